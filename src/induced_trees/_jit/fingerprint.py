"""A digest of all that a kernel's machine code depends on, taken from the objects in memory.

The files on disk would not do: an upgrade can replace them after this process has imported them.
"""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import numpy as np
from numba import types

_PACKAGE = __name__.partition(".")[0]
_CONSTANTS = (bool, int, float, str, bytes, np.generic, types.Type, type(None))


def _is_ours(value: Any) -> bool:
    """Tell whether a function or a class is defined in this package."""
    return str(value.__module__).partition(".")[0] == _PACKAGE


def _global_names(code: CodeType) -> Iterator[str]:
    """Yield the names that a function's code, with the code nested in it, may look up in its module."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _describe_code(code: CodeType, docstring: str | None) -> str:
    """Write down what the code does, without its docstring or its line numbers."""
    constants = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constants.append(_describe_code(constant, None))
        elif isinstance(constant, frozenset):
            constants.append(repr(sorted(map(repr, constant))))
        else:
            constants.append("None" if constant is docstring else repr(constant))
    return repr((code.co_qualname, code.co_argcount, code.co_code, code.co_names, constants))


def _describe(value: Any) -> tuple[str, list[Any]]:
    """Return a text for one value, and the further values that it refers to."""
    if isinstance(value, _CONSTANTS):
        return repr(value), []
    if isinstance(value, tuple | list):
        return f"{len(value)} items", list(value)
    if isinstance(value, np.ndarray):
        return repr((value.dtype, value.shape, value.tobytes())), []
    if isinstance(value, FunctionType) and hasattr(value, "__wrapped__"):
        return "wrapper", [value.__wrapped__]
    if isinstance(value, FunctionType) and _is_ours(value):
        used = [value.__globals__[name] for name in _global_names(value.__code__) if name in value.__globals__]
        closed_over = [cell.cell_contents for cell in value.__closure__ or ()]
        return _describe_code(value.__code__, value.__doc__), [*used, *closed_over, value.__defaults__]
    if isinstance(value, type) and _is_ours(value):
        name = f"{value.__module__}.{value.__qualname__}"
        if issubclass(value, tuple):
            return name, [[*item] for item in value.__annotations__.items()]
        members: list[Any] = [
            member for member in vars(value).values() if isinstance(member, FunctionType | property | bool)
        ]
        if issubclass(value, types.Type):  # its model and its operators are registered beside it, not referred to
            beside = vars(sys.modules[value.__module__]).values()
            members += [other for other in beside if isinstance(other, FunctionType | type)]
        return name, [*members, *value.__bases__]
    if isinstance(value, property):
        return "property", [value.fget]
    if hasattr(value, "__metadata__"):  # an array type
        return repr(value.__metadata__), []
    if isinstance(value, type):
        return value.__qualname__, []
    if inner := getattr(value, "py_func", None) or getattr(value, "__wrapped__", None):  # a helper or an intrinsic
        return repr(getattr(value, "targetoptions", {}).get("forceinline")), [inner]
    return type(value).__qualname__, []


def fingerprint(function: Any, *context: Any) -> str:
    """Return a digest of a function and its signature, of all that it refers to in this package, and of `context`."""
    digest = hashlib.sha256()
    seen: dict[int, tuple[int, Any]] = {}
    waiting = [function, [*function.__annotations__.values()], *context]
    while waiting:
        value = waiting.pop()
        if callable(value) and not isinstance(value, _CONSTANTS):
            if id(value) in seen:
                digest.update(b"seen %d\0" % seen[id(value)][0])
                continue
            seen[id(value)] = (len(seen), value)
        text, further = _describe(value)
        digest.update(text.encode() + b"\0")
        waiting += further
    return digest.hexdigest()
