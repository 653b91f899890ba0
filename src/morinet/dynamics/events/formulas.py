"""A model's events as compiled functions, which all parameter values share.

The comparisons in the triggers become the event functions whose signs `zero_crossings` follows.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.compiled.batches import Function, compile_formulas
from morinet.dynamics.derivatives import Symbolic
from morinet.model.calculus import Differentiable, is_straight
from morinet.model.equations import Equations
from morinet.model.events import Event, with_formulas
from morinet.model.expressions import INTERNAL, ONE, RATE_OF, TIME, ZERO, Expr, as_value, names
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.root_finding.zero_crossings import ROUNDING, Sample

_ROUNDINGS = (types.floor, types.ceiling)
_TOLERANCE_OF = INTERNAL + "tolerance:"  # followed by an id, it names that state's absolute tolerance
_EQUALITIES = (types.Equality, types.Unequality)


class Comparisons:
    """Some comparisons, each as its left side less its right side, and the floors and ceilings that make them jump.

    Parameters
    ----------
    switches : list of expressions
        Those comparisons, floors and ceilings.
    index : dict
        Id -> its position in the vector of values, as in `Symbolic`.
    continuous : set of str
        TIME, and the states that change between events.

    Attributes
    ----------
    relations : list of expressions
        The comparisons, in the order of a Sample.
    is_equality : ndarray of bool
        Which of them ask whether the sides are equal, or unequal.
    inputs : ndarray of int
        The positions of the values that they read.
    is_empty : bool
        Whether there is nothing to follow.
    is_straight : bool
        Whether each is linear in time between its jumps.
    """

    def __init__(self, switches: Sequence[Expr], index: Mapping[str, int], continuous: Collection[str]) -> None:
        self.relations = [switch for switch in switches if isinstance(switch, types.Relational)]
        roundings = [switch for switch in switches if isinstance(switch, _ROUNDINGS)]
        self.is_empty = not switches
        self.is_straight = all(is_straight(switch, TIME) for switch in switches)
        self.is_equality = np.array([isinstance(relation, _EQUALITIES) for relation in self.relations], dtype=bool)
        self.inputs = np.array(sorted({index[name] for switch in switches for name in names(switch)}), dtype=np.intp)

        differences = [relation.args[0] - relation.args[1] for relation in self.relations]
        gradients = [_gradient(difference, continuous) for difference in differences]
        states = list(index)[: index[TIME]]
        keys = [*index, *(RATE_OF + key for key in states), *(_TOLERANCE_OF + key for key in states)]
        atol_errors = [
            _atol_error(relation, gradient) for relation, gradient in zip(self.relations, gradients, strict=True)
        ]
        formulas = [*differences, *map(_slope, gradients), *map(_size, gradients), *atol_errors, *roundings]
        self._function = compile_formulas(formulas, {key: position for position, key in enumerate(keys)})

    def sample(
        self, time: float, values: Array, velocity: Array, rtol: float, atol: Array, step: float = 0.0
    ) -> Sample:
        """All of them at once, from the vector of values, and the velocity and the tolerances of the states.

        Within a solver's `step`, the path has the rounding error of that whole step, also where a level is near zero.
        """
        results = self._function(np.concatenate([values, velocity, atol]))
        count = len(self.relations)
        differences, slopes, sizes, atol_errors = table = results[: 4 * count].reshape(4, count)
        if not math.isfinite(slopes.dot(sizes)):  # as for a square root at zero
            table[1:, ~np.isfinite(slopes * sizes)] = 0.0
        errors = 10 * (rtol * sizes + atol_errors)  # a level's error builds up over the solver's steps
        sizes = sizes + step * np.abs(slopes)
        return Sample(time, differences, slopes, sizes, errors + ROUNDING * sizes, results[4 * count :])


def _gradient(formula: Expr, continuous: Collection[str]) -> dict[str, Expr]:
    smooth = Differentiable(formula)
    return {key: smooth.derivative(key) for key in sorted(names(formula)) if key in continuous}


def _slope(gradient: Mapping[str, Expr]) -> Expr:
    return se.Add(ZERO, *(part * (ONE if key == TIME else se.Symbol(RATE_OF + key)) for key, part in gradient.items()))


def _size(gradient: Mapping[str, Expr]) -> Expr:
    return se.Add(ZERO, *(se.Abs(part * se.Symbol(key)) for key, part in gradient.items()))


def _atol_error(relation: Expr, gradient: Mapping[str, Expr]) -> Expr:
    """What the absolute tolerances add to the error of a comparison with zero.

    Any other threshold is meant to be crossed, however small it is, so they do not count there.
    """
    thresholds = [side for side in relation.args if names(side).isdisjoint(gradient)]
    parts = (se.Abs(part) * se.Symbol(_TOLERANCE_OF + key) for key, part in gradient.items() if key != TIME)
    return as_value(se.Eq(thresholds[0], ZERO)) * se.Add(ZERO, *parts) if thresholds else ZERO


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
    found = {switch for formula in formulas for switch in formula.atoms(types.Relational, *_ROUNDINGS)}
    return sorted((switch for switch in found if any(_moves(side, continuous) for side in switch.args)), key=str)


def _moves(expr: Expr, continuous: set[str]) -> bool:
    """Whether an expression changes between events, other than through the outcome of a comparison within it."""
    if isinstance(expr, types.Relational) or names(expr).isdisjoint(continuous):
        return False
    return expr.is_Symbol or any(_moves(part, continuous) for part in expr.args)
