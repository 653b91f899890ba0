"""Removing one regulatory link from a network."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import symengine as se

from morinet.errors import ModelError, listing
from morinet.model.definition import Definition
from morinet.model.expressions import ONE, ZERO, Expr, names, substitute
from morinet.model.laws.splitting import RateLaws
from morinet.model.nodes import DNAConformation, Reaction


def unlink(definition: Definition, regulator: str, target: str) -> Definition:
    laws = definition.rate_laws()
    changed = _altered_reactions(definition, laws, regulator, target)
    if not changed:
        if any(isinstance(q, DNAConformation) and regulator in q.bound for q in definition.quantities.values()):
            raise ModelError("This network is expanded. Remove the link from the thermodynamic one, then expand.")
        others = [
            key
            for key in definition.equations.states
            if key != target and _altered_reactions(definition, laws, regulator, key)
        ]
        hint = f"It acts on {listing(others)}." if others else "It acts on no other species."
        raise ModelError(f"There is no link from {regulator} to {target}. {hint}")
    return Definition(definition.quantities.values(), (definition.reactions | changed).values(), definition.provenance)


def _altered_reactions(definition: Definition, laws: RateLaws, regulator: str, target: str) -> dict[str, Reaction]:
    result = {}
    for key in definition.equations.changes[target]:
        reaction = definition.reactions[key]
        promoter = reaction.promoter
        if promoter is not None and regulator in promoter.ligands:
            promoter = replace(
                promoter,
                ligands=tuple(ligand for ligand in promoter.ligands if ligand != regulator),
                output=substitute(promoter.output, {regulator: ZERO}),
                partition=substitute(promoter.partition, {regulator: ZERO}),
            )
            _check_defined(promoter.law, reaction, regulator)
            result[key] = replace(reaction, rate=promoter.law, promoter=promoter)
            continue
        regulated: Sequence[Expr] = [expose(definition, reaction.rate, regulator)]
        kept: Sequence[Expr] = []
        if regulator == target and regulator in names(regulated[0]):
            law = laws.read(
                reaction, _write_out(definition, reaction.rate, lambda key, rule: not is_input(definition, key))
            )
            regulated, kept = law.gains(target), law.losses(target)
        if any(regulator in names(part) for part in regulated):
            rate = se.Add(*kept, *(_at_zero(definition, part, regulator) for part in regulated))
            _check_defined(rate, reaction, regulator)
            result[key] = replace(reaction, rate=rate, promoter=None)
    return result


def expose(definition: Definition, expr: Expr, regulator: str) -> Expr:
    """Write out the rules through which the regulator reaches an expression."""
    return _write_out(definition, expr, lambda key, rule: key != regulator and regulator in names(rule))


def is_input(definition: Definition, key: str) -> bool:
    """Whether an id is a species that does not depend on the state."""
    if key not in definition.quantities or definition.quantities[key].kind != "species":
        return False
    return names(definition.equations.resolve(se.Symbol(key))).isdisjoint(definition.equations.changes)


def _write_out(definition: Definition, expr: Expr, is_wanted: Callable[[str, Expr], bool]) -> Expr:
    """Replace the ids of rules and reactions by their formulas, where `is_wanted(id, formula)`."""

    def formula_of(name: str) -> Expr | None:
        if name in definition.reactions:
            return definition.reactions[name].rate
        return definition.quantities[name].rule if name in definition.quantities else None

    exposed: dict[str, Expr] = {}
    queue = [expr]
    while queue:  # depth first, without recursion, since chains of rules can be long
        rules = {name: rule for name in names(queue[-1]) if (rule := formula_of(name)) is not None}
        done = all(name in exposed for name in rules)
        if done:
            queue.pop()
        for name, rule in rules.items():
            if name not in exposed:
                if all(used in exposed or formula_of(used) is None for used in names(rule)):
                    written = substitute(rule, exposed)
                    exposed[name] = written if is_wanted(name, written) else se.Symbol(name)
                else:
                    queue.append(rule)
    return substitute(expr, exposed)


def _at_zero(definition: Definition, expr: Expr, regulator: str) -> Expr:
    """The limit without the regulator, also of forms such as 1/(1 + (K/x)ⁿ); nan if there is none."""

    def leading(part: Expr) -> tuple[Expr, float]:
        """`c` and `p`, where the part behaves as `c xᵖ`."""
        if regulator not in names(part):
            return part, 0.0
        if part.is_Symbol:
            return ONE, 1.0
        if isinstance(part, se.Add | se.Mul):
            factors, powers = zip(*map(leading, part.args), strict=True)
            if isinstance(part, se.Mul):
                return se.Mul(*factors), sum(powers)
            lowest = float(np.min(powers))
            return se.Add(*(c for c, p in zip(factors, powers, strict=True) if not p > lowest)), lowest
        if isinstance(part, se.Pow) and regulator not in names(part.args[1]):
            factor, power = leading(part.args[0])
            return factor ** part.args[1], power and power * definition.constant_value(part.args[1])
        return substitute(part, {regulator: ZERO}), 0.0

    factor, power = leading(expr)
    return ZERO if power > 0 else factor if power == 0 else se.nan


def _check_defined(rate: Expr, reaction: Reaction, regulator: str) -> None:
    if rate.atoms(se.Number) & {se.zoo, se.oo, -se.oo, se.nan}:
        raise ModelError(
            f"The rate of {reaction.title} is undefined without {regulator}. Edit that law in the model instead."
        )
