"""From a Network to SBML Level 3 Version 2.

The XML is built directly. libsbml's writer rounds to 15 digits, and crashes on some real annotations.
"""

import math
from collections import Counter
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement

import symengine as se

from morinet._display import cell
from morinet.io.operators import SMALLEST_LITERAL, SYMBOLS, Tree, to_tree
from morinet.io.sbml import annotation
from morinet.io.sbml.metadata import copy_metadata
from morinet.io.xml_text import to_xml
from morinet.model.expressions import ONE, RATE_OF, TIME, Expr, as_float, names, substitute
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Quantity, Reaction, claim_id

_LISTS = (
    "FunctionDefinitions",
    "UnitDefinitions",
    "Compartments",
    "Species",
    "Parameters",
    "InitialAssignments",
    "Rules",
    "Reactions",
)


def write_sbml(network: Network, *, bare: bool = False) -> str:
    """`bare` leaves out all that a simulator does not need, and makes every parameter global."""
    root = Element("sbml", xmlns="http://www.sbml.org/sbml/level3/version2/core", level="3", version="2")
    writer = _Writer(network, SubElement(root, "model"), keep_locals=not bare)
    if not bare and (own := annotation.describe(network, writer.implicit)) is not None:
        writer.model.insert(0, holder := Element("annotation"))
        holder.append(own)
    if not bare and definition_of(network).provenance.source is not None:
        copy_metadata(network, root, writer.elements)
    for parent in (writer.model, *root.iterfind("model/listOfReactions/reaction")):
        parent[:] = [child for child in parent if len(child) or not child.tag.startswith("listOf")]
    _indent(root, "\n")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{to_xml(root)}\n'


def _indent(element: Element, margin: str) -> None:
    """One element to a line. A formula stays on its own line, and foreign XML stays as it was."""
    if len(element) and element.tag not in ("math", "notes", "annotation"):
        element.text = margin + "  "
        for child in element:
            _indent(child, element.text)
            child.tail = element.text
        element[-1].tail = margin


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    return "0" if abs(value) < SMALLEST_LITERAL else repr(value).removesuffix(".0")


def _is_literal(expr: Expr) -> bool:
    """Whether an attribute can hold it."""
    return expr.is_Number and isinstance(to_tree(expr), float)


def _flag(value: bool) -> str:
    return "true" if value else "false"


def _add_math(parent: Element, expr: Expr) -> None:
    _add_tree(SubElement(parent, "math", xmlns="http://www.w3.org/1998/Math/MathML"), to_tree(expr))


def _add_tree(parent: Element, tree: Tree) -> None:
    if isinstance(tree, bool):
        SubElement(parent, _flag(tree))
    elif isinstance(tree, float):
        mantissa, _, exponent = _number(tree).partition("e")
        if tree == -math.inf:
            _add_tree(parent, ["minus", math.inf])
        elif not math.isfinite(tree):
            SubElement(parent, "notanumber" if math.isnan(tree) else "infinity")
        elif exponent and repr(float(mantissa)).removesuffix(".0") != mantissa:
            # The mantissa is read as a number of its own, which would lose the last digit.
            SubElement(parent, "cn").text = f"{Decimal(repr(tree)):f}"
        elif exponent:
            (literal := SubElement(parent, "cn", type="e-notation")).text = mantissa
            SubElement(literal, "sep").tail = str(int(exponent))
        else:
            SubElement(parent, "cn").text = mantissa
    elif tree == TIME:
        SubElement(parent, "csymbol", encoding="text", definitionURL=f"{SYMBOLS}/time").text = "time"
    elif isinstance(tree, str):
        if tree.startswith(RATE_OF):
            parent = SubElement(parent, "apply")
            SubElement(parent, "csymbol", encoding="text", definitionURL=f"{SYMBOLS}/rateOf").text = "rateOf"
        SubElement(parent, "ci").text = tree.removeprefix(RATE_OF)
    elif tree[0] == "piecewise":
        parent = SubElement(parent, "piecewise")
        for i in range(1, len(tree), 2):
            piece = SubElement(parent, "piece" if i + 1 < len(tree) else "otherwise")
            for operand in tree[i : i + 2]:
                _add_tree(piece, operand)
    else:
        SubElement(parent := SubElement(parent, "apply"), tree[0])
        for operand in tree[1:]:
            _add_tree(parent, operand)


class _Writer:
    def __init__(self, network: Network, model: Element, keep_locals: bool) -> None:
        self.network, self.model = network, model
        self.elements: dict[str, Element] = {}
        self.lists = {name: SubElement(model, f"listOf{name}") for name in _LISTS}
        self.constants = set(definition_of(network).equations.constants)
        quantities, reactions = definition_of(network).quantities, network.reactions
        self.taken = {*quantities, *reactions}
        model.set("id", self._claim(definition_of(network).provenance.id))
        if definition_of(network).provenance.name:
            model.set("name", cell(definition_of(network).provenance.name))
        self.locals = self._locals() if keep_locals else {}

        self.implicit = None
        if any(q.kind == "species" and q.compartment is None for q in quantities.values()):
            self.implicit = self._claim("default_compartment")
            self.constants.add(self.implicit)
            self._add_quantity(Quantity(self.implicit, kind="compartment", initial=ONE))
        for quantity in quantities.values():
            if quantity.local is None or quantity.id not in self.locals.get(quantity.local[0], ()):
                self._add_quantity(quantity)
        for reaction in reactions.values():
            if reaction.is_rate_rule:
                _add_math(
                    SubElement(self.lists["Rules"], "rateRule", variable=next(iter(reaction.products))), reaction.rate
                )
            else:
                self._add_reaction(reaction)

    def _claim(self, wanted: str) -> str:
        return claim_id(wanted, self.taken)

    def _locals(self) -> dict[str, dict[str, str]]:
        """Reaction -> id -> local id, for the imported local parameters that can still be local."""
        quantities, reactions = definition_of(self.network).quantities, self.network.reactions
        formulas = [e for q in quantities.values() for e in (q.initial, q.rule) if e is not None]
        formulas += [reaction.rate for reaction in reactions.values()]
        mentions = Counter(name for formula in formulas for name in names(formula))
        result: dict[str, dict[str, str]] = {}
        for key, quantity in quantities.items():
            if quantity.local is not None and (reaction := reactions.get(quantity.local[0])) is not None:
                used = names(reaction.rate)
                clash = quantity.local[1] in {*used, *reaction.reactants, *reaction.products}
                is_private = mentions[key] == (key in used) and not mentions[RATE_OF + key]
                if is_private and not clash and _is_literal(quantity.initial):
                    result.setdefault(reaction.id, {})[key] = quantity.local[1]
        return result

    def _add(self, group: str, tag: str, node: Quantity | Reaction) -> Element:
        element = self.elements[node.id] = SubElement(self.lists[group], tag, id=node.id)
        if node.name:
            element.set("name", cell(node.name))
        return element

    def _add_quantity(self, quantity: Quantity) -> None:
        initial, is_constant = quantity.initial, quantity.id in self.constants
        if quantity.kind == "compartment":
            element, attribute = self._add("Compartments", "compartment", quantity), "size"
            element.set("spatialDimensions", "3")
        elif quantity.kind == "parameter":
            element, attribute = self._add("Parameters", "parameter", quantity), "value"
        else:
            element = self._add("Species", "species", quantity)
            element.set("compartment", compartment := quantity.compartment or self.implicit or "")
            element.set("hasOnlySubstanceUnits", _flag(quantity.is_amount))
            element.set("boundaryCondition", _flag(quantity.is_boundary))
            is_constant &= quantity.is_boundary
            if quantity.conversion.is_Symbol:
                element.set("conversionFactor", quantity.conversion.name)
            attribute, other, volume = "initialConcentration", "initialAmount", se.Symbol(compartment)
            if quantity.is_amount:
                attribute, other, volume = other, attribute, 1 / volume
            if initial is not None and not initial.is_Number and (initial * volume).is_Number:
                attribute, initial = other, initial * volume
        element.set("constant", _flag(is_constant))
        if initial is None or quantity.rule is not None:
            _add_math(SubElement(self.lists["Rules"], "assignmentRule", variable=quantity.id), quantity.rule)
        elif _is_literal(initial):
            element.set(attribute, _number(as_float(initial)))
        else:
            element.set(
                attribute, _number(definition_of(self.network).values[quantity.id])
            )  # for tools that ignore the formula
            _add_math(SubElement(self.lists["InitialAssignments"], "initialAssignment", symbol=quantity.id), initial)

    def _add_reaction(self, reaction: Reaction) -> None:
        element, quantities = self._add("Reactions", "reaction", reaction), definition_of(self.network).quantities
        element.set("reversible", _flag(reaction.reversible))
        for tag, members in (("listOfReactants", reaction.reactants), ("listOfProducts", reaction.products)):
            references = SubElement(element, tag)
            for species, amount in members.items():
                reference = SubElement(
                    references, "speciesReference", species=species, constant=_flag(_is_literal(amount))
                )
                if _is_literal(amount):
                    reference.set("stoichiometry", _number(as_float(amount)))
                else:
                    reference.set("id", key := self._claim(f"{reaction.id}_{species}_stoichiometry"))
                    _add_math(SubElement(self.lists["Rules"], "assignmentRule", variable=key), amount)
        modifiers, used = (
            SubElement(element, "listOfModifiers"),
            {name.removeprefix(RATE_OF) for name in names(reaction.rate)},
        )
        for key in sorted(used - {*reaction.reactants, *reaction.products}):
            if key in quantities and quantities[key].kind == "species":
                SubElement(modifiers, "modifierSpeciesReference", species=key)
        law, own = SubElement(element, "kineticLaw"), self.locals.get(reaction.id, {})
        _add_math(law, substitute(reaction.rate, {key: se.Symbol(local) for key, local in own.items()}))
        if own:
            parameters = SubElement(law, "listOfLocalParameters")
            for key, local in own.items():
                self.elements[key] = SubElement(
                    parameters, "localParameter", id=local, value=_number(definition_of(self.network).values[key])
                )
                if quantities[key].name != local:
                    self.elements[key].set("name", cell(quantities[key].name))
