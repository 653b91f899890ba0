"""The formula that is left once its inputs have ended."""

import contextlib
import math

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.dynamics.inputs.asymptotics import NoLimit, Trends
from morinet.model.definition import Definition
from morinet.model.expressions import TIME, ZERO, Expr, names
from morinet.model.rounding import branches

_NOT_FINITE = {se.zoo, se.oo, -se.oo, se.nan}


class Limits:
    """Formulas for late times, in a definition without events.

    Its values decide each limit, which then stays in symbols: `dose · (1 − exp(−k t))` gives `dose` if `k` is positive.
    The rules through which time enters a formula must have been written out.
    """

    def __init__(self, definition: Definition) -> None:
        self._definition = definition
        self._known: dict[Expr, Expr] = {}
        self.trends = Trends(definition.constant_value)

    def is_input(self, expr: Expr) -> bool:
        """Whether a formula depends on time, and on no state."""
        equations = self._definition.equations
        return names(equations.resolve(expr)) & equations.variables == {TIME}

    def after_switches(self, expr: Expr) -> Expr:
        """A formula in which each comparison of inputs has the outcome that it keeps, if it keeps one."""
        while True:  # one may lie inside another
            outcomes = {}
            for test in filter(self.is_input, expr.atoms(types.Relational)):
                with contextlib.suppress(NoLimit):
                    left, right = test.args
                    outcomes[test] = test.func(se.Integer(self.trends.sign(left - right)), ZERO)
            if not outcomes:
                return expr
            expr = expr.xreplace(outcomes)

    def of(self, expr: Expr) -> Expr:
        """The limit of a formula for late times, at fixed states. It raises NoLimit if its form shows none."""
        return self._limit(self.after_switches(expr))

    def _limit(self, expr: Expr) -> Expr:
        if TIME not in names(expr):
            return expr
        if expr not in self._known:
            try:
                self._known[expr] = self._from_parts(expr)
            except NoLimit:
                self._known[expr] = self._as_whole(expr)
        return self._known[expr]

    def _from_parts(self, expr: Expr) -> Expr:
        """The operation on the limits of its operands, which keeps even the parameters that are zero."""
        is_input = self.is_input(expr)
        if expr.is_Symbol or (is_input and isinstance(expr, types.Relational | se.floor | se.ceiling)):
            raise NoLimit
        try:
            if isinstance(expr, se.Piecewise):
                result = se.Piecewise(*((self._limit(case), self._limit(test)) for case, test in branches(expr)))
            else:
                result = expr.func(*map(self._limit, expr.args))
        except RuntimeError:  # symengine refuses to compare or round nan and complex values
            raise NoLimit from None
        if (result.atoms(se.Number) - expr.atoms(se.Number)) & _NOT_FINITE:
            raise NoLimit
        if is_input and not math.isfinite(self._definition.constant_value(result)):
            raise NoLimit
        return result

    def _as_whole(self, expr: Expr) -> Expr:
        """The limit of a formula whose operands have none, such as `x t / (1 + t)`."""
        if self.is_input(expr):
            return self.trends.of(expr).limit
        if not isinstance(expr, se.Add | se.Mul):
            raise NoLimit
        equations = self._definition.equations
        stateless = [arg for arg in expr.args if equations.is_constant(arg) or self.is_input(arg)]
        joined = expr.func(*stateless)
        if isinstance(expr, se.Mul):
            with contextlib.suppress(NoLimit):
                if self.trends.of(joined).sign == 0:
                    return ZERO
        return expr.func(self._limit(joined), *(self._limit(arg) for arg in expr.args if arg not in stateless))
