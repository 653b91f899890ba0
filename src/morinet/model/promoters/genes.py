"""From a Promoter's two polynomials to the Gene and the DNAConformations that a user sees.

Multiplied out, the term `w_n xⁿ` of `partition` is the conformation `n`, and the matching term of `output` is
`α_n w_n xⁿ`. A weight of zero removes its conformation, so everything here depends on the parameter values.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import symengine as se

from morinet.errors import ModelError
from morinet.model.expressions import POLYMERASE, ZERO, ConstantValue, Expr, names, substitute
from morinet.model.formula import show
from morinet.model.nodes import DNAConformation, Gene, Promoter
from morinet.model.promoters.polynomials import (
    Powers,
    coefficients,
    count_monomials,
    count_products,
    monomial,
    monomials,
)
from morinet.model.rounding import rounded

# The most that are listed for one gene. Each costs time and memory, and their number doubles with each further site.
MAX_CONFORMATIONS = 100_000
_MAX_PRODUCTS = 1_000_000  # that are multiplied out to look for a negative weight, which takes seconds


@dataclass(frozen=True)
class DeferredPromoter:
    """A law that is known to be a promoter, and whose polynomials are worked out only if they are needed.

    The first two fields are those of a Promoter, which `find` gives without its gene.
    """

    gene: str
    ligands: tuple[str, ...]
    conformation_count: int
    find: Callable[[], Promoter]


def in_full(promoter: Promoter | DeferredPromoter) -> Promoter:
    """A promoter with its polynomials."""
    return promoter if isinstance(promoter, Promoter) else replace(promoter.find(), gene=promoter.gene)


def gene_of_promoter(
    promoter: Promoter | DeferredPromoter, reaction: str, labels: Mapping[str, str], value: ConstantValue
) -> Gene:
    """The Gene of a production reaction. Its conformations are counted now, and listed when they are asked for."""
    if isinstance(promoter, DeferredPromoter):
        count = promoter.conformation_count
    else:
        count = count_monomials(without_zeros(promoter.partition, promoter, value), promoter.ligands)
    return Gene(
        promoter.gene,
        labels.get(promoter.gene, ""),
        regulators=tuple(ligand for ligand in promoter.ligands if ligand != POLYMERASE),
        reaction=reaction,
        conformation_count=count,
        _enumerate=partial(_conformations, promoter, count, labels, value),
    )


def gene_of_conformations(key: str, conformations: Sequence[DNAConformation], labels: Mapping[str, str]) -> Gene:
    """The Gene in an expanded network, where it has no Promoter and its conformations are species."""
    return Gene(
        key,
        labels.get(key, ""),
        regulators=tuple(dict.fromkeys(regulator for dna in conformations for regulator in dna.bound)),
        reaction=None,
        conformation_count=len(conformations),
        _enumerate=partial(tuple, conformations),
    )


def occupancy_weight(conformation: DNAConformation) -> Expr:
    """`w_n xⁿ`, the numerator of Eq. (2): a conformation's weight times the levels of what is bound."""
    return conformation.weight * monomial(conformation.bound.keys(), conformation.bound.values())


def check_count(gene: str, count: int) -> None:
    """Refuse to list more than MAX_CONFORMATIONS."""
    if count > MAX_CONFORMATIONS:
        raise ModelError(
            f"The promoter of {gene} has {count:,} conformations, and at most {MAX_CONFORMATIONS:,} can be "
            "listed or expanded. Give it fewer sites. Simulation and projection need no expansion."
        )


def _conformations(
    found: Promoter | DeferredPromoter, count: int, labels: Mapping[str, str], value: ConstantValue
) -> tuple[DNAConformation, ...]:
    check_count(found.gene, count)
    promoter = in_full(found)
    ligands = promoter.ligands
    partition = promoter.partition
    output = promoter.output
    # Parameters at zero stay in the weights as symbols, unless it takes their removal to make the list short enough.
    if count_monomials(partition, ligands) > MAX_CONFORMATIONS:
        partition = without_zeros(partition, promoter, value)
        output = without_zeros(output, promoter, value)
    weights = monomials(partition, ligands)
    outputs = monomials(output, ligands)
    result = []
    for powers in sorted(weights, key=_listing_order):
        weight = weights[powers]
        if value(weight) != 0:
            result.append(_conformation(promoter, powers, weight, outputs.get(powers, ZERO) / weight, labels))
    return tuple(result)


def _listing_order(powers: Powers) -> tuple[int, list[int]]:
    """The fewest bound molecules come first, and among equals the most of the earliest ligand."""
    return sum(powers), [-power for power in powers]


def _conformation(
    promoter: Promoter, powers: Powers, weight: Expr, rate: Expr, labels: Mapping[str, str]
) -> DNAConformation:
    """One conformation, with an id like A_DNA_Pol_R_x2 and a name like "A DNA/Pol/2×R"."""
    bound = {ligand: count for ligand, count in zip(promoter.ligands, powers, strict=True) if count}
    has_polymerase = bool(bound.pop(POLYMERASE, 0))
    id_parts = [promoter.gene, "DNA"]
    name_parts = [f"{labels.get(promoter.gene, promoter.gene)} DNA"]
    if has_polymerase:
        id_parts.append("Pol")
        name_parts.append("Pol")
    for key, count in bound.items():
        label = labels.get(key, key)
        id_parts.append(key if count == 1 else f"{key}_x{count}")
        name_parts.append(label if count == 1 else f"{count}×{label}")
    return DNAConformation(
        "_".join(id_parts),
        "/".join(name_parts),
        gene=promoter.gene,
        bound=bound,
        polymerase=has_polymerase,
        weight=weight,
        rate=rate,
    )


# Weights of zero


def without_zeros(polynomial: Expr, promoter: Promoter, value: ConstantValue) -> Expr:
    """One of a promoter's polynomials, without the terms that a parameter at zero removes."""
    zeros: dict[str, Expr] = {}
    for coefficient in coefficients(polynomial, set(promoter.ligands)):
        if value(coefficient) == 0:
            zeros |= dict.fromkeys(_ids_at_zero(coefficient, value), ZERO)
    return substitute(polynomial, zeros)


def structural_parameters(promoter: Promoter, value: ConstantValue) -> set[str]:
    """The ids whose present values decide which conformations exist: exponents, and what makes a weight zero."""
    result = set(promoter.exponents)
    for coefficient in coefficients(promoter.partition, set(promoter.ligands)):
        if value(coefficient) == 0:
            # A weight such as a − b can be zero although none of its parameters is. Then all of them count.
            result |= _ids_at_zero(coefficient, value) or names(coefficient)
    return result


def _ids_at_zero(expr: Expr, value: ConstantValue) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols if value(symbol) == 0}


# Negative weights and rates


def negative_part(promoter: Promoter, value: ConstantValue) -> str | None:
    """Describe a weight or a production rate that is negative, if there is one."""
    if promoter.only_adds and all(value(se.Symbol(key)) >= 0 for key in promoter.parameters):
        return None
    for what, polynomial in (("weight", promoter.partition), ("production rate", promoter.output)):
        if _has_nothing_negative(polynomial, promoter.ligands, value):
            continue
        if negative := _negative_coefficients(polynomial, promoter.ligands, value):
            first = negative[0]
            formula = "" if first.is_Number else f"{show(first)} = "
            return f"a negative {what} ({formula}{value(first):.4g})"
    return None


def _has_nothing_negative(polynomial: Expr, ligands: Sequence[str], value: ConstantValue) -> bool:
    """A quick test: no number or parameter is negative, and no function such as ln could be."""
    if polynomial.atoms(se.Function):
        return False
    return all(value(atom) >= 0 for atom in polynomial.atoms(se.Symbol, se.Number) if str(atom) not in ligands)


def _negative_coefficients(polynomial: Expr, ligands: Sequence[str], value: ConstantValue) -> list[Expr]:
    """The coefficients that are negative once a polynomial is multiplied out.

    Only the parts that hold a minus sign are multiplied out, so a product of many `a + (b − a)·Hill` stays cheap.
    Where even such a part is too large, its negative coefficients are returned as they stand.
    """

    @cache  # the law of a logical rule repeats its parts many times
    def visit(expr: Expr) -> list[Expr]:
        if names(expr).isdisjoint(ligands):
            return [expr] if rounded(expr, value) < 0 else []
        parts = expr.args[:1] if isinstance(expr, se.Pow) else expr.args  # of a power, only the base
        suspects = [found for part in parts for found in visit(part)]
        if suspects and _can_be_multiplied_out(expr, ligands):
            return [found for found in monomials(expr, ligands).values() if rounded(found, value) < 0]
        return suspects

    return visit(polynomial)


def _can_be_multiplied_out(expr: Expr, ligands: Sequence[str]) -> bool:
    return count_products(expr, ligands) <= _MAX_PRODUCTS and count_monomials(expr, ligands) <= MAX_CONFORMATIONS
