"""The digest of a network."""

import hashlib
import json
from collections.abc import Mapping

import symengine as se

from morinet.model.events import Event
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Promoter, Quantity, Reaction

_COMMUTATIVE = ("Add", "Mul", "Max", "Min", "And", "Or", "Xor", "Equality", "Unequality")
# They are listed, and not read from the classes, so that a new field does not change the digests in existing files.
_FIELDS = {
    Quantity: ("id", "name", "kind", "initial", "rule", "compartment", "is_amount", "is_boundary", "conversion"),
    Reaction: ("id", "name", "reactants", "products", "rate", "reversible", "is_rate_rule", "promoter"),
    Promoter: ("ligands", "output", "partition"),
    Event: (
        *("id", "name", "trigger", "assignments", "delay", "priority"),
        *("persistent", "initial_value", "trigger_time_values"),
    ),
}

# Version 1 evaluates the rates where the i-th value is `_MIN_PROBE + i * _PROBE_STEP % 1`.
_MIN_PROBE = 0.5  # away from zero, where a law may be undefined
_PROBE_STEP = 0.618034  # the golden ratio, whose multiples spread evenly


def network_digest(network: Network) -> str:
    """A digest of every species, value, formula, name, connection and event, but not of the model's own name."""
    definition = definition_of(network)
    nodes = [*definition.quantities.values(), *definition.reactions.values(), *definition.events.values()]
    return _digest([_canonical(node) for node in nodes])


def network_digest_of_version_1(network: Network) -> str:
    """The digest in the first checkpoints. It covers the values, and the rates at one arbitrary point."""
    definition = definition_of(network)
    fluxes, _, entries = definition.equations.system
    formulas = [*fluxes, *(coefficient for _, _, coefficient in entries)]
    point = {key: _MIN_PROBE + i * _PROBE_STEP % 1 for i, key in enumerate(sorted(definition.values))}
    rates = sorted(f"{definition.value_at(formula, point):.9g}" for formula in formulas)
    values = sorted((key, f"{value:.12g}") for key, value in definition.values.items())
    events = [_canonical(event) for event in definition.events.values()]  # no such checkpoint had any
    return _digest([values, rates, *events])


def canonical_formula(formula: se.Basic) -> str:
    """A formula as text that is the same however symengine happens to order and print its terms."""
    if not formula.args:
        return repr(float(formula)) if isinstance(formula, se.RealDouble) else str(formula)
    operator = type(formula).__name__
    operands = [canonical_formula(operand) for operand in formula.args]
    if operator in _COMMUTATIVE:
        operands.sort()
    return f"{operator}({','.join(operands)})"


def _canonical(value: object) -> object:
    """A node, or one of its fields, as data that JSON can hold."""
    if isinstance(value, se.Basic):
        return canonical_formula(value)
    for node_type, names in _FIELDS.items():
        if isinstance(value, node_type):
            return [_canonical(getattr(value, name)) for name in names]
    if isinstance(value, Mapping):
        return sorted((key, _canonical(member)) for key, member in value.items())
    return value


def _digest(data: object) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()
