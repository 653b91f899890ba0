"""All the steps from a network's behaviour to its findings, within one time budget."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from morinet._deadline import time_limit
from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.model.network import Network, definition_of
from morinet.model.qualitative.wiring import wiring_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.links.ranking import Influences
from morinet.projection.memory import Memory
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import Behaviour, Kind, find_behaviour
from morinet.studies.explaining.behaviour_findings import other_states, the_subnetwork, what_it_does
from morinet.studies.explaining.candidates import Candidate, candidates
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.cut_findings import limits_of_cut, without_link
from morinet.studies.explaining.cutting import CutRecord, cut_record
from morinet.studies.explaining.effects import HARDLY, Effect, effect_of, with_fates
from morinet.studies.explaining.fates import Fates, Scatter, can_scatter, scattered
from morinet.studies.explaining.findings import Finding, Listener, NoSubnetwork, ParameterEffect, RandomConstants, Rank
from morinet.studies.explaining.holding import holding_links
from morinet.studies.explaining.limits import (
    IncompleteSearch,
    Limit,
    LocalValidity,
    Skipped,
    Step,
    UnboundedGain,
    Warned,
    WeakButNeeded,
)
from morinet.studies.explaining.memory_findings import (
    acting_links,
    delayed_effects,
    period_sensitivity,
    strongest_link,
    weaker_links,
)
from morinet.studies.explaining.parameters import ParameterSearch
from morinet.studies.explaining.projecting import first_stable, largest_size, project, reference_of
from morinet.studies.explaining.schedule import Schedule, check_budget
from morinet.studies.explaining.species_weights import species_weights
from morinet.studies.parameter_sets.sampling import sample_parameters
from morinet.studies.parameter_sets.study import parameter_study

_MAX_TRIES = 3  # subnetworks, in search of a stable bulk; and links, in search of one that can be cut


@dataclass(frozen=True)
class _TimeBudget:
    """Each step gets such a fraction of the time that is left. What it does not use goes to the later ones."""

    stable_states: float = 0.25
    stable_states_of_transient: float = 0.05  # it needs the time for its projection
    subnetwork: float = 0.3
    projection: float = 0.5
    ranking: float = 0.5
    channels: float = 0.5
    period: float = 0.2
    cut: float = 0.45
    states_after_cut: float = 0.2
    parameters: float = 0.4
    continuation: float = 0.1
    random_constants: float = 0.5


_TIME = _TimeBudget()


@dataclass(frozen=True, eq=False)
class ExplanationRecord:
    """All that was found. The attributes are those of the public Explanation, with records for its sentences."""

    network: Network
    behaviour: Kind
    subnetwork: tuple[str, ...]
    links: Influences
    findings: tuple[Finding, ...]
    limits: tuple[Limit, ...]
    skipped: tuple[Skipped, ...]
    parameters: tuple[ParameterEffect, ...]
    cuts: tuple[CutRecord, ...]
    memory: Memory | PathMemory | None
    state: SteadyState | None
    cycle: LimitCycle | None
    run: Trajectory


def explain_network(
    network: Network, subnetwork: Iterable[str] | None, budget: float, listener: Listener = lambda _: None
) -> ExplanationRecord:
    """The work of `morinet.explain`."""
    given = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    schedule = Schedule(network)
    with time_limit(check_budget(budget)):
        return _Explainer(find_behaviour(network, schedule, given), schedule, given, listener).explain()


class _Explainer:
    """What the steps have found so far."""

    def __init__(self, behaviour: Behaviour, schedule: Schedule, given: list[str], listener: Listener) -> None:
        self._behaviour = behaviour
        self._schedule = schedule
        self._members = given
        self._listener = listener
        self._couplings = Couplings(reference_of(behaviour))
        self._findings: list[Finding] = []
        self._memory: Memory | PathMemory | None = None
        self._links: Influences | None = None
        self._acting: dict[Link, float] | None = None  # those of the links that act through the bulk
        self._scattered: tuple[Scatter, Fates] | None = None
        self._tried: set[Link] = set()
        self._cuts: list[CutRecord] = []
        self._has_shown_a_need = False  # whether some cut has moved the subnetwork, or changed the number of states

    def explain(self) -> ExplanationRecord:
        behaviour, schedule = self._behaviour, self._schedule
        self._record(what_it_does(behaviour))
        self._find_other_states()
        self._project()
        self._examine_memory()
        self._cut_links()
        parameters = self._find_parameters()
        self._vary_assumed_constants()
        return ExplanationRecord(
            network=behaviour.network,
            behaviour=behaviour.kind,
            subnetwork=tuple(self._members),
            links=self._links or Influences(behaviour.network, {}, [], []),
            findings=tuple(self._findings),
            limits=tuple(schedule.limits),
            skipped=tuple(schedule.skipped),
            parameters=tuple(parameters),
            cuts=tuple(self._cuts),
            memory=self._memory,
            state=behaviour.attractor.state,
            cycle=behaviour.attractor.cycle,
            run=behaviour.run,
        )

    def _record(self, *findings: Finding) -> None:
        for finding in findings:
            self._findings.append(finding)
            self._listener(finding)

    @property
    def _fates(self) -> Fates | None:
        return None if self._scattered is None else self._scattered[1]

    def _find_other_states(self) -> None:
        fraction = _TIME.stable_states if self._behaviour.kind == "steady" else _TIME.stable_states_of_transient
        self._scattered = scattered(self._behaviour, self._schedule, fraction)
        if self._fates is not None and (findings := other_states(self._behaviour, self._fates, self._members)):
            self._record(*findings)
            self._schedule.limit([IncompleteSearch(len(self._fates.ends))])

    # The projection

    def _project(self) -> None:
        behaviour, schedule = self._behaviour, self._schedule
        chosen = None
        if self._members:
            projected = schedule.step(Step("projection"), _TIME.projection, partial(project, behaviour, self._members))
        elif choices := schedule.step(Step("subnetwork"), _TIME.subnetwork, self._candidates):
            best = schedule.step(Step("projection"), _TIME.projection, partial(first_stable, behaviour, choices))
            chosen, projected = best or (choices[0], None)
            self._members = list(chosen.members)
        else:
            if choices is not None:
                self._record(NoSubnetwork())
            return
        if projected is not None:
            self._memory = projected.memory
            schedule.limit([LocalValidity(behaviour.kind), *map(Warned, projected.warnings)])
            self._links = schedule.step(Step("ranking"), _TIME.ranking, projected.memory.influence, keep_warnings=True)
            if self._links is not None:
                self._acting = acting_links(projected.memory, self._couplings)
        self._record(the_subnetwork(behaviour, self._members, chosen, projected, self._acting))

    def _candidates(self) -> list[Candidate]:
        weights = species_weights(self._behaviour, self._couplings, self._fates)
        # A pair, unless that leaves fewer than two species, and so no link of its own, to the bulk.
        size = 2 if (~self._couplings.system.is_discrete).sum() >= 4 else 1
        size = min(size, largest_size(self._couplings, weights))
        return list(itertools.islice(candidates(self._couplings, weights, size, []), _MAX_TRIES)) if size > 0 else []

    def _examine_memory(self) -> None:
        memory, schedule = self._memory, self._schedule
        if memory is not None and self._acting is not None:
            self._record(strongest_link(memory, self._couplings, self._acting))
        if self._links is not None and self._links.unbounded:
            schedule.limit([UnboundedGain(tuple(self._links.unbounded))])
        if memory is not None:
            split = partial(delayed_effects, memory)
            self._record(*schedule.step(Step("channels"), _TIME.channels, split, keep_warnings=True) or [])
        cycle = self._behaviour.attractor.cycle
        if cycle is not None and cycle.stable and not cycle.driven:
            timing = partial(period_sensitivity, cycle, self._couplings)
            self._record(*schedule.step(Step("period"), _TIME.period, timing, keep_warnings=True) or [])

    # The cuts

    def _cut_links(self) -> None:
        acting = self._acting or {}
        weaker = weaker_links(acting)
        self._cut_first(list(acting), "strongest" if len(acting) - len(weaker) == 1 else "tied_strongest")
        weakest = self._cut_first(weaker[::-1], "weakest")
        if weakest is not None and weakest.change >= HARDLY:
            self._schedule.limit([WeakButNeeded(weakest.link, float(weakest.change))])
        if self._members and not self._has_shown_a_need:
            search = partial(holding_links, self._behaviour, self._couplings, self._members, self._fates)
            links = self._schedule.step(Step("holding_link"), _TIME.cut, search) or []
            for effect, own in self._effects(links):
                if effect.matters_to(self._members) or not self._cuts:
                    self._record_cut(effect, own)
                if self._has_shown_a_need:
                    break

    def _cut_first(self, links: Sequence[Link], rank: Rank) -> CutRecord | None:
        """Cut the first of some links that can be cut, and record what happens."""
        for effect, own in self._effects(links):
            return self._record_cut(effect, own, rank, is_substitute=effect.link != links[0])
        return None

    def _effects(self, links: Sequence[Link]) -> Iterator[tuple[Effect, Schedule]]:
        """What the loss of each of a few links does, with the steps that were skipped for it."""
        schedule = self._schedule
        for link in [link for link in links if link not in self._tried][:_MAX_TRIES]:
            self._tried.add(link)
            signed = self._couplings.signed(link)
            effect = schedule.step(Step("cut", signed), _TIME.cut, partial(effect_of, self._behaviour, link))
            if effect is None and schedule.was_out_of_time:
                return
            if effect is not None:
                own = Schedule(self._behaviour.network)
                if self._scattered is not None:
                    compare = partial(with_fates, effect, *self._scattered)
                    effect = own.step(Step("states_after_cut", signed), _TIME.states_after_cut, compare) or effect
                yield effect, own

    def _record_cut(
        self, effect: Effect, own: Schedule, rank: Rank | None = None, *, is_substitute: bool = False
    ) -> CutRecord:
        link = self._couplings.signed(effect.link)
        finding = replace(without_link(effect, link, self._members), rank=rank, is_substitute=is_substitute)
        own.limit(limits_of_cut(effect, link))
        self._record(finding)
        self._schedule.limit(own.limits)
        self._schedule.skipped += own.skipped
        self._has_shown_a_need |= effect.matters_to(self._members)
        self._cuts.append(cut_record(effect, self._members, [finding], own))
        return self._cuts[-1]

    # The parameters

    def _find_parameters(self) -> list[ParameterEffect]:
        behaviour, schedule = self._behaviour, self._schedule
        search = ParameterSearch(behaviour, self._couplings, self._members)
        if self._members:
            schedule.step(Step("parameters"), _TIME.parameters, search.run)
        has_branches = behaviour.kind == "steady" and can_scatter(behaviour.attractor)
        is_small = len(behaviour.network.species) <= 12  # the bifurcations of more seldom fit in the time
        if not (search.found and has_branches and is_small):
            return search.found
        best, *others = search.found
        follow = partial(search.bifurcations, best.parameter)
        summary = schedule.step(Step("continuation", parameter=best.parameter), _TIME.continuation, follow)
        return [replace(best, bifurcations=summary), *others]

    def _vary_assumed_constants(self) -> None:
        """A wiring diagram's own constants give it one state, so that alone would say little."""
        network = self._behaviour.network
        if wiring_of(definition_of(network)):
            sample = partial(_with_random_constants, network)
            if finding := self._schedule.step(Step("random_constants"), _TIME.random_constants, sample):
                self._record(finding)


def _with_random_constants(network: Network) -> RandomConstants:
    sets = sample_parameters(network, 100, seed=0)
    counts = np.asarray(parameter_study(network, sets, progress=False).stable_counts).tolist()
    return RandomConstants(len(counts), sum(count > 1 for count in counts), max(counts))
