"""How a formula of time and constants behaves for late times, by the calculus of leading terms."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.expressions import INTERNAL, ONE, TIME, ZERO, ConstantValue, Expr, is_internal, names
from morinet.model.rounding import rounded

CLOCK = se.Symbol(TIME)

_SLIGHT = 1e-100  # as a power, it stands for a logarithm. As a rate, for an exponent that grows more slowly than time
_LARGEST_EXPONENT = 100  # a factor such as the exp(−1000) of exp(t − 1000) is beyond floats, and so is kept as a symbol
_SAME_ORDER = 1e-12  # orders that cancel to this share are equal, as those of t^0.3 and t^0.1 · t^0.2 are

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


class Endless(Exception):
    """A formula has no limit for late times, or none that its form shows."""


class Order(NamedTuple):
    """The size `exp(rate · t) · t^power`. Orders compare as these sizes do for late times."""

    rate: float
    power: float

    def times(self, other: "Order") -> "Order":
        rate = _added(self.rate, other.rate)
        if math.isinf(self.rate) and not rate:  # each outruns every exponential, and either may win
            raise Endless
        return Order(rate, _added(self.power, other.power))

    def raised(self, exponent: float) -> "Order":
        return Order(self.rate * exponent, self.power * exponent)


_LEVEL = Order(0.0, 0.0)


class Trend(NamedTuple):
    """A formula is about `factor` times its `order`. If the factor is unknown, the order may be only a bound."""

    order: Order
    sign: int | None  # that which it keeps in the end, and None if it may keep none
    factor: Expr | None = None  # a constant

    @property
    def grows(self) -> bool:
        return self.order > _LEVEL

    @property
    def fades(self) -> bool:
        return self.order < _LEVEL

    @property
    def has_known_factor(self) -> bool:
        return self.factor is not None and not any(map(is_internal, names(self.factor)))

    @property
    def limit(self) -> Expr:
        """The constant that it approaches. It raises Endless if there is none."""
        if self.fades:
            return ZERO
        if self.grows or not self.has_known_factor:
            raise Endless
        return self.factor


_NOTHING = Trend(Order(-math.inf, -math.inf), 0, ZERO)  # exactly zero from some time on
_BOUNDED = Trend(_LEVEL, None)


class Trends:
    """The trends of formulas, where `value` gives that of each constant. Each method may raise Endless."""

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
            raise Endless
        return sign

    def _constant(self, expr: Expr) -> Trend:
        value = rounded(expr, self._value)
        if math.isnan(value):
            raise Endless
        if math.isinf(value):  # a time that never comes
            return Trend(Order(math.inf, math.inf), int(np.sign(value)))
        return Trend(_LEVEL, int(np.sign(value)), expr) if value else _NOTHING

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
            raise Endless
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
            return Trend(order.times(Order(0.0, -_SLIGHT)), None)  # all that is known is that less is left
        signs = {term.sign for term in leading}
        return Trend(order, signs.pop() if len(signs) == 1 else None)

    def _product(self, factors: tuple[Expr, ...]) -> Trend:
        known = []
        for factor in factors:
            try:
                known.append(self.of(factor))
            except Endless:
                continue  # another factor may yet be zero
        if _NOTHING in known:
            return _NOTHING
        if len(known) < len(factors):
            raise Endless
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
            raise Endless
        sign = -1 if trend.sign < 0 and value % 2 else 1
        return Trend(trend.order.raised(value), sign, None if trend.factor is None else trend.factor**exponent)

    def _exponential(self, exponent: Expr) -> Trend:
        trend = self.of(exponent)
        if not trend.grows:
            return Trend(_LEVEL, 1, se.exp(trend.limit) if trend.fades or trend.has_known_factor else None)
        if trend.sign is None:
            raise Endless
        if trend.order != Order(0.0, 1.0):
            return Trend(Order(trend.sign * (math.inf if trend.order > Order(0.0, 1.0) else _SLIGHT), 0.0), 1)
        if not trend.has_known_factor:
            raise Endless
        order = Order(self._value(trend.factor), 0.0)
        try:
            offset = self.of(se.expand(exponent - trend.factor * CLOCK)).limit
        except Endless:
            return Trend(order, 1)
        is_in_range = abs(self._value(offset)) < _LARGEST_EXPONENT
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
        if kind is se.log and trend.order != _LEVEL:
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
            raise Endless
        return at_limit if at_limit.sign else Trend(Order(0.0, -_SLIGHT), None)

    def _step(self, kind: type, inside: Expr) -> Trend:
        """A floor or a ceiling of something bounded. If that tends to a whole number, its side decides."""
        try:
            limit = self.of(inside).limit
            side = self.sign(inside - limit) if self._value(limit).is_integer() else 0
        except Endless:
            return _BOUNDED
        return self._constant(kind(limit + se.Rational(side, 2)))


def _added(first: float, second: float) -> float:
    return 0.0 if math.isclose(first, -second, rel_tol=_SAME_ORDER) else first + second


def _times(first: Trend, second: Trend) -> Trend:
    sign = None if first.sign is None or second.sign is None else first.sign * second.sign
    factor = None if first.factor is None or second.factor is None else first.factor * second.factor
    return Trend(first.order.times(second.order), sign, factor)


def _logarithm(trend: Trend) -> Trend:
    """The logarithm of something that grows or fades."""
    if trend.sign != 1 or math.isinf(trend.order.rate):
        raise Endless
    return Trend(Order(0.0, 1.0 if trend.order.rate else _SLIGHT), 1 if trend.grows else -1)
