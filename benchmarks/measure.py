"""Timing a piece of work in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

Work = Callable[[], Any]


class Measured(NamedTuple):
    answer: Any
    seconds: float
    peak: int
    """Bytes, of the process or of the command that it ran, whichever is more."""

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak / 2**20:,.0f} MiB"


def _in_this_process(
    runs: int, prepare: Callable[..., Work], arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> Measured:
    work, times = prepare(*arguments, **keywords), list[float]()
    while len(times) < runs and sum(times) < 8:
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return Measured(answer, min(times), peak * (1 if sys.platform == "darwin" else 1024))


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call it in a new process. A child inherits its parent's peak, so the parent must stay small."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(prepare: Callable[..., Work], *arguments: Any, **keywords: Any) -> Measured:
    """`prepare` returns the work. The time is the best of three runs, or of as many as start within eight seconds."""
    return apart(_in_this_process, 3, prepare, arguments, keywords)


def once(prepare: Callable[..., Work], *arguments: Any, **keywords: Any) -> Measured:
    """For work whose time is a matter of luck, where the best of three would flatter it."""
    return apart(_in_this_process, 1, prepare, arguments, keywords)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def number(value: int) -> str:
    digits = str(value)
    return f"{value:,}" if len(digits) <= 15 else f"{digits[0]}.{digits[1:4]}e{len(digits) - 1}"
