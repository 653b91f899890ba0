"""Index theory: whether the fixed points that were found can be all there are, and where others must be.

Let continuous rates lead into a box of levels from all sides. Then the indices of the fixed points inside, which are
the signs of `det(−J)`, add up to one, by the Poincaré-Hopf theorem. So two stable states need a saddle between them.
A point where species are absent counts only if none of them can invade.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.linear_algebra.scales import ZERO_RATE
from morinet.numerics.linear_algebra.solvers import MAX_DENSE_SIZE, dense

_PROBE = 1e-3  # the relative change of the levels over which the rates' curvature is measured
_SAMPLES = 24  # of each side of the box


# The index of one point


class Neighbourhood(NamedTuple):
    """What the dynamics around a fixed point show.

    Attributes
    ----------
    is_isolated : bool
        Whether no eigenvalue is zero, so that the point is not part of a continuum.
    sign : int or None
        Its index, the sign of `det(−J)`. It is zero if some absent species can invade, and None if it cannot be told.
    partners : list of ndarray
        Guesses for the second point that lies close by if this one is near a fold.
    """

    is_isolated: bool
    sign: int | None
    partners: list[Array]


class _Mode(NamedTuple):
    eigenvalue: float
    weights: Array  # they pick this mode's part out of a change of the free species
    direction: Array  # of all species


def neighbourhood(system: System, point: Array, scale: Array) -> Neighbourhood:
    """Look around a fixed point. That takes all eigenvalues, so one in a large network just counts as isolated."""
    if system.size > MAX_DENSE_SIZE:
        return Neighbourhood(True, None, [])
    chart = system.laws.chart(point)
    jacobian = dense(chart.reduce(system.jacobian(point)))
    if not jacobian.size:
        return Neighbourhood(True, 1, [])
    values, left, right = la.eig(jacobian, left=True, check_finite=False)  # type: ignore[misc]  # the stubs drop one
    rates = np.abs(values)
    is_isolated = bool(rates.min() > ZERO_RATE * rates.max())

    slow_modes = [mode for mode in np.argsort(rates) if values[mode].imag == 0][:2]
    sizes = np.maximum(np.abs(point), 1e-6 * scale)  # since a level may be zero
    modes = [_Mode(values[i].real, left[:, i].real, chart.lift(right[:, i].real)) for i in slow_modes]
    with np.errstate(all="ignore"):
        ways = [_way_to_partner(system, point, sizes, chart.free, mode) for mode in modes]
    ways = [way for way in ways if np.isfinite(way).all()]
    partners = [np.where(system.is_species & (point + way <= 0), point / 10, point + way) for way in ways]

    # A partner this near may have been taken for the same point, and rounding may have tipped the slow eigenvalue.
    is_multiple = any((np.abs(way) <= _PROBE * np.maximum(sizes, scale)).all() for way in ways)
    if is_multiple or not is_isolated:
        return Neighbourhood(is_isolated, None, partners)
    absent = np.flatnonzero((system.is_species & (point == 0))[chart.free])
    if absent.size and np.linalg.eigvals(jacobian[np.ix_(absent, absent)]).real.max() > 0:
        return Neighbourhood(is_isolated, 0, partners)
    return Neighbourhood(is_isolated, (-1) ** int(np.count_nonzero(values.real > 0)), partners)


def _way_to_partner(system: System, point: Array, sizes: Array, free: Indices, mode: _Mode) -> Array:
    """At the distance `s` along a slow mode, the rate is about `λ s + a s²`. That is zero again at `s = −λ/a`."""
    probe = mode.direction * (_PROBE / (np.abs(mode.direction) / sizes).max())
    curvature = (system.rate(point + probe) + system.rate(point - probe))[free] / 2
    return -mode.eigenvalue * (mode.weights @ probe[free]) / (mode.weights @ curvature) * probe


# The trapping region


def obeys_index_sum(system: System, points: Array, scale: Array) -> bool:
    """Whether the indices of all fixed points should add up to one. `points` are the known ones, a row each."""
    may_jump = bool(system.symbolic.with_switches)
    return not may_jump and is_bounded(system, points, scale)


def is_bounded(system: System, points: Array, scale: Array) -> bool:
    """Whether samples of the rates show a box around some points that no trajectory leaves. False if in doubt."""
    if system.size > MAX_DENSE_SIZE or np.any(system.is_species & (points < 0)):
        return False
    # A species needs no upper side if it is part of a total to which nothing adds negatively.
    totals = dense(system.laws.chart(scale).totals)
    is_sum = ((totals == 0) | ((totals > 0) & system.is_species)).all(axis=1)
    uncapped = np.flatnonzero(~totals[is_sum].any(axis=0)).tolist()
    highest = 10 * np.maximum(np.abs(points).max(axis=0, initial=0.0), scale)
    generator = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for _ in range(30):  # each widening can put right only the next species in a cascade
            inside = _samples(system, highest, generator)
            beyond = 10 ** np.linspace(0, 3, _SAMPLES)  # so that a narrow dip is no bound
            leaking = [i for i in uncapped if not _falls(system, inside, i, highest[i] * beyond)]
            if not leaking:
                species = np.flatnonzero(system.is_species).tolist()
                return all((_rates_at(system, inside, i, 0.0) >= 0).all() for i in species)
            highest[leaking] *= 10
    return False


def _samples(system: System, highest: Array, generator: np.random.Generator) -> Array:
    """States in the box. From its highest corner to its lowest, more and more of their levels are low or zero."""
    shape = _SAMPLES, system.size
    chances = np.linspace(0, 1, _SAMPLES)[:, None]
    draws = generator.random(shape)
    fractions = np.where(draws < chances, 10 ** generator.uniform(-12, 0, shape), 1.0)
    fractions[draws < chances**2] = 0.0  # a loss that needs another species ends with that one
    return highest * fractions * np.where(system.is_species, 1, generator.choice([-1, 1], shape))


def _falls(system: System, states: Array, species: int, levels: Array) -> bool:
    """Whether one species heads back from these levels, and from their negatives if it can have those."""
    falls = (_rates_at(system, states, species, levels) < 0).all()
    return bool(falls and (system.is_species[species] or (_rates_at(system, states, species, -levels) > 0).all()))


def _rates_at(system: System, states: Array, species: int, levels: Array | float) -> Array:
    """The rate of one species in some states, if it had other levels."""
    moved = states.copy()
    moved[:, species] = levels
    return system.rates(moved)[:, species]
