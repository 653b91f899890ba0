"""A network without one link, and how it then differs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from morinet._deadline import OutOfTime
from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle, limit_cycle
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
UNRESOLVED = 1e-9  # a level below this share of its scale is given as zero, since it may be the solver's error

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

        For a transient they are the levels at the `moments`. They are nan for waste, and where there is neither.
        """
        species = self.before.network.species
        if self.before.kind != "transient" or self.run is None:
            return _lasting_levels(self.before.fate, species), _lasting_levels(self.fate, species)
        places = self._differences().argmax(axis=0), np.arange(len(species))
        return self.before.run.values[places], _columns(self.run, species)[places]

    def moments(self) -> Array:
        """For each species, the time at which the two runs differ most."""
        return self.before.run.times[self._differences().argmax(axis=0)]

    def scale(self) -> Array:
        """The highest level that each species reaches with the link, on its way or in any stable state."""
        scale = self.before.peaks.copy()
        if self.fates is not None and self.fates[0].states:
            places = System(self.before.network).positions(self.fates[0].species)
            scale[places] = np.maximum(scale[places], np.abs(self.fates[0].states).max(axis=0))
        return scale

    def changes(self) -> dict[str, float]:
        """Id -> how far it moves, as a share of its scale. On a cycle, its highest or lowest level may move most."""
        species = self.before.network.species
        before, after = self.levels()
        gaps = np.abs(after - before)
        if self.before.fate.cycle is not None and self.fate.cycle is not None:
            old, new = self.before.fate.cycle.values, _columns(self.fate.cycle, species)
            gaps = np.maximum(gaps, np.abs(old.max(axis=0) - new.max(axis=0)))
            gaps = np.maximum(gaps, np.abs(old.min(axis=0) - new.min(axis=0)))
        scale = self.scale()
        # A species that never leaves zero with the link is measured against what it reaches without.
        shares = gaps / np.where(scale > UNRESOLVED * np.abs(after), scale + TINY, np.abs(after) + TINY)
        return {key: share for key, share in zip(species, shares.tolist(), strict=True) if not math.isnan(share)}

    def size(self, focus: Sequence[str]) -> float:
        """The greatest change of the period and of some species, or all if none are given. For a new kind it is inf."""
        if not self.keeps_its_kind:
            return math.inf
        changes = self.changes()
        old, new = self.before.fate.cycle, self.fate.cycle
        of_period = abs(new.period / old.period - 1) if old is not None and new is not None else 0.0
        return max([of_period, *(changes.get(key, math.inf) for key in focus or changes)])

    def multiplied(self, focus: Sequence[str], factor: float) -> list[str]:
        """Those of some species whose steady level rises or falls by more than a factor, however low it is."""
        if self.before.kind != "steady":
            return []
        sizes = np.abs(self.levels())
        sizes[sizes <= UNRESOLVED * self.scale()] = 0.0
        is_multiplied = dict(
            zip(self.before.network.species, sizes.max(axis=0) > factor * sizes.min(axis=0), strict=True)
        )
        return [key for key in focus if is_multiplied[key]]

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
    period = cycle.period if cycle is not None and cycle.driven else None
    fate = Fate(cause="oscillation") if period is not None else settled(network, _TO_SETTLE)
    if fate.cause == "unknown":
        raise OutOfTime
    if fate.cause == "oscillation" or (cycle is not None and fate.cause == "time"):
        found = within(_TO_CYCLE, lambda: limit_cycle(network, period=period))
        if isinstance(found, LimitCycle):
            return Fate(fate.end, cycle=found)
        if cycle is not None and fate.end is None:  # nothing else has shown what it does
            raise found if isinstance(found, ModelError) else OutOfTime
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
