"""Removing one regulatory link from a network."""

from dataclasses import replace
from typing import TYPE_CHECKING

import symengine as se

from morinet.errors import ModelError, listing
from morinet.model.expressions import ZERO, Expr, names, split_coefficient, substitute, terms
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
        parts, kept = [law], []
        if regulator == target:
            parts = terms(law, {regulator})
            sign = net.evaluate(change)
            # A loss term is the species' own decay, unless a promoter accounts for it, as in 1 − Hill.
            found = net._recognised[0].get(key)
            if found is not None:
                parts, kept = [found.law - found.remainder], [found.remainder]
            else:
                kept = [term for term in parts if sign * split_coefficient(term)[0] < 0]
                parts = [term for term in parts if term not in kept]
        if any(regulator in names(part) for part in parts):
            rate = se.Add(*kept, *(_at_zero(part, regulator) for part in parts))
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


def _at_zero(expr: Expr, regulator: str) -> Expr:
    """The limit without the regulator, also of forms such as 1/(1 + (K/x)ⁿ)."""

    def vanish(part: Expr) -> Expr:
        # Hill exponents are positive, so xⁿ vanishes with x.
        zeroed = substitute(part, {regulator: ZERO})
        return zeroed.xreplace({p: ZERO for p in zeroed.atoms(se.Pow) if p.args[0].is_zero})

    direct = vanish(expr)
    if _is_defined(direct):
        return direct
    above, below = expr.as_numer_denom()
    return vanish(above) / vanish(below)


def _is_defined(expr: Expr) -> bool:
    return not expr.atoms(se.Number) & {se.zoo, se.oo, -se.oo} and expr != se.nan


def _check_defined(rate: Expr, reaction: Reaction, regulator: str) -> None:
    if not _is_defined(rate):
        raise ModelError(
            f"The rate of {reaction.title} is undefined without {regulator}. Edit that law in the model instead."
        )
