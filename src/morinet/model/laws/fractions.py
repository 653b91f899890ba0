"""The factors of a term, rewriting a law as one fraction, and dividing first-order decay out of one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import symengine as se

from morinet.model.expressions import Expr, names
from morinet.model.laws.probing import Probe
from morinet.model.rounding import ROUNDING

MAX_TERMS = 100  # nobody writes a longer law multiplied out, and a hub's product would have 2ᵏ terms


class Separated(NamedTuple):
    """A term as the product of two parts."""

    others: Expr
    chosen: Expr


def factors(expr: Expr) -> tuple[Expr, ...]:
    """The factors of a product. Anything else is its own one factor."""
    return expr.args if isinstance(expr, se.Mul) else (expr,)


def summands(expr: Expr) -> tuple[Expr, ...]:
    """The terms of a sum. Anything else is its own one term."""
    return expr.args if isinstance(expr, se.Add) else (expr,)


def separate(term: Expr, is_chosen: Callable[[Expr], bool]) -> Separated:
    """Part a term into the product of the factors that pass a test, and that of the others."""
    chosen = [factor for factor in factors(term) if is_chosen(factor)]
    others = [factor for factor in factors(term) if factor not in chosen]
    return Separated(se.Mul(*others), se.Mul(*chosen))


def is_divisor(factor: Expr) -> bool:
    """Whether a factor is one over a sum, or over a power of a sum. Its first argument is then that sum."""
    if not isinstance(factor, se.Pow):
        return False
    base, exponent = factor.args
    return isinstance(base, se.Add) and isinstance(exponent, se.Integer) and int(exponent) < 0


def over_one_denominator(law: Expr) -> Expr | None:
    """A law as one fraction whose numerator is multiplied out. None if that would be too long."""
    if _term_count(law) > MAX_TERMS:
        return None
    numerator, denominator = law.as_numer_denom()
    return se.expand(numerator) / denominator if _term_count(numerator) <= MAX_TERMS else None


def without_decay(law: Expr, species: str, probe: Probe) -> list[Expr] | None:
    """Write a fraction `N/D` as the terms `(N + d·X·D)/D` and `−d·X`, if the first has no negative coefficient.

    Over one denominator, gains and decay can share a power of X: `2X/(1 + X) − X` is `(X − X²)/(1 + X)`.
    The signs of the numerator then no longer tell them apart, but long division does. The decay rate `d` is the one
    that cancels the highest power of X in `N`.
    """
    numerator, divisor = separate(law, is_divisor)  # N and 1/D
    if species not in names(divisor) or max(_term_count(numerator), _term_count(divisor)) > MAX_TERMS:
        return None
    in_numerator = _by_monomial(numerator, probe)
    in_decay = _by_monomial(se.Symbol(species) / divisor, probe)  # X·D
    highest = max(in_decay, key=lambda monomial: (probe.order(monomial, species), str(monomial)))
    if len(in_numerator) < 2 or highest not in in_numerator:
        return None
    decay = -se.Add(*in_numerator[highest]) / se.Add(*in_decay[highest])

    gains = []
    cancelled = []  # terms that are zero only at the present parameter values. They must stay in the law
    for monomial in in_numerator | in_decay:
        parts = in_numerator.get(monomial, []) + [decay * part for part in in_decay.get(monomial, [])]
        values = [probe.value(part) for part in parts]
        rounding = ROUNDING * sum(map(abs, values))
        if sum(values) > rounding:
            gains.append(se.Add(*parts) * monomial)
        elif not sum(values) >= -rounding:  # negative, or nan
            return None
        elif monomial != highest:
            coefficient = se.expand(se.Add(*parts))
            if names(coefficient):
                cancelled.append(coefficient * monomial)
    if not probe.value(decay) > 0:
        return None
    return [se.Add(*gains) * divisor, se.Add(*cancelled) * divisor - decay * se.Symbol(species)]


def _by_monomial(expr: Expr, probe: Probe) -> dict[Expr, list[Expr]]:
    """Multiply out: each product of variables -> the constants that multiply it."""
    result: dict[Expr, list[Expr]] = {}
    for term in summands(se.expand(expr)):
        constant, monomial = separate(term, probe.varies)
        result.setdefault(monomial, []).append(constant)
    return result


def _term_count(expr: Expr) -> int:
    """An upper bound on the number of terms that an expression, or its denominator, has when it is multiplied out.

    A count above MAX_TERMS says only that there are too many.
    """
    if isinstance(expr, se.Add):
        return sum(map(_term_count, expr.args))
    if isinstance(expr, se.Mul):
        return math.prod(map(_term_count, expr.args))
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        if isinstance(exponent, se.Integer):
            count = min(_term_count(base), MAX_TERMS + 1)
            return math.comb(count + abs(int(exponent)) - 1, count - 1)  # by the multinomial theorem
    return 1
