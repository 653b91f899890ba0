"""What a network must be like to have steady states at all."""

from morinet.dynamics.steady import advice
from morinet.dynamics.system import System
from morinet.errors import ModelError


def is_driven(system: System) -> bool:
    """Whether a network has events, or equations that depend on time."""
    return bool(system.definition.events) or system.definition.equations.time_dependence is not None


def require_dynamics(system: System) -> None:
    """Refuse a network in which nothing changes."""
    if not system.size:
        raise ModelError(f"{system.network.name} has no dynamics: no reaction or rate rule changes anything.")


def require_autonomous(system: System) -> None:
    """Refuse also a network that has inputs or events. Its final network has neither."""
    require_dynamics(system)
    definition = system.definition
    if definition.events:
        raise advice.endless_events_error(definition, list(definition.events))
    if definition.equations.time_dependence:
        raise advice.endless_input_error(definition)
