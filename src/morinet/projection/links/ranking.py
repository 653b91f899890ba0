"""The two measures of links at a steady state, and their tables and remarks."""

from collections.abc import Iterable, Mapping
from typing import Literal, TypeAlias

from morinet._display import Summary
from morinet._types import Link
from morinet.dynamics.ranking import DIMENSIONLESS, PER_TIME, LinkMeasure, Ranking, in_order, signs_of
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


def definitions() -> list[str]:
    """A sentence on each measure."""
    return [f"A link's {name} is {meaning}." for name, meaning in MEANINGS.items()]


def relay_remarks(network: Network, relays: Iterable[Link], signs: Signs) -> list[str]:
    """A sentence on the links that matter although their influence is zero, if there are any."""
    labels = listing(link_text(network.label, signed(link, signs)) for link in relays)
    if not labels:
        return []
    return [f"These links relay one subnetwork species to another, but close no loop, so have no influence: {labels}."]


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

    def _summary(self) -> Summary:
        return link_table(self)


def noise_of(influences: Influences) -> frozenset[Link]:
    """The links whose influences are rounding errors. It is a function, so that it adds nothing to the public API."""
    return influences._noise  # noqa: SLF001


def rounded_influences(influences: Influences) -> dict[Link, float]:
    """The influences as people see them: greatest first, and with zero in place of rounding noise."""
    noise = noise_of(influences)
    return in_order({link: 0.0 if link in noise else value for link, value in influences.items()})


def link_table(
    influences: Influences, strengths: Mapping[Link, float] | None = None, by: Measure = "influence"
) -> Summary:
    """The influences, with strengths beside them if there are any, in the order of one of the two."""
    network = influences.network
    measures: dict[Measure, Mapping[Link, float]] = {"influence": rounded_influences(influences)}
    if strengths:
        measures["strength"] = strengths
    by = by if by in measures else "influence"
    rows = [(*map(network.label, link), *(values[link] for values in measures.values())) for link in measures[by]]
    remarks = relay_remarks(network, influences.relays, signs_of(influences))
    remarks += unbounded_remarks(network, influences.unbounded, signs_of(influences))
    title = f"Links that touch the bulk, by {by}: {MEANINGS[by]}"
    return Summary(title, ["regulator", "target", *measures], rows, remarks)
