"""morinet's own annotation, which carries what SBML cannot say, such as promoters. docs/files.md gives its format.
An Antimony file holds it in a comment.

The dynamics always come from the SBML itself. Another tool may have edited the file and kept the annotation, so each
part of it is believed only if it still fits the model.
"""

import json
import math
import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias
from xml.etree.ElementTree import Element

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.errors import ModelError
from morinet.io.operators import SharedParts
from morinet.io.sbml.mentions import is_mentioned
from morinet.io.trees import Tree, from_tree, to_tree
from morinet.model.definition import Definition, Provenance
from morinet.model.events import Event
from morinet.model.expressions import POLYMERASE, TIME, Expr, check_extent, evaluate, extent, names, substitute
from morinet.model.nodes import DNAConformation, Promoter, Quantity, Reaction, is_id
from morinet.model.promoters.polynomials import is_polynomial

if TYPE_CHECKING:
    import libsbml

NAMESPACE = "urn:morinet:sbml"
_VERSION = "1"

# Measuring a formula takes time, so one whose tree is within both of these is let through.
_SHORT_TREE_CHARACTERS = 1000
_SHORT_TREE_OPERATIONS = 100

# Two laws are compared at one random point for each entry, where every id is within so many decades of 1. Near 1, all
# terms have a like size and none is hidden. Far from it, the lowest and the highest powers stand out.
_SAMPLE_DECADES = (0.3, 0.3, 2, 2, 2, 2)
_SAME_LAW_RTOL = 1e-11  # it allows for rounding, since the file may have the terms in another order
_KINKS_AND_JUMPS = (types.Relational, types.Max, types.Min, types.Abs, types.floor, types.ceiling)

_JsonObject: TypeAlias = dict[str, Any]
# What JSON of any other shape than the expected one raises, somewhere on its way to becoming objects.
_SIGNS_OF_DAMAGE = (ValueError, TypeError, KeyError, IndexError, AttributeError, RuntimeError, OverflowError)


class Annotation(NamedTuple):
    """The annotation as a file has it."""

    version: str
    text: str


def describe(definition: Definition, implicit_compartment: str | None) -> Element | None:
    """The annotation's XML, if there is anything to say.

    `implicit_compartment` is the id of the compartment that the writer made up for species that have none.
    """
    provenance = definition.provenance
    content = _describe_genes(definition, {}) | {
        "implicit_compartment": implicit_compartment,
        "notes": provenance.notes,
    }
    stated: _JsonObject = {key: value for key, value in content.items() if value}
    if provenance.reduction_error is not None:
        stated["reduction_error"] = provenance.reduction_error
    if not stated:
        return None
    element = Element("network", xmlns=NAMESPACE, version=_VERSION)
    element.text = json.dumps(stated)
    return element


def of_genes(definition: Definition, renamed: Mapping[str, str]) -> Annotation | None:
    """An annotation of only the promoters and the conformations, for a file in which some ids are `renamed`."""
    stated = {key: value for key, value in _describe_genes(definition, renamed).items() if value}
    return Annotation(_VERSION, json.dumps(stated)) if stated else None


def _describe_genes(definition: Definition, renamed: Mapping[str, str]) -> _JsonObject:
    symbols = {key: se.Symbol(new) for key, new in renamed.items()}

    def name(key: str) -> str:
        return renamed.get(key, key)

    def tree(expr: Expr) -> Tree:
        return to_tree(substitute(expr, symbols) if symbols else expr)

    provenance = definition.provenance
    return {
        "promoters": {
            name(key): {
                "gene": name(promoter.gene),
                "ligands": list(map(name, promoter.ligands)),
                "output": tree(promoter.output),
                "partition": tree(promoter.partition),
            }
            for key, reaction in definition.reactions.items()
            if (promoter := reaction.promoter) is not None
        },
        "conformations": {
            name(key): {
                "gene": name(dna.gene),
                "bound": {name(regulator): count for regulator, count in dna.bound.items()},
                "polymerase": dna.polymerase,
                "weight": tree(dna.weight),
                "rate": tree(dna.rate),
            }
            for key, dna in definition.quantities.items()
            if isinstance(dna, DNAConformation)
        },
        "structural": sorted(map(name, provenance.structural)),
        "system_size": provenance.system_size and name(provenance.system_size),
    }


@dataclass(frozen=True)
class _Content:
    """What an annotation says about the reactions and quantities that the model still has."""

    promoters: dict[str, Promoter]
    conformations: dict[str, DNAConformation]
    implicit_compartment: Quantity | None
    provenance: Provenance


def find(model: "libsbml.Model") -> Annotation | None:
    """A model's annotation, if it has one of morinet's."""
    annotations = model.getAnnotation()
    for node in [] if annotations is None else _children(annotations):
        if node.getURI() == NAMESPACE:
            return Annotation(node.getAttrValue("version"), "".join(part.getCharacters() for part in _children(node)))
    return None


def restore(
    annotation: Annotation,
    quantities: dict[str, Quantity],
    reactions: dict[str, Reaction],
    events: Iterable[Event],
    provenance: Provenance,
    parts: SharedParts,
    remarks: list[str],
) -> Provenance:
    """Put what a model's annotation says into `quantities` and `reactions`, and return the fuller provenance.

    An annotation that cannot be read changes nothing, and adds to `remarks`.
    """
    if annotation.version != _VERSION:
        remarks.append("its promoter annotation is from a newer morinet, so only the rate laws were used")
        return provenance
    try:
        stated = json.loads(annotation.text, object_hook=partial(_promoter_if_valid, parts))
        content = _read_content(stated, quantities, reactions, provenance, parts)
    except _SIGNS_OF_DAMAGE:
        remarks.append("its promoter annotation is damaged, so only the rate laws were used")
        return provenance

    quantities.update(content.conformations)
    for key, promoter in content.promoters.items():
        mentioned = {*promoter.ligands, *promoter.parameters} - {POLYMERASE, TIME}
        if mentioned <= quantities.keys() and _same_law(promoter.law, reactions[key].rate):
            reactions[key] = replace(reactions[key], promoter=promoter)
    if content.implicit_compartment is not None:
        _drop_compartment(content.implicit_compartment, quantities, reactions.values(), events)
    return content.provenance


def _children(node: "libsbml.XMLNode") -> "list[libsbml.XMLNode]":
    return [node.getChild(i) for i in range(node.getNumChildren())]


def _promoter_if_valid(parts: SharedParts, entry: _JsonObject) -> Promoter | _JsonObject:
    """Read each promoter as soon as it is parsed, since the trees of all of them would take much memory.

    A faulty one stays as it is. It matters only if the model still has its reaction.
    """
    try:
        return _read_promoter(entry, parts)
    except (*_SIGNS_OF_DAMAGE, ModelError):
        return entry


def _read_content(
    stated: _JsonObject,
    quantities: Mapping[str, Quantity],
    reactions: Mapping[str, Reaction],
    provenance: Provenance,
    parts: SharedParts,
) -> _Content:
    promoters = {
        key: entry if isinstance(entry, Promoter) else _read_promoter(entry, parts)
        for key, entry in stated.get("promoters", {}).items()
        if key in reactions
    }
    conformations = {
        key: _read_conformation(entry, quantities[key], quantities, parts)
        for key, entry in stated.get("conformations", {}).items()
        if key in quantities
    }
    system_size = stated.get("system_size")
    reduction_error = stated.get("reduction_error")
    provenance = replace(
        provenance,
        notes=(*map(str, stated.get("notes", ())), *provenance.notes),
        structural=frozenset(stated.get("structural", ())),
        system_size=system_size if system_size in quantities else None,
        reduction_error=None if reduction_error is None else float(reduction_error),
    )
    compartment = stated.get("implicit_compartment")
    return _Content(promoters, conformations, None if compartment is None else quantities.get(compartment), provenance)


def _read_expression(tree: Tree, parts: SharedParts) -> Expr:
    expr = from_tree(tree, parts)
    text = str(tree)
    if len(text) > _SHORT_TREE_CHARACTERS or text.count("[") > _SHORT_TREE_OPERATIONS:
        check_extent(*extent(expr, {}), "an annotation")
    return expr


def _read_promoter(entry: _JsonObject, parts: SharedParts) -> Promoter:
    output = _read_expression(entry["output"], parts)
    partition = _read_expression(entry["partition"], parts)
    promoter = Promoter(entry["gene"], tuple(entry["ligands"]), output, partition)
    ligands = set(promoter.ligands)
    has_polynomials = promoter.only_adds or (is_polynomial(output, ligands) and is_polynomial(partition, ligands))
    if not (is_id(promoter.gene) and has_polynomials):
        raise ValueError("not a promoter")
    return promoter


def _read_conformation(
    entry: _JsonObject, species: Quantity, quantities: Mapping[str, Quantity], parts: SharedParts
) -> DNAConformation:
    """The conformation that was saved as an ordinary species."""
    bound = {key: int(count) for key, count in entry["bound"].items()}
    weight = _read_expression(entry["weight"], parts)
    rate = _read_expression(entry["rate"], parts)
    mentioned = {*bound, *names(weight), *names(rate)} - {TIME}
    if species.kind != "species" or not mentioned <= quantities.keys():
        raise ValueError("not a conformation of this model")
    return DNAConformation(
        **{field.name: getattr(species, field.name) for field in fields(Quantity)},
        gene=str(entry["gene"]),
        bound=bound,
        polymerase=bool(entry["polymerase"]),
        weight=weight,
        rate=rate,
    )


def _same_law(first: Expr, second: Expr) -> bool:
    """Whether two laws are one function. Sampling could miss a new threshold, so those must match outright."""
    if first == second:
        return True
    if any(first.atoms(kind) != second.atoms(kind) for kind in _KINKS_AND_JUMPS):
        return False
    keys = sorted(names(first) | names(second))
    generator = random.Random(0)
    for decades in _SAMPLE_DECADES:
        point = {key: 10 ** generator.uniform(-decades, decades) for key in keys}
        if not math.isclose(evaluate(first, point), evaluate(second, point), rel_tol=_SAME_LAW_RTOL):
            return False
    return True


def _drop_compartment(
    compartment: Quantity, quantities: dict[str, Quantity], reactions: Iterable[Reaction], events: Iterable[Event]
) -> None:
    """Remove the compartment that only SBML needed, unless another tool has given it a use."""
    has_rate_rule = type(compartment) is not Quantity  # the reader then makes it a Protein
    if has_rate_rule or compartment.initial != 1 or compartment.rule is not None:
        return
    if is_mentioned(compartment.id, quantities.values(), reactions, events):
        return
    del quantities[compartment.id]
    for key, quantity in quantities.items():
        if quantity.compartment == compartment.id:
            quantities[key] = replace(quantity, compartment=None)
