"""Carrying an imported model's notes, annotations, units and function definitions into the file that is written.

A Network has no place for these, but it keeps the text that it was read from. Each `old` element of that text, which
may be of any level, is paired with the `new` element that the writer made for it.
"""

import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from xml.etree.ElementTree import Element, SubElement

from morinet.io.sbml.foreign_xml import NOT_SBML, foreign_annotations, notes_as_xhtml, parse_for_copying
from morinet.model.definition import Definition
from morinet.model.nodes import Quantity, claim_id, is_id

_BASE_UNIT_WORDS = """
    ampere avogadro becquerel candela coulomb dimensionless farad gram gray henry hertz item joule katal kelvin kilogram
    litre lumen lux metre mole newton ohm pascal radian second siemens sievert steradian tesla volt watt weber
"""
_BASE_UNITS = frozenset(_BASE_UNIT_WORDS.split())
# Base units of the early levels -> the nearest in Level 3.
_RETIRED_UNITS = {"liter": "litre", "meter": "metre", "Celsius": "kelvin"}
# The units that Levels 1 and 2 assume, and Level 3 must be told.
_ASSUMED_UNITS = {"substance": "mole", "time": "second", "volume": "litre", "length": "metre"}
_MODEL_UNITS = ("substanceUnits", "timeUnits", "volumeUnits", "lengthUnits", "areaUnits", "extentUnits")
# The tag of a quantity -> the attributes to copy. A parameter has only `units`.
_QUANTITY_ATTRIBUTES = {"species": ["substanceUnits"], "compartment": ["units", "spatialDimensions"]}

_SBO_TERM = re.compile(r"SBO:\d{7}")
_METAID = re.compile(r"[^\W\d][\w.-]*")


def copy_metadata(definition: Definition, root: Element, elements: Mapping[str, Element]) -> None:
    """Copy from the file that a network came from, if any, into the tree `root`.

    `elements` holds the tree's element for each of the network's ids.
    """
    if definition.provenance.source is None:
        return
    old_root = parse_for_copying(zlib.decompress(definition.provenance.source).decode())
    old_model, new_model = _child(old_root, "model"), _child(root, "model")
    copier = _Copier(old_model, new_model, elements)
    copier.copy_unit_definitions()
    if old_root.get("level") != "3":
        copier.state_assumed_units()
    copier.copy(old_root, root)
    copier.copy(old_model, new_model, _MODEL_UNITS)
    copier.copy_functions()
    copier.copy_quantities()
    copier.copy_reactions(definition.quantities.values())
    copier.copy_rules()
    copier.copy_events()


def _child(parent: Element, tag: str) -> Element:
    """The first child with a tag, where there must be one."""
    return parent.findall(tag)[0]


def _members(parent: Element, *list_names: str) -> Iterator[Element]:
    """The members of an element's lists: "Species" gives those of its `<listOfSpecies>`."""
    for name in list_names:
        for child in parent.iterfind(f"listOf{name}/*"):
            if child.tag not in NOT_SBML:
                yield child


def _id_of(element: Element) -> str:
    return element.get("id") or element.get("name", "")  # Level 1 has names only


class _Copier:
    """Copies from an old model to a new one what is valid in Level 3. The units must be copied first.

    Attributes
    ----------
    defined_units : set of str
        The ids of the model's own unit definitions.
    assumed_units : dict
        What the built-in units of Levels 1 and 2, such as `substance`, stand for in this model.
    metaids : set of str
        Those given so far. No two elements may share one.
    """

    def __init__(self, old_model: Element, new_model: Element, elements: Mapping[str, Element]) -> None:
        self.old_model = old_model
        self.new_model = new_model
        self.elements = elements
        self.defined_units: set[str] = set()
        self.assumed_units: dict[str, str] = {}
        self.metaids: set[str] = set()

    def copy(self, old: Element, new: Element | None, attributes: Iterable[str] = ()) -> None:
        """Copy some attributes, and what any element may have: an SBO term, a metaid, annotations and notes.

        `new` is None if the new file has nothing that corresponds to `old`.
        """
        if new is None:
            return
        for name in attributes:
            value = old.get(name)
            if value is not None and name.lower().endswith("units"):
                value = self._valid_unit(value)
            if value is not None:
                new.set(name, value)

        term = old.get("sboTerm", "")
        if _SBO_TERM.fullmatch(term):
            new.set("sboTerm", term)
        metaid = old.get("metaid", "")
        if _METAID.fullmatch(metaid) and metaid not in self.metaids:
            self.metaids.add(metaid)
            new.set("metaid", metaid)

        # Notes must come first and annotations second, so they are put at the front in the opposite order.
        annotations = foreign_annotations(old)
        if annotations:
            if new.find("annotation") is None:
                new.insert(0, Element("annotation"))
            _child(new, "annotation").extend(annotations)
        notes = old.find("notes")
        if notes is not None:
            new.insert(0, notes_as_xhtml(notes))

    def _valid_unit(self, unit: str) -> str | None:
        """The name of a unit in the new file, and None if it would be undefined there."""
        if unit in self.defined_units:
            return unit
        unit = (self.assumed_units | _RETIRED_UNITS).get(unit, unit)
        return unit if unit in _BASE_UNITS else None

    def copy_unit_definitions(self) -> None:
        for old in _members(self.old_model, "UnitDefinitions"):
            new = SubElement(_child(self.new_model, "listOfUnitDefinitions"), "unitDefinition", id=_id_of(old))
            self.copy(old, new, ["name"])
            self.defined_units.add(_id_of(old))
            factors = SubElement(new, "listOfUnits")
            for old_factor in _members(old, "Units"):
                kind = old_factor.get("kind", "")
                kind = _RETIRED_UNITS.get(kind, kind)
                if kind not in _BASE_UNITS:
                    kind = "dimensionless"
                # Level 3 demands the three numbers, so they start at the defaults of the earlier levels.
                new_factor = SubElement(factors, "unit", kind=kind, exponent="1", scale="0", multiplier="1")
                self.copy(old_factor, new_factor, ["exponent", "scale", "multiplier"])

    def state_assumed_units(self) -> None:
        """Write out the units that a model of Level 1 or 2 has without saying so. It may have redefined them."""
        for name, base_unit in _ASSUMED_UNITS.items():
            self.assumed_units[name] = name if name in self.defined_units else base_unit
            self.new_model.set(f"{name}Units", self.assumed_units[name])
        self.new_model.set("extentUnits", self.assumed_units["substance"])

    def copy_functions(self) -> None:
        """Keep the function definitions for whoever reads the file, although the laws have them written out."""
        for old in _members(self.old_model, "FunctionDefinitions"):
            formula = old.find("math")
            if formula is None or _id_of(old) in self.elements:
                continue
            for part in formula.iter():  # an attribute with a prefix would be undeclared in the new file
                part.attrib = {key: value for key, value in part.items() if ":" not in key}
            new = SubElement(_child(self.new_model, "listOfFunctionDefinitions"), "functionDefinition")
            new.append(formula)
            self.copy(old, new, ["id", "name"])

    def copy_quantities(self) -> None:
        for old in _members(self.old_model, "Compartments", "Species", "Parameters"):
            new = self.elements.get(_id_of(old))
            if new is not None:
                self.copy(old, new, _QUANTITY_ATTRIBUTES.get(new.tag, ["units"]))

    def copy_reactions(self, quantities: Iterable[Quantity]) -> None:
        """Copy for each reaction and all within it. `quantities` says what has become of its local parameters."""
        once_local = {quantity.local: self.elements[quantity.id] for quantity in quantities if quantity.local}
        for old in _members(self.old_model, "Reactions"):
            for law in old.iterfind("kineticLaw"):
                for parameter in _members(law, "LocalParameters", "Parameters"):
                    self.copy(parameter, once_local.get((_id_of(old), _id_of(parameter))), ["units"])
            new = self.elements.get(_id_of(old))
            if new is not None and new.tag == "reaction":
                self._copy_reaction(old, new)

    def _copy_reaction(self, old: Element, new: Element) -> None:
        self.copy(old, new, ["compartment"] if old.get("compartment") in self.elements else [])
        law = old.find("kineticLaw")
        if law is not None:
            self.copy(law, new.find("kineticLaw"))
        for role in ("Reactants", "Products", "Modifiers"):
            unpaired = {reference.get("species", ""): reference for reference in _members(new, role)}
            for old_reference in _members(old, role):
                species = old_reference.get("species", "")
                new_reference = unpaired.pop(species, None)
                if new_reference is None and role == "Modifiers" and self._is_species(species):
                    # The writer lists only the modifiers that the law reads.
                    modifiers = _child(new, "listOfModifiers")
                    new_reference = SubElement(modifiers, "modifierSpeciesReference", species=species)
                if new_reference is not None:
                    self._copy_species_reference(old_reference, new_reference)

    def _is_species(self, key: str) -> bool:
        return key in self.elements and self.elements[key].tag == "species"

    def _copy_species_reference(self, old: Element, new: Element) -> None:
        """Its id is kept, unless the writer has given it one, or the old one now belongs to a parameter."""
        key = old.get("id")
        keeps_id = new.get("id") is None and is_id(key) and key not in self.elements
        self.copy(old, new, ["name", "id"] if keeps_id else ["name"])

    def copy_rules(self) -> None:
        """Copy for each rule and each initial assignment. They are paired by the id that they set."""
        for list_name, target in (("Rules", "variable"), ("InitialAssignments", "symbol")):
            new_by_target = {new.get(target): new for new in _members(self.new_model, list_name)}
            for old in _members(self.old_model, list_name):
                self.copy(old, new_by_target.get(old.get(target)))

    def copy_events(self) -> None:
        """Copy for each event and all within it. One with no id is known by that which the reader gave it."""
        taken = {element.get("id", "") for element in self.old_model.iter()}
        for old in _members(self.old_model, "Events"):
            new = self.elements.get(old.get("id") or claim_id("event", taken))
            if new is None or new.tag != "event":
                continue
            self.copy(old, new)
            for tag in ("trigger", "delay", "priority"):
                for part in old.iterfind(tag):
                    self.copy(part, new.find(tag))
            by_target = {assignment.get("variable"): assignment for assignment in _members(new, "EventAssignments")}
            for assignment in _members(old, "EventAssignments"):
                self.copy(assignment, by_target.get(assignment.get("variable")))
