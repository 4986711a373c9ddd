"""Labels as words: how they are written so as to read back."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,3999}")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""What could end a row, steer a terminal or turn its text around, apart from tabs and line feeds."""
_NEEDS_QUOTES = re.compile(r"""^$|^[#%{]|:$|[\s"'\\,;|()]|""" + _UNSAFE.pattern)
_WORD = re.compile(r""""(?:[^"\\]|\\.|"")*+"(?!\S)|'[^']*+'(?!\S)|\((?:[^()]|\([^()]*+\))*+\)(?!\S)|\S+""")
ARROW = re.compile(r"<?[-=]{1,3}>?|[\u2190-\u2194\u21d2\u2013\u2014]")


def is_integer(text: str) -> bool:
    """Tell whether the text is the one plain spelling of an integer: 01, +1 and 1.0 are not."""
    return _INTEGER.fullmatch(text) is not None


def is_number(text: str) -> bool:
    """Tell whether the text is a decimal number, with a point or a comma."""
    return _NUMBER.fullmatch(text) is not None


def escape_controls(text: str) -> str:
    """Escape, as JSON does, all that a terminal would act on, except tabs and line feeds."""
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def quote(text: str) -> str:
    """Put a text in double quotes, with JSON's escapes."""
    return escape_controls(json.dumps(text, ensure_ascii=False))


def spell(label: Any) -> str:
    """Write a label as one word: in double quotes, with JSON's escapes, if it could be misread otherwise."""
    text = str(label)
    return quote(text) if type(label) is not int and _NEEDS_QUOTES.search(text) else text


def spell_distinctly(labels: Sequence[Any], write: Callable[[Any], str] = spell) -> list[str]:
    """Write each label so that no two are alike: where `1` stands beside `"1"`, the text gets quotes."""
    written = [str(label) if type(label) is int else write(label) for label in labels]
    if len(set(written)) < len(written):
        taken = set(written)
        seen = set[str]()
        for i in sorted(range(len(labels)), key=lambda i: isinstance(labels[i], str)):
            if written[i] in seen:
                while written[i] in taken:
                    written[i] = quote(written[i])
                taken.add(written[i])
            seen.add(written[i])
    return written


def unquote(word: str) -> str:
    """Take the quotes off a word, if it has any, and undo its escapes."""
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


def has_punctuation(label: str) -> bool:
    """Tell whether a label has a character that some notation for graphs uses."""
    return bool(re.search(r"[][(){},;:=>-]", label))


def is_syntax(label: str) -> bool:
    """Tell whether a label looks cut out of some notation."""
    if label[:1] == "{" or (len(label) > 1 and (ARROW.fullmatch(label) or label[-1] in ",;:=" or "->" in label)):
        return True
    return any(label.count(left) != label.count(right) for left, right in ("()", "[]", "{}"))
