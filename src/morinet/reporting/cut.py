"""`cut`, and the Cut that it returns."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from morinet._display import Displayed, Summary, caveats_of, frame, summary_of
from morinet._progress import showing
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.reporting.layout import Lists, as_html, as_text
from morinet.reporting.sentences import finding_sentence, limit_sentences, skipped_sentence
from morinet.studies.explaining.cutting import CutRecord, cut_link
from morinet.studies.explaining.schedule import DEFAULT_BUDGET

if TYPE_CHECKING:
    import pandas


class Cut(Displayed):
    """A network with and without one link. `cut` makes one, and an Explanation holds a few.

    Attributes
    ----------
    network : Network
        The network with the link.
    link : pair of str
        The ids of the regulator and the target.
    subnetwork : list of str
        The ids of the species that the findings are about. It is empty if they are about all.
    findings, limits, skipped : list of str
        Sentences on what changes, on how far that holds, and on the steps that were not taken.
    change : float
        The greatest change of those species, as a fraction of the highest level that each has with the link, or that
        of a swing or the period if it is greater. It is inf if the network no longer settles, or no longer cycles.
    periods : pair
        The period with the link and without it. Each is None where there is no cycle.
    stable_counts : pair of int, or None
        The number of stable states that a search found with the link and without it, if they could be compared.
    runs : pair of Trajectory, or None
        The runs from the initial levels, with the link and without it.

    Examples
    --------
    >>> result = mn.cut(mn.load("toggle"), "A", "B")
    >>> result.stable_counts
    (2, 1)
    """

    def __init__(self, record: CutRecord) -> None:
        self.network = network = record.network
        self.link = record.link
        self.subnetwork = list(record.subnetwork)
        self.findings = [finding_sentence(network, finding) for finding in record.findings]
        self.limits = limit_sentences(network, record.limits, signs={})
        self.skipped = [skipped_sentence(network, skipped) for skipped in record.skipped]
        self.change = record.change
        self.periods = record.periods
        self.stable_counts = record.stable_counts
        self.runs = record.runs
        self._levels = record.levels
        self._changes = record.changes

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The levels with the link and without it, as a table.

        Parameters
        ----------
        names : bool
            Add the names beside the ids, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            A row for each `species`, with its level `with` the link and `without` it, and its `change` as a fraction
            of its highest level. A level is the steady one, or the mean over a cycle. In a transient, it is that at the
            time when the two runs differ most.
        """
        changes = [self._changes.get(key, np.nan) for key in self.network.species]
        rows = list(zip(self.network.species, *self._levels, changes, strict=True))
        return with_names(frame(rows, columns=["species", "with", "without", "change"]), self.network, names)

    def _lists(self) -> Lists:
        return {title_of_cut(self.network): self.findings, **afterword_of_cut(self)}

    def __repr__(self) -> str:
        return f"{as_text(self._lists())}\n\n{summary_of(self).text()}"

    def _repr_html_(self) -> str:
        return as_html(self._lists()) + summary_of(self).html()


@summary_of.register
def _levels(result: Cut) -> Summary:
    """The species that change most come first."""
    rows = sorted(result.to_dataframe().itertuples(index=False), key=lambda row: -np.nan_to_num(row[-1], nan=-1))
    labelled = [(result.network.label(key), *values) for key, *values in rows]
    return Summary("Levels with the link and without it", ["species", "with", "without", "change"], labelled)


def title_of_cut(network: Network) -> str:
    return f"Cutting a link of {network.name}"


def afterword_of_cut(result: Cut) -> Lists:
    """The sentences that follow the findings."""
    return {"Limits": [*caveats_of(result), *result.limits], "Skipped": result.skipped}


def cut(
    network: Network,
    regulator: str,
    target: str,
    subnetwork: Iterable[str] | None = None,
    *,
    budget: float = DEFAULT_BUDGET,
    progress: bool | None = None,
) -> Cut:
    """Find what happens if one link is missing: to the levels, the period, the stable states and their basins.

    The link is removed as by `Network.without_link`, and both networks are run from the same initial levels. Then both
    are run from the same scattered starts. To compare them along a parameter, see `robustness`.

    Parameters
    ----------
    network : Network
        The whole network.
    regulator, target : str
        The ids or names of the two ends of the link.
    subnetwork : list of str, optional
        The species that the findings should be about. By default, those that change most.
    budget : float
        The seconds that the work may take, or inf. A step that does not fit is skipped, and named.
    progress : bool, optional
        Whether to show what is being done. By default that happens in a terminal or a notebook, if it takes long.

    Returns
    -------
    Cut
        The findings in sentences, with the numbers behind them.

    Raises
    ------
    ModelError
        If there is no such link, or the network cannot be run without it.

    Examples
    --------
    >>> print(mn.cut(mn.load("repressilator"), "A", "B").findings[1])
    Without A ⊣ B, the oscillation stops, and the model settles in a steady state.
    """
    with showing(progress):
        return Cut(cut_link(network, regulator, target, subnetwork, budget))
