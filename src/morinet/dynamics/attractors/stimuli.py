"""A run through a network's inputs and events, until their formulas show that they have ended.

The run first passes every time at which an input or a trigger switches, and goes on until the smooth inputs have
faded. The final network takes over from there, and is followed to its steady state. That state counts only if the
true run, taken as far again, neither fires an event nor heads for another state.
"""

import contextlib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.attractors.accumulation import relax_without_waste
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.run import WINDOW_GROWTH, time_range
from morinet.dynamics.course import Course
from morinet.dynamics.inputs.final import final_definition, timetable_at
from morinet.dynamics.inputs.tail import Tail
from morinet.dynamics.inputs.triggers import Triggers
from morinet.dynamics.simulation import MIN_SCALE, OVERSHOOT_OF_PEAK, explain_stall
from morinet.dynamics.steady import advice
from morinet.dynamics.steady.state import levels_of
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.errors import ModelError, SteadyStateError
from morinet.model.expressions import TIME, names
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Exhausted, Stalled
from morinet.numerics.linear_algebra.scales import safe_levels
from morinet.numerics.linear_algebra.solvers import magnitudes


@dataclass(frozen=True)
class _Options:
    # The solver. Its errors can last in a conserved total, so it works as finely as that of `simulate`.
    rtol: float = 1e-9
    atol: float = 1e-13  # relative to each level's scale
    budget: float = 5e5  # evaluations of the rates
    min_steps: int = 50  # between two stops. The peaks are read at as many times
    noise: float = 1e-10  # below this fraction of its peak, a level is not known at all

    # The inputs
    input_rtol: float = 1e-8  # the final network takes over once each input is this near to its limit
    later: float = 10  # it takes over again so many times later, since a small input can add up
    max_wait: float = 1e18  # in units of time. An input that has not faded by then never will, for any purpose

    # The events
    max_firings: int = 500  # after the last time that is fixed in advance. More are taken for an endless series
    many_firings: int = 100  # if the solver gives up after so many, they are the cause
    min_repeats: int = 4  # of a periodic trigger, or of a whole firing. The first few may still bring it to an end
    max_rounds: int = 60  # in each, the run gets several times longer


_OPTIONS = _Options()
_JUST_AFTER = 1 + 1e-9  # times the time at which an event is due


def follow_stimuli(system: System, start: Array) -> Attractor:
    """How the final network ends. It raises a SteadyStateError if the inputs or the events do not end."""
    system.check_defined(start)
    scale = safe_levels(np.where(system.is_discrete, 0.0, start))
    run = _StimulatedRun(system, start, scale)
    end = run.finish()
    is_far_below = (run.peaks > 0) & (run.peaks < 1e-5 * scale) & ~system.is_discrete
    if is_far_below.any():  # such a level calls for a second, finer run
        finer_scale = np.where(is_far_below, np.maximum(run.peaks, MIN_SCALE), scale)
        with contextlib.suppress(Unfollowed):  # it was only chasing rounding errors
            return _StimulatedRun(system, start, finer_scale).finish()
    return end


class Unfollowed(SteadyStateError):
    """The solver gave up before the inputs and events had ended."""


class _StimulatedRun:
    """One run of a network with inputs or events. `peaks` holds the greatest size that each level has had."""

    def __init__(self, system: System, start: Array, scale: Array) -> None:
        self._system = system
        self._definition = system.definition
        self._start = start
        self._course = Course(system, start, 0.0, _OPTIONS.rtol, _OPTIONS.atol * scale, _OPTIONS.budget)
        self._origin = 0.0  # the last time that is fixed in advance
        self._firings_before = math.inf  # how many there were by then
        self._is_fading = False  # whether all that is left is for smooth inputs to reach their limits
        self.peaks = np.maximum(np.abs(start), np.abs(self._course.state))

    def finish(self) -> Attractor:
        try:
            return self._finish()
        except SteadyStateError:
            raise
        except ModelError as failure:
            if isinstance(failure, Exhausted) and self._is_fading:  # it may well oscillate, and go on doing so
                end = self._take_over([])
                if end.kind == "oscillation":
                    return end
            raise self._unfollowed(failure) from None

    def _finish(self) -> Attractor:
        equations = self._definition.equations
        if not any(TIME in used and used & equations.discrete for used in map(names, equations.system.fluxes)):
            self._refuse_endless_input()  # no event can end it
        self._pass_switches()
        self._origin, self._firings_before = self._course.time, len(self._course.firings)
        tail = Tail()
        for _ in range(_OPTIONS.max_rounds):
            if self._pass_switches() or self._pass_early_firings():
                continue
            count = len(self._course.firings)
            last_trace = self._let_inputs_fade()
            if len(self._course.firings) > count or self._pass_switches():  # an event may bring new inputs
                continue
            watching = self._triggers().watching
            end = self._take_over(watching)
            if watching and not self._outlasts_events(end):
                tail = Tail()
                continue
            if end.state is None or self._course.time >= last_trace:
                return end
            tail.add(levels_of(end.state, self._system.states), self.peaks)
            if tail.has_converged:
                return end
            if tail.is_hopeless:
                raise self._slow_input_error()
            self._go_to(
                min(max(_OPTIONS.later * self._course.time, self._course.time + end.require_run().time), last_trace)
            )
        raise self._firing_error()

    # The run

    def _levels(self) -> dict[str, float]:
        return dict(zip(self._system.states, self._without_overshoot().tolist(), strict=True))

    def _without_overshoot(self) -> Array:
        """The present state. A species that has only faded stays above zero, where laws hold and it can come back."""
        system, x = self._system, self._course.state
        is_overshoot = system.is_species & ~system.is_discrete & (x < 0) & (x >= -OVERSHOOT_OF_PEAK * self.peaks)
        return np.where(is_overshoot, -x, x)

    def _advance(self, stops: Iterable[float]) -> bool:
        """Go on through those of some rising times that lie ahead, and tell whether an event fired."""
        course = self._course
        count = len(course.firings)
        for stop in stops:
            if stop <= course.time:
                continue
            times = np.unique(np.linspace(course.time, stop, _OPTIONS.min_steps + 1))
            rows = course.advance(times, (stop - course.time) / _OPTIONS.min_steps)
            jumps = [firing.after for firing in course.firings[count:]]
            self.peaks = np.maximum(self.peaks, np.abs(np.vstack([rows, *jumps])).max(axis=0))
            if len(course.firings) - self._firings_before > _OPTIONS.max_firings or self._has_recurred():
                raise self._firing_error()
        return len(course.firings) > count

    def _window_ends(self, length: float) -> list[float]:
        """The ends of ever longer windows from now on, which together last at least `length`."""
        first, _ = time_range(self._system, self._course.state)
        first = max(first, (_JUST_AFTER - 1) * self._course.time)
        count = math.ceil(math.log(max(length / first, 1), WINDOW_GROWTH))
        return (self._course.time + first * WINDOW_GROWTH ** np.arange(count + 1)).tolist()

    def _go_to(self, goal: float) -> None:
        """One long window would miss the early peaks."""
        if goal > self._course.time:
            self._advance([*(stop for stop in self._window_ends(goal - self._course.time) if stop < goal), goal])

    def _go_as_far_again(self) -> bool:
        """Double the time since the last fixed switch, and tell whether an event fired."""
        return self._advance([2 * self._course.time - self._origin])

    def _pass_switches(self) -> bool:
        """Pass the switches that lie ahead and the events that wait, and tell whether there were any."""
        course = self._course
        timetable = timetable_at(self._definition, self._levels(), with_triggers=True)
        due = [_JUST_AFTER * time for time in course.due_times]
        if course.time == 0 and timetable.end == 0:  # a trigger such as `time > 0` has yet to turn
            due.append(self._window_ends(0.0)[0] if self._definition.events else 0.0)
        goal = max([timetable.end, *due])
        if goal <= course.time:
            return False
        stops = [stop for stop in timetable.stops().tolist() if stop > course.time]
        self._go_to(stops[0] if stops else goal)
        self._advance([*stops, goal])
        if self._firings_before < math.inf:  # events keep setting new times, so these are passed in bulk
            self._go_as_far_again()
        return True

    # The inputs

    def _refuse_endless_input(self) -> None:
        final = final_definition(self._definition, self._levels())
        if final.equations.time_dependence is not None:
            raise advice.endless_input_error(final)

    def _let_inputs_fade(self) -> float:
        """Go on until the inputs are near their limits, and give the time when no trace of them is left."""
        self._refuse_endless_input()
        timetable = timetable_at(self._definition, self._levels(), with_triggers=False)
        faded = timetable.faded(_OPTIONS.input_rtol, self._origin)
        if faded > max(_OPTIONS.max_wait, _OPTIONS.later * timetable.end):
            raise self._slow_input_error()
        self._is_fading = not self._triggers().watching
        self._go_to(faded)
        return timetable.faded(0.0, self._origin)

    def _take_over(self, watching: list[str]) -> Attractor:
        """Follow the final network from the present state."""
        system = self._system
        x = self._cleaned_state()
        # The network's own start sets the scales of later searches, which a trace would spoil.
        start = np.where(system.is_discrete | (np.abs(x) > _OPTIONS.noise * self.peaks), x, 0.0)
        fired = [firing.event for firing in self._course.firings]
        levels = dict(zip(system.states, start.tolist(), strict=True))
        final = System(Network(final_definition(self._definition, levels, fired, watching)))
        places = system.positions(final.states)
        return relax_without_waste(final, x[places], self.peaks[places])

    def _cleaned_state(self) -> Array:
        """The present state, without the solver's drift in conserved totals and its overshoots below zero."""
        system, equations = self._system, self._definition.equations
        x = self._without_overshoot()
        fired = {firing.event for firing in self._course.firings}
        has_jumped = np.zeros(system.size)
        has_jumped[system.positions(key for event in fired for key in equations.events[event].assignments)] = 1
        has_jumped[system.positions(equations.resized)] = 1
        chart = system.laws.chart(x)
        is_kept = (magnitudes(chart.totals) @ has_jumped == 0) & ~system.is_discrete[chart.dependent]
        x[chart.dependent] += np.where(is_kept, chart.totals @ (self._start - x), 0.0)
        return x

    # The events

    def _triggers(self) -> Triggers:
        """The triggers as they stand. It raises the error for events that the clock is seen to repeat."""
        triggers = Triggers(self._definition, self._levels(), self._course.time)
        counts = Counter(firing.event for firing in self._course.firings if firing.time > self._origin)
        if any(counts[key] >= _OPTIONS.min_repeats for key in triggers.periodic):
            raise self._firing_error()
        return triggers

    def _has_recurred(self) -> bool:
        """Whether the last firing repeats several earlier ones, with all that is still read at the same levels."""
        firings = self._course.firings
        if len(firings) - self._firings_before <= _OPTIONS.min_repeats or not (triggers := self._triggers()).watching:
            return False
        last = firings[-1]
        earlier = [firing for firing in firings[int(self._firings_before) : -1] if firing.event == last.event]
        is_read = ~unread_states(self._system) & np.isin(self._system.states, list(triggers.still_read()))
        noise = _OPTIONS.noise * self.peaks[is_read]
        # Levels that differ by so little would need far more firings than are allowed to get anywhere.
        repeats = (np.allclose(firing.after[is_read], last.after[is_read], 1e-6, noise) for firing in earlier)
        return sum(repeats) >= _OPTIONS.min_repeats

    def _outlasts_events(self, end: Attractor) -> bool:
        """Whether the true run comes to the same end, and no event fires on the way or after it."""
        course, states = self._course, self._system.states
        count = len(course.firings)
        # A run that blew up may have passed a threshold in the window that it could not finish.
        length = WINDOW_GROWTH * end.require_run().time if end.state is None else end.require_run().time
        try:
            has_fired = any(self._advance([stop]) for stop in self._window_ends(length))
        except Stalled:
            if end.state is not None or len(course.firings) > count:
                raise
            return True
        if not has_fired and not course.pending:
            if end.state is None:
                return True
            steady = dict(zip(states, levels_of(end.state, states).tolist(), strict=True))
            if not self._triggers().may_fire_at(steady):
                return True
        self._pass_firings()
        return False

    def _pass_early_firings(self) -> bool:
        """Pass any series of firings that begins within 100 first windows. That is quicker than the final network."""
        if not self._triggers().watching:
            return False
        (first,) = self._window_ends(0.0)
        if not any(self._advance([stop]) for stop in self._window_ends(100 * (first - self._course.time))):
            return False
        self._pass_firings()
        return True

    def _pass_firings(self) -> None:
        """Go on for as long as events keep firing."""
        while self._go_as_far_again() and self._triggers().watching:
            pass

    # The errors

    def _firing_error(self) -> SteadyStateError:
        definition = self._definition
        recent = [firing.event for firing in self._course.firings[-_OPTIONS.many_firings :]]
        ids = list(dict.fromkeys(recent[len(recent) // 2 :] or definition.events))
        return advice.endless_events_error(definition, ids)

    def _slow_input_error(self) -> SteadyStateError:
        return SteadyStateError(
            f"{self._definition.name} reaches no steady state that can be trusted, since an input approaches its "
            f"final value too slowly, or adds up on the way. {advice.without_inputs(self._definition)}{advice.RUN}",
            "time",
        )

    def _unfollowed(self, failure: ModelError) -> ModelError:
        """The error for a run that could not go on."""
        firings = self._course.firings
        if not isinstance(failure, Stalled):  # an event is at fault, by its formulas or by how often it fires
            return self._firing_error() if len(firings) > _OPTIONS.min_repeats else failure
        is_out_of_work = isinstance(failure, Exhausted)
        if is_out_of_work and len(firings) - self._firings_before > _OPTIONS.many_firings:
            return self._firing_error()
        cause = f"{failure} It may oscillate." if is_out_of_work else explain_stall(self._system, failure)
        return Unfollowed(
            f"{self._definition.name} cannot be followed until its inputs and events have ended. {cause} "
            f"{advice.without_inputs(self._definition)}{advice.run_before(failure.time)}",
            "time" if is_out_of_work else "solver",
        )
