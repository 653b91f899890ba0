"""The inputs of a network in which a cycle is sought. Some end before the cycle begins, and others drive it."""

import math

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.periods import (
    clock_speeds,
    clocks,
    common_period,
    dosing_periods,
    firing_periods,
    unrounded,
    wave_periods,
)
from morinet.dynamics.inputs.final import final_definition, timetable_at
from morinet.dynamics.inputs.triggers import Triggers
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.errors import ModelError
from morinet.model.expressions import TIME, names
from morinet.model.network import Network
from morinet.numerics.arrays import TINY, Array

_FADED = 1e-10  # a smooth input has ended once it is within this fraction of its limit


def period_of_inputs(course: Course, given: float | None) -> float | None:
    """The exact period for one that is `given`, or else that of the laws that keep changing in time, if any do."""
    definition = course.system.definition
    final = final_definition(definition, _levels(course))
    cause = final.equations.time_dependence
    if given is not None:
        if cause is None and not can_be_driven(course):
            has = "inputs that come to an end" if course.time else "no input that depends on time"
            raise ModelError(
                f"{definition.name} has {has}, so nothing drives it with the period {given:g}. Leave the period out: "
                "that of a free-running cycle is found."
            )
        return exact_period(course, given) or given
    if cause is None:
        return None
    late = System(Network(final))
    period = common_period(wave_periods(late, late.initial, late.symbolic.fluxes))
    if period is None or (not definition.events and _unrepeated_flux(course, period) is not None):
        raise ModelError(
            f"{definition.name} is driven from outside, since {definition.naming.title(cause)} depends on time, and no "
            "period was found in that input. If it has one, give it with period= or --period. If not, project along "
            "a run from simulate."
        )
    return period


def exact_period(course: Course, rounded: float) -> float | None:
    """What a period stands for among the waves of a model and the firings so far, if it fits any."""
    return unrounded(rounded, [*_waves(course), *firing_periods(course).values()])


def period_of_run(course: Course) -> float | None:
    """The period of doses, or of laws that read a clock, where either seems to drive a run."""
    system = course.system
    if doses := dosing_periods(course):
        return common_period(doses)
    period = common_period(wave_periods(system, course.state, system.symbolic.fluxes))
    if period is None:
        return None
    is_switched_on = np.ptp(_fluxes_ahead(course, period, 0.0, with_clocks=True), axis=0).any()
    return period if is_switched_on else None


def _waves(course: Course) -> list[float]:
    system = course.system
    return wave_periods(system, course.state, [*system.symbolic.fluxes, *system.definition.equations.triggers.values()])


def pass_inputs(course: Course) -> None:
    """Take a course past the last switch that its formulas fix in advance, and on until smooth inputs have faded."""
    if not is_driven(course.system):
        return
    for _ in range(4):  # events that still set new times after that are part of the cycle
        timetable = timetable_at(course.system.definition, _levels(course), with_triggers=True)
        faded = timetable.faded(_FADED, since=0.0)
        stops = {*timetable.stops().tolist(), *course.due_times, faded}
        ahead = sorted(stop for stop in stops if course.time < stop < math.inf)
        if not ahead:
            return
        for stop in ahead:
            course.advance([stop], (stop - course.time) / 50)


def check_period(course: Course, period: float) -> None:
    """Refuse a period with which the inputs do not repeat from now on."""
    system = course.system
    fits_nothing = exact_period(course, period) is None
    if fits_nothing and (doses := common_period(dosing_periods(course))):
        raise ModelError(
            f"The events of {system.network.name} repeat every {doses:.6g}, and not with the period {period:g}. Leave "
            "the period out, and theirs is used."
        )
    if fits_nothing and _waves(course):
        flux = _unrepeated_flux(course, period, with_clocks=True)
    elif system.definition.equations.time_dependence is not None and not system.definition.events:
        flux = _unrepeated_flux(course, period)
    else:
        return  # events can change what a law reads, and a clock's effect may still fade, so only the run can tell
    if flux is not None:
        found = common_period(wave_periods(system, course.state, system.symbolic.fluxes))
        remedy = (
            f"Leave the period out, and its own, {found:.6g}, is used."
            if found is not None and _unrepeated_flux(course, found, with_clocks=True) is None
            else "Give the period of that input, in the model's unit of time. If it has none, project along a run "
            "from simulate."
        )
        raise ModelError(
            f"The rate of {system.title(flux)} depends on time, and does not repeat with the period {period:g}. "
            f"{remedy}"
        )


def _unrepeated_flux(course: Course, period: float, with_clocks: bool = False) -> int | None:
    """The position of a flux that has other values one period later, while the levels stay as they are."""
    now, later = (_fluxes_ahead(course, period, shift, with_clocks) for shift in (0.0, period))
    # Waves may have values of π that differ in the fourth digit, and a probe may fall right on a switch.
    allowed = 2e-3 * np.ptp(np.vstack([now, later]), axis=0) + _FADED * np.abs(now).max(axis=0) + TINY
    differs = np.mean(~(np.abs(later - now) > allowed), axis=0) < 0.9
    return int(np.argmax(differs)) if differs.any() else None


def _fluxes_ahead(course: Course, period: float, shift: float, with_clocks: bool) -> Array:
    """The fluxes at times all over one period, which begins after `shift`. The levels stay as they are."""
    system = course.system
    speeds = clock_speeds(system, course.state) * with_clocks
    x = np.where((course.state == 0) & ~system.is_discrete & (speeds == 0), 1.0, course.state)
    golden = (math.sqrt(5) - 1) / 2  # its multiples spread evenly, and keep off round times
    offsets = shift + period * (golden * np.arange(1, 65) % 1)
    return np.array([system.fluxes(x + speeds * offset, course.time + offset) for offset in offsets])


def can_be_driven(course: Course) -> bool:
    """Whether an event that may yet fire reads the time, or a state that something reads can stand in for that."""
    system, definition = course.system, course.system.definition
    has_clock = (clocks(system) & ~unread_states(system)).any()
    watching = Triggers(definition, _levels(course), course.time).watching
    return bool(has_clock) or any(TIME in names(definition.equations.triggers[key]) for key in watching)


def _levels(course: Course) -> dict[str, float]:
    return dict(zip(course.system.states, course.state.tolist(), strict=True))
