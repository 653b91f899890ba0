"""States that nothing reads: waste, and clocks and integrals that only keep a record.

They have no effect on the others, so those can come to rest or repeat themselves while these go on changing.
`direct_effects` gives who reads whom, from which they are found.
"""

import numpy as np

from morinet.dynamics.system import System
from morinet.model.equations import Equations
from morinet.model.expressions import names
from morinet.numerics.arrays import Mask


def unread_states(system: System) -> Mask:
    """Which states no rate and no event reads, except to change another such state.

    A state that its own rate reads, as by a decay, is not among them. A counter that only events raise is.
    """
    unread = system.definition.equations.cached(_unread)
    return np.array([key in unread for key in system.states], dtype=bool)


def direct_effects(system: System) -> Mask:
    """Whether each state, by column, may act on each, by row. Flags and what times an event count as acting on all."""
    equations = system.definition.equations
    acts = np.zeros((system.size, system.size), dtype=bool)
    for row, used in enumerate(equations.cached(_reads).values()):
        acts[row, system.positions(used)] = True
    acts[:, system.positions(_timing_events(equations) | equations.discrete)] = True
    return acts


def _unread(equations: Equations) -> set[str]:
    """Peel off the states that have no reader, then those that only they read, and so on."""
    reads = _reads(equations)
    reader_counts = dict.fromkeys(equations.states, 0)
    for used in (*reads.values(), _timing_events(equations)):
        for key in used:
            reader_counts[key] += 1
    unread = [key for key, count in reader_counts.items() if not count]
    for reader in unread:  # the list grows as it is read
        for key in reads[reader]:
            reader_counts[key] -= 1
            if not reader_counts[key]:
                unread.append(key)
    return set(unread)


def _reads(equations: Equations) -> dict[str, set[str]]:
    """State -> the states that its rate of change mentions, and the others from which events set it."""
    fluxes, _, entries = equations.system
    states = set(equations.states)
    in_flux = [names(flux) & states for flux in fluxes]
    reads: dict[str, set[str]] = {key: set() for key in equations.states}
    for row, column, _ in entries:
        reads[equations.states[row]] |= in_flux[column]
    for event in equations.events.values():
        for key, value in event.assignments.items():
            reads[key] |= (names(equations.resolve(value)) & states) - {key}
    for key, size in equations.resized.items():
        reads[key] |= names(equations.resolve(size)) & states
    return reads


def _timing_events(equations: Equations) -> set[str]:
    """The states that decide when events fire."""
    used: set[str] = set()
    for event in equations.events.values():
        for formula in (event.trigger, event.delay, event.priority):
            if formula is not None:
                used |= names(equations.resolve(formula))
    return used.intersection(equations.states)
