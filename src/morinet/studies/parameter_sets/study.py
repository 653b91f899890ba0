"""The stable states of many parameter sets, and the ranking of the links across them."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from morinet._display import Displayed, frame
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.steady.requirements import require_dynamics
from morinet.dynamics.steady.state import SteadyState, with_origin
from morinet.dynamics.system import System
from morinet.errors import ModelError, counted, items, warn, whole_number
from morinet.model.links import Signs, common_signs
from morinet.model.network import Network, as_mapping, definition_of
from morinet.model.tables import with_names
from morinet.projection.projector import Projector
from morinet.studies.parameter_sets.examiner import SetExaminer, SetRecord
from morinet.studies.parameter_sets.link_spread import COLUMNS, spread_rows
from morinet.studies.running import attempt
from morinet.studies.values import as_records

if TYPE_CHECKING:
    import pandas

# What the starts of a set may do instead of reaching a stable state, in the words of a summary.
_UNSETTLED = {
    "oscillation": "oscillates",
    "growth": "grows without bound",
    "drift": "keeps drifting",
    "time": "has an input that never ends",
    "solver": "defeats the solver",
    "degenerate": "rests in a degenerate state",
    "negative": "rests at a negative level",
    "unstable": "rests in an unstable state",
}
_FAILED = "failed"


class ParameterStudy(Displayed):
    """The stable states of many parameter sets. `parameter_study` makes one.

    Attributes
    ----------
    network : Network
        The model, with its own values.
    sets : list of dict
        The parameter sets, as they were given.
    subnetwork : list of str
        The ids of the chosen species. It is empty if none were chosen.
    stable_counts : ndarray of int
        The number of stable states that were found for each set, in order. It is zero for a set that only oscillates,
        or that could not be run. `to_dataframe` tells those apart.

    Examples
    --------
    The toggle switch loses its second state if its proteins decay too fast.

    >>> study = mn.parameter_study(mn.load("toggle"), [{"beta": 1}, {"beta": 2}, {"beta": 5}])
    >>> study.stable_counts.tolist()
    [2, 2, 1]
    """

    def __init__(
        self, network: Network, sets: list[dict[str, float]], subnetwork: list[str], records: list[SetRecord]
    ) -> None:
        self.network = network
        self.sets = sets
        self.subnetwork = subnetwork
        self.stable_counts = np.array([len(record.states) for record in records], dtype=int)
        self._records = records

    @property
    def shares(self) -> "pandas.DataFrame":
        """A table of each `outcome`, such as "oscillates": its `stable_states`, and the `count` and `share` of sets."""
        counts = Counter((_outcome(record), len(record.states)) for record in self._records)
        ordered = sorted(counts, key=lambda pair: (pair[1] or math.inf, pair[0] == _FAILED, pair[0]))
        rows = [(*pair, counts[pair], counts[pair] / len(self.sets)) for pair in ordered]
        return frame(rows, columns=["outcome", "stable_states", "count", "share"])

    @property
    def levels(self) -> "pandas.DataFrame":
        """A table with a row for each stable state: its `set`, its number as a `state` of that, and each species."""
        species = self.network.species
        rows = [
            (number, place, *_levels_of(species, record, levels.tolist()))
            for number, record in enumerate(self._records)
            for place, levels in enumerate(record.states)
        ]
        return frame(rows, columns=["set", "state", species])

    @property
    def influences(self) -> "pandas.DataFrame":
        """A table of all that `ranking` sums up: the `set`, `state`, `regulator`, `target` and `influence`."""
        rows = [
            (number, place, *link, value)
            for number, record in enumerate(self._records)
            for place, influences in enumerate(record.influences)
            for link, value in influences.items()
        ]
        return frame(rows, columns=["set", "state", "regulator", "target", "influence"])

    def states(self, number: int) -> list[SteadyState]:
        """The stable states of one parameter set.

        Parameters
        ----------
        number : int
            The position of the set in `sets`.

        Returns
        -------
        list of SteadyState
            In rising order of the first species' level, and then of the next. The `network` of each has that set's
            values, so it can be simulated or projected.

        Examples
        --------
        >>> study = mn.parameter_study(mn.load("toggle"), [{"beta": 1}, {"beta": 2}])
        >>> [state.values.round(2).tolist() for state in study.states(1)]
        [[0.38, 2.62], [2.62, 0.38]]
        """
        count = len(self.sets)
        if not isinstance(number, numbers.Integral) or not -count <= number < count:
            raise ModelError(f"There is no set {number!r}. Give a whole number from 0 to {count - 1}.")
        record = self._records[number]
        if not record.states:
            return []
        network = self.network.with_parameters(self.sets[number])
        system = System(network if record.final is None else record.final)
        return [with_origin(SteadyState(system, levels.copy()), network) for levels in record.states]

    def ranking(self) -> "pandas.DataFrame":
        """Rank the links by their influence, as in `Memory.influence`, across the parameter sets.

        Every set that has a stable state weighs the same, and its stable states share that weight equally. A link
        that is absent from a state has the influence zero there. Links that tie for a place split it, so each of the
        two shares adds up to one. An unbounded gain counts with the finite value that `Memory.influence` gives it.

        Returns
        -------
        pandas.DataFrame
            One row for each link that touches the bulk, greatest first. The columns are `regulator`, `target`, the
            median `influence`, its quantiles `q05`, `q25`, `q75` and `q95`, and `share_first` and `share_last`, which
            tell how often the link is the most and the least influential.

        Raises
        ------
        ModelError
            If the study has no subnetwork.

        Examples
        --------
        At these two positions, Olig2 ⊣ Pax6 has the least influence.

        >>> sets = [{"position": 0.1}, {"position": 0.6}]
        >>> study = mn.parameter_study(mn.load("neural_tube"), sets, ["Nkx2.2", "Olig2"])
        >>> study.ranking()[["regulator", "target"]].iloc[-1].tolist()
        ['Olig2', 'Pax6']
        """
        if not self.subnetwork:
            raise ModelError("Links are ranked by their influence on a subnetwork. Give one to parameter_study.")
        return frame(self._spread, columns=COLUMNS)

    @cached_property
    def _spread(self) -> list[tuple[object, ...]]:
        """The rows of the ranking, which the summary, the table and the figure all need."""
        return spread_rows([record.influences for record in self._records])

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The outcome of every parameter set, as a table.

        Parameters
        ----------
        names : bool
            Head each column of a parameter `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each set. The columns are `set`, which numbers them, the parameters, `stable_states`, and
            `oscillates`, which may hold beside stable states. Then `unsettled` lists all that some starts do instead
            of reaching one: a `SteadyStateError.reason`, or "degenerate", "negative" or "unstable" for a state that
            does not count. It is empty where all went well, and so are `error` and `warning`.
        """
        keys = list(dict.fromkeys(key for values in self.sets for key in values))
        own = {key: self._own_value(key) for key in keys}
        rows = [
            (
                number,
                *(own | values).values(),
                len(record.states),
                "oscillation" in record.unsettled,
                ", ".join(record.unsettled),
                record.error,
                record.warning,
            )
            for number, (values, record) in enumerate(zip(self.sets, self._records, strict=True))
        ]
        last_columns = ["stable_states", "oscillates", "unsettled", "error", "warning"]
        return with_names(frame(rows, columns=["set", list(map(str, keys)), *last_columns]), self.network, names)

    def _own_value(self, key: str) -> float:
        """The value that a parameter has in a set that leaves it out, or nan if there is no such parameter."""
        definition = definition_of(self.network)
        known = attempt(definition.naming.parameter, key).value
        return np.nan if known is None else definition.values[known]


def records_of(study: ParameterStudy) -> list[SetRecord]:
    """The inside of a ParameterStudy. It is a function, so that it adds nothing to the public API."""
    return study._records  # noqa: SLF001


def signs_across(study: ParameterStudy) -> Signs:
    """The sign that each link has in all the stable states in which it acts."""
    return common_signs(signs for record in records_of(study) for signs in record.signs)


def _outcome(record: SetRecord) -> str:
    """What one set does, in a few words."""
    parts = [counted(len(record.states), "stable state")] if record.states else []
    parts += [_UNSETTLED[fate] for fate in record.unsettled]
    return ", or ".join(parts) or _FAILED


def _levels_of(species: list[str], record: SetRecord, levels: list[float]) -> list[float]:
    """The level of each of the model's species, of which a final network may hold some as parameters."""
    if record.final is None:
        return levels
    values = record.final.parameters | dict(zip(record.final.species, levels, strict=True))
    return [values[key] for key in species]


def problem_remarks(records: list[SetRecord]) -> list[str]:
    """One sentence on all the errors, and one on all the warnings, if there are any."""
    remarks = []
    for kind, messages in (("error", [r.error for r in records]), ("warning", [r.warning for r in records])):
        if affected := [number for number, message in enumerate(messages) if message]:
            verb = "failed" if kind == "error" else "gave a warning"
            remarks.append(
                f"{len(affected)} of {counted(len(records), 'set')} {verb}; see the {kind} column. "
                f"The first is set {affected[0]}: {messages[affected[0]]}"
            )
    return remarks


def parameter_study(
    network: Network,
    sets: "Iterable[Mapping[str, float]] | pandas.DataFrame",
    subnetwork: Iterable[str] | None = None,
    *,
    starts: int = 100,
    seed: int = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> ParameterStudy:
    """Find the stable states of many parameter sets, and rank the links across them.

    Each set is run from the model's own initial levels, and from starts that are scattered over the levels that each
    species can reach. Every state is then polished to rounding error, and counts only if its eigenvalues show that it
    is stable. A state that attracts none of the starts is missed. What is found for one set does not depend on the
    others.

    Parameters
    ----------
    network : Network
        The model. Parameters that a set leaves out keep their values in it, and its initial levels set the conserved
        totals. If it has inputs or events, the states are those that it has once these have ended. Waste is left out.
    sets : list of dict, or DataFrame
        The parameter sets, each of them parameter id or name -> value, as `sample_parameters` draws them.
        A DataFrame has a row for each.
    subnetwork : list of str, optional
        The ids or names of the species that you care about. With these, the influence of every link is found in every
        stable state, for `ParameterStudy.ranking`.
    starts : int
        The number of starts for each set. More of them find states with smaller basins.
    seed : int
        It chooses the starts.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. It does not change the results.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears in a terminal or a notebook if the work takes long.

    Returns
    -------
    ParameterStudy
        The outcome of every set. One that oscillates or fails is counted as such, and the rest go on.

    Raises
    ------
    ModelError
        If no set can be used, as when all name an unknown parameter, or an input never ends in any.

    Warns
    -----
    ModelWarning
        Once for all the sets that fail, and once for all that give warnings.

    Examples
    --------
    Near the source of the morphogen the neural tube has one fate, and further off it has a choice.

    >>> sets = [{"position": position} for position in (0.1, 0.3, 0.6, 0.9)]
    >>> mn.parameter_study(mn.load("neural_tube"), sets)
    Stable states of neural_tube in 4 parameter sets
      outcome          count  share
      1 stable state       1   0.25
      2 stable states      2    0.5
      3 stable states      1   0.25
    """
    require_dynamics(System(network))
    chosen = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    starts = whole_number("starts", starts, minimum=1)
    seed = whole_number("seed", seed, minimum=0)
    given = _read_sets(network, sets)
    records = list(SetExaminer(network, chosen, starts, seed).examine_all(given, n_jobs, progress))
    if all(record.error and not record.states for record in records):
        raise ModelError(f"No parameter set can be run. The first fails with: {records[0].error}")
    if all(record.unsettled == ["time"] for record in records):
        system = System(network.with_parameters(given[0]))
        find_attractor(system, system.start()).require_run()  # its error says which input never ends
    for remark in problem_remarks(records):
        warn(remark)
    return ParameterStudy(network, given, chosen, records)


def _read_sets(network: Network, sets: Any) -> list[dict[str, float]]:
    """Copy the sets that a user gives, and refuse a mistake that they all share. Any other fails only its own set."""
    if isinstance(sets, Mapping):
        raise ModelError("sets is a list of parameter sets, such as [{'k': 1}, {'k': 2}], or a DataFrame.")
    given = [as_mapping(values) for values in items("sets", as_records(sets), "[{'k': 1}, {'k': 2}]")]
    if not given:
        raise ModelError("There are no parameter sets. Draw some with sample_parameters.")
    naming = definition_of(network).naming
    for key in given[0]:
        if all(key in values for values in given):
            naming.parameter(key)
    if all(attempt(network.with_parameters, values).error for values in given):
        network.with_parameters(given[0])  # it raises the first of those errors
    return given
