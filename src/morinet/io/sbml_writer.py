"""From a Network to SBML Level 3 Version 2."""

from collections import Counter
from typing import Any

import libsbml
import symengine as se

from morinet.io import annotation
from morinet.io.mathml import readable, to_node
from morinet.io.metadata import copy_metadata
from morinet.model.expressions import RATE_OF, Expr, as_float, names, substitute
from morinet.model.network import Network
from morinet.model.nodes import Quantity, Reaction, free_id


def write_sbml(network: Network, *, bare: bool = False, for_antimony: bool = False) -> str:
    """`bare` leaves out all that a simulator does not need. Both it and Antimony get global parameters only."""
    document = libsbml.SBMLDocument(3, 2)
    writer = _Writer(network, document.createModel(), keep_locals=not (bare or for_antimony))
    if not bare and network._provenance.source is not None:
        copy_metadata(network, document, writer.elements)
    if not (bare or for_antimony) and (text := annotation.describe(network, writer.implicit)):
        writer.model.appendAnnotation(text)
    return libsbml.writeSBMLToString(document)


def _text(name: str) -> str:
    return "".join(character if character.isprintable() else " " for character in name)


class _Writer:
    def __init__(self, network: Network, model: Any, keep_locals: bool) -> None:
        self.network, self.model = network, model
        self.elements: dict[str, Any] = {}
        self.constants = set(network._equations.constants)
        quantities, reactions = network._quantities, network.reactions
        self.taken = {*quantities, *reactions}
        model.setId(self._claim(network._provenance.id))
        if network._provenance.name:
            model.setName(_text(network._provenance.name))
        self.locals = self._locals() if keep_locals else {}

        self.implicit = None
        if any(q.kind == "species" and q.compartment is None for q in quantities.values()):
            self.implicit = self._claim("default_compartment")
            self.constants.add(self.implicit)
            self._add_quantity(Quantity(self.implicit, kind="compartment", initial=se.Integer(1)))
        for quantity in quantities.values():
            if quantity.local is None or quantity.id not in self.locals.get(quantity.local[0], ()):
                self._add_quantity(quantity)
        for reaction in reactions.values():
            if reaction.is_rate_rule:
                self._add_rule(model.createRateRule(), next(iter(reaction.products)), reaction.rate)
            else:
                self._add_reaction(reaction)

    def _claim(self, wanted: str) -> str:
        key = free_id(wanted, self.taken)
        self.taken.add(key)
        return key

    def _locals(self) -> dict[str, dict[str, str]]:
        """Reaction -> id -> local id, for the imported local parameters that can still be local."""
        quantities, reactions = self.network._quantities, self.network.reactions
        formulas = [e for q in quantities.values() for e in (q.initial, q.rule) if e is not None]
        formulas += [reaction.rate for reaction in reactions.values()]
        mentions = Counter(name for formula in formulas for name in names(formula))
        result: dict[str, dict[str, str]] = {}
        for key, quantity in quantities.items():
            if quantity.local is not None and (reaction := reactions.get(quantity.local[0])) is not None:
                used = names(reaction.rate)
                clash = quantity.local[1] in {*used, *reaction.reactants, *reaction.products}
                if mentions[key] == (key in used) and not mentions[RATE_OF + key] and not clash:
                    result.setdefault(reaction.id, {})[key] = quantity.local[1]
        return result

    def _name(self, element: Any, node: Quantity | Reaction) -> None:
        element.setId(node.id)
        if node.name:
            element.setName(_text(node.name))
        self.elements[node.id] = element

    def _add_quantity(self, quantity: Quantity) -> None:
        initial, is_constant = quantity.initial, quantity.id in self.constants
        if quantity.kind == "compartment":
            element = self.model.createCompartment()
            element.setSpatialDimensions(3)
            setter = element.setSize
        elif quantity.kind == "parameter":
            element = self.model.createParameter()
            setter = element.setValue
        else:
            element = self.model.createSpecies()
            element.setCompartment(quantity.compartment or self.implicit)
            element.setHasOnlySubstanceUnits(quantity.is_amount)
            element.setBoundaryCondition(quantity.is_boundary)
            is_constant &= quantity.is_boundary
            if quantity.conversion.is_Symbol:
                element.setConversionFactor(quantity.conversion.name)
            setter, other = element.setInitialConcentration, element.setInitialAmount
            volume = se.Symbol(element.getCompartment())
            if quantity.is_amount:
                setter, other, volume = other, setter, 1 / volume
            if initial is not None and not initial.is_Number and (initial * volume).is_Number:
                setter, initial = other, initial * volume
        self._name(element, quantity)
        element.setConstant(is_constant)
        if quantity.rule is not None:
            self._add_rule(self.model.createAssignmentRule(), quantity.id, quantity.rule)
        elif initial.is_Number:
            setter(readable(as_float(initial)))
        else:
            # The number is for tools that ignore initial assignments.
            setter(readable(self.network._values[quantity.id]))
            self._add_initial(quantity.id, initial)

    def _add_rule(self, rule: Any, key: str, formula: Expr) -> None:
        rule.setVariable(key)
        rule.setMath(to_node(formula))

    def _add_initial(self, key: str, formula: Expr) -> None:
        assignment = self.model.createInitialAssignment()
        assignment.setSymbol(key)
        assignment.setMath(to_node(formula))

    def _add_reaction(self, reaction: Reaction) -> None:
        element, quantities = self.model.createReaction(), self.network._quantities
        self._name(element, reaction)
        element.setReversible(reaction.reversible)
        for create, members in (
            (element.createReactant, reaction.reactants),
            (element.createProduct, reaction.products),
        ):
            for species, amount in members.items():
                reference = create()
                reference.setSpecies(species)
                reference.setConstant(amount.is_Number)
                if amount.is_Number:
                    reference.setStoichiometry(as_float(amount))
                else:
                    reference.setId(self._claim(f"{reaction.id}_{species}_stoichiometry"))
                    self._add_rule(self.model.createAssignmentRule(), reference.getId(), amount)
        used = {name.removeprefix(RATE_OF) for name in names(reaction.rate)}
        for key in sorted(used - {*reaction.reactants, *reaction.products}):
            if key in quantities and quantities[key].kind == "species":
                element.createModifier().setSpecies(key)
        law, own = element.createKineticLaw(), self.locals.get(reaction.id, {})
        law.setMath(to_node(substitute(reaction.rate, {key: se.Symbol(local) for key, local in own.items()})))
        for key, local in own.items():
            parameter = self.elements[key] = law.createLocalParameter()
            parameter.setId(local)
            parameter.setValue(readable(self.network._values[key]))
            if quantities[key].name != local:
                parameter.setName(_text(quantities[key].name))
