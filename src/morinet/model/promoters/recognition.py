"""Finding Shea-Ackers and integer Hill promoters in production laws that others wrote."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import symengine as se

from morinet.model.expressions import ONE, TIME, Expr, Value, names, terms
from morinet.model.formula import show
from morinet.model.laws.fractions import factors, is_divisor, separate
from morinet.model.laws.probing import Probe
from morinet.model.laws.splitting import RateLaws
from morinet.model.nodes import Promoter, Reaction
from morinet.model.promoters.genes import MAX_CONFORMATIONS, negative_part, without_zeros
from morinet.model.promoters.polynomials import coefficients, count_monomials, is_polynomial, monomial, monomials

_MAX_EXPONENT = 100
_MAX_LIGANDS = 100
_MAX_DENOMINATORS = 100  # the work of joining fractions grows with the cube of their number


class _NotAPromoter(Exception):
    """Carries the reason."""


class Recognition(NamedTuple):
    """What the production laws of a network are, by reaction id."""

    promoters: dict[str, Promoter]
    reasons: dict[str, str]  # why a nonlinear law is not a promoter, or is one only in part


def recognise(reactions: Iterable[Reaction], laws: RateLaws) -> Recognition:
    """Find the promoter in each production law."""
    quantities, equations, value = laws.quantities, laws.equations, laws.probe.value
    states = {key for key in equations.states if quantities[key].kind != "compartment"}
    inputs = {key for key in equations.constants if quantities[key].kind == "species"}
    order = {key: i for i, key in enumerate(quantities)}
    promoters, reasons = {}, {}
    for reaction in reactions:
        made = laws.changes(reaction.id)
        if reaction.promoter is not None:
            promoters[reaction.id] = reaction.promoter
        elif made and made.keys() <= states and all(value(n) > 0 for n in made.values()):
            law = laws.read(reaction)
            used = names(law.formula)
            if is_polynomial(law.formula, (used & states) | (used & inputs)):
                continue
            # A term of either sign, such as X·ln(K/X), produces in some states, so it too needs a reason.
            losses = [term for term in law.split.backward if laws.probe.sign(term) < 0]
            gains = [*law.split.forward, *(term for term in law.split.backward if term not in losses)]
            found, reason = _in_gains(gains, used & states, used & inputs, laws.probe)
            if reason is not None:
                reasons[reaction.id] = reason if found is None else f"{reason}, in a term beside its promoter"
            if found is not None:
                promoters[reaction.id] = replace(
                    found,
                    gene=next(key for key in (*reaction.products, *made) if key in made),
                    ligands=tuple(sorted(found.ligands, key=order.__getitem__)),
                    remainder=se.Add(found.remainder, *losses),
                )
    uses = Counter(promoter.gene for promoter in promoters.values())
    named = {key: p if uses[p.gene] == 1 else replace(p, gene=f"{p.gene}_{key}") for key, p in promoters.items()}
    return Recognition(named, reasons)


def _in_gains(
    gains: Iterable[Expr], states: set[str], inputs: set[str], probe: Probe
) -> tuple[Promoter | None, str | None]:
    """The promoter that takes in the most of a law's gains, and the reason if it leaves out a nonlinear one."""
    species, value = states | inputs, probe.value
    parts = [term for gain in gains for term in terms(gain, species)]
    reasons = []
    for chosen, rest in _choices(parts, states, inputs, probe):
        try:
            promoter = _with_or_without_inputs(se.Add(*chosen), states, inputs, value)
        except _NotAPromoter as reason:
            reasons.append(str(reason))
            continue
        if promoter is not None:
            is_partial = reasons and any(_saturates(term, species, value) for term in rest)
            return replace(promoter, remainder=se.Add(*rest)), reasons[0] if is_partial else None
    return None, reasons[0] if reasons else None


def _with_or_without_inputs(law: Expr, states: set[str], inputs: set[str], value: Value) -> Promoter | None:
    """An input is a regulator if it can be, and otherwise a constant in the weights and rates."""
    try:
        return _as_promoter(law, states | inputs, value)
    except _NotAPromoter:
        if inputs and (promoter := _as_promoter(law, states, value)) is not None:
            return promoter
        raise


def _choices(
    parts: list[Expr], states: set[str], inputs: set[str], probe: Probe
) -> Iterator[tuple[list[Expr], list[Expr]]]:
    """The sets of gains that may form a promoter, from the largest down, each with the gains that it leaves."""
    species, value = states | inputs, probe.value

    def sort(parts: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        saturating = [term for term in parts if _saturates(term, species, value)]
        return saturating, [term for term in parts if term not in saturating and math.isfinite(value(term))]

    def others(chosen: list[Expr]) -> list[Expr]:
        return list((Counter(parts) - Counter(chosen)).elements())

    saturating, basal = sort(parts)
    if not saturating:
        return
    yield saturating + basal, others(saturating + basal)

    is_positive = probe.sign(se.Add(*parts)) > 0
    parts = [term for part in parts for term in _cancelled(part, species)]
    saturating, basal = sort(parts)
    sites = [term for term in saturating if _is_site(term, states, inputs, probe)]
    activating = [term for term in sites if probe.sign(term) > 0]
    positive_basal = [term for term in basal if value(term) >= 0]
    for found, constant in itertools.product((sites, activating), (basal, positive_basal, [])):
        rest = others(found + constant)
        # What is left must be a gain of its own: not the other half of a difference, or of a product.
        is_gain = not is_positive or probe.sign(se.Add(*rest)) > 0
        if found and is_gain and _denominators(found).isdisjoint(_denominators(rest)):
            yield found + constant, rest


def _denominators(parts: list[Expr]) -> set[Expr]:
    return {factor.args[0] for term in parts for factor in factors(term) if is_divisor(factor)}


def _cancelled(term: Expr, species: set[str]) -> list[Expr]:
    """Undo a common denominator: (a·D + b)/D gives a and b/D."""
    numerator, divisor = separate(term, is_divisor)
    below = _denominators([term])
    parts = terms(numerator, species)
    if any(below.intersection(factors(part)) for part in parts):
        return [piece for part in parts for piece in terms(part * divisor, species)]
    return [term]


def _is_site(term: Expr, states: set[str], inputs: set[str], probe: Probe) -> bool:
    """Whether a term, apart from its sign, would be a promoter by itself."""
    try:
        return _with_or_without_inputs(probe.sign(term) * term, states, inputs, probe.value) is not None
    except _NotAPromoter:
        return False


def _saturates(term: Expr, species: set[str], value: Value) -> bool:
    """Whether a term is anything but mass action."""
    try:
        return not is_polynomial(_factored(term, species, value, set()), species)
    except _NotAPromoter:
        return True


def _as_promoter(law: Expr, species: set[str], value: Value) -> Promoter | None:
    exponents: set[str] = set()
    output, below = _split(_factored(law, species, value, exponents), species)
    if not below:
        return None
    partition = se.Mul(*(factor**n for factor, n in below.items()))
    ligands = tuple(sorted((names(output) | names(partition)) & species))
    if len(ligands) > _MAX_LIGANDS:
        raise _NotAPromoter(f"it has more than {_MAX_LIGANDS} regulators")
    promoter = Promoter("", ligands, output, partition, exponents=frozenset(exponents))
    for weight in coefficients(partition, set(ligands)):
        if not math.isfinite(value(weight)):
            cause = "depends on time" if TIME in names(weight) else "is not a finite constant"
            raise _NotAPromoter(f"the weight {show(weight)} {cause}")
    if negative := negative_part(promoter, value):
        raise _NotAPromoter(f"it would need {negative}")
    _check_bounded(promoter, value)
    return promoter


def _check_bounded(promoter: Promoter, value: Value) -> None:
    """Every monomial of the numerator must be a conformation."""
    ligands, partition = promoter.ligands, without_zeros(promoter.partition, promoter, value)
    count = count_monomials(partition, ligands)
    if count == 1:
        raise _NotAPromoter("its denominator has only one term")
    together = count_monomials(se.Symbol("#") * promoter.output + partition, ligands)
    if together > MAX_CONFORMATIONS and together > count:
        raise _NotAPromoter("its numerator has terms that its denominator lacks")
    if together > count:
        weights = monomials(partition, ligands)
        for counts, coefficient in monomials(promoter.output, ligands).items():
            if counts not in weights and not se.expand(coefficient).is_zero:
                raise _NotAPromoter(
                    f"the term {show(monomial(ligands, counts))} of its numerator is not in its denominator"
                )


def _factored(expr: Expr, species: set[str], value: Value, exponents: set[str]) -> Expr:
    """Rewrite as a product of whole powers of polynomials, and note the parameters in exponents."""
    used = names(expr) & species
    if expr.is_Symbol or not used:
        return expr
    if isinstance(expr, se.Mul):
        return se.Mul(*(_factored(arg, species, value, exponents) for arg in expr.args))
    if isinstance(expr, se.Add):
        parts = [_factored(arg, species, value, exponents) for arg in expr.args]
        common: Counter[Expr] = Counter()
        for part in parts:
            common |= _split(part, species)[1]
        if len(common) > _MAX_DENOMINATORS:
            raise _NotAPromoter(f"it sums over {_MAX_DENOMINATORS} different fractions")
        below = se.Mul(*(factor**n for factor, n in common.items()))
        return se.Add(*(part * below for part in parts)) / below
    if isinstance(expr, se.Pow) and names(expr.args[1]).isdisjoint(species):
        base, exponent = expr.args
        n = value(exponent)
        if not n.is_integer() or abs(n) > _MAX_EXPONENT:
            shown = f"{n:g}" if exponent.is_Number else f"{show(exponent)} = {n:g}"
            raise _NotAPromoter(f"the exponent {shown} is not a whole number up to {_MAX_EXPONENT}")
        exponents |= names(exponent)
        return _factored(base, species, value, exponents) ** int(n)
    inside = "an exponent" if isinstance(expr, se.Pow) else f"{type(expr).__name__.lower()}()"
    raise _NotAPromoter(f"{min(used)} stands inside {inside}")


def _split(product: Expr, species: set[str]) -> tuple[Expr, Counter[Expr]]:
    """The numerator of a factored expression, and the factors of its denominator with their powers."""
    above, below = ONE, Counter[Expr]()
    for factor in factors(product):
        if isinstance(factor, se.Pow) and names(factor) & species and int(factor.args[1]) < 0:
            below[factor.args[0]] = -int(factor.args[1])
        else:
            above *= factor
    return above, below
