"""The exact period of an input, read from the waves in a model's formulas and from the times of its events."""

import itertools
import math
from collections.abc import Iterable, Sequence

import numpy as np
import symengine as se

from morinet.dynamics.course import Course
from morinet.dynamics.system import System
from morinet.model.expressions import TIME, ZERO, Expr, names, number, substitute
from morinet.numerics.arrays import Array, Mask

# The span of its argument after which each function repeats itself. A remainder, such as the hour, is made of a floor.
_REPEATS_AFTER = {se.sin: 2 * math.pi, se.cos: 2 * math.pi, se.tan: math.pi, se.floor: 1.0, se.ceiling: 1.0}
_EXACT = 1e-9  # two periods that agree to this fraction are the same
_ROUNDED = 5e-3  # a period that is rounded to three digits is off by no more than this fraction
_DIGITS = 13  # of a period that is found, so that 24 is not 24.000000000000004
_MIN_REPEATS = 3  # of the time from one firing to a later one, which show that an event is periodic
MAX_MULTIPLES = 32  # of an input's period that a cycle may last, and of the firings of one event in a period


def clocks(system: System) -> Mask:
    """The states that can stand in for the time, since their rates read no state."""
    return ~np.isin(np.arange(system.size), system.symbolic.first.positions[:, 0]) & ~system.is_discrete


def clock_speeds(system: System, x: Array) -> Array:
    """The rate of each clock, and zero for any other state, and for one that fills at a rate that changes in time."""
    with np.errstate(all="ignore"):
        first, second, third = (system.rate(x, time) for time in (0.0, 1.0, math.e))
    return np.where(clocks(system) & (first == second) & (first == third), first, 0.0)


def wave_periods(system: System, x: Array, formulas: Iterable[Expr]) -> list[float]:
    """Those of the sines, remainders and the like of the time or a clock, in some formulas at the state `x`."""
    definition = system.definition
    speeds = zip(system.states, clock_speeds(system, x).tolist(), strict=True)
    running = {TIME: 1.0} | {key: speed for key, speed in speeds if speed}
    values = system.values_at(x)

    def speed_of(argument: Expr) -> float:
        """Zero, unless it is constant."""
        first, second, third = (
            definition.value_at(argument, {**values, **{key: speed * time for key, speed in running.items()}})
            for time in range(3)
        )
        return second - first if math.isclose(third - second, second - first, rel_tol=_EXACT) else 0.0

    parts = {
        (part.args[0], span)
        for formula in formulas
        if not names(formula).isdisjoint(running)
        for function, span in _REPEATS_AFTER.items()
        for part in _with_constants(system, formula).atoms(function)
    }
    return sorted({_rounded(span / abs(speed)) for argument, span in parts if (speed := speed_of(argument))})


def _with_constants(system: System, formula: Expr) -> Expr:
    """A formula with numbers for its constants, so that a wave which they switch off is gone."""
    definition = system.definition
    values = {key: definition.values[key] for key in names(formula) - definition.equations.variables}
    return substitute(formula, {key: number(value) if value else ZERO for key, value in values.items()})


def common_period(periods: Sequence[float]) -> float | None:
    """The least that is a multiple of them all. If they have none, it is the longest."""
    longest = max(periods, default=None)
    if longest is None:
        return None
    for multiple in longest * np.arange(1, MAX_MULTIPLES + 1):
        if all(math.isclose(round(multiple / period) * period, multiple, rel_tol=_EXACT) for period in periods):
            return _rounded(multiple)
    return longest


def firing_periods(course: Course) -> dict[str, float]:
    """Event id -> the period of its firings, for those that have repeated exactly in the later half of a run."""
    times: dict[str, list[float]] = {}
    for firing in course.firings:
        times.setdefault(firing.event, []).append(firing.time)
    periods = {event: _period_of(np.unique(fired)) for event, fired in times.items()}
    return {event: period for event, period in periods.items() if course.time - times[event][-1] <= period > 0}


def _period_of(times: Array) -> float:
    """Zero if there is none. One period may hold several firings, as with doses at 8 and at 18 o'clock."""
    for count in range(1, MAX_MULTIPLES + 1):
        needed = max(_MIN_REPEATS, count, len(times) // 2)
        spans = (times[count:] - times[:-count])[-needed:]
        if len(spans) == needed and np.allclose(spans, spans[-1], rtol=_EXACT, atol=0):
            return _rounded(spans.mean())
    return 0.0


def dosing_periods(course: Course) -> list[float]:
    """The firing periods of the events that only the time triggers, and that keep changing what a rate reads."""
    system = course.system
    is_read = np.isin(np.arange(system.size), system.symbolic.first.positions[:, 1])
    periods = {event: period for event, period in firing_periods(course).items() if _is_timed(system, event)}
    latest = (firing for firing in course.firings if course.time - firing.time <= periods.get(firing.event, -1.0))
    return sorted({periods[firing.event] for firing in latest if (firing.after != firing.before)[is_read].any()})


def _is_timed(system: System, event: str) -> bool:
    """Whether a trigger follows the time or a clock alone. A clock that events reset runs freely, as a level does."""
    equations = system.definition.equations
    reset = {key for each in equations.events.values() for key in each.assignments}
    timers = {TIME, *itertools.compress(system.states, clocks(system))} - reset
    moving = names(equations.triggers[event]) & equations.continuous
    return bool(moving) and moving <= timers


def unrounded(given: float, periods: Iterable[float]) -> float | None:
    """The multiple or the whole fraction of one of some `periods` that a rounded one stands for, if there is one."""
    matches = []
    for period in periods:
        ratio = round(max(given / period, period / given))
        exact = period * ratio if given > period else period / ratio
        if math.isclose(exact, given, rel_tol=_EXACT):
            return given
        if abs(exact - given) <= _ROUNDED * exact and (given > period or ratio <= MAX_MULTIPLES):
            matches.append((ratio, abs(exact - given), _rounded(exact)))
    return min(matches)[-1] if matches else None


def _rounded(period: float) -> float:
    return float(f"{period:.{_DIGITS}g}")
