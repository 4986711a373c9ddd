"""Edges as Python prints them: a list or a set of tuples, or one tuple on each line."""

import ast
import re

from induced_trees._graph.records import Collector, Records
from induced_trees._io.read.labels import in_order
from induced_trees._io.read.source import Source, quoted

_STRING = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_END = rf"(?:np\.\w++\((?:-?\d++|{_STRING})\)|{_STRING}|\([^()\n]*+\)|[\w.+-]++)"
_DATA = r"(?:[\d.eE+-]++|None|\{[^\n]*?\})"
_EDGE = rf"\(\s*+({_END})\s*+,\s*+({_END})\s*+(?:,\s*+{_DATA}\s*+)?\)"
_OPENING = re.compile(r"\s*+(?:\w*View\()?[\[{]\s*+(?=\()")
_IN_BRACKETS = re.compile(rf"{_EDGE}\s*+(?:,\s*+|(?=[\]}}]))")
_CLOSING = re.compile(r"[\]}]\)?\s*+\Z")
_ON_A_LINE = re.compile(rf"\s*+{_EDGE}[ \t]*+,?[ \t]*+\n")
_BLANK = re.compile(r"\s*+\Z")


def is_printed(source: Source) -> bool:
    """Tell whether the text starts as a list of tuples does, or with a line of one tuple."""
    start = source.data[: 1 << 12].decode(errors="ignore")
    opening = _OPENING.match(start)
    return bool(_IN_BRACKETS.match(start, opening.end()) if opening else _ON_A_LINE.match(start))


def _label(text: str) -> str:
    """Return the name of the vertex that is printed so."""
    if text.startswith("np.") and text.endswith(")"):
        text = text[text.index("(") + 1 : -1]
    if text[0] not in "'\"":
        return text
    return str(ast.literal_eval(text)) if "\\" in text else text[1:-1]


def read_printed(source: Source) -> Records:
    """Read the edges. Each may have a number or a dictionary after its ends."""
    text = source.text
    opening = _OPENING.match(text)
    pattern, ending = (_IN_BRACKETS, _CLOSING) if opening else (_ON_A_LINE, _BLANK)
    place = opening.end() if opening else 0
    collector = Collector()
    while edge := pattern.match(text, place):
        try:
            collector.edge(_label(edge[1]), _label(edge[2]))
        except SyntaxError:
            break
        place = edge.end()
    if not ending.match(text, place):
        rest = text[place:].lstrip()
        if not rest:
            raise source.error_at("the file is cut off: the list of edges is not closed", place)
        found = quoted(rest[:100].partition("\n")[0])
        raise source.error_at(f"expected an edge like (0, 1), but found {found}", len(text) - len(rest))
    return in_order(collector.records())
