"""Derivatives at the awkward points of a rate law: where their formula gives 0·∞, and where the law has a kink."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import symengine as se

from morinet.model.calculus import Differentiable
from morinet.model.expressions import Expr, evaluate, names, number, substitute
from morinet.numerics.arrays import Array

_SWITCH_RTOL = 1e-10  # the sides of a switch are equal if they agree to this fraction, as a state has rounding errors


def careful_derivative(flux: Expr, by: list[str], values: Mapping[str, float]) -> float:
    """A derivative where the general formula gives 0·∞, as that of xⁿ does at x = 0.

    Everything else is replaced by its value first. The result is nan or inf if no derivative exists.
    """
    special = substitute(flux, {name: _exact_if_small(values[name]) for name in names(flux) - set(by)})
    result = evaluate(Differentiable(special).derivative(*by), values)
    if math.isfinite(result):
        return result
    # Over one denominator, 1/(1 + (K/x)ⁿ) is regular at zero.
    numerator, denominator = special.as_numer_denom()
    return evaluate(Differentiable(numerator / denominator).derivative(*by), values)


def _exact_if_small(value: float) -> Expr:
    # Small whole values, such as Hill coefficients, are put in exactly. Larger powers can explode.
    is_small_and_whole = abs(value) <= 12 and value == int(value)
    return se.Integer(int(value)) if is_small_and_whole else number(value)


def state_on_kink(flux: Differentiable, states: list[str], values: Mapping[str, float], order: int) -> str | None:
    """One of `states` by which a flux is not differentiable `order` times, because it sits on a switch; or None."""
    on_switch: set[str] = set()
    for left, right in flux.switches:
        involved = (names(left) | names(right)).intersection(states)
        if involved and _are_equal(left, right, values):
            on_switch |= involved
    for state in sorted(on_switch):
        # It leads off the switch, well beyond the rounding of a state. A level of zero has no size of its own.
        offset = 1e-7 * abs(values[state]) or 1e-12
        below = _one_sided(flux, {**values, state: values[state] - offset}, states, values, order)
        above = _one_sided(flux, {**values, state: values[state] + offset}, states, values, order)
        largest = np.nanmax(np.abs(np.r_[below, above, 0.0]))
        if not np.allclose(below, above, rtol=1e-7, atol=1e-9 * largest, equal_nan=True):
            return state
    return None


def _are_equal(left: Expr, right: Expr, values: Mapping[str, float]) -> bool:
    """Whether two formulas are equal but for rounding, also where both are near zero because their terms cancel."""
    if math.isclose(evaluate(left, values), evaluate(right, values), rel_tol=_SWITCH_RTOL):
        return True
    difference = left - right
    if not isinstance(difference, se.Add):
        return False
    terms = [evaluate(term, values) for term in difference.args]
    return abs(sum(terms)) <= _SWITCH_RTOL * max(map(abs, terms))


def _one_sided(
    flux: Differentiable, beside: Mapping[str, float], states: list[str], values: Mapping[str, float], order: int
) -> Array:
    """The value and the derivatives, at `values`, of the smooth piece of a flux that holds at the point `beside`."""
    piece = Differentiable(flux.branch(beside))
    formulas = [piece.expr]
    for count in range(1, order + 1):
        formulas += [piece.derivative(*by) for by in itertools.combinations_with_replacement(states, count)]
    return np.array([evaluate(formula, values) for formula in formulas])
