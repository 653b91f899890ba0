"""From an SBML model to a Network.

Compartments, species and parameters all become quantities. So do two things that SBML keeps inside a reaction: a
local parameter, and a stoichiometry that a formula sets or reads. Reactions and rate rules both become reactions.
"""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import libsbml
import symengine as se

from morinet.errors import DefinitionError, ModelError, listing
from morinet.io.files import Source
from morinet.io.isolated import UNNAMED_MODEL
from morinet.io.messages import IDS_SHOWN
from morinet.io.operators import SharedParts
from morinet.io.sbml import annotation
from morinet.io.sbml.documents import Parsed, parse
from morinet.io.sbml.elements import Elements
from morinet.io.sbml.mathml_reader import MathReader
from morinet.io.sbml.records import ParameterRecord, ParticipantRecord, ReactionRecord, SpeciesRecord
from morinet.io.sbml.steps import Step, steps_of
from morinet.io.sbml.submodels import flatten, has_submodels
from morinet.io.sbml.units import remarks_on_units
from morinet.io.sbml.unsupported import refuse_constructs
from morinet.model.assumed import FOR_WIRING_DIAGRAM
from morinet.model.definition import Definition, Provenance
from morinet.model.events import Event, formulas_of
from morinet.model.expressions import ONE, RATE_OF, ZERO, Expr, names, number
from morinet.model.labels import plain_name
from morinet.model.network import Network
from morinet.model.nodes import Named, Protein, Quantity, Reaction, claim_id, free_id, rate_rule

_CHARACTERS_AT_ONCE = 2**20  # are encoded for compression, since a copy of the whole text would set the peak of memory


def read_sbml(
    source: Source,
    drop_events: bool,
    from_antimony: bool = False,
    notes: tuple[str, ...] = (),
    own_annotation: annotation.Annotation | None = None,
) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd.

    `from_antimony` says that the SBML was converted from Antimony, where it is normal to leave some values out.
    `notes` and `own_annotation` are what the conversion could not carry.
    """
    parts = SharedParts()
    model = _read_model(source, drop_events, from_antimony, parts)
    quantities, reactions, provenance, remarks = model.quantities, model.reactions, model.provenance, model.remarks
    if stated := own_annotation or model.own_annotation:
        provenance = annotation.restore(stated, quantities, reactions, model.events, provenance, parts, remarks)
    notes += provenance.notes
    provenance = replace(provenance, notes=notes, is_wiring_diagram=FOR_WIRING_DIAGRAM in notes)
    return Network(Definition(quantities.values(), reactions.values(), provenance, events=model.events)), remarks


class _Model(NamedTuple):
    """All that is needed of a file."""

    quantities: dict[str, Quantity]
    reactions: dict[str, Reaction]
    events: list[Event]
    provenance: Provenance
    remarks: list[str]
    own_annotation: annotation.Annotation | None


def _read_model(source: Source, drop_events: bool, from_antimony: bool, parts: SharedParts) -> _Model:
    """What was parsed is large, and is freed on return. Its memory then serves for the promoters and the equations."""
    parsed = _parse_flat(source)
    model = parsed.elements.model
    refuse_constructs(parsed.elements)
    reader = _Reader(parsed.elements, parsed.formulas, parts)
    reader.read(from_antimony, drop_events)
    if not reader.quantities and not reader.reactions:
        raise ModelError("The model is empty: it has no species, parameters or reactions.")
    provenance = _provenance(model, parsed.text, source, reader.taken)
    if drop_events and parsed.elements.events:
        dropped = _event_ids(parsed.elements, reader.taken)
        note = f"The model's {len(dropped)} events were left out. They are: {listing(dropped, len(dropped))}."
        events = (Named(key, event.getName()) for key, event in zip(dropped, parsed.elements.events, strict=True))
        provenance = replace(provenance, notes=(note,), labels=tuple((event.id, plain_name(event)) for event in events))
    own_annotation = annotation.find(model) if annotation.NAMESPACE in parsed.text else None
    remarks = remarks_on_units(model) + parsed.remarks + reader.remarks
    return _Model(reader.quantities, reader.reactions, reader.events, provenance, remarks, own_annotation)


def _parse_flat(source: Source) -> Parsed:
    """The document with any submodels written out. The remarks are those on the user's own files."""
    original = parse(source.text)
    if not has_submodels(original.document.getModel()):
        return original
    text, remarks = flatten(source)
    return parse(text)._replace(remarks=remarks + original.remarks)


def _provenance(model: libsbml.Model, text: str, source: Source, taken: set[str]) -> Provenance:
    """What the network keeps besides its equations. A model with no id or name is called after its file."""
    key, name = model.getId(), model.getName()
    if key in ("", UNNAMED_MODEL):
        key = free_id("model", taken)
        stem, _, _ = source.path.name.partition(".")
        name = name or stem
    return Provenance(id=key, name=name, source=_compressed(text))


def _compressed(text: str) -> bytes:
    compressor = zlib.compressobj(zlib.Z_BEST_SPEED)  # each load compresses, and only a later save needs it
    starts = range(0, len(text), _CHARACTERS_AT_ONCE)
    pieces = [compressor.compress(text[start : start + _CHARACTERS_AT_ONCE].encode()) for start in starts]
    return b"".join([*pieces, compressor.flush()])


def _optional_number(value: float | None) -> Expr | None:
    return None if value is None else number(value)


class _Reader:
    """Reads one model, once. After `read`, the results are in `quantities`, `reactions`, `events` and `remarks`.

    Attributes
    ----------
    taken : set of str
        The ids that a new quantity or reaction must not get.
    used : set of str
        The ids on whose values something depends. Any other may be left without a value.
    initial_assignments, assignment_rules, rate_rules : dict
        Id -> the formula for its initial value, for its value at all times, and for its time derivative.
    """

    def __init__(self, elements: Elements, set_aside: Mapping[str, list[Step]], parts: SharedParts) -> None:
        self.elements = elements
        self.level = elements.level
        self.conversion_factor: str = elements.model.getConversionFactor()
        self.quantities: dict[str, Quantity] = {}
        self.reactions: dict[str, Reaction] = {}
        self.events: list[Event] = []
        self.remarks: list[str] = []
        self.math = MathReader(elements, set_aside, parts, self.remarks)
        self.taken = elements.declared_ids()
        self.used: set[str] = set()
        self.initial_assignments: dict[str, Expr] = {}
        self.assignment_rules: dict[str, Expr] = {}
        self.rate_rules: dict[str, Expr] = {}

    def read(self, from_antimony: bool, drop_events: bool) -> None:
        elements = self.elements
        self._read_assignments_and_rules()
        assigned = {*self.initial_assignments, *self.assignment_rules, *self.rate_rules}
        if not drop_events:
            self._read_events()
        targets = {key for event in self.events for key in event.assignments}
        for compartment in elements.compartments:
            self._add_quantity(compartment, "compartment", _optional_number(compartment.value))
        for species in elements.species:
            self._add_species(species)
        for parameter in elements.parameters:
            self._add_quantity(parameter, "parameter", _optional_number(parameter.value))

        # The laws come before the reactions, because they decide which stoichiometries become parameters.
        laws = [self._read_law(reaction) for reaction in elements.reactions]
        for participant in elements.named_stoichiometries:
            if participant.id in self.used or participant.id in assigned or participant.id in targets:
                self._add_quantity(participant, "parameter", _optional_number(participant.stoichiometry))
        for reaction, law in zip(elements.reactions, laws, strict=True):
            self._add_reaction(reaction, law)

        undeclared = assigned - self.quantities.keys()
        if undeclared:
            key = min(undeclared)
            raise DefinitionError(f"Undefined symbol: a rule sets {key}, which the model does not declare.", key)
        for key, rate in self.rate_rules.items():
            rule = rate_rule(key, rate, self.taken)
            self.taken.add(rule.id)
            self.reactions[rule.id] = rule
        self._supply_missing_values(from_antimony, targets)

    def _read_math(self, steps: list[Step], where: str, scope: Mapping[str, Expr] | None = None) -> Expr:
        """Read a formula, and note the ids that it uses."""
        expr = self.math.read(steps, where, scope)
        self.used |= {symbol.name.removeprefix(RATE_OF) for symbol in expr.free_symbols}
        return expr

    def _read_events(self) -> None:
        for element, key in zip(self.elements.events, _event_ids(self.elements, self.taken), strict=True):
            event = _read_event(element, key, self.math)
            self.events.append(event)
            self.taken.add(key)
            self.used |= {name.removeprefix(RATE_OF) for formula in formulas_of(event) for name in names(formula)}

    def _read_assignments_and_rules(self) -> None:
        rules = self.elements.rules
        self.initial_assignments = self._formulas(self.elements.initial_assignments, "the initial assignment")
        self.assignment_rules = self._formulas((rule for rule in rules if rule.isAssignment()), "the rule")
        self.rate_rules = self._formulas((rule for rule in rules if rule.isRate()), "the rate rule")
        overruled = [key for key in self.initial_assignments if key in self.assignment_rules]
        if overruled:
            self.remarks.append(f"rules were used in place of initial assignments ({listing(overruled, IDS_SHOWN)})")

    def _formulas(self, elements: Iterable[libsbml.InitialAssignment | libsbml.Rule], what: str) -> dict[str, Expr]:
        """Id -> formula, for the assignments or rules of one kind. `what` names that kind in a message."""
        formulas = {}
        for element in elements:
            key = element.getSymbol() if hasattr(element, "getSymbol") else element.getVariable()
            if key in formulas:
                raise DefinitionError(f"There are two of {what} for {key}. Remove one.", key)
            if element.isSetMath():
                formulas[key] = self._read_math(steps_of(element.getMath()), f"{what} for {key}")
            elif self.level == 1:  # its formulas are text, and libsbml leaves out one that it cannot parse
                raise DefinitionError(f"Cannot read the formula of {what} for {key}. Correct it.", key)
        return formulas

    def _add_quantity(
        self,
        element: ParameterRecord | SpeciesRecord | ParticipantRecord,
        kind: Literal["species", "parameter", "compartment"],
        value: Expr | None,
        **species_fields: Any,
    ) -> None:
        """Add a quantity. `value` is the one in its declaration, which an initial assignment overrides."""
        key = element.id
        node_class = Protein if kind == "species" or key in self.rate_rules else Quantity
        self.quantities[key] = node_class(
            key,
            element.name,
            kind=kind,
            initial=self.initial_assignments.get(key, value),
            rule=self.assignment_rules.get(key),
            **species_fields,
        )

    def _add_species(self, species: SpeciesRecord) -> None:
        key, compartment = species.id, species.compartment
        if compartment not in self.quantities:
            raise DefinitionError(
                f"Undefined symbol: species {key} is in the undeclared compartment {compartment}.", key
            )
        # A compartment with no dimensions has no size. Before Level 3, that alone makes its species amounts.
        is_point = compartment in self.elements.points
        is_amount = species.has_only_substance_units or (is_point and self.level <= 2)
        if not is_point and (not is_amount or species.concentration is not None):
            self.used.add(compartment)
        factor = species.conversion_factor or self.conversion_factor
        if factor:
            self.used.add(factor)
        self._add_quantity(
            species,
            "species",
            self._initial_level(species, is_amount),
            compartment=compartment,
            is_amount=is_amount,
            is_boundary=species.is_fixed,
            conversion=se.Symbol(factor) if factor else ONE,
        )

    def _initial_level(self, species: SpeciesRecord, is_amount: bool) -> Expr | None:
        """The declared initial value, as an amount if the species' id means one, and otherwise as a concentration."""
        volume = se.Symbol(species.compartment)
        if species.amount is not None:
            if species.concentration is not None:
                self.remarks.append(
                    f"{species.id} has both an initial amount and a concentration, and the amount was used"
                )
            return number(species.amount) / (ONE if is_amount else volume)
        if species.concentration is not None:
            return number(species.concentration) * (volume if is_amount else ONE)
        return None

    def _read_law(self, reaction: ReactionRecord) -> Expr:
        """A reaction's rate law. Each of its local parameters is added as a global one: `k` of `J` as `J_k`."""
        key = reaction.id
        if reaction.law is None:
            raise DefinitionError(f"Reaction {key} has no rate law. Give it one, or remove it.", key)
        scope = {}
        for local_id, name, value in reaction.local_parameters:
            global_id = claim_id(f"{key}_{local_id}", self.taken)
            self.quantities[global_id] = Quantity(
                global_id, name or local_id, initial=_optional_number(value), local=(key, local_id)
            )
            scope[local_id] = se.Symbol(global_id)
        return self._read_math(reaction.law, f"reaction {key}", scope)

    def _add_reaction(self, reaction: ReactionRecord, law: Expr) -> None:
        self.reactions[reaction.id] = Reaction(
            reaction.id,
            reaction.name,
            reactants=self._side(reaction.reactants, reaction.id),
            products=self._side(reaction.products, reaction.id),
            rate=law,
            reversible=reaction.is_reversible,
        )

    def _side(self, participants: Iterable[ParticipantRecord], reaction_id: str) -> dict[str, Expr]:
        """Species id -> stoichiometry, for the reactants or the products. A species may be listed more than once."""
        amounts: dict[str, Expr] = {}
        for participant in participants:
            species = participant.species
            if species not in self.quantities or self.quantities[species].kind != "species":
                raise DefinitionError(
                    f"Undefined symbol: reaction {reaction_id} names the undeclared species {species}.", species
                )
            amount = self._stoichiometry(participant, reaction_id)
            amounts[species] = amounts[species] + amount if species in amounts else amount
        return amounts

    def _stoichiometry(self, participant: ParticipantRecord, reaction_id: str) -> Expr:
        if participant.formula is not None:
            return self._read_math(participant.formula, f"a stoichiometry of reaction {reaction_id}")
        if self.level > 2 and participant.id in self.quantities:
            self.used.add(participant.id)
            return se.Symbol(participant.id)
        if participant.stoichiometry is not None:
            return number(participant.stoichiometry)
        self.remarks.append("a missing stoichiometry was taken as 1")
        return ONE

    def _supply_missing_values(self, from_antimony: bool, targets: set[str]) -> None:
        """Supply the missing values that have a convention or do not matter. The Network refuses the rest.

        `targets` are the ids that events set.
        """
        given_size_one, started_at_zero = [], []
        for key, quantity in self.quantities.items():
            if quantity.initial is not None or quantity.rule is not None:
                continue
            is_unused = key not in self.used and key not in self.rate_rules
            is_bystander = is_unused and quantity.is_boundary  # a species that nothing reads and nothing changes
            if quantity.kind == "compartment":
                self.quantities[key] = replace(quantity, initial=ONE)
                if key in self.used and not from_antimony:
                    given_size_one.append(key)
            elif (quantity.kind == "species" and (from_antimony or not is_bystander)) or (is_unused and key in targets):
                self.quantities[key] = replace(quantity, initial=ZERO)
                started_at_zero.append(key)
            elif is_unused:
                self.quantities[key] = replace(quantity, initial=se.nan)
        if given_size_one:
            self.remarks.append(f"compartments with no size were given size 1 ({listing(given_size_one, IDS_SHOWN)})")
        if started_at_zero:
            self.remarks.append(f"species with no initial value start at 0 ({listing(started_at_zero, IDS_SHOWN)})")


# Events


def _event_ids(elements: Elements, taken: set[str]) -> list[str]:
    """An id for each event. One that has none, or one that is `taken`, gets a new one."""
    own = [event.getId() for event in elements.events]
    given = set(taken)
    in_use = given | set(own)
    ids = []
    for key in own:
        ids.append(key if key and key not in given else claim_id(key or "event", in_use))
        given.add(key)
    return ids


def _read_event(element: libsbml.Event, key: str, math: MathReader) -> Event:
    """The event, under the id `key`.

    Level 2 has no priorities, and its triggers are persistent and start as true. Before its Version 4, new values are
    always computed at the time of the trigger. Level 3 Version 2 lets any formula be missing, which leaves that out.
    """
    where = f"event {key}"

    def formula(part: libsbml.SBase | None) -> Expr | None:
        steps = _steps(part)
        return None if steps is None else math.read(steps, where)

    assignments = {}
    for assignment in element.getListOfEventAssignments():
        target, value = assignment.getVariable(), formula(assignment)
        if value is not None:
            if target in assignments:
                raise DefinitionError(f"Event {key} sets {target} twice. Remove one of the assignments.", key)
            assignments[target] = value

    trigger = element.getTrigger()
    condition = _steps(trigger)
    has_flags = trigger is not None and element.getLevel() > 2
    return Event(
        key,
        element.getName(),
        trigger=se.false if condition is None else math.read_condition(condition, where),
        assignments=assignments,
        delay=formula(element.getDelay()),
        priority=formula(element.getPriority()),
        persistent=trigger.getPersistent() if has_flags else True,
        initial_value=trigger.getInitialValue() if has_flags else True,
        trigger_time_values=element.getUseValuesFromTriggerTime(),
    )


def _steps(part: libsbml.SBase | None) -> list[Step] | None:
    root = None if part is None else part.getMath()
    return None if root is None else steps_of(root)
