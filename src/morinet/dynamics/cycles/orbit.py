"""From a run that nearly returns, to a cycle that closes, has its least period, and is the one that is reached."""

import math
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.drive import can_be_driven
from morinet.dynamics.cycles.floquet import Floquet
from morinet.dynamics.cycles.origin import natural_origin
from morinet.dynamics.cycles.shooting import Closed, close
from morinet.dynamics.cycles.stretch import Stretch
from morinet.dynamics.paths.path import Path, kick_error, linearise, run_through
from morinet.numerics.arrays import Array, ComplexArray
from morinet.numerics.linear_systems.monodromy import monodromy

_MONODROMY = 1e-8  # the tolerance of that matrix
NEUTRAL = 1e-5  # a multiplier that is this near to the size 1 neither shrinks nor grows a disturbance
_ON_IT_ALREADY = 1e-7  # an unstable cycle is reached only by a run that misses it by less than this share of its swing
_SAME_PART = 1e-4  # a cycle repeats a shorter one if its parts agree to this share of the swing
_REPEATS = 1e-3  # the next two periods must follow the first to this share of each level's range
_CHECKED_PERIODS = 2
_FLAT = 1e-4  # in that check, a range counts as at least this share of the swing
_IN_PHASE = 1e-2  # a free cycle has a multiplier within this of 1, since a shift of its phase lasts
_PROBES = 100  # times at which the parts of a cycle are compared
_SWINGS_MARGIN = 2  # a cycle may hold this many times the swings that the samples of the run suggest
_COLLAPSED = 0.5  # an orbit with less than this share of the run's swing is a steady state, or on its way to one


class NotFree(Exception):
    """An orbit that was taken to run freely has no free phase, so the time drives it, with about this `period`."""

    def __init__(self, period: float) -> None:
        super().__init__(period)
        self.period = period


@dataclass(frozen=True)
class Orbit:
    """A cycle that the dynamics reach.

    Attributes
    ----------
    path : Path
        One period, from some time of the run.
    origin : float
        The time on the path that is to be the cycle's time zero.
    others : ndarray
        The multipliers, without the 1 of a free cycle's phase.
    closure : float
        How far the next periods stray from the first, as a share of a level's range.
    linear_error : float
        That of the equation for small disturbances, by `kick_error` and by how far the phase's multiplier is from 1.
    """

    path: Path
    origin: float
    floquet: Floquet
    others: ComplexArray
    is_driven: bool
    closure: float
    linear_error: float


def orbit_near(course: Course, period: float, stretch: Stretch, is_driven: bool) -> Orbit | None:
    """The cycle next to an exact course that nearly returns after about `period`, at the end of a stretch, if any."""
    closed = close(course, period, stretch.scale, stretch.swing, is_driven)
    return None if closed is None else _with_least_period(closed, stretch, is_driven)


def _with_least_period(closed: Closed, stretch: Stretch, is_driven: bool) -> Orbit | None:
    course, period, first_miss = closed
    path = linearise(course, course.time + period, repeats=True)
    in_units = stretch.returning / stretch.scale
    ranges = np.ptp(path.states.samples, axis=(0, 1)) * in_units
    if ranges.max() < _COLLAPSED * stretch.swing:
        return None
    if (parts := _equal_parts(path, in_units / ranges.max(), stretch)) > 1:
        shorter = close(course, period / parts, stretch.scale, stretch.swing, is_driven)
        if shorter and (orbit := _with_least_period(shorter._replace(first_miss=first_miss), stretch, is_driven)):
            return orbit
    closure = _closure(path, course, in_units / np.maximum(ranges, _FLAT * ranges.max()))
    return _if_reached(path, closed, closure, is_driven) if closure <= _REPEATS else None


def _if_reached(path: Path, closed: Closed, closure: float, is_driven: bool) -> Orbit | None:
    """The Orbit, unless the run would leave it."""
    course, period, first_miss = closed
    floquet = Floquet.whole(course.system, monodromy(path.disturbances, _MONODROMY), path.scale)
    others, out_of_phase = floquet.multipliers, 0.0
    if not is_driven:
        phase = np.argmin(np.abs(others - 1))
        others, out_of_phase = np.delete(others, phase), float(abs(others[phase] - 1))
    if out_of_phase > _IN_PHASE and can_be_driven(course):
        raise NotFree(period)
    if np.abs(others).max(initial=0.0) > 1 + NEUTRAL and first_miss > _ON_IT_ALREADY:
        return None

    origin = path.start if is_driven else natural_origin(path, course)
    if course.pending:  # a kick cannot move an event that is on its way, and so would not check its timing
        course = course.copy()
        course.advance([natural_origin(path, course) if is_driven else origin])
    return Orbit(path, origin, floquet, others, is_driven, closure, max(kick_error(path, course), out_of_phase))


def _equal_parts(path: Path, weights: Array, stretch: Stretch) -> int:
    """How many times an orbit goes round a shorter one. `weights` turns levels into shares of the swing."""
    most = 1 + math.ceil(_SWINGS_MARGIN * stretch.swings * path.duration / stretch.length)
    times = path.start + path.duration * np.random.default_rng(0).uniform(size=_PROBES)
    levels = path.levels(times)
    for parts in range(most, 1, -1):
        gaps = (np.abs(path.levels(times + path.duration / parts) - levels) * weights).max(axis=1)
        if np.median(gaps) < _SAME_PART:
            return parts
    return 1


def _closure(path: Path, course: Course, weights: Array) -> float:
    """The greatest weighted distance of a run through some further periods from the path."""
    times = path.calm_times
    later = times + path.duration * np.arange(1, _CHECKED_PERIODS + 1)[:, None]
    return float((np.abs(run_through(course, later) - path.states(times)) * weights).max())
