"""Labels as words: how they are written so as to read back."""

import json
import re
from typing import Any

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,3999}")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_NEEDS_QUOTES = re.compile(r"""^$|^[#%{]|:$|[\s\x00-\x1f"'\\,;|()]""")
_WORD = re.compile(r""""(?:[^"\\]|\\.|"")*+"(?!\S)|'[^']*+'(?!\S)|\((?:[^()]|\([^()]*+\))*+\)(?!\S)|\S+""")


def is_integer(text: str) -> bool:
    """Whether the text is the one plain spelling of an integer: 01, +1 and 1.0 are not."""
    return _INTEGER.fullmatch(text) is not None


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def spell(label: Any) -> str:
    """As one word: in double quotes, with JSON's escapes, if it could be misread otherwise."""
    text = str(label)
    return json.dumps(text, ensure_ascii=False) if _NEEDS_QUOTES.search(text) else text


def unquote(word: str) -> str:
    if len(word) < 2 or word[0] != word[-1] or word[0] not in "\"'":
        return word
    try:
        return json.loads(word, strict=False).encode(errors="replace").decode()
    except ValueError:
        return word[1:-1].replace('""', '"')


def words(line: str) -> list[str]:
    """Split at white space, but not inside quotes or brackets, and stop at a lone # or %. Quotes stay on."""
    found = _WORD.findall(line) if '"' in line or "'" in line or "(" in line else line.split()
    if "#" in line or "%" in line:
        return found[: next((i for i, word in enumerate(found) if word in ("#", "%")), None)]
    return found
