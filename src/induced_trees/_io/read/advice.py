"""Whether a format is worth advising in a refusal. It is only if the file, read that way, gives a plausible graph."""

import warnings
from collections.abc import Callable, Iterator

from induced_trees._errors import GraphFormatError
from induced_trees._graph.labels import has_punctuation, is_syntax
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._io.read.source import Source

_TAKE_ANY_WORDS = ("edgelist", "adjlist", "sif")
"""These formats have so little syntax that they read nearly any text without an error."""

Reader = Callable[[Source, str], Iterator[Records | SmallGraphs]]


def _has_stray_notation(graph: Records) -> bool:
    """Tell whether the name of some vertex is cut out of a notation."""
    if not isinstance(graph.labels[0], str):
        return False
    return any(has_punctuation(name) and (len(name) == 1 or is_syntax(name)) for name in graph.labels)


def reads_well(read: Reader, source: Source, form: str) -> bool:
    """Try `read` on the text in this format, and tell whether its first graph is plausible."""
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = next(read(source.for_trial(), form), None)
    except GraphFormatError:
        return False
    if not (isinstance(graph, Records) and len(graph.tails)):
        return False
    return not (form in _TAKE_ANY_WORDS and _has_stray_notation(graph))
