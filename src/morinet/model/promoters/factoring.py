"""Writing a law as one fraction of two polynomials, which stay factored."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import symengine as se

from morinet.model.expressions import ONE, ConstantValue, Expr, names, split_coefficient
from morinet.model.formula import show
from morinet.model.laws.fractions import factors

MAX_EXPONENT = 100  # a power is worked out by that many multiplications
_MAX_FRACTIONS = 100  # in one sum, with different denominators. The work of joining them grows with the cube of this


class NotAPromoter(Exception):
    """An expression lacks the form of a promoter. The message is the reason, as a clause that the user will read."""


class Fraction(NamedTuple):
    numerator: Expr
    denominator: Counter[Expr]  # polynomial -> its power


def factored_form(expr: Expr, species: set[str], value: ConstantValue, exponents: set[str]) -> Expr:
    """Rewrite as a product of whole powers of polynomials: `1/(1 + (K/Y)^n)`, with n = 2, gives `Y²·(Y² + K²)⁻¹`.

    The parameters whose values were put in as exponents are added to `exponents`.
    """

    @cache  # the law of a logical rule repeats its parts many times
    def visit(part: Expr) -> Expr:
        if part.is_Symbol or not (used := names(part) & species):
            return part
        if (weight := _inverted_weight(part)) is not None:
            return visit(1 + weight) / visit(weight)
        if isinstance(part, se.Add | se.Mul):
            operands = [visit(arg) for arg in part.args]
            return se.Mul(*operands) if isinstance(part, se.Mul) else _sum_of_fractions(operands, species)
        if not isinstance(part, se.Pow):
            raise NotAPromoter(f"{min(used)} stands inside {type(part).__name__.lower()}()")

        base, exponent = part.args
        if not names(exponent).isdisjoint(species):
            raise NotAPromoter(f"{min(used)} stands inside an exponent")
        power = value(exponent)
        if not power.is_integer() or abs(power) > MAX_EXPONENT:
            shown = f"{power:g}" if exponent.is_Number else f"{show(exponent)} = {power:g}"
            raise NotAPromoter(f"the exponent {shown} is not a whole number up to {MAX_EXPONENT}")
        exponents.update(names(exponent))
        return visit(base) ** int(power)

    return visit(expr)


def _inverted_weight(expr: Expr) -> Expr | None:
    """The `u` of a sum `1 + 1/u`, where `u` is written like `(Y/K)^n`.

    That sum is taken as `(1 + u)/u`. As `(Yⁿ + Kⁿ)/Yⁿ`, it would pass for another site than a `1 + u` in the same law.
    """
    if not isinstance(expr, se.Add) or not isinstance(inverse := expr - 1, se.Pow):
        return None
    _, exponent = inverse.args
    has_minus_sign = not exponent.is_Number and split_coefficient(exponent)[0] < 0
    return 1 / inverse if has_minus_sign else None


def _sum_of_fractions(parts: list[Expr], species: set[str]) -> Expr:
    """Factored terms over one denominator, which has each polynomial to the highest power that any of them has."""
    common: Counter[Expr] = Counter()
    for part in parts:
        common |= as_fraction(part, species).denominator
    if min(len(parts), len(common)) > _MAX_FRACTIONS:
        raise NotAPromoter(f"it sums over {_MAX_FRACTIONS} different fractions")
    denominator = product_of(common)
    return se.Add(*(part * denominator for part in parts)) / denominator


def as_fraction(factored: Expr, species: set[str]) -> Fraction:
    """Part a factored expression into the negative powers that hold a species, and all else."""
    numerator = ONE
    denominator: Counter[Expr] = Counter()
    for factor in factors(factored):
        if isinstance(factor, se.Pow) and names(factor) & species:
            base, exponent = factor.args
            if int(exponent) < 0:
                denominator[base] = -int(exponent)
                continue
        numerator *= factor
    return Fraction(numerator, denominator)


def product_of(powers: Counter[Expr]) -> Expr:
    return se.Mul(*(factor**power for factor, power in powers.items()))
