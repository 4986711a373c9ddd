"""Compiling on the other cores. Numba compiles one function at a time, so that takes other processes.

A job says which modules' kernels it may come to need, which costs nothing. Only when a kernel proves to be missing do
assistants start on those, from the last backwards. They pass their results through the cache, whose locks keep two
processes off one kernel. Nothing depends on them: what they have not done is compiled when it is called.
"""

import atexit
import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from induced_trees._system.resources import available_cores, available_memory

MOST_ASSISTANTS = 3
MEMORY = 512 << 20
"""Twice what an assistant takes."""

_expected: dict[str, bool] = {}
"""Modules, and whether assistants have been given them."""
_assistants: list["subprocess.Popen[bytes]"] = []


def expect(*modules: str) -> None:
    """Name them in the order of need, from the package's root."""
    for module in modules:
        _expected.setdefault(module, False)


def start(can_store: bool, most: int = MOST_ASSISTANTS) -> None:
    modules = [module for module, given in _expected.items() if not given]
    _expected.update(dict.fromkeys(modules, True))
    if not (modules and can_store and sys.executable) or getattr(sys, "frozen", False):
        return
    _assistants[:] = [process for process in _assistants if process.poll() is None]
    path = [entry for entry in sys.path if isinstance(entry, str)]
    code = f"import sys; sys.path[:] = {path!a}; from {__name__} import assist; assist({modules[::-1]})"
    for _ in range(min(most, len(modules), available_cores() - 1, available_memory() // MEMORY - 1) - len(_assistants)):
        with contextlib.suppress(OSError):
            quiet, environment = subprocess.DEVNULL, os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            command = [sys.executable, "-P", "-c", code]
            _assistants.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment))


@atexit.register
def _dismiss() -> None:
    for process in _assistants:
        process.kill()
        process.wait()


def kernels_of(modules: Iterable[str]) -> list[Any]:
    found = [(vars(import_module(f"induced_trees.{module}")), f"induced_trees.{module}") for module in modules]
    return [k for names, home in found for k in names.values() if hasattr(k, "prepare") and k.__module__ == home]


def assist(modules: list[str]) -> None:
    import gc

    gc.set_threshold(200_000)
    for module in modules:
        for kernel in kernels_of([module]):
            if not kernel.store.exists():
                kernel.prepare(wait=False)
    os._exit(0)


def every_module() -> list[str]:
    """Those that hold kernels."""
    root = Path(__file__).parent.parent
    paths = [path for path in sorted(root.rglob("*.py")) if re.search(rb"(?m)^@kernel", path.read_bytes())]
    return [".".join(path.relative_to(root).with_suffix("").parts) for path in paths]


def compile_all(tick: Callable[[int, int], None]) -> tuple[int, Path]:
    """Store every kernel. Returns their number and their folder. `tick` hears how many of them are done."""
    kernels = kernels_of(modules := every_module())
    missing = [kernel for kernel in kernels if not kernel.store.is_sound()]
    if missing and kernels[0].store.writable:
        _expected.update(dict.fromkeys(modules, False))
        start(can_store=True, most=8)
        for wait in (False, True):
            for kernel in missing:
                kernel.prepare(wait)
                tick(sum(kernel.store.exists() for kernel in kernels), len(kernels))
        _dismiss()
    if not all(kernel.store.is_sound() for kernel in missing):
        raise OSError("compiled code cannot be stored: set NUMBA_CACHE_DIR to a folder that only you can write to")
    return len(kernels), kernels[0].store.home()
