"""The decorators by which the package uses Numba.

A *kernel* is called from Python, releases the GIL and is cached on disk. A *helper* is called only from compiled code.
Neither allocates: Python owns every array. A kernel has one signature, which its annotations give, so any process can
compile it without calling it.

Two backends do the compiling. `numba_private` starts faster, but leans on Numba's internals. Where those are missing or
untried, `numba_public` takes its place, and gives the same results.
"""

from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import numba
from numba import types

from induced_trees._jit.cache import log

F = TypeVar("F", bound=Callable[..., Any])

NEWEST_TRIED_NUMBA = (0, 68)
"""The last release whose internals `numba_private` is known to fit."""
MOST_INTERPRETED_STEPS = 30_000
"""Python takes about as long for this many steps of a kernel as it takes to load one that is compiled."""
STEPS_PER_CALL = 300
"""What an interpreted call costs apart from its loops, in the same steps."""


def _choose_backend() -> ModuleType:
    """Return `numba_private` if it fits the installed Numba, and else `numba_public`."""
    reason = f"Numba {numba.__version__} is newer than those tried"
    if numba.version_info.short <= NEWEST_TRIED_NUMBA:
        try:
            from induced_trees._jit import numba_private

            return numba_private
        except (ImportError, AttributeError) as error:
            reason = str(error)
    log.debug("using only Numba's public interface: %s", reason)
    from induced_trees._jit import numba_public

    return numba_public


backend = _choose_backend()


def kernel(function: F) -> F:
    """Make a function a kernel, which is compiled or loaded on its first call."""
    return backend.make_kernel(function, nogil=True)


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
