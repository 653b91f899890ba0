"""What the reader needs of SBML's most numerous elements, as plain data.

`elements` takes these from libsbml. Where libsbml saw only a specimen, `filled` gives the element that it stands for.
It must replace each field that comes from one of the slots in `repeats`.
"""

from typing import NamedTuple, Protocol

from morinet.io.sbml.steps import Step


class Slots(Protocol):
    """Turns an id, a name or a value of a specimen into that of one element."""

    def text(self, in_specimen: str) -> str: ...

    def number(self, in_specimen: float | None) -> float | None: ...


class ParameterRecord(NamedTuple):
    """A parameter, or a compartment with its size."""

    id: str
    name: str
    value: float | None

    def filled(self, slots: Slots) -> "ParameterRecord":
        return ParameterRecord(slots.text(self.id), slots.text(self.name), slots.number(self.value))


class SpeciesRecord(NamedTuple):
    """A species. It `is_fixed` if it is constant or on the boundary."""

    id: str
    name: str
    amount: float | None
    concentration: float | None
    compartment: str
    has_only_substance_units: bool
    is_fixed: bool
    conversion_factor: str

    def filled(self, slots: Slots) -> "SpeciesRecord":
        return self._replace(
            id=slots.text(self.id),
            name=slots.text(self.name),
            amount=slots.number(self.amount),
            concentration=slots.number(self.concentration),
        )


class ParticipantRecord(NamedTuple):
    """A reactant or a product. Only Level 2 can give its stoichiometry as a `formula`."""

    id: str
    name: str
    species: str
    stoichiometry: float | None
    formula: list[Step] | None

    def filled(self, slots: Slots) -> "ParticipantRecord":
        return ParticipantRecord(
            slots.text(self.id), slots.text(self.name), slots.text(self.species), self.stoichiometry, self.formula
        )


class ReactionRecord(NamedTuple):
    """A reaction. In a specimen, the law is a single name."""

    id: str
    name: str
    reactants: list[ParticipantRecord]
    products: list[ParticipantRecord]
    law: list[Step] | None
    local_parameters: list[ParameterRecord]
    is_reversible: bool
    is_fast: bool

    def filled(self, slots: Slots) -> "ReactionRecord":
        return ReactionRecord(
            slots.text(self.id),
            slots.text(self.name),
            [reactant.filled(slots) for reactant in self.reactants],
            [product.filled(slots) for product in self.products],
            None if self.law is None else [slots.text(str(name)) for name in self.law],
            [parameter.filled(slots) for parameter in self.local_parameters],
            self.is_reversible,
            self.is_fast,
        )
