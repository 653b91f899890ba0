"""A model's events as compiled functions, which all parameter values share."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.compiled.batches import Function, compile_formulas
from morinet.dynamics.derivatives import Symbolic
from morinet.dynamics.events.comparisons import ROUNDINGS, Comparisons
from morinet.model.equations import Equations
from morinet.model.events import Event, with_formulas
from morinet.model.expressions import INTERNAL, TIME, ZERO, Expr, as_value, names
from morinet.numerics.arrays import Array, Indices


class CompiledEvent(NamedTuple):
    """Each function takes the vector of values that `Symbolic` describes."""

    event: Event
    targets: Indices  # the states that it sets
    new_values: Function
    delay: Function | None
    priority: Function | None


class EventFormulas:
    """All that a run needs of the events of some equations.

    Attributes
    ----------
    events : list of CompiledEvent
    of_time : Comparisons
        Those in which only time moves between events, so that their crossings are known ahead. The ones in the rate
        laws are among them, since the solver must stop there too.
    of_levels : Comparisons
        Those that read a moving state.
    resized : ndarray of int
        The concentrations that an event can change through the size of their compartment.
    volumes : callable
        It gives that size for each.
    """

    def __init__(self, equations: Equations) -> None:
        symbolic = equations.cached(Symbolic)
        index = symbolic.index
        events = [with_formulas(event, equations.resolve) for event in equations.events.values()]
        self.events = [_compiled(event, index) for event in events]
        self.resized = np.array([index[key] for key in equations.resized], dtype=np.intp)
        self.volumes = compile_formulas([equations.resolve(size) for size in equations.resized.values()], index)

        continuous = equations.continuous
        moving = continuous - {TIME}
        in_triggers = _switches((event.trigger for event in events), continuous)
        in_laws = _switches((symbolic.fluxes[flux] for flux in symbolic.with_switches), continuous)
        timed = [switch for switch in dict.fromkeys(in_triggers + in_laws) if names(switch).isdisjoint(moving)]
        self.of_time = Comparisons(timed, index, continuous)
        self.of_levels = Comparisons([switch for switch in in_triggers if names(switch) & moving], index, continuous)

        relations = self.of_time.relations + self.of_levels.relations
        signs = {relation: se.Symbol(f"{INTERNAL}sign{i}") for i, relation in enumerate(relations)}
        by_sign = {relation: type(relation)(sign, ZERO) for relation, sign in signs.items()}
        positions = {sign.name: len(index) + i for i, sign in enumerate(signs.values())}
        triggers = [as_value(event.trigger.xreplace(by_sign)) for event in events]
        self._triggers = compile_formulas(triggers, index | positions)

    def triggers(self, values: Array, signs: Array) -> list[bool]:
        """Whether each trigger holds. `signs` are those of the comparisons of time, and then of levels."""
        return (self._triggers(np.concatenate([values, signs])) == 1).tolist()


def _compiled(event: Event, index: Mapping[str, int]) -> CompiledEvent:
    return CompiledEvent(
        event,
        targets=np.array([index[key] for key in event.assignments], dtype=np.intp),
        new_values=compile_formulas(list(event.assignments.values()), index),
        delay=None if event.delay is None else compile_formulas([event.delay], index),
        priority=None if event.priority is None else compile_formulas([event.priority], index),
    )


def _switches(formulas: Iterable[Expr], continuous: set[str]) -> list[Expr]:
    """The comparisons, floors and ceilings that can change between events, in an order that is always the same."""
    found = {switch for formula in formulas for switch in formula.atoms(types.Relational, *ROUNDINGS)}
    return sorted((switch for switch in found if any(_moves(side, continuous) for side in switch.args)), key=str)


def _moves(expr: Expr, continuous: set[str]) -> bool:
    """Whether an expression changes between events, other than through the outcome of a comparison within it."""
    if isinstance(expr, types.Relational) or names(expr).isdisjoint(continuous):
        return False
    return expr.is_Symbol or any(_moves(part, continuous) for part in expr.args)
