"""The steady state of the rest of a network, while its waste accumulates."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from morinet.dynamics.inputs.final import without_waste
from morinet.dynamics.steady.newton import imbalance
from morinet.dynamics.steady.settling import Settling
from morinet.dynamics.steady.state import SteadyState, levels_of
from morinet.dynamics.steady.transient import Window
from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.errors import SteadyStateError
from morinet.model.definition import Definition
from morinet.model.network import Network
from morinet.numerics.arrays import Array

_BALANCED = 1e-9  # waste is at rest if its rate is below this share of the gains and losses that make it up


class End(NamedTuple):
    """The `run` of a network without inputs and events, and its steady state or the error that says why it has none."""

    run: Settling
    outcome: SteadyState | SteadyStateError

    @property
    def state(self) -> SteadyState | None:
        return self.outcome if isinstance(self.outcome, SteadyState) else None


def end_of(system: System, start: Array, peaks: Array | None = None, foreseen: Sequence[Window] = ()) -> End:
    """Follow a network without inputs and events. `peaks` are the greatest sizes that the levels had before."""
    run = Settling(system, start, foreseen)
    if peaks is not None:
        run.peaks = np.maximum(run.peaks, peaks)
    try:
        return End(run, run.settle())
    except SteadyStateError as error:
        return End(run, error)


def settle(system: System, start: Array, peaks: Array | None = None, foreseen: Sequence[Window] = ()) -> End:
    """As `end_of`, but the waste that keeps the network from settling is set aside."""

    def attempt(rest: System) -> End:
        places = system.positions(rest.states)
        return end_of(rest, start[places], None if peaks is None else peaks[places])

    end = end_of(system, start, peaks, foreseen)
    return end if end.state is not None or not possible_waste(system) else with_least_waste(system, attempt)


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


def with_least_waste(system: System, attempt: Callable[[System], End]) -> End:
    """Set all possible waste aside, and then take back what comes to rest after all."""
    waste = possible_waste(system)
    end = attempt(rest_of(system, waste))
    tried: set[str] = set()
    while end.state is not None:
        passed_over = tried.union(flowing(system, end.state, waste))
        resting = [key for key in waste if key not in passed_over]
        if not resting:
            break
        tried.update(resting)
        for group in [resting, *([key] for key in resting if len(resting) > 1)]:
            fewer = [key for key in waste if key not in group]
            if fewer and fewer != waste:  # with none set aside, it is known to fail
                with contextlib.suppress(SteadyStateError):
                    if (other := attempt(rest_of(system, fewer))).state is not None:
                        end, waste = other, fewer
    return end


def rest_of(system: System, waste: Iterable[str]) -> System:
    """The System in which some unread states are set aside."""
    rest = without_waste(system.definition, waste)
    return system if rest is system.definition else System(Network(rest))


def flowing(system: System, state: SteadyState, waste: list[str]) -> list[str]:
    """Those of some unread states that still change at a steady state of the rest, or that read waste which may."""
    x = levels_of(state, system.states)
    places = system.positions(waste)
    with np.errstate(all="ignore"):
        is_resting = imbalance(system, np.nan_to_num(x))[places] <= _BALANCED
    is_unknown = np.isin(system.symbolic.columns, np.flatnonzero(np.isnan(system.fluxes(x))))
    is_resting &= ~np.isin(places, system.symbolic.rows[is_unknown])
    return list(itertools.compress(waste, ~is_resting))
