"""Carrying an imported model's notes, annotations and units into the file that is written."""

import re
import zlib
from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape

import libsbml

from morinet.io.annotation import NAMESPACE
from morinet.model.network import Network

_XHTML = "http://www.w3.org/1999/xhtml"
_MODEL_UNITS = ("Substance", "Time", "Volume", "Area", "Length", "Extent")


def copy_metadata(network: Network, document: Any, elements: Mapping[str, Any]) -> None:
    """Copy from the network's source to `document`, whose `elements` are keyed by the network's ids."""
    source = libsbml.readSBMLFromString(zlib.decompress(network._provenance.source or b"").decode())
    source.getErrorLog().clearLog()
    source.setLevelAndVersion(3, 2, False)
    old, new = source.getModel(), document.getModel()
    declared = source.getNamespaces()
    for i in range(declared.getNumNamespaces()):
        if declared.getPrefix(i) and not declared.getURI(i).startswith("http://www.sbml.org/sbml/level"):
            document.getNamespaces().add(declared.getURI(i), declared.getPrefix(i))
    copier = _Copier()
    copier.copy(source, document)
    copier.copy(old, new)

    for definition in old.getListOfUnitDefinitions():
        copy = new.createUnitDefinition()
        copier.copy(definition, copy, "Id", "Name")
        for unit in definition.getListOfUnits():
            part = copy.createUnit()
            part.setKind(
                {"liter": libsbml.UNIT_KIND_LITRE, "meter": libsbml.UNIT_KIND_METRE}.get(
                    libsbml.UnitKind_toString(unit.getKind()), unit.getKind()
                )
            )
            part.setExponent(unit.getExponentAsDouble())
            part.setScale(unit.getScale())
            part.setMultiplier(unit.getMultiplier())
            copier.copy(unit, part)
    copier.units = {definition.getId() for definition in new.getListOfUnitDefinitions()}
    copier.attributes(old, new, *(f"{quantity}Units" for quantity in _MODEL_UNITS))
    for function in old.getListOfFunctionDefinitions():
        if function.getId() not in elements and function.isSetMath():
            copier.copy(function, new.createFunctionDefinition(), "Id", "Name", "Math")

    promoted = {q.local: key for key, q in network._quantities.items() if q.local is not None}
    for element in (*old.getListOfCompartments(), *old.getListOfParameters(), *old.getListOfSpecies()):
        copier.copy(element, elements.get(element.getId()), "Units", "SubstanceUnits")
    for compartment in old.getListOfCompartments():
        if compartment.getId() in elements and compartment.isSetSpatialDimensions():
            elements[compartment.getId()].setSpatialDimensions(compartment.getSpatialDimensionsAsDouble())
    for reaction in old.getListOfReactions():
        law = reaction.getKineticLaw()
        for parameter in (*law.getListOfLocalParameters(), *law.getListOfParameters()):
            copier.copy(parameter, elements.get(promoted.get((reaction.getId(), parameter.getId()), "")), "Units")
        if isinstance(target := elements.get(reaction.getId()), libsbml.Reaction):
            _copy_reaction(copier, reaction, target, elements)
    rules = {rule.getVariable(): rule for rule in new.getListOfRules()}
    for rule in old.getListOfRules():
        copier.copy(rule, rules.get(rule.getVariable()))
    assignments = {assignment.getSymbol(): assignment for assignment in new.getListOfInitialAssignments()}
    for assignment in old.getListOfInitialAssignments():
        copier.copy(assignment, assignments.get(assignment.getSymbol()))


def _copy_reaction(copier: "_Copier", old: Any, new: Any, elements: Mapping[str, Any]) -> None:
    copier.copy(old, new, "Compartment")
    copier.copy(old.getKineticLaw(), new.getKineticLaw())
    for modifier in old.getListOfModifiers():
        if new.getModifier(modifier.getSpecies()) is None and isinstance(
            elements.get(modifier.getSpecies()), libsbml.Species
        ):
            new.createModifier().setSpecies(modifier.getSpecies())
    for role in ("Reactants", "Products", "Modifiers"):
        targets = {reference.getSpecies(): reference for reference in getattr(new, f"getListOf{role}")()}
        for reference in getattr(old, f"getListOf{role}")():
            target = targets.pop(reference.getSpecies(), None)
            keeps_id = target is not None and not target.isSetId() and reference.getId() not in elements
            copier.copy(reference, target, "Name", *["Id"] * keeps_id)


class _Copier:
    """Copies what is valid in Level 3, and mends what older files got away with."""

    def __init__(self) -> None:
        self.units: set[str] = set()
        self._metaids: set[str] = set()

    def attributes(self, old: Any, new: Any, *names: str) -> None:
        for name in names:
            if hasattr(old, f"isSet{name}") and hasattr(new, f"set{name}") and getattr(old, f"isSet{name}")():
                value = getattr(old, f"get{name}")()
                if (
                    not name.endswith("Units")
                    or value in self.units
                    or libsbml.UnitKind_isValidUnitKindString(value, 3, 2)
                ):
                    getattr(new, f"set{name}")(value)

    def copy(self, old: Any, new: Any, *attributes: str) -> None:
        if new is None:
            return
        self.attributes(old, new, "SBOTerm", *attributes)
        if old.isSetMetaId() and old.getMetaId() not in self._metaids:
            self._metaids.add(old.getMetaId())
            new.setMetaId(old.getMetaId())
        if old.isSetNotes() and new.setNotes(old.getNotes()) != libsbml.LIBSBML_OPERATION_SUCCESS:
            inner = re.sub(r"^\s*<notes[^>]*>|</notes>\s*$", "", old.getNotesString())
            for content in (inner, escape(re.sub(r"<[^>]*>", "", inner))):
                if (
                    new.setNotes(f'<body xmlns="{_XHTML}"><div>{content}</div></body>')
                    == libsbml.LIBSBML_OPERATION_SUCCESS
                ):
                    break
        if old.isSetAnnotation():
            annotation, seen = old.getAnnotation().clone(), {NAMESPACE, ""}
            position = 0
            while position < annotation.getNumChildren():
                uri = annotation.getChild(position).getURI()
                if uri in seen or uri.startswith("http://www.sbml.org/sbml/level"):
                    annotation.removeChild(position)
                else:
                    seen.add(uri)
                    position += 1
            if annotation.getNumChildren():
                new.setAnnotation(annotation)
