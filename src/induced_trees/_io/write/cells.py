"""Labels in CSV. A spreadsheet runs a cell that starts with one of = + - @, even after white space."""

import re
from typing import Any

from induced_trees._graph.labels import escape_controls, is_number, quote, spell

_FORMULA = re.compile(r"[\s\ufeff]*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")


def label_cell(label: Any) -> str:
    """Write one label as a cell. An apostrophe marks text that would run, and text that starts with one already."""
    text = str(label)
    needs_mark = (_FORMULA.match(text) and not is_number(text)) or text.startswith("'")
    return escape_controls(f"'{text}" if needs_mark else text)


def label_word(label: Any) -> str:
    """Write one of several labels in a cell."""
    return quote(str(label)) if _FORMULA.match(str(label)) else spell(label)


def csv_field(value: object) -> str:
    """Put a cell in quotes if it needs them."""
    text = str(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\n]|^\s|\s$', text) else text
