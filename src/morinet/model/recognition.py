"""Finding Shea-Ackers and integer Hill promoters in production laws that others wrote."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import symengine as se

from morinet.model.equations import Equations
from morinet.model.expressions import ONE, TIME, Expr, names, split_coefficient, terms
from morinet.model.formula import show
from morinet.model.genes import MAX_CONFORMATIONS, Value, negative_part, without_zeros
from morinet.model.nodes import Promoter, Quantity, Reaction
from morinet.model.polynomials import coefficients, count_monomials, is_polynomial, monomial, monomials

_MAX_EXPONENT = 100
_MAX_LIGANDS = 100


class _NotAPromoter(Exception):
    """Carries the reason."""


def recognise(
    reactions: Iterable[Reaction], quantities: Mapping[str, Quantity], equations: Equations, value: Value
) -> tuple[dict[str, Promoter], dict[str, str]]:
    """Reaction id -> promoter, and reaction id -> why its nonlinear production law is not one."""
    effects: dict[str, dict[str, Expr]] = {}
    for state, changes in equations.changes.items():
        for key, change in changes.items():
            effects.setdefault(key, {})[state] = change
    states = {key for key in equations.states if quantities[key].kind != "compartment"}
    inputs = {key for key in equations.constants if quantities[key].kind == "species"}
    order = {key: i for i, key in enumerate(quantities)}
    promoters, reasons = {}, {}
    for reaction in reactions:
        made = effects.get(reaction.id, {})
        if reaction.promoter is not None:
            promoters[reaction.id] = reaction.promoter
        elif made and made.keys() <= states and all(value(n) > 0 for n in made.values()):
            law = equations.resolve(reaction.rate)
            try:
                found = _in_law(law, names(law) & states, names(law) & inputs, value)
            except _NotAPromoter as reason:
                reasons[reaction.id] = str(reason)
                continue
            if found is not None:
                ligands = tuple(sorted(found.ligands, key=order.__getitem__))
                promoters[reaction.id] = replace(found, gene=next(iter(made)), ligands=ligands)
    uses = Counter(promoter.gene for promoter in promoters.values())
    return {
        key: p if uses[p.gene] == 1 else replace(p, gene=f"{p.gene}_{key}") for key, p in promoters.items()
    }, reasons


def _in_law(law: Expr, states: set[str], inputs: set[str], value: Value) -> Promoter | None:
    """The promoter among a law's terms. Decay and whatever else shares the law is its remainder."""
    species = states | inputs
    parts = terms(law, species)
    saturating = [t for t in parts if _saturates(t, species, value)]
    gains = [t for t in saturating if split_coefficient(t)[0] > 0]
    basal = [t for t in parts if t not in saturating and names(t).isdisjoint(states) and value(t) >= 0]
    # The first choice also covers repression that is written as V·(1 − Hill).
    choices = [saturating + basal, gains + basal, gains, *([t] for t in gains)]
    failure = None
    for chosen in dict.fromkeys(map(tuple, choices)):
        if not set(chosen) & set(saturating):
            continue
        for ligands in dict.fromkeys((frozenset(species), frozenset(states))):
            try:
                promoter = _as_promoter(se.Add(*chosen), set(ligands), value)
            except _NotAPromoter as reason:
                failure = reason if set(chosen) <= set(gains + basal) else failure
                continue
            if promoter is not None:
                rest = list((Counter(parts) - Counter(chosen)).elements())
                return replace(promoter, remainder=se.Add(*rest))
    if failure is not None and any(names(t) & states for t in gains):
        raise failure
    return None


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
    for factor in product.args if isinstance(product, se.Mul) else [product]:
        if isinstance(factor, se.Pow) and names(factor) & species and int(factor.args[1]) < 0:
            below[factor.args[0]] = -int(factor.args[1])
        else:
            above *= factor
    return above, below
