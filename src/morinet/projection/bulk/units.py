"""Units for the species in which an orthogonal projection stays stable, whatever the rates and the levels."""

import numpy as np
import scipy.sparse as sp

from morinet.numerics.arrays import Array
from morinet.numerics.scales import rate_range
from morinet.projection.blocks import Blocks


def krylov_units(blocks: Blocks) -> Array:
    strength = abs(blocks.jacobian)
    rates = np.maximum(strength.diagonal(), rate_range(strength)[0])
    return _with_curvature_one(blocks, rates, _dissipative(strength, rates, blocks.levels))


def _dissipative(strength: sp.csr_array, rates: Array, levels: Array) -> Array:
    """Units in which decay dominates each row and each column as evenly as it can."""
    root = sp.diags_array(rates**-0.5)
    coupling = sp.csr_array(root @ (strength - sp.diags_array(strength.diagonal())) @ root).power(2)
    # A level near zero says nothing about how far that species can be moved.
    squares = np.maximum(levels / levels.max(), 1e-6) ** 2 * rates
    squares /= np.exp(np.log(squares).mean())
    for _ in range(30):
        incoming, outgoing = (coupling @ squares) / squares, (coupling.T @ (1 / squares)) * squares
        squares *= ((incoming + 0.01) / (outgoing + 0.01)) ** 0.25
    return np.sqrt(squares)


def _with_curvature_one(blocks: Blocks, rates: Array, units: Array) -> Array:
    """A common factor weighs products against single species."""
    terms = blocks.in_units(units).quadratic
    speeds = np.sqrt(rates[terms.positions[:, 0]] * rates[terms.positions[:, 1:]].sum(axis=1))
    return units / ((np.abs(terms.values) / speeds).max(initial=0.0) or 1.0)
