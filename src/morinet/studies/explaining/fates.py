"""The stable states of a network, and where scattered starts end. Networks that are compared share their starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.attractors.accumulation import start_without_waste
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.multistart.stable_states import (
    StableStates,
    find_stable_states,
    follow_unconverged,
    is_crowded,
)
from morinet.dynamics.attractors.multistart.stack import SystemStack
from morinet.dynamics.attractors.multistart.starts import draw_starts, survey
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.steady.polishing import same_point
from morinet.dynamics.steady.state import SteadyState, levels_of
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Indices
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.limits import Step
from morinet.studies.explaining.schedule import Schedule


@dataclass(frozen=True)
class Fates:
    """What became of the starts of one network.

    Attributes
    ----------
    species : tuple of str
        The ids of the levels, which leave out waste and what only events change.
    states : list of ndarray
        The stable states that were found.
    ends : ndarray of int
        For each scattered start, an index into those, or −1 if it was not followed to one.
    reached : int or None
        The index of the one that the initial levels reach.
    others : list of str
        What some starts do instead, such as "oscillation".
    merged : int
        By how many the states that the guesses reached are fewer than those guesses.
    """

    species: tuple[str, ...]
    states: list[Array]
    ends: Indices
    reached: int | None
    others: list[str]
    merged: int

    @property
    def is_crowded(self) -> bool:
        return is_crowded(len(self.states), len(self.ends))

    @property
    def has_fractions(self) -> bool:
        """Whether so many starts were followed to their end that the fraction in each state means much."""
        return bool((self.ends >= 0).mean() >= 0.9)

    @property
    def commonest_other(self) -> int | None:
        """The index of the state in which most starts end, apart from the one that is reached."""
        return max((i for i in range(len(self.states)) if i != self.reached), key=self.count, default=None)

    def count(self, state: int) -> int:
        """How many scattered starts end in a state."""
        return int(np.count_nonzero(self.ends == state))


def scattered(behaviour: Behaviour, schedule: Schedule, fraction: float) -> "tuple[Scatter, Fates] | None":
    """Search for the stable states of a network that settles, within a fraction of the time that is left."""
    attractor = behaviour.attractor
    if attractor.state is None or not can_scatter(attractor):
        return None

    def search() -> tuple[Scatter, Fates]:
        scatter = Scatter(attractor)
        return scatter, scatter.fates(attractor)

    return schedule.step(Step("stable_states"), fraction, search)


def can_scatter(attractor: Attractor) -> bool:
    """Whether other starts can be tried. They cannot if an input never ends, or if they could trigger events."""
    return attractor.run is not None and not ending_of(attractor.run.system.definition).watching


class Scatter:
    """Starts that cover the levels of a network, once its inputs have ended. All have its conserved totals."""

    def __init__(self, attractor: Attractor) -> None:
        self._system, self._anchor = start_without_waste(attractor.require_run())
        stack = SystemStack([self._system], self._anchor[None])
        # A step of a stiff start costs the cube of the number of species, so a larger network gets fewer starts.
        count = min(max(2000 // self._system.size, 20), 100)
        self._drawn = draw_starts(stack, survey(self._system, self._anchor), count + 1, seed=0)
        self._starts = self._drawn.points[0, 1:]  # the first is the model's own

    def suits(self, attractor: Attractor) -> bool:
        """Whether the network of another run has the same species and totals, so that the starts are its own too."""
        system, anchor = start_without_waste(attractor.require_run())
        if system.states != self._system.states or system.laws.vectors != self._system.laws.vectors:
            return False
        return not system.laws.vectors or np.allclose(_totals(system, anchor), _totals(system, self._anchor), atol=0)

    def fates(self, attractor: Attractor, guesses: Sequence[Array] = ()) -> Fates:
        """Follow the starts in the network of some run. `guesses` are further ones, which count for no basin."""
        system, anchor = start_without_waste(attractor.require_run())
        own = [levels_of(attractor.state, system.states)] if attractor.state is not None else []
        starts = np.vstack([anchor, self._starts, *own, *guesses])  # the search trusts that the first has a meaning
        (found,) = find_stable_states(SystemStack([system], anchor[None]), self._drawn._replace(points=starts[None]))
        others = follow_unconverged(found)
        reached = _index_of(found, own[0]) if own else None
        of_guesses = [fate for fate in found.fates[len(starts) - len(guesses) :].tolist() if fate >= 0]
        merged = len(of_guesses) - len(set(of_guesses))
        ends = found.fates[1 : 1 + len(self._starts)].copy()
        return Fates(system.states, found.states, ends, reached, others, merged)


def _totals(system: System, x: Array) -> list[float]:
    return [sum(weight * x[i] for i, weight in law.items()) for law in system.laws.vectors]


def _index_of(found: StableStates, levels: Array) -> int | None:
    """The place of a steady state among those that were found. It is added if it is stable, and was missed."""
    if SteadyState(found.system, levels).stable:
        found.add(levels)
    scale = np.abs(levels) + found.floor
    return next((i for i, other in enumerate(found.states) if same_point(found.system, levels, other, scale)), None)
