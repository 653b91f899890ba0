"""Gaussian elimination on sparse rows, each of which is a dict from a column to its entry."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import TypeAlias

Vector: TypeAlias = dict[int, float]
Preference: TypeAlias = Callable[[int, float], float]  # (column, entry) -> how much it is wanted as a pivot


def echelon(vectors: Iterable[Vector], preference: Preference | None = None) -> dict[int, Vector]:
    """The reduced row echelon form, as pivot -> the other entries of its row, where the pivot's own entry is 1.

    Each row's pivot is the column that `preference` ranks highest. Without one, pivots are large, so that
    errors do not grow, and are in few other rows, so that rows stay short.
    """
    rows: dict[int, Vector] = {}
    holders: defaultdict[int, set[int]] = defaultdict(set)  # column -> the pivots of the rows that have held it
    for vector in vectors:
        row = dict(vector)
        for earlier in [column for column in row if column in rows]:
            _subtract(row, row.pop(earlier), rows[earlier])
        if not row:
            continue

        pivot = _choose_pivot(row, holders, preference)
        lead = row.pop(pivot)
        row = {column: entry / lead for column, entry in row.items()}
        for holder in holders.pop(pivot, ()):
            if pivot in rows[holder]:
                _subtract(rows[holder], rows[holder].pop(pivot), row)
                for column in row:
                    holders[column].add(holder)
        rows[pivot] = row
        for column in row:
            holders[column].add(pivot)
    return rows


def null_space(vectors: Iterable[Vector], size: int) -> list[Vector]:
    """A basis of the vectors of this size that are orthogonal to all of `vectors`."""
    rows = echelon(sorted(vectors, key=len))  # short rows first, since they fill the others least
    basis = {column: {column: 1.0} for column in range(size) if column not in rows}
    for pivot, others in rows.items():
        for column, entry in others.items():
            basis[column][pivot] = -entry
    return list(basis.values())


def _subtract(row: Vector, factor: float, other: Vector) -> None:
    """Take `factor · other` from `row`, in place."""
    for column, entry in other.items():
        old = row.pop(column, 0.0)
        new = old - factor * entry
        # An entry is judged against its own terms, so that the scale of its column does not matter.
        if abs(new) > 1e-10 * abs(old):  # or else it has cancelled to rounding error
            row[column] = new


def _choose_pivot(row: Vector, holders: defaultdict[int, set[int]], preference: Preference | None) -> int:
    if preference is None:
        # Threshold pivoting. Smaller pivots let rounding errors grow until they hide the rank.
        threshold = 0.5 * max(map(abs, row.values()))
        large = [column for column, entry in row.items() if not abs(entry) < threshold]  # with nan, this is never empty
        return min(large, key=lambda column: len(holders[column]))

    def rank(column: int) -> float:
        """Columns that are not wanted at all come last, and of those the rarest is best."""
        wanted = preference(column, row[column])
        return wanted if wanted != 0 else -len(holders[column])

    return max(row, key=rank)
