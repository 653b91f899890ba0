"""Whether the fixed points that were found can be all there are.

Let continuous rates lead into a box of levels from all sides. Then the indices of the fixed points inside, which are
the signs of `det(−J)`, add up to one, by the Poincaré-Hopf theorem. So two stable states need a saddle between them.
A point where species are absent counts only if none of them can invade.
"""

import numpy as np

from morinet.dynamics.system import System
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.solvers import DENSE, dense

_MARGIN = 10  # the box starts this many times above all known levels, and a side that leaks moves out by as much
_MOST_WIDENINGS = 30  # each can put right only the next species in a cascade
_SAMPLES = 24  # of each side of the box
_INSIDE_DECADES = 12  # over which the other levels are spread on a side
_OUTSIDE_DECADES = 3  # a level must also fall from this far beyond its side, so that a narrow dip is no bound


def obeys_index_sum(system: System, points: Array, scale: Array) -> bool:
    """Whether the indices of all fixed points should add up to one. `points` are the known ones, a row each."""
    may_jump = bool(system.symbolic.with_switches)
    return not may_jump and is_bounded(system, points, scale)


def is_bounded(system: System, points: Array, scale: Array) -> bool:
    """Whether samples of the rates show a box around some points that no trajectory leaves. False if in doubt."""
    if system.size > DENSE or np.any(system.is_species & (points < 0)):
        return False
    # A species needs no upper side if it is part of a total to which nothing adds negatively.
    totals = dense(system.laws.chart(scale).totals)
    is_sum = ((totals == 0) | ((totals > 0) & system.is_species)).all(axis=1)
    uncapped = np.flatnonzero(~totals[is_sum].any(axis=0)).tolist()
    highest = _MARGIN * np.maximum(np.abs(points).max(axis=0, initial=0.0), scale)
    generator = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_WIDENINGS):
            inside = _samples(system, highest, generator)
            beyond = 10 ** np.linspace(0, _OUTSIDE_DECADES, _SAMPLES)
            leaking = [i for i in uncapped if not _falls(system, inside, i, highest[i] * beyond)]
            if not leaking:
                species = np.flatnonzero(system.is_species).tolist()
                return all((_rates_at(system, inside, i, 0.0) >= 0).all() for i in species)
            highest[leaking] *= _MARGIN
    return False


def _samples(system: System, highest: Array, generator: np.random.Generator) -> Array:
    """States in the box. From its highest corner to its lowest, more and more of their levels are low or zero."""
    shape = _SAMPLES, system.size
    chances = np.linspace(0, 1, _SAMPLES)[:, None]
    draws = generator.random(shape)
    shares = np.where(draws < chances, 10 ** generator.uniform(-_INSIDE_DECADES, 0, shape), 1.0)
    shares[draws < chances**2] = 0.0  # a loss that needs another species ends with that one
    return highest * shares * np.where(system.is_species, 1, generator.choice([-1, 1], shape))


def _falls(system: System, states: Array, species: int, levels: Array) -> bool:
    """Whether one species heads back from these levels, and from their negatives if it can have those."""
    falls = (_rates_at(system, states, species, levels) < 0).all()
    return bool(falls and (system.is_species[species] or (_rates_at(system, states, species, -levels) > 0).all()))


def _rates_at(system: System, states: Array, species: int, levels: Array | float) -> Array:
    """The rate of one species in some states, if it had other levels."""
    moved = states.copy()
    moved[:, species] = levels
    return system.rates(moved)[:, species]
