"""Asking where a run ends, whatever inputs, events and waste its network has."""

from collections.abc import Callable, Sequence
from functools import partial

from morinet.dynamics.attractors.accumulation import possible_waste, relax_without_waste, with_least_waste
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.recurrence import seek_cycle
from morinet.dynamics.attractors.run import Window
from morinet.dynamics.attractors.stimuli import Unfollowed, follow_stimuli
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError
from morinet.numerics.arrays import Array


def find_attractor(system: System, start: Array, warm_start: Sequence[Window] = ()) -> Attractor:
    """Where the run from `start` ends. An oscillation is only recognised, since to close a cycle costs far more.

    `warm_start` is as in `relax`.
    """
    try:
        if is_driven(system):
            return _after_stimuli(system, start)
        return relax_without_waste(system, start, warm_start=warm_start)
    except SteadyStateError as error:
        return Attractor.unsettled(error)


def find_cycle(
    system: System, start: Array, period: float | None = None, settle: Callable[[], Attractor] | None = None
) -> Attractor:
    """The same, with an oscillation resolved into a cycle or irregular motion. It is the quicker way to a cycle.

    `period` is about that of an input. `settle` stands in for `find_attractor`, for a caller who keeps its answer.
    It raises a ModelError for a period that does not fit the model, and where one is needed.
    """
    return seek_cycle(system, start, period, settle or partial(find_attractor, system, start))


def _after_stimuli(system: System, start: Array) -> Attractor:
    def attempt(part: System) -> Attractor:
        own_start = start[system.positions(part.states)]
        return follow_stimuli(part, own_start) if is_driven(part) else relax_without_waste(part, own_start)

    try:
        return follow_stimuli(system, start)
    except SteadyStateError as error:
        if isinstance(error, Unfollowed) or not possible_waste(system):
            raise
    return with_least_waste(system, attempt)  # what never ends may only feed a clock or a counter
