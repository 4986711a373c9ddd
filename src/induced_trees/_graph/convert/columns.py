"""Which columns of a table of edges hold their two ends, going by the columns' names."""

import re
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise

_PAIRS = [
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"),
    ("source", "destination"), ("source", "dest"), ("source", "sink"), ("origin", "destination"), ("origin", "dest"),
    ("start", "end"), ("tail", "head"), ("parent", "child"), ("sender", "receiver"), ("sender", "recipient"),
    ("ego", "alter"), ("follower", "followee"),
]  # fmt: skip
_NOUN = re.compile(r"(node|vertex)?(id|name|label)?$")
_NUMBERED = re.compile(r"(node|vertex|id|nodeid|protein|gene|user|actor|person|author|character|name)([12ab])")
_ATTRIBUTES = re.compile(
    r"|id|index|edge(id)?|key|unnamed\d*|indexlevel\d|w|weights?|value|count|score|rating|sign|cost|capacity|length|distance"
    r"|time(stamp)?|date|year|type|kind|label|relation(ship)?|interaction|directed|colou?r"
)
_MEASURE = re.compile(
    r".*(time|date|day|month|year|bytes|packets|pkts)|at|on|ts|age|[xyz]|lat(itude)?|lo?ng?|longitude|pos(ition)?|port"
    r"|km|mile|offset|size|amount|balance|price"
)
_ABOUT_A_VERTEX = re.compile(r"name|title|description|group|class|community|cluster|category|degree|size|prize")


def _plain(name: str) -> str:
    """Reduce a name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", name.casefold())


def named_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the columns with a customary pair of names, such as source and target, or node1 and node2."""
    plain = [_plain(name) for name in names]
    for spelled in (plain, [_NOUN.sub("", name, count=1) for name in plain]):
        for first, second in _PAIRS:
            if first in spelled and second in spelled:
                return spelled.index(first), spelled.index(second)
    numbered = [(i, match) for i, name in enumerate(plain) if (match := _NUMBERED.fullmatch(name))]
    for (i, one), (j, other) in combinations(numbered[:16], 2):
        if one[1] == other[1] and one[2] + other[2] in ("12", "ab"):
            return i, j
    return None


def _words(name: str) -> list[str]:
    """Split a name in snake case or camel case into words, in lower case."""
    return [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W_A-Z]+", name)]


def _stems(name: str, word: str) -> list[str]:
    """Return what is left of a name without this word, which may also be written together with the rest."""
    words = _words(name)
    if word in words:
        words.remove(word)
        return ["".join(words)]
    return [words[0].removeprefix(word)] if len(words) == 1 and words[0].startswith(word) else []


def opposite_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the only two columns whose names differ just by a pair of opposite words, as from_bus and to_bus do.

    This is weaker evidence than `named_columns`. Measures, such as start_time and end_time, do not count.
    """
    found = set[tuple[int, int]]()
    for first, second in (*_PAIRS, ("subject", "object")):
        tails = {stem: i for i, name in enumerate(names) for stem in _stems(name, first)}
        heads = {stem: i for i, name in enumerate(names) for stem in _stems(name, second)}
        for stem in tails.keys() & heads.keys():
            if stem in ("", "id") or not (is_attribute(stem) or _MEASURE.fullmatch(stem)):
                found.add((tails[stem], heads[stem]))
    return found.pop() if len(found) == 1 else None


def is_attribute(name: str) -> bool:
    """Tell whether a column is named like an attribute of an edge."""
    return bool(_ATTRIBUTES.fullmatch(_plain(name)))


def is_row_key(name: str) -> bool:
    """Tell whether a column is named like a row's number or time."""
    return bool(
        re.fullmatch(r"(interaction|edge|link|row|record)?(id|index|no|number)|time(stamp)?|date", _plain(name))
    )


def is_vertex_table(names: Iterable[str]) -> bool:
    """Tell whether two columns are named like a vertex and something about it."""
    first, second = (_plain(name) for name in [*names, "x", "x"][:2])
    about = is_attribute(second) or bool(_ABOUT_A_VERTEX.fullmatch(second))
    return bool(re.fullmatch(r"|unnamed\d*", first) and second) or (len(second) > 1 and second != "id" and about)


def twin_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the first two neighbouring columns whose names differ only by ending in A and B, or 1 and 2."""
    plain = enumerate(pairwise(map(_plain, names)))
    return next(((i, i + 1) for i, (a, b) in plain if a[:-1] == b[:-1] and a[-1:] + b[-1:] in ("ab", "12")), None)


def endpoint_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """Return the named pair, or else the only two columns that are not named like attributes of an edge."""
    if named := named_columns(names):
        return named
    rest = [i for i, name in enumerate(names) if not is_attribute(name)]
    if len(names) == 2:
        return 0, 1
    default = len(rest) > 2 and all(re.fullmatch(r"[VXf]?\d+|column_\d+", names[i]) for i in rest)
    return (rest[0], rest[1]) if len(rest) == 2 or default else None
