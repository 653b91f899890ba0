"""`explain`, which takes a network through all the steps from its behaviour to its findings."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from morinet._deadline import time_limit
from morinet._progress import showing
from morinet._types import Link
from morinet.model.network import Network, definition_of
from morinet.model.qualitative.wiring import wiring_of
from morinet.projection.along.memory import PathMemory
from morinet.projection.links.ranking import Influences, unbounded_remarks
from morinet.projection.memory import Memory
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import Behaviour, find_behaviour
from morinet.studies.explaining.candidates import Candidate, candidates
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.cutting import Cut
from morinet.studies.explaining.effects import HARDLY, Effect, effect_of, with_fates
from morinet.studies.explaining.explanation import Explanation
from morinet.studies.explaining.fates import SEARCH_LIMIT, Fates, Scatter, can_scatter, scattered
from morinet.studies.explaining.holding import holding_links
from morinet.studies.explaining.parameters import Lever, diagram_along, find_levers
from morinet.studies.explaining.projecting import (
    first_stable,
    largest_size,
    project,
    reference_of,
)
from morinet.studies.explaining.schedule import DEFAULT_BUDGET, Listener, Schedule, check_budget
from morinet.studies.explaining.sentences import behaviours, cuts, memories
from morinet.studies.explaining.species_weights import appeal_of
from morinet.studies.explaining.words import Words
from morinet.studies.parameter_sets.sampling import sample_parameters
from morinet.studies.parameter_sets.study import parameter_study

# Each step gets such a share of the time that is left. What it does not use goes to the later ones.
_TO_CHOOSE = 0.3
_TO_PROJECT = 0.5
_TO_RANK = 0.5
_TO_SPLIT = 0.5
_TO_TIME = 0.2
_TO_SCATTER = 0.25
_TO_SCATTER_IF_TRIVIAL = 0.05  # a transient needs the time for its projection
_TO_CUT = 0.45
_TO_COMPARE = 0.2
_TO_VARY = 0.4
_TO_FOLLOW = 0.1
_TO_SAMPLE = 0.5

_SIZE = 2  # of a subnetwork that is chosen
_LEAST_BULK = 2  # a smaller network gives up a member, so that its bulk has a link of its own
_MOST_TRIED = 3  # subnetworks, in search of a stable bulk; and links, in search of one that can be cut
_MOST_TO_FOLLOW = 12  # species. The bifurcations of more seldom fit in the time
_RANDOM_SETS = 100  # of constants for a wiring diagram


def explain(
    network: Network,
    subnetwork: Iterable[str] | None = None,
    *,
    budget: float = DEFAULT_BUDGET,
    progress: bool | None = None,
) -> Explanation:
    """Find what the rest of a network does to a part of it, and say so in plain sentences.

    1. It finds what the model does: it settles in one of its steady states, cycles, or has only a transient.
    2. It chooses a subnetwork as `suggest_subnetworks` would, unless one is given.
    3. It projects onto that, and ranks the channels and the links.
    4. It really cuts the strongest and the weakest link, as `cut` would.
    5. It looks for parameters that are worth scanning.

    Parameters
    ----------
    network : Network
        The whole network.
    subnetwork : list of str, optional
        The ids or names of the species that you care about.
    budget : float
        The seconds that the work may take. A step that does not fit is skipped, and named. So a slow machine can give
        fewer findings; with inf, every machine gives the same.
    progress : bool, optional
        Whether to show what is being done. By default that happens in a terminal or a notebook, if it takes long.

    Returns
    -------
    Explanation
        The findings and their limits, with the numbers behind them.

    Raises
    ------
    ModelError
        If the model cannot be run at all.

    Examples
    --------
    >>> result = mn.explain(mn.load("repressilator"))
    >>> result.behaviour, result.subnetwork
    ('cycle', ['A'])
    >>> print(result.findings[0])
    The model oscillates by itself, with a period of 4.96 time units.
    """
    with showing(progress):
        return explain_aloud(network, subnetwork, budget)


def explain_aloud(
    network: Network, subnetwork: Iterable[str] | None, budget: float, listener: Listener | None = None
) -> Explanation:
    """As `explain`, while a listener hears each finding."""
    given = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    schedule = Schedule(listener)
    with time_limit(check_budget(budget)):
        return _Explainer(find_behaviour(network, schedule, given), schedule, given).explain()


class _Explainer:
    """What the steps have found so far."""

    def __init__(self, behaviour: Behaviour, schedule: Schedule, given: list[str]) -> None:
        self._behaviour = behaviour
        self._schedule = schedule
        self._members = given
        self._couplings = Couplings(reference_of(behaviour))
        self._words = Words(behaviour.network, self._couplings.signs)
        self._memory: Memory | PathMemory | None = None
        self._links: Influences | None = None
        self._acting: dict[Link, float] | None = None  # those of the links that act through the bulk
        self._scattered: tuple[Scatter, Fates] | None = None
        self._tried: set[Link] = set()
        self._cuts: list[Cut] = []
        self._has_shown_a_need = False  # whether some cut has moved the subnetwork, or changed the number of states

    def explain(self) -> Explanation:
        behaviour, schedule = self._behaviour, self._schedule
        schedule.find(behaviours.what_it_does(behaviour))
        self._find_other_states()
        self._project()
        self._describe_memory()
        self._cut_links()
        parameters = self._find_parameters()
        self._vary_assumed_constants()
        return Explanation(
            network=behaviour.network,
            behaviour=behaviour.kind,
            subnetwork=self._members,
            links=self._links or Influences(behaviour.network, {}, [], []),
            findings=schedule.findings,
            limits=schedule.limits,
            skipped=schedule.skipped,
            parameters=parameters,
            cuts=self._cuts,
            memory=self._memory,
            state=behaviour.fate.state,
            cycle=behaviour.fate.cycle,
            run=behaviour.run,
        )

    @property
    def _fates(self) -> Fates | None:
        return None if self._scattered is None else self._scattered[1]

    def _find_other_states(self) -> None:
        share = _TO_SCATTER if self._behaviour.kind == "steady" else _TO_SCATTER_IF_TRIVIAL
        self._scattered = scattered(self._behaviour, self._schedule, share)
        if self._scattered is not None:
            _, fates = self._scattered
            sentences = behaviours.other_states(self._words, self._behaviour, fates, self._members)
            self._schedule.find(sentences)
            self._schedule.limit([SEARCH_LIMIT] if sentences else [])

    # The projection

    def _project(self) -> None:
        behaviour, schedule = self._behaviour, self._schedule
        chosen = None
        if self._members:
            projected = schedule.step("Projecting", _TO_PROJECT, partial(project, behaviour, self._members))
        elif choices := schedule.step("Choosing a subnetwork", _TO_CHOOSE, self._candidates):
            best = schedule.step("Projecting", _TO_PROJECT, partial(first_stable, behaviour, choices))
            chosen, projected = best or (choices[0], None)
            self._members = list(chosen.members)
        else:
            schedule.find([] if choices is None else [behaviours.NO_SUBNETWORK])
            return
        if projected is not None:
            self._memory = projected.memory
            schedule.limit([*behaviours.limits_of(behaviour), *projected.warnings])
            self._links = schedule.step("Ranking the links", _TO_RANK, projected.memory.influence, heed=True)
            if self._links is not None:
                self._acting = memories.acting_links(projected.memory, self._couplings)
        reason = "" if chosen is None else behaviours.why_chosen(behaviour, chosen, projected, self._acting)
        schedule.find(behaviours.the_subnetwork(self._words, behaviour, self._members, reason))

    def _candidates(self) -> list[Candidate]:
        appeal = appeal_of(self._behaviour, self._couplings, self._fates)
        size = _SIZE if (~self._couplings.system.is_discrete).sum() >= _SIZE + _LEAST_BULK else 1
        size = min(size, largest_size(self._couplings, appeal))
        return list(itertools.islice(candidates(self._couplings, appeal, size, []), _MOST_TRIED)) if size > 0 else []

    def _describe_memory(self) -> None:
        memory, words, schedule = self._memory, self._words, self._schedule
        if memory is not None and self._links is not None:
            schedule.find(memories.strongest_link(words, memory, self._couplings))
            schedule.limit(unbounded_remarks(memory.network, self._links.unbounded))
        if memory is not None:
            split = partial(memories.delayed_effects, words, memory)
            schedule.find(schedule.step("Splitting the memory into channels", _TO_SPLIT, split, heed=True) or [])
        cycle = self._behaviour.fate.cycle
        if cycle is not None and cycle.stable and not cycle.driven:
            timing = partial(memories.period_setter, words, cycle)
            schedule.find(schedule.step("Finding what sets the period", _TO_TIME, timing, heed=True) or [])

    # The cuts

    def _cut_links(self) -> None:
        acting = self._acting or {}
        top = max(acting.values(), default=0.0)
        weaker = [link for link, value in acting.items() if value < (1 - memories.TIED) * top]
        role = "the strongest link" if len(acting) - len(weaker) == 1 else "one of the strongest links"
        self._cut_first(list(acting), role)
        weakest = self._cut_first(weaker[::-1], "the weakest link")
        if weakest is not None and weakest.change >= HARDLY:
            self._schedule.limit([cuts.WEAK_BUT_NEEDED])
        if self._members and not self._has_shown_a_need:
            search = partial(holding_links, self._behaviour, self._couplings, self._members, self._fates)
            links = self._schedule.step("Looking for a link that holds a level", _TO_CUT, search) or []
            for effect, own in self._effects(links):
                if effect.matters_to(self._members) or not self._cuts:
                    self._report(effect, own, role="")
                if self._has_shown_a_need:
                    break

    def _cut_first(self, links: Sequence[Link], role: str) -> Cut | None:
        """Cut the first of some links that can be cut, and say what happens."""
        for effect, own in self._effects(links):
            return self._report(effect, own, role if effect.link == links[0] else f"in place of {role}")
        return None

    def _effects(self, links: Sequence[Link]) -> Iterator[tuple[Effect, Schedule]]:
        """What the loss of each of a few links does, with the steps that were skipped for it."""
        schedule = self._schedule
        for link in [link for link in links if link not in self._tried][:_MOST_TRIED]:
            self._tried.add(link)
            name = self._words.chain(link)
            effect = schedule.step(f"Cutting {name}", _TO_CUT, partial(effect_of, self._behaviour, link))
            if effect is None and schedule.was_out_of_time:
                return
            if effect is not None:
                own = Schedule()
                if self._scattered is not None:
                    compare = partial(with_fates, effect, *self._scattered)
                    effect = own.step(f"Comparing the stable states without {name}", _TO_COMPARE, compare) or effect
                yield effect, own

    def _report(self, effect: Effect, own: Schedule, role: str) -> Cut:
        own.find(cuts.without_link(self._words, effect, self._members, role))
        own.limit(cuts.limits_of_cut(self._words, effect))
        self._schedule.find(own.findings)
        self._schedule.limit(own.limits)
        self._schedule.skipped += own.skipped
        self._has_shown_a_need |= effect.matters_to(self._members)
        self._cuts.append(Cut(effect, self._members, own))
        return self._cuts[-1]

    # The parameters

    def _find_parameters(self) -> dict[str, str]:
        found: list[Lever] = []
        if self._members:
            search = partial(find_levers, self._behaviour, self._couplings, self._members, found)
            self._schedule.step("Trying parameters", _TO_VARY, search)
        sentences = {lever.parameter: behaviours.what_it_moves(self._words, lever) for lever in found}
        has_branches = self._behaviour.kind == "steady" and can_scatter(self._behaviour.fate.end)
        if found and has_branches and len(self._behaviour.network.species) <= _MOST_TO_FOLLOW:
            key = found[0].parameter
            follow = partial(diagram_along, self._behaviour.network, key)
            activity = f"Following the states along {self._words.name(key)}"
            if diagram := self._schedule.step(activity, _TO_FOLLOW, follow):
                sentences[key] += behaviours.turning_points(diagram)
        return sentences

    def _vary_assumed_constants(self) -> None:
        """A wiring diagram's own constants give it one state, so that alone would say little."""
        network = self._behaviour.network
        if wiring_of(definition_of(network)):
            counts = self._schedule.step("Trying random constants", _TO_SAMPLE, partial(_stable_counts, network))
            self._schedule.find([] if counts is None else behaviours.with_random_constants(counts))


def _stable_counts(network: Network) -> list[int]:
    sets = sample_parameters(network, _RANDOM_SETS, seed=0)
    return np.asarray(parameter_study(network, sets, progress=False).stable_counts).tolist()
