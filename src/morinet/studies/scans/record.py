"""The inside of a Scan: the states that it found, and the problems that it met."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from morinet._types import Link
from morinet.dynamics.ranking import in_order
from morinet.model.links import Signs, common_signs
from morinet.model.network import Network
from morinet.numerics.linear_algebra.spectra import Stability
from morinet.projection.links.ranking import Measure
from morinet.projection.term import ChannelSize
from morinet.studies.running import Outcome
from morinet.studies.scans.cycle_ranges import CycleRange


@dataclass
class Found:
    """One steady state at one value of the parameter. It holds plain numbers, which are cheap to send and to keep.

    Attributes
    ----------
    value : float
        The value of the parameter.
    branch : int
        The number of the state's branch in the diagram, or NO_BRANCH.
    reached : bool
        Whether the dynamics end in this state.
    stability : {"stable", "unstable", "degenerate"}
    levels : list of float
        In the order of `Network.species`.
    terms : list of ChannelSize
        The memory, if the state was projected.
    links : dict
        Measure -> link -> size, if the state was also reached.
    signs : dict
        Link -> the sign of its slope, for the same links.
    relays : list of Link
        As in `Influences`.
    noise : frozenset of Link
        The links whose influence is only rounding noise.
    """

    value: float
    branch: int
    reached: bool
    stability: Stability
    levels: list[float]
    terms: list[ChannelSize] = field(default_factory=list)
    links: dict[Measure, dict[Link, float]] = field(default_factory=dict)
    signs: Signs = field(default_factory=dict)
    relays: list[Link] = field(default_factory=list)
    noise: frozenset[Link] = frozenset()


class Problem(NamedTuple):
    """Something that went wrong in a scan."""

    value: float  # of the parameter, or nan for a problem with the diagram as a whole
    kind: Literal["error", "warning"]
    message: str


class Peak(NamedTuple):
    """A link's greatest influence or strength in a scan."""

    size: float
    at: float  # the first value of the parameter that gives it


@dataclass
class ScanRecord:
    """All that a scan found and all that went wrong, in the order of its values."""

    network: Network
    found: list[Found] = field(default_factory=list)
    cycles: list[CycleRange] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def note_problems(self, value: float, outcome: Outcome[object]) -> None:
        """Keep the error and the warning, if any, of a step at one value of the parameter."""
        if outcome.error:
            self.problems.append(Problem(value, "error", outcome.error))
        if outcome.warning:
            self.problems.append(Problem(value, "warning", outcome.warning))

    def link_rows(self, measure: Measure) -> list[tuple[float, str, str, float]]:
        """The parameter's value, the regulator, the target and the size, for each link at each reached state."""
        return [
            (found.value, *link, size) for found in self.found for link, size in found.links.get(measure, {}).items()
        ]

    def peaks(self, measure: Measure) -> dict[Link, Peak]:
        """Link -> its Peak, greatest first."""
        sizes: dict[Link, float] = {}
        places: dict[Link, float] = {}
        for value, regulator, target, size in self.link_rows(measure):
            link = regulator, target
            if size > sizes.get(link, -math.inf):
                sizes[link] = size
                places[link] = value
        return {link: Peak(size, places[link]) for link, size in in_order(sizes).items()}

    def shown_peaks(self) -> dict[Link, Peak]:
        """The `peaks` of the influences as people see them, with zero in place of rounding noise."""
        found = []
        for state in self.found:
            sizes = state.links.get("influence", {}) | dict.fromkeys(state.noise, 0.0)
            found.append(replace(state, links={"influence": sizes}))
        return replace(self, found=found).peaks("influence")

    def signs(self) -> Signs:
        """The sign that each link has in all the ranked states in which it acts."""
        return common_signs(found.signs for found in self.found)

    def relays(self) -> list[Link]:
        """The links that relay a signal, but have no influence at any value."""
        peaks = self.peaks("influence")
        return sorted({link for found in self.found for link in found.relays if peaks[link].size == 0})

    def waste(self) -> list[str]:
        """The species that accumulate at some state."""
        species = self.network.species
        _, without_level = np.isnan([found.levels for found in self.found]).reshape(-1, len(species)).nonzero()
        return [species[i] for i in np.unique(without_level)]
