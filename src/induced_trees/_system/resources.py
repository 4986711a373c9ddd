"""The cores and the memory that this process may use."""

import contextlib
import math
import os
import re
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from induced_trees._errors import InputError

PROCESS = Path("/proc/self")
GROUPS = Path("/sys/fs/cgroup")
NO_QUOTA = 1 << 60
"""Systems write the lack of a limit as a number above this."""
LEAST_MEMORY = 1 << 24
"""So many bytes count as available under a limit that seems used up."""


def _quota_folders(controller: str) -> list[Path]:
    """Return this process's control group and those around it, in cgroup v2 and v1, which psutil ignores."""
    folders = [GROUPS, GROUPS / controller]
    with contextlib.suppress(OSError):
        for names, path in re.findall(r"^\d+:([^:]*):/(.*)$", (PROCESS / "cgroup").read_text(), re.M):
            if not names or controller in names.split(","):
                # A container's mount may start at any of the groups around it, so each tail of the path is tried.
                parts = Path(path).parts
                runs = [parts[i:j] for j in range(len(parts) + 1) for i in range(j + 1)]
                folders += [GROUPS.joinpath(names, *run) for run in runs]
    return list(dict.fromkeys(folders))


def _numbers(*paths: Path) -> list[int]:
    """Read the numbers in these files. Returns none if a file is missing or sets no limit."""
    try:
        numbers = [int(word) for path in paths for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


@cache
def _core_quota() -> float:
    """Return the container's limit on cores."""
    cores = [math.inf]
    for folder in _quota_folders("cpu"):
        share = _numbers(folder / "cpu.max") or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        cores += [math.ceil(share[0] / share[1])] if len(share) == 2 else []
    return min(cores)


@cache
def _memory_quotas() -> dict[Path, int]:
    """Return each control group's limit on bytes. Beyond `memory.high` the system throttles, and does not kill."""
    quotas = {}
    for folder in _quota_folders("memory"):
        names = ("memory.max", "memory.high", "memory.limit_in_bytes")
        if limits := [limit for name in names for limit in _numbers(folder / name) if limit < NO_QUOTA]:
            quotas[folder] = min(limits)
    return quotas


def _memory_in_use(group: Path) -> int:
    """Return the bytes that a control group holds, less the cached files, which the system drops on demand."""
    used = sum(_numbers(group / "memory.current") or _numbers(group / "memory.usage_in_bytes"))
    with contextlib.suppress(OSError):
        figures = dict(re.findall(r"^(\w+) (\d+)$", (group / "memory.stat").read_text(), re.M))
        for name in ("active_file", "inactive_file"):
            used -= int(figures.get(f"total_{name}", figures.get(name, 0)))
    return max(0, used)


def available_cores() -> int:
    """Return the cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return int(min(cores, _core_quota()))


def available_memory() -> int:
    """Return the least of what the system has free, and what is left of a container's limit and of `ulimit -v`."""
    import psutil

    limits = [(quota, _memory_in_use(group)) for group, quota in _memory_quotas().items()]
    with contextlib.suppress(ImportError):
        import resource

        if 0 < (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) < NO_QUOTA:
            limits.append((address_space, psutil.Process().memory_info().vms))
    left = [max(limit - used, min(limit, LEAST_MEMORY)) for limit, used in limits]
    return int(min([psutil.virtual_memory().available, *left]))


def parse_size(size: Any) -> int:
    """Convert a number, or a text such as "500M" or "4 GB", to bytes. The units are powers of 1024."""
    if isinstance(size, str) and (match := re.fullmatch(r"(\d+\.?\d*) *([kmgt]?)(i?b)?", size.strip().lower())):
        number = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")
    else:
        number = float(size) if isinstance(size, Real) and not isinstance(size, bool) else 0
    if not 1 <= number < 2**80:
        raise InputError(f"memory_limit must be a number of bytes, or a size such as '500M' or '4G', not {size!r}")
    return int(number)


def show_size(size: float) -> str:
    """Write a number of bytes for people to read."""
    units = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"]
    power = min(len(units) - 1, max(0, int(size).bit_length() - 1) // 10)
    return f"{size / 1024**power:.4g} {units[power]}"
