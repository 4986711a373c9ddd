"""Workbooks: choosing the sheet that holds the graph, and reading it as its CSV would be read."""

import csv
import inspect
import io
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from induced_trees._errors import GraphFormatError, GraphWarning, optional, warn
from induced_trees._graph.convert.columns import named_columns
from induced_trees._graph.labels import escape_controls
from induced_trees._graph.records import Records
from induced_trees._io.read.delimited.header import MOST_TITLES
from induced_trees._io.read.delimited.table import read_table
from induced_trees._io.read.formats.xlsx_cells import cells_without_value
from induced_trees._io.read.labels import cell_text
from induced_trees._io.read.source import Source

_OF_EDGES = re.compile(r"(edges?|links?|ties|arcs)([ _-]?(list|table))?", re.I)
_OF_VERTICES = re.compile(r"(nodes?|vertex|vertices|actors)([ _-]?(list|table|attributes))?", re.I)
_SAY_SHEET = "name it with --sheet (sheet= in Python)"


class _Sheet(NamedTuple):
    """One sheet, with its cells as text."""

    name: str
    is_hidden: bool
    rows: list[list[str]]
    unknown: dict[tuple[int, int], str] | None
    """By row and column, what is wrong with each cell that has no value. None if the format does not tell."""

    @property
    def is_empty(self) -> bool:
        """Tell whether no cell holds anything."""
        return not (self.unknown or any(map(any, self.rows)))


def _sheets(source: Source) -> list[_Sheet]:
    """Return all the sheets."""
    calamine = optional("python_calamine", "excel")
    sheets = []
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(source.whole))
        unknown = cells_without_value(source.whole)
        # Merged ranges are of no use here. Releases that have this keyword warn unless it is given.
        skipped = {"load_merged_cells"} & inspect.signature(book.get_sheet_by_name).parameters.keys()
        for about in book.sheets_metadata:
            cells = book.get_sheet_by_name(about.name, **dict.fromkeys(skipped, False)).to_python(skip_empty_area=False)
            rows = [[escape_controls(cell_text(cell)) for cell in row] for row in cells]
            is_hidden = about.visible != calamine.SheetVisibleEnum.Visible
            sheets.append(_Sheet(about.name, is_hidden, rows, None if unknown is None else unknown.get(about.name, {})))
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise source.error(f"this is not a sound spreadsheet: {error}") from None
    return sheets


def _columns_of_ends(source: Source, sheet: _Sheet) -> tuple[int, ...] | None:
    """Return the columns that one of a sheet's first rows names as the ends, or None."""
    wanted = [name.casefold() for name in source.columns or () if isinstance(name, str) and not name.isdigit()]
    for row in sheet.rows[:MOST_TITLES]:
        names = [cell.casefold() for cell in row]
        if wanted and set(wanted) <= set(names):
            return tuple(map(names.index, wanted))
        if not wanted and (pair := named_columns(names)):
            return pair
    return None


def _describes_vertices(sheet: _Sheet, ends: tuple[int, ...], others: list[_Sheet]) -> bool:
    """Tell whether the other sheets refer to a key of this one, and not to the columns that are named like `ends`."""
    elsewhere = {cell for other in others for row in other.rows for cell in row}
    columns = [[cell for cell in column if cell][1:] for column in zip_longest(*sheet.rows)]

    def is_referred_to(cells: list[str]) -> bool:
        return 2 * len(elsewhere.intersection(cells)) >= len(set(cells)) > 0

    keys = [cells for i, cells in enumerate(columns) if i not in ends and len(set(cells)) == len(cells)]
    return any(map(is_referred_to, keys)) and not all(is_referred_to(columns[i]) for i in ends)


def _claims_edges(source: Source, sheet: _Sheet, others: list[_Sheet]) -> bool:
    """Tell whether a sheet's name or header says that it holds edges, and nothing says that it holds vertices."""
    ends = _columns_of_ends(source, sheet)
    if _OF_EDGES.fullmatch(sheet.name.strip()):
        return True
    return bool(
        ends and not _OF_VERTICES.fullmatch(sheet.name.strip()) and not _describes_vertices(sheet, ends, others)
    )


def _choose(source: Source, sheets: list[_Sheet]) -> _Sheet:
    """Return the sheet that was named, or the only visible one, or the only visible one that claims to hold edges."""
    if source.sheet is not None:
        for sheet in sheets:
            if sheet.name.casefold() == source.sheet.casefold():
                return sheet
        raise source.error(f"there is no sheet {source.sheet!r}; the sheets are {', '.join(s.name for s in sheets)}")
    filled = [sheet for sheet in sheets if not sheet.is_empty] or [_Sheet("", False, [], {})]
    visible = [sheet for sheet in filled if not sheet.is_hidden] or filled
    claiming = [one for one in filled if _claims_edges(source, one, [other for other in filled if other is not one])]
    chosen = visible if len(visible) == 1 else [sheet for sheet in claiming if sheet in visible]
    if len(chosen) != 1 or (claiming and chosen[0] not in claiming):
        names = ", ".join(sheet.name + " (hidden)" * sheet.is_hidden for sheet in (chosen if chosen[1:] else filled))
        raise source.error(f"cannot tell which of the sheets {names} to read: {_SAY_SHEET}")
    if passed_over := [sheet.name for sheet in claiming if sheet is not chosen[0]]:
        warn(f"{source.name}: read {chosen[0].name}, and passed over the hidden {', '.join(passed_over)}", GraphWarning)
    return chosen[0]


def _as_csv(source: Source, sheet: _Sheet) -> Source:
    """Return a sheet as CSV, in which a line number is a row number."""
    firsts = [next((i for i, cell in enumerate(row) if cell), len(row)) for row in sheet.rows]
    margin = min([*firsts, *(column for _, column in sheet.unknown or ())], default=0)
    margin *= not any(str(column).isdigit() for column in source.columns or ())
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="\n").writerows(row[margin:] for row in sheet.rows)
    return source.member(f"sheet {sheet.name}", io.BytesIO(text.getvalue().encode()), "utf-8")


def read_workbook(source: Source) -> Iterator[Records]:
    """Read the one sheet with edges. A cell without a value is refused, unless it only describes an edge."""
    sheet = _choose(source, _sheets(source))
    unknown = sheet.unknown or {}
    for row, column in unknown:
        if row < len(sheet.rows) and column < len(sheet.rows[row]):
            sheet.rows[row][column] = ""
    source.detected["sheet"] = sheet.name
    inner = _as_csv(source, sheet)
    remedy = "mend it, or open the workbook in a spreadsheet program and save it"
    try:
        graphs = list(read_table(inner, None, ","))
    except GraphFormatError as error:
        if unknown:
            raise type(error)(f"{error}. Note that {unknown[min(unknown)]}: {remedy}") from None
        raise
    is_edge_list = source.detected["format"] not in ("matrix", "adjlist")
    for (
        row,
        _,
    ), problem in unknown.items():  # an edge list that lacks an end is refused already, unless the row is blank
        if not (is_edge_list and row < len(sheet.rows) and any(sheet.rows[row])):
            raise inner.error(f"{problem}: {remedy}")
    if (
        sheet.unknown is None
        and not is_edge_list
        and any("0" in row and "" in row[row.index("0") :] for row in sheet.rows)
    ):
        doubt = "blank cells count as no edge, and in this format so do errors; to have those found, save it as .xlsx"
        warn(f"{inner.name}: {doubt}", GraphWarning)
    source.detected["format"] = "excel"
    source.detected.pop("delimiter", None)
    yield from graphs
