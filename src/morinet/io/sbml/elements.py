"""The elements of a libsbml model, as Python lists.

Each call into libsbml takes a microsecond or more, and a loop over one of its own lists makes several for each member.
So the elements are fetched once, and by their position.
"""

from collections.abc import Callable, Iterator
from typing import TypeVar

import libsbml

from morinet.errors import DefinitionError
from morinet.io.sbml.records import ParameterRecord, ParticipantRecord, ReactionRecord, SpeciesRecord
from morinet.io.sbml.repeats import Repeats
from morinet.io.sbml.steps import Step, steps_of

Member = TypeVar("Member")


class Elements:
    """The elements of one model, with the `repeats` that were taken out of its text put back.

    Attributes
    ----------
    compartments, species, parameters, reactions : list
        Their records.
    rules, initial_assignments, functions, events : list
        libsbml's own objects, which last only as long as their document.
    points : set of str
        The ids of the compartments that have no dimensions.
    named_stoichiometries : list
        The reactants and products that have an id. In Level 3, that id stands for the stoichiometry.
    """

    def __init__(self, model: libsbml.Model, repeats: Repeats) -> None:
        self.model = model
        self.level: int = model.getLevel()
        self._repeats = repeats
        compartments = list(_members(model.getCompartment, model.getNumCompartments()))
        self.compartments = [self._compartment(compartment) for compartment in compartments]
        self.points = {each.getId() for each in compartments if each.getSpatialDimensionsAsDouble() == 0}
        self.species = repeats.put_back(
            "species", list(map(_species, _members(model.getSpecies, model.getNumSpecies())))
        )
        self.parameters = self._parameters(model.getParameter, model.getNumParameters())
        reactions = _members(model.getReaction, model.getNumReactions())
        self.reactions = repeats.put_back("reaction", list(map(self._reaction, reactions)))
        self.rules = list(_members(model.getRule, model.getNumRules()))
        self.initial_assignments = list(_members(model.getInitialAssignment, model.getNumInitialAssignments()))
        self.functions = list(_members(model.getFunctionDefinition, model.getNumFunctionDefinitions()))
        self.events = list(_members(model.getEvent, model.getNumEvents()))
        participants = (each for reaction in self.reactions for each in (*reaction.reactants, *reaction.products))
        self.named_stoichiometries = [each for each in participants if each.id and self.level > 2]

    def declared_ids(self) -> set[str]:
        """Every id of the model. One that is given to two quantities or reactions is refused."""
        ids: set[str] = set()
        for records in (self.compartments, self.species, self.parameters, self.reactions, self.named_stoichiometries):
            for record in records:
                if record.id in ids:
                    message = f"The id {record.id} is declared twice. Give each thing its own id."
                    raise DefinitionError(message, record.id)
                ids.add(record.id)
        return ids | {function.getId() for function in self.functions} | {self.model.getId()}

    def _compartment(self, compartment: libsbml.Compartment) -> ParameterRecord:
        has_size = compartment.isSetSize() or self.level == 1  # Level 1 has a default size
        return ParameterRecord(compartment.getId(), compartment.getName(), compartment.getSize() if has_size else None)

    def _parameters(self, get: Callable[[int], libsbml.Parameter], count: int) -> list[ParameterRecord]:
        return self._repeats.put_back("parameter", list(map(_parameter, _members(get, count))))

    def _reaction(self, reaction: libsbml.Reaction) -> ReactionRecord:
        law = reaction.getKineticLaw()
        if law is None:
            parameters = []
        elif self.level > 2:
            parameters = self._parameters(law.getLocalParameter, law.getNumLocalParameters())
        else:
            parameters = self._parameters(law.getParameter, law.getNumParameters())
        return ReactionRecord(
            reaction.getId(),
            reaction.getName(),
            reactants=list(map(self._participant, _members(reaction.getReactant, reaction.getNumReactants()))),
            products=list(map(self._participant, _members(reaction.getProduct, reaction.getNumProducts()))),
            law=None if law is None else _formula_of(law),
            local_parameters=parameters,
            is_reversible=reaction.getReversible(),
            is_fast=reaction.getFast(),
        )

    def _participant(self, reference: libsbml.SpeciesReference) -> ParticipantRecord:
        formula = None
        if self.level > 2:
            stoichiometry = reference.getStoichiometry() if reference.isSetStoichiometry() else None
        else:
            stoichiometry = reference.getStoichiometry() / reference.getDenominator()
            if reference.isSetStoichiometryMath():
                stoichiometry = None  # so that an empty formula counts as a missing one
                formula = _formula_of(reference.getStoichiometryMath())
        return ParticipantRecord(reference.getId(), reference.getName(), reference.getSpecies(), stoichiometry, formula)


def _members(get: Callable[[int], Member], count: int) -> Iterator[Member]:
    return map(get, range(count))


def _formula_of(element: libsbml.KineticLaw | libsbml.StoichiometryMath) -> list[Step] | None:
    root = element.getMath()
    return None if root is None else steps_of(root)


def _parameter(parameter: libsbml.Parameter) -> ParameterRecord:
    value = parameter.getValue() if parameter.isSetValue() else None
    return ParameterRecord(parameter.getId(), parameter.getName(), value)


def _species(species: libsbml.Species) -> SpeciesRecord:
    return SpeciesRecord(
        species.getId(),
        species.getName(),
        amount=species.getInitialAmount() if species.isSetInitialAmount() else None,
        concentration=species.getInitialConcentration() if species.isSetInitialConcentration() else None,
        compartment=species.getCompartment(),
        has_only_substance_units=species.getHasOnlySubstanceUnits(),
        is_fixed=species.getBoundaryCondition() or species.getConstant(),
        conversion_factor=species.getConversionFactor(),
    )
