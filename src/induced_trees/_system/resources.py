"""The cores and the memory that this process may use."""

import contextlib
import math
import os
import re
from numbers import Real
from pathlib import Path
from typing import Any


def available_cores() -> int:
    """The cores that this process may use, within a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        return min(cores, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):
        return cores


def available_memory() -> int:
    """The least of what the system has free, what a container allows, and what `ulimit -v` allows."""
    limits = []
    with contextlib.suppress(OSError, ValueError, TypeError):
        match = re.search(r"MemAvailable: *(\d+) kB", Path("/proc/meminfo").read_text())
        limits += [1024 * int(match[1])] if match else []
    with contextlib.suppress(OSError, ValueError, AttributeError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    groups = [Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")]
    with contextlib.suppress(OSError):
        for controller, path in re.findall(r"^\d+:(memory)?:/(.+)$", Path("/proc/self/cgroup").read_text(), re.M):
            name = "memory.limit_in_bytes" if controller else "memory.max"
            groups += [Path("/sys/fs/cgroup", controller, part, name) for part in (Path(path), *Path(path).parents)]
    for group in groups:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(group.read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=8 << 30)


def parse_size(size: Any) -> int:
    """Bytes, from a number or a text such as "500M" or "4 GB". The units are powers of 1024."""
    if isinstance(size, str) and (match := re.fullmatch(r"(\d+\.?\d*) *([kmgt]?)(i?b)?", size.strip().lower())):
        number = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ")
    else:
        number = float(size) if isinstance(size, Real) and not isinstance(size, bool) else 0
    if not 1 <= number < 2**80:
        raise ValueError(f"memory_limit must be a number of bytes, or a size such as '500M' or '4G', not {size!r}")
    return int(number)


def show_size(size: float) -> str:
    power = min(4, max(0, int(size).bit_length() - 1) // 10)
    return f"{size / 1024**power:.4g} {['bytes', 'KiB', 'MiB', 'GiB', 'TiB'][power]}"
