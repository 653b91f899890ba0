"""How a result shows itself: as one Summary, which is text in a terminal and HTML in a notebook, or as a DataFrame."""

import cmath
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas

_MAX_ROWS = 40  # about one screen. A result's DataFrame has them all
_OWN_HEADINGS = "morinet_headings"  # where the `attrs` of a wide DataFrame list the headings that are no ids
# A spreadsheet runs a cell that starts with one of these signs. Where it expects semicolons, a cell starts after each.
_FORMULA_START = re.compile(r"(?:^|(?<=;))(?=\s*[-=+@－＝＋＠\t\r])")
_NUMBER_STYLE = "text-align:right;white-space:pre"
_TEXT_STYLE = "text-align:left;white-space:pre-wrap"


def frame(data: Any, columns: Sequence[str | Iterable[str]] | None = None) -> "pandas.DataFrame":
    """Build a DataFrame from any `data` that pandas takes.

    A string among the `columns` is a heading of the table's own, and a list holds ids from a model. An id that
    equals such a heading gets an underscore, so `["time", ["A", "time"]]` gives the columns time, A and time_.
    """
    import pandas  # slow to import

    if columns is None:
        return pandas.DataFrame(data)
    own = {column for column in columns if isinstance(column, str)}
    headings = []
    for column in columns:
        if isinstance(column, str):
            headings.append(column)
        else:
            headings += [f"{key}_" if key in own else key for key in column]
    table = pandas.DataFrame(data, columns=headings)
    if not all(isinstance(column, str) for column in columns):
        table.attrs[_OWN_HEADINGS] = sorted(own)
    return table


def heading_ids(table: "pandas.DataFrame", ids: Container[str]) -> dict[str, str]:
    """Heading -> id, for the columns that `frame` headed with one of `ids`."""
    if _OWN_HEADINGS not in table.attrs:
        return {}
    own = table.attrs[_OWN_HEADINGS]
    escaped = {f"{heading}_": heading for heading in own if heading in ids and f"{heading}_" not in ids}
    keys = {heading: escaped.get(heading, heading) for heading in table.columns if heading not in own}
    return {heading: key for heading, key in keys.items() if key in ids}


def spreadsheet_safe(table: "pandas.DataFrame") -> "pandas.DataFrame":
    """A copy with an apostrophe before any text that a spreadsheet would run as a formula. Numbers stay as they are."""

    def safe(value: Any) -> Any:
        return _FORMULA_START.sub("'", value) if isinstance(value, str) else value

    result = table.rename(columns=safe)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":  # text, or values of several types
            result.isetitem(position, table.iloc[:, position].map(safe).astype(dtype).array)
    return result


def cell(value: object) -> str:
    """Format one value of a table, with no control characters that a terminal would obey."""
    if isinstance(value, float | complex):
        return "–" if cmath.isnan(value) else f"{value + 0.0:.4g}"  # adding zero turns −0 into 0
    return "".join(char if char.isprintable() else " " for char in str(value))


class _Formatted(NamedTuple):
    """The part of a Summary that is shown, as text."""

    rows: list[list[str]]
    is_numeric: list[bool]  # for each column. Numbers are aligned on the right
    remarks: list[str]


@dataclass(frozen=True)
class Summary:
    """A title, a table and remarks."""

    title: str
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    remarks: Sequence[str] = ()

    def with_remarks(self, remarks: Sequence[str]) -> "Summary":
        """The summary with those of some remarks that it does not have yet."""
        return replace(self, remarks=[*self.remarks, *(remark for remark in remarks if remark not in self.remarks)])

    def text(self, most: int | None = _MAX_ROWS) -> str:
        """The summary for a terminal, with up to `most` rows. None shows them all."""
        rows, is_numeric, remarks = self._formatted(most)
        table = [list(map(cell, self.columns)), *rows] if rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [f"  {_text_row(row, widths, is_numeric)}" for row in table]
        return "\n".join([cell(self.title), *lines, *remarks])

    def html(self, most: int | None = _MAX_ROWS) -> str:
        """The summary for a notebook or a report, with up to `most` rows. None shows them all."""
        rows, is_numeric, remarks = self._formatted(most)
        styles = [_NUMBER_STYLE if is_number else _TEXT_STYLE for is_number in is_numeric]
        head = _html_row("th", self.columns, styles)
        body = "".join(_html_row("td", row, styles) for row in rows)
        title = f"<p><strong>{escape(self.title)}</strong></p>"
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" if rows else ""
        paragraphs = "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
        return without_mathjax(title + table + paragraphs)

    def _formatted(self, most: int | None) -> _Formatted:
        shown = self.rows[:most]
        is_numeric = [any(isinstance(row[i], int | float) for row in shown) for i in range(len(self.columns))]
        remarks = [cell(remark) for remark in self.remarks]
        if len(shown) < len(self.rows):
            remarks.insert(0, f"… and {len(self.rows) - len(shown)} more rows")
        return _Formatted([list(map(cell, row)) for row in shown], is_numeric, remarks)


def without_mathjax(html: str) -> str:
    """Wrap some HTML so that a notebook's MathJax does not typeset a $ in a name."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def _text_row(row: Iterable[str], widths: Iterable[int], is_numeric: Iterable[bool]) -> str:
    padded = [
        text.rjust(width) if is_number else text.ljust(width)
        for text, width, is_number in zip(row, widths, is_numeric, strict=True)
    ]
    return "  ".join(padded).rstrip()


def _html_row(tag: str, row: Iterable[str], styles: Iterable[str]) -> str:
    cells = [f'<{tag} style="{style}">{escape(text)}</{tag}>' for text, style in zip(row, styles, strict=True)]
    return f"<tr>{''.join(cells)}</tr>"


class Displayed:
    """The base of each result. It gets its text and its HTML from `summary_of`."""

    def _caveats(self) -> Sequence[str]:
        """What holds for every result on its network. One that has no attribute `network` must override this."""
        return caveats_of(self.network)  # type: ignore[attr-defined]

    def __repr__(self) -> str:
        return summary_of(self).with_remarks(self._caveats()).text()

    def _repr_html_(self) -> str:
        return summary_of(self).with_remarks(self._caveats()).html()


def caveats_of(result: Displayed) -> Sequence[str]:
    """What must be said once wherever a result is shown, such as that its constants are assumed."""
    return result._caveats()  # noqa: SLF001


@singledispatch
def summary_of(result: Displayed) -> Summary:
    """What a result shows of itself. The package `reporting` registers a function for each type."""
    raise NotImplementedError(f"No summary is registered for {type(result).__name__}.")


def tabulate(title: str, table: "pandas.DataFrame", remarks: Sequence[str] = ()) -> Summary:
    """Summarise a DataFrame."""
    return Summary(title, [str(column) for column in table.columns], list(table.itertuples(index=False)), remarks)
