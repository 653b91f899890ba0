"""From rows of cells to a Diagram: by the columns that a header names, or where there is none by their positions."""

import itertools
import re
from collections.abc import Collection, Sequence

from morinet.errors import ModelError, counted, listing
from morinet.io.tabular.headers import NO_SIGNS, Chosen, Header, option
from morinet.io.tabular.rows import Row
from morinet.io.tabular.signs import Sign, flag_in, is_fraction, is_number, is_regulation, is_sign, sign_of
from morinet.io.wiring.diagram import Diagram
from morinet.io.wiring.gene_columns import gene_columns
from morinet.io.wiring.sign_columns import read_signs

NAME_THE_COLUMNS = "Name the columns regulator, target and sign in a header."
_WHOLE_LINK = re.compile(r"(?P<regulator>.+?) \((?P<sign>[^()]*)\) (?P<target>.+)")
_REVERSED = re.compile(r"[<|]-+|←|reversed?|backwards?", re.IGNORECASE)


# With a header


def read_under_header(header: Header, rows: Sequence[Row], chosen: Chosen) -> Diagram:
    """The diagram in the rows below a header."""
    diagram = Diagram()
    if not rows:
        return diagram
    refuse_matrix(header.row, rows)
    if header.whole_link is not None and chosen.regulator is None and chosen.target is None:
        columns: tuple[int, ...] = (header.whole_link,)
        genes = [_genes_in_one_cell(row, header.whole_link) for row in rows]
    else:
        columns = regulator, target = gene_columns(header, rows, chosen, _chosen_signs(header, chosen))
        stand_in = header.stand_in(regulator)
        genes = [(row.cell(regulator) or row.cell(stand_in), row.cell(target)) for row in rows]
    _check_cells(header, rows, columns)
    _refuse_reversed_links(header, rows)
    signs, diagram.remarks = signs_under_header(header, rows, columns, chosen)
    diagram.remarks += _remarks_on_undirected_links(header, rows)
    for row, pair, sign in zip(rows, genes, signs, strict=True):
        if row.width == 1:
            raise _ragged(row, f"the header has {header.row.width}")
        diagram.add_link(row, *pair, sign)
    return diagram


def signs_under_header(
    header: Header, rows: Sequence[Row], genes: Collection[int], chosen: Chosen, by_position: int | None = None
) -> tuple[list[Sign], list[str]]:
    """The sign of each row, and remarks. The arguments are as for `read_signs`."""
    column = _chosen_signs(header, chosen)
    if column is None and chosen.sign is not None:
        return [Sign.UNKNOWN] * len(rows), []
    signs, columns, remarks = read_signs(header, rows, genes, column, by_position)
    _check_cells(header, rows, columns)
    return signs, remarks


def refuse_matrix(first: Row, rows: Sequence[Row]) -> None:
    """Refuse a table whose rows and columns are the same genes. It does not say which of them regulate."""
    genes = {row.cell(0) for row in rows}
    is_square = 1 < len(rows) == len(genes) and genes in (set(first.cells[1:]), set(first.cells))
    entries = {cell for row in rows for cell in row.cells[1:]} if is_square else ()
    if is_square and all(sign_of(cell) is not None or is_number(cell) for cell in entries):
        raise first.error(
            "This is a matrix of genes, which does not say whether its rows or its columns regulate. Give each link a "
            "row instead: regulator, target and sign."
        )


def _chosen_signs(header: Header, chosen: Chosen) -> int | None:
    if chosen.sign is None or (chosen.sign == NO_SIGNS and NO_SIGNS not in header.row.cells):
        return None
    return header.column("sign", chosen.sign)


def _genes_in_one_cell(row: Row, column: int) -> tuple[str, str]:
    found = _WHOLE_LINK.fullmatch(row.cell(column))
    if found is None:
        raise row.error(f"{row.cell(column)!r} does not name two genes, as 'A (activates) B' does. {NAME_THE_COLUMNS}")
    return found["regulator"], found["target"]


def _refuse_reversed_links(header: Header, rows: Sequence[Row]) -> None:
    directions = [column for column, label in enumerate(header.labels) if label.plain == "direction"]
    for column, row in itertools.product(directions, rows):
        if _REVERSED.fullmatch(row.cell(column)):
            raise row.error(
                f"The direction {row.cell(column)!r} may mean that the target acts on the regulator. If so, swap the "
                "genes in such rows. Then delete that column."
            )


def _remarks_on_undirected_links(header: Header, rows: Sequence[Row]) -> list[str]:
    """Gephi says so in a column `Type`, and OmniPath in `is_directed`."""
    types = [column for column, label in enumerate(header.labels) if label.plain in ("type", "direction")]
    flags = [column for column, label in enumerate(header.labels) if label.plain in ("directed", "isdirected")]
    count = sum(
        any(row.cell(column).lower() == "undirected" for column in types)
        or any(flag_in(row.cell(column)) is False for column in flags)
        for row in rows
    )
    remark = f"the order of the two genes gave a direction to {counted(count, 'link')} marked as undirected"
    return [remark] if count else []


def _check_cells(header: Header, rows: Sequence[Row], columns: Collection[int]) -> None:
    """Refuse rows whose cells may have slipped out of these columns."""
    last = max(columns, default=-1)
    for row in rows:
        if len(row.cells) <= last or row.width > len(header.labels):
            raise _ragged(row, f"the header has {header.row.width}")


def _ragged(row: Row, expected: str, otherwise: str = "") -> ModelError:
    return row.error(
        f"It has {counted(row.width, 'cell')} ({listing(map(repr, row.cells[: row.width]))}), but {expected}. "
        "Fill in what is missing, put quotes around a cell that holds the separator, or delete a title or a footnote."
        f"{otherwise}"
    )


# Without a header


def sign_column(rows: Sequence[Row], ties_go_to: int) -> int:
    """Where most rows have their sign: in column 1, between the genes, or in column 2, after them."""
    between = sum(is_sign(row.cell(1)) and not is_fraction(row.cell(2)) for row in rows)
    after = sum(is_sign(row.cell(2)) or is_fraction(row.cell(2)) for row in rows)
    if between == after:
        return ties_go_to
    return 1 if between > after else 2


def positions_of(rows: Sequence[Row]) -> Header:
    """A header whose names are the positions."""
    count = max(len(row.cells) for row in rows)
    return Header(Row(rows[0].place, tuple(map(str, range(count)))))


def read_sign_after(rows: Sequence[Row], chosen: Chosen, same_width: bool) -> Diagram:
    """The diagram in rows of regulator, target and sign.

    Where spaces separate the cells, all rows must have the `same_width`, or else a name may have held a space.
    """
    for row in rows:
        if len(row.cells) < 3 or row.width == 1:
            are_pairs = all(each.width == 2 for each in rows)
            if_unsigned = f" If these are links without signs, give {option(regulator=0, target=1)}."
            raise _ragged(row, "a link has three: regulator, target and sign", if_unsigned if are_pairs else "")
        if same_width and row.width != rows[0].width:
            raise _ragged(row, f"{rows[0].place} has {rows[0].width}")
        if same_width and row.cells[2].lower().endswith(("s", "ed")) and row.cell(3)[:1].isalpha():
            raise row.error(
                f"This reads as a sentence, in which {row.cells[1]!r} may not be the target. Give each link a row "
                "such as 'A activates B', with tabs between its three cells if a name holds a space."
            )
    if _are_numbered(rows):
        column = 1 + sign_column([Row(row.place, row.cells[1:]) for row in rows], ties_go_to=2)
        target = 3 if column == 2 else 2
        raise rows[0].error(
            f"The first column may number the rows, or name the regulators. If it numbers them, give "
            f"{option(regulator=1, target=target, sign=column)}. If not: {NAME_THE_COLUMNS}"
        )
    diagram = Diagram()
    signs, diagram.remarks = signs_under_header(positions_of(rows), rows, (0, 1), chosen, by_position=2)
    for row, sign in zip(rows, signs, strict=True):
        diagram.add_link(row, row.cells[0], row.cells[1], sign)
    return diagram


def _are_numbered(rows: Sequence[Row]) -> bool:
    """Whether rows such as `1, A, +, B` have a number before each link, where the genes otherwise have names."""
    numbered = [row for row in rows if row.width > 3 and row.cells[0].isdecimal() and not row.cells[1].isdecimal()]
    return 0 < len(numbered) == len(rows)


def read_sign_between(rows: Sequence[Row], chosen: Chosen, is_sif: bool) -> Diagram:
    """The diagram in rows of regulator, sign and target. In SIF, a row may have more targets, or one gene alone."""
    for row in rows:
        _check_sif_row(row, is_sif)
    links = [row for row in rows if row.width > 1]
    if links and all(re.fullmatch(r"[\d;, ]+", row.cells[2]) and not row.cells[0].isdecimal() for row in links):
        raise links[0].error(
            "The third column holds numbers, where the first holds names. So the regulators may be missing. If the "
            f"numbers are the targets, give {option(regulator=0, target=2)}."
        )
    header = positions_of(rows)
    diagram = Diagram()
    genes = [column for column in range(len(header.labels)) if column != 1]
    signs, diagram.remarks = signs_under_header(header, links, genes, chosen, by_position=1)
    remaining = iter(signs)
    for row in rows:
        if row.width == 1:
            diagram.add_genes(row, row.cells[0])
            continue
        sign = next(remaining)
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
        is_detail = is_number(cell) and not has_numbered_genes
        if is_detail or is_regulation(cell) or not is_sif:
            raise row.error(
                f"{cell!r} may be a further target, as in a SIF file, or a detail of the link. "
                f"Give each target a row of its own. Or: {NAME_THE_COLUMNS}"
            )
