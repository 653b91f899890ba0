"""Rewriting a law as one fraction, and dividing first-order decay out of one."""

import math
from collections.abc import Callable

import symengine as se

from morinet.model.expressions import Expr, names
from morinet.model.laws.probing import Probe
from morinet.model.rounding import ROUNDING

MAX_TERMS = 100  # nobody writes a longer law multiplied out, and a hub's product would have 2ᵏ terms


def factors(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if isinstance(expr, se.Mul) else (expr,)


def summands(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if isinstance(expr, se.Add) else (expr,)


def separate(term: Expr, is_chosen: Callable[[Expr], bool]) -> tuple[Expr, Expr]:
    """The product of a term's other factors, and that of the chosen ones."""
    chosen = [factor for factor in factors(term) if is_chosen(factor)]
    return se.Mul(*(factor for factor in factors(term) if factor not in chosen)), se.Mul(*chosen)


def is_divisor(factor: Expr) -> bool:
    """Whether a factor is one over a sum, or over a power of a sum."""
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
    The signs of the numerator then no longer tell them apart, but long division does.
    """
    numerator, divisor = separate(law, is_divisor)
    if species not in names(divisor) or max(_term_count(numerator), _term_count(divisor)) > MAX_TERMS:
        return None
    above = _collected(numerator, probe)
    below = _collected(se.Symbol(species) / divisor, probe)
    highest = max(below, key=lambda power: (probe.order(power, species), str(power)))
    if len(above) < 2 or highest not in above:
        return None
    decay = -se.Add(*above[highest]) / se.Add(*below[highest])
    gains, cancelled = [], []
    for power in above | below:
        parts = [*above.get(power, ()), *(decay * part for part in below.get(power, ()))]
        values = [probe.value(part) for part in parts]
        rounding = ROUNDING * sum(map(abs, values))
        if sum(values) > rounding:
            gains.append(se.Add(*parts) * power)
        elif not sum(values) >= -rounding:
            return None
        elif power != highest and names(coefficient := se.expand(se.Add(*parts))):
            cancelled.append(coefficient * power)  # zero only at the present parameter values
    if not probe.value(decay) > 0:
        return None
    return [se.Add(*gains) * divisor, se.Add(*cancelled) * divisor - decay * se.Symbol(species)]


def _collected(expr: Expr, probe: Probe) -> dict[Expr, list[Expr]]:
    """Multiply out: each product of variables -> the constants that multiply it."""
    result: dict[Expr, list[Expr]] = {}
    for term in summands(se.expand(expr)):
        constant, power = separate(term, lambda factor: not probe.equations.is_constant(factor))
        result.setdefault(power, []).append(constant)
    return result


def _term_count(expr: Expr) -> int:
    """At least the number of terms that an expression, or its denominator, has when it is multiplied out."""
    if isinstance(expr, se.Add):
        return sum(map(_term_count, expr.args))
    if isinstance(expr, se.Mul):
        return math.prod(map(_term_count, expr.args))
    if isinstance(expr, se.Pow) and isinstance(expr.args[1], se.Integer):
        count = min(_term_count(expr.args[0]), MAX_TERMS + 1)
        return math.comb(count + abs(int(expr.args[1])) - 1, count - 1)
    return 1
