"""Labels as files give them: their type, their order, and the choice between ids and names."""

import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from induced_trees._arrays import ints
from induced_trees._errors import GraphWarning, warn
from induced_trees._graph.labels import is_integer
from induced_trees._graph.records import Labels, Records
from induced_trees._io.read.source import Source


def parse_whole(source: Source, text: str, line: int, what: str) -> int:
    """Parse a whole number, or raise an error that says `what` it should be."""
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise source.error(f"expected {what}, a whole number, but found {text[:40]!r}", line)
    return int(text)


def cell_text(cell: Any) -> str:
    """Write a cell, without the decimals of a whole number, since a spreadsheet keeps every number as a float."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def typed(labels: Sequence[Any]) -> list[Any]:
    """Return the labels as integers if all are plain integers, and else as they are."""
    if all(isinstance(label, str) and is_integer(label) for label in labels):
        return [int(label) for label in labels]
    return list(labels)


def in_order(records: Records) -> Records:
    """Give the labels their type, and sort them if they are integers."""
    labels = typed(list(records.labels))
    if not labels or not isinstance(labels[0], int):
        return records
    order = sorted(range(len(labels)), key=labels.__getitem__)
    rank = ints(len(labels))
    rank[order] = np.arange(len(labels))
    return records._replace(labels=[labels[i] for i in order], tails=rank[records.tails], heads=rank[records.heads])


def best_labels(source: Source, ids: Sequence[Any], *kinds_of_name: Sequence[Any]) -> Sequence[Any]:
    """Return the first kind of name that is complete and unique, or else the ids."""
    for names in kinds_of_name:
        if len(ids) and len(names) == len(ids) and not {None, ""} & set(names) and len(set(names)) == len(ids):
            source.detected["labels"] = "names"
            return typed(names)
    has_names = any(any(names) for names in kinds_of_name)
    source.detected["labels"] = "ids, as names are missing or repeated" if has_names else "ids"
    return ids if isinstance(ids, range) else typed(ids)


def warn_of_look_alikes(origin: str, labels: Labels) -> None:
    """Warn of two names that differ only in how an accent or a space is encoded. They stay apart."""
    unusual = [v for v in labels if isinstance(v, str) and not v.isascii()] if isinstance(labels, list) else []
    known = set(labels) if unusual else set()
    for label in unusual:
        if (plain := unicodedata.normalize("NFC", label).replace("\xa0", " ")) != label and plain in known:
            warn(f"{origin}: {label!a} and {plain!a} look alike, but are read as two vertices", GraphWarning)
            return
