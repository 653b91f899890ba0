"""`cut`: what if one link were missing?"""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from morinet._deadline import time_limit
from morinet._display import Displayed, Summary, caveats_of, frame
from morinet._progress import showing
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError
from morinet.model.network import Network, definition_of
from morinet.model.tables import with_names
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import find_behaviour
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.effects import Effect, effect_of, with_fates
from morinet.studies.explaining.fates import SEARCH_LIMIT, scattered
from morinet.studies.explaining.layout import Lists, as_html, as_text
from morinet.studies.explaining.projecting import reference_of
from morinet.studies.explaining.schedule import DEFAULT_BUDGET, Listener, Schedule, check_budget
from morinet.studies.explaining.sentences.behaviours import what_it_does
from morinet.studies.explaining.sentences.cuts import limits_of_cut, without_link
from morinet.studies.explaining.words import Words

if TYPE_CHECKING:
    import pandas

# Each step gets such a share of the time that is left.
_TO_CUT = 0.7
_TO_SCATTER = 0.4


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
        The greatest change of those species, as a share of the highest level that each has with the link, or that of
        a swing or the period if it is greater. It is inf if the network no longer settles, or no longer cycles.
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

    def __init__(self, effect: Effect, subnetwork: Sequence[str], sentences: Schedule) -> None:
        before = effect.before
        self.network = before.network
        self.link = effect.link
        self.subnetwork = list(subnetwork)
        self.findings = sentences.findings
        self.limits = sentences.limits
        self.skipped = sentences.skipped
        self._changes = effect.changes()
        self.change = effect.size(subnetwork)
        old, new = before.fate.cycle, effect.fate.cycle
        self.periods = (old.period if old else None, new.period if new else None)
        self.stable_counts = None if effect.fates is None else tuple(len(fates.states) for fates in effect.fates)
        self.runs: tuple[Trajectory, Trajectory] | None = None if effect.run is None else (before.run, effect.run)
        self._levels = effect.levels()

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The levels with the link and without it, as a table.

        Parameters
        ----------
        names : bool
            Add the names beside the ids, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            A row for each `species`, with its level `with` the link and `without` it, and its `change` as a share of
            its highest level. A level is the steady one, or the mean over a cycle. In a transient, it is that at the
            time when the two runs differ most.
        """
        changes = [self._changes.get(key, np.nan) for key in self.network.species]
        rows = list(zip(self.network.species, *self._levels, changes, strict=True))
        return with_names(frame(rows, columns=["species", "with", "without", "change"]), self.network, names)

    def _lists(self) -> Lists:
        return {
            title_of_cut(self.network): self.findings,
            "Limits": [*caveats_of(self.network), *self.limits],
            "Skipped": self.skipped,
        }

    def _summary(self) -> Summary:
        """The species that change most come first."""
        rows = sorted(self.to_dataframe().itertuples(index=False), key=lambda row: -np.nan_to_num(row[-1], nan=-1))
        labelled = [(self.network.label(key), *values) for key, *values in rows]
        return Summary("Levels with the link and without it", ["species", "with", "without", "change"], labelled)

    def __repr__(self) -> str:
        return f"{as_text(self._lists())}\n\n{self._summary().text()}"

    def _repr_html_(self) -> str:
        return as_html(self._lists()) + self._summary().html()


def title_of_cut(network: Network) -> str:
    return f"Cutting a link of {network.name}"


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
        return cut_aloud(network, regulator, target, subnetwork, budget)


def cut_aloud(
    network: Network,
    regulator: str,
    target: str,
    subnetwork: Iterable[str] | None,
    budget: float,
    listener: Listener | None = None,
) -> Cut:
    """As `cut`, while a listener hears each finding."""
    if not isinstance(network, Network):
        raise ModelError(f"Expected a Network, as load() returns, not {type(network).__name__}.")
    focus = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    schedule = Schedule(listener)
    with time_limit(check_budget(budget)):
        network.without_link(regulator, target)  # it refuses a link that does not exist, before any long work
        naming = definition_of(network).naming
        link = naming.id(regulator), naming.state(target)
        behaviour = find_behaviour(network, schedule, focus)
        words = Words(network, Couplings(reference_of(behaviour)).signs)
        schedule.find(what_it_does(behaviour))
        effect = schedule.step("Running the model without the link", _TO_CUT, lambda: effect_of(behaviour, link))
        if effect is None:
            remedy = " Raise it, with budget= or --budget." if schedule.was_out_of_time else ""
            raise ModelError(schedule.skipped[-1] + remedy)
        if behaviour.kind == "steady" and (found := scattered(behaviour, schedule, _TO_SCATTER)):
            effect = schedule.step("Comparing the stable states", 1, partial(with_fates, effect, *found)) or effect
    schedule.find(without_link(words, effect, focus))
    schedule.limit([*limits_of_cut(words, effect), *([SEARCH_LIMIT] if effect.fates else [])])
    return Cut(effect, focus, schedule)
