"""Which two columns hold the regulators and the targets.

Every pair that the names allow is weighed. The names rank the pairs, and the cells check that ranking: in a network
some regulators are targets too, whereas a `source` that names a database never is. Positions play no part.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from morinet.errors import ModelError
from morinet.io.tabular.headers import Chosen, Content, GeneName, Header, Role, Side, option
from morinet.io.tabular.rows import Row
from morinet.io.tabular.signs import is_value
from morinet.io.wiring.names import looks_like_a_rule

# What the names of the regulators' and the targets' columns say -> the rank of that pair. The lowest is the best.
_RANKS = {
    (Side.REGULATOR, Side.TARGET): 0,
    (Side.SOURCE, Side.TARGET): 1,
    (Side.FIRST, Side.SECOND): 1,
    (Side.REGULATOR, Side.EITHER): 2,
    (Side.EITHER, Side.TARGET): 2,
    (Side.SOURCE, Side.EITHER): 3,
}
# Where the user gave one column, it ranks as a well-named one. It then pairs with these too.
_BESIDE_A_GIVEN_ONE = {(Side.REGULATOR, Side.SECOND): 1, (Side.FIRST, Side.TARGET): 1}
_SAMPLE_ROWS = 1000  # for whether a column can hold genes at all


class _Pair(NamedTuple):
    rank: int
    is_disjoint: bool  # whether no regulator is a target
    spelling: tuple[bool, int]  # whether the two columns mix names with ids, and how far they are from symbols
    stems: tuple[str, str]
    columns: tuple[int, int]
    rests_on_source: bool


def gene_columns(header: Header, rows: Sequence[Row], chosen: Chosen, signs: int | None) -> tuple[int, int]:
    """The columns of the regulators and of the targets. `signs` is a column that the user gave for those."""
    regulators = _given(header, rows, "regulator", chosen.regulator, signs)
    targets = _given(header, rows, "target", chosen.target, signs)
    if regulators.keys() & targets.keys():
        raise header.row.error("One column was given as both the regulator and the target. Give two.")
    ranks = _RANKS | (_BESIDE_A_GIVEN_ONE if regulators or targets else {})
    taken = {*regulators, *targets, signs}
    named = {column: label.genes for column, label in enumerate(header.labels) if label.genes and column not in taken}
    named = {column: name for column, name in named.items() if _may_hold_genes(rows, column)} or named
    regulators, targets = regulators or named, targets or named
    pairs = sorted(_pairs(rows, regulators, targets, ranks))
    if not pairs:
        raise _not_named(header, rows, regulators, targets)
    best = pairs[0]
    for other in pairs[1:]:
        if _is_rival(best, other) and any(_genes(row, best) != _genes(row, other) for row in rows):
            raise _undecided(header, best.columns, other.columns)
    return best.columns


def _given(header: Header, rows: Sequence[Row], role: Role, key: str | None, signs: int | None) -> dict[int, GeneName]:
    """The column that the user gave, if any, with the name that it has earned so."""
    if key is None:
        return {}
    column = header.column(role, key)
    if column == signs or not _may_hold_genes(rows, column):
        raise header.row.error(
            f"The column {header.shown([column])}, which was given as the {role}, holds signs, numbers or nothing, "
            "and not genes. Give another. Positions count from 0."
        )
    return {column: GeneName(Side.REGULATOR if role == "regulator" else Side.TARGET, role, form=0)}


def _may_hold_genes(rows: Sequence[Row], column: int) -> bool:
    return not all(is_value(row.cell(column)) for row in rows[:_SAMPLE_ROWS])


def _pairs(
    rows: Sequence[Row],
    regulators: dict[int, GeneName],
    targets: dict[int, GeneName],
    ranks: dict[tuple[Side, Side], int],
) -> list[_Pair]:
    """The pairs of columns that the names allow. Where the same genes come in several spellings, the best stays."""
    cells = {column: {row.cell(column).casefold() for row in rows} - {""} for column in {*regulators, *targets}}
    pairs = [
        _Pair(
            ranks[first.side, second.side],
            cells[regulator].isdisjoint(cells[target]),
            (first.vocabulary != second.vocabulary, first.form + second.form),
            (first.stem, second.stem),
            (regulator, target),
            first.side is Side.SOURCE,
        )
        for (regulator, first), (target, second) in itertools.product(regulators.items(), targets.items())
        if regulator != target and (first.side, second.side) in ranks
    ]
    best_spelling = {pair.stems: pair.spelling for pair in sorted(pairs, key=lambda pair: pair.spelling, reverse=True)}
    return [pair for pair in pairs if pair.spelling == best_spelling[pair.stems]]


def _is_rival(best: _Pair, other: _Pair) -> bool:
    """Whether the names and the cells together fail to put one pair above another."""
    if other.rank == best.rank:
        return other.is_disjoint == best.is_disjoint
    return best.is_disjoint and (best.rests_on_source or not other.is_disjoint)


def _genes(row: Row, pair: _Pair) -> tuple[str, ...]:
    return tuple(map(row.cell, pair.columns))


def _advice(header: Header, regulator: int, target: int) -> str:
    return option(regulator=header.key(regulator), target=header.key(target))


def _undecided(header: Header, first: tuple[int, int], second: tuple[int, int]) -> ModelError:
    names = header.row.cells
    problem = f"The regulators and the targets may be in {header.shown(first)}, or in {header.shown(second)}."
    for one, other in zip(first, second, strict=True):
        if one != other and names[one] == names[other]:
            problem = f"Two columns are named {names[one]!r}."
    return header.row.error(f"{problem} Give {_advice(header, *first)}, or {_advice(header, *second)}.")


def _not_named(
    header: Header, rows: Sequence[Row], regulators: dict[int, GeneName], targets: dict[int, GeneName]
) -> ModelError:
    if any(looks_like_a_rule(cell) for row in rows[:_SAMPLE_ROWS] for cell in row.cells):
        return header.row.error(
            "This table seems to hold Boolean rules. Save only the genes and their rules, in a file with the header "
            "'targets, factors'."
        )
    acting = [column for column, name in regulators.items() if name.side in (Side.REGULATOR, Side.SOURCE)]
    regulated = [column for column, name in targets.items() if name.side is Side.TARGET]
    missing = "targets" if acting and not regulated else "regulators"
    problem = f"No column is named for the {missing}, among {header.shown(range(len(header.labels)))}."
    # The example takes the columns that are left in their order. It is for the user to say if that is right.
    unexplained = [
        column
        for column, label in enumerate(header.labels)
        if label.plain and label.content is Content.UNFAMILIAR and _may_hold_genes(rows, column)
    ]
    regulator = next((column for column in acting + unexplained if column not in regulated[:1]), None)
    target = next((column for column in regulated + unexplained if column != regulator), None)
    if regulator is None or target is None:
        return header.row.error(f"{problem} Give each link a row, below the header: regulator, target, sign.")
    return header.row.error(
        f"{problem} If the genes in {header.shown([regulator])} act on those in {header.shown([target])}, give "
        f"{_advice(header, regulator, target)}. If not, give the right columns in that way."
    )
