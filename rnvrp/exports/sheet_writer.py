"""Laying out printable tables in a workbook."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, Final, NamedTuple

from rnvrp.core.units import DAY

_INK: Final = "#1F2937"
_FONT: Final = {"font_name": "Arial", "font_size": 10, "font_color": _INK}
_LINK: Final = {"font_color": "#1D4ED8", "underline": 1}
_LONGEST_TEXT: Final = 10_000
_GREY: Final = "#6B7280"
_LONGEST_NAME: Final = 31
_LINE_POINTS: Final = 12.5
_TALLEST_ROW: Final = 409


class ClockCell(NamedTuple):
    """A time of day in a cell. It is shown with a marker such as ``+1`` if it is on a later day."""

    seconds: float


class Link(NamedTuple):
    """A text that leads to another sheet."""

    text: str
    sheet: str


class WebLink(NamedTuple):
    """A text that leads to an address on the web."""

    text: str
    url: str


class Titled(NamedTuple):
    """A text in bold, with more lines under it."""

    title: str
    lines: str


class Heading(NamedTuple):
    """A column of a table. One that is ``optional`` is left out if it is empty."""

    title: str
    width: float
    number_format: str = "General"
    align: str = "left"
    bold: bool = False
    optional: bool = True
    colour: str = _INK


class SheetWriter:
    """Writes one sheet from the top down. Texts are written as texts, so none can run as a formula."""

    def __init__(self, workbook: Any, name: str, styles: dict[Any, Any], *, upright: bool = False) -> None:
        self._workbook, self._styles = workbook, styles
        self._sheet = workbook.add_worksheet(name)
        self._row = 0
        self._page_breaks: list[int] = []
        self._sheet.hide_gridlines(2)
        if not upright:
            self._sheet.set_landscape()
        self._sheet.set_paper(9)  # A4
        self._sheet.set_margins(0.4, 0.4, 0.5, 0.7)
        self._sheet.fit_to_pages(1, 0)
        self._sheet.set_footer("&L&8&A&R&8Page &P of &N")

    def title(self, text: str) -> None:
        """Write the sheet's heading."""
        self._sheet.set_row(self._row, 26)
        self.line(text, bold=True, font_size=16)

    def line(self, text: str = "", **style: Any) -> None:
        """Write a line of text."""
        if text:
            self._text(0, text, self._style(**style))
        self._row += 1

    def remark(self, text: str) -> None:
        """Write a line in small print."""
        self.line(text, font_size=9, font_color=_GREY)

    def new_page(self) -> None:
        """Print what follows on a new page."""
        self._page_breaks.append(self._row)
        self._sheet.set_h_pagebreaks(self._page_breaks)

    def table(
        self,
        headings: Sequence[Heading],
        rows: Sequence[Sequence[Any]],
        shades: Mapping[int, str] | None = None,
        *,
        only: bool = True,
    ) -> None:
        """Write a table, with a colour for some rows. A sheet's ``only`` table keeps its header in view."""
        shown = [
            (index, heading)
            for index, heading in enumerate(headings)
            if not heading.optional or not all(_is_empty(row[index]) for row in rows)
        ]
        for column, (_, heading) in enumerate(shown):
            self._sheet.set_column(column, column, heading.width)
            colours = {"font_color": "white", "bg_color": _INK}
            style = self._style(bold=True, text_wrap=True, valign="vcenter", **colours, **_aligned(heading))
            self._text(column, heading.title.replace(" (", "\n("), style)
        self._fit_height([(heading.title, heading.width - 1) for _, heading in shown])
        if only:
            self._sheet.repeat_rows(self._row)
            self._sheet.freeze_panes(self._row + 1, 0)
        self._row += 1
        for number, row in enumerate(rows):
            for column, (index, heading) in enumerate(shown):
                self._cell(column, row[index], heading, (shades or {}).get(number))
            self._fit_height([(row[index], heading.width - 2) for index, heading in shown])
            self._row += 1

    def _fit_height(self, cells: Sequence[tuple[Any, float]]) -> None:
        """Make room for wrapped text, which not every program does by itself."""
        texts = [("\n".join(cell) if isinstance(cell, Titled) else cell, width) for cell, width in cells]
        lines = [
            sum(len(textwrap.wrap(line, round(width * 1.1))) for line in text.split("\n"))
            for text, width in texts
            if isinstance(text, str)
        ]
        self._sheet.set_row(self._row, min(max([1, *lines]) * _LINE_POINTS + 6, _TALLEST_ROW))

    def _cell(self, column: int, value: Any, heading: Heading, shade: str | None) -> None:
        style: dict[str, Any] = {
            "valign": "vcenter",
            "text_wrap": True,
            "bottom": 1,
            "bottom_color": "#C7CBD1",
        }
        style |= {"num_format": heading.number_format, "bold": heading.bold, **_aligned(heading)}
        style |= {"font_color": heading.colour}
        style |= {"bg_color": shade} if shade else {}
        at = (self._row, column)
        if isinstance(value, ClockCell):
            day = round(value.seconds) // DAY
            style["num_format"] = f'hh:mm"+{day}"' if day else "hh:mm"
            self._sheet.write_number(*at, round(value.seconds) / DAY, self._style(**style))
        elif isinstance(value, Link):
            target = value.sheet.replace("'", "''")
            linked = self._style(**style | _LINK)
            self._sheet.write_url(*at, f"internal:'{target}'!A1", linked, value.text)
        elif isinstance(value, WebLink):
            self._sheet.write_url(*at, value.url, self._style(**style | _LINK), value.text)
        elif _is_empty(value):
            self._sheet.write_blank(*at, None, self._style(**style))
        elif isinstance(value, Titled) and all(value):
            parts = (
                self._style(bold=True),
                f"{value.title[:_LONGEST_TEXT]}\n",
                self._style(),
                value.lines[:_LONGEST_TEXT],
            )
            self._sheet.write_rich_string(*at, *parts, self._style(**style, quote_prefix=True))
        elif isinstance(value, str | Titled):
            style["bold"] |= isinstance(value, Titled) and bool(value.title)
            # The prefix keeps it text even after it has been edited.
            self._text(column, "".join(value), self._style(**style, quote_prefix=True))
        else:
            self._sheet.write_number(*at, value, self._style(**style))

    def _text(self, column: int, text: str, style: Any) -> None:
        # XlsxWriter takes a text between these tags for its own XML, and would not escape it.
        self._sheet.write_string(self._row, column, f"{text} " if text.endswith("</r>") else text, style)

    def _style(self, **properties: Any) -> Any:
        key = frozenset(properties.items())
        if key not in self._styles:
            self._styles[key] = self._workbook.add_format(_FONT | properties)
        return self._styles[key]


def sheet_name(title: str) -> str:
    """Return a name that Excel accepts for a sheet."""
    name = re.sub(r"[\[\]:*?/\\\x00-\x1f\U00010000-\U0010ffff]", " ", title)
    return name[:_LONGEST_NAME].strip(" '")


def _is_empty(value: Any) -> bool:
    return value in (None, "", Titled("", ""))


def _aligned(heading: Heading) -> dict[str, Any]:
    # The indent keeps a text clear of a number to its left.
    return {"align": heading.align} | ({"indent": 1} if heading.align == "left" else {})
