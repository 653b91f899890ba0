"""Reading the levels that a user gives as a start. They may be a state of this network, or of a related one."""

import math
from collections.abc import Mapping

import symengine as se

from morinet.errors import ModelError, finite, listing, warn
from morinet.model.definition import Definition
from morinet.model.nodes import DNAConformation


def read_levels(definition: Definition, given: Mapping[str, float], source: Definition | None) -> dict[str, float]:
    """Id -> checked level, for state variables alone. If `given` is a state, `source` is its own network."""
    levels = _typed(definition, given) if source is None else _transferred(definition, given, source)
    for key, level in levels.items():
        # A species that the model itself starts below zero only goes by that name.
        if level < 0 and definition.quantities[key].kind == "species" and definition.values[key] >= 0:
            label = definition.naming.label(key)
            raise ModelError(f"The level of {label} is {level:g}, but a concentration cannot be negative.")
    return levels


def _typed(definition: Definition, given: Mapping[str, float]) -> dict[str, float]:
    """Levels by id or name. To name a held species is a mistake, except in a whole state, such as a wild type's."""
    naming, equations = definition.naming, definition.equations
    levels = {
        naming.id(name, "species", equations.states): finite(f"The level of {name}", level)
        for name, level in given.items()
    }
    if all(key in levels for key in equations.states):
        held = [key for key in levels if key not in equations.changes and _is_held_species(definition, key)]
        if overruled := [key for key in held if levels[key] != definition.values[key]]:
            values = listing(f"{naming.label(key)} at {definition.values[key]:g}" for key in overruled)
            warn(f"{definition.name} holds {values}, whatever the given levels say. Change that with with_parameters.")
        for key in held:
            del levels[key]
    return {naming.state(key): level for key, level in levels.items()}


def _is_held_species(definition: Definition, key: str) -> bool:
    return key in definition.values and definition.quantities[key].kind == "species"


def _transferred(definition: Definition, state: Mapping[str, float], source: Definition) -> dict[str, float]:
    """What each state variable is worth in a state of `source`, where it may be held or have been set by events.

    What `definition` holds keeps its own value. Waste has no level in a steady state, and so keeps its own start.
    """
    if state and definition.quantities.keys().isdisjoint(state):
        raise ModelError(
            f"This is a state of {source.name}, which has no species in common with {definition.name}. "
            "Give the levels as a dict, with the names of this network."
        )
    values = {**source.values, **state}
    found = {
        key: values[key] if key in values else source.value_at(se.Symbol(key), values)
        for key in definition.equations.states
        if key in source.quantities
    }
    levels = {key: level for key, level in found.items() if math.isfinite(level)}
    if definition.is_expanded and source.is_expanded:
        _fit_conformations(levels, definition, source)
    held = set(definition.equations.constants)
    if lost := [key for key in state if key not in levels and key not in held]:
        warn(
            f"This start leaves out the state's levels of {source.naming.listing(lost)}, which cannot be set in "
            f"{definition.name}. To choose the levels yourself, give them as a dict."
        )
    return levels


def _fit_conformations(levels: dict[str, float], definition: Definition, source: Definition) -> None:
    """Keep one copy of each gene. Its occupancies carry over to another γ′, but not to other conformations."""
    theirs = _conformations(source)
    for gene, members in _conformations(definition).items():
        for key in members & levels.keys():
            if members == theirs.get(gene):
                levels[key] *= _system_size(source) / _system_size(definition)
            else:
                del levels[key]


def _conformations(definition: Definition) -> dict[str, set[str]]:
    by_gene: dict[str, set[str]] = {}
    for quantity in definition.quantities.values():
        if isinstance(quantity, DNAConformation):
            by_gene.setdefault(quantity.gene, set()).add(quantity.id)
    return by_gene


def _system_size(definition: Definition) -> float:
    return definition.constant_value(se.Symbol(str(definition.provenance.system_size)))
