"""`explain`, which takes a network through all the steps from its behaviour to its findings."""

import itertools
from collections.abc import Iterable, Sequence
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
from morinet.studies.explaining.candidates import Candidate
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.cutting import Cut
from morinet.studies.explaining.effects import HARDLY, Effect, effect_of, holding_link, with_fates
from morinet.studies.explaining.explanation import Explanation
from morinet.studies.explaining.fates import SEARCH_LIMIT, Fates, Scatter, scattered
from morinet.studies.explaining.parameters import Lever, find_levers
from morinet.studies.explaining.projecting import (
    eligible_species,
    first_stable,
    largest_size,
    project,
    ranked,
    reference_of,
)
from morinet.studies.explaining.schedule import DEFAULT_BUDGET, Listener, Schedule, check_budget
from morinet.studies.explaining.sentences import behaviours, cuts, memories
from morinet.studies.explaining.words import Words
from morinet.studies.parameter_study import parameter_study
from morinet.studies.sampling import sample_parameters

# Each step gets such a share of the time that is left. What it does not use goes to the later ones.
_TO_CHOOSE = 0.3
_TO_PROJECT = 0.5
_TO_RANK = 0.5
_TO_SPLIT = 0.35
_TO_TIME = 0.2
_TO_SCATTER = 0.15
_TO_CUT = 0.45
_TO_COMPARE = 0.2
_TO_VARY = 0.4
_TO_SAMPLE = 0.5

_SIZE = 2  # of a subnetwork that is chosen
_LEAST_BULK = 2  # a smaller network gives up a member, so that its bulk has a link of its own
_MOST_TRIED = 3  # subnetworks, in search of a stable bulk; and links, in search of one that can be cut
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
        self._links = Influences(behaviour.network, {}, [], [])
        self._is_ranked = False
        self._scattered: tuple[Scatter, Fates] | None = None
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
            links=self._links,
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

    def _find_other_states(self) -> None:
        self._scattered = scattered(self._behaviour, self._schedule, _TO_SCATTER)
        if self._scattered is not None:
            _, fates = self._scattered
            sentences = behaviours.other_states(self._words, self._behaviour, fates, self._members)
            self._schedule.find(sentences)
            self._schedule.limit([SEARCH_LIMIT] if sentences else [])

    # The projection

    def _project(self) -> None:
        behaviour, schedule = self._behaviour, self._schedule
        is_by_wiring = None  # for a subnetwork that was given
        if self._members:
            projected = schedule.step("Projecting", _TO_PROJECT, partial(project, behaviour, self._members))
        else:
            choices = schedule.step("Choosing a subnetwork", _TO_CHOOSE, self._candidates)
            if not choices:
                schedule.find([behaviours.NO_SUBNETWORK] if choices is not None else [])
                return
            best = schedule.step("Projecting", _TO_PROJECT, partial(first_stable, behaviour, choices))
            chosen, projected = best or (choices[0], None)
            self._members, is_by_wiring = list(chosen.members), chosen.is_by_wiring
        reason = ""
        if projected is not None:
            self._memory = projected.memory
            schedule.limit([*behaviours.limits_of(behaviour), *projected.warnings])
            links = schedule.step("Ranking the links", _TO_RANK, projected.memory.influence, heed=True)
            if links is not None:
                self._links, self._is_ranked = links, True
                if is_by_wiring is not None:
                    reason = behaviours.why_chosen(is_by_wiring, any(links.values()), projected.has_stable_bulk)
        if is_by_wiring is not None and not reason:
            reason = behaviours.BY_ESTIMATE
        schedule.find(behaviours.the_subnetwork(self._words, behaviour, self._members, reason))

    def _candidates(self) -> list[Candidate]:
        choices = eligible_species(self._behaviour, self._couplings)
        bulk_left = largest_size(self._couplings, self._couplings.system.states) + 1 - _SIZE
        size = min(_SIZE if bulk_left >= _LEAST_BULK else 1, largest_size(self._couplings, choices))
        return list(itertools.islice(ranked(self._couplings, choices, size, []), _MOST_TRIED)) if size > 0 else []

    def _describe_memory(self) -> None:
        memory, words, schedule = self._memory, self._words, self._schedule
        if memory is not None and self._is_ranked:
            schedule.find(memories.strongest_link(words, memory, self._links))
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
        acting = [link for link, value in self._links.items() if value > 0]
        is_tied = len(acting) > 1 and self._links[acting[1]] >= (1 - memories.TIED) * self._links[acting[0]]
        strongest = self._cut(acting, "one of the strongest links" if is_tied else "the strongest link")
        weakest = None
        if strongest is not None:
            weaker = [link for link in acting if self._links[link] < (1 - memories.TIED) * self._links[strongest.link]]
            weakest = self._cut(weaker[::-1], "the weakest link")
        if strongest is not None and weakest is not None and weakest.change > max(strongest.change, HARDLY):
            self._schedule.limit([cuts.AGAINST_THE_RANKING])
        if self._members and not self._has_shown_a_need:
            link = holding_link(self._behaviour, self._couplings, self._members)
            if link is not None and all(cut.link != link for cut in self._cuts):
                self._cut([link], f"the link that adds most to the rate of {self._words.name(link[1])}")

    def _cut(self, links: Sequence[Link], role: str) -> Cut | None:
        """Cut the first of some links that can be cut."""
        for rank, link in enumerate(links[:_MOST_TRIED]):
            schedule = self._schedule
            effect = schedule.step(
                f"Cutting {self._words.chain(link)}", _TO_CUT, partial(effect_of, self._behaviour, link)
            )
            if effect is not None:
                self._cuts.append(self._described(effect, f"{role} that could be cut" if rank else role))
                return self._cuts[-1]
            if schedule.was_out_of_time:
                break
        return None

    def _described(self, effect: Effect, role: str) -> Cut:
        words, own = self._words, Schedule()
        if self._scattered is not None:
            activity = f"Comparing the stable states without {words.chain(effect.link)}"
            effect = own.step(activity, _TO_COMPARE, partial(with_fates, effect, *self._scattered)) or effect
        self._has_shown_a_need |= effect.size(self._members) >= HARDLY or effect.has_other_states
        own.find(cuts.without_link(words, effect, self._members, role))
        own.limit(cuts.limits_of_cut(words, effect))
        self._schedule.find(own.findings)
        self._schedule.limit(own.limits)
        self._schedule.skipped += own.skipped
        return Cut(effect, self._members, own)

    # The parameters

    def _find_parameters(self) -> dict[str, str]:
        found: list[Lever] = []
        if self._members:
            search = partial(find_levers, self._behaviour, self._couplings, self._members, found)
            self._schedule.step("Trying parameters", _TO_VARY, search)
        return {lever.parameter: behaviours.what_it_moves(self._words, lever) for lever in found}

    def _vary_assumed_constants(self) -> None:
        """A wiring diagram's own constants give it one state, so that alone would say little."""
        network = self._behaviour.network
        if wiring_of(definition_of(network)):
            counts = self._schedule.step("Trying random constants", _TO_SAMPLE, partial(_stable_counts, network))
            self._schedule.find([] if counts is None else behaviours.with_random_constants(counts))


def _stable_counts(network: Network) -> list[int]:
    sets = sample_parameters(network, _RANDOM_SETS, seed=0)
    return np.asarray(parameter_study(network, sets, progress=False).stable_counts).tolist()
