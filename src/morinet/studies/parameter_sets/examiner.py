"""The work of a parameter study: the stable states of some parameter sets, and the links' influences in those."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from morinet._types import Link
from morinet.dynamics.attractors.accumulation import possible_waste, rest_of, start_without_waste
from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.multistart.stable_states import (
    StableStates,
    find_stable_states,
    follow_unconverged,
    is_crowded,
)
from morinet.dynamics.attractors.multistart.stack import SystemStack
from morinet.dynamics.attractors.multistart.starts import Survey, draw_starts, survey
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.ranking import signs_of
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError, counted, listing, warn
from morinet.model.garbage import collector_paused
from morinet.model.links import Signs
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.projection.projector import Projector
from morinet.studies.running import Outcome, attempt, run_all

# A batch goes to one worker. Its size changes no result.
_BATCH_LEVELS = 100_000  # sets times starts times species. With fewer, the last slow starts take most of the time
_MAX_SETS = 500  # in a batch, also where there are few starts
_MAX_SLOW_SETS = 20  # the same where each set needs a run or a projection of its own
_MIN_BATCHES = 8  # so that progress shows, and workers can share the sets


@dataclass
class SetRecord:
    """What was found for one parameter set.

    Attributes
    ----------
    states : list of ndarray
        The levels of its stable states, in rising order.
    final : Network or None
        The network in which they hold, if the model has inputs, events or waste.
    unsettled : list of str
        What some starts do instead of reaching one.
    influences : list of dict
        Link -> influence, for each state. It is empty without a subnetwork, or if any projection failed.
    signs : list of dict
        Link -> the sign of its slope, for the same states and links.
    error, warning : str
        Each is empty if there was none.
    """

    states: list[Array] = field(default_factory=list)
    final: Network | None = None
    unsettled: list[str] = field(default_factory=list)
    influences: list[dict[Link, float]] = field(default_factory=list)
    signs: list[Signs] = field(default_factory=list)
    error: str = ""
    warning: str = ""

    def note(self, outcome: Outcome[object]) -> None:
        """Keep what went wrong in one stage of the work."""
        self.error = self.error or outcome.error
        if outcome.warning not in self.warning:
            self.warning = f"{self.warning} {outcome.warning}".strip()


class _Task(NamedTuple):
    """One set that is ready for the search."""

    record: SetRecord
    system: System  # without inputs, events and waste
    anchor: Array
    survey: Survey


class SetExaminer:
    """All that a worker needs to examine some parameter sets. The options are those of `parameter_study`."""

    def __init__(self, network: Network, subnetwork: list[str], starts: int, seed: int) -> None:
        self._network = network
        self._subnetwork = subnetwork
        self._starts = starts
        self._seed = seed
        system = System(network)
        # With inputs or events, each set has a final network of its own, which is surveyed once it is known.
        self._survey = None
        self._waste: list[str] = []
        if not is_driven(system):
            self._waste = possible_waste(system)
            if chosen_waste := [system.network.label(key) for key in subnetwork if key in self._waste]:
                raise ModelError(
                    f"Nothing reads {listing(chosen_waste)}, so it is waste. Leave it out of the subnetwork."
                )
            rest = rest_of(system, self._waste)
            self._survey = survey(rest, np.nan_to_num(rest.initial, posinf=0.0, neginf=0.0))

    def examine_all(
        self, sets: Sequence[Mapping[str, float]], n_jobs: int | None, progress: bool | None
    ) -> Iterator[SetRecord]:
        """A record for each set, in order."""
        most = _MAX_SLOW_SETS if self._subnetwork or self._survey is None else _MAX_SETS
        fitting = math.ceil(_BATCH_LEVELS / (self._starts * len(self._network.species)))
        length = min(most, fitting, math.ceil(len(sets) / _MIN_BATCHES))
        batches = [sets[first : first + length] for first in range(0, len(sets), length)]
        outcomes = run_all(self._examine, batches, n_jobs, "Studying", progress, size_of=len)
        for batch, outcome in zip(batches, outcomes, strict=True):
            yield from outcome.value or [SetRecord(error=outcome.error) for _ in batch]

    @collector_paused()
    def _examine(self, sets: Sequence[Mapping[str, float]]) -> list[SetRecord]:
        records = [SetRecord() for _ in sets]
        groups: dict[Hashable, list[_Task]] = {}
        for record, values in zip(records, sets, strict=True):
            outcome = attempt(self._prepare, record, values)
            record.note(outcome)
            if (task := outcome.value) is not None:
                # A volume or a stoichiometry among the parameters can change the conservation laws.
                groups.setdefault((id(task.survey), str(task.system.laws.vectors)), []).append(task)
        for tasks in groups.values():
            self._search(tasks)
        return records

    def _prepare(self, record: SetRecord, values: Mapping[str, float]) -> _Task | None:
        """The task for one set, or None if its record is complete without a search."""
        system = System(self._network.with_parameters(values))
        start = system.start()
        system.check_defined(start)
        if self._survey is not None:
            rest = rest_of(system, self._waste) if self._waste else system
            record.final = rest.network if self._waste else None
            return _Task(record, rest, rest.initial, self._survey)
        attractor = find_attractor(system, start)
        if attractor.run is None:
            record.unsettled = [str(attractor.reason)]
            return None
        if ending_of(attractor.run.system.definition).watching:
            self._keep_only_reached(record, attractor)
            return None
        rest, anchor = start_without_waste(attractor.run)
        record.final = rest.network
        return _Task(record, rest, anchor, survey(rest, anchor))

    def _keep_only_reached(self, record: SetRecord, attractor: Attractor) -> None:
        """As in `steady_states`, no other state is sought where the levels can still trigger an event."""
        final = attractor.require_run().system
        watching = final.definition.naming.listing(ending_of(final.definition).watching)
        warn(f"The levels decide whether {watching} fires, so only the state that is reached is counted.")
        if attractor.state is None:
            record.unsettled = [str(attractor.reason)]
        elif not attractor.state.stable:
            record.unsettled = [attractor.state.stability]
        else:
            record.final = final.network
            record.states = [attractor.state.values]
            self._project(record, final)

    def _search(self, tasks: list[_Task]) -> None:
        stack = SystemStack([task.system for task in tasks], np.array([task.anchor for task in tasks]))
        outcome = attempt(
            lambda: find_stable_states(stack, draw_starts(stack, tasks[0].survey, self._starts, self._seed))
        )
        if len(tasks) > 1 and (outcome.error or outcome.warning):
            for task in tasks:  # to learn which set it is about
                self._search([task])
            return
        tasks[0].record.note(outcome)
        for task, found in zip(tasks, outcome.value or [], strict=False):
            task.record.note(attempt(self._finish, task.record, found))

    def _finish(self, record: SetRecord, found: StableStates) -> None:
        record.unsettled = follow_unconverged(found)
        record.states = sorted(found.states, key=np.ndarray.tolist)
        if is_crowded(len(record.states), self._starts):
            warn(
                f"Only {counted(self._starts, 'start')} led to {counted(len(record.states), 'stable state')}, "
                "so there are probably more. Raise starts."
            )
        self._project(record, found.system)

    def _project(self, record: SetRecord, system: System) -> None:
        if self._subnetwork and record.states:
            projector = Projector(system.network, self._subnetwork)
            memories = (projector.project(SteadyState(system, levels), order=1) for levels in record.states)
            rankings = [memory.influence() for memory in memories]
            record.influences = list(map(dict, rankings))
            record.signs = list(map(signs_of, rankings))
