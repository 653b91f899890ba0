"""One summary, shown as text in a terminal and as HTML in a notebook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas

_MOST_ROWS = 40


def frame(data: Any, columns: Sequence[Any] | None = None) -> "pandas.DataFrame":
    """Build a DataFrame. A list among the columns holds a model's ids, which get a _ if the table has such a column."""
    import pandas  # slow to import

    if columns is None:
        return pandas.DataFrame(data)
    own = {column for column in columns if isinstance(column, str)}
    groups = [[c] if isinstance(c, str) else [key + "_" * (key in own) for key in c] for c in columns]
    return pandas.DataFrame(data, columns=[name for group in groups for name in group])


def cell(value: object) -> str:
    """Format one value of a table, with no control characters that a terminal would obey."""
    if isinstance(value, float | complex):
        return "–" if value != value else f"{value + 0.0:.4g}"
    return "".join(c if c.isprintable() else " " for c in str(value))


@dataclass(frozen=True)
class Summary:
    """A title, a table and remarks."""

    title: str
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    remarks: Sequence[str] = ()

    def _cut(self, most: int | None) -> tuple[list[list[str]], list[bool], list[str]]:
        rows = self.rows[:most]
        numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(self.columns))]
        more = [f"… and {len(self.rows) - len(rows)} more rows"] if len(rows) < len(self.rows) else []
        return [[cell(value) for value in row] for row in rows], numeric, [*more, *map(cell, self.remarks)]

    def text(self, most: int | None = _MOST_ROWS) -> str:
        rows, numeric, remarks = self._cut(most)
        table = [list(map(cell, self.columns)), *rows] if rows else []
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join(
                text.rjust(width) if right else text.ljust(width)
                for text, width, right in zip(row, widths, numeric, strict=True)
            ).rstrip()
            for row in table
        ]
        return "\n".join([cell(self.title), *(f"  {line}" for line in lines), *remarks])

    def html(self, most: int | None = _MOST_ROWS) -> str:
        rows, numeric, remarks = self._cut(most)

        styles = [
            "text-align:right;white-space:pre" if right else "text-align:left;white-space:pre-wrap" for right in numeric
        ]

        def line(tag: str, row: Iterable[str]) -> str:
            cells = (f'<{tag} style="{style}">{escape(text)}</{tag}>' for text, style in zip(row, styles, strict=True))
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(line("td", row) for row in rows)
        table = f"<table><thead>{line('th', self.columns)}</thead><tbody>{body}</tbody></table>"
        # The two classes stop a notebook's MathJax from typesetting a $ in a name.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(self.title)}</strong></p>'
            f"{table if rows else ''}{''.join(f'<p>{escape(remark)}</p>' for remark in remarks)}</div>"
        )


class Displayed:
    """Gives a class both displays from its `_summary`."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def summary_of(result: Displayed) -> Summary:
    """What a result shows of itself. It is a function, so that it adds nothing to the public API."""
    return result._summary()  # noqa: SLF001


def tabulate(title: str, table: "pandas.DataFrame", remarks: Sequence[str] = ()) -> Summary:
    """Summarise a DataFrame."""
    return Summary(title, [str(c) for c in table.columns], list(table.itertuples(index=False)), remarks)
