"""A comparison of reductions after a kick, with sentences on its start, its duration and the closest description."""

from dataclasses import dataclass

import numpy as np

from morinet._display import Summary, summary_of
from morinet._types import Levels
from morinet.errors import listing
from morinet.model.network import Network
from morinet.projection.projector import Projector
from morinet.studies.reductions.comparison import BulkStart, Comparison
from morinet.studies.reductions.kicking import (
    PERIODS,
    SLOW_TIMES,
    ChosenDuration,
    ChosenStart,
    Verdict,
    compare_after_kick,
)

_STARTS = {
    "steady_level": "half of the steady level",
    "highest_level": "half of the highest level on the way to the steady state, where the subnetwork is at zero",
    "arbitrary": "an arbitrary level, since the subnetwork is at zero all along",
}
_DURATIONS = {
    "oscillation": f"about {PERIODS} turns of a small oscillation around the state",
    "slowest_mode": f"about {SLOW_TIMES} times the slowest time scale of the state",
    "settling": "by which the subnetwork is nearly at rest after such a kick",
}


@dataclass(frozen=True)
class Kick:
    """A KickRecord in words.

    Attributes
    ----------
    start : dict
        The levels at which the full model starts.
    closest : list of str
        The reduction with the least error, and those that tie with it.
    choices : list of str
        How the start and the duration were chosen, unless they were given.
    verdict : str
        Which description is closest, and how close.
    """

    comparison: Comparison
    start: dict[str, float]
    closest: list[str]
    choices: list[str]
    verdict: str

    def summary(self) -> Summary:
        """The errors, with the choices and the verdict."""
        return summary_of(self.comparison).with_remarks([*self.choices, self.verdict])


def kick(projector: Projector, start: Levels | None, until: float | None, bulk: BulkStart = "steady") -> Kick:
    """As `compare_after_kick`, in words."""
    record = compare_after_kick(projector, start, until, bulk)
    choices = [_choice(projector.network, choice) for choice in record.choices]
    return Kick(record.comparison, record.start, list(record.verdict.closest), choices, _verdict(record.verdict))


def _choice(network: Network, choice: ChosenStart | ChosenDuration) -> str:
    if isinstance(choice, ChosenDuration):
        return f"Chosen duration: {choice.until:g}, {_DURATIONS[choice.basis]}."
    named = listing(f"{network.label(key)} at {level:.4g}" for key, level in choice.levels.items())
    return f"Chosen start: {named}, which is {_STARTS[choice.basis]}."


def _verdict(verdict: Verdict) -> str:
    closest, error = verdict.closest, verdict.error
    if not closest:
        return "No description could be run from this start."
    if not verdict.moves:
        return "The subnetwork does not move from this start, so it cannot tell the descriptions apart."
    subject = f"the closest description is {closest[0]}"
    if len(closest) > 1:
        subject = f"{listing(closest[:-1])} and {closest[-1]} are about equally close"
    percent = np.format_float_positional(100 * (error / verdict.change), precision=2, fractional=False, trim="-")
    size = f"an error of up to {error:.2g}, or {percent}% of the subnetwork's largest change"
    warning = " So none can stand in for the full model here." if verdict.is_far else ""
    return f"From this start, {subject}, with {size}.{warning}"
