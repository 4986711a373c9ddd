"""graph6, sparse6 and digraph6, a graph a line, after Brendan McKay's description of the formats."""

import re
from collections.abc import Iterator

import numpy as np

from induced_trees._arrays import Array, Text
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._jit import helper, kernel
from induced_trees._jit.machine import ONE, bit_length, raw, signed
from induced_trees._readers.source import Source, quoted

BIAS, LONG_SIZE, LINE_FEED, COLON = 63, 126, 10, 58
MOST = 1 << 12
"""Graphs in one batch."""
_HEADER = re.compile(rb"^>>(graph6|sparse6|digraph6)<<")


@helper
def decode_sparse(data: Array, at: int, end: int, rows: Array, first: int, n: int) -> int:
    """Returns the place of the line feed, or -1 for a line that is unusual or holds a loop or a repeat."""
    k, held, bits, v = bit_length(np.uint64(n - 1)), 0, 0, 0
    while at < end and data[at] != LINE_FEED:
        if not BIAS <= data[at] <= LONG_SIZE:
            return -1
        held, bits, at = (held << 6 | signed(data[at]) - BIAS) & 0xFFFF, bits + 6, at + 1
        while bits > k:
            bits -= k + 1
            v, u = v + (held >> bits + k & 1), held >> bits & (1 << k) - 1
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
    """Decode lines for as long as they are plain, of one format and up to 62 vertices. Returns the place and graphs."""
    data, out = raw(data), raw(out)
    graphs, sparse = 0, data[at] == COLON
    while at + 1 < end and graphs < MOST and sparse == (data[at] == COLON):
        n, first = signed(data[at + sparse]) - BIAS, out.offsets[graphs]
        if not 2 * sparse <= n < LONG_SIZE - BIAS:
            break
        for v in range(n):
            out.rows[first + v] = 0
        stop = decode_sparse(data, at + 2, end, out.rows, first, n) if sparse else at + 1 + (n * (n - 1) // 2 + 5) // 6
        if not 0 <= stop < end or data[stop] != LINE_FEED:
            break
        u, v = 0, 1
        for place in range(stop if sparse else at + 1, stop):
            if not BIAS <= data[place] <= LONG_SIZE:
                return at, graphs
            for shift in range(6):
                bit = np.uint64(data[place] - BIAS) >> np.uint64(5 - shift) & ONE
                if v < n:
                    out.rows[first + u] |= bit << np.uint64(v)
                    out.rows[first + v] |= bit << np.uint64(u)
                elif bit:
                    return at, graphs
                u, v = (u + 1, v) if u + 1 < v else (0, v + 1)
        at, graphs = stop + 1, graphs + 1
        out.offsets[graphs] = first + n
    return at, graphs


def _bits(sextets: Array) -> Array:
    return np.unpackbits(sextets[:, None], axis=1)[:, 2:].ravel()


def _sparse_edges(n: int, sextets: Array) -> tuple[Array, Array]:
    """A group is a bit that steps the current vertex on, and a vertex: one to jump to if larger, else a neighbour."""
    k, bits = (n - 1).bit_length() if n > 1 else 0, _bits(sextets)
    groups = bits[: len(bits) // (k + 1) * (k + 1)].reshape(-1, k + 1)
    steps, other = np.cumsum(groups[:, 0], dtype=np.int64), np.zeros(len(groups), np.int64)
    for column in range(1, k + 1):
        other = other << 1 | groups[:, column]
    after = steps + np.maximum.accumulate(np.maximum(other - steps, 0))
    before = np.concatenate([[0], after[:-1]])[: len(groups)] + groups[:, 0]
    is_edge = (other <= before) & (after < n)
    return other[is_edge], before[is_edge]


def decode(source: Source, text: bytes, line: int) -> Records:
    """Any one line, without its header."""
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
    source.check_size(n, 0, line)
    source.detected["format"], sextets = kind, sextets[length:]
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
    line, out = 1, SmallGraphs(np.zeros(MOST + 1, np.int64), np.empty(62 * MOST, np.uint64))
    for block in source.blocks():
        at, data = 0, np.frombuffer(block, np.uint8)
        while at < len(block):
            sparse, (at, graphs) = block[at] == COLON, _decode_small(data, at, len(block), out)
            if graphs:
                source.detected["format"] = "sparse6" if sparse else "graph6"
                yield SmallGraphs(out.offsets[: graphs + 1].copy(), out.rows[: out.offsets[graphs]].copy())
                line += graphs
                continue
            end = block.index(b"\n", at)
            text = _HEADER.sub(b"", block[at:end].strip())
            if text and not text.startswith(b"#"):
                yield decode(source, text, line)
            at, line = end + 1, line + 1
