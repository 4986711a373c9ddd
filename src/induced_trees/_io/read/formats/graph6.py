"""graph6, sparse6 and digraph6, a graph a line, after Brendan McKay's description of the formats."""

import re
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array, Text
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._io.read.source import Source, quoted
from induced_trees._jit import helper, kernel
from induced_trees._jit.intrinsics import ONE, bit_length, raw, signed

BIAS = 63
LONG_SIZE = 126
LINE_FEED = 10
COLON = 58
MOST = 1 << 12
"""Graphs in one batch."""
_HEADER = re.compile(rb"^>>(graph6|sparse6|digraph6)<<")


@helper
def decode_sparse(data: Array, at: int, end: int, rows: Array, first: int, n: int) -> int:
    """Decode a sparse6 line into the masks from `rows[first]` on, and return the place of its line feed.

    Returns -1 for a line that is unusual, or holds a loop or a repeated edge.
    """
    k = bit_length(np.uint64(n - 1))
    held = 0
    bits = 0
    v = 0
    while at < end and data[at] != LINE_FEED:
        if not BIAS <= data[at] <= LONG_SIZE:
            return -1
        held = (held << 6 | signed(data[at]) - BIAS) & 0xFFFF
        bits += 6
        at += 1
        while bits > k:
            bits -= k + 1
            v += held >> bits + k & 1
            u = held >> bits & (1 << k) - 1
            if u > v:
                v = u
            elif v < n:
                if u == v or rows[first + u] >> np.uint64(v) & ONE:
                    return -1
                rows[first + u] |= ONE << np.uint64(v)
                rows[first + v] |= ONE << np.uint64(u)
    return at if at < end else -1


@kernel
def _decode_small(data: Text, at: int, end: int, out: SmallGraphs) -> tuple[int, int]:
    """Decode the lines of `data[at:end]` into `out`, while they are plain, of one format and of up to 62 vertices.

    Returns the place reached, and the number of graphs.
    """
    data, out = raw(data), raw(out)
    graphs = 0
    sparse = data[at] == COLON
    while at + 1 < end and graphs < MOST and sparse == (data[at] == COLON):
        n = signed(data[at + sparse]) - BIAS
        first = out.offsets[graphs]
        if not 2 * sparse <= n < LONG_SIZE - BIAS:
            break
        for v in range(n):
            out.rows[first + v] = 0
        stop = decode_sparse(data, at + 2, end, out.rows, first, n) if sparse else at + 1 + (n * (n - 1) // 2 + 5) // 6
        if not 0 <= stop < end or data[stop] != LINE_FEED:
            break
        u = 0
        v = 1
        start = stop if sparse else at + 1  # sparse6 has been decoded already
        for place in range(start, stop):
            if not BIAS <= data[place] <= LONG_SIZE:
                return at, graphs
            for shift in range(6):
                bit = np.uint64(data[place] - BIAS) >> np.uint64(5 - shift) & ONE
                if v < n:
                    out.rows[first + u] |= bit << np.uint64(v)
                    out.rows[first + v] |= bit << np.uint64(u)
                elif bit:
                    return at, graphs
                if u + 1 < v:
                    u += 1
                else:
                    u = 0
                    v += 1
        at = stop + 1
        graphs += 1
        out.offsets[graphs] = first + n
    return at, graphs


def _bits(sextets: Array) -> Array:
    """Return the six bits of each sextet, highest first."""
    return np.unpackbits(sextets[:, None], axis=1)[:, 2:].ravel()


def _sparse_edges(n: int, sextets: Array) -> tuple[Array, Array]:
    """Decode the edges of sparse6.

    A group is a bit that steps the current vertex on, and a vertex: one to jump to if larger, else a neighbour.
    """
    k = (n - 1).bit_length() if n > 1 else 0
    bits = _bits(sextets)
    groups = bits[: len(bits) // (k + 1) * (k + 1)].reshape(-1, k + 1)
    steps = np.cumsum(groups[:, 0], dtype=np.int64)
    other = np.zeros(len(groups), np.int64)
    for column in range(1, k + 1):
        other = other << 1 | groups[:, column]
    after = steps + np.maximum.accumulate(np.maximum(other - steps, 0))
    before = np.concatenate([[0], after[:-1]])[: len(groups)] + groups[:, 0]
    is_edge = (other <= before) & (after < n)
    return other[is_edge], before[is_edge]


def decode(source: Source, text: bytes, line: int) -> Records:
    """Decode any one line, without its header."""
    kind = {b":": "sparse6", b"&": "digraph6"}.get(text[:1], "graph6")
    if text.startswith(b";"):
        raise source.error("incremental sparse6 is not read: convert it with nauty's copyg -s", line)
    sextets = np.frombuffer(text[kind != "graph6" :], np.uint8) - np.uint8(BIAS)
    if (sextets > 63).any():
        raise source.error(f"this is not {kind}: {quoted(text[:80].decode(errors='replace'))}", line)
    skip, length = (2, 8) if sextets[:2].tolist() == [63, 63] else (1, 4) if sextets[:1].tolist() == [63] else (0, 1)
    if len(sextets) < length:
        raise source.error(f"the {kind} line is cut off", line)
    n = sum(sextet << 6 * place for place, sextet in enumerate(sextets[skip:length][::-1].tolist()))
    source.check_size(n, 0, line, text)
    source.detected["format"] = kind
    sextets = sextets[length:]
    if kind == "sparse6":
        return Records(range(n), *_sparse_edges(n, sextets))
    cells = n * n if kind == "digraph6" else n * (n - 1) // 2
    if len(sextets) != (cells + 5) // 6:
        needed = f"{n} vertices need {(cells + 5) // 6:,} characters after the size, not {len(sextets):,}"
        raise source.error(
            f"the {kind} line is {'cut off' if 6 * len(sextets) < cells else 'too long'}: {needed}", line
        )
    used = np.flatnonzero(sextets)
    set_bits = np.flatnonzero(_bits(sextets[used]))
    places = 6 * used[set_bits // 6] + set_bits % 6
    if len(places) and places[-1] >= cells:
        raise source.error(f"the {kind} line is damaged: it has bits beyond its last edge", line)
    if kind == "digraph6":
        return Records(range(n), places // max(n, 1), places % max(n, 1), len(places))
    starts = np.arange(n, dtype=np.int64) * np.arange(-1, n - 1) // 2
    heads = np.searchsorted(starts, places, side="right") - 1
    return Records(range(n), places - starts[heads], heads)


def read_graph6(source: Source) -> Iterator[Records | SmallGraphs]:
    """Yield the graphs as their lines arrive, with small ones in runs."""
    line = 1
    out = SmallGraphs(np.zeros(MOST + 1, np.int64), np.empty(62 * MOST, np.uint64))
    for block in source.blocks():
        at = 0
        data = np.frombuffer(block, np.uint8)
        while at < len(block):
            sparse = block[at] == COLON
            at, graphs = _decode_small(data, at, len(block), out)
            if graphs:
                source.detected["format"] = "sparse6" if sparse else "graph6"
                yield SmallGraphs(out.offsets[: graphs + 1].copy(), out.rows[: out.offsets[graphs]].copy())
                line += graphs
                continue
            end = block.index(b"\n", at)
            text = _HEADER.sub(b"", block[at:end].strip())
            if text and not text.startswith(b"#"):
                yield decode(source, text, line)
            at = end + 1
            line += 1
