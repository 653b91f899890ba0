"""The signs of links in the sentences of an Explanation or a Cut, so that its figure and its page can agree."""

from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.model.links import Signs
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.protocols import Cut, Explanation


def explained_signs(result: Explanation | Cut) -> Signs:
    """Link -> its sign, for those that are ranked or cut."""
    reference = _reference(result)
    if reference is None:
        return {}
    couplings = Couplings(reference)
    cuts = [result] if isinstance(result, Cut) else result.cuts
    return couplings.signs | {cut.link: couplings.signed(cut.link).sign for cut in cuts}


def _reference(result: Explanation | Cut) -> SteadyState | Trajectory | None:
    if isinstance(result, Cut):
        return result.runs[0] if result.runs else None
    return {"steady": result.state, "cycle": result.cycle, "transient": result.run}[result.behaviour]
