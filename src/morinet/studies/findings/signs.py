"""The signs of links in the sentences of an Explanation or a Cut, so that its figure and its page can agree."""

from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.model.links import Signs
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.protocols import Cut, Explanation


def explained_signs(result: Explanation | Cut) -> Signs:
    """Link -> its sign at the state, or all along the path, that the result is about."""
    reference = _reference(result)
    return {} if reference is None else Couplings(reference).signs


def _reference(result: Explanation | Cut) -> SteadyState | Trajectory | None:
    if isinstance(result, Cut):
        return result.runs[0] if result.runs else None
    return {"steady": result.state, "cycle": result.cycle, "transient": result.run}[result.behaviour]
