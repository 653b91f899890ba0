"""What weakening one link does to the Jacobian, with every conservation law kept.

To change the one entry `J[i, j]` would let species i gain what no other species loses. So a link is weakened in whole
*processes*, each of which keeps every total: the regulator then acts less on all that those processes change.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from morinet.dynamics.singularities import careful_derivative
from morinet.dynamics.system import System
from morinet.model.expressions import names
from morinet.numerics.arrays import Array, Indices, Mask
from morinet.numerics.linear import magnitudes

_CANCELLED = 1e-9  # a change of a total below this share of its terms is rounding error


class _Processes(NamedTuple):
    """The Jacobian as the product `stoichiometry @ slopes`."""

    stoichiometry: sp.csc_array  # N, indexed by species, then process
    slopes: sp.coo_array  # ∂v/∂x, indexed by process, then regulator


def link_effects(system: System, x: Array, links: Indices) -> sp.csc_array:
    """For each link, the part of its regulator's column of the Jacobian that goes when the link does.

    `links` has one row `(i, j)` of target and regulator for each link. The result has one column
    `N[:, R] ∂v_R/∂x_j` for each, where `R` are the processes that change i.
    """
    stoichiometry, slopes = _processes(system, x)
    # Each slope belongs to one link for each species that its process changes. `changed` is by species, then slope.
    changed = stoichiometry[:, slopes.row].tocoo()
    # A link is coded as the one number i · size + j, so that it can be looked up.
    codes = changed.row.astype(np.int64) * system.size + slopes.col[changed.col]
    targets, regulators = links.T
    wanted = targets * system.size + regulators
    is_wanted = np.isin(codes, wanted)
    order = np.argsort(wanted)
    link = order[np.searchsorted(wanted, codes[is_wanted], sorter=order)]
    slope = changed.col[is_wanted]
    process_count, _ = slopes.shape
    weakened = sp.csc_array((slopes.data[slope], (slopes.row[slope], link)), shape=(process_count, len(links)))
    return sp.csc_array(stoichiometry @ weakened)


def _processes(system: System, x: Array) -> _Processes:
    """Processes that each keep every conserved total.

    These are the model's reactions. But a model with one law for each species spreads a conversion over several
    laws, none of which keeps the total alone. Such laws are taken apart, and equal terms form one process.
    """
    first = system.symbolic.first
    shape = len(system.symbolic.fluxes), system.size
    slopes = sp.coo_array((system.flux_derivatives(x, 1), (first.fluxes, first.by.ravel())), shape=shape)
    stoichiometry = sp.csc_array(system.stoichiometry)
    leaks = _leaking_fluxes(system, x)
    if not leaks.any():
        return _Processes(stoichiometry, slopes)
    kept = np.flatnonzero(~leaks)
    terms = _terms_as_processes(system, x, leaks)
    return _Processes(
        sp.hstack([stoichiometry[:, kept], terms.stoichiometry], format="csc"),
        sp.vstack([slopes.tocsr()[kept], terms.slopes], format="coo"),
    )


def _leaking_fluxes(system: System, x: Array) -> Mask:
    """Which fluxes would change some conserved total if they ran alone."""
    totals = system.laws.chart(x).totals
    changes = totals @ system.stoichiometry
    sizes = magnitudes(totals) @ magnitudes(system.stoichiometry)
    return (magnitudes(changes) > _CANCELLED * sizes).sum(axis=0) > 0


def _terms_as_processes(system: System, x: Array, is_chosen: Mask) -> _Processes:
    """One process for each distinct term of the chosen fluxes."""
    columns = system.structure.columns(np.where(is_chosen[system.symbolic.columns], system.entries, 0.0))
    values = system.values_at(x)
    stoichiometry = sp.dok_array((system.size, len(columns)))
    slopes = sp.dok_array((len(columns), system.size))
    for process, (term, column) in enumerate(columns.items()):
        for species, change in column.items():
            stoichiometry[species, process] = change
        rate = system.structure.formula(term)
        for name in names(rate):
            regulator = system.symbolic.index[name]
            if regulator < system.size:
                slopes[process, regulator] = careful_derivative(rate, [name], values)
    return _Processes(stoichiometry.tocsc(), slopes.tocoo())
