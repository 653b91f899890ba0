"""From a promoter's two polynomials to a Gene with its conformations."""

from collections.abc import Mapping, Sequence
from functools import partial

import symengine as se

from morinet.errors import ModelError
from morinet.model.expressions import POLYMERASE, ZERO, Expr, Value, names, substitute
from morinet.model.formula import show
from morinet.model.nodes import DNAConformation, Gene, Promoter
from morinet.model.promoters.polynomials import coefficients, count_monomials, monomial, monomials
from morinet.model.rounding import rounded

MAX_CONFORMATIONS = 100_000


def without_zeros(expr: Expr, promoter: Promoter, value: Value) -> Expr:
    """Drop the terms that a parameter at zero removes."""
    ligands = set(promoter.ligands)
    zeros = {
        symbol.name: ZERO
        for coefficient in coefficients(expr, ligands)
        if value(coefficient) == 0
        for symbol in coefficient.free_symbols
        if value(symbol) == 0
    }
    return substitute(expr, zeros)


def negative_part(promoter: Promoter, value: Value) -> str | None:
    """Describe a weight or a production rate that is negative, if there is one."""
    for what, expr in (("weight", promoter.partition), ("production rate", promoter.output)):
        if not expr.atoms(se.Function) and all(
            value(atom) >= 0 for atom in expr.atoms(se.Symbol, se.Number) if str(atom) not in promoter.ligands
        ):
            continue  # the usual case, and much quicker to see
        if suspects := _negative_coefficients(expr, promoter.ligands, value):
            formula = "" if suspects[0].is_Number else f"{show(suspects[0])} = "
            return f"a negative {what} ({formula}{value(suspects[0]):.4g})"
    return None


def _negative_coefficients(expr: Expr, ligands: Sequence[str], value: Value) -> list[Expr]:
    """Only the parts that hold a minus sign are multiplied out, so a product of many a + (b − a)·Hill stays cheap."""
    if names(expr).isdisjoint(ligands):
        return [expr] if rounded(expr, value) < 0 else []
    parts = expr.args[:1] if isinstance(expr, se.Pow) else expr.args
    suspects = [c for part in parts for c in _negative_coefficients(part, ligands, value)]
    if suspects and count_monomials(expr, ligands) <= MAX_CONFORMATIONS:
        return [c for c in monomials(expr, ligands).values() if rounded(c, value) < 0]
    return suspects


def make_gene(promoter: Promoter, reaction: str, labels: Mapping[str, str], value: Value) -> Gene:
    count = count_monomials(without_zeros(promoter.partition, promoter, value), promoter.ligands)
    return Gene(
        promoter.gene,
        labels.get(promoter.gene, ""),
        regulators=tuple(ligand for ligand in promoter.ligands if ligand != POLYMERASE),
        reaction=reaction,
        conformation_count=count,
        _enumerate=partial(_conformations, promoter, count, labels, value),
    )


def check_count(gene: str, count: int) -> None:
    if count > MAX_CONFORMATIONS:
        raise ModelError(
            f"The promoter of {gene} has {count:,} conformations, and at most {MAX_CONFORMATIONS:,} can be "
            "listed or expanded. Give it fewer sites. Simulation and projection need no expansion."
        )


def _conformations(
    promoter: Promoter, count: int, labels: Mapping[str, str], value: Value
) -> tuple[DNAConformation, ...]:
    check_count(promoter.gene, count)
    partition, output, ligands = promoter.partition, promoter.output, promoter.ligands
    if count_monomials(partition, ligands) > MAX_CONFORMATIONS:
        partition, output = (without_zeros(e, promoter, value) for e in (partition, output))
    weights, outputs = monomials(partition, ligands), monomials(output, ligands)
    result = []
    for counts in sorted(weights, key=lambda c: (sum(c), [-n for n in c])):
        if value(weights[counts]) == 0:
            continue
        bound = {ligand: n for ligand, n in zip(ligands, counts, strict=True) if n}
        polymerase = bool(bound.pop(POLYMERASE, 0))
        ids = ["Pol"] * polymerase + [key if n == 1 else f"{key}_x{n}" for key, n in bound.items()]
        shown = ["Pol"] * polymerase + [f"{n}×" * (n > 1) + labels.get(key, key) for key, n in bound.items()]
        result.append(
            DNAConformation(
                "_".join([promoter.gene, "DNA", *ids]),
                "/".join([f"{labels.get(promoter.gene, promoter.gene)} DNA", *shown]),
                gene=promoter.gene,
                bound=bound,
                polymerase=polymerase,
                weight=weights[counts],
                rate=outputs.get(counts, ZERO) / weights[counts],
            )
        )
    return tuple(result)


def occupancy(conformation: DNAConformation) -> Expr:
    """A conformation's weight times the concentrations of what is bound."""
    return conformation.weight * monomial(list(conformation.bound), list(conformation.bound.values()))


def structural_parameters(promoter: Promoter, value: Value) -> set[str]:
    """The ids whose present values decide which conformations exist."""
    result = set(promoter.exponents)
    for coefficient in coefficients(promoter.partition, set(promoter.ligands)):
        if value(coefficient) == 0:
            result |= {s.name for s in coefficient.free_symbols if value(s) == 0} or names(coefficient)
    return result
