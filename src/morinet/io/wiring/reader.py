"""From the text of an edge list to a Network. Its header is found here, if it has one."""

import re
from collections.abc import Sequence

from morinet.io.files import Source
from morinet.io.tabular.headers import Chosen, Content, Header, Side, option, read_label
from morinet.io.tabular.rows import SPACES, Row, opening_comments, split_rows
from morinet.io.tabular.signs import is_link, is_number, is_sign, not_a_sign, sign_of
from morinet.io.wiring.diagram import Diagram
from morinet.io.wiring.evidence import genes_recur, header_position, is_spelled_apart, separator_of
from morinet.io.wiring.tables import (
    NAME_THE_COLUMNS,
    positions_of,
    read_sign_after,
    read_sign_between,
    read_under_header,
    refuse_matrix,
    sign_column,
)
from morinet.model.network import Network

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")  # in these, a fourth cell is as likely to be a detail as a further target
_TAB_THEN_SPACE = re.compile(r"\t\S+ +\S")  # in a file with both separators, these may be two targets or one name
_HEADER_OR_LINK = f"This may be a header, or a link between genes of these names. {NAME_THE_COLUMNS}"


def read_edge_list(source: Source, chosen: Chosen, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    return _read_diagram(source, chosen).to_network(source.stem, drop_unsigned)


def _read_diagram(source: Source, chosen: Chosen) -> Diagram:
    lines = source.text.split("\n")
    separator = separator_of(lines, chosen.names)
    rows = split_rows(lines, separator)
    if not rows:
        return Diagram()
    is_sif = source.suffix == ".sif"
    position = header_position(rows, chosen.names)
    if position == 0 and is_sif and not chosen.names and _is_sif_link(rows[0], rows[1:]):
        position = None
    if position is not None:
        if separator == SPACES and not any(chosen) and _may_be_prose(Header(rows[position])):
            raise rows[position].error(f"This may be a title or a header. Put # before a title. {NAME_THE_COLUMNS}")
        return _read_below(rows[position], rows[position + 1 :], chosen)
    if comment := _header_in_comments(opening_comments(lines, separator), rows[0], chosen.names):
        return _read_below(comment, rows, chosen)
    if chosen.names:  # no row has them all, so this raises the error that says which is missing
        return _read_below(rows[header_position(rows) or 0], rows, chosen)
    if chosen.regulator is not None or chosen.target is not None:
        return _read_at_positions(rows, chosen)

    column = sign_column(rows, ties_go_to=1 if is_sif else 2)
    if _starts_with_header(rows, column, is_sif):
        if not Header(rows[0]).is_numbered:
            return _read_below(rows[0], rows[1:], chosen)
        rows = _without_row_numbers(rows[0], rows[1:])
        column = sign_column(rows, ties_go_to=column)
    if column == 2:
        return read_sign_after(rows, chosen, same_width=separator == SPACES)
    may_be_sif = separator in ("\t", SPACES) and source.suffix not in _TABLE_SUFFIXES
    may_split_a_name = separator == SPACES and any(map(_TAB_THEN_SPACE.search, lines))
    return read_sign_between(rows, chosen, is_sif=(is_sif or may_be_sif) and not may_split_a_name)


def _read_below(first: Row, rows: Sequence[Row], chosen: Chosen) -> Diagram:
    """The diagram below a header, which comes again where files were joined."""
    if first.width == 3 and not any(chosen) and (name := _sign_for_a_name(first)):
        raise first.error(f"{_HEADER_OR_LINK} Or if it is a header, give {option(sign=name)}.")
    below = _without_row_numbers(first, [row for row in rows if row.cells != first.cells])
    if not any(chosen) and _continues_below(first, below):
        raise first.error(f"{_HEADER_OR_LINK} Put that above a link, or in place of a header.")
    return read_under_header(Header(first), below, chosen)


def _may_be_prose(header: Header) -> bool:
    """Whether words such as `Target genes of Sox2` only happen to name columns."""
    has_other_words = any(not label.is_understood and label.content is not Content.OTHER for label in header.labels)
    has_neutral_word = any(label.genes and label.genes.side is Side.EITHER for label in header.labels)
    return has_neutral_word and not header.names_signs and has_other_words


def _sign_for_a_name(row: Row) -> str | None:
    """A cell of a header that spells a sign, unless it is a word such as `regulation`, which also names a column."""
    return next((cell for cell in row.cells[1:3] if is_sign(cell) and not read_label(cell).is_understood), None)


def _continues_below(first: Row, below: Sequence[Row]) -> bool:
    """Whether a row such as `Gene1 regulation Gene2` could be a link, among genes that are called Gene3 and so on."""
    if first.width > 2 and (not is_link(first) or is_spelled_apart(first, below)):
        return False
    numbered = [cell[:-1] for cell in first.cells if (name := read_label(cell).genes) and len(name.stem) == 1]
    series = re.compile(rf"{re.escape(numbered[0])}(\d+|\w)") if numbered else None
    return series is not None and any(series.fullmatch(cell) for row in below for cell in row.cells)


def _is_sif_link(first: Row, below: Sequence[Row]) -> bool:
    """SIF has no header. So there a row such as `GeneA regulation GeneB` is a link, if it is written as the others."""
    if not is_sign(first.cell(1)) or is_spelled_apart(first, below):
        return False
    if not any(label.genes and len(label.genes.stem) == 1 for label in Header(first).labels):
        raise first.error(_HEADER_OR_LINK)
    return True


def _without_row_numbers(header: Row, rows: Sequence[Row]) -> list[Row]:
    """R's write.table numbers the rows in a first column, for which the header has no cell."""
    is_one_wider = all(len(row.cells) == len(header.cells) + 1 for row in rows)
    are_numbered = all(row.cells[0].isdecimal() for row in rows) and len({row.cells[0] for row in rows}) == len(rows)
    if is_one_wider and are_numbered and any(row.cells[-1] for row in rows):
        return [Row(row.place, row.cells[1:]) for row in rows]
    return list(rows)


def _header_in_comments(comments: Sequence[Row], first: Row, names: Sequence[str]) -> Row | None:
    """The last comment that names all three columns, or the given ones, and that has as many cells as the rows."""
    for comment in reversed(comments):
        header = Header(comment)
        fits = first.width <= comment.width <= len(first.cells)
        if fits and (all(map(header.matches, names)) if names else header.names_both_genes and header.names_signs):
            return comment
    return None


def _read_at_positions(rows: Sequence[Row], chosen: Chosen) -> Diagram:
    """The diagram where the user gave positions, and no known name shows a header."""
    first, *below = rows
    header = positions_of(rows)
    if chosen.regulator is None or chosen.target is None:
        raise first.error(f"No header names the columns, so give both, as in {option(regulator=0, target=1)}.")
    columns = header.column("regulator", chosen.regulator), header.column("target", chosen.target)
    is_apart = bool(below) and not genes_recur(first, below, columns)
    has_no_value = not _has_a_value(first)
    if _counts_columns(first) or (is_apart and has_no_value and any(map(_has_a_value, below))):
        return _read_below(first, below, chosen)
    others = [column for column in range(len(header.labels)) if column not in columns]
    if chosen.sign is None and len(others) == 1 and all(is_sign(row.cell(others[0]) or "?") for row in rows):
        chosen = chosen._replace(sign=str(others[0]))
    diagram = read_under_header(header, rows, chosen)
    if is_apart and has_no_value:
        diagram.remarks.append(f"{first.place} was read as a link and not as a header")
    return diagram


def _has_a_value(row: Row) -> bool:
    return any(is_sign(cell) or is_number(cell) for cell in row.cells)


def _starts_with_header(rows: Sequence[Row], column: int, is_sif: bool) -> bool:
    """Whether the first row is a header, although it does not name both genes. `column` holds the signs."""
    first, *below = rows
    if not is_link(first):
        refuse_matrix(first, below)
    if _counts_columns(first) and below and not any(row.cells[0].isdecimal() for row in below):
        raise first.error(
            f"These numbers may be the names of the columns, or a link. {NAME_THE_COLUMNS} Or if they are names, "
            f"give {option(regulator=0, target=3 - column, sign=column)}."
        )
    cell = first.cell(column)
    if first.width < 3 or not below or genes_recur(first, below, (0, 3 - column)):
        return False  # it is a link, though its sign may be at fault
    if sign_of(cell) is not None or is_number(cell):
        is_also_a_name = read_label(cell).content is Content.SIGN and all(row.cell(column) != cell for row in below)
        return is_spelled_apart(first, below) or (is_also_a_name and not is_sif)
    header = Header(first)
    if any(map(is_number, first.cells)):
        return False
    if header.is_numbered or any(label.is_understood for label in header.labels):
        return True
    if is_sif or (all(map(is_link, below)) and not is_spelled_apart(first, below) and len(first.cells) == 3):
        raise first.error(
            f"This may be a header with unfamiliar names, or a link, in which {cell!r} is not a sign. If it is a "
            f"header, and {first.cells[0]!r} acts on {first.cells[3 - column]!r}, give "
            f"{option(regulator=header.key(0), target=header.key(3 - column), sign=header.key(column))}. "
            f"If it is a link: {not_a_sign(cell)}"
        )
    return True


def _counts_columns(row: Row) -> bool:
    """Whether a row is 0, 1, 2 and so on, which pandas writes above a table that had no header."""
    cells = [cell for cell in row.cells if cell]
    return len(cells) >= 3 and cells == [str(column) for column in range(len(cells))]
