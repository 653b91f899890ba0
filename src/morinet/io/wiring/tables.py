"""From rows of cells to a Diagram: by the columns that a header names, or else by their positions."""

import math
import re
from collections.abc import Sequence

from morinet.errors import ModelError, counted, listing
from morinet.io.wiring.diagram import Diagram
from morinet.io.wiring.headers import WEIGHTS, Header
from morinet.io.wiring.rows import Row
from morinet.io.wiring.signs import Sign, is_sign, number_in, read_flags, read_signs, read_weights, sign_of

NAME_THE_COLUMNS = "Name the columns regulator, target and sign in a header."
_WHOLE_LINK = re.compile(r"(?P<regulator>.+?) \((?P<sign>[^()]*)\) (?P<target>.+)")


# With a header


def read_under_header(header: Header, rows: Sequence[Row]) -> Diagram:
    """The diagram in the rows below a header."""
    diagram = Diagram()
    if not rows:
        return diagram
    refuse_matrix(header.row, rows)
    if header.whole_link is not None:
        genes = [_genes_in_one_cell(row, header.whole_link) for row in rows]
        used = {header.whole_link}
    else:
        regulator, target = _gene_columns(header, rows)
        stand_in = regulator if header.stand_in is None else header.stand_in
        genes = [(row.cell(regulator) or row.cell(stand_in), row.cell(target)) for row in rows]
        used = {regulator, target}
    _check_columns(header, rows, used)
    signs, diagram.remarks = signs_under_header(header, rows, used)
    for row, pair, sign in zip(rows, genes, signs, strict=True):
        if row.width == 1:
            raise _ragged(row, f"the header has {header.row.width}")
        diagram.add_link(row, *pair, sign)
    return diagram


def signs_under_header(header: Header, rows: Sequence[Row], used: set[int]) -> tuple[list[Sign], list[str]]:
    """The sign of each row, and remarks. The columns that are `used` hold the genes.

    A column's name is not enough, since `type` may hold "directed" beside a `weight` of ±1.
    """
    named = [column for column in header.signs if column not in used]
    telling = [column for column in named if _tells_signs(header, rows, column)]
    if header.flags and not telling:
        _check_columns(header, rows, set(header.flags))
        return read_flags(rows, *header.flags), []
    others = [column for column, name in enumerate(header.names) if name and column not in used]
    if not others:
        return [Sign.UNKNOWN] * len(rows), []
    column, remarks = ((telling or named)[0], []) if named else _unnamed_sign_column(header, rows, others)
    _check_columns(header, rows, {column})
    if header.names[column] in WEIGHTS:
        return read_weights(rows, column)
    return read_signs(rows, column), remarks


def refuse_matrix(first: Row, rows: Sequence[Row]) -> None:
    """Refuse a table whose rows and columns are the same genes. It does not say which of them regulate."""
    genes = {row.cell(0) for row in rows}
    is_square = 1 < len(rows) == len(genes) and genes in (set(first.cells[1:]), set(first.cells))
    if is_square and not any(math.isnan(number_in(cell)) for row in rows for cell in row.cells[1:] if cell):
        raise first.error("This is a matrix of genes. Give each link a row instead: regulator, target and sign.")


def _tells_signs(header: Header, rows: Sequence[Row], column: int) -> bool:
    cells = {row.cell(column) for row in rows}
    if header.names[column] == "sign":  # even if all are unknown, it must not give way to a `weight` of 1
        return True
    if header.names[column] in WEIGHTS and any(number_in(cell) < 0 for cell in cells):
        return True
    return any(sign_of(cell) not in (None, Sign.UNKNOWN) for cell in cells)


def _unnamed_sign_column(header: Header, rows: Sequence[Row], columns: list[int]) -> tuple[int, list[str]]:
    """The one column that holds only signs. Numbers could count something else, so they get a remark."""
    full = [column for column in columns if all(sign_of(row.cell(column)) is not None for row in rows)]
    found = [column for column in full if _tells_signs(header, rows, column)]
    if len(found) != 1:
        names = listing(repr(header.row.cells[column]) for column in found or columns)
        raise header.row.error(
            f"It is not clear which column holds the signs, among {names}. Name it 'sign'. "
            "If the links have no signs, keep only the regulators and the targets."
        )
    [column] = found
    has_words = any(math.isnan(number_in(row.cell(column))) for row in rows if row.cell(column))
    has_negatives = any(number_in(row.cell(column)) < 0 for row in rows)
    if has_words or has_negatives or not header.names_both_genes:
        return column, []
    return column, [f"the column {header.row.cells[column]!r} was taken for the signs"]


def _gene_columns(header: Header, rows: Sequence[Row]) -> tuple[int, int]:
    """The columns of the regulator and the target. One that is not named must stand in its usual place."""
    if header.regulator is not None and header.target is not None:
        return header.regulator, header.target
    target = 2 if sign_column(rows, ties_go_to=2) == 1 else 1
    is_usual = header.regulator in (None, 0) and header.target in (None, target)
    if len(header.names) <= target or not is_usual or {0, target} & set(header.signs):
        missing = "regulators" if header.regulator is None else "targets"
        raise header.row.error(f"No column is named for the {missing}. {NAME_THE_COLUMNS}")
    return 0, target


def _genes_in_one_cell(row: Row, column: int) -> tuple[str, str]:
    found = _WHOLE_LINK.fullmatch(row.cell(column))
    if found is None:
        raise row.error(f"{row.cell(column)!r} does not name two genes, as 'A (activates) B' does. {NAME_THE_COLUMNS}")
    return found["regulator"], found["target"]


def _check_columns(header: Header, rows: Sequence[Row], columns: set[int]) -> None:
    """Refuse a header that names one of these columns twice, and rows whose cells may have slipped out of them."""
    for column in sorted(columns):
        if header.names[column] and header.names.count(header.names[column]) > 1:
            raise header.row.error(f"Two columns are named {header.row.cells[column]!r}. Rename one.")
    for row in rows:
        if len(row.cells) <= max(columns) or row.width > len(header.names):
            raise _ragged(row, f"the header has {header.row.width}")


def _ragged(row: Row, expected: str) -> ModelError:
    return row.error(
        f"It has {counted(row.width, 'cell')} ({listing(map(repr, row.cells[: row.width]))}), but {expected}. "
        "Fill in what is missing, put quotes around a cell that holds the separator, or delete a title or a footnote."
    )


# Without a header


def sign_column(rows: Sequence[Row], ties_go_to: int) -> int:
    """Where most rows have their sign: in column 1, between the genes, or in column 2, after them."""
    between, after = (sum(is_sign(row.cell(column)) for row in rows) for column in (1, 2))
    if between == after:
        return ties_go_to
    return 1 if between > after else 2


def read_sign_after(rows: Sequence[Row], same_width: bool) -> Diagram:
    """The diagram in rows of regulator, target and sign. Further cells are ignored.

    Where spaces separate the cells, all rows must have the `same_width`, or else a name may have held a space.
    """
    for row in rows:
        if len(row.cells) < 3 or row.width == 1:
            raise _ragged(row, "a link has three: regulator, target and sign")
        if same_width and row.width != rows[0].width:
            raise _ragged(row, f"{rows[0].place} has {rows[0].width}")
    if _are_numbered(rows):
        raise rows[0].error(f"The first column may number the rows, or name the regulators. {NAME_THE_COLUMNS}")
    diagram = Diagram()
    for row, sign in zip(rows, read_signs(rows, 2), strict=True):
        diagram.add_link(row, row.cells[0], row.cells[1], sign)
    return diagram


def _are_numbered(rows: Sequence[Row]) -> bool:
    """Whether rows such as `1, A, +, B` have a number before each link, where the genes otherwise have names."""
    numbered = [row for row in rows if row.width > 3 and row.cells[0].isdecimal() and not row.cells[1].isdecimal()]
    return 0 < len(numbered) == len(rows)


def read_sign_between(rows: Sequence[Row], is_sif: bool) -> Diagram:
    """The diagram in rows of regulator, sign and target. In SIF, a row may have more targets, or one gene alone."""
    for row in rows:
        _check_sif_row(row, is_sif)
    signs = iter(read_signs([row for row in rows if row.width > 1], 1))
    diagram = Diagram()
    for row in rows:
        if row.width == 1:
            diagram.add_gene(row, row.cells[0])
            continue
        sign = next(signs)
        for target in filter(None, row.cells[2:]):
            diagram.add_link(row, row.cells[0], target, sign)
    return diagram


def _check_sif_row(row: Row, is_sif: bool) -> None:
    if row.width == 1 and any(map(is_sign, re.split(r"[\s,;]+", row.cells[0])[1:-1])):
        raise row.error(f"{row.cells[0]!r} looks like a link, but has other separators than the rest. Use one kind.")
    if row.width == 2 or (row.width == 1 and not is_sif):
        raise _ragged(row, "a link has three: regulator, sign and target")
    has_numbered_genes = row.cells[0].isdecimal() or row.cell(2).isdecimal()
    for cell in filter(None, row.cells[3:]):
        is_number = not math.isnan(number_in(cell)) and not has_numbered_genes
        if is_number or not is_sif:
            raise row.error(
                f"{cell!r} may be a further target, as in a SIF file, or a detail of the link. "
                f"Give each target a row of its own. Or: {NAME_THE_COLUMNS}"
            )
