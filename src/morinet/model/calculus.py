"""Exact derivatives, also of the functions with kinks and jumps that symengine leaves alone."""

from collections.abc import Mapping
from functools import reduce

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.expressions import INTERNAL, Expr, evaluate, kinds_in, names, number

_KINKS = (types.Abs, types.Max, types.Min)
_STEPS = (types.floor, types.ceiling)
NOT_SMOOTH = (*_KINKS, *_STEPS, types.Piecewise)
_KEEP_STRAIGHT = (se.Add, se.Mul, types.Piecewise, types.Boolean, *_STEPS)


class Differentiable:
    """An expression that is smooth between its switches. To know that it `is_smooth` saves the search for those.

    Attributes
    ----------
    expr : expression
        The expression in a form that symengine can differentiate. Each abs, max and min is written as cases. Each
        floor and ceiling is replaced by a symbol, since it is constant between its jumps.
    switches : list of pairs
        The expression may have a kink or a jump wherever the two sides of a pair are equal.
    """

    def __init__(self, expr: Expr, is_smooth: bool = False) -> None:
        self.switches: list[tuple[Expr, Expr]] = []
        self._steps: dict[Expr, Expr] = {}  # symbol -> the floor or ceiling that it stands for
        self._first_derivatives: dict[str, Expr] = {}
        if not is_smooth and may_switch(expr):
            while kinks := expr.atoms(*_KINKS):  # one may lie inside another
                expr = expr.xreplace({kink: _as_piecewise(kink) for kink in kinks})
            steps = expr.atoms(*_STEPS)
            self.switches = [relation.args for relation in expr.atoms(types.Relational)]
            self.switches += [_jump_of(step) for step in steps]
            self._steps = {se.Symbol(f"{INTERNAL}step{i}"): step for i, step in enumerate(steps)}
            expr = expr.xreplace({step: symbol for symbol, step in self._steps.items()})
        self.expr = expr

    def derivative(self, first: str, second: str | None = None) -> Expr:
        """The derivative with respect to one id, or the second derivative with respect to two."""
        if first not in self._first_derivatives:
            self._first_derivatives[first] = self.expr.diff(se.Symbol(first))
        result = self._first_derivatives[first]
        if second is not None:
            result = result.diff(se.Symbol(second))
        return result.xreplace(self._steps) if self._steps else result

    def branch(self, point: Mapping[str, float]) -> Expr:
        """The smooth piece that holds at a point."""
        expr = self.expr.xreplace({symbol: number(evaluate(step, point)) for symbol, step in self._steps.items()})
        outcomes = {test: se.true if evaluate(test, point) else se.false for test in expr.atoms(types.Relational)}
        return expr.xreplace(outcomes)


def may_switch(expr: Expr) -> bool:
    """Whether an expression holds an operation with a kink or a jump."""
    return not kinds_in([expr]).isdisjoint(NOT_SMOOTH)


def is_straight(expr: Expr, variable: str) -> bool:
    """Whether an expression is linear in a variable between the jumps of its comparisons, floors and ceilings.

    That must hold for what these read, too. It goes by the form alone, so it may overlook that something cancels.
    """
    if expr.is_Symbol or variable not in names(expr):
        return True
    if isinstance(expr, se.Mul) and sum(variable in names(factor) for factor in expr.args) > 1:
        return False
    return isinstance(expr, _KEEP_STRAIGHT) and all(is_straight(part, variable) for part in expr.args)


def _as_piecewise(kink: Expr) -> Expr:
    """An abs, max or min, written as cases."""
    if isinstance(kink, types.Abs):
        (inside,) = kink.args
        return se.Piecewise((inside, inside >= 0), (-inside, True))
    beats = se.Ge if isinstance(kink, types.Max) else se.Le
    candidates = kink.args
    cases = []
    for i, candidate in enumerate(candidates[:-1]):
        beats_the_later_ones = reduce(se.And, [beats(candidate, later) for later in candidates[i + 1 :]])
        cases.append((candidate, beats_the_later_ones))
    return se.Piecewise(*cases, (candidates[-1], True))


def _jump_of(step: Expr) -> tuple[Expr, Expr]:
    """A floor or a ceiling jumps where its argument equals the nearest whole number."""
    (inside,) = step.args
    return inside, se.floor(inside + 0.5)
