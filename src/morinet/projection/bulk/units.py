"""Units for the species in which an orthogonal projection stays stable, whatever the rates and the levels.

A projection of `J` is stable if `J + Jᵀ` is. That depends on the units, and holds best where decay outweighs
the couplings in every row and every column.
"""

import numpy as np
import scipy.sparse as sp

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.projection.blocks import Blocks

_LEAST_LEVEL = 1e-6  # of the highest. A level nearer to zero says nothing about how far that species can be moved
_SWEEPS = 30  # the units need be only roughly right
_WEAK_COUPLING = 0.01  # below this there is nothing to even out, and the end of a chain would drift for ever
_DAMPING = 0.25  # half of the power that would even out one species, since its neighbours move too


def krylov_units(blocks: Blocks) -> Array:
    """A unit for each species."""
    strength = abs(blocks.jacobian)
    slowest, _ = rate_range(strength)
    rates = np.maximum(strength.diagonal(), slowest)
    return _with_curvature_one(blocks, rates, _evening_out(strength, rates, blocks.levels))


def _evening_out(strength: sp.csr_array, rates: Array, levels: Array) -> Array:
    """Units in which what comes into each species is as strong as what goes out of it."""
    per_root_rate = sp.diags_array(rates ** (-1 / 2))
    off_diagonal = strength - sp.diags_array(strength.diagonal())
    coupling = sp.csr_array(per_root_rate @ off_diagonal @ per_root_rate).power(2)
    squares = np.maximum(levels / levels.max(), _LEAST_LEVEL) ** 2 * rates  # of the units
    squares /= np.exp(np.log(squares).mean())
    for _ in range(_SWEEPS):
        incoming = (coupling @ squares) / squares
        outgoing = (coupling.T @ (1 / squares)) * squares
        squares *= ((incoming + _WEAK_COUPLING) / (outgoing + _WEAK_COUPLING)) ** _DAMPING
    return np.sqrt(squares)


def _with_curvature_one(blocks: Blocks, rates: Array, units: Array) -> Array:
    """The units times a common factor, with which the strongest quadratic term is as strong as decay."""
    terms = blocks.in_units(units).quadratic
    decays = np.sqrt(rates[terms.targets] * rates[terms.factors].sum(axis=1))
    strongest = (np.abs(terms.values) / decays).max(initial=0.0)
    return units / (strongest or 1.0)
