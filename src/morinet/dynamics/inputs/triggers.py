"""Which events can still fire, once every time that is fixed in advance has passed."""

from collections.abc import Mapping
from dataclasses import replace

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.inputs.final import at_levels
from morinet.dynamics.inputs.limits import Limits
from morinet.dynamics.inputs.timetable import Timetable
from morinet.model.definition import Definition
from morinet.model.events import Event, formulas_of
from morinet.model.expressions import TIME, Expr, as_value, names, number, substitute


class Triggers:
    """The triggers of a network's events, at the `levels` that a run has at some `time`.

    Attributes
    ----------
    watching : list of str
        The events whose triggers can still turn true, and that would then change something.
    periodic : list of str
        Those of them that time alone triggers, with no last time that the formula shows.
    """

    def __init__(self, definition: Definition, levels: Mapping[str, float], time: float) -> None:
        self._definition = definition
        self._now = definition.values | dict(levels) | {TIME: time}
        self._fixed = at_levels(definition, levels)
        self._limits = Limits(self._fixed)
        self._triggers = definition.equations.triggers
        self.watching = [
            key
            for key, event in definition.events.items()
            if self._may_turn_true(key, self._triggers[key]) and self._would_change_something(event)
        ]
        self.periodic = [key for key in self.watching if self._reads_time_alone(key)]

    def may_fire_at(self, steady: Mapping[str, float]) -> bool:
        """Whether an event would yet be triggered, if the levels came to rest at `steady`."""
        fixed = {key: number(steady[key]) for key in self._fixed.equations.states}
        triggers = {key: substitute(self._triggers[key], fixed) for key in self.watching}
        if Timetable(self._fixed, triggers.values()).end > self._now[TIME]:
            return True
        return any(self._may_turn_true(key, trigger) for key, trigger in triggers.items())

    def still_read(self) -> set[str]:
        """The names that the rates or the watching events read. A counter that only raises itself is not among them."""
        equations = self._definition.equations
        used = set().union(*map(names, equations.system.fluxes))
        for key in self.watching:
            event = self._definition.events[key]
            for formula in formulas_of(replace(event, assignments={})):
                used |= names(equations.resolve(formula))
            for target, formula in event.assignments.items():
                used |= names(equations.resolve(formula)) - {target}
        return used

    def _reads_time_alone(self, key: str) -> bool:
        return names(self._triggers[key]) & self._definition.equations.variables == {TIME}

    def _may_turn_true(self, key: str, trigger: Expr) -> bool:
        late = self._limits.after_switches(trigger)
        equations = self._fixed.equations
        fixed_tests = filter(equations.is_constant, late.atoms(types.Relational))
        late = late.xreplace({test: se.true if self._holds(test) else se.false for test in fixed_tests})
        return not equations.is_constant(late) or (self._holds(late) and not self._holds(self._triggers[key]))

    def _holds(self, condition: Expr) -> bool:
        return bool(self._definition.value_at(as_value(condition), self._now))

    def _would_change_something(self, event: Event) -> bool:
        """An event that only throws a switch has done its work once that is thrown."""
        discrete = self._definition.equations.discrete
        return any(
            key not in discrete or self._fixed.constant_value(value) != self._now[key]
            for key, value in event.assignments.items()
        )
