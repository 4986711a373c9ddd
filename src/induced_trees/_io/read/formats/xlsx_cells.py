"""The cells of an .xlsx workbook that have no value: errors, and formulas that were never calculated.

python-calamine gives them as empty cells, which would mean "no edge". The markup is that of ECMA-376, part 1, 18.3.
"""

import html
import io
import re
import zipfile

_CELL = re.compile(r"<(?:\w+:)?c(\s[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_FORMULA = re.compile(r"<(?:\w+:)?f[\s/>]")
_VALUE = re.compile(r"<(?:\w+:)?v(?:\s[^>]*)?(?<!/)>([^<]*)")
_ERROR = re.compile(r"""\st=["']e["']""")


def _attributes(text: str) -> dict[str, str]:
    """Return the attributes in a tag, without their prefixes."""
    return {name: html.unescape(value) for name, _, value in re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", text)}


def _tags(text: str, name: str) -> list[dict[str, str]]:
    """Return the attributes of each tag of this name."""
    return [_attributes(tag) for tag in re.findall(rf"""<(?:\w+:)?{name}\s(?:"[^"]*"|'[^']*'|[^>"'])*+""", text)]


def _place(reference: str) -> tuple[int, int]:
    """Turn a reference like C2 into a row and a column, from 0."""
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(reference[len(letters) :]) - 1, column - 1


def _in_sheet(text: str, is_stale: bool) -> dict[tuple[int, int], str]:
    """Describe each cell without a value. In a workbook that `is_stale`, writers store 0 for the lack of one."""
    cells = {}
    for tag, content in _CELL.findall(text) if _FORMULA.search(text) or _ERROR.search(text) else ():
        stored = _VALUE.search(content)
        value = stored[1] if stored else ""
        if _ERROR.search(tag):
            problem = f"holds the error {value}"
        elif _FORMULA.search(content) and (value == "0" and is_stale if value else _attributes(tag).get("t") != "str"):
            problem = "holds a formula with no stored value"
        else:
            continue
        reference = _attributes(tag).get("r", "A1")
        cells[_place(reference)] = f"cell {reference} {problem}"
    return cells


def cells_without_value(workbook: bytes) -> dict[str, dict[tuple[int, int], str]] | None:
    """Describe those cells by sheet, and by row and column. Returns None for a workbook of another format."""
    if not workbook.startswith(b"PK"):
        return None
    archive = zipfile.ZipFile(io.BytesIO(workbook))
    members = {name.lower(): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        return None

    def text_of(path: str) -> str:
        return archive.read(members[path.lower()]).decode(errors="replace") if path.lower() in members else ""

    book = text_of("xl/workbook.xml")
    is_stale = any(tag.get("fullCalcOnLoad") in ("1", "true") for tag in _tags(book, "calcPr"))
    targets = {tag["Id"]: tag["Target"] for tag in _tags(text_of("xl/_rels/workbook.xml.rels"), "Relationship")}
    paths = {tag["name"]: targets.get(tag["id"], "").lstrip("/").removeprefix("xl/") for tag in _tags(book, "sheet")}
    return {name: _in_sheet(text_of(f"xl/{path}"), is_stale) for name, path in paths.items()}
