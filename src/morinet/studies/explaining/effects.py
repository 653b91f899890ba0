"""A network without one link, and how it then differs."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from morinet._deadline import OutOfTime
from morinet._types import Link
from morinet.dynamics.attractors.limit_cycle import limit_cycle
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.state import levels_of
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.network import Network
from morinet.numerics.arrays import TINY, Array
from morinet.studies.explaining.behaviour import Behaviour, Fate, settled
from morinet.studies.explaining.fates import Fates, Scatter, can_scatter
from morinet.studies.explaining.schedule import within

HARDLY = 0.05  # a change below this share of a level's scale, or of a period, is hardly one
MANY_TIMES = 10  # unless the level changes by this factor
UNRESOLVED = 1e-9  # in a run, a level below this share of its peak may be the solver's error, and is given as zero
ROUNDED = 1e-15  # the same at a steady state, which is exact to rounding error
_RIPPLE = 1e-4  # a swing below this share of its level counts as no more than that

# Each part of a cut gets such a share of the time that is left for it.
_TO_SETTLE = 0.7
_TO_CYCLE = 0.8
_RTOL = 1e-8


@dataclass(frozen=True)
class Effect:
    """What a network does without one link.

    Attributes
    ----------
    before : Behaviour
        With the link.
    network : Network
        Without it.
    fate : Fate
        Where that ends. It is empty for a transient, since only the runs are compared.
    run : Trajectory or None
        At the times of the run with the link.
    fates : pair of Fates, or None
        The stable states with the link and without, if they were compared.
    """

    before: Behaviour
    link: Link
    network: Network
    fate: Fate
    run: Trajectory | None
    fates: tuple[Fates, Fates] | None = None

    @property
    def keeps_its_kind(self) -> bool:
        """Whether the network still settles, or still cycles."""
        kinds = {"steady": self.fate.state, "cycle": self.fate.cycle, "transient": self.run}
        return kinds[self.before.kind] is not None

    @property
    def has_other_states(self) -> bool:
        """Whether the number of stable states has changed. Where they are many, a search shows that only by mergers."""
        if self.fates is None or not all(fates.states for fates in self.fates):
            return False
        before, after = self.fates
        if before.is_crowded or after.is_crowded:
            return after.merged > 0
        return len(before.states) != len(after.states)

    def levels(self) -> tuple[Array, Array]:
        """Each species with the link and without: at the steady state, or in the mean over the cycle.

        For a transient they are the levels at the `moments`. They are nan for waste, and where there is neither, and
        zero where they may be the solver's error.
        """
        species = self.before.network.species
        if self.before.kind != "transient" or self.run is None:
            before, after = _lasting_levels(self.before.fate, species), _lasting_levels(self.fate, species)
        else:
            places = self._differences().argmax(axis=0), np.arange(len(species))
            before, after = self.before.run.values[places], _columns(self.run, species)[places]
        least = (ROUNDED if self.before.kind == "steady" else UNRESOLVED) * self.before.peaks
        return np.where(np.abs(before) <= least, 0.0, before), np.where(np.abs(after) <= least, 0.0, after)

    def moments(self) -> Array:
        """For each species, the time at which the two runs differ most."""
        return self.before.run.times[self._differences().argmax(axis=0)]

    def scale(self) -> Array:
        """The highest level of each species with the link: in any stable state, on the cycle, or in the transient."""
        if self.before.kind != "steady":
            return self.before.peaks
        scale = np.abs(self.levels()[0])
        if self.fates is not None and self.fates[0].states:
            places = System(self.before.network).positions(self.fates[0].species)
            scale[places] = np.maximum(scale[places], np.abs(self.fates[0].states).max(axis=0))
        return scale

    def changes(self) -> dict[str, float]:
        """Id -> how far it moves, as a share of its scale. It is inf if it now accumulates, and waste is left out.

        On a cycle the highest and the lowest level count too, and so does the swing, as a share of itself.
        """
        species = self.before.network.species
        before, after = self.levels()
        gaps, scale = np.abs(after - before), self.scale()
        swings = np.zeros(len(species))
        if self.before.fate.cycle is not None and self.fate.cycle is not None:
            old, new = self.before.fate.cycle.values, _columns(self.fate.cycle, species)
            ends = np.abs([old.max(axis=0) - new.max(axis=0), old.min(axis=0) - new.min(axis=0)])
            gaps = np.maximum(gaps, ends.max(axis=0))
            swings = np.abs(np.ptp(new, axis=0) - np.ptp(old, axis=0)) / (np.ptp(old, axis=0) + _RIPPLE * scale + TINY)
        # A species that is absent with the link is measured against what it reaches without.
        shares = np.maximum(gaps / (np.where(scale > UNRESOLVED * np.abs(after), scale, np.abs(after)) + TINY), swings)
        if self.fate.state is not None or self.fate.cycle is not None:
            shares[np.isnan(after) & ~np.isnan(before)] = math.inf
        return {key: share for key, share in zip(species, shares.tolist(), strict=True) if not math.isnan(share)}

    def size(self, focus: Sequence[str]) -> float:
        """The greatest change of the period and of some species, or all if none are given. For a new kind it is inf."""
        if not self.keeps_its_kind:
            return math.inf
        changes = self.changes()
        old, new = self.before.fate.cycle, self.fate.cycle
        of_period = abs(new.period / old.period - 1) if old is not None and new is not None else 0.0
        return max([of_period, *(changes.get(key, 0.0) for key in focus or changes)])

    def multiplied(self, focus: Sequence[str], factor: float) -> list[str]:
        """Those of some species, or of all, whose steady level changes by more than a factor, however low it is."""
        if self.before.kind != "steady":
            return []
        sizes = np.abs(self.levels())
        keys = itertools.compress(self.before.network.species, sizes.max(axis=0) > factor * sizes.min(axis=0))
        return [key for key in keys if key in focus or not focus]

    def moves(self, focus: Sequence[str]) -> bool:
        """Whether the cut changes the period or some species by much, or a low member many times over."""
        return self.size(focus) >= HARDLY or bool(self.multiplied(focus, MANY_TIMES))

    def matters_to(self, focus: Sequence[str]) -> bool:
        """Whether it does that, or changes the number of stable states."""
        return self.moves(focus) or self.has_other_states

    def _differences(self) -> Array:
        assert self.run is not None
        before = self.before.run
        return np.abs(_columns(self.run, before.species) - before.values) * (before.times >= self.before.since)[:, None]


def effect_of(before: Behaviour, link: Link) -> Effect:
    """Cut a link, and follow the network from the same initial levels."""
    network = before.network.without_link(*link)
    if before.kind == "transient":
        return Effect(before, link, network, Fate(), simulate(network, before.run.times, rtol=_RTOL))
    fate = fate_of_variant(network, before.fate.cycle)
    run = within(1, lambda: simulate(network, before.run.times, rtol=_RTOL))
    return Effect(before, link, network, fate, run if isinstance(run, Trajectory) else None)


def with_fates(effect: Effect, scatter: Scatter, before: Fates) -> Effect:
    """The effect with the stable states of both networks, if those can be compared.

    Each network is also started from the states of the other, so that one which few starts find is not taken for new
    or for lost.
    """
    old, new = effect.before.fate.end, effect.fate.end
    if old is None or new is None or not can_scatter(new) or not scatter.suits(new):
        return effect
    after = scatter.fates(new, before.states)
    if len(after.states) > len(before.states) and not after.is_crowded:
        before = scatter.fates(old, after.states)
    return replace(effect, fates=(before, after))


def fate_of_variant(network: Network, cycle: LimitCycle | None) -> Fate:
    """Where a changed network ends, whose original has some cycle or none. It raises OutOfTime if that is unknown."""
    failure = None
    if cycle is not None and cycle.driven:
        found = within(_TO_CYCLE, lambda: limit_cycle(network, period=cycle.period))
        if isinstance(found, LimitCycle):
            return Fate(cycle=found)
        failure = found
    fate = settled(network, _TO_SETTLE)
    if fate.cause == "oscillation" or (failure is None and cycle is not None and fate.cause == "time"):
        found = within(_TO_CYCLE, lambda: limit_cycle(network))
        if isinstance(found, LimitCycle):
            return Fate(fate.end, cycle=found)
        failure = found
    if fate.cause == "unknown" or (fate.cause == "time" and failure is not None):  # nothing has shown what it does
        raise failure if isinstance(failure, ModelError) else OutOfTime
    return fate


def _lasting_levels(fate: Fate, species: Sequence[str]) -> Array:
    if fate.state is not None:
        return levels_of(fate.state, species)
    if fate.cycle is None:
        return np.full(len(species), math.nan)
    means = _columns(fate.cycle, species)[:-1].mean(axis=0)
    return np.where(np.isin(species, fate.cycle.accumulating), math.nan, means)


def _columns(run: Trajectory, species: Sequence[str]) -> Array:
    """The levels of some species in a run. A cut can turn one into a constant."""
    return run.values if run.species == list(species) else np.column_stack([run[key] for key in species])
