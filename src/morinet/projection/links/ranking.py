"""The links in order of their influence, for people to read."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias

from morinet._display import Displayed, Summary, frame
from morinet._types import Link
from morinet.errors import listing
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.numerics.ordering import greatest_first

if TYPE_CHECKING:
    import pandas

Measure: TypeAlias = Literal["influence", "strength"]

MEANINGS: dict[Measure, str] = {
    "influence": "the gain of the feedback loops through both the link and the subnetwork",
    "strength": "how far the integrals of the linear memory move without the link",
}
LINKS_NAMED = 4  # in a warning
_DIGITS = 10  # links in series have one influence, and rounding errors must not decide their order


def in_order(values: Mapping[Link, float]) -> dict[Link, float]:
    """The greatest first, and equal ones by their ids."""
    return {link: values[link] for link in greatest_first(values, _DIGITS)}


def definitions() -> list[str]:
    """A sentence on each measure."""
    return [f"A link's {name} is {meaning}." for name, meaning in MEANINGS.items()]


def link_label(network: Network, link: Link) -> str:
    """A link in display names."""
    return " → ".join(map(network.label, link))


def relay_remarks(network: Network, relays: Iterable[Link]) -> list[str]:
    """A sentence on the links that matter although their influence is zero, if there are any."""
    labels = listing(link_label(network, link) for link in relays)
    if not labels:
        return []
    return [f"These links relay one subnetwork species to another, but close no loop, so have no influence: {labels}."]


def unbounded_remarks(network: Network, unbounded: Iterable[Link]) -> list[str]:
    """A sentence on the links whose gain has no greatest value, if there are any."""
    labels = listing((link_label(network, link) for link in unbounded), LINKS_NAMED)
    if not labels:
        return []
    return [
        f"The loop gain has no upper bound for {labels}, since a disturbance of the bulk or of the whole network "
        "neither fades nor grows. Their influences assume a very slow leak, and serve only to rank them."
    ]


class Influences(Displayed, dict[Link, float]):
    """A dict of (regulator, target) -> influence, greatest first. `Memory.influence` makes one.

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

    _noise: frozenset[Link] = frozenset()  # the links whose values are rounding errors

    def __init__(
        self, network: Network, values: Mapping[Link, float], relays: Iterable[Link], unbounded: Iterable[Link]
    ) -> None:
        super().__init__(in_order(values))
        self.network = network
        self.relays = sorted(relays)
        self.unbounded = sorted(unbounded)

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The influences as a table.

        Parameters
        ----------
        names : bool
            Follow each column of ids by one of names, such as `target_name`, safe to open in a spreadsheet.

        Returns
        -------
        DataFrame
            A row for each link, with the columns ``regulator``, ``target`` and ``influence``.
        """
        table = frame([(*link, value) for link, value in self.items()], columns=["regulator", "target", "influence"])
        return with_names(table, self.network, names)

    def _summary(self) -> Summary:
        return link_table(self)


def mark_noise(influences: Influences, links: Iterable[Link]) -> None:
    """Note in new Influences which of their values are rounding errors."""
    influences._noise = frozenset(links)  # noqa: SLF001


def noise_of(influences: Influences) -> frozenset[Link]:
    """The links whose influences are rounding errors. It is a function, so that it adds nothing to the public API."""
    return influences._noise  # noqa: SLF001


def shown_influences(influences: Influences) -> dict[Link, float]:
    """The influences as people see them: greatest first, and with zero in place of rounding noise."""
    noise = noise_of(influences)
    return in_order({link: 0.0 if link in noise else value for link, value in influences.items()})


def link_table(
    influences: Influences, strengths: Mapping[Link, float] | None = None, by: Measure = "influence"
) -> Summary:
    """The influences, with strengths beside them if there are any, in the order of one of the two."""
    network = influences.network
    measures: dict[Measure, Mapping[Link, float]] = {"influence": shown_influences(influences)}
    if strengths:
        measures["strength"] = strengths
    by = by if by in measures else "influence"
    rows = [(*map(network.label, link), *(values[link] for values in measures.values())) for link in measures[by]]
    remarks = relay_remarks(network, influences.relays) + unbounded_remarks(network, influences.unbounded)
    title = f"Links that touch the bulk, by {by}: {MEANINGS[by]}"
    return Summary(title, ["regulator", "target", *measures], rows, remarks)
