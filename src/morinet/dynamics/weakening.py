"""What weakening one link does to the Jacobian, with every conservation law kept."""

import numpy as np
import scipy.sparse as sp

from morinet.dynamics.derivatives import careful_derivative
from morinet.dynamics.system import System
from morinet.model.expressions import names
from morinet.numerics.arrays import Array

_CANCELLED = 1e-9  # a change of a total below this share of its terms is rounding error


def link_effects(system: System, x: Array, links: Array) -> sp.csc_array:
    """A column `u = N[:, R] ∂v_R/∂x_j` for each link (target i, regulator j), with `R` the processes that change i.

    It is the part of column j of the Jacobian that goes when the link does.
    """
    stoichiometry, slopes = _processes(system, x)
    # Each slope (process, regulator) belongs to one link for each species that its process changes.
    changed = stoichiometry[:, slopes.row].tocoo()
    pairs = changed.row.astype(np.int64) * system.size + slopes.col[changed.col]
    wanted = links[:, 0] * system.size + links[:, 1]
    is_wanted = np.isin(pairs, wanted)
    order = np.argsort(wanted)
    link = order[np.searchsorted(wanted, pairs[is_wanted], sorter=order)]
    slope = changed.col[is_wanted]
    weakened = sp.csc_array((slopes.data[slope], (slopes.row[slope], link)), shape=(slopes.shape[0], len(links)))
    return sp.csc_array(stoichiometry @ weakened)


def _processes(system: System, x: Array) -> tuple[sp.csc_array, sp.coo_array]:
    """The stoichiometry `N` and the slopes `∂v/∂x`, of processes that each keep every conserved total.

    These are the model's reactions. But a model with one law for each species spreads a conversion over several
    laws, none of which keeps the total alone. Such laws are taken apart, and equal terms form one process.
    """
    symbolic = system.symbolic
    flux, regulator = np.array(symbolic.first.keys, dtype=int).reshape(-1, 2).T
    slopes = sp.coo_array((system.flux_derivatives(x, 1), (flux, regulator)), shape=system.stoichiometry.shape[::-1])
    stoichiometry = sp.csc_array(system.stoichiometry)
    totals = system.laws.chart(x).totals
    changes, terms = totals @ system.stoichiometry, abs(totals) @ abs(system.stoichiometry)
    leaks = (abs(changes) > _CANCELLED * terms).sum(axis=0) > 0
    if not leaks.any():
        return stoichiometry, slopes

    shared = system.structure.columns(np.where(leaks[symbolic.columns], system.entries, 0.0))
    values = system.values_at(x)
    term_stoichiometry = sp.dok_array((system.size, len(shared)))
    term_slopes = sp.dok_array((len(shared), system.size))
    for process, (term, column) in enumerate(shared.items()):
        for species, change in column.items():
            term_stoichiometry[species, process] = change
        rate = system.structure.formula(term)
        for name in names(rate):
            if (species := symbolic.index[name]) < system.size:
                term_slopes[process, species] = careful_derivative(rate, [name], values)
    kept = np.flatnonzero(~leaks)
    return (
        sp.hstack([stoichiometry[:, kept], term_stoichiometry], format="csc"),
        sp.vstack([slopes.tocsr()[kept], term_slopes], format="coo"),
    )
