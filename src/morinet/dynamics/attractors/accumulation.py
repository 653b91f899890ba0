"""The steady state of the rest of a network, while its waste accumulates."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.attractors.run import Run, Window
from morinet.dynamics.inputs.final import without_waste
from morinet.dynamics.steady.polishing import imbalance
from morinet.dynamics.steady.state import SteadyState, levels_of
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.errors import SteadyStateError
from morinet.model.definition import Definition
from morinet.model.network import Network
from morinet.numerics.arrays import Array


def relax_without_waste(
    system: System, start: Array, peaks: Array | None = None, warm_start: Sequence[Window] = ()
) -> Attractor:
    """As `relax`, but the waste that keeps the network from settling is set aside."""

    def attempt(rest: System) -> Attractor:
        places = system.positions(rest.states)
        return relax(rest, start[places], None if peaks is None else peaks[places])

    attractor = relax(system, start, peaks, warm_start)
    return attractor if attractor.kind == "steady" or not possible_waste(system) else with_least_waste(system, attempt)


def possible_waste(system: System) -> list[str]:
    """The unread states that no conserved total ties to the others, provided that others have dynamics."""
    is_unread = unread_states(system)
    unread = np.flatnonzero(is_unread).tolist()
    if not unread or (is_unread | system.is_discrete).all():
        return []
    for pivot, others in system.laws.solved_for(unread).items():
        if is_unread[pivot] and others and not is_unread[list(others)].any():
            unread.remove(pivot)
    return [system.states[i] for i in unread if not _only_lacks_a_decay(system.definition, system.states[i])]


def _only_lacks_a_decay(definition: Definition, key: str) -> bool:
    """Whether the model makes a species from nothing, alone and at a fixed rate. It then collects nothing."""
    reactions = [definition.reactions[reaction] for reaction in definition.equations.changes[key]]
    if not reactions or definition.provenance.ending is not None:  # there, a fixed rate may be that of an input
        return False
    return all(
        not reaction.is_rate_rule
        and [*reaction.reactants, *reaction.products] == [key]
        and definition.equations.is_constant(reaction.rate)
        for reaction in reactions
    )


def with_least_waste(system: System, attempt: Callable[[System], Attractor]) -> Attractor:
    """Set all possible waste aside, and then take back what comes to rest after all."""
    waste = possible_waste(system)
    attractor = attempt(rest_of(system, waste))
    tried: set[str] = set()
    while attractor.state is not None:
        passed_over = tried.union(flowing(system, attractor.state, waste))
        resting = [key for key in waste if key not in passed_over]
        if not resting:
            break
        tried.update(resting)
        for group in [resting, *([key] for key in resting if len(resting) > 1)]:
            fewer = [key for key in waste if key not in group]
            if fewer and fewer != waste:  # with none set aside, it is known to fail
                with contextlib.suppress(SteadyStateError):
                    if (other := attempt(rest_of(system, fewer))).state is not None:
                        attractor, waste = other, fewer
    return attractor


def rest_of(system: System, waste: Iterable[str]) -> System:
    """The System in which some unread states are set aside."""
    rest = without_waste(system.definition, waste)
    return system if rest is system.definition else System(Network(rest))


def start_without_waste(run: Run, waste: Iterable[str] | None = None) -> tuple[System, Array]:
    """The network of a run and its start, without some waste or else without all that may be waste."""
    rest = rest_of(run.system, possible_waste(run.system) if waste is None else waste)
    return rest, run.start[run.system.positions(rest.states)]


def flowing(system: System, state: SteadyState, waste: list[str]) -> list[str]:
    """Those of some unread states that still change at a steady state of the rest, or that read waste which may."""
    x = levels_of(state, system.states)
    places = system.positions(waste)
    with np.errstate(all="ignore"):
        is_resting = imbalance(system, np.nan_to_num(x))[places] <= 1e-9
    is_unknown = np.isin(system.symbolic.columns, np.flatnonzero(np.isnan(system.fluxes(x))))
    is_resting &= ~np.isin(places, system.symbolic.rows[is_unknown])
    return list(itertools.compress(waste, ~is_resting))
