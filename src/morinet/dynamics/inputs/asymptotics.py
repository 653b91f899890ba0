"""How a formula of time and constants behaves for late times, by leading-order asymptotics."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.expressions import INTERNAL, ONE, TIME, ZERO, ConstantValue, Expr, is_internal, names
from morinet.model.rounding import rounded

CLOCK = se.Symbol(TIME)

_EPSILON = 1e-100  # as a power, it stands for a logarithm. As a rate, for an exponent that grows more slowly than time

# The limit of each at +∞. All are odd.
_SATURATING = {se.tanh: ONE, se.coth: ONE, se.atan: se.pi / 2}
_HYPERBOLIC = {  # from exp(x) and exp(−x)
    se.cosh: lambda rising, falling: (rising + falling) / 2,
    se.sinh: lambda rising, falling: (rising - falling) / 2,
    se.sech: lambda rising, falling: 2 / (rising + falling),
}
_WAVES = (se.sin, se.cos)
_STEPS = (se.floor, se.ceiling)
_LINEAR_AT_ZERO = (se.sin, se.tan, se.asin, se.atan, se.sinh, se.tanh, se.asinh, se.atanh)


class NoLimit(Exception):
    """A formula has no limit for late times, or none that its form shows."""


class Order(NamedTuple):
    """The size `exp(rate · t) · t^power`. Orders compare as these sizes do for late times."""

    rate: float
    power: float

    def times(self, other: "Order") -> "Order":
        rate = _added(self.rate, other.rate)
        if math.isinf(self.rate) and not rate:  # each outruns every exponential, and either may win
            raise NoLimit
        return Order(rate, _added(self.power, other.power))

    def raised(self, exponent: float) -> "Order":
        return Order(self.rate * exponent, self.power * exponent)


_ORDER_ONE = Order(0.0, 0.0)


class Trend(NamedTuple):
    """A formula is about `factor` times its `order`. If the factor is unknown, the order may be only a bound."""

    order: Order
    sign: int | None  # that which it keeps in the end, and None if it may keep none
    factor: Expr | None = None  # a constant

    @property
    def grows(self) -> bool:
        return self.order > _ORDER_ONE

    @property
    def fades(self) -> bool:
        return self.order < _ORDER_ONE

    @property
    def has_known_factor(self) -> bool:
        return self.factor is not None and not any(map(is_internal, names(self.factor)))

    @property
    def limit(self) -> Expr:
        """The constant that it approaches. It raises NoLimit if there is none."""
        if self.fades:
            return ZERO
        if self.grows or not self.has_known_factor:
            raise NoLimit
        return self.factor


_NOTHING = Trend(Order(-math.inf, -math.inf), 0, ZERO)  # exactly zero from some time on
_BOUNDED = Trend(_ORDER_ONE, None)


class Trends:
    """The trends of formulas, where `value` gives that of each constant. Each method may raise NoLimit."""

    def __init__(self, value: ConstantValue) -> None:
        self._value = value
        self._known: dict[Expr, Trend] = {}

    def of(self, expr: Expr) -> Trend:
        """The trend of a formula that reads no state."""
        if expr not in self._known:
            self._known[expr] = self._timed(expr) if TIME in names(expr) else self._constant(expr)
        return self._known[expr]

    def sign(self, expr: Expr) -> int:
        """The sign that a formula keeps in the end."""
        sign = self.of(expr).sign
        if sign is None:  # terms may have cancelled, as in a (1 − exp(−t)) − a
            sign = self.of(se.expand(expr)).sign
        if sign is None:
            raise NoLimit
        return sign

    def _constant(self, expr: Expr) -> Trend:
        value = rounded(expr, self._value)
        if math.isnan(value):
            raise NoLimit
        if math.isinf(value):  # a time that never comes
            return Trend(Order(math.inf, math.inf), int(np.sign(value)))
        return Trend(_ORDER_ONE, int(np.sign(value)), expr) if value else _NOTHING

    def _timed(self, expr: Expr) -> Trend:
        if expr == CLOCK:
            return Trend(Order(0.0, 1.0), 1, ONE)
        if isinstance(expr, se.Add):
            return self._sum([self.of(term) for term in expr.args])
        if isinstance(expr, se.Mul):
            return self._product(expr.args)
        if isinstance(expr, se.Pow):
            return self._power(*expr.args)
        if isinstance(expr, types.Max | types.Min):
            wanted = 1 if isinstance(expr, types.Max) else -1
            return self.of(reduce(lambda a, b: a if self.sign(a - b) == wanted else b, expr.args))
        if isinstance(expr, se.Piecewise):  # it keeps switching between its cases
            return Trend(max(self.of(case).order for case in expr.args[::2]), None)
        if isinstance(expr, types.Boolean) or len(expr.args) != 1:
            raise NoLimit
        return self._function(type(expr), expr.args[0])

    def _sum(self, terms: list[Trend]) -> Trend:
        terms = [term for term in terms if term.sign != 0]
        if not terms:
            return _NOTHING
        order = max(term.order for term in terms)
        leading = [term for term in terms if term.order == order]
        if len(leading) == 1:
            return leading[0]
        if all(term.has_known_factor for term in leading):
            total = self._constant(se.Add(*(term.factor for term in leading)))
            if total.sign:
                return total._replace(order=order)
            return Trend(order.times(Order(0.0, -_EPSILON)), None)  # all that is known is that less is left
        signs = {term.sign for term in leading}
        return Trend(order, signs.pop() if len(signs) == 1 else None)

    def _product(self, factors: tuple[Expr, ...]) -> Trend:
        known = []
        for factor in factors:
            try:
                known.append(self.of(factor))
            except NoLimit:
                continue  # another factor may yet be zero
        if _NOTHING in known:
            return _NOTHING
        if len(known) < len(factors):
            raise NoLimit
        return reduce(_times, known)

    def _power(self, base: Expr, exponent: Expr) -> Trend:
        if TIME in names(exponent):
            return self._exponential(exponent * se.log(base))
        trend, value = self.of(base), self._value(exponent)
        if value == 0:
            return self._constant(ONE)
        if trend.sign is None and value > 0:
            return Trend(trend.order.raised(value), None)
        if trend.sign == 0 and value > 0:
            return _NOTHING
        if not trend.sign or not math.isfinite(value) or (trend.sign < 0 and not value.is_integer()):
            raise NoLimit
        sign = -1 if trend.sign < 0 and value % 2 else 1
        return Trend(trend.order.raised(value), sign, None if trend.factor is None else trend.factor**exponent)

    def _exponential(self, exponent: Expr) -> Trend:
        trend = self.of(exponent)
        if not trend.grows:
            return Trend(_ORDER_ONE, 1, se.exp(trend.limit) if trend.fades or trend.has_known_factor else None)
        if trend.sign is None:
            raise NoLimit
        if trend.order != Order(0.0, 1.0):
            return Trend(Order(trend.sign * (math.inf if trend.order > Order(0.0, 1.0) else _EPSILON), 0.0), 1)
        if not trend.has_known_factor:
            raise NoLimit
        order = Order(self._value(trend.factor), 0.0)
        try:
            offset = self.of(se.expand(exponent - trend.factor * CLOCK)).limit
        except NoLimit:
            return Trend(order, 1)
        # A factor such as the exp(−1000) of exp(t − 1000) is beyond floats, and so is kept as a symbol.
        is_in_range = abs(self._value(offset)) < 100
        return Trend(order, 1, se.exp(offset) if is_in_range else se.Symbol(f"{INTERNAL}exp({offset})"))

    def _function(self, kind: type, inside: Expr) -> Trend:
        if kind in _WAVES and self.of(inside).grows:
            return _BOUNDED
        trend = self.of(inside)
        if kind is se.Abs:
            sign = None if trend.sign is None else abs(trend.sign)
            return Trend(trend.order, sign, None if trend.factor is None else abs(trend.factor))
        if kind in _STEPS:
            return trend if trend.grows else self._step(kind, inside)
        if kind is se.log and trend.order != _ORDER_ONE:
            return _logarithm(trend)
        if trend.fades and kind in _LINEAR_AT_ZERO:
            return trend
        if kind in _HYPERBOLIC:
            return self.of(_HYPERBOLIC[kind](se.exp(inside), se.exp(-inside)))
        if trend.grows and trend.sign and kind in _SATURATING:
            return self._constant(trend.sign * _SATURATING[kind])
        if trend.factor is None and not trend.fades and kind in (*_WAVES, se.tanh, se.atan):
            return _BOUNDED
        at_limit = self._constant(kind(trend.limit))
        if at_limit.grows:
            raise NoLimit
        return at_limit if at_limit.sign else Trend(Order(0.0, -_EPSILON), None)

    def _step(self, kind: type, inside: Expr) -> Trend:
        """A floor or a ceiling of something bounded. If that tends to a whole number, its side decides."""
        try:
            limit = self.of(inside).limit
            side = self.sign(inside - limit) if self._value(limit).is_integer() else 0
        except NoLimit:
            return _BOUNDED
        return self._constant(kind(limit + se.Rational(side, 2)))


def _added(first: float, second: float) -> float:
    # Orders that cancel to rounding error are equal, as those of t^0.3 and t^0.1 · t^0.2 are.
    return 0.0 if math.isclose(first, -second, rel_tol=1e-12) else first + second


def _times(first: Trend, second: Trend) -> Trend:
    sign = None if first.sign is None or second.sign is None else first.sign * second.sign
    factor = None if first.factor is None or second.factor is None else first.factor * second.factor
    return Trend(first.order.times(second.order), sign, factor)


def _logarithm(trend: Trend) -> Trend:
    """The logarithm of something that grows or fades."""
    if trend.sign != 1 or math.isinf(trend.order.rate):
        raise NoLimit
    return Trend(Order(0.0, 1.0 if trend.order.rate else _EPSILON), 1 if trend.grows else -1)
