"""Choosing among subnetworks by really projecting onto them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

from morinet._deadline import OutOfTime
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, record_warnings
from morinet.projection.along.function import path_term_of
from morinet.projection.along.influence import LASTING
from morinet.projection.along.memory import PathMemory
from morinet.projection.memory import Memory, projection_of
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.candidates import Candidate
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.schedule import Failure, within


@dataclass(frozen=True)
class Projected:
    """The linear memory of one subnetwork, and the warnings that came with it."""

    memory: Memory | PathMemory
    warnings: list[str]
    has_stable_bulk: bool


def reference_of(behaviour: Behaviour) -> SteadyState | Trajectory:
    """The steady state, the cycle or the run that small deviations are measured from."""
    return behaviour.attractor.state if behaviour.kind == "steady" and behaviour.attractor.state else behaviour.path


def project(behaviour: Behaviour, subnetwork: Sequence[str]) -> Projected:
    """Project onto a subnetwork, at the steady state or along the path."""
    projector, reference = Projector(behaviour.network, subnetwork), reference_of(behaviour)
    with record_warnings() as warnings:
        if isinstance(reference, SteadyState):
            memory = projector.project(reference, order=1)
            return Projected(memory, warnings, not projection_of(memory).linear_memory_lasts)
        along = projector.project_along(reference)
        return Projected(along, warnings, _is_bulk_stable(along))


def _is_bulk_stable(memory: PathMemory) -> bool:
    """Along a cycle the memory must fade. Along a run it is enough that it does not grow."""
    kernel = path_term_of(next(iter(memory.functions.values()))).projection.kernel
    return kernel.max_multiplier < LASTING if kernel.path.repeats else not kernel.grows


def first_stable(behaviour: Behaviour, choices: Sequence[Candidate]) -> tuple[Candidate, Projected]:
    """The first of some subnetworks that leaves a stable bulk. If none does in time, the first that was projected."""
    tried = []
    failure: Failure = "time"
    for candidate in choices:
        result = within(1, partial(project, behaviour, candidate.members))
        if not isinstance(result, Projected):
            failure = result
        elif result.has_stable_bulk:
            return candidate, result
        else:
            tried.append((candidate, result))
    if not tried:
        raise failure if isinstance(failure, ModelError) else OutOfTime
    return tried[0]


def largest_size(couplings: Couplings, choices: Collection[str]) -> int:
    """The most species that a subnetwork can take from some choices, since one must be left for the bulk."""
    return min(len(choices), int((~couplings.system.is_discrete).sum()) - 1)
