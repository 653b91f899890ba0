"""The inputs of a network in which a cycle is sought. Some end before the cycle begins, and others drive it."""

import math

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.inputs.final import final_definition, timetable_at
from morinet.dynamics.inputs.triggers import Triggers
from morinet.dynamics.steady.reached import is_driven
from morinet.dynamics.waste import unread_states
from morinet.errors import ModelError
from morinet.model.expressions import TIME, names
from morinet.numerics.arrays import TINY

_FADED = 1e-10  # a smooth input has ended once it is within this share of its limit
_STEPS = 50  # the fewest between two times at which an input moves
_MOST_ROUNDS = 4  # of passing switches. Events that still set new times after these are part of the cycle

_PROBES = 64  # times in a period at which an input is compared with itself one period later
_SAME_INPUT = 2e-3  # as a share of its range. It allows for a period, or a value of π, with four digits
_MOSTLY = 0.9  # the share of the probes that must agree, since one may fall right on a switch
_IRRATIONAL = (math.sqrt(5) - 1) / 2  # it spreads the probes evenly, and keeps them off round times


def check_inputs(course: Course, period: float | None) -> None:
    """Refuse a period for a network that nothing drives, and the lack of one where a law keeps changing in time."""
    definition = course.system.definition
    cause = final_definition(definition, _levels(course)).equations.time_dependence
    if period is None and cause is not None:
        raise ModelError(
            f"{definition.name} is driven from outside, since {definition.naming.title(cause)} depends on time. "
            "Give the period of that input, as in limit_cycle(network, period=24) or --period 24. If it has none, "
            "project along a run from simulate."
        )
    if period is not None and cause is None and not can_be_driven(course):
        has = "inputs that come to an end" if course.time else "no input that depends on time"
        raise ModelError(
            f"{definition.name} has {has}, so nothing drives it with the period {period:g}. Leave the period out: "
            "that of a free-running cycle is found."
        )


def pass_inputs(course: Course) -> None:
    """Take a course past the last switch that its formulas fix in advance, and on until smooth inputs have faded."""
    if not is_driven(course.system):
        return
    for _ in range(_MOST_ROUNDS):
        timetable = timetable_at(course.system.definition, _levels(course), with_triggers=True)
        faded = timetable.faded(_FADED, since=0.0)
        stops = {*timetable.stops().tolist(), *course.due_times, faded}
        ahead = sorted(stop for stop in stops if course.time < stop < math.inf)
        if not ahead:
            return
        for stop in ahead:
            course.advance([stop], (stop - course.time) / _STEPS)


def check_period(course: Course, period: float) -> None:
    """Refuse a period with which the rate laws do not repeat from now on."""
    system = course.system
    if system.definition.equations.time_dependence is None or system.definition.events:
        return  # events can change what a law reads, so then only the run can tell
    times = course.time + period * (_IRRATIONAL * np.arange(1, _PROBES + 1) % 1)
    x = np.where(course.state == 0, 1.0, course.state)
    now, later = (np.array([system.fluxes(x, time + shift) for time in times]) for shift in (0.0, period))
    allowed = _SAME_INPUT * np.ptp(np.vstack([now, later]), axis=0) + _FADED * np.abs(now).max(axis=0) + TINY
    differs = np.mean(~(np.abs(later - now) > allowed), axis=0) < _MOSTLY
    if differs.any():
        raise ModelError(
            f"The rate of {system.title(np.argmax(differs))} depends on time, and does not repeat with "
            f"the period {period:g}. Give the period of that input, in the model's unit of time. If it has none, "
            "project along a run from simulate."
        )


def can_be_driven(course: Course) -> bool:
    """Whether an event that may yet fire reads the time, or a state can stand in for that, as its rate reads none."""
    system, definition = course.system, course.system.definition
    has_rate = np.isin(np.arange(system.size), system.symbolic.first.positions[:, 0])
    has_clock = (~has_rate & ~system.is_discrete & ~unread_states(system)).any()
    watching = Triggers(definition, _levels(course), course.time).watching
    return bool(has_clock) or any(TIME in names(definition.equations.triggers[key]) for key in watching)


def _levels(course: Course) -> dict[str, float]:
    return dict(zip(course.system.states, course.state.tolist(), strict=True))
