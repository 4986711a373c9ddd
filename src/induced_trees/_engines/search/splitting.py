"""Cutting a search into pieces of about equal size. The result depends on the arguments alone."""

import heapq
import math
from collections.abc import Iterable
from typing import NamedTuple

from induced_trees._engines.search.problem import Problem, Span
from induced_trees._engines.search.select import make_prober
from induced_trees._engines.search.size.probes import Prober
from induced_trees._engines.shards import PROBES_PER_SHARD_SPAN, SMALLEST_SPAN, SPANS, SPANS_PER_SHARD, deal_to_shard


class SizedSpan(NamedTuple):
    """A span and its estimated trees. It sorts in the order of the search, which spares a kernel from rewinding."""

    position: tuple[int, ...]
    span: Span
    size: float


def _split(prober: Prober, span: Span, ways: int) -> list[Span]:
    """Split a span into spans that hold the same trees between them. Returns none if it cannot be split."""
    path, low, high = span
    children = prober.children(span)
    if len(children) > 1:
        ways = min(ways, len(children))
        cuts = [low, *(children[i * len(children) // ways] for i in range(1, ways)), high]
        return [Span(path, cuts[i], cuts[i + 1]) for i in range(ways)]
    if not children:
        return []
    own_tree = [Span(path, 0, 0)] if low == 0 and (path or not prober.problem.min_size) else []
    return [*own_tree, Span((*path, children[0]), 0, prober.problem.n)]


def cut(prober: Prober, spans: Iterable[Span], number: int, probes: int) -> list[SizedSpan]:
    """Halve the largest span until none holds more than 1 / `number` of the trees.

    Each half is probed afresh, so that a poor estimate is corrected further down.
    """
    heap: list[tuple[float, Span]] = []
    uncuttable: list[tuple[float, Span]] = []

    def weigh(smaller: Iterable[Span]) -> float:
        sizes = [(-prober.size(span, probes), span) for span in smaller]
        for entry in sizes:
            heapq.heappush(heap, entry)
        return -math.fsum(size for size, _ in sizes)

    # Roots differ wildly, so a few probes over many of them would miss the rich ones.
    total = math.fsum(weigh([span] if span.path else _split(prober, span, number) or [span]) for span in spans)
    for _ in range(8 * number):
        if not heap or -heap[0][0] <= max(SMALLEST_SPAN, total / number):
            break
        size, span = heapq.heappop(heap)
        if smaller := _split(prober, span, 2):
            total += size + weigh(smaller)
        else:
            uncuttable.append((size, span))
    return sorted(SizedSpan((*span.path, span.low), span, -size) for size, span in heap + uncuttable)


def pack(spans: list[SizedSpan], number: int) -> list[tuple[Span, ...]]:
    """Put neighbouring spans together, in about `number` pieces."""
    room = math.fsum(sized.size for sized in spans) / number
    pieces: list[list[Span]] = []
    filled = math.inf
    for _, span, size in spans:
        if filled + size > room:
            pieces.append([])
            filled = 0
        pieces[-1].append(span)
        filled += size
    return [tuple(piece) for piece in pieces]


def shard_spans(problem: Problem, index: int, shards: int) -> list[Span]:
    """Return the spans of one shard."""
    number = min(max(SPANS[0], SPANS_PER_SHARD * shards), SPANS[1])
    spans = cut(make_prober(problem), [problem.whole], number, PROBES_PER_SHARD_SPAN)
    spans.sort(key=lambda sized: -sized.size)
    dealt = deal_to_shard([sized.size for sized in spans], index, shards)
    return [sized.span for sized in sorted(spans[place] for place in dealt)]
