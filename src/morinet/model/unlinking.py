"""Removing one regulatory link from a network, by setting the regulator to zero in the laws that change the target."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import symengine as se

from morinet.errors import ModelError
from morinet.model.definition import Definition
from morinet.model.expressions import ONE, ZERO, ConstantValue, Expr, names, substitute
from morinet.model.laws.splitting import RateLaws
from morinet.model.nodes import DNAConformation, Promoter, Reaction


def unlink(definition: Definition, regulator: str, target: str) -> Definition:
    """The definition behind `Network.without_link`."""
    laws = definition.rate_laws()
    altered = _altered_reactions(definition, laws, regulator, target)
    if not altered:
        raise _no_such_link(definition, laws, regulator, target)
    reactions = (definition.reactions | altered).values()
    return Definition(
        definition.quantities.values(), reactions, definition.provenance, events=definition.events.values()
    )


def _no_such_link(definition: Definition, laws: RateLaws, regulator: str, target: str) -> ModelError:
    if any(isinstance(dna, DNAConformation) and regulator in dna.bound for dna in definition.quantities.values()):
        return ModelError("This network is expanded. Remove the link from the thermodynamic one, then expand.")
    others = [key for key in definition.equations.states if key != target]
    targets = [key for key in others if _altered_reactions(definition, laws, regulator, key)]
    naming = definition.naming
    hint = f"It acts on {naming.listing(targets)}." if targets else "It acts on no other species."
    return ModelError(f"There is no link from {naming.label(regulator)} to {naming.label(target)}. {hint}")


def _altered_reactions(definition: Definition, laws: RateLaws, regulator: str, target: str) -> dict[str, Reaction]:
    """Id -> the new form of each reaction through which the regulator acts on the target."""
    altered = {}
    for key in definition.equations.changes[target]:
        reaction = definition.reactions[key]
        if reaction.promoter is not None and regulator in reaction.promoter.ligands:
            promoter = _without_sites(reaction.promoter, regulator)
            rate = promoter.law
        else:
            promoter = None
            rate = _rate_without(definition, laws, reaction, regulator, target)
        if rate is None:
            continue
        if rate.atoms(se.Number) & {se.zoo, se.oo, -se.oo, se.nan}:
            title, label = definition.naming.title(reaction.title), definition.naming.label(regulator)
            raise ModelError(f"The rate of {title} is undefined without {label}. Edit that law in the model instead.")
        altered[key] = replace(reaction, rate=rate, promoter=promoter)
    return altered


def _without_sites(promoter: Promoter, regulator: str) -> Promoter:
    """A promoter without the conformations that hold the regulator."""
    return replace(
        promoter,
        ligands=tuple(ligand for ligand in promoter.ligands if ligand != regulator),
        output=substitute(promoter.output, {regulator: ZERO}),
        partition=substitute(promoter.partition, {regulator: ZERO}),
    )


def _rate_without(
    definition: Definition, laws: RateLaws, reaction: Reaction, regulator: str, target: str
) -> Expr | None:
    """A reaction's rate without the link, and None if the reaction has no part in the link."""
    formula = expose(definition, reaction.rate, regulator)
    regulated: Sequence[Expr] = [formula]
    kept: Sequence[Expr] = []
    if regulator == target and regulator in names(formula):
        # A species' link to itself is in its gains alone. To find them, rules are written out, but not those of
        # inputs, so that a link from an input can still be removed afterwards.
        whole = _write_out(definition, reaction.rate, lambda key, rule: not is_input(definition, key))
        law = laws.read(reaction, whole)
        regulated = law.gains(target)
        kept = law.losses(target)
    if not any(regulator in names(term) for term in regulated):
        return None
    return se.Add(*kept, *(_limit_at_zero(term, regulator, definition.constant_value) for term in regulated))


# Seeing through rules


def expose(definition: Definition, expr: Expr, regulator: str) -> Expr:
    """Write out the rules through which the regulator reaches an expression, and leave all others as ids."""
    return _write_out(definition, expr, lambda key, rule: key != regulator and regulator in names(rule))


def is_input(definition: Definition, key: str) -> bool:
    """Whether an id is a species that does not depend on the state."""
    if key not in definition.quantities or definition.quantities[key].kind != "species":
        return False
    return names(definition.equations.resolve(se.Symbol(key))).isdisjoint(definition.equations.changes)


def _write_out(definition: Definition, expr: Expr, is_wanted: Callable[[str, Expr], bool]) -> Expr:
    """Replace the ids of rules and reactions by their formulas, where `is_wanted(id, formula)`.

    The innermost are decided first, so `is_wanted` sees a formula in which the wanted ids are written out already.
    """
    decided: dict[str, Expr] = {}  # id -> its formula if that is wanted, and otherwise its own symbol

    def undecided_in(formula: Expr) -> list[str]:
        return [key for key in names(formula) if key not in decided and _formula_of(definition, key) is not None]

    pending = undecided_in(expr)
    while pending:  # depth first, without recursion, since chains of rules can be long
        key = pending.pop()
        if key in decided:
            continue
        formula = _formula_of(definition, key)
        if first := undecided_in(formula):
            pending += [key, *first]
        else:
            written = substitute(formula, decided)
            decided[key] = written if is_wanted(key, written) else se.Symbol(key)
    return substitute(expr, decided)


def _formula_of(definition: Definition, key: str) -> Expr | None:
    """The rate of a reaction or the rule of a quantity, and None for any other name."""
    if key in definition.reactions:
        return definition.reactions[key].rate
    return definition.quantities[key].rule if key in definition.quantities else None


# Taking the limit


class _Leading(NamedTuple):
    """How an expression behaves as the regulator `x` goes to zero: as `coefficient · x ** power`."""

    coefficient: Expr
    power: float


def _limit_at_zero(expr: Expr, regulator: str, value: ConstantValue) -> Expr:
    """The limit without the regulator, and nan if there is none. Putting in 0 would fail for `1/(1 + (K/x)ⁿ)`."""
    coefficient, power = _leading(expr, regulator, value)
    if power > 0:
        return ZERO
    return coefficient if power == 0 else se.nan


def _leading(expr: Expr, regulator: str, value: ConstantValue) -> _Leading:
    if regulator not in names(expr):
        return _Leading(expr, 0.0)
    if expr.is_Symbol:
        return _Leading(ONE, 1.0)
    if isinstance(expr, se.Add | se.Mul):
        parts = [_leading(arg, regulator, value) for arg in expr.args]
        if isinstance(expr, se.Mul):
            return _Leading(se.Mul(*(part.coefficient for part in parts)), sum(part.power for part in parts))
        # A power is nan where an exponent varies. With np.min and "not >", that reaches the result.
        lowest = float(np.min([part.power for part in parts]))
        return _Leading(se.Add(*(part.coefficient for part in parts if not part.power > lowest)), lowest)
    if isinstance(expr, se.Pow):
        base, exponent = expr.args
        if regulator not in names(exponent):
            coefficient, power = _leading(base, regulator, value)
            return _Leading(coefficient**exponent, 0.0 if power == 0 else power * value(exponent))
    return _Leading(substitute(expr, {regulator: ZERO}), 0.0)
