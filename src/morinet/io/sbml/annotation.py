"""The versioned annotation that carries what SBML cannot say. docs/files.md describes its format."""

import json
import math
import random
from dataclasses import fields, replace
from typing import Any
from xml.etree.ElementTree import Element

from symengine.lib import symengine_wrapper as types

from morinet.io.operators import from_tree, to_tree
from morinet.model.definition import Provenance
from morinet.model.expressions import POLYMERASE, TIME, Expr, check_extent, evaluate, extent, names
from morinet.model.network import Network, definition_of
from morinet.model.nodes import DNAConformation, Promoter, Quantity, Reaction, is_id
from morinet.model.polynomials import is_polynomial

NAMESPACE = "urn:morinet:sbml"
VERSION = "1"


def describe(network: Network, implicit_compartment: str | None) -> Element | None:
    """The annotation's XML, if there is anything to say."""
    provenance = definition_of(network).provenance
    content = {
        "promoters": {
            key: {"gene": p.gene, "ligands": p.ligands, "output": to_tree(p.output), "partition": to_tree(p.partition)}
            for key, reaction in network.reactions.items()
            if (p := reaction.promoter) is not None
        },
        "conformations": {
            key: {
                "gene": c.gene,
                "bound": c.bound,
                "polymerase": c.polymerase,
                "weight": to_tree(c.weight),
                "rate": to_tree(c.rate),
            }
            for key, c in definition_of(network).quantities.items()
            if isinstance(c, DNAConformation)
        },
        "implicit_compartment": implicit_compartment,
        "notes": provenance.notes,
        "structural": sorted(provenance.structural),
        "system_size": provenance.system_size,
        "reduction_error": provenance.reduction_error,
    }
    content = {key: value for key, value in content.items() if value or value == 0}
    if not content:
        return None
    element = Element("network", xmlns=NAMESPACE, version=VERSION)
    element.text = json.dumps(content)
    return element


def restore(
    model: Any,
    quantities: dict[str, Quantity],
    reactions: dict[str, Reaction],
    provenance: Provenance,
    remarks: list[str],
) -> Provenance:
    """Put the annotation's content back into `quantities` and `reactions`, where the laws still agree."""
    parent = model.getAnnotation()
    children = [parent.getChild(i) for i in range(parent.getNumChildren())] if parent is not None else []
    node = next((child for child in children if child.getURI() == NAMESPACE), None)
    if node is None:
        return provenance
    if node.getAttrValue("version") != VERSION:
        remarks.append("its promoter annotation is from a newer morinet, so only the rate laws were used")
        return provenance
    try:
        content = json.loads("".join(node.getChild(i).getCharacters() for i in range(node.getNumChildren())))
        promoters = {key: _promoter(entry) for key, entry in content.get("promoters", {}).items() if key in reactions}
        conformations = {
            key: _conformation(quantities[key], entry, quantities)
            for key, entry in content.get("conformations", {}).items()
            if key in quantities
        }
        error, size = content.get("reduction_error"), content.get("system_size")
        implicit = quantities.get(content.get("implicit_compartment"))
        provenance = replace(
            provenance,
            notes=(*map(str, content.get("notes", ())), *provenance.notes),
            structural=frozenset(content.get("structural", ())),
            system_size=size if size in quantities else None,
            reduction_error=None if error is None else float(error),
        )
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RuntimeError, OverflowError):
        remarks.append("its promoter annotation is damaged, so only the rate laws were used")
        return provenance
    quantities |= conformations
    for key, promoter in promoters.items():
        known = all(
            name in quantities or name in (POLYMERASE, TIME) for name in (*promoter.ligands, *promoter.parameters)
        )
        if known and _same_law(promoter.law, reactions[key].rate):
            reactions[key] = replace(reactions[key], promoter=promoter)
    if implicit is not None:
        _drop_compartment(implicit, quantities, reactions)
    return provenance


def _expression(tree: Any) -> Expr:
    expr = from_tree(tree)
    if len(text := str(tree)) > 1000 or text.count("[") > 100:
        check_extent(*extent(expr, {}), "an annotation")
    return expr


def _promoter(entry: dict[str, Any]) -> Promoter:
    promoter = Promoter(
        entry["gene"], tuple(entry["ligands"]), _expression(entry["output"]), _expression(entry["partition"])
    )
    if not is_id(promoter.gene) or not all(
        is_polynomial(e, set(promoter.ligands)) for e in (promoter.output, promoter.partition)
    ):
        raise ValueError
    return promoter


def _conformation(species: Quantity, entry: dict[str, Any], quantities: dict[str, Quantity]) -> Quantity:
    bound = {key: int(count) for key, count in entry["bound"].items()}
    weight, rate = _expression(entry["weight"]), _expression(entry["rate"])
    if species.kind != "species" or not all(k in quantities for k in {*bound, *names(weight), *names(rate)} - {TIME}):
        raise ValueError
    return DNAConformation(
        **{field.name: getattr(species, field.name) for field in fields(Quantity)},
        gene=str(entry["gene"]),
        bound=bound,
        polymerase=bool(entry["polymerase"]),
        weight=weight,
        rate=rate,
    )


def _same_law(a: Expr, b: Expr) -> bool:
    """Whether two laws are one function. Sampling could miss a new threshold, so those must match outright."""
    if a == b:
        return True
    if any(
        a.atoms(kind) != b.atoms(kind)
        for kind in (types.Relational, types.Max, types.Min, types.Abs, types.floor, types.ceiling)
    ):
        return False
    generator = random.Random(0)
    for decades in (0.3, 0.3, 2, 2, 2, 2):
        point = {name: 10 ** generator.uniform(-decades, decades) for name in sorted(names(a) | names(b))}
        if not math.isclose(evaluate(a, point), evaluate(b, point), rel_tol=1e-11):
            return False
    return True


def _drop_compartment(compartment: Quantity, quantities: dict[str, Quantity], reactions: dict[str, Reaction]) -> None:
    """Remove the compartment that only SBML needed, unless another tool has given it a use."""
    formulas = [e for q in quantities.values() for e in (q.initial, q.rule) if e is not None and not e.is_Number]
    formulas += [reaction.rate for reaction in reactions.values()]
    is_plain = type(compartment) is Quantity and compartment.initial == 1 and compartment.rule is None
    if is_plain and all(compartment.id not in names(formula) for formula in formulas):
        del quantities[compartment.id]
        quantities |= {
            k: replace(q, compartment=None) for k, q in quantities.items() if q.compartment == compartment.id
        }
