"""Compiling kernels in background processes, since Numba compiles only one function at a time in each.

A job says which kernels it may come to need, which costs nothing. Only when a kernel proves to be missing do processes
start on those, from the last backwards. They pass their results through the cache, whose locks keep two processes off
one kernel. Nothing depends on them: what they have not done is compiled when it is called.
"""

import atexit
import contextlib
import gc
import os
import pkgutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any, TypeAlias

from induced_trees._system.resources import available_cores, available_memory

KernelModules: TypeAlias = tuple[str, ...]
"""The names of some modules with kernels, within the package and in the order of need."""

SWITCH = "INDUCED_TREES_BACKGROUND_COMPILE"
"""The environment variable that, set to 0, forbids background processes."""
MOST_PROCESSES = 3
MOST_PROCESSES_FOR_ALL = 8
"""Beside a job, and for the command `compile`."""
BYTES_PER_PROCESS = 512 << 20
"""Twice what a background process takes."""

_expected: dict[KernelModules, bool] = {}
"""What jobs have announced, and whether processes have been started on it."""
_processes: list["subprocess.Popen[bytes]"] = []


def expect(*groups: KernelModules) -> None:
    """Announce kernels that a job may need, in the order of need."""
    for group in groups:
        _expected.setdefault(group, False)


def _is_allowed() -> bool:
    """Tell whether background processes can be started, and the user has not switched them off."""
    switched_off = os.environ.get(SWITCH, "").strip().lower() in ("0", "false", "no", "off")
    return bool(sys.executable) and not getattr(sys, "frozen", False) and not switched_off


def start_processes(most: int = MOST_PROCESSES, rare_too: bool = False) -> None:
    """Start processes on the spare cores, for the announced kernels that none has been given yet."""
    groups = [group for group, started in _expected.items() if not started]
    _expected.update(dict.fromkeys(groups, True))
    if not groups or not _is_allowed():
        return
    _processes[:] = [process for process in _processes if process.poll() is None]
    path = [entry for entry in sys.path if isinstance(entry, str)]
    names = [name for group in groups for name in group]
    entry = compile_in_background.__name__
    code = f"import sys; sys.path[:] = {path!a}; from {__name__} import {entry}; {entry}({names}, {rare_too})"
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    quiet = subprocess.DEVNULL
    wanted = min(most, available_cores() - 1, available_memory() // BYTES_PER_PROCESS - 1)
    for _ in range(wanted - len(_processes)):
        with contextlib.suppress(OSError):
            command = [sys.executable, "-P", "-c", code]
            _processes.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment))


@atexit.register
def _stop_processes() -> None:
    """End the background processes."""
    for process in _processes:
        process.kill()
        process.wait()


def kernels_of(names: Iterable[str]) -> list[Any]:
    """Return the kernels that these modules define."""
    return [
        value
        for module in (import_module(f"induced_trees.{name}") for name in names)
        for value in (*vars(module).values(), *getattr(module, "KERNELS_BY_WIDTH", {}).values())
        if hasattr(value, "is_rare") and hasattr(value, "py_func") and value.__module__ == module.__name__
    ]


def compile_in_background(names: list[str], rare_too: bool) -> None:
    """Compile the kernels of the modules with these names, and exit. This is the whole of a background process."""
    gc.set_threshold(200_000)  # compiling makes many objects and little garbage
    for name in reversed(names):
        for kernel in kernels_of([name]):
            if (rare_too or not kernel.is_rare) and not kernel.cache.exists():
                kernel.prepare(wait=False)
    os._exit(0)


def all_modules() -> list[str]:
    """Return the name of every module within the package."""
    found = pkgutil.walk_packages(import_module("induced_trees").__path__, "induced_trees.")
    return [module.name.partition(".")[2] for module in found]


def compile_all(report: Callable[[int, int], None]) -> tuple[int, Path]:
    """Store every kernel, and return their number and their folder. `report(done, total)` gets the progress."""
    kernels = kernels_of(all_modules())
    missing = [kernel for kernel in kernels if not kernel.cache.is_sound()]
    if missing and kernels[0].cache.writable:
        _expected[tuple(dict.fromkeys(kernel.__module__.partition(".")[2] for kernel in missing))] = False
        start_processes(MOST_PROCESSES_FOR_ALL, rare_too=True)
        for wait in (False, True):
            for kernel in missing:
                kernel.prepare(wait)
                report(sum(kernel.cache.exists() for kernel in kernels), len(kernels))
        _stop_processes()
    if not all(kernel.cache.is_sound() for kernel in missing):
        raise OSError("compiled code cannot be stored: set NUMBA_CACHE_DIR to a folder that only you can write to")
    return len(kernels), kernels[0].cache.folder()
