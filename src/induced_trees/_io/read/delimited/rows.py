"""Tables of text: finding the delimiter, and splitting rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from induced_trees._graph.labels import is_number, unquote, words
from induced_trees._io.read.source import FileLimitError, Source, quoted

COMMENTS = ("#", "%")
SAMPLE = 200
MAX_FIELD = 131_072
WHITE = " "
DELIMITERS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "vertical bar", WHITE: "white space"}

_RULE = re.compile(r"\|(?: *+:?-++:? *+\|)++|[|+]?(?:[ \t]*+:?(?:-{3,}+|={3,}+):?[ \t]*+[|+,;]?)++")
_QUOTED = re.compile(r'"(?:[^"\\]|\\.)*+"|\{.*|\([^()]*+\)')
"""What may hold a delimiter that is none: a quoted name, NetworkX's attributes, a tuple."""


class Row(NamedTuple):
    """One row of a table, and the line on which it starts."""

    line: int
    fields: list[str]
    """Trimmed and unquoted. Never all empty."""


def find_delimiter(source: Source, form: str | None) -> str:
    """Return the first of the usual delimiters that most lines have."""
    if form == "tsv":
        return "\t"
    lines = [line[:10_000] for _, line in islice(source.lines(COMMENTS), SAMPLE) if not is_rule(line)]
    if lines and (told := re.fullmatch(r'"?sep=([;,|])"?', lines[0], re.I)):
        return told[1]
    spreadsheet = form == "csv" or source.suffix in (".csv", ".tsv")
    bare = [_QUOTED.sub("x", line.partition(" # ")[0]) for line in lines]
    for delimiter in "\t;,|":
        having = [line for line in bare if delimiter in line]
        titles = next((i for i, line in enumerate(bare[:8]) if delimiter in line), 0)
        if 2 * len(having) <= len(bare) - titles or (titles > len(having) and not spreadsheet):
            continue
        if spreadsheet or not _is_part_of_a_word(delimiter, having):
            return delimiter
    return WHITE


def _is_part_of_a_word(delimiter: str, lines: list[str]) -> bool:
    """Tell whether a possible delimiter stands inside fields that white space separates."""
    rows = [line.split() for line in lines]
    if delimiter == "\t":  # numbers alone need no delimiter but white space, and may mix its kinds
        return all(is_number(word) for row in rows for word in row)
    # As in "a b 0,5", "1 2;" and "0,0 0,1".
    if all(len(row) > 2 and delimiter not in row[0] + row[1] and is_number(row[2]) for row in rows):
        return True
    if all(line.find(delimiter) == len(line) - 1 for line in lines):
        return False
    point = re.compile(rf"-?\d+(\{delimiter}-?\d+)+")
    return all(len(row) > 1 and point.fullmatch(row[0]) and point.fullmatch(row[1]) for row in rows)


def is_rule(line: str) -> bool:
    """Tell whether a line is a rule, as under the header of a Markdown table."""
    return bool(_RULE.fullmatch(line.strip()))


def rows_of(source: Source, delimiter: str, skipped: list[int] | None = None) -> Iterator[Row]:
    """Yield the rows, without rules. `skipped` collects the comment lines that have the look of a row."""
    if delimiter == WHITE:
        for number, line in source.lines(COMMENTS):
            if line[0] in "-=+" and is_rule(line):
                continue
            fields = words(line)
            if '"' in line or "'" in line:
                if any(word[0] == '"' and (word[-1] != '"' or len(word) == 1) for word in fields[:2]):
                    raise source.error(f"a quotation mark is not closed in {quoted(line)}", number)
                fields = [unquote(word) for word in fields]
            yield Row(number, fields)
        return
    number = first = 0

    def lines() -> Iterator[str]:
        nonlocal number, first
        for number, raw in enumerate(io.BytesIO(source.data), 1):
            line = raw.decode()
            if not first and line.lstrip().startswith(COMMENTS):
                if skipped is not None and delimiter in line and not line.lstrip()[1].isspace():
                    skipped.append(number)
                continue
            if not first and line[0] in "-=+|: " and is_rule(line):
                continue
            first = first or number
            yield re.sub(r'"[ \xa0]+(?=[\t;,|\n])', '"', line) if '" ' in line or '"\xa0' in line else line

    too_long = f"a field is longer than the limit of {MAX_FIELD:,} characters"
    try:
        for fields in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            if max(map(len, fields), default=0) > MAX_FIELD:  # the module's own limit is anyone's to raise
                raise source.error(too_long, first, FileLimitError)
            fields = [field.strip() for field in fields]
            if any(fields):
                yield Row(first, fields)
            first = 0
    except csv.Error as error:
        if "field limit" in str(error):
            raise source.error(f"{too_long}, or a quotation mark is not closed", first, FileLimitError) from None
        raise source.error("a quotation mark is misplaced or not closed", first) from None
