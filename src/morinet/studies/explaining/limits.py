"""The records of how far some findings hold, and of the steps that were skipped."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from morinet._display import cell
from morinet._types import Link
from morinet.model.links import SignedLink, link_text
from morinet.model.network import Network


@dataclass(frozen=True)
class LocalValidity:
    """All is at the present parameter values, and the linear measures hold only `near` their reference."""

    near: Literal["steady", "cycle", "transient"]


@dataclass(frozen=True)
class IncompleteSearch:
    """A search from so many scattered `starts` can miss stable states."""

    starts: int


@dataclass(frozen=True)
class UnboundedGain:
    """The loop gain of some `links` has no greatest value, so their influences only rank them."""

    links: tuple[Link, ...]


@dataclass(frozen=True)
class WeakButNeeded:
    """The weakest `link` was cut, and that made a `change` of note."""

    link: Link
    change: float


@dataclass(frozen=True)
class SharedReactions:
    """The reactions that a cut of the `link` alters also change these other `species`."""

    link: Link
    species: tuple[str, ...]


@dataclass(frozen=True)
class NegativeLevels:
    """Without the `link`, some `species` fall below zero."""

    link: SignedLink
    species: tuple[str, ...]


@dataclass(frozen=True)
class Warned:
    """The `message` of a ModelWarning that a step gave."""

    message: str


Limit: TypeAlias = (
    LocalValidity | IncompleteSearch | UnboundedGain | WeakButNeeded | SharedReactions | NegativeLevels | Warned
)

# The name of each step -> its progress label.
_LABELS = {
    "steady_state": "The search for a steady state",
    "transient": "Following the whole run",
    "cycle": "Finding the cycle",
    "stable_states": "Searching for other stable states",
    "subnetwork": "Choosing a subnetwork",
    "projection": "Projecting",
    "ranking": "Ranking the links",
    "channels": "Splitting the memory into channels",
    "period": "Finding what sets the period",
    "holding_link": "Looking for a link that holds a level",
    "cut": "Cutting {link}",
    "states_after_cut": "Comparing the stable states without {link}",
    "run_without_link": "Running the model without the link",
    "states_without_link": "Comparing the stable states",
    "parameters": "Trying parameters",
    "continuation": "Following the states along {parameter}",
    "random_constants": "Trying random constants",
}


@dataclass(frozen=True)
class Step:
    """A piece of work that can be skipped, with the `link` or the id of the `parameter` that it is about."""

    name: str
    link: SignedLink | None = None
    parameter: str | None = None

    def label(self, network: Network) -> str:
        """What the progress display calls it."""

        def name(key: str) -> str:
            return cell(network.label(key))

        link, parameter = self.link and link_text(name, self.link), self.parameter and name(self.parameter)
        return _LABELS[self.name].format(link=link, parameter=parameter)


@dataclass(frozen=True)
class Skipped:
    """A `step` failed with the message `error`. If that is None, it did not fit in the time budget."""

    step: Step
    error: str | None = None
