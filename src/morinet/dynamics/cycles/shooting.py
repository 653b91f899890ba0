"""Newton's method for a start `x` and a period `T` with `x(T) = x(0)`.

Each trial goes on from where the last one ended, so events keep their memory and a periodic input keeps its phase.
"""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.floquet import Floquet, must_return
from morinet.dynamics.paths.path import FEWEST_STEPS, linearise
from morinet.errors import ModelError
from morinet.numerics.arrays import Array
from morinet.numerics.linear_systems.monodromy import rough_monodromy

# Misses are shares of each level's scale, and are compared with the `swing`, which is the widest range in those units.
_POLISHED = 1e-9  # a miss of this share of the swing is near the solver's own error
_CLOSED = 1e-6  # the largest that is accepted, where that error is greater
_REACH = 0.3  # a step of more than this share of the swing could end on another cycle than the one that is reached
_LARGEST_STRETCH = 0.2  # and so could one that changes the period by more than this share

_CONTRACTION = 0.6  # each step must be below this share of the last, which shows that the guess was near enough
_STALE = 0.03  # above this share, the monodromy is taken afresh
_ROUGH = 1e-4  # the fit of the polynomials for that monodromy, which only steers the steps
_MOST_MONODROMIES = 4  # a guess that needs more is better improved by following the dynamics
_MOST_STEPS = 12
_MOST_RETIMINGS = 4  # of the period alone, before the first step
_NEUTRAL = 1e-7  # a direction that one period changes by less than this share is left alone
_LEAST_LEFT = 1e-3  # a step leaves at least this share of each level, so that it drives no species extinct


class Closed(NamedTuple):
    """An orbit that closes."""

    course: Course  # at its start
    period: float
    first_miss: float  # of the run itself, before any step, as a share of the swing


class _Trial(NamedTuple):
    start: Course
    end: Course
    period: float
    misses: Array  # `x(T) − x(0)` in units of the scale, and zero for a state that need not return
    velocity: Array  # at the end, in the same form, times the period

    @property
    def miss(self) -> float:
        return float(np.abs(self.misses).max())


def close(course: Course, period: float, scale: Array, swing: float, is_driven: bool) -> Closed | None:
    """The orbit next to a run that nearly returns after about `period`, if any. A driven one has it exactly."""
    try:
        return _Shooting(course, scale, is_driven).close(period, swing)
    except (ModelError, np.linalg.LinAlgError):  # a step has led to where the model has no solution
        return None


class _Shooting:
    def __init__(self, course: Course, scale: Array, is_driven: bool) -> None:
        self._course = course
        self._system = course.system
        self._scale = scale
        self._is_driven = is_driven
        self._returning = must_return(course.system)

    def close(self, period: float, swing: float) -> Closed | None:
        first = trial = best = self._retimed(self._try(self._course, period))
        inverse = None
        last_size = _REACH * swing / _CONTRACTION
        monodromies = 0
        for _ in range(_MOST_STEPS):
            if trial.miss < _POLISHED * swing:
                break
            if inverse is None or np.abs((inverse @ trial.misses)[:-1]).max() > _STALE * last_size:
                is_only_noise = trial is not best and best.miss < _CLOSED * swing
                if is_only_noise or monodromies == _MOST_MONODROMIES:
                    break
                inverse, monodromies = self._inverse(trial), monodromies + 1
            *step, stretch = -inverse @ trial.misses
            size = np.abs(step).max()
            if size > _CONTRACTION * last_size or abs(stretch) > _LARGEST_STRETCH:
                break
            trial, last_size = self._try(self._moved(trial, np.array(step)), trial.period * (1 + stretch)), size
            best = min(best, trial, key=lambda each: each.miss)
        return Closed(best.start, best.period, first.miss / swing) if best.miss < _CLOSED * swing else None

    def _try(self, start: Course, period: float) -> _Trial:
        end = start.copy()
        end.advance([start.time + period], period / FEWEST_STEPS)
        in_units = self._returning / self._scale
        velocity = self._system.rate(end.state, end.time) * in_units * period
        return _Trial(start, end, period, (end.state - start.state) * in_units, velocity)

    def _retimed(self, trial: _Trial) -> _Trial:
        """With the period that brings the run nearest to its start. Among a family of cycles, it so keeps its own."""
        for _ in range(0 if self._is_driven else _MOST_RETIMINGS):
            with np.errstate(all="ignore"):
                stretch = -float((trial.velocity @ trial.misses) / (trial.velocity @ trial.velocity))
            is_mostly_timing = np.abs(trial.misses + stretch * trial.velocity).max() < trial.miss / 2
            if not is_mostly_timing or abs(stretch) > _LARGEST_STRETCH:
                break
            trial = self._try(trial.start, trial.period * (1 + stretch))
        return trial

    def _inverse(self, trial: _Trial) -> Array:
        """The matrix from the misses to minus the step, whose last entry is the relative change of the period."""
        path = linearise(trial.start, trial.start.time + trial.period, _ROUGH)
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
        kept = sizes > _NEUTRAL
        solution = (right[kept].T / sizes[kept]) @ left[:count, kept].T @ basis.T
        return np.vstack([basis @ solution[:count], solution[count]])

    def _moved(self, trial: _Trial, step: Array) -> Course:
        old = trial.start.state
        new = old + step * self._scale
        new = np.where(self._system.is_species & (old >= 0), np.maximum(new, _LEAST_LEFT * old), new)
        return trial.end.copy(np.where(self._returning, new, trial.end.state))
