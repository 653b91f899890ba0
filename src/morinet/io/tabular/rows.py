"""From text to rows of cells, without what holds no data: comments, empty rows and empty columns."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from morinet.errors import ModelError

SPACES = " "  # as a separator, any run of spaces and tabs
SPREADSHEET_ERROR = r"#(N/A|[A-Z/0]+[!?])"  # such as #NAME? or #DIV/0!

_COMMENT = re.compile(rf'[\s"]*(?!{SPREADSHEET_ERROR})(#+|//)')
NO_DATA = re.compile(r'\s*(```\w*|"?sep=.?"?)\s*')  # a fence from Markdown, or the line that tells Excel the separator
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_TIGHT_ARROW = re.compile(r"(?<=\w)(-+[>|]|[→⊣])(?=\w)")  # as in A->B
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))  # these come with pasted text


class Row(NamedTuple):
    """The cells of one line, and how a message refers to it, as in "line 3"."""

    place: str
    cells: tuple[str, ...]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """The number of cells, without empty ones at the end."""
        return max((column + 1 for column, cell in enumerate(self.cells) if cell), default=0)

    def error(self, message: str) -> ModelError:
        return ModelError(f"{self.place[0].upper()}{self.place[1:]}: {message}")


def tidied(cell: str) -> str:
    """A cell without invisible marks and outer spaces, and with plain spaces inside."""
    if cell.isascii():
        return cell.strip()
    return cell.translate(_INVISIBLE).replace("\u00a0", " ").strip()


def split_rows(lines: Sequence[str], separator: str) -> list[Row]:
    """The rows that hold data."""
    data = ["" if _COMMENT.match(line) or NO_DATA.fullmatch(line) else line for line in lines]
    records = _at_spaces(data) if separator == SPACES else _at_separator(data, separator)
    rows = [Row(f"line {number}", tuple(map(tidied, cells))) for number, cells in records]
    return _without_margin([row for row in rows if any(row.cells)])


def opening_comments(lines: Sequence[str], separator: str) -> list[Row]:
    """The comments above the first data, as rows. Some programs write their header as one."""
    rows = []
    for number, line in enumerate(lines, start=1):
        if mark := _COMMENT.match(line):
            text = line[mark.end() :].replace('"', "").lstrip()
            cells = text.split() if separator == SPACES else text.split(separator)
            rows.append(Row(f"line {number}", tuple(map(tidied, cells))))
        elif line.strip(" \t,;") and not NO_DATA.fullmatch(line):
            break
    return rows


def _at_spaces(lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, start=1):
        code = re.split(r"\s#\s", line, maxsplit=1)[0]
        yield number, [quoted or plain for quoted, plain in _WORD.findall(_TIGHT_ARROW.sub(r" \1 ", code))]


def _at_separator(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its first line. A cell in quotes may go on over several lines."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num > start + 1 and _are_rows_of_their_own(lines[start : reader.line_num], separator):
                raise _open_quote(start + 1)
            yield start + 1, cells
            start = reader.line_num
    except csv.Error:  # a cell has grown past the limit of the csv module
        raise _open_quote(start + 1) from None


def _are_rows_of_their_own(lines: Sequence[str], separator: str) -> bool:
    """Whether the lines of one record were swallowed by a stray quote, as opposed to being a note with line breaks."""
    if sum(line.count('"') for line in lines) % 2:
        return any(line.strip() for line in lines[1:])
    before_the_quote = lines[0].rpartition('"')[0].count(separator)
    return any(line.partition('"')[0].count(separator) >= max(before_the_quote, 2) for line in lines[1:])


def _open_quote(number: int) -> ModelError:
    return ModelError(f'Line {number}: A " opens a cell and does not close it, which hides the next lines. Remove it.')


def _without_margin(rows: list[Row]) -> list[Row]:
    """The rows without the empty columns to the left of a table that does not start in a sheet's first column."""
    margin = min((next(column for column, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.place, row.cells[margin:]) for row in rows] if margin else rows
