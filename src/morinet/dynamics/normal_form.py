"""Rate terms in a form that does not depend on their spelling, so that equal ones can be seen to cancel.

Products are multiplied out, each denominator is scaled to a standard size, and a numerator that holds the leading
term of its denominator is divided by it. Then `x²/(K² + x²)` and `1 − 1/(1 + (x/K)²)` are the same sum.
A computer algebra system would need exact coefficients, where these agree only to rounding error.

A *factor* is whatever is not taken apart any further: an id, a function such as `sin(x)`, or a sum in a denominator
or under a root. Factors are numbered as they are met. A *monomial* is a product of their powers.
"""

import functools
import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeAlias, TypeVar

import symengine as se

from morinet.model import expressions
from morinet.model.expressions import ONE, Expr, as_float, names, split_coefficient

Key = TypeVar("Key")
Monomial: TypeAlias = tuple[tuple[int, float], ...]  # the numbers of its factors, rising, each with its exponent
Sum: TypeAlias = dict[Monomial, float]  # monomial -> its coefficient

_CONSTANT: Monomial = ()

_MAX_MONOMIALS = 64  # a term that grows beyond this is left as it is, since products of sums grow exponentially
_RTOL = 1e-13  # coefficients that agree to this fraction are equal


class _TooLarge(Exception):
    """A term cannot be multiplied out within `_MAX_MONOMIALS`."""


class _SumFactor(NamedTuple):
    """A factor that is a sum, scaled so that its leading monomial has the coefficient 1."""

    leading: Monomial
    terms: Sum


def collected(items: Iterable[tuple[Key, float]]) -> dict[Key, float]:
    """The sum of the values for each key, without the keys whose values cancel."""
    parts: dict[Key, list[float]] = {}
    for key, value in items:
        parts.setdefault(key, []).append(value)
    return {key: sum(values) for key, values in parts.items() if not _cancel(values)}


def _cancel(values: list[float]) -> bool:
    size = sum(map(abs, values))
    return math.isfinite(size) and abs(sum(values)) <= _RTOL * size


def _times(first: Monomial, second: Monomial, power: float = 1.0) -> Monomial:
    """`first · second^power`."""
    exponents = dict(first)
    for factor, exponent in second:
        # Rounded, so that 0.1 + 0.2 and 0.3 give the same monomial.
        exponents[factor] = round(exponents.get(factor, 0.0) + power * exponent, 10)
    return tuple(sorted((factor, exponent) for factor, exponent in exponents.items() if exponent != 0))


def _over(numerator: Monomial, denominator: Monomial) -> Monomial:
    return _times(numerator, denominator, -1)


def _alone(factor: int) -> Monomial:
    """The monomial that is just one factor."""
    return ((factor, 1.0),)


def _product(first: Sum, second: Sum) -> Sum:
    if len(first) * len(second) > _MAX_MONOMIALS:
        raise _TooLarge
    return collected((_times(left, right), first[left] * second[right]) for left in first for right in second)


def _agree(first: Sum, second: Sum) -> bool:
    if first.keys() != second.keys():
        return False
    return all(math.isclose(first[monomial], second[monomial], rel_tol=_RTOL) for monomial in first)


class NormalForm:
    """Rewrites the terms of one model, in which `variables` change and all other ids are constants."""

    def __init__(self, variables: set[str]) -> None:
        self._variables = variables
        self._numbers: dict[Hashable, int] = {}  # whatever identifies a factor -> its number
        self._formulas: list[Expr] = []  # of each factor
        self._varying: set[int] = set()  # the factors that depend on the variables
        self._sums: dict[int, _SumFactor] = {}

    def of(self, term: Expr) -> Sum:
        """A term in its normal form. One that has none becomes a single factor."""
        try:
            result = self._divided(self._expanded(term))
        except (_TooLarge, OverflowError, ZeroDivisionError):
            return self._as_one_factor(term)
        return result if all(map(math.isfinite, result.values())) else self._as_one_factor(term)

    def formula(self, monomial: Monomial) -> Expr:
        """What a monomial stands for."""
        powers = [
            expressions.power(self._formulas[factor], expressions.number(exponent)) for factor, exponent in monomial
        ]
        return se.Mul(ONE, *powers)

    def _factor(self, key: Hashable, formula: Expr, varies: bool) -> int:
        """The number of the factor that `key` identifies, which is added if it is new."""
        if key not in self._numbers:
            self._numbers[key] = len(self._numbers)
            self._formulas.append(formula)
        if varies:
            self._varying.add(self._numbers[key])
        return self._numbers[key]

    def _varies(self, expr: Expr) -> bool:
        return not names(expr).isdisjoint(self._variables)

    def _as_one_factor(self, expr: Expr) -> Sum:
        return {_alone(self._factor(expr, expr, self._varies(expr))): 1.0}

    def _expanded(self, expr: Expr) -> Sum:
        """An expression with its products and powers multiplied out."""
        if expr.is_Number:
            return collected([(_CONSTANT, as_float(expr))])
        if isinstance(expr, se.Add):
            return collected(item for arg in expr.args for item in self._expanded(arg).items())
        if isinstance(expr, se.Mul):
            return functools.reduce(_product, map(self._expanded, expr.args))
        if isinstance(expr, se.Pow):
            return self._expanded_power(expr)
        return self._as_one_factor(expr)

    def _expanded_power(self, expr: Expr) -> Sum:
        """`base^(power · symbolic)`, where `power` is a number, and `symbolic` is 1 or a formula."""
        base_formula, exponent_formula = expr.args
        base = self._expanded(base_formula)
        power, symbolic = split_coefficient(exponent_formula)
        is_integer = symbolic.is_Number and power.is_integer()
        if is_integer and 0 < power <= _MAX_MONOMIALS:
            return functools.reduce(_product, [base] * int(power))
        if not base:
            return self._as_one_factor(expr)
        monomial, coefficient = self._as_monomial(base)
        # The root of a square is no power of what was squared, since that may be negative.
        if not is_integer and (coefficient < 0 or any(abs(exponent) != 1 for _, exponent in monomial)):
            return self._as_one_factor(expr)
        if symbolic.is_Number:
            return {_times(_CONSTANT, monomial, power): coefficient**power}
        return {_times(_CONSTANT, self._raised(monomial, coefficient, symbolic), power): 1.0}

    def _raised(self, monomial: Monomial, coefficient: float, symbolic: Expr) -> Monomial:
        """`(coefficient · monomial)^symbolic`. With a formula n, each xⁿ is a new factor, and cⁿ is `(eⁿ)^ln c`."""
        varies = self._varies(symbolic)
        result = []
        for factor, exponent in monomial:
            formula = self._formulas[factor] ** symbolic
            result.append((self._factor((factor, symbolic), formula, varies or factor in self._varying), exponent))
        exponential = self._factor(("exp", symbolic), se.exp(symbolic), varies)
        return (*result, (exponential, math.log(coefficient)))

    def _as_monomial(self, total: Sum) -> tuple[Monomial, float]:
        """A sum as one monomial and its coefficient. It becomes a factor, once what its terms share is taken out."""
        if len(total) == 1:
            return next(iter(total.items()))
        factors = sorted({factor for monomial in total for factor, _ in monomial}, key=self._precedence)
        exponents = {monomial: [dict(monomial).get(factor, 0.0) for factor in factors] for monomial in total}
        lowest = [min(of_one_factor) for of_one_factor in zip(*exponents.values(), strict=True)]
        shared = tuple(zip(factors, lowest, strict=True))
        leading = max(total, key=lambda monomial: exponents[monomial])
        standard = {_over(monomial, shared): value / total[leading] for monomial, value in total.items()}
        factor = self._sum_factor(_SumFactor(_over(leading, shared), standard))
        return _times(_alone(factor), shared), total[leading]

    def _precedence(self, factor: int) -> tuple[bool, int]:
        """The leading monomial is the one with the highest powers of the factors in this order: varying ones first."""
        return factor not in self._varying, factor

    def _sum_factor(self, new: _SumFactor) -> int:
        """The number of a sum, which it shares with any known one that differs from it only by rounding."""
        for number, known in self._sums.items():
            if _agree(known.terms, new.terms):
                return number
        formula = se.Add(*(value * self.formula(monomial) for monomial, value in new.terms.items()))
        varies = any(factor in self._varying for monomial in new.terms for factor, _ in monomial)
        unused_key = len(self._numbers)
        number = self._factor(unused_key, formula, varies)
        self._sums[number] = new
        return number

    def _divided(self, total: Sum) -> Sum:
        """A sum in which `leading / (leading + rest)` is written as `1 − rest / (leading + rest)` throughout."""
        pending = list(total.items())
        done: list[tuple[Monomial, float]] = []
        while pending:
            if len(pending) + len(done) > _MAX_MONOMIALS:
                raise _TooLarge
            monomial, value = pending.pop()
            divisor = self._divisor(monomial)
            if divisor is None:
                done.append((monomial, value))
                continue
            denominator = self._sums[divisor]
            quotient = _over(monomial, denominator.leading)
            pending.append((_times(quotient, _alone(divisor)), value))
            for other, coefficient in denominator.terms.items():
                if other != denominator.leading:
                    pending.append((_times(quotient, other), -value * coefficient))
        return collected(done)

    def _divisor(self, monomial: Monomial) -> int | None:
        """A sum in the monomial's denominator whose leading monomial is in its numerator, if there is one."""
        exponents = dict(monomial)
        for factor, exponent in monomial:
            if exponent <= -1 and factor in self._sums:
                leading = self._sums[factor].leading
                if all(exponents.get(other, 0.0) >= needed for other, needed in leading):
                    return factor
        return None
