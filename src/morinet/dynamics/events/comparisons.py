"""The comparisons whose outcome can change between events, as the functions that `zero_crossings` follows."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.compiled.batches import compile_formulas
from morinet.model.calculus import Differentiable, is_straight
from morinet.model.expressions import INTERNAL, ONE, RATE_OF, TIME, ZERO, Expr, as_value, names
from morinet.numerics.arrays import Array
from morinet.numerics.root_finding.zero_crossings import ROUNDING, Sample

ROUNDINGS = (types.floor, types.ceiling)
_TOLERANCES_OFF = 10  # the error of a level, which builds up over the solver's steps, is within so many tolerances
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
        roundings = [switch for switch in switches if isinstance(switch, ROUNDINGS)]
        self.is_empty = not switches
        self.is_straight = all(is_straight(switch, TIME) for switch in switches)
        self.is_equality = np.array([isinstance(relation, _EQUALITIES) for relation in self.relations], dtype=bool)
        self.inputs = np.array(sorted({index[name] for switch in switches for name in names(switch)}), dtype=np.intp)

        differences = [relation.args[0] - relation.args[1] for relation in self.relations]
        gradients = [_gradient(difference, continuous) for difference in differences]
        states = list(index)[: index[TIME]]
        keys = [*index, *(RATE_OF + key for key in states), *(_TOLERANCE_OF + key for key in states)]
        blurs = [_blur(relation, gradient) for relation, gradient in zip(self.relations, gradients, strict=True)]
        formulas = [*differences, *map(_slope, gradients), *map(_size, gradients), *blurs, *roundings]
        self._function = compile_formulas(formulas, {key: position for position, key in enumerate(keys)})

    def sample(
        self, time: float, values: Array, velocity: Array, rtol: float, atol: Array, step: float = 0.0
    ) -> Sample:
        """All of them at once, from the vector of values, and the velocity and the tolerances of the states.

        Within a solver's `step`, the path has the rounding error of that whole step, also where a level is near zero.
        """
        results = self._function(np.concatenate([values, velocity, atol]))
        count = len(self.relations)
        differences, slopes, sizes, blurs = table = results[: 4 * count].reshape(4, count)
        if not math.isfinite(slopes.dot(sizes)):  # as for a square root at zero
            table[1:, ~np.isfinite(slopes * sizes)] = 0.0
        errors = _TOLERANCES_OFF * (rtol * sizes + blurs)
        sizes = sizes + step * np.abs(slopes)
        return Sample(time, differences, slopes, sizes, errors + ROUNDING * sizes, results[4 * count :])


def _gradient(formula: Expr, continuous: Collection[str]) -> dict[str, Expr]:
    smooth = Differentiable(formula)
    return {key: smooth.derivative(key) for key in sorted(names(formula)) if key in continuous}


def _slope(gradient: Mapping[str, Expr]) -> Expr:
    return se.Add(ZERO, *(part * (ONE if key == TIME else se.Symbol(RATE_OF + key)) for key, part in gradient.items()))


def _size(gradient: Mapping[str, Expr]) -> Expr:
    return se.Add(ZERO, *(se.Abs(part * se.Symbol(key)) for key, part in gradient.items()))


def _blur(relation: Expr, gradient: Mapping[str, Expr]) -> Expr:
    """What the absolute tolerances add to the error of a comparison with zero.

    Any other threshold is meant to be crossed, however small it is, so they do not count there.
    """
    thresholds = [side for side in relation.args if names(side).isdisjoint(gradient)]
    parts = (se.Abs(part) * se.Symbol(_TOLERANCE_OF + key) for key, part in gradient.items() if key != TIME)
    return as_value(se.Eq(thresholds[0], ZERO)) * se.Add(ZERO, *parts) if thresholds else ZERO
