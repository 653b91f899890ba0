"""What weakening one link does to the Jacobian, with every conservation law kept.

To change the one entry `J[i, j]` would let species i gain what no other species loses. So a link is weakened in whole
*processes*, each of which keeps every total: the regulator then acts less on all that those processes change.
"""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.singularities import careful_derivative
from morinet.dynamics.system import System
from morinet.model.expressions import names
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.entries import Entries
from morinet.numerics.grouping import Sums, matches
from morinet.numerics.linear import magnitudes

_CANCELLED = 1e-9  # a change of a total below this share of its terms is rounding error


class _Processes(NamedTuple):
    """The Jacobian as the product `stoichiometry @ slopes`."""

    stoichiometry: Entries  # N, indexed by species, then process
    slopes: Entries  # ∂v/∂x, indexed by process, then regulator


def link_effects(system: System, x: Array, links: Indices) -> Entries:
    """For each link, the part of its regulator's column of the Jacobian that goes when the link does.

    `links` has one row `(i, j)` of target and regulator for each link. The result has one column
    `N[:, R] ∂v_R/∂x_j` for each, where `R` are the processes that change i.
    """
    stoichiometry, slopes = _processes(system, x)
    # Each slope belongs to one link for each species that its process changes.
    slope, change = matches(slopes.rows, stoichiometry.columns)
    # A link is coded as the one number i · size + j, so that it can be looked up.
    codes = stoichiometry.rows[change] * system.size + slopes.columns[slope]
    targets, regulators = links.T
    pair, link = matches(codes, targets * system.size + regulators)
    # It then goes from all that its process changes.
    weakened, change = matches(slopes.rows[slope[pair]], stoichiometry.columns)
    sums = Sums(np.column_stack([stoichiometry.rows[change], link[weakened]]), change, slope[pair][weakened])
    values = sums(stoichiometry.values, slopes.values)
    return Entries(sums.places[:, 0], sums.places[:, 1], values).where(values != 0)


def _processes(system: System, x: Array) -> _Processes:
    """Processes that each keep every conserved total.

    These are the model's reactions. But a model with one law for each species spreads a conversion over several
    laws, none of which keeps the total alone. Such laws are taken apart, and equal terms form one process.
    """
    first = system.symbolic.first
    slopes = Entries(first.fluxes, first.by.ravel(), system.flux_derivatives(x, 1))
    stoichiometry = Entries.of(system.stoichiometry)
    if not system.laws.vectors:
        return _Processes(stoichiometry, slopes)
    leaks = _leaking_fluxes(system, x)
    if not leaks.any():
        return _Processes(stoichiometry, slopes)
    terms = _terms_as_processes(system, x, leaks)
    return _Processes(
        _joined(stoichiometry.where(~leaks[stoichiometry.columns]), terms.stoichiometry),
        _joined(slopes.where(~leaks[slopes.rows]), terms.slopes),
    )


def _joined(first: Entries, second: Entries) -> Entries:
    return Entries(
        np.r_[first.rows, second.rows], np.r_[first.columns, second.columns], np.r_[first.values, second.values]
    )


def _leaking_fluxes(system: System, x: Array) -> Mask:
    """Which fluxes would change some conserved total if they ran alone."""
    totals = system.laws.chart(x).totals
    changes = totals @ system.stoichiometry
    sizes = magnitudes(totals) @ magnitudes(system.stoichiometry)
    return (magnitudes(changes) > _CANCELLED * sizes).sum(axis=0) > 0


def _terms_as_processes(system: System, x: Array, is_chosen: Mask) -> _Processes:
    """One process for each distinct term of the chosen fluxes. They are numbered after all the fluxes."""
    columns = system.structure.columns(np.where(is_chosen[system.symbolic.columns], system.entries, 0.0))
    values = system.values_at(x)
    stoichiometry, slopes = [], []
    for process, (term, column) in enumerate(columns.items(), len(is_chosen)):
        stoichiometry += [(species, process, change) for species, change in column.items() if change]
        rate = system.structure.formula(term)
        for name in sorted(names(rate)):
            regulator = system.symbolic.index[name]
            if regulator < system.size:
                slopes.append((process, regulator, careful_derivative(rate, [name], values)))
    return _Processes(_as_entries(stoichiometry), _as_entries(slopes))


def _as_entries(cells: list[tuple[int, int, float]]) -> Entries:
    rows, columns, values = np.reshape(cells, (-1, 3)).T
    return Entries(rows.astype(np.intp), columns.astype(np.intp), values)
