"""The sentences with which a SteadyStateError names the calls that do work."""

import shlex
from collections.abc import Sequence

import symengine as se

from morinet.dynamics.inputs.limits import Limits
from morinet.errors import SteadyStateError
from morinet.model.definition import Definition
from morinet.model.expressions import RATE_OF, TIME, names

CYCLE = (
    "For its cycle, use limit_cycle or `morinet cycle`, and for the memory along that, Projector.project_along or "
    "--cycle."
)
FORCED_CYCLE = (
    "If it is driven with a period T, use limit_cycle(network, period=T) or `morinet cycle --period T`, and for the "
    "memory along that cycle, Projector.project_along or --cycle --period T."
)
RUN = (
    "To follow it for a while, use simulate or `morinet simulate --until T`, and for the memory along that run, "
    "Projector.project_along or --until T."
)
_DROP_EVENTS = "To leave out its events, load it with drop_events=True or --drop-events."
_MAX_HELD = 8  # names in the advice to hold them


def holding(definition: Definition, ids: Sequence[str]) -> str:
    """The calls that hold some quantities, as the end of a sentence."""
    naming = definition.naming
    shown = [naming.label(key) for key in ids[:_MAX_HELD]]
    entries = ", ".join(f"{label!r}: VALUE" for label in shown)
    flags = " ".join(f"--hold {shlex.quote(f'{label}=VALUE')}" for label in shown)
    others = f", and likewise {naming.listing(ids[_MAX_HELD:])}" if len(ids) > _MAX_HELD else ""
    return f"network.holding({{{entries}}}) or {flags}{others}"


def run_before(time: float) -> str:
    """The advice for a run that the solver cannot take beyond some time."""
    return f"To see what happens before that, use simulate or `morinet simulate --until {0.9 * time:.3g}`."


def without_inputs(definition: Definition) -> str:
    """Sentences, each followed by a space, on how to be rid of a network's inputs and events, if there is a way."""
    inputs = _inputs_to_hold(definition.without_events())
    held = f"To fix its input, use {holding(definition, inputs)}. " if inputs else ""
    return held + (f"{_DROP_EVENTS} " if definition.events else "")


def endless_input_error(definition: Definition) -> SteadyStateError:
    """The error for equations that still depend on time, in a definition without events."""
    cause = definition.naming.title(str(definition.equations.time_dependence))
    return SteadyStateError(
        f"{definition.name} has no steady state, since {cause} depends on time, and "
        f"its formula shows no final value. {without_inputs(definition)}{FORCED_CYCLE} {RUN}",
        "time",
    )


def endless_events_error(definition: Definition, ids: Sequence[str]) -> SteadyStateError:
    """The error for some events that keep firing, or that may."""
    is_timed = any(TIME in names(definition.equations.triggers[key]) for key in ids)
    events = definition.naming.listing(ids)
    return SteadyStateError(
        f"{definition.name} has no steady state, since its events do not come to an end ({events}). "
        f"{_DROP_EVENTS} {FORCED_CYCLE if is_timed else CYCLE} {RUN}",
        "time" if is_timed else "oscillation",
    )


def _inputs_to_hold(definition: Definition) -> list[str]:
    """The rules through which time enters the rates. There are none if some rate reads the time itself."""
    equations, limits = definition.equations, Limits(definition)
    acting = [definition.reactions[key] for changes in equations.changes.values() for key in changes]
    pending = [formula for r in acting for formula in (r.rate, *r.reactants.values(), *r.products.values())]
    homes = (definition.quantities[key].compartment for key in equations.states)
    pending += [se.Symbol(home) for home in homes if home is not None]
    seen: set[str] = set()
    inputs = []
    for formula in pending:  # the list grows as it is read
        for key in sorted({name.removeprefix(RATE_OF) for name in names(formula)} - seen):
            seen.add(key)
            if key == TIME:
                return []
            if key in definition.reactions:
                pending.append(definition.reactions[key].rate)
            elif (rule := definition.quantities[key].rule) is None:
                continue
            elif limits.is_input(rule):
                inputs.append(key)
            else:
                pending.append(rule)
    return inputs
