"""The event queue: what events do at one instant, by the rules of SBML Level 3."""

import copy
import math
import random
from typing import NamedTuple

import numpy as np

from morinet.dynamics.events.formulas import CompiledEvent, EventFormulas
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.model.naming import Naming
from morinet.numerics.arrays import Array


class Firing(NamedTuple):
    """An event that has fired, with the states just before and just after it."""

    time: float
    event: str
    before: Array
    after: Array


class Pending(NamedTuple):
    """An event that has been triggered, and is due at `time`. It has `values` if those were fixed by then."""

    time: float
    event: str
    values: Array | None


class EventQueue:
    """The state of a run's triggers, and the events that are waiting to fire.

    Attributes
    ----------
    holds : list of bool
        Whether each trigger held when it was last looked at.
    pending : list of Pending
        In the order in which they were triggered.
    trigger_times : list of float
        Each time at which an event was triggered.
    """

    def __init__(self, system: System, formulas: EventFormulas) -> None:
        self._system = system
        self._formulas = formulas
        self._events = {compiled.event.id: compiled for compiled in formulas.events}
        sizes = {size.name for size in system.definition.equations.resized.values()}
        self._compartments = system.positions(key for key in system.states if key in sizes)  # those with concentrations
        self._draws = 0  # among events of equal priority, so far
        self.holds = [compiled.event.initial_value for compiled in formulas.events]
        self.pending: list[Pending] = []
        self.trigger_times: list[float] = []

    def copy(self) -> "EventQueue":
        result = copy.copy(self)
        result.pending = list(self.pending)
        result.trigger_times = list(self.trigger_times)
        return result

    @property
    def next_time(self) -> float:
        """When the next pending event is due."""
        return min((pending.time for pending in self.pending), default=math.inf)

    def review(self, x: Array, time: float, signs: Array) -> None:
        """Schedule the events whose triggers have turned true, and call off those that needed theirs to stay so."""
        values = self._system.arguments(x, time)
        holds = self._formulas.triggers(values, signs)
        for compiled, held, does_hold in zip(self._formulas.events, self.holds, holds, strict=True):
            event = compiled.event
            if does_hold and not held:
                self.trigger_times.append(time)
                new_values = compiled.new_values(values) if event.trigger_time_values else None
                delay = _delay(compiled, values, time, self._system.definition.naming)
                self.pending.append(Pending(time + delay, event.id, new_values))
            elif held and not does_hold and not event.persistent:
                self.pending = [pending for pending in self.pending if pending.event != event.id]
        self.holds = holds

    def fire_next(self, x: Array, time: float) -> Firing | None:
        """Fire the first of the events that are due, if there is one."""
        # Times that differ by rounding error are one, as 0.1 + 0.2 and 0.3 are.
        due = [i for i, pending in enumerate(self.pending) if pending.time <= time + 1e-15 * abs(time)]
        if not due:
            return None
        values = self._system.arguments(x, time)
        pending = self.pending.pop(self._first_of(due, values))
        compiled = self._events[pending.event]
        new_values = compiled.new_values(values) if pending.values is None else pending.values
        after = self._assigned(x, time, compiled, new_values)
        shown = self._system.definition.naming.shown
        emptied = self._compartments[after[self._compartments] <= 0]
        if emptied.size:
            raise ModelError(
                f"At time {time:g}, event {shown(pending.event)} gives compartment {self._system.label(emptied[0])} "
                f"the size {after[emptied[0]]:g}. Keep it above zero."
            )
        if not np.isfinite(after).all():
            state = int(np.argmin(np.isfinite(after)))
            raise ModelError(
                f"At time {time:g}, event {shown(pending.event)} makes {self._system.label(state)} {after[state]}. "
                "Look in its assignments for a division by zero, or a root or logarithm of a negative number."
            )
        return Firing(time, pending.event, x, after)

    def _first_of(self, due: list[int], values: Array) -> int:
        """The highest priority wins, and a tie is drawn, alike in every run. Events without one follow, in turn."""
        priorities = {}
        for position in due:
            priority = self._events[self.pending[position].event].priority
            if priority is not None and not math.isnan(value := priority(values)[0]):
                priorities[position] = value
        if not priorities:
            return due[0]
        highest = max(priorities.values())
        tied = [position for position, value in priorities.items() if value == highest]
        if len(tied) == 1:
            return tied[0]
        self._draws += 1
        return random.Random(self._draws).choice(tied)

    def _assigned(self, x: Array, time: float, compiled: CompiledEvent, new_values: Array) -> Array:
        """The state after an event. A compartment that changes its size keeps the amounts in it."""
        after = x.copy()
        after[compiled.targets] = new_values
        resized = self._formulas.resized
        if resized.size:
            old_sizes = self._formulas.volumes(self._system.arguments(x, time))
            new_sizes = self._formulas.volumes(self._system.arguments(after, time))
            after[resized] *= np.where(old_sizes == new_sizes, 1.0, old_sizes / new_sizes)
        return after


def _delay(compiled: CompiledEvent, values: Array, time: float, naming: Naming) -> float:
    delay = 0.0 if compiled.delay is None else float(compiled.delay(values)[0])
    if not delay >= 0:
        event = naming.shown(compiled.event.id)
        raise ModelError(f"At time {time:g}, the delay of event {event} is {delay:g}. Make it 0 or more.")
    return delay
