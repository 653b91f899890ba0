"""From an SBML model to a Network."""

import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import symengine as se

from morinet.errors import DefinitionError, ModelError, listing
from morinet.io.files import Source
from morinet.io.sbml import annotation
from morinet.io.sbml.documents import open_document, refuse_unsupported
from morinet.io.sbml.mathml import MathReader
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ONE, RATE_OF, ZERO, Expr, names, number
from morinet.model.network import Network
from morinet.model.nodes import Protein, Quantity, Reaction, free_id, rate_rule


def read_sbml(source: Source, drop_events: bool, from_antimony: bool = False) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    document, text, remarks = open_document(source)
    model = document.getModel()
    refuse_unsupported(model, drop_events)
    reader = _Reader(model, from_antimony)
    if not reader.quantities and not reader.reactions:
        raise ModelError("The model is empty: it has no species, parameters or reactions.")
    dropped = [f"The model's {model.getNumEvents()} events were left out."] if model.getNumEvents() else []
    provenance = Provenance(
        id="" if model.getId() == "__main" else model.getId(),
        name=model.getName(),
        notes=tuple(dropped),
        source=zlib.compress(text.encode(), 1),
    )
    if not provenance.id:
        stem = source.path.name.partition(".")[0]
        provenance = replace(provenance, id=free_id("model", reader.taken), name=provenance.name or stem)
    if annotation.NAMESPACE in text:
        provenance = annotation.restore(model, reader.quantities, reader.reactions, provenance, reader.remarks)
    return Network(
        Definition(reader.quantities.values(), reader.reactions.values(), provenance)
    ), remarks + reader.remarks


class _Reader:
    def __init__(self, model: Any, from_antimony: bool) -> None:
        self.model = model
        self.math = MathReader(model)
        self.quantities: dict[str, Quantity] = {}
        self.reactions: dict[str, Reaction] = {}
        self.remarks = self.math.remarks
        self.used: set[str] = set()
        self.references = [
            reference
            for reaction in model.getListOfReactions()
            for reference in (*reaction.getListOfReactants(), *reaction.getListOfProducts())
            if reference.isSetId() and model.getLevel() > 2
        ]
        self.taken = self._declared_ids()
        self.initials = self._formulas(model.getListOfInitialAssignments(), "the initial assignment")
        self.rules = self._formulas((r for r in model.getListOfRules() if r.isAssignment()), "the rule")
        self.rates = self._formulas((r for r in model.getListOfRules() if r.isRate()), "the rate rule")
        self.assigned = {*self.initials, *self.rules, *self.rates}
        if overruled := [key for key in self.initials if key in self.rules]:
            self.remarks.append(f"rules were used in place of initial assignments ({listing(overruled, 3)})")

        for compartment in model.getListOfCompartments():
            is_set = compartment.isSetSize() or model.getLevel() == 1
            self._add(compartment, "compartment", number(compartment.getSize()) if is_set else None)
        for species in model.getListOfSpecies():
            self._add_species(species)
        for parameter in model.getListOfParameters():
            self._add(parameter, "parameter", number(parameter.getValue()) if parameter.isSetValue() else None)
        laws = [self._law(reaction) for reaction in model.getListOfReactions()]
        for reference in self.references:
            if reference.getId() in self.used or reference.getId() in self.assigned:
                self._add(
                    reference,
                    "parameter",
                    number(reference.getStoichiometry()) if reference.isSetStoichiometry() else None,
                )
        for reaction, law in zip(model.getListOfReactions(), laws, strict=True):
            self._add_reaction(reaction, law)
        for key in sorted(self.assigned - self.quantities.keys()):
            raise DefinitionError(f"Undefined symbol: a rule sets {key}, which the model does not declare.", key)
        for key, rate in self.rates.items():
            rule = rate_rule(key, rate, self.taken)
            self.taken.add(rule.id)
            self.reactions[rule.id] = rule
        self._fill_gaps(from_antimony)

    def _declared_ids(self) -> set[str]:
        model = self.model
        lists = (model.getListOfCompartments(), model.getListOfSpecies(), model.getListOfParameters())
        ids: set[str] = set()
        for group in (*lists, model.getListOfReactions(), self.references):
            for key in (element.getId() for element in group):
                if key in ids:
                    raise DefinitionError(f"The id {key} is declared twice. Give each thing its own id.", key)
                ids.add(key)
        return ids | {model.getId(), *(function.getId() for function in model.getListOfFunctionDefinitions())}

    def _read(self, node: Any, where: str, scope: Mapping[str, Expr] | None = None) -> Expr:
        expr = self.math.read(node, where, scope)
        self.used |= {name.removeprefix(RATE_OF) for name in names(expr)}
        return expr

    def _formulas(self, elements: Any, what: str) -> dict[str, Expr]:
        result = {}
        for element in elements:
            key = element.getSymbol() if hasattr(element, "getSymbol") else element.getVariable()
            if key in result:
                raise DefinitionError(f"There are two of {what} for {key}. Remove one.", key)
            if element.isSetMath():
                result[key] = self._read(element.getMath(), f"{what} for {key}")
            elif self.model.getLevel() == 1:
                raise DefinitionError(f"Cannot read the formula of {what} for {key}. Correct it.", key)
        return result

    def _add(self, element: Any, kind: Any, value: Expr | None, **details: Any) -> None:
        key = element.getId()
        node = Protein if kind == "species" or key in self.rates else Quantity
        self.quantities[key] = node(
            key,
            element.getName(),
            kind=kind,
            initial=self.initials.get(key, value),
            rule=self.rules.get(key),
            **details,
        )

    def _add_species(self, species: Any) -> None:
        key, compartment = species.getId(), species.getCompartment()
        if compartment not in self.quantities:
            raise DefinitionError(
                f"Undefined symbol: species {key} is in the undeclared compartment {compartment}.", key
            )
        is_point = self.model.getCompartment(compartment).getSpatialDimensionsAsDouble() == 0
        is_amount = species.getHasOnlySubstanceUnits() or (is_point and self.model.getLevel() < 3)
        volume, value = se.Symbol(compartment), None
        if species.isSetInitialAmount() and species.isSetInitialConcentration():
            self.remarks.append(f"{key} has both an initial amount and a concentration, and the amount was used")
        if species.isSetInitialAmount():
            value = number(species.getInitialAmount()) / (ONE if is_amount else volume)
        elif species.isSetInitialConcentration():
            value = number(species.getInitialConcentration()) * (volume if is_amount else ONE)
        if not is_point and (not is_amount or species.isSetInitialConcentration()):
            self.used.add(compartment)
        factor = species.getConversionFactor() or self.model.getConversionFactor()
        self.used.add(factor)
        self._add(
            species,
            "species",
            value,
            compartment=compartment,
            is_amount=is_amount,
            is_boundary=species.getBoundaryCondition() or species.getConstant(),
            conversion=se.Symbol(factor) if factor else ONE,
        )

    def _law(self, reaction: Any) -> Expr:
        key, law = reaction.getId(), reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            raise DefinitionError(f"Reaction {key} has no rate law. Give it one, or remove it.", key)
        scope = {}
        for parameter in law.getListOfLocalParameters() if self.model.getLevel() > 2 else law.getListOfParameters():
            own = parameter.getId()
            promoted = free_id(f"{key}_{own}", self.taken)
            self.taken.add(promoted)
            value = number(parameter.getValue()) if parameter.isSetValue() else None
            self.quantities[promoted] = Quantity(promoted, parameter.getName() or own, initial=value, local=(key, own))
            scope[own] = se.Symbol(promoted)
        return self._read(law.getMath(), f"reaction {key}", scope)

    def _add_reaction(self, reaction: Any, law: Expr) -> None:
        key = reaction.getId()

        def side(references: Any) -> dict[str, Expr]:
            result: dict[str, Expr] = {}
            for reference in references:
                species = reference.getSpecies()
                if species not in self.quantities or self.quantities[species].kind != "species":
                    raise DefinitionError(
                        f"Undefined symbol: reaction {key} names the undeclared species {species}.", species
                    )
                if reference.isSetStoichiometryMath():
                    amount = self._read(
                        reference.getStoichiometryMath().getMath(), f"a stoichiometry of reaction {key}"
                    )
                elif self.model.getLevel() < 3:
                    amount = number(reference.getStoichiometry() / reference.getDenominator())
                elif reference.getId() in self.quantities:
                    amount = se.Symbol(reference.getId())
                    self.used.add(reference.getId())
                elif reference.isSetStoichiometry():
                    amount = number(reference.getStoichiometry())
                else:
                    amount = ONE
                    self.remarks.append("a missing stoichiometry was taken as 1")
                result[species] = result.get(species, ZERO) + amount
            return result

        self.reactions[key] = Reaction(
            key,
            reaction.getName(),
            reactants=side(reaction.getListOfReactants()),
            products=side(reaction.getListOfProducts()),
            rate=law,
            reversible=reaction.getReversible(),
        )

    def _fill_gaps(self, from_antimony: bool) -> None:
        """Supply the missing values that have a convention or do not matter. The Network refuses the rest."""
        sizeless, empty = [], []
        for key, quantity in self.quantities.items():
            if quantity.initial is not None or quantity.rule is not None:
                continue
            is_idle = key not in self.used and key not in self.rates
            if quantity.kind == "compartment":
                value = ONE
                sizeless += [key] * (key in self.used and not from_antimony)
            elif quantity.kind == "species" and (from_antimony or not (is_idle and quantity.is_boundary)):
                value = ZERO
                empty.append(key)
            elif is_idle:
                value = se.nan
            else:
                continue
            self.quantities[key] = replace(quantity, initial=value)
        if sizeless:
            self.remarks.append(f"compartments with no size were given size 1 ({listing(sizeless, 3)})")
        if empty:
            self.remarks.append(f"species with no initial value start at 0 ({listing(empty, 3)})")
