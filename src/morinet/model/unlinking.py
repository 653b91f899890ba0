"""Removing one regulatory link from a network."""

from collections import ChainMap
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import symengine as se

from morinet.errors import ModelError, listing
from morinet.model.expressions import ONE, ZERO, Expr, names, substitute, terms
from morinet.model.nodes import DNAConformation, Reaction

if TYPE_CHECKING:
    from morinet.model.network import Network


def unlink(net: "Network", regulator: str, target: str) -> "Network":
    changed = _altered_reactions(net, regulator, target)
    if not changed:
        if any(isinstance(q, DNAConformation) and regulator in q.bound for q in net._quantities.values()):
            raise ModelError("This network is expanded. Remove the link from the thermodynamic one, then expand.")
        others = [key for key in net.species if key != target and _altered_reactions(net, regulator, key)]
        hint = f"It acts on {listing(others)}." if others else "It acts on no other species."
        raise ModelError(f"There is no link from {regulator} to {target}. {hint}")
    return net._derive(net._quantities.values(), (net._reactions | changed).values())


def _altered_reactions(net: "Network", regulator: str, target: str) -> dict[str, Reaction]:
    result = {}
    for key, change in net._equations.changes[target].items():
        reaction = net._reactions[key]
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
        law = expose(net, reaction.rate, regulator)
        regulated: list[Expr] = [law]
        kept: list[Expr] = []
        if regulator == target:
            found = net._recognised[0].get(key)
            regulated, kept = (
                ([found.law - found.remainder], [found.remainder])
                if found
                else _gains_and_losses(net, law, change, target)
            )
        if any(regulator in names(part) for part in regulated):
            rate = se.Add(*kept, *(_at_zero(net, part, regulator) for part in regulated))
            _check_defined(rate, reaction, regulator)
            result[key] = replace(reaction, rate=rate, promoter=None)
    return result


def expose(net: "Network", expr: Expr, regulator: str) -> Expr:
    """Write out the rules through which the regulator reaches an expression."""

    def definition(name: str) -> Expr | None:
        if name in net._reactions:
            return net._reactions[name].rate
        return net._quantities[name].rule if name in net._quantities and name != regulator else None

    exposed: dict[str, Expr] = {}
    queue = [expr]
    while queue:  # depth first, without recursion, since chains of rules can be long
        rules = {name: rule for name in names(queue[-1]) if (rule := definition(name)) is not None}
        done = all(name in exposed for name in rules)
        if done:
            queue.pop()
        for name, rule in rules.items():
            if name not in exposed:
                if all(used in exposed or definition(used) is None for used in names(rule)):
                    written = substitute(rule, exposed)
                    exposed[name] = written if regulator in names(written) else se.Symbol(name)
                else:
                    queue.append(rule)
    return substitute(expr, exposed)


def _gains_and_losses(net: "Network", law: Expr, change: Expr, target: str) -> tuple[list[Expr], list[Expr]]:
    """A law's terms, split by whether they still make the target when it is abundant. The others are its decay."""
    level = {key: abs(net._values[key]) or 1.0 for key in net._equations.states}
    level[target] *= 1e6
    is_gain = not net._value_at(change * law, ChainMap(level, net._values)) < 0
    parts = law.args if isinstance(law, se.Add) else [law] if is_gain else terms(law, {target})
    if len(parts) == 1:
        return ([law], []) if is_gain else ([], [law])
    split = [_gains_and_losses(net, part, change, target) for part in parts]
    return [term for gains, _ in split for term in gains], [term for _, losses in split for term in losses]


def _at_zero(net: "Network", expr: Expr, regulator: str) -> Expr:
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
            return factor ** part.args[1], power and power * net._constant(part.args[1])
        return substitute(part, {regulator: ZERO}), 0.0

    factor, power = leading(expr)
    return ZERO if power > 0 else factor if power == 0 else se.nan


def _check_defined(rate: Expr, reaction: Reaction, regulator: str) -> None:
    if rate.atoms(se.Number) & {se.zoo, se.oo, -se.oo, se.nan}:
        raise ModelError(
            f"The rate of {reaction.title} is undefined without {regulator}. Edit that law in the model instead."
        )
