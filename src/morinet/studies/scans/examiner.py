"""The last step of a scan: all the states at each value, and the memory and the links at those states."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from morinet.dynamics.bifurcations.diagram import NO_BRANCH
from morinet.dynamics.bifurcations.family import in_family
from morinet.dynamics.bifurcations.result import Bifurcations, diagram_of
from morinet.dynamics.ranking import signs_of
from morinet.dynamics.steady.state import SteadyState, levels_of
from morinet.model.garbage import collector_paused
from morinet.numerics.arrays import Array
from morinet.projection.links.ranking import noise_of
from morinet.projection.memory import projection_of
from morinet.projection.projector import Order, Projector
from morinet.projection.term import channel_sizes
from morinet.studies.running import Outcome, attempt, attempt_in_turns, run_all
from morinet.studies.scans.record import Found
from morinet.studies.scans.warm_start import improved_guesses

# Values times species. A batch holds all its memories at once and goes to one worker, so only tiny networks get one.
_BATCH_SIZE = 128


class Stop(NamedTuple):
    """One value of the parameter, and the state that is reached there, if any."""

    value: float
    reached: SteadyState | None


class Examination(NamedTuple):
    """What was found at one value."""

    found: list[Found]
    outcomes: list[Outcome[None]]  # that of finding the states, and then that of each projection


@dataclass(frozen=True)
class Examiner:
    """All that a worker needs to find the states at some values, and to project at them. The options are `scan`'s."""

    species: list[str]  # those of the model, of which a final network may lack some
    diagram: Bifurcations | None
    subnetwork: list[str]
    order: Order
    relative: bool
    unstable: bool

    def examine_all(self, stops: list[Stop], n_jobs: int | None, progress: bool | None) -> Iterator[Examination]:
        """One for each stop, in order. The batches are the same for any number of workers."""
        length = max(_BATCH_SIZE // max(len(self.species), 1), 1)
        batches = [stops[start : start + length] for start in range(0, len(stops), length)]
        outcomes = run_all(self._examine, batches, n_jobs, "Projecting", progress, size_of=len)
        for batch, outcome in zip(batches, outcomes, strict=True):
            yield from outcome.value or [Examination([], [_without_value(outcome)])] * len(batch)

    @collector_paused()
    def _examine(self, stops: list[Stop]) -> list[Examination]:
        examinations = []
        owners = []  # the examination that each projection belongs to
        projections = []
        for stop, guesses in zip(stops, self._guesses(stops), strict=True):
            outcome = attempt(self._states_at, stop, guesses)
            states = outcome.value or []
            examination = Examination([found for found, _ in states], [_without_value(outcome)])
            examinations.append(examination)
            for found, state in states:
                if self._is_projected(found):
                    owners.append(examination)
                    projections.append(self._add_memory(found, state))
        for owner, projection in zip(owners, attempt_in_turns(projections), strict=True):
            owner.outcomes.append(projection)
        return examinations

    def _guesses(self, stops: list[Stop]) -> list[dict[int, Array]]:
        """For each stop with a reached state, the starts from which to find the diagram's states beside it."""
        if self.diagram is None:
            return [{} for _ in stops]
        values = [stop.value for stop in stops if stop.reached is not None]
        guesses = dict(zip(values, improved_guesses(diagram_of(self.diagram), values), strict=True))
        return [guesses.get(stop.value, {}) for stop in stops]

    def _states_at(self, stop: Stop, guesses: dict[int, Array]) -> list[tuple[Found, SteadyState]]:
        return [
            (Found(stop.value, branch, state is stop.reached, state.stability, self._levels(state)), state)
            for branch, state in self._states_by_branch(stop, guesses).items()
        ]

    def _levels(self, state: SteadyState) -> list[float]:
        return (state.values if len(state.values) == len(self.species) else levels_of(state, self.species)).tolist()

    def _states_by_branch(self, stop: Stop, guesses: dict[int, Array]) -> dict[int, SteadyState]:
        """The diagram's states at one value. The reached state takes the place of its own copy among them."""
        if self.diagram is None:
            return {} if stop.reached is None else {NO_BRANCH: stop.reached}
        if stop.reached is not None:
            copy = in_family(stop.reached, self.diagram.network, self.diagram.parameter, stop.value)
            states = diagram_of(self.diagram).states_beside(copy, stop.value, guesses)
            return {branch: stop.reached if state is copy else state for branch, state in states.items()}
        low, high = self.diagram.bounds
        return self.diagram.states_at(stop.value) if low <= stop.value <= high else {}

    def _is_projected(self, found: Found) -> bool:
        return bool(self.subnetwork) and (found.stability != "unstable" or (self.unstable and found.reached))

    def _add_memory(self, found: Found, state: SteadyState) -> Iterator[None]:
        """Fill in `found` stage by stage, so that it keeps its memory and influences even if it has no strengths."""
        memory = Projector(state.network, self.subnetwork).project(state, self.order)
        yield
        found.terms.extend(channel_sizes(projection_of(memory)))
        if found.reached:
            yield
            influences = memory.influence()
            found.links["influence"] = dict(influences)
            found.signs = signs_of(influences)
            found.relays.extend(influences.relays)
            found.noise = noise_of(influences)
            yield
            found.links["strength"] = dict(memory.links(relative=self.relative))


def _without_value(outcome: Outcome[object]) -> Outcome[None]:
    return Outcome(None, outcome.error, outcome.warning)
