"""Steady states, memory and links along one parameter.

A scan has three steps. It finds the state that is reached at each value. It traces the bifurcation diagram, which
gives the other states and ties all of them to branches. And it projects at each state that is not unstable.
"""

import math
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, frame
from morinet._types import Levels
from morinet.dynamics.attractors.run import Window
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.attractors.steady_state import steady_state_of
from morinet.dynamics.bifurcations.diagram import system_at
from morinet.dynamics.bifurcations.result import Bifurcations, prepared, trace_bifurcations
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError, choose, warn
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.projection.links.ranking import MEANINGS, Measure
from morinet.projection.projector import Order, Projector, check_order
from morinet.projection.term import ChannelSize
from morinet.studies.running import attempt, run_all
from morinet.studies.scans.cycle_ranges import cycles_of_scan
from morinet.studies.scans.examiner import Examiner, Stop
from morinet.studies.scans.record import ScanRecord
from morinet.studies.scans.warm_start import first_windows
from morinet.studies.values import as_values

if TYPE_CHECKING:
    import pandas

_SINGLE_VALUE_RANGE = 1e-6  # a diagram needs a range, so a scan of one value gets one this wide, relative to it


class Scan(Displayed):
    """The steady states along one parameter, with their memory and their links. `scan` makes one.

    In its tables, the first column holds the parameter. `reached` marks the state in which the dynamics end, and
    `branch` is the number of a state's branch in `diagram`, or −1 for a state on none.

    Attributes
    ----------
    network : Network
        The model, with the initial levels that the scan started from.
    parameter : str
        The id of the parameter that varies.
    values : ndarray
        Its values, in the order in which they were given.
    subnetwork : list of str
        The ids of the species that were projected onto. It is empty if only the states were asked for.
    diagram : Bifurcations or None
        The branches between the lowest and the highest value. It is None if only the reached states were asked
        for, or if they could not be traced.

    Examples
    --------
    With weak repression the toggle switch has one state. With strong repression it has three, and A wins.

    >>> result = mn.scan(mn.load("toggle"), "k", [0.3, 0.5])
    >>> result.states.round(2)
         k  branch  reached stability     A     B
    0  0.3       0     True    stable  2.88  2.88
    1  0.5       1    False    stable  0.76  5.24
    2  0.5       2    False  unstable  2.23  2.23
    3  0.5       3     True    stable  5.24  0.76
    """

    def __init__(
        self,
        record: ScanRecord,
        parameter: str,
        values: list[float],
        subnetwork: list[str],
        diagram: Bifurcations | None,
    ) -> None:
        self.network = record.network
        self.parameter = parameter
        self.values = np.array(values)
        self.subnetwork = subnetwork
        self.diagram = diagram
        self._record = record

    @property
    def states(self) -> "pandas.DataFrame":
        """A table of each steady state at each value: its `branch`, `reached`, `stability` and each species' level.

        The level of waste that accumulates is nan.
        """
        rows = [
            (found.value, found.branch, found.reached, found.stability, *found.levels) for found in self._record.found
        ]
        return frame(rows, columns=[[self.parameter], "branch", "reached", "stability", self.network.species])

    @property
    def cycles(self) -> "pandas.DataFrame":
        """A table of the `period` of the stable cycle at each value that has one, and each species' range on it.

        It has a row for each value and `species`, with its `lowest` and its `highest` level. A cycle is `reached` if
        the dynamics end in it. Any other was found by starting beside an unstable steady state.
        """
        rows = [
            (cycle.value, cycle.reached, cycle.period, key, low, cycle.highs[key])
            for cycle in self._record.cycles
            for key, low in cycle.lows.items()
        ]
        return frame(rows, columns=[[self.parameter], "reached", "period", "species", "lowest", "highest"])

    @property
    def influence(self) -> "pandas.DataFrame":
        """A table of the `regulator`, `target` and `influence` of each link at each reached state.

        `Memory.influence` defines the measure.
        """
        return self._link_table("influence")

    @property
    def links(self) -> "pandas.DataFrame":
        """A table of the `regulator`, `target` and `strength` of each link at each reached state.

        `Memory.links` defines the measure.
        """
        return self._link_table("strength")

    @property
    def problems(self) -> "pandas.DataFrame":
        """A table of what went wrong at which value: its `kind`, `"error"` or `"warning"`, and its `message`."""
        return frame(self._record.problems, columns=[[self.parameter], "kind", "message"])

    def ranking(self, by: Measure = "strength") -> "pandas.DataFrame":
        """Rank the links by the greatest size that each has in any reached state.

        A link at the bottom matters little anywhere along the parameter.

        Parameters
        ----------
        by : {"strength", "influence"}
            The measure of a link's size, as in `Memory.links` and `Memory.influence`.

        Returns
        -------
        pandas.DataFrame
            One row for each link that touches the bulk, greatest first. The columns are `regulator`, `target`, the
            measure, and `at`, the value of the parameter at which it is greatest.

        Examples
        --------
        At these two positions, the links out of Olig2 give the least feedback.

        >>> tube = mn.load("neural_tube")
        >>> result = mn.scan(tube, "position", [0.1, 0.5], ["Nkx2.2", "Olig2"], order=1, all_states=False)
        >>> result.ranking("influence").tail(2).round(3)
          regulator target  influence   at
        5     Olig2   Irx3      0.042  0.5
        6     Olig2   Pax6      0.011  0.5
        """
        peaks = self._record.peaks(choose("measure", by, MEANINGS))
        rows = [(*link, peak.size, peak.at) for link, peak in peaks.items()]
        return frame(rows, columns=["regulator", "target", by, "at"])

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The memory at every state that was projected, as a table.

        Parameters
        ----------
        names : bool
            Follow each column of ids by one of names, such as `target_name`, safe to open in a spreadsheet.
            The parameter's column is then headed `name [id]`.

        Returns
        -------
        pandas.DataFrame
            One row for each state, source, target and channel. The columns are the parameter, `branch`, `reached`,
            `source`, `target`, `channel`, `amplitude` and `integral`. A product is written `A*B`. A channel is the
            id of the bulk species by which the signal leaves the subnetwork, or `"total"` for the whole function.
        """
        rows = [
            (found.value, found.branch, found.reached, *term) for found in self._record.found for term in found.terms
        ]
        table = frame(rows, columns=[[self.parameter], "branch", "reached", *ChannelSize._fields])
        return with_names(table, self.network, names)

    def _link_table(self, measure: Measure) -> "pandas.DataFrame":
        return frame(self._record.link_rows(measure), columns=[[self.parameter], "regulator", "target", measure])


def record_of(scan: Scan) -> ScanRecord:
    """The inside of a Scan. It is a function, so that it adds nothing to the public API."""
    return scan._record  # noqa: SLF001


def scan(
    network: Network,
    parameter: str,
    values: ArrayLike,
    subnetwork: Iterable[str] | None = None,
    *,
    order: Order = 2,
    initial: Levels | None = None,
    all_states: bool = True,
    relative: bool = False,
    unstable: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Scan:
    """Find the steady states at each value of a parameter, and a subnetwork's memory at the stable ones.

    The parameter may be a position in a tissue, a dose or a rate. At each value the dynamics start afresh from the
    initial levels, and the state in which they end counts as *reached*. The links are ranked at those states.
    Where the network oscillates, the period and the range of its cycle are in `Scan.cycles`.

    Parameters
    ----------
    network : Network
        The model. Its inputs and events, if it has any, are followed at each value until they have ended.
    parameter : str
        The id or name of the parameter to vary.
    values : array_like
        Its values, in any order.
    subnetwork : list of str, optional
        The ids or names of the species that you care about. Without any, only the states are found.
    order : {1, 2}
        1 for linear memory, and 2 to add quadratic memory, as in `Projector.project`.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. These levels set the conserved totals,
        and decide which state is reached.
    all_states : bool
        If False, take only the state that is reached, which is much faster on a large network.
    relative : bool
        Measure the strengths of links in shares of the steady levels, as in `Memory.links`.
    unstable : bool
        Where the network oscillates, count the fixed point that it circles as reached, and project there too.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. It does not change the results.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears in a terminal or a notebook if the work takes long.

    Returns
    -------
    Scan
        The states, the memory and the links at each value. `morinet.plot.pattern`, `morinet.plot.bifurcation` and
        `morinet.plot.amplitudes` draw it.

    Raises
    ------
    ModelError
        If no state and no cycle is found at any value.

    Warns
    -----
    ModelWarning
        If something goes wrong at some values. The scan goes on, and lists these in `Scan.problems`.

    Examples
    --------
    Along the neural tube, from ventral to dorsal, first Nkx2.2 is highest, then Olig2 and then Irx3.

    >>> result = mn.scan(mn.load("neural_tube"), "position", [0.1, 0.5, 0.9], all_states=False)
    >>> result.states[["position", "Nkx2_2", "Olig2", "Irx3"]].round(2)
       position  Nkx2_2  Olig2  Irx3
    0       0.1    0.95   0.05  0.00
    1       0.5    0.00   0.91  0.01
    2       0.9    0.00   0.00  0.93
    """
    network, key = prepared(network, parameter, initial)
    grid = as_values(network.label(key), values)
    members = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    check_order(order)
    record = ScanRecord(network)

    starts = list(zip(grid, first_windows(network, key, grid), strict=True))
    arrivals = list(run_all(partial(_reach, network, key, unstable), starts, n_jobs, "Settling", progress))
    stops = [Stop(value, arrival.value) for value, arrival in zip(grid, arrivals, strict=True)]
    _refuse_if_hopeless(network, key, stops, members)
    diagram = _trace(record, key, stops) if all_states else None
    examiner = Examiner(network.species, diagram, members, order, relative, unstable)
    examinations = examiner.examine_all(stops, n_jobs, progress)
    for value, arrival, examination in zip(grid, arrivals, examinations, strict=True):
        record.found += examination.found
        for outcome in (arrival, *examination.outcomes):
            record.note_problems(value, outcome)
    reached = [(stop.value, stop.reached) for stop in stops]
    record.cycles = cycles_of_scan(network, key, reached, diagram, n_jobs, progress)

    _report_problems(record)
    return Scan(record, key, grid, members, diagram)


def _reach(network: Network, parameter: str, unstable: bool, start: tuple[float, list[Window]]) -> SteadyState:
    value, warm_start = start
    system = System(network.with_parameters({parameter: value}))
    attractor = find_attractor(system, system.start(), warm_start)
    if warm_start and attractor.reason in ("drift", "solver"):
        # On a special point, rounding errors decide this. A scan must not fail where `steady_state` succeeds.
        attractor = find_attractor(system, system.start())
    return steady_state_of(attractor, unstable)


def _refuse_if_hopeless(network: Network, parameter: str, stops: list[Stop], members: list[str]) -> None:
    """Raise the error for an input that never ends, or for a member that is waste, if that is so at every value."""
    finals = [stop.reached.network for stop in stops if stop.reached is not None]
    if not finals and is_driven(System(network)):
        first = system_at(network, parameter, stops[0].value)
        find_attractor(first, first.start()).require_run()
    if finals and not any(set(members).issubset(final.species) for final in finals):
        Projector(finals[0], members)


def _trace(record: ScanRecord, parameter: str, stops: list[Stop]) -> Bifurcations | None:
    """The diagram over those values that the network allows. If there is none, the record says why."""
    network = record.network
    allowed = [
        stop.value
        for stop in stops
        if stop.reached is not None or not attempt(network.with_parameters, {parameter: stop.value}).error
    ]
    if not allowed:
        return None
    low, high = min(allowed), max(allowed)
    if low == high:
        high = low + _SINGLE_VALUE_RANGE * (abs(low) or 1)
    reached = {stop.value: stop.reached for stop in stops if stop.reached is not None}
    outcome = attempt(trace_bifurcations, network, parameter, (low, high), reached)
    record.note_problems(math.nan, outcome)
    return outcome.value


def _report_problems(record: ScanRecord) -> None:
    """Raise an error if a scan found nothing, and warn if it met any problem."""
    problems = record.problems
    if not record.found and not record.cycles:
        last = problems[-1]
        raise ModelError(f"The scan failed at every value. At {last.value:g}: {last.message}")
    if problems:
        warn(
            f"The scan met {len(problems)} problems, which are listed in its `problems`. The first: "
            f"{problems[0].message}"
        )
