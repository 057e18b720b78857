"""A plan of any kind as a workbook that is ready to print, and to edit and check again."""

import io
import math
import re
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

_MOST_NOTES = 12
_WIDEST_COLUMN = 45
_PORTRAIT_WIDTH = 90
"""Characters that fit across a page of A4."""
_LINE_POINTS = 15
_A4 = 9
_LONGEST_TAB = 26
_FILLS = {"departure": "#eef3f8", "standing": "#f3f3f3", "relocation": "#fff6dc"}


def workbook(
    rows: Sequence[Mapping[str, str]],
    *,
    title: str,
    notes: Sequence[str],
    settings: Sequence[str],
    hidden: Collection[str] = (),
    lists: Mapping[str, Sequence[Mapping[str, str]]] | None = None,
) -> bytes:
    """A sheet with a title, the notes, the settings and the rows; then one for each list.

    Every cell is text, so that no name becomes a formula or a date, also when it is typed anew.
    """
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    # With a fixed date, the same plan gives the same bytes.
    book.set_properties({"title": title, "created": datetime(2000, 1, 1)})
    sheet = _Sheet(book, "Plan", rows, hidden)
    sheet.across(title, bold=True, font_size=16, height=1.6)
    lines = [line for note in notes for line in note.splitlines()]
    for line in lines[:_MOST_NOTES]:
        sheet.across(line)
    more = {}
    if len(lines) > _MOST_NOTES:
        sheet.across(f"And {len(lines) - _MOST_NOTES} more lines, on the sheet Notes.")
        more["Notes"] = [{"Note": line} for line in lines]
    for line in settings:
        sheet.across(line, italic=True)
    sheet.table()
    for name, own in {**(lists or {}), **more}.items():
        sheet = _Sheet(book, _tab_name(name, book), own, ())
        sheet.across(name, bold=True, font_size=16, height=1.6)
        sheet.table()
    book.close()
    return file.getvalue()


def _tab_name(name: str, book: Any) -> str:
    """One that Excel allows, and that no other tab has."""
    plain = re.sub(r"[][:*?/\\']", " ", name).strip()[:_LONGEST_TAB] or "List"
    taken = {"history", *(sheet.name.lower() for sheet in book.worksheets())}
    return f"{plain} ({len(taken)})" if plain.lower() in taken else plain


class _Sheet:
    """Is written from the top down."""

    def __init__(
        self, book: Any, name: str, rows: Sequence[Mapping[str, str]], hidden: Collection[str]
    ) -> None:
        self._book = book
        self._sheet = book.add_worksheet(name)
        self._rows = rows
        self._next_row = 0
        self._columns = list(rows[0]) if rows else []
        self._widths = {
            column: min(max(len(column), *(len(row[column]) for row in rows)) + 4, _WIDEST_COLUMN)
            for column in self._columns
            if column not in hidden
        } or {"": _PORTRAIT_WIDTH, " ": 1}
        for index, column in enumerate(self._columns or self._widths):
            options = {"hidden": column in hidden}
            self._sheet.set_column(index, index, self._widths.get(column), self._format(), options)

    def across(self, text: str, height: float = 1, **style: Any) -> None:
        """A line of text over the table's whole width."""
        cell_format = self._format(**style)
        row = self._next_row
        if len(self._widths) > 1:
            self._sheet.merge_range(row, 0, row, len(self._widths) - 1, "", cell_format)
        self._sheet.write_string(row, 0, text, cell_format)
        lines = math.ceil(len(text) / sum(self._widths.values()) * 1.1)
        self._sheet.set_row(row, _LINE_POINTS * height * lines)
        self._next_row += 1

    def table(self) -> None:
        """The rows under a header that stays in view, and is printed on every page."""
        top = self._next_row + 1
        header = self._format(bold=True, bottom=2)
        for index, column in enumerate(self._columns):
            self._sheet.write_string(top, index, column, header)
        for number, row in enumerate(self._rows, top + 1):
            style = {"bg_color": _FILLS[row["Event"]]} if row.get("Event") in _FILLS else {}
            if row.get("Track") == "" or row.get("Note", "").startswith("LATE"):
                style["font_color"] = "#b3261e"
            for index, column in enumerate(self._columns):
                bold = column in ("Track", "To")
                cell_format = self._format(bottom=1, bottom_color="#c4cad1", bold=bold, **style)
                self._sheet.write_string(number, index, row[column], cell_format)
        self._sheet.freeze_panes(top + 1, 0)
        self._sheet.repeat_rows(top)
        self._set_up_page()

    def _set_up_page(self) -> None:
        sheet = self._sheet
        sheet.set_paper(_A4)
        if sum(self._widths.values()) > _PORTRAIT_WIDTH + 1:
            sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&F&RPage &P of &N")
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def _format(self, **style: Any) -> Any:
        return self._book.add_format(
            {"num_format": "@", "valign": "top", "text_wrap": True} | style
        )
