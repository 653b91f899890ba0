"""What the dynamics around one fixed point tell a search: whether it stands alone, and where others must be."""

from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.linear_algebra.scales import ZERO_RATE
from morinet.numerics.linear_algebra.solvers import DENSE, dense

_SLOW_MODES = 2  # along which a partner is sought
_PROBE = 1e-3  # the relative change of the levels over which the rates' curvature is measured
_LEAST_PROBED = 1e-6  # in that, a level counts as at least this share of its scale, since it may be zero
_TOWARDS_ZERO = 10  # where a partner's level would be negative, the guess is the point's own, divided by this


class Surroundings(NamedTuple):
    """The neighbourhood of a fixed point.

    Attributes
    ----------
    is_isolated : bool
        Whether no eigenvalue is zero, so that the point is not part of a continuum.
    sign : int or None
        Its index, the sign of `det(−J)`. It is zero if some absent species can invade, and None if it cannot be told.
        See `completeness` for its use.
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


def surroundings(system: System, point: Array, scale: Array) -> Surroundings:
    """Look around a fixed point. That takes all eigenvalues, so one in a large network just counts as isolated."""
    if system.size > DENSE:
        return Surroundings(True, None, [])
    chart = system.laws.chart(point)
    jacobian = dense(chart.reduce(system.jacobian(point)))
    if not jacobian.size:
        return Surroundings(True, 1, [])
    values, left, right = la.eig(jacobian, left=True, check_finite=False)  # type: ignore[misc]  # the stubs drop one
    rates = np.abs(values)
    is_isolated = bool(rates.min() > ZERO_RATE * rates.max())

    slow_modes = [mode for mode in np.argsort(rates) if values[mode].imag == 0][:_SLOW_MODES]
    sizes = np.maximum(np.abs(point), _LEAST_PROBED * scale)
    modes = [_Mode(values[i].real, left[:, i].real, chart.lift(right[:, i].real)) for i in slow_modes]
    with np.errstate(all="ignore"):
        ways = [_way_to_partner(system, point, sizes, chart.free, mode) for mode in modes]
    ways = [way for way in ways if np.isfinite(way).all()]
    partners = [np.where(system.is_species & (point + way <= 0), point / _TOWARDS_ZERO, point + way) for way in ways]

    # A partner this near may have been taken for the same point, and rounding may have tipped the slow eigenvalue.
    is_multiple = any((np.abs(way) <= _PROBE * np.maximum(sizes, scale)).all() for way in ways)
    if is_multiple or not is_isolated:
        return Surroundings(is_isolated, None, partners)
    absent = np.flatnonzero((system.is_species & (point == 0))[chart.free])
    if absent.size and np.linalg.eigvals(jacobian[np.ix_(absent, absent)]).real.max() > 0:
        return Surroundings(is_isolated, 0, partners)
    return Surroundings(is_isolated, (-1) ** int(np.count_nonzero(values.real > 0)), partners)


def _way_to_partner(system: System, point: Array, sizes: Array, free: Indices, mode: _Mode) -> Array:
    """At the distance `s` along a slow mode, the rate is about `λ s + a s²`. That is zero again at `s = −λ/a`."""
    probe = mode.direction * (_PROBE / (np.abs(mode.direction) / sizes).max())
    curvature = (system.rate(point + probe) + system.rate(point - probe))[free] / 2
    return -mode.eigenvalue * (mode.weights @ probe[free]) / (mode.weights @ curvature) * probe
