"""`suggest_subnetworks`, and the Suggestions that it returns."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from morinet._display import Displayed, Summary, frame, summary_of
from morinet._progress import showing
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.studies.explaining.suggestions import SubnetworkRanking, rank_subnetworks

if TYPE_CHECKING:
    import pandas

_WHERE = {"steady": "at its steady state", "cycle": "along its cycle", "transient": "along its transient"}


class Suggestions(Displayed, list[list[str]]):
    """A list of subnetworks, best first, as `suggest_subnetworks` returns it. Each is a list of ids.

    Attributes
    ----------
    network : Network
        The whole network.

    Examples
    --------
    >>> net = mn.load("neural_tube")
    >>> best = mn.suggest_subnetworks(net)[0]
    >>> len(mn.Projector(net, best).bulk)
    2
    """

    def __init__(self, ranking: SubnetworkRanking) -> None:
        super().__init__(list(suggestion.members) for suggestion in ranking.suggestions)
        self.network = ranking.network
        self._ranking = ranking

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The suggestions as a table.

        Parameters
        ----------
        names : bool
            Add the names beside the ids, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            A row for each, with the ids of the `subnetwork` joined by commas, whether it has a `stable_bulk`, the
            greatest `influence` of any link, and the number of `links` that have any.
        """
        rows = [(",".join(members), *measures) for members, *measures in self._ranking.suggestions]
        return with_names(frame(rows, columns=["subnetwork", "stable_bulk", "influence", "links"]), self.network, names)


@summary_of.register
def _table(suggestions: Suggestions) -> Summary:
    ranking = suggestions._ranking  # noqa: SLF001
    network, found, kind = suggestions.network, ranking.suggestions, ranking.behaviour
    rows = [
        (", ".join(map(network.label, members)), "stable" if is_stable else "not stable", *measures)
        for members, is_stable, *measures in found
    ]
    title = f"Subnetworks of {network.name}, {_WHERE[kind]}, best first"
    remark = "A stable bulk comes first, and then feedback that many links share."
    return Summary(title, ["subnetwork", "bulk", "greatest influence", "links with any"], rows, [remark])


def suggest_subnetworks(
    network: Network, size: int = 2, containing: Iterable[str] = (), *, progress: bool | None = None
) -> Suggestions:
    """Suggest a few subnetworks that leave a stable bulk, and have real feedback through it.

    They are judged where `explain` would work: at the steady state, or along the cycle or the transient. A quick
    estimate adds up the influences of the links, and counts regulation above conversion. The best sets by that are then
    projected, and those whose memory fades come first. DNA and waste are never chosen.

    Parameters
    ----------
    network : Network
        The whole network.
    size : int
        The number of species in each subnetwork.
    containing : list of str
        The ids or names of species that each must hold. The others are chosen to suit these.
    progress : bool, optional
        Whether to show what is being done. By default that happens in a terminal or a notebook, if it takes long.

    Returns
    -------
    Suggestions
        A list of up to five subnetworks, best first. Each is a list of ids, which opens with those of `containing`.

    Raises
    ------
    ModelError
        If the network has too few species for that size.

    Examples
    --------
    >>> mn.suggest_subnetworks(mn.load("neural_tube"), containing=["Olig2"])[0]
    ['Olig2', 'Nkx2_2']
    """
    with showing(progress):
        return Suggestions(rank_subnetworks(network, size, containing))
