"""A run of a hybrid system: smooth stretches, and the stops between them."""

import contextlib
import copy
import math
from collections.abc import Callable

import numpy as np

from morinet.dynamics.events.event_queue import EventQueue, Firing
from morinet.dynamics.events.formulas import EventFormulas
from morinet.dynamics.events.zeno import ZenoDetector
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Exhausted, Integrator
from morinet.numerics.integration.bdf import BdfLinearSolver, Step, bdf_steps
from morinet.numerics.integration.run import Run
from morinet.numerics.root_finding.zero_crossings import Change, Sample, SignTracker


class _Rows:
    """The states at some `times`, as they are filled in from the first."""

    def __init__(self, times: Array) -> None:
        self._times = times
        self.states: list[Array] = []

    def due_before(self, time: float) -> list[float]:
        return self._times[len(self.states) : np.searchsorted(self._times, time)].tolist()

    def fill(self, state: Array, time: float) -> None:
        """Give one state to all the times that are due before `time`."""
        self.states += [state] * len(self.due_before(time))


class HybridRun:
    """The state of a network with events, as time goes on. Whatever is due at `time` has already fired.

    The `integrator` holds the budget. It does the stretches too, unless a trigger must be watched along them.
    """

    def __init__(self, system: System, integrator: Integrator, x: Array, time: float, rtol: float, atol: Array) -> None:
        self._system = system
        self._formulas = system.definition.equations.cached(EventFormulas)
        self._rate = system.solver_rate()
        self._linear_solver = BdfLinearSolver(system.solver_jacobian, system.size, is_dense=False)
        self._rtol = rtol
        self._atol = atol
        self.zeno = ZenoDetector(len(self._formulas.events), system.definition.naming)
        self._end = time  # of the present call
        self.integrator = integrator
        self.time = time
        self.state = x
        self.queue = EventQueue(system, self._formulas)
        self.firings: list[Firing] = []
        self.on_firing: Callable[[], None] | None = None  # it is called after each
        with np.errstate(all="ignore"):
            self._clock = SignTracker.starting_at(self._read_clock(time), self._formulas.of_time.is_equality)
            self._levels = SignTracker.starting_at(self._read_levels_now(), self._formulas.of_levels.is_equality)
            self._fire_all()

    def fork(self, integrator: Integrator, state: Array | None) -> "HybridRun":
        """An independent copy. Another `state` counts as a jump, which can trigger events."""
        result = copy.copy(self)
        result.integrator = integrator
        result.queue = self.queue.copy()
        result.zeno = self.zeno.copy()
        result.firings = list(self.firings)
        result.on_firing = None
        if state is not None:
            result.restart_from(state)
        return result

    def restart_from(self, state: Array) -> None:
        """Jump to another state, and fire what that triggers."""
        with np.errstate(all="ignore"):
            self._jump_to(state)
            self._fire_all()

    def set_tolerances(self, rtol: float, atol: Array) -> None:
        self._rtol, self._atol = rtol, atol

    def advance(self, times: Array, max_step: float) -> Array:
        """Go on to the last of the times, and return the state at each."""
        rows = _Rows(times)
        end = self._end = float(times[-1])
        with np.errstate(all="ignore"):
            while self.time < end:
                self._follow_clock(rows, float(max_step))
        rows.fill(self.state, math.inf)
        return np.array(rows.states)

    def _follow_clock(self, rows: _Rows, max_step: float) -> None:
        """Go on through the next crossing that time alone brings, unless an event first moves that crossing."""
        inputs = self._formulas.of_time.inputs
        states_read = inputs[inputs < self._system.size]
        settings = self.state[states_read]
        change = self._next_on_clock(max_step)
        last = self._end if change is None else change.before.time
        while self.time < last:
            self._move(min(last, self.queue.next_time), rows, max_step)
            if change is not None and self.time == last < self.queue.next_time:
                break  # what is due in the next instant must meet the events that the crossing triggers
            self._stop()
            if not np.array_equal(self.state[states_read], settings):
                return
        if change is not None:
            rows.fill(self.state, change.after.time)
            self._clock = self._clock.moved_to(change.before)
            self.time = change.after.time
            self._stop()

    def _next_on_clock(self, max_step: float) -> Change | None:
        clock = self._clock
        comparisons = self._formulas.of_time
        if comparisons.is_empty:
            return None
        span = self._end - self.time
        # A curved function is searched in pieces, whose odd length does not keep step with a round period.
        piece = span if comparisons.is_straight else 0.9549 * min(max_step, span / 20)
        while clock.latest.time < self._end:
            time = max(clock.latest.time + piece, math.nextafter(clock.latest.time, math.inf))
            sample = self._read_clock(min(time, self._end))
            change = clock.first_change(sample, self._read_clock)
            if change is not None:
                return change
            clock = clock.moved_to(sample)
        return None

    # Stretches

    def _move(self, goal: float, rows: _Rows, max_step: float) -> None:
        """Integrate until `goal`, or until the levels trigger an event. Fill in the rows before that time."""
        # A solver cannot take a shorter stretch, such as that from zero to the first instant of `time > 0`. The state
        # then stays as it is.
        shortest = max(1e-14 * abs(self.time), 1e-150)
        if goal - self.time <= shortest or self._system.is_discrete.all():
            rows.fill(self.state, goal)
            self.time = goal
        elif self._formulas.of_levels.is_empty:
            rows.fill(self.state, math.nextafter(self.time + shortest, math.inf))
            times = np.array([self.time, *rows.due_before(goal), goal])
            _, *passed, self.state = self.integrator.run(self.state, times, self._rtol, self._atol, max_step)
            rows.states += passed
            self.time = goal
        else:
            self._move_watching(goal, rows, max_step)

    def _move_watching(self, goal: float, rows: _Rows, max_step: float) -> None:
        limit = 0.0 if math.isinf(max_step) else max_step
        times, x, budget = np.array([self.time, goal]), self.state, self.integrator.budget
        run = Run(
            self._rate, self._system.solver_jacobian, times, self._rtol, self._atol, limit, budget, [x], self.time, x
        )
        try:
            with contextlib.closing(bdf_steps(run, self._linear_solver)) as steps:
                for step in steps:
                    self._follow(step, goal, run, rows)
                    if self._is_interrupted(goal):
                        return
        finally:
            self.integrator.budget = run.budget

    def _follow(self, step: Step, goal: float, run: Run, rows: _Rows) -> None:
        """Go along one step of the solver, to its end or to a crossing that schedules an event before `goal`."""

        def read(time: float) -> Sample:
            run.budget -= 1
            run.check_budget()
            return self._read_levels(time, *step.motion(time), step.length)

        last = read(step.end)
        while self.time < step.end and not self._is_interrupted(goal):
            change = self._levels.first_change(last, read)
            reached = last
            if change is not None:
                self.zeno.note_crossing(change.after.time, self._levels.time_uncertainty(change))
                self._levels, reached = self._levels.moved_to(change.before), change.after
            rows.states += map(step.state, rows.due_before(reached.time))
            self.time, self.state = reached.time, step.state(reached.time)
            self._levels = self._levels.moved_to(reached)
            if change is not None:
                self._review()

    def _is_interrupted(self, goal: float) -> bool:
        return self.queue.next_time < goal

    # Stops

    def _stop(self) -> None:
        """Bring the signs up to the present time, and fire what is due."""
        self._spend(20)  # a stop takes about as long as so many evaluations of the rates
        self._clock = self._clock.moved_to(self._read_clock(self.time))
        if not self._formulas.of_levels.is_empty:
            self._levels = self._levels.moved_to(self._read_levels_now())
        self._fire_all()

    def _fire_all(self) -> None:
        """Each firing can trigger further events, or call them off."""
        self._review()
        while firing := self.queue.fire_next(self.state, self.time):
            self.firings.append(firing)
            self.zeno.check(self.firings, self._end)
            if self.on_firing is not None:
                self.on_firing()
            self._jump_to(firing.after)
            self._review()

    def _review(self) -> None:
        self.queue.review(self.state, self.time, np.concatenate([self._clock.signs, self._levels.signs]))

    def _jump_to(self, state: Array) -> None:
        clock = self._read_clock(self.time)
        levels = None if self._formulas.of_levels.is_empty else self._read_levels_now()
        self.state = state
        self._clock = self._clock.after_jump(clock, self._read_clock(self.time))
        if levels is not None:
            self._levels = self._levels.after_jump(levels, self._read_levels_now())

    def _read_clock(self, time: float) -> Sample:
        self.integrator.budget -= 1
        zeros = np.zeros(len(self.state))
        return self._formulas.of_time.sample(time, self._system.arguments(self.state, time), zeros, 0.0, zeros)

    def _read_levels(self, time: float, x: Array, velocity: Array, step: float = 0.0) -> Sample:
        """A solver's tiny negative overshoot is read as zero where it would make a trigger undefined."""
        system, sample = self._system, self._formulas.of_levels.sample
        result = sample(time, system.arguments(x, time), velocity, self._rtol, self._atol, step)
        if not np.isnan(result.values).any():
            return result
        return sample(time, system.arguments(system.clipped(x), time), velocity, self._rtol, self._atol, step)

    def _read_levels_now(self) -> Sample:
        return self._read_levels(self.time, self.state, self._system.rate(self.state, self.time))

    def _spend(self, evaluations: float) -> None:
        self.integrator.budget -= evaluations
        if self.integrator.budget < 0:
            raise Exhausted(f"The solver used up its steps at time {self.time:.6g}.", self.time, self.state)
