"""The signs with which a result's links are written, so that its figures agree with its sentences."""

from collections.abc import Mapping

from morinet._types import Link
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.projection.along.memory import PathMemory
from morinet.projection.memory import Memory
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.protocols import Cut, Explanation


def signs_of(result: Memory | PathMemory | Explanation | Cut) -> Mapping[Link, int]:
    """Link -> −1 if it lowers its target, at the state or all along the path that the result is about."""
    reference = _reference(result)
    return {} if reference is None else Couplings(reference).signs


def _reference(result: Memory | PathMemory | Explanation | Cut) -> SteadyState | Trajectory | None:
    if isinstance(result, Memory):
        return result.state
    if isinstance(result, PathMemory):
        return result.path
    if isinstance(result, Cut):
        return result.runs[0] if result.runs else None
    return {"steady": result.state, "cycle": result.cycle, "transient": result.run}[result.behaviour]
