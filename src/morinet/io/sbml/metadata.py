"""Carrying an imported model's notes, annotations and units into the file that is written."""

import re
import zlib
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from morinet.io.sbml.annotation import NAMESPACE
from morinet.model.network import Network, definition_of
from morinet.model.nodes import is_id

_XHTML = "http://www.w3.org/1999/xhtml"
_SBML = "http://www.sbml.org/sbml/level"
_OPAQUE = ("notes", "annotation", "math")
_BASE_UNITS = re.compile(
    "ampere|avogadro|becquerel|candela|coulomb|dimensionless|farad|gram|gray|henry|hertz|item|joule|katal|kelvin|kilogram|"
    "litre|lumen|lux|metre|mole|newton|ohm|pascal|radian|second|siemens|sievert|steradian|tesla|volt|watt|weber"
)
_RESPELLED = {"liter": "litre", "meter": "metre", "Celsius": "kelvin"}
# The units that Levels 1 and 2 assume, and Level 3 must be told.
_DEFAULTS = {"substance": "mole", "time": "second", "volume": "litre", "length": "metre"}


def _parse(text: str) -> Element:
    """A tree with SBML's own tags bare. Foreign XML keeps its prefixes, and declares those that it uses."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = (
        builder.start,
        builder.end,
        builder.data,
    )
    parser.Parse(text, True)
    pending: list[tuple[Element, dict[str, str]]] = [(root := builder.close(), {})]
    for element, inherited in pending:
        scope = inherited | {key: value for key, value in element.items() if key.startswith("xmlns")}
        if element.tag.rpartition(":")[2] != "math":
            element.tag = element.tag.rpartition(":")[2]
        if element.tag.rpartition(":")[2] not in _OPAQUE:
            pending += [(child, scope) for child in element]
        elif element.tag in ("notes", "annotation"):
            for child in element:
                used = {
                    f"xmlns:{name.partition(':')[0]}"
                    for part in child.iter()
                    for name in (part.tag, *part.keys())
                    if ":" in name
                }
                child.attrib = {key: value for key, value in scope.items() if key in used} | child.attrib
    return root


def _namespace(element: Element) -> str:
    prefix, colon, _ = element.tag.partition(":")
    return element.get(f"xmlns:{prefix}" if colon else "xmlns", "")


def _key(element: Element) -> str:
    return element.get("id") or element.get("name", "")  # Level 1 has names only


def _listed(parent: Element, *groups: str) -> Iterator[Element]:
    return (child for group in groups for child in parent.iterfind(f"listOf{group}/*") if child.tag not in _OPAQUE)


def copy_metadata(network: Network, root: Element, elements: Mapping[str, Element]) -> None:
    """Copy from the network's source to the tree `root`, whose `elements` are keyed by the network's ids."""
    source = _parse(zlib.decompress(definition_of(network).provenance.source or b"").decode())
    (old,), (new,), copier = source.findall("model")[:1], root.findall("model"), _Copier()
    _copy_units(copier, old, new, is_level_3=source.get("level") == "3")
    copier.copy(source, root)
    copier.copy(old, new, *(f"{name}Units" for name in (*_DEFAULTS, "area", "extent")))
    for function in _listed(old, "FunctionDefinitions"):
        if _key(function) not in elements and (formula := function.find("math")) is not None:
            for part in formula.iter():
                part.attrib = {key: value for key, value in part.items() if ":" not in key}
            (copy := SubElement(new.findall("listOfFunctionDefinitions")[0], "functionDefinition")).append(formula)
            copier.copy(function, copy, "id", "name")
    for element in _listed(old, "Compartments", "Species", "Parameters"):
        if (target := elements.get(_key(element))) is not None:
            units = "substanceUnits" if target.tag == "species" else "units"
            copier.copy(element, target, units, *["spatialDimensions"] * (target.tag == "compartment"))
    promoted = {q.local: elements[key] for key, q in definition_of(network).quantities.items() if q.local is not None}
    for reaction in _listed(old, "Reactions"):
        for law in reaction.iterfind("kineticLaw"):
            for parameter in _listed(law, "LocalParameters", "Parameters"):
                copier.copy(parameter, promoted.get((_key(reaction), _key(parameter))), "units")
        if (target := elements.get(_key(reaction))) is not None and target.tag == "reaction":
            _copy_reaction(copier, reaction, target, elements)
    for group, attribute in (("Rules", "variable"), ("InitialAssignments", "symbol")):
        targets = {element.get(attribute): element for element in _listed(new, group)}
        for element in _listed(old, group):
            copier.copy(element, targets.get(element.get(attribute)))


def _copy_units(copier: "_Copier", old: Element, new: Element, is_level_3: bool) -> None:
    for definition in _listed(old, "UnitDefinitions"):
        copy = SubElement(new.findall("listOfUnitDefinitions")[0], "unitDefinition", id=_key(definition))
        copier.copy(definition, copy, "name")
        copier.units.add(_key(definition))
        units = SubElement(copy, "listOfUnits")
        for unit in _listed(definition, "Units"):
            kind = _RESPELLED.get(kind := unit.get("kind", ""), kind)
            part = SubElement(
                units,
                "unit",
                kind=kind if _BASE_UNITS.fullmatch(kind) else "dimensionless",
                exponent="1",
                scale="0",
                multiplier="1",
            )
            copier.copy(unit, part, "exponent", "scale", "multiplier")
    if not is_level_3:
        copier.defaults = {name: name if name in copier.units else unit for name, unit in _DEFAULTS.items()}
        new.attrib |= {f"{name}Units": unit for name, unit in copier.defaults.items()} | {
            "extentUnits": copier.defaults["substance"]
        }


def _copy_reaction(copier: "_Copier", old: Element, new: Element, elements: Mapping[str, Element]) -> None:
    copier.copy(old, new, *["compartment"] * (old.get("compartment") in elements))
    for law in old.findall("kineticLaw")[:1]:
        copier.copy(law, new.find("kineticLaw"))
    for role in ("Reactants", "Products", "Modifiers"):
        targets = {reference.get("species", ""): reference for reference in _listed(new, role)}
        for reference in _listed(old, role):
            species = reference.get("species", "")
            if (
                role == "Modifiers"
                and species not in targets
                and species in elements
                and elements[species].tag == "species"
            ):
                targets[species] = SubElement(
                    new.findall("listOfModifiers")[0], "modifierSpeciesReference", species=species
                )
            target, key = targets.pop(species, None), reference.get("id")
            keeps_id = target is not None and target.get("id") is None and is_id(key) and key not in elements
            copier.copy(reference, target, "name", *["id"] * keeps_id)


class _Copier:
    """Copies what is valid in Level 3, and mends what older files got away with."""

    def __init__(self) -> None:
        self.units: set[str] = set()
        self.defaults: dict[str, str] = {}
        self._metaids: set[str] = set()

    def copy(self, old: Element, new: Element | None, *attributes: str) -> None:
        if new is None:
            return
        for name in attributes:
            if (value := old.get(name)) is not None:
                if name.lower().endswith("units") and value not in self.units:
                    value = (self.defaults | _RESPELLED).get(value, value)
                    if not _BASE_UNITS.fullmatch(value):
                        continue
                new.set(name, value)
        if re.fullmatch(r"SBO:\d{7}", term := old.get("sboTerm", "")):
            new.set("sboTerm", term)
        if re.fullmatch(r"[^\W\d][\w.-]*", metaid := old.get("metaid", "")) and metaid not in self._metaids:
            self._metaids.add(metaid)
            new.set("metaid", metaid)
        if foreign := [child for child in old.iterfind("annotation/*") if _namespace(child) != NAMESPACE]:
            if (annotation := new.find("annotation")) is None:
                new.insert(0, annotation := Element("annotation"))
            annotation.extend(_one_for_each_namespace(foreign))
        for notes in old.findall("notes")[:1]:
            new.insert(0, _as_xhtml(notes))


def _one_for_each_namespace(children: list[Element]) -> list[Element]:
    """Level 3 wants each annotation in a namespace of its own. The others are kept inside a wrapper."""
    kept: dict[str, Element] = {}
    for child in children:
        namespace = _namespace(child)
        if not namespace or namespace in kept or namespace.startswith(_SBML):
            kept.setdefault(f"{NAMESPACE}:kept", Element("kept", xmlns=f"{NAMESPACE}:kept")).append(child)
        else:
            kept[namespace] = child
    return list(kept.values())


def _as_xhtml(old: Element) -> Element:
    notes = parent = Element("notes")
    has_bare_text = "".join([old.text or "", *(child.tail or "" for child in old)]).strip()
    if has_bare_text or any(_namespace(child) != _XHTML for child in old):
        parent = SubElement(notes, "div", xmlns=_XHTML)
    parent.text = old.text
    parent.extend(old)
    return notes
