"""Rate terms in a form that does not depend on their spelling, so that equal ones can be seen to cancel.

Products are multiplied out, each denominator is scaled to a standard size, and a numerator that holds the leading
term of its denominator is divided by it. Then `x²/(K² + x²)` and `1 − 1/(1 + (x/K)²)` are the same sum.
A computer algebra system would need exact coefficients, where these agree only to rounding error.
"""

import functools
import math
from collections.abc import Hashable, Iterable
from typing import TypeAlias, TypeVar

import symengine as se

from morinet.model import expressions
from morinet.model.expressions import ONE, Expr, as_float, names, split_coefficient

K = TypeVar("K")
Monomial: TypeAlias = tuple[tuple[int, float], ...]  # the numbers of its factors, rising, each with its exponent
Sum: TypeAlias = dict[Monomial, float]

_MOST_MONOMIALS = 64  # a term that grows beyond this is left as it is
_ROUNDING = 1e-13  # coefficients that agree to this share are equal
_EXPONENT_DIGITS = 10


class _TooLarge(Exception):
    """A term cannot be multiplied out."""


def collected(items: Iterable[tuple[K, float]]) -> dict[K, float]:
    """The sum for each key, without those that cancel."""
    parts: dict[K, list[float]] = {}
    for key, value in items:
        parts.setdefault(key, []).append(value)
    return {key: sum(values) for key, values in parts.items() if not _cancel(values)}


def _cancel(values: list[float]) -> bool:
    return abs(sum(values)) <= _ROUNDING * sum(map(abs, values)) < math.inf


def _times(a: Monomial, b: Monomial, power: float = 1.0) -> Monomial:
    """a · b^power."""
    exponents = dict(a)
    for factor, exponent in b:
        exponents[factor] = round(exponents.get(factor, 0.0) + power * exponent, _EXPONENT_DIGITS)
    return tuple(sorted(item for item in exponents.items() if item[1]))


def _product(a: Sum, b: Sum) -> Sum:
    if len(a) * len(b) > _MOST_MONOMIALS:
        raise _TooLarge
    return collected((_times(left, right), x * y) for left, x in a.items() for right, y in b.items())


class NormalForm:
    """Rewrites the terms of one model, in which `variables` change and all other ids are constants."""

    def __init__(self, variables: set[str]) -> None:
        self._variables = variables
        self._numbers: dict[Hashable, int] = {}
        self._formulas: list[Expr] = []  # of each factor
        self._varying: set[int] = set()
        self._sums: dict[int, tuple[Monomial, Sum]] = {}  # a factor that is a sum -> its leading monomial, and itself

    def of(self, term: Expr) -> Sum:
        """Monomial -> coefficient."""
        try:
            result = self._divided(self._expanded(term))
        except (_TooLarge, OverflowError, ZeroDivisionError):
            return self._whole(term)
        return result if all(map(math.isfinite, result.values())) else self._whole(term)

    def formula(self, monomial: Monomial) -> Expr:
        """What a monomial stands for."""
        powers = (expressions.power(self._formulas[factor], expressions.number(n)) for factor, n in monomial)
        return se.Mul(ONE, *powers)

    def _factor(self, key: Hashable, formula: Expr, varies: bool) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self._numbers)
            self._formulas.append(formula)
        if varies:
            self._varying.add(self._numbers[key])
        return self._numbers[key]

    def _whole(self, expr: Expr) -> Sum:
        return {((self._factor(expr, expr, not names(expr).isdisjoint(self._variables)), 1.0),): 1.0}

    def _expanded(self, expr: Expr) -> Sum:
        if expr.is_Number:
            return collected([((), as_float(expr))])
        if isinstance(expr, se.Add):
            return collected(item for arg in expr.args for item in self._expanded(arg).items())
        if isinstance(expr, se.Mul):
            return functools.reduce(_product, map(self._expanded, expr.args))
        if isinstance(expr, se.Pow):
            return self._power(expr)
        return self._whole(expr)

    def _power(self, expr: Expr) -> Sum:
        base = self._expanded(expr.args[0])
        power, symbolic = split_coefficient(expr.args[1])
        is_integer = symbolic.is_Number and power.is_integer()
        if is_integer and 0 < power <= _MOST_MONOMIALS:
            return functools.reduce(_product, [base] * int(power))
        if not base:
            return self._whole(expr)
        monomial, coefficient = self._as_monomial(base)
        # The root of a square is no power of what was squared, since that may be negative.
        if not is_integer and (coefficient < 0 or any(abs(exponent) != 1 for _, exponent in monomial)):
            return self._whole(expr)
        if symbolic.is_Number:
            return {_times((), monomial, power): coefficient**power}
        varies = not names(symbolic).isdisjoint(self._variables)
        raised = [
            (self._factor((factor, symbolic), self._formulas[factor] ** symbolic, varies or factor in self._varying), n)
            for factor, n in monomial
        ]
        raised.append((self._factor(("exp", symbolic), se.exp(symbolic), varies), math.log(coefficient)))
        return {_times((), tuple(raised), power): 1.0}

    def _as_monomial(self, total: Sum) -> tuple[Monomial, float]:
        """A sum as one monomial and its coefficient. It becomes a factor, once what its terms share is taken out."""
        if len(total) == 1:
            return next(iter(total.items()))
        factors = sorted({factor for monomial in total for factor, _ in monomial}, key=self._precedence)
        exponents = {monomial: [dict(monomial).get(factor, 0.0) for factor in factors] for monomial in total}
        common = tuple(zip(factors, map(min, *exponents.values()), strict=True))
        leading = max(total, key=exponents.__getitem__)
        standard = {_times(monomial, common, -1): value / total[leading] for monomial, value in total.items()}
        number = self._sum_factor(_times(leading, common, -1), standard)
        return _times(((number, 1.0),), common), total[leading]

    def _precedence(self, factor: int) -> tuple[bool, int]:
        return factor not in self._varying, factor

    def _sum_factor(self, leading: Monomial, total: Sum) -> int:
        for number, (_, known) in self._sums.items():
            if known.keys() == total.keys() and all(math.isclose(known[m], total[m], rel_tol=_ROUNDING) for m in total):
                return number
        formula = se.Add(*(value * self.formula(monomial) for monomial, value in total.items()))
        varies = any(factor in self._varying for monomial in total for factor, _ in monomial)
        number = self._factor(len(self._numbers), formula, varies)
        self._sums[number] = leading, total
        return number

    def _divided(self, total: Sum) -> Sum:
        """With `leading / (leading + rest)` written as `1 − rest / (leading + rest)` throughout."""
        pending = list(total.items())
        done: list[tuple[Monomial, float]] = []
        while pending:
            if len(pending) + len(done) > _MOST_MONOMIALS:
                raise _TooLarge
            monomial, value = pending.pop()
            divisor = self._divisor(monomial)
            if divisor is None:
                done.append((monomial, value))
                continue
            leading, denominator = self._sums[divisor]
            quotient = _times(monomial, leading, -1)
            pending.append((_times(quotient, ((divisor, 1.0),)), value))
            pending += [(_times(quotient, other), -value * x) for other, x in denominator.items() if other != leading]
        return collected(done)

    def _divisor(self, monomial: Monomial) -> int | None:
        """A denominator of the monomial whose leading monomial is in the numerator."""
        exponents = dict(monomial)
        for factor, exponent in monomial:
            if exponent <= -1 and factor in self._sums:
                leading, _ = self._sums[factor]
                if all(exponents.get(other, 0.0) >= needed for other, needed in leading):
                    return factor
        return None
