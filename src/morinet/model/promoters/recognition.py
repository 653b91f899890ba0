"""Finding Shea-Ackers and integer Hill promoters in production laws that others wrote.

A law is a promoter if it has the form of Eqs. (1) and (2): a fraction of two polynomials in species, with no negative
coefficient, in which every term of the numerator is also in the denominator. A law may hold more than that, so the
search has three steps. In the examples, the law makes X, Y and Z are other states, and S is an input.

1. `_Search` sets the losses aside: the `− X` of `Y/(1 + Y) − X`.
2. `_Gains` chooses among the terms that are left, and tries the largest choice first.
3. `_as_promoter` puts a choice over one denominator, and checks its form.

Whatever is left out becomes the promoter's `remainder`, so the law itself never changes.

The laws of a wiring diagram are promoters by construction, and there can be tens of thousands of their links. For
those there is no search, and the polynomials wait until somebody needs them.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import symengine as se

from morinet.model.expressions import INTERNAL, ONE, TIME, ConstantValue, Expr, names, split_coefficient, terms
from morinet.model.formula import show
from morinet.model.garbage import collector_paused
from morinet.model.laws.fractions import factors, is_divisor, separate
from morinet.model.laws.probing import Probe
from morinet.model.laws.splitting import RateLaws
from morinet.model.nodes import Promoter, Reaction
from morinet.model.promoters.binding import WiredLink, read_link
from morinet.model.promoters.genes import MAX_CONFORMATIONS, DeferredPromoter, in_full, negative_part, without_zeros
from morinet.model.promoters.polynomials import (
    coefficients,
    count_monomials,
    independent_factors,
    is_polynomial,
    monomial,
    monomials,
    powers_of_each,
)

_MAX_LIGANDS = 100  # that do not bind independently. Counting their conformations recurses once for each
_MAX_EXPONENT = 100  # a power is worked out by that many multiplications
_MAX_FRACTIONS = 100  # in one sum, with different denominators. The work of joining them grows with the cube of this


@dataclass(frozen=True)
class Recognition:
    """What the production laws of a network are, by reaction id."""

    found: dict[str, Promoter | DeferredPromoter]
    reasons: dict[str, str]  # why a nonlinear law is not a promoter, or is one only in part

    @cached_property
    def promoters(self) -> dict[str, Promoter]:
        """All that were found, with their polynomials."""
        return {key: in_full(promoter) for key, promoter in self.found.items()}


class _Finding(NamedTuple):
    """What one law is. It has both fields if it is a promoter in part, and neither if there is nothing to explain."""

    promoter: Promoter | None = None
    reason: str | None = None


@collector_paused()
def recognise(reactions: Iterable[Reaction], laws: RateLaws) -> Recognition:
    """Find the promoter in each production law."""
    search = _Search(laws)
    promoters: dict[str, Promoter | DeferredPromoter] = {}
    reasons = {}
    for reaction in reactions:
        if deferred := search.in_wired_law(reaction):
            promoters[reaction.id] = deferred
            continue
        promoter, reason = search.in_reaction(reaction)
        if promoter is not None:
            promoters[reaction.id] = promoter
        if reason is not None:
            reasons[reaction.id] = reason
    # A gene is named after its product. Where several make the same one, the reaction's id tells them apart.
    uses = Counter(promoter.gene for promoter in promoters.values())
    for key, found in promoters.items():
        if uses[found.gene] > 1:
            promoters[key] = replace(found, gene=f"{found.gene}_{key}")
    return Recognition(promoters, reasons)


# Step 1: from a reaction to its gains


class _Search:
    """The search for promoters among the reactions of one network."""

    def __init__(self, laws: RateLaws) -> None:
        self._laws = laws
        self._probe = laws.probe
        self._states = {key for key in laws.equations.states if laws.quantities[key].kind != "compartment"}
        self._inputs = {key for key in laws.equations.constants if laws.quantities[key].kind == "species"}
        self._parameters = set(laws.equations.constants) - self._inputs
        self._position = {key: i for i, key in enumerate(laws.quantities)}

    def in_reaction(self, reaction: Reaction) -> _Finding:
        if reaction.promoter is not None:
            return _Finding(reaction.promoter)
        if not self._only_produces(reaction):
            return _Finding()
        law = self._laws.read(reaction)
        mentioned = names(law.formula)
        states = mentioned & self._states
        inputs = mentioned & self._inputs
        if is_polynomial(law.formula, states | inputs):  # mass action, such as 2·Y − X, needs no explanation
            return _Finding()

        # A term of either sign, such as X·ln(K/X), produces in some states, so it too needs a reason.
        losses = [term for term in law.split.backward if self._probe.sign(term) < 0]
        gains = [*law.split.forward, *(term for term in law.split.backward if term not in losses)]
        promoter, reason = _Gains(gains, states, inputs, self._probe).largest_promoter()
        if promoter is None:
            return _Finding(reason=reason)

        promoter = replace(
            promoter,
            gene=self._gene_of(reaction),
            ligands=self._in_order(promoter.ligands),
            remainder=se.Add(promoter.remainder, *losses),
        )
        return _Finding(promoter, None if reason is None else f"{reason}, in a term beside its promoter")

    def in_wired_law(self, reaction: Reaction) -> DeferredPromoter | None:
        """The promoter of a law that is a constant times one `H` for each regulator, as a wiring diagram has it.

        Each site is free or bound, whatever the others are. None leaves the law to `in_reaction`.
        """
        if reaction.promoter is not None or not self._only_produces(reaction):
            return None
        regulators = []
        for factor in factors(reaction.rate):
            if (link := read_link(factor)) and self._is_plain_site(link):
                regulators.append(link.regulator)
            elif not self._is_plain_constant(factor):
                return None
        if not regulators or len(set(regulators)) < len(regulators):
            return None
        ligands = self._in_order(regulators)
        return DeferredPromoter(
            self._gene_of(reaction), ligands, 2 ** len(ligands), partial(self._wired_promoter, reaction, ligands)
        )

    def _is_plain_site(self, link: WiredLink) -> bool:
        """Whether a link's regulator can bind, with a whole exponent, a weight in range and no negative term."""
        threshold, hill, fold = map(self._parameter_value, (link.threshold, link.hill, link.fold))
        return (
            (link.regulator in self._states or link.regulator in self._inputs)
            and hill.is_integer()
            and 1 <= hill <= _MAX_EXPONENT
            and threshold > 0
            and abs(hill * math.log10(threshold)) < 300  # the weight of the site is still a float
            and 1 <= fold < math.inf
        )

    def _is_plain_constant(self, factor: Expr) -> bool:
        """Whether a factor is made of parameters and is not negative, as `g` and a removed activator's 1/λ are."""
        return names(factor) <= self._parameters and 0 <= self._probe.value(factor) < math.inf

    def _parameter_value(self, key: str) -> float:
        return self._probe.value(se.Symbol(key)) if key in self._parameters else math.nan

    def _wired_promoter(self, reaction: Reaction, ligands: tuple[str, ...]) -> Promoter:
        """What `in_reaction` would find, in the same spelling, but without its choices and checks."""
        species = set(ligands)
        law = se.Add(*(term for gain in self._laws.read(reaction).split.forward for term in terms(gain, species)))
        exponents: set[str] = set()
        output, denominator = as_fraction(factored_form(law, species, self._probe.value, exponents), species)
        return Promoter("", ligands, output, product_of(denominator), exponents=frozenset(exponents))

    def _gene_of(self, reaction: Reaction) -> str:
        """The first product that a reaction changes."""
        made = self._laws.changes(reaction.id)
        return next(key for key in (*reaction.products, *made) if key in made)

    def _in_order(self, species: Iterable[str]) -> tuple[str, ...]:
        return tuple(sorted(species, key=self._position.__getitem__))

    def _only_produces(self, reaction: Reaction) -> bool:
        """Whether a reaction raises species and lowers none. `Y → X` at `Y/(1 + Y)` is an enzyme, and no gene."""
        changes = self._laws.changes(reaction.id)
        if not changes or not changes.keys() <= self._states:
            return False
        return all(self._probe.value(change) > 0 for change in changes.values())


# Step 2: from the gains to a choice of terms


class _Choice(NamedTuple):
    """Terms that may form a promoter, and the other gains of their law."""

    chosen: list[Expr]
    rest: list[Expr]


class _Gains:
    """The gains of one law, with the states and the inputs that it mentions.

    A term is *nonlinear* if it is anything but mass action, like `Y/(1 + Y)`, and *basal* if it is constant. Other
    terms, like `2·Z`, grow without bound and so are never part of a promoter.
    """

    def __init__(self, gains: Iterable[Expr], states: set[str], inputs: set[str], probe: Probe) -> None:
        self._states = states
        self._inputs = inputs
        self._species = states | inputs
        self._probe = probe
        self._terms = [term for gain in gains for term in terms(gain, self._species)]

    def largest_promoter(self) -> _Finding:
        """The first choice that is a promoter. If it leaves out a nonlinear term, the first failure says why."""
        first_failure = None
        for chosen, rest in self._choices():
            try:
                promoter = self._with_or_without_inputs(se.Add(*chosen))
            except NotAPromoter as failure:
                if first_failure is None:
                    first_failure = str(failure)
                continue
            if promoter is not None:
                is_partial = first_failure is not None and any(map(self._is_nonlinear, rest))
                return _Finding(replace(promoter, remainder=se.Add(*rest)), first_failure if is_partial else None)
        return _Finding(reason=first_failure)

    def _choices(self) -> Iterator[_Choice]:
        """First all nonlinear and basal terms together, as in `0.1 + Y/(1 + Y) + 1/(1 + Z)`, and then fewer."""
        nonlinear, basal = self._nonlinear_and_basal(self._terms)
        if nonlinear:
            yield _choose(nonlinear + basal, self._terms)
            yield from self._smaller_choices()

    def _smaller_choices(self) -> Iterator[_Choice]:
        """The choices for a law that is no promoter as a whole.

        Only the terms that are promoters by themselves are kept: the first of `Y/(1 + Y) + exp(−Z)`. Then whatever
        may make a production rate negative is dropped in turn: negative basal terms, as in `Y/(1 + Y) − 0.5`, all
        basal terms, and negative nonlinear ones, as in `Y/(1 + Y) − Z/(1 + Z)`.
        """
        is_never_negative = self._probe.sign(se.Add(*self._terms)) > 0
        pieces = [piece for term in self._terms for piece in _cancelled(term, self._species)]
        nonlinear, basal = self._nonlinear_and_basal(pieces)
        sites = [term for term in nonlinear if self._is_promoter_alone(term)]
        positive_sites = [term for term in sites if self._probe.sign(term) > 0]
        positive_basal = [term for term in basal if self._probe.value(term) >= 0]
        for some_sites, some_basal in itertools.product((sites, positive_sites), (basal, positive_basal, [])):
            if not some_sites:
                continue
            choice = _choose(some_sites + some_basal, pieces)
            # What is left must be a gain of its own. In 1/(1 + Y) · (1 − Z^1.5/(1 + Z^1.5)), multiplied out, the
            # second term is only the other half of a difference.
            if is_never_negative and self._probe.sign(se.Add(*choice.rest)) <= 0:
                continue
            # Nor may it be the other half of a product, as the second term of 1/(1 + Y) + Z^1.5/(1 + Y) is.
            if _denominators(some_sites).isdisjoint(_denominators(choice.rest)):
                yield choice

    def _nonlinear_and_basal(self, candidates: list[Expr]) -> tuple[list[Expr], list[Expr]]:
        nonlinear = [term for term in candidates if self._is_nonlinear(term)]
        basal = [term for term in candidates if term not in nonlinear and math.isfinite(self._probe.value(term))]
        return nonlinear, basal

    def _is_nonlinear(self, term: Expr) -> bool:
        """Whether a term is no polynomial, even with the values of its exponents put in, as n = 2 is in `Y^n`."""
        try:
            return not is_polynomial(factored_form(term, self._species, self._probe.value, set()), self._species)
        except NotAPromoter:
            return True

    def _is_promoter_alone(self, term: Expr) -> bool:
        """Whether a term, apart from its sign, would be a promoter by itself."""
        try:
            return self._with_or_without_inputs(self._probe.sign(term) * term) is not None
        except NotAPromoter:
            return False

    def _with_or_without_inputs(self, law: Expr) -> Promoter | None:
        """Inputs are regulators if they can be, as in `S/(1 + S)`, and otherwise constants, as in `S·Y/(1 + Y)`."""
        try:
            return _as_promoter(law, self._species, self._probe.value)
        except NotAPromoter:
            promoter = _as_promoter(law, self._states, self._probe.value) if self._inputs else None
            if promoter is None:
                raise
            return promoter


def _choose(chosen: list[Expr], among: list[Expr]) -> _Choice:
    rest = Counter(among) - Counter(chosen)  # a term may occur more than once
    return _Choice(chosen, list(rest.elements()))


def _denominators(parts: list[Expr]) -> set[Expr]:
    """The sums by which any of some terms is divided."""
    return {factor.args[0] for term in parts for factor in factors(term) if is_divisor(factor)}


def _cancelled(term: Expr, species: set[str]) -> list[Expr]:
    """Undo a common denominator: `(Z·(1 + Y) + Y)/(1 + Y)` gives `Z` and `Y/(1 + Y)`."""
    numerator, divisor = separate(term, is_divisor)
    denominators = _denominators([term])
    parts = terms(numerator, species)
    if any(denominators.intersection(factors(part)) for part in parts):
        return [piece for part in parts for piece in terms(part * divisor, species)]
    return [term]


# Step 3: from a sum of terms to a Promoter


def _as_promoter(law: Expr, species: set[str], value: ConstantValue) -> Promoter | None:
    """A whole law as a Promoter that has no gene yet. None means that it is a polynomial, with nothing to bind."""
    exponents: set[str] = set()
    output, denominator = as_fraction(factored_form(law, species, value, exponents), species)
    if not denominator:
        return None
    partition = product_of(denominator)
    ligands = tuple(sorted((names(output) | names(partition)) & species))
    for _, joint in independent_factors(partition, ligands):
        _check_ligand_count(joint)
    promoter = Promoter("", ligands, output, partition, exponents=frozenset(exponents))
    _check_weights(promoter, value)
    _check_bounded(promoter, value)
    return promoter


def _check_ligand_count(ligands: Sequence[str]) -> None:
    if len(ligands) > _MAX_LIGANDS:
        raise NotAPromoter(f"it has more than {_MAX_LIGANDS} regulators")


def _check_weights(promoter: Promoter, value: ConstantValue) -> None:
    """Weights must be constant, unlike in `Y/(time + Y)`, and nothing may be negative, unlike in `1/(2 − Y)`."""
    for weight in coefficients(promoter.partition, set(promoter.ligands)):
        if not math.isfinite(value(weight)):
            cause = "depends on time" if TIME in names(weight) else "is not a finite constant"
            raise NotAPromoter(f"the weight {show(weight)} {cause}")
    if negative := negative_part(promoter, value):
        raise NotAPromoter(f"it would need {negative}")


def _check_bounded(promoter: Promoter, value: ConstantValue) -> None:
    """There must be several conformations, unlike in `1/Y`, and only these may produce, unlike in `Z·Y/(1 + Y)`."""
    ligands = promoter.ligands
    partition = without_zeros(promoter.partition, promoter, value)
    count = count_monomials(partition, ligands)
    if count == 1:
        raise NotAPromoter("its denominator has only one term")
    # Where all ligands bind independently, each can be checked alone.
    allowed = powers_of_each(partition, ligands)
    is_independent = count == math.prod(map(len, allowed))
    if is_independent and all(map(frozenset.issubset, powers_of_each(promoter.output, ligands), allowed)):
        return
    _check_ligand_count(ligands)
    # If the numerator adds no monomial to those of the denominator, nothing has to be listed. The symbol keeps
    # the terms of the two from cancelling.
    count_of_both = count_monomials(se.Symbol(INTERNAL) * promoter.output + partition, ligands)
    if count_of_both <= count:
        return
    if count_of_both > MAX_CONFORMATIONS:
        raise NotAPromoter("its numerator has terms that its denominator lacks")
    weights = monomials(partition, ligands)
    for powers, coefficient in monomials(promoter.output, ligands).items():
        if powers not in weights and not se.expand(coefficient).is_zero:
            term = show(monomial(ligands, powers))
            raise NotAPromoter(f"the term {term} of its numerator is not in its denominator")


# A law as one fraction of two polynomials, which stay factored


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
        if not power.is_integer() or abs(power) > _MAX_EXPONENT:
            shown = f"{power:g}" if exponent.is_Number else f"{show(exponent)} = {power:g}"
            raise NotAPromoter(f"the exponent {shown} is not a whole number up to {_MAX_EXPONENT}")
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
