"""Holding quantities at fixed values, whatever changed them before: knock-outs, overexpression and steady inputs."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import symengine as se

from morinet.errors import ModelError
from morinet.model.definition import Definition
from morinet.model.expressions import names, number
from morinet.model.nodes import Quantity, first_product


def hold(definition: Definition, values: Mapping[str, float]) -> Definition:
    """The definition behind `Network.holding`."""
    for key, value in values.items():
        _check(definition, key, value)
    return as_constants(definition, values.keys()).with_parameters(values)


def as_constants(definition: Definition, ids: Collection[str]) -> Definition:
    """A copy in which nothing changes these quantities. Each keeps the value that it has at time zero."""
    held = {key: _as_constant(definition, key) for key in ids if key not in definition.equations.constants}
    if not held:
        return definition
    quantities = definition.quantities | held
    reactions = dict(definition.reactions)
    for reaction in definition.reactions.values():
        if reaction.is_rate_rule and first_product(reaction) in held:
            del reactions[reaction.id]
    events = []
    for event in definition.events.values():
        assignments = {key: value for key, value in event.assignments.items() if key not in held}
        if assignments or not event.assignments:  # one that set only these has nothing left to do
            events.append(replace(event, assignments=assignments))
    return Definition(quantities.values(), reactions.values(), definition.provenance, events=events)


def _as_constant(definition: Definition, key: str) -> Quantity:
    quantity = definition.quantities[key]
    value = number(definition.value_at(se.Symbol(key), definition.values))
    if quantity.kind != "species":  # it may have been a node of the graph, as the variable of a rate rule
        return Quantity(key, quantity.name, kind=quantity.kind, initial=value)
    home = quantity.compartment
    if home is not None and not quantity.is_amount and not definition.equations.is_constant(se.Symbol(home)):
        home = None  # or else the growth of its compartment would go on diluting it
    return replace(quantity, initial=value, rule=None, is_boundary=True, compartment=home)


def _check(definition: Definition, key: str, value: float) -> None:
    """Refuse what `Definition.with_parameters` cannot see to be wrong."""
    quantity = definition.quantities[key]
    symbol = se.Symbol(key)
    label = definition.naming.label
    # A species that the model itself starts below zero only goes by that name.
    if value < 0 and quantity.kind == "species" and definition.value_at(symbol, definition.values) >= 0:
        raise ModelError(f"{label(key)} cannot be held at {value:g}, since a concentration cannot be negative.")
    if quantity.rule is not None and names(definition.equations.resolve(symbol)) & definition.provenance.structural:
        raise ModelError(
            f"The rule for {label(key)} may have decided which conformations this expanded network has. "
            "Hold it in the thermodynamic network, and expand again."
        )
