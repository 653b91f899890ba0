"""The two measures of links at a steady state, and the ranking by influence."""

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

from morinet._types import Link
from morinet.dynamics.ranking import DIMENSIONLESS, PER_TIME, LinkMeasure, Ranking, in_order
from morinet.errors import listing
from morinet.model.links import Signs, link_text, signed
from morinet.model.network import Network

Measure: TypeAlias = Literal["influence", "strength"]

MEANINGS: dict[Measure, str] = {
    "influence": "the gain of the feedback loops through both the link and the subnetwork",
    "strength": "how far the integrals of the linear memory move without the link",
}
INFLUENCE = LinkMeasure("influence", DIMENSIONLESS, MEANINGS["influence"], column="influence")
# A strength sums over the memory functions, each of which has the units of its own source and target.
STRENGTH = LinkMeasure("strength", "level/(level·time)", MEANINGS["strength"], column="strength")
RELATIVE_STRENGTH = LinkMeasure("relative strength", PER_TIME, MEANINGS["strength"], column="strength")

LINKS_NAMED = 4  # in a warning
UNBOUNDED_GAIN = "The loop gain has no upper bound for"  # how that warning starts


def unbounded_remarks(network: Network, unbounded: Iterable[Link], signs: Signs) -> list[str]:
    """A sentence on the links whose gain has no greatest value, if there are any."""
    labels = listing((link_text(network.label, signed(link, signs)) for link in unbounded), LINKS_NAMED)
    if not labels:
        return []
    return [
        f"{UNBOUNDED_GAIN} {labels}, since a disturbance of the bulk or of the whole network "
        "neither fades nor grows. Their influences assume a very slow leak, and serve only to rank them."
    ]


class Influences(Ranking):
    """A Ranking of (regulator, target) -> influence, greatest first. `Memory.influence` makes one.

    Attributes
    ----------
    network : Network
        The network that the links belong to.
    relays : list of pairs
        The links that carry memory from one subnetwork species to another, but lie on no feedback loop.
        Their influence is zero, although they have a strength.
    unbounded : list of pairs
        The links whose gain is infinite at some frequency. Their values only rank them.

    Examples
    --------
    The two links of a single loop share its gain.

    >>> influences = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project().influence()
    >>> {link: round(value, 3) for link, value in influences.items()}
    {('g1Prot', 'g2Prot'): 0.106, ('g2Prot', 'g1Prot'): 0.106}
    """

    _measure = INFLUENCE

    def __init__(
        self,
        network: Network,
        values: Mapping[Link, float],
        relays: Iterable[Link],
        unbounded: Iterable[Link],
        *,
        signs: Signs | None = None,
        noise: Iterable[Link] = (),
    ) -> None:
        super().__init__(network, values, self._measure, signs or {})
        self.relays = sorted(relays)
        self.unbounded = sorted(unbounded)
        self._noise = frozenset(noise)  # the links whose values are rounding errors


def noise_of(influences: Influences) -> frozenset[Link]:
    """The links whose influences are rounding errors. It is a function, so that it adds nothing to the public API."""
    return influences._noise  # noqa: SLF001


def rounded_influences(influences: Influences) -> dict[Link, float]:
    """The influences as people see them: greatest first, and with zero in place of rounding noise."""
    noise = noise_of(influences)
    return in_order({link: 0.0 if link in noise else value for link, value in influences.items()})
