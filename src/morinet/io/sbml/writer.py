"""From a Network to SBML Level 3 Version 2.

The XML is built directly. libsbml's writer rounds to 15 digits, and crashes on some real annotations.
"""

import math
from xml.etree.ElementTree import Element, SubElement

import symengine as se

from morinet._display import cell
from morinet.io.sbml import annotation
from morinet.io.sbml.foreign_xml import NOT_SBML
from morinet.io.sbml.mathml_writer import add_math
from morinet.io.sbml.mentions import count_mentions
from morinet.io.sbml.metadata import copy_metadata
from morinet.io.trees import SMALLEST_LITERAL, number_text, to_tree
from morinet.io.xml_text import XML_DECLARATION, to_xml
from morinet.model.definition import Definition
from morinet.model.events import Event
from morinet.model.expressions import ONE, RATE_OF, Expr, as_float, names, substitute
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Quantity, Reaction, claim_id

# The lists of a model, in order. All are made at the start, and those that stay empty are removed at the end.
_LISTS = (
    "FunctionDefinitions",
    "UnitDefinitions",
    "Compartments",
    "Species",
    "Parameters",
    "InitialAssignments",
    "Rules",
    "Reactions",
    "Events",
)


def write_sbml(network: Network, *, bare: bool = False) -> str:
    """The text of an SBML file.

    `bare` leaves out all that a simulator does not need, and makes every parameter global.
    """
    definition = definition_of(network)
    root = Element("sbml", xmlns="http://www.sbml.org/sbml/level3/version2/core", level="3", version="2")
    model = SubElement(root, "model")
    writer = _Writer(definition, model, local_parameters={} if bare else _local_parameters(definition))
    writer.write()
    if not bare:
        _annotate(model, annotation.describe(definition, writer.implicit_compartment))
        copy_metadata(definition, root, writer.elements)
    for parent in (model, *model.iterfind("listOfReactions/reaction"), *model.iterfind("listOfEvents/event")):
        _remove_empty_lists(parent)
    _indent(root, "\n")
    return f"{XML_DECLARATION}\n{to_xml(root)}\n"


def _annotate(model: Element, content: Element | None) -> None:
    if content is not None:
        holder = Element("annotation")
        holder.append(content)
        model.insert(0, holder)


def _remove_empty_lists(parent: Element) -> None:
    parent[:] = [child for child in parent if len(child) or not child.tag.startswith("listOf")]


def _indent(element: Element, margin: str) -> None:
    """Put each element on a line of its own. A formula stays on one line, and foreign XML stays as it was."""
    if len(element) and element.tag not in NOT_SBML:
        inner_margin = margin + "  "
        element.text = inner_margin
        for child in element:
            _indent(child, inner_margin)
            child.tail = inner_margin
        element[-1].tail = margin


def _number_attribute(value: float) -> str:
    """A number as an attribute's text. One too small for libsbml is 0 here, and has its true value in a formula."""
    if math.isnan(value):
        return "NaN"
    if math.isinf(value):
        return "INF" if value > 0 else "-INF"
    return "0" if abs(value) < SMALLEST_LITERAL else number_text(value)


def _flag_attribute(value: bool) -> str:
    return "true" if value else "false"


def _fits_an_attribute(expr: Expr) -> bool:
    """Whether it is a number, and not so small that it must be written as a product."""
    return expr.is_Number and isinstance(to_tree(expr), float)


def _local_parameters(definition: Definition) -> dict[str, dict[str, str]]:
    """Reaction id -> parameter id -> local id, for the imported local parameters that can be made local again.

    The reader made them global. Since then, other formulas may have come to use them.
    """
    mentions = count_mentions(definition.quantities.values(), definition.reactions.values(), definition.events.values())
    result: dict[str, dict[str, str]] = {}
    for key, quantity in definition.quantities.items():
        if quantity.local is None:
            continue
        reaction_id, local_id = quantity.local
        reaction = definition.reactions.get(reaction_id)
        if reaction is None:
            continue
        in_law = names(reaction.rate)
        own_mentions = 1 if key in in_law else 0
        is_used_elsewhere = mentions[key] > own_mentions or mentions[RATE_OF + key] > 0
        would_hide_an_id = local_id in {*in_law, *reaction.reactants, *reaction.products}
        if not is_used_elsewhere and not would_hide_an_id and _fits_an_attribute(quantity.initial):
            result.setdefault(reaction_id, {})[key] = local_id
    return result


def _initial_attribute(species: Quantity, compartment: str) -> tuple[str, Expr | None]:
    """The attribute for a species' initial value, and that value.

    The reader holds an initial amount of 6 as the concentration 6 / volume. This finds the 6 again, and vice versa.
    """
    volume = se.Symbol(compartment)
    if species.is_amount:
        own, other, factor = "initialAmount", "initialConcentration", 1 / volume
    else:
        own, other, factor = "initialConcentration", "initialAmount", volume
    initial = species.initial
    if initial is not None and not initial.is_Number and (initial * factor).is_Number:
        return other, initial * factor
    return own, initial


class _Writer:
    """Fills a `<model>` element with a network's quantities, reactions and events, once.

    Attributes
    ----------
    elements : dict
        Id -> the element that was written for a quantity, a reaction or an event.
    implicit_compartment : str or None
        SBML wants every species in a compartment. This is the id of one of size 1, made for those that have none.
    """

    def __init__(self, definition: Definition, model: Element, local_parameters: dict[str, dict[str, str]]) -> None:
        self.definition = definition
        self.model = model
        self.local_parameters = local_parameters
        self.lists = {name: SubElement(model, f"listOf{name}") for name in _LISTS}
        self.constants = set(definition.equations.constants)
        self.taken = {*definition.quantities, *definition.reactions, *definition.events}
        self.elements: dict[str, Element] = {}
        self.implicit_compartment: str | None = None

    def write(self) -> None:
        provenance = self.definition.provenance
        self.model.set("id", claim_id(provenance.id, self.taken))
        if provenance.name:
            self.model.set("name", cell(provenance.name))

        quantities = self.definition.quantities.values()
        if any(quantity.kind == "species" and quantity.compartment is None for quantity in quantities):
            self.implicit_compartment = claim_id("default_compartment", self.taken)
            self.constants.add(self.implicit_compartment)
            self._add_quantity(Quantity(self.implicit_compartment, kind="compartment", initial=ONE))
        local = set().union(*self.local_parameters.values())
        for quantity in quantities:
            if quantity.id not in local:
                self._add_quantity(quantity)

        for reaction in self.definition.reactions.values():
            if reaction.is_rate_rule:
                [variable] = reaction.products
                self._add_rule("rateRule", variable, reaction.rate)
            else:
                self._add_reaction(reaction)
        for event in self.definition.events.values():
            self._add_event(event)

    def _add_element(self, list_name: str, tag: str, node: Quantity | Reaction | Event) -> Element:
        element = SubElement(self.lists[list_name], tag, id=node.id)
        if node.name:
            element.set("name", cell(node.name))
        self.elements[node.id] = element
        return element

    def _add_rule(self, tag: str, variable: str, formula: Expr) -> None:
        add_math(SubElement(self.lists["Rules"], tag, variable=variable), formula)

    def _add_quantity(self, quantity: Quantity) -> None:
        if quantity.kind == "species":
            self._add_species(quantity)
            return
        if quantity.kind == "compartment":
            element = self._add_element("Compartments", "compartment", quantity)
            element.set("spatialDimensions", "3")
            attribute = "size"
        else:
            element = self._add_element("Parameters", "parameter", quantity)
            attribute = "value"
        element.set("constant", _flag_attribute(quantity.id in self.constants))
        self._set_value(quantity, attribute, quantity.initial)

    def _add_species(self, species: Quantity) -> None:
        compartment = species.compartment or self.implicit_compartment or ""
        element = self._add_element("Species", "species", species)
        element.set("compartment", compartment)
        element.set("hasOnlySubstanceUnits", _flag_attribute(species.is_amount))
        element.set("boundaryCondition", _flag_attribute(species.is_boundary))
        if species.conversion.is_Symbol:
            element.set("conversionFactor", species.conversion.name)
        # SBML lets a constant species take part in a reaction only if it is a boundary species.
        element.set("constant", _flag_attribute(species.id in self.constants and species.is_boundary))
        attribute, initial = _initial_attribute(species, compartment)
        self._set_value(species, attribute, initial)

    def _set_value(self, quantity: Quantity, attribute: str, initial: Expr | None) -> None:
        """Give a quantity its value: by a rule, in an attribute of its element, or by an initial assignment."""
        element = self.elements[quantity.id]
        if initial is None or quantity.rule is not None:
            self._add_rule("assignmentRule", quantity.id, quantity.rule)
        elif _fits_an_attribute(initial):
            element.set(attribute, _number_attribute(as_float(initial)))
        else:
            add_math(SubElement(self.lists["InitialAssignments"], "initialAssignment", symbol=quantity.id), initial)
            # The value is there too, for tools that ignore the formula.
            element.set(attribute, _number_attribute(self.definition.values[quantity.id]))

    def _add_event(self, event: Event) -> None:
        element = self._add_element("Events", "event", event)
        element.set("useValuesFromTriggerTime", _flag_attribute(event.trigger_time_values))
        trigger = SubElement(element, "trigger")
        trigger.set("initialValue", _flag_attribute(event.initial_value))
        trigger.set("persistent", _flag_attribute(event.persistent))
        add_math(trigger, event.trigger)
        for tag, formula in (("priority", event.priority), ("delay", event.delay)):
            if formula is not None:
                add_math(SubElement(element, tag), formula)
        assignments = SubElement(element, "listOfEventAssignments")
        for key, value in event.assignments.items():
            add_math(SubElement(assignments, "eventAssignment", variable=key), value)

    def _add_reaction(self, reaction: Reaction) -> None:
        element = self._add_element("Reactions", "reaction", reaction)
        element.set("reversible", _flag_attribute(reaction.reversible))
        for tag, side in (("listOfReactants", reaction.reactants), ("listOfProducts", reaction.products)):
            references = SubElement(element, tag)
            for species, amount in side.items():
                self._add_participant(references, reaction, species, amount)
        self._add_modifiers(SubElement(element, "listOfModifiers"), reaction)
        self._add_law(SubElement(element, "kineticLaw"), reaction)

    def _add_participant(self, references: Element, reaction: Reaction, species: str, amount: Expr) -> None:
        """Add a reactant or a product. A stoichiometry that is a formula gets an id, and a rule of its own."""
        is_fixed = _fits_an_attribute(amount)
        reference = SubElement(references, "speciesReference", species=species, constant=_flag_attribute(is_fixed))
        if is_fixed:
            reference.set("stoichiometry", _number_attribute(as_float(amount)))
        else:
            key = claim_id(f"{reaction.id}_{species}_stoichiometry", self.taken)
            reference.set("id", key)
            self._add_rule("assignmentRule", key, amount)

    def _add_modifiers(self, modifiers: Element, reaction: Reaction) -> None:
        """List the species that the law reads and that are neither reactants nor products, as SBML demands."""
        quantities = self.definition.quantities
        in_law = {name.removeprefix(RATE_OF) for name in names(reaction.rate)}
        for key in sorted(in_law - {*reaction.reactants, *reaction.products}):
            if key in quantities and quantities[key].kind == "species":
                SubElement(modifiers, "modifierSpeciesReference", species=key)

    def _add_law(self, law: Element, reaction: Reaction) -> None:
        local_ids = self.local_parameters.get(reaction.id, {})
        add_math(law, substitute(reaction.rate, {key: se.Symbol(local_id) for key, local_id in local_ids.items()}))
        if not local_ids:
            return
        parameters = SubElement(law, "listOfLocalParameters")
        for key, local_id in local_ids.items():
            value = _number_attribute(self.definition.values[key])
            self.elements[key] = SubElement(parameters, "localParameter", id=local_id, value=value)
            name = self.definition.quantities[key].name
            if name != local_id:  # the reader names one that has no name after its local id
                self.elements[key].set("name", cell(name))
