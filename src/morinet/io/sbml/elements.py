"""The elements of a libsbml model, as Python lists.

Each call into libsbml takes a microsecond or more, and a loop over one of its own lists makes several for each member.
A large model has a million elements, so they are fetched once, and by their position.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import libsbml

from morinet.errors import DefinitionError

Member = TypeVar("Member")


class ReactionElement(NamedTuple):
    """A reaction, with the elements inside it."""

    reaction: libsbml.Reaction
    reactants: list[libsbml.SpeciesReference]
    products: list[libsbml.SpeciesReference]
    law: libsbml.KineticLaw | None
    local_parameters: list[libsbml.Parameter]


class Elements:
    """The elements of one model. They last only as long as its document.

    Attributes
    ----------
    named_stoichiometries : list
        The reactants and products that have an id. In Level 3, that id stands for the stoichiometry.
    """

    def __init__(self, model: libsbml.Model) -> None:
        has_level_3 = model.getLevel() > 2
        self.model = model
        self.compartments = _members(model.getCompartment, model.getNumCompartments())
        self.species = _members(model.getSpecies, model.getNumSpecies())
        self.parameters = _members(model.getParameter, model.getNumParameters())
        self.rules = _members(model.getRule, model.getNumRules())
        self.initial_assignments = _members(model.getInitialAssignment, model.getNumInitialAssignments())
        self.functions = _members(model.getFunctionDefinition, model.getNumFunctionDefinitions())
        self.reactions = [
            _with_parts(reaction, has_level_3) for reaction in _members(model.getReaction, model.getNumReactions())
        ]
        references = [reference for entry in self.reactions for reference in (*entry.reactants, *entry.products)]
        self.named_stoichiometries = [reference for reference in references if has_level_3 and reference.isSetId()]

    def declared_ids(self) -> set[str]:
        """Every id of the model. One that is given to two quantities or reactions is refused."""
        reactions = [entry.reaction for entry in self.reactions]
        ids: set[str] = set()
        for element in (*self.compartments, *self.species, *self.parameters, *reactions, *self.named_stoichiometries):
            key = element.getId()
            if key in ids:
                raise DefinitionError(f"The id {key} is declared twice. Give each thing its own id.", key)
            ids.add(key)
        return ids | {function.getId() for function in self.functions} | {self.model.getId()}


def _members(get: Callable[[int], Member], count: int) -> list[Member]:
    return list(map(get, range(count)))


def _with_parts(reaction: libsbml.Reaction, has_level_3: bool) -> ReactionElement:
    law = reaction.getKineticLaw()
    if law is None:
        parameters = []
    elif has_level_3:
        parameters = _members(law.getLocalParameter, law.getNumLocalParameters())
    else:
        parameters = _members(law.getParameter, law.getNumParameters())
    reactants = _members(reaction.getReactant, reaction.getNumReactants())
    products = _members(reaction.getProduct, reaction.getNumProducts())
    return ReactionElement(reaction, reactants, products, law, parameters)
