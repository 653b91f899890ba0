"""Exact derivatives, also of the functions with kinks and jumps that symengine leaves alone."""

from collections.abc import Mapping
from functools import reduce

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.expressions import Expr, evaluate, number

_KINKS = (types.Abs, types.Max, types.Min)
_STEPS = (types.floor, types.ceiling)


def _as_piecewise(node: Expr) -> Expr:
    if isinstance(node, types.Abs):
        return se.Piecewise((node.args[0], node.args[0] >= 0), (-node.args[0], True))
    wins = se.Ge if isinstance(node, types.Max) else se.Le
    args = node.args
    return se.Piecewise(
        *((a, reduce(se.And, [wins(a, b) for b in args[i + 1 :]])) for i, a in enumerate(args[:-1])), (args[-1], True)
    )


class Differentiable:
    """An expression that is smooth between its switches.

    Attributes
    ----------
    switches : list of pairs
        The expression may have a kink or a jump wherever the two sides of a pair are equal.
    """

    def __init__(self, expr: Expr) -> None:
        self.switches: list[tuple[Expr, Expr]] = []
        self._steps: dict[Expr, Expr] = {}
        if expr.atoms(*_KINKS, *_STEPS, types.Piecewise):
            while kinks := expr.atoms(*_KINKS):
                expr = expr.xreplace({node: _as_piecewise(node) for node in kinks})
            steps = expr.atoms(*_STEPS)
            self.switches = [relation.args for relation in expr.atoms(types.Relational)]
            self.switches += [(step.args[0], se.floor(step.args[0] + 0.5)) for step in steps]
            # A step function is constant between its jumps, so a symbol stands in for it.
            self._steps = {se.Symbol(f"#step{i}"): step for i, step in enumerate(steps)}
            expr = expr.xreplace({step: symbol for symbol, step in self._steps.items()})
        self.expr = expr
        self._first: dict[str, Expr] = {}

    def derivative(self, first: str, second: str | None = None) -> Expr:
        if first not in self._first:
            self._first[first] = self.expr.diff(se.Symbol(first))
        result = self._first[first] if second is None else self._first[first].diff(se.Symbol(second))
        return result.xreplace(self._steps) if self._steps else result

    def branch(self, point: Mapping[str, float]) -> Expr:
        """The smooth piece that holds at a point."""
        expr = self.expr.xreplace({symbol: number(evaluate(step, point)) for symbol, step in self._steps.items()})
        return expr.xreplace(
            {test: se.true if evaluate(test, point) else se.false for test in expr.atoms(types.Relational)}
        )
