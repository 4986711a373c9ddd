"""The decorators by which the package uses Numba.

A *kernel* is called from Python, releases the GIL and is cached on disk. A *helper* is called only from compiled code.
Neither allocates: Python owns every array. A kernel has one signature, which its annotations give, so any process can
compile it without calling it.

Two backends do the compiling. `numba_private` leans on Numba's internals. Where those are missing or untried,
`numba_public` takes its place, and gives the same results. With it a first count, listing or optimum takes 2.7 to 4
times as long, and a later one 0.4 s more.
"""

import functools
import os
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import numba
from numba import types

F = TypeVar("F", bound=Callable[..., Any])

WORDS = 0
"""The words of a bit set, in a function that `kernels_by_width` compiles."""
BACKEND_SWITCH = "INDUCED_TREES_NUMBA_BACKEND"
"""The environment variable that, set to "public", rules out `numba_private`."""
NEWEST_TRIED_NUMBA = (0, 68)
"""The last release whose internals `numba_private` is known to fit."""
MOST_INTERPRETED_STEPS = 30_000
"""Python takes about as long for this many steps of a kernel as it takes to load one that is compiled."""
STEPS_PER_CALL = 300
"""What an interpreted call costs apart from its loops, in the same steps."""


def _choose_backend() -> ModuleType:
    """Return `numba_private` if it fits the installed Numba and is not ruled out, and else `numba_public`."""
    misfit = None
    if os.environ.get(BACKEND_SWITCH, "").strip().lower() != "public":
        misfit = f"Numba {numba.__version__} is newer than those that this release was tried with"
        if numba.version_info.short <= NEWEST_TRIED_NUMBA:
            try:
                from induced_trees._jit import numba_private

                return numba_private
            except (ImportError, AttributeError) as error:
                misfit = f"Numba's internals are not as expected ({error})"
    from induced_trees._jit import numba_public

    if misfit:
        numba_public.notices.append(
            f"{misfit}, so a first run takes about three times as long. Results are the same. For quick first runs,"
            f" upgrade induced-trees or install numba<{NEWEST_TRIED_NUMBA[0]}.{NEWEST_TRIED_NUMBA[1] + 1}"
        )
    return numba_public


backend = _choose_backend()


def kernel(function: F) -> F:
    """Make a function a kernel, which is compiled or loaded on its first call."""
    return backend.make_kernel(function, nogil=True)


def kernels_by_width(function: F, widths: tuple[int, ...]) -> dict[int, F]:
    """Make a kernel for each width, in which the global name `WORDS` is that constant. Call it below the helpers."""
    kernels = {}
    for width in widths:
        copy: Any = FunctionType(function.__code__, function.__globals__ | {"WORDS": width})
        functools.update_wrapper(copy, function, updated=())
        del copy.__wrapped__
        copy.__name__ = copy.__qualname__ = f"{function.__name__}_{width}"
        kernels[width] = kernel(copy)
    return kernels


def rare_kernel(function: F) -> F:
    """Make a kernel that only long runs need, and that background processes therefore leave alone."""
    compiled = backend.make_kernel(function, nogil=True)
    compiled.is_rare = True
    return compiled


def kernel_with_gil(function: F) -> F:
    """Make a kernel that keeps the GIL, because it creates Python objects."""
    return backend.make_kernel(function, nogil=False)


def helper(function: F) -> F:
    """Make a function that is inlined into each kernel that calls it."""
    return backend.make_helper(function, inline=True)


def shared_helper(function: F) -> F:
    """Make a helper that is not inlined. Copying a long one into many callers would only slow the compiler."""
    return backend.make_helper(function, inline=False)


def c_function(name: str, result: str, *arguments: str) -> Callable[..., int]:
    """Declare a C function of the running process for kernels to call. The types are names in `numba.types`."""
    return types.ExternalFunction(name, getattr(types, result)(*(getattr(types, kind) for kind in arguments)))


def is_compiled(function: Any) -> bool:
    """Tell whether a call of this kernel will be spared a compilation."""
    return bool(function.is_loaded or function.cache.exists())


def interpreted_if_short(function: F, steps: int) -> F:
    """Return the kernel or, while its work in this process stays short, its own source for Python to run.

    That spares a small job the compilation. It suits only kernels that call no helper or intrinsic and never overflow
    an integer, for which both ways give the same result.
    """
    compiled: Any = function
    compiled.interpreted_steps += steps + STEPS_PER_CALL
    if compiled.is_loaded or compiled.interpreted_steps > MOST_INTERPRETED_STEPS:
        return function
    return _interpreted(compiled)


def _interpreted(compiled: Any) -> Any:
    """Return the kernel's source as a Python function, in which `raw` does nothing."""
    return FunctionType(compiled.py_func.__code__, compiled.py_func.__globals__ | {"raw": lambda arrays: arrays})
