"""A network without one link, and how it then differs."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from morinet._deadline import OutOfTime
from morinet._types import Link
from morinet.dynamics.attractors.attractor import Attractor, Extent
from morinet.dynamics.attractors.search import find_attractor, find_cycle
from morinet.dynamics.simulation import simulate
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory, columns_of
from morinet.model.network import Network
from morinet.numerics.arrays import TINY, Array
from morinet.studies.explaining.behaviour import RUN_RTOL, Behaviour, attractor_within
from morinet.studies.explaining.fates import Fates, Scatter, can_scatter
from morinet.studies.explaining.schedule import within

HARDLY = 0.05  # a change below this fraction of a level's scale, or of a period, is hardly one
MANY_TIMES = 10  # unless the level changes by this factor
UNRESOLVED = 1e-9  # in a run, a level below this fraction of its peak may be the solver's error, and is given as zero
ROUNDED = 1e-15  # the same at a steady state, which is exact to rounding error


@dataclass(frozen=True)
class Effect:
    """What a network does without one link.

    Attributes
    ----------
    before : Behaviour
        With the link.
    network : Network
        Without it.
    attractor : Attractor
        Where that ends. It is unknown for a transient, since only the runs are compared.
    run : Trajectory or None
        At the times of the run with the link.
    fates : pair of Fates, or None
        The stable states with the link and without, if they were compared.
    """

    before: Behaviour
    link: Link
    network: Network
    attractor: Attractor
    run: Trajectory | None
    fates: tuple[Fates, Fates] | None = None

    @property
    def keeps_its_kind(self) -> bool:
        """Whether the network still settles, or still cycles."""
        return self.run is not None if self.before.kind == "transient" else self.attractor.kind == self.before.kind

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
            before, after = (extent.mean for extent in self._extents)
        else:
            places = self._differences().argmax(axis=0), np.arange(len(species))
            before, after = self.before.run.values[places], columns_of(self.run, species)[places]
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
        """Id -> how far it moves, as a fraction of its scale. It is inf if it now accumulates, and waste is left out.

        On a cycle the highest and the lowest level count too, and so does the amplitude, relative to itself.
        """
        species = self.before.network.species
        before, after = self.levels()
        gaps, scale = np.abs(after - before), self.scale()
        of_amplitude = np.zeros(len(species))
        if self.before.attractor.kind == self.attractor.kind == "cycle":
            old, new = self._extents
            gaps = np.maximum(gaps, old.envelope_shift(new))
            of_amplitude = old.amplitude_change(new, floor=1e-4 * scale)  # a mere ripple may change many times over
        # A species that is absent with the link is measured against what it reaches without.
        sizes = np.where(scale > UNRESOLVED * np.abs(after), scale, np.abs(after))
        changes = np.maximum(gaps / (sizes + TINY), of_amplitude)
        if self.attractor.kind in ("steady", "cycle"):
            changes[np.isnan(after) & ~np.isnan(before)] = math.inf
        return {key: change for key, change in zip(species, changes.tolist(), strict=True) if not math.isnan(change)}

    def size(self, focus: Sequence[str]) -> float:
        """The greatest change of the period and of some species, or all if none are given. For a new kind it is inf."""
        if not self.keeps_its_kind:
            return math.inf
        changes = self.changes()
        old, new = self._extents
        return max([old.period_change(new), *(changes.get(key, 0.0) for key in focus or changes)])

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

    @cached_property
    def _extents(self) -> tuple[Extent, Extent]:
        species = self.before.network.species
        return self.before.attractor.extent(species), self.attractor.extent(species)

    def _differences(self) -> Array:
        assert self.run is not None
        before = self.before.run
        return (
            np.abs(columns_of(self.run, before.species) - before.values) * (before.times >= self.before.since)[:, None]
        )


def effect_of(before: Behaviour, link: Link) -> Effect:
    """Cut a link, and follow the network from the same initial levels."""
    network = before.network.without_link(*link)
    if before.kind == "transient":
        return Effect(before, link, network, Attractor("unknown"), simulate(network, before.run.times, rtol=RUN_RTOL))
    attractor = attractor_of_variant(network, before.attractor)
    run = within(1, lambda: simulate(network, before.run.times, rtol=RUN_RTOL))
    return Effect(before, link, network, attractor, run if isinstance(run, Trajectory) else None)


def with_fates(effect: Effect, scatter: Scatter, before: Fates) -> Effect:
    """The effect with the stable states of both networks, if those can be compared.

    Each network is also started from the states of the other, so that one which few starts find is not taken for new
    or for lost.
    """
    old, new = effect.before.attractor, effect.attractor
    if not can_scatter(new) or not scatter.suits(new):
        return effect
    after = scatter.fates(new, before.states)
    if len(after.states) > len(before.states) and not after.is_crowded:
        before = scatter.fates(old, after.states)
    return replace(effect, fates=(before, after))


def attractor_of_variant(network: Network, original: Attractor) -> Attractor:
    """Where a changed network ends. It raises OutOfTime or a ModelError if nothing has shown that.

    A variant of an oscillator mostly oscillates too, so its cycle is sought first.
    """
    system = System(network)
    settle = cache(lambda: find_attractor(system, system.start()))

    def resolve(period: float | None = None) -> Attractor:
        return attractor_within(0.8, lambda: find_cycle(system, system.start(), period, settle))

    resolved = None
    is_free_running = original.cycle is not None and not original.cycle.driven
    if original.cycle is not None:
        resolved = resolve(None if is_free_running else original.cycle.period)
        if resolved.cycle is not None or resolved.state is not None or resolved.reason == "growth":
            return resolved
    attractor = attractor_within(0.7, settle)
    if attractor.kind == "oscillation" and not is_free_running:
        resolved = resolve()
        if resolved.cycle is not None:
            return replace(resolved, run=attractor.run)
    if attractor.state is None and attractor.error is None:
        raise OutOfTime
    if attractor.reason == "time" and resolved is not None:
        raise resolved.error or OutOfTime
    return attractor
