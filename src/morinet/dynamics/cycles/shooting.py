"""The shooting method: from a run that nearly returns, to a periodic orbit.

Newton's method solves `x(T) = x(0)` for a start and a period. Each trial goes on from where the last one ended, so
events keep their memory and a periodic input keeps its phase. The orbit counts only if it has its least period, if
further periods follow it, and if the run would not leave it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.floquet import Floquet, must_return
from morinet.dynamics.cycles.forcing import can_be_driven
from morinet.dynamics.paths.path import MIN_STEPS, Path, kick_error, linearise, run_through
from morinet.errors import ModelError
from morinet.numerics.arrays import Array, ComplexArray
from morinet.numerics.linear_systems.monodromy import monodromy, rough_monodromy


@dataclass(frozen=True)
class _Options:
    """Distances are measured in units of each level's scale, and relative to the amplitude."""

    # Newton's method
    target_miss: float = 1e-9  # which is near the solver's own error
    max_miss: float = 1e-6  # the largest that is accepted, where that error is greater
    max_step: float = 0.3  # a longer one could end on another cycle than the one that is reached
    max_period_change: float = 0.2  # and so could a greater relative change of the period
    contraction: float = 0.6  # each step must be below this times the last, which shows that the guess was near enough
    stale_contraction: float = 0.03  # above this, the monodromy is taken afresh
    max_monodromies: int = 4  # a guess that needs more is better improved by following the dynamics
    max_iterations: int = 12

    # The checks of the orbit
    min_amplitude: float = 0.5  # one with less is a steady state, or on its way to one
    same_part: float = 1e-4  # it repeats a shorter one if its parts agree so well
    max_closure: float = 1e-3  # the next two periods must follow it so well, relative to each level's range
    on_unstable: float = 1e-7  # an unstable one is reached only by a run that misses it by less
    phase_multiplier: float = 1e-2  # a free one has a multiplier within this of 1, since a shift of its phase lasts


_OPTIONS = _Options()
NEUTRAL = 1e-5  # a multiplier that is this near to the size 1 neither shrinks nor grows a disturbance
MOVING = 1e-4  # a level takes part in a cycle if its range is over this fraction of its size


class Oscillation(NamedTuple):
    """What a run has shown so far."""

    scale: Array  # the size of each level
    amplitude: float  # the widest range of a level, in those units
    frequency: float  # about that of the busiest level
    is_forced: bool  # whether an input sets the period, which is then exact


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
        How far the next periods stray from the first, relative to a level's range.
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


def orbit_near(course: Course, period: float, oscillation: Oscillation) -> Orbit | None:
    """The cycle next to an exact course that nearly returns after about `period`, if there is one."""
    closed = _close(course, period, oscillation)
    return None if closed is None else _with_least_period(closed, oscillation)


# Newton's method


class _Closed(NamedTuple):
    """An orbit that closes."""

    course: Course  # at its start
    period: float
    first_miss: float  # of the run itself, before any step, relative to the amplitude


class _Trial(NamedTuple):
    start: Course
    end: Course
    period: float
    misses: Array  # `x(T) − x(0)` in units of the scale, and zero for a state that need not return
    velocity: Array  # at the end, in the same form, times the period

    @property
    def miss(self) -> float:
        return float(np.abs(self.misses).max())


def _close(course: Course, period: float, oscillation: Oscillation) -> _Closed | None:
    try:
        return _Shooting(course, oscillation.scale, oscillation.is_forced).close(period, oscillation.amplitude)
    except (ModelError, np.linalg.LinAlgError):  # a step has led to where the model has no solution
        return None


class _Shooting:
    def __init__(self, course: Course, scale: Array, is_driven: bool) -> None:
        self._course = course
        self._system = course.system
        self._scale = scale
        self._is_driven = is_driven
        self._returning = must_return(course.system)

    def close(self, period: float, amplitude: float) -> _Closed | None:
        first = trial = best = self._retimed(self._try(self._course, period))
        inverse = None
        last_size = _OPTIONS.max_step * amplitude / _OPTIONS.contraction
        monodromies = 0
        for _ in range(_OPTIONS.max_iterations):
            if trial.miss < _OPTIONS.target_miss * amplitude:
                break
            if inverse is None or np.abs((inverse @ trial.misses)[:-1]).max() > _OPTIONS.stale_contraction * last_size:
                is_only_noise = trial is not best and best.miss < _OPTIONS.max_miss * amplitude
                if is_only_noise or monodromies == _OPTIONS.max_monodromies:
                    break
                inverse, monodromies = self._inverse(trial), monodromies + 1
            *step, period_change = -inverse @ trial.misses
            size = np.abs(step).max()
            if size > _OPTIONS.contraction * last_size or abs(period_change) > _OPTIONS.max_period_change:
                break
            trial, last_size = self._try(self._moved(trial, np.array(step)), trial.period * (1 + period_change)), size
            best = min(best, trial, key=lambda each: each.miss)
        return (
            _Closed(best.start, best.period, first.miss / amplitude)
            if best.miss < _OPTIONS.max_miss * amplitude
            else None
        )

    def _try(self, start: Course, period: float) -> _Trial:
        end = start.copy()
        end.advance([start.time + period], period / MIN_STEPS)
        in_units = self._returning / self._scale
        velocity = self._system.rate(end.state, end.time) * in_units * period
        return _Trial(start, end, period, (end.state - start.state) * in_units, velocity)

    def _retimed(self, trial: _Trial) -> _Trial:
        """With the period that brings the run nearest to its start. Among a family of cycles, it so keeps its own."""
        for _ in range(0 if self._is_driven else 4):
            with np.errstate(all="ignore"):
                period_change = -float((trial.velocity @ trial.misses) / (trial.velocity @ trial.velocity))
            is_mostly_timing = np.abs(trial.misses + period_change * trial.velocity).max() < trial.miss / 2
            if not is_mostly_timing or abs(period_change) > _OPTIONS.max_period_change:
                break
            trial = self._try(trial.start, trial.period * (1 + period_change))
        return trial

    def _inverse(self, trial: _Trial) -> Array:
        """The matrix from the misses to minus the step, whose last entry is the relative change of the period."""
        path = linearise(trial.start, trial.start.time + trial.period, 1e-4)  # it only steers the steps
        units = path.scale / self._scale
        monodromy = rough_monodromy(path.disturbances) * units[:, None] / units
        # A species that is absent stays so, and a rounding error must not bring it in.
        floquet = Floquet(self._system, monodromy, self._scale, self._returning & (path.peaks > 0))
        basis, count = floquet.basis, len(floquet.matrix)
        bordered = np.zeros((count + 1, count + 1))
        bordered[:count, :count] = floquet.matrix - np.eye(count)
        if not self._is_driven:  # the period is unknown too, and the step is at right angles to the flow
            flow = trial.velocity @ basis
            bordered[:count, count] = flow
            bordered[count, :count] = flow / np.linalg.norm(flow)
        left, sizes, right = np.linalg.svd(bordered)
        kept = sizes > 1e-7  # a direction that one period changes by less is left alone
        solution = (right[kept].T / sizes[kept]) @ left[:count, kept].T @ basis.T
        return np.vstack([basis @ solution[:count], solution[count]])

    def _moved(self, trial: _Trial, step: Array) -> Course:
        old = trial.start.state
        new = old + step * self._scale
        # A step must drive no species extinct.
        new = np.where(self._system.is_species & (old >= 0), np.maximum(new, 1e-3 * old), new)
        return trial.end.copy(np.where(self._returning, new, trial.end.state))


# The checks of the orbit


def _with_least_period(closed: _Closed, oscillation: Oscillation) -> Orbit | None:
    course, period, first_miss = closed
    path = linearise(course, course.time + period, repeats=True)
    in_units = must_return(course.system) / oscillation.scale
    ranges = np.ptp(path.states.samples, axis=(0, 1)) * in_units
    if ranges.max() < _OPTIONS.min_amplitude * oscillation.amplitude:
        return None
    if (parts := _equal_parts(path, in_units / ranges.max(), oscillation.frequency)) > 1:
        shorter = _close(course, period / parts, oscillation)
        if shorter and (orbit := _with_least_period(shorter._replace(first_miss=first_miss), oscillation)):
            return orbit
    closure = _closure(path, course, in_units / np.maximum(ranges, MOVING * ranges.max()))
    return _if_reached(path, closed, closure, oscillation.is_forced) if closure <= _OPTIONS.max_closure else None


def _if_reached(path: Path, closed: _Closed, closure: float, is_driven: bool) -> Orbit | None:
    """The Orbit, unless the run would leave it."""
    course, period, first_miss = closed
    floquet = Floquet.whole(course.system, monodromy(path.disturbances, 1e-8), path.scale)
    others, out_of_phase = floquet.multipliers, 0.0
    if not is_driven:
        phase = np.argmin(np.abs(others - 1))
        others, out_of_phase = np.delete(others, phase), float(abs(others[phase] - 1))
    if out_of_phase > _OPTIONS.phase_multiplier and can_be_driven(course):
        raise NotFree(period)
    if np.abs(others).max(initial=0.0) > 1 + NEUTRAL and first_miss > _OPTIONS.on_unstable:
        return None

    origin = path.start if is_driven else _natural_origin(path, course)
    if course.pending:  # a kick cannot move an event that is on its way, and so would not check its timing
        course = course.copy()
        course.advance([_natural_origin(path, course) if is_driven else origin])
    return Orbit(path, origin, floquet, others, is_driven, closure, max(kick_error(path, course), out_of_phase))


def _equal_parts(path: Path, weights: Array, frequency: float) -> int:
    """How many times an orbit goes round a shorter one. `weights` turns levels into fractions of the amplitude."""
    most = 1 + math.ceil(2 * frequency * path.duration)  # the samples of the run may have missed half
    times = path.start + path.duration * np.random.default_rng(0).uniform(size=100)
    levels = path.levels(times)
    for parts in range(most, 1, -1):
        gaps = (np.abs(path.levels(times + path.duration / parts) - levels) * weights).max(axis=1)
        if np.median(gaps) < _OPTIONS.same_part:
            return parts
    return 1


def _closure(path: Path, course: Course, weights: Array) -> float:
    """The greatest weighted distance of a run through two further periods from the path."""
    times = path.smooth_times
    later = times + path.duration * np.arange(1, 3)[:, None]
    return float((np.abs(run_through(course, later) - path.states(times)) * weights).max())


# The time zero of a free cycle, which must not depend on where the search came upon it


def _natural_origin(path: Path, course: Course) -> float:
    """A time within the path, at whose start the course stands."""
    return _between_jumps(path, course) if path.jump_times else _first_peak(path, course)


def _between_jumps(path: Path, course: Course) -> float:
    """A time from which the levels alone would start the cycle: clear of any jump, and with no event on its way."""
    instants = np.array([*path.jump_times, path.jump_times[0] + path.duration])
    lengths = np.diff(instants)
    longest_first = np.argsort(-lengths)[: np.count_nonzero(lengths)]
    places = (0.5, 0.25, 0.75, 0.1, 0.9)
    times = [path.wrapped(float(instants[i] + place * lengths[i])) for i in longest_first for place in places]
    for time in times:
        fork = course.copy()
        fork.advance([time])
        if not fork.pending:
            return time
    return times[0]


def _first_peak(path: Path, course: Course) -> float:
    """When the first species that oscillates is highest."""
    ranges = np.ptp(path.states.samples, axis=(0, 1)) / path.scale * must_return(course.system)
    state = int(np.argmax(ranges >= min(MOVING, ranges.max())))
    cells = path.states.cells
    cell, node = np.unravel_index(np.argmax(path.states.samples[..., state]), cells.nodes.shape)
    time, reach = cells.nodes[cell, node], cells.widths[cell]
    for _ in range(5):  # each round closes in on the highest sample
        near = np.linspace(time - reach, time + reach, 41)
        time, reach = near[np.argmax(path.levels(near)[:, state])], near[1] - near[0]
    return path.wrapped(float(time))
