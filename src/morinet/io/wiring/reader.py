"""From the text of an edge list to a Network. Its header is found here, if it has one."""

import math
import re
from collections.abc import Sequence

from morinet.io.files import Source
from morinet.io.wiring.diagram import Diagram
from morinet.io.wiring.evidence import header_position, may_be_a_link, separator_of
from morinet.io.wiring.headers import Header, read_header
from morinet.io.wiring.rows import SPACES, Row, opening_comments, split_rows
from morinet.io.wiring.signs import is_link, number_in, sign_of
from morinet.io.wiring.tables import (
    NAME_THE_COLUMNS,
    read_sign_after,
    read_sign_between,
    read_under_header,
    refuse_matrix,
    sign_column,
)
from morinet.model.network import Network

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")  # in these, a fourth cell is as likely to be a detail as a further target
_TAB_THEN_SPACE = re.compile(r"\t\S+ +\S")  # in a file with both separators, these may be two targets or one name


def read_edge_list(source: Source, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    return _read_diagram(source).to_network(source.stem, drop_unsigned)


def _read_diagram(source: Source) -> Diagram:
    lines = source.text.split("\n")
    separator = separator_of(lines)
    rows = split_rows(lines, separator)
    if not rows:
        return Diagram()
    position = header_position(rows)
    if position is not None:
        return _read_below(rows[position], rows[position + 1 :])
    if comment := _header_in_comments(opening_comments(lines, separator), rows[0]):
        return _read_below(comment, rows)

    is_sif = source.suffix == ".sif"
    column = sign_column(rows, ties_go_to=1 if is_sif else 2)
    if _starts_with_header(rows, column):
        return _read_below(rows[0], rows[1:])
    if column == 2:
        return read_sign_after(rows, same_width=separator == SPACES)
    may_be_sif = separator in ("\t", SPACES) and source.suffix not in _TABLE_SUFFIXES
    may_split_a_name = separator == SPACES and any(map(_TAB_THEN_SPACE.search, lines))
    return read_sign_between(rows, is_sif=(is_sif or may_be_sif) and not may_split_a_name)


def _read_below(first: Row, rows: Sequence[Row]) -> Diagram:
    """The diagram below a header, which comes again where files were joined."""
    header = read_header(first)
    if may_be_a_link(header) and first.width == 3:
        raise first.error(f"This may be a header, or a link between genes of these names. {NAME_THE_COLUMNS}")
    return read_under_header(header, _without_row_numbers(header, [row for row in rows if row.cells != first.cells]))


def _without_row_numbers(header: Header, rows: Sequence[Row]) -> Sequence[Row]:
    """R's write.table numbers the rows in a first column, for which the header has no cell."""
    is_one_wider = all(len(row.cells) == len(header.names) + 1 for row in rows)
    are_numbered = all(row.cells[0].isdecimal() for row in rows) and len({row.cells[0] for row in rows}) == len(rows)
    if is_one_wider and are_numbered and any(row.cells[-1] for row in rows):
        return [Row(row.place, row.cells[1:]) for row in rows]
    return rows


def _header_in_comments(comments: Sequence[Row], first: Row) -> Row | None:
    """The last comment that names all three columns, and that has as many cells as the rows."""
    for comment in reversed(comments):
        header = read_header(comment)
        fits = first.width <= comment.width <= len(first.cells)
        if fits and header.names_both_genes and (header.signs or header.flags):
            return comment
    return None


def _starts_with_header(rows: Sequence[Row], column: int) -> bool:
    """Whether the first row is a header, although it does not name both genes. `column` holds the signs."""
    first, *below = rows
    if not is_link(first):
        refuse_matrix(first, below)
    if _counts_columns(first) and below and not any(row.cells[0].isdecimal() for row in below):
        raise first.error(f"These numbers may be the names of the columns, or a link. {NAME_THE_COLUMNS}")
    if first.width < 3 or sign_of(first.cells[column]) is not None or not math.isnan(number_in(first.cells[column])):
        return False
    genes = {first.cells[0], first.cells[3 - column]}
    if not below or any(genes.intersection(row.cells[:3]) for row in below):
        return False  # it is a link, and its sign is at fault
    if read_header(first).names_anything:
        return True
    raise first.error(
        f"This may be a header with unfamiliar names, or a link, in which {first.cells[column]!r} is not a sign. "
        f"Correct the sign. Or: {NAME_THE_COLUMNS}"
    )


def _counts_columns(row: Row) -> bool:
    """Whether a row is 0, 1, 2 and so on, which pandas writes above a table that had no header."""
    cells = [cell for cell in row.cells if cell]
    return len(cells) >= 3 and cells == [str(column) for column in range(len(cells))]
