"""Basins of attraction: where each of many starts ends."""

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeAlias

from numpy.typing import ArrayLike

from morinet._display import Displayed, frame
from morinet._types import Levels
from morinet.dynamics.attractors.attractor import FixedPoint
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.steady.requirements import require_dynamics
from morinet.dynamics.steady.state import SteadyState, levels_of, with_origin
from morinet.dynamics.system import System
from morinet.errors import ModelError, Reason, items
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.studies.running import run_all
from morinet.studies.values import as_values

if TYPE_CHECKING:
    import pandas

Starts: TypeAlias = Mapping[str, ArrayLike] | Iterable[Levels]

FATE_COLUMNS = ("fate", "count", "share")


@dataclass(frozen=True, repr=False, eq=False)
class Basins(Displayed):
    """Where each of many starts ends. `basins` makes one.

    The starts that end in one steady state lie in its *basin of attraction*.

    Attributes
    ----------
    network : Network
        The model that was run.
    states : list of SteadyState
        The different states that were reached, in rising order of the first species' level, and then of the next.
    starts : list of dict
        Species id -> the level that was given, for each start.
    fates : list of int or str
        For each start, an index into `states`, or why it reaches none. That is a `SteadyStateError.reason`, such as
        `"oscillation"`, or the message of another error.

    Examples
    --------
    In the toggle switch, whichever protein starts ahead wins.

    >>> result = mn.basins(mn.load("toggle"), [{"A": 2, "B": 1}, {"A": 1, "B": 2}])
    >>> [round(result.states[fate]["A"], 2) for fate in result.fates]
    [7.87, 0.13]
    """

    network: Network
    states: list[SteadyState]
    starts: list[dict[str, float]]
    fates: list[int | str]

    @property
    def shares(self) -> "pandas.DataFrame":
        """A table of each `fate`: the `count` and the `share` of the starts that end there, and the state's levels."""
        species = self.network.species
        levels: dict[int | str, Iterable[float]] = {
            number: levels_of(state, species) for number, state in enumerate(self.states)
        }
        for reason in sorted({fate for fate in self.fates if isinstance(fate, str)}):
            levels[reason] = [math.nan] * len(species)
        rows = []
        for fate in levels:
            count = self.fates.count(fate)
            rows.append((fate, count, count / len(self.fates), *levels[fate]))
        return frame(rows, columns=[*FATE_COLUMNS, species])

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The starts and their fates as a table.

        Parameters
        ----------
        names : bool
            Head each column of a species `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each start, with a column for each species that was given a level, and then `fate`.
        """
        keys = list(dict.fromkeys(key for start in self.starts for key in start))
        rows = [(*map(start.get, keys), fate) for start, fate in zip(self.starts, self.fates, strict=True)]
        return with_names(frame(rows, columns=[keys, "fate"]), self.network, names)


def basins(network: Network, starts: Starts, *, n_jobs: int | None = None, progress: bool | None = None) -> Basins:
    """Run a network from many starts, and find the steady state that each one reaches.

    The share of the starts that ends in a state tells how hard it is to miss that state.

    Parameters
    ----------
    network : Network
        The model. Its inputs and events, if it has any, are followed from each start until they have ended.
    starts : dict or list of dict
        Species id or name -> several levels, for the grid of all their combinations. Or a list of single starts,
        each with one level for a species. Species that are left out keep the model's own initial level.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. It does not change the results.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears in a terminal or a notebook if the work takes long.

    Returns
    -------
    Basins
        The states, and the fate of each start. A start that reaches no state is no error, and has a fate too.

    Examples
    --------
    On this grid of four starts, B is ahead in only one, and so wins the toggle switch only once.

    >>> mn.basins(mn.load("toggle"), {"A": [1, 3], "B": [0, 2]}).shares.round(2)
       fate  count  share     A     B
    0     0      1   0.25  0.13  7.87
    1     1      3   0.75  7.87  0.13
    """
    system = System(network)
    points = _read_starts(system, starts)
    require_dynamics(system)
    system.check_defined(system.start(points[0]))
    outcomes = run_all(partial(_settle, network), points, n_jobs, "Settling", progress)
    ends = [outcome.error if outcome.value is None else outcome.value for outcome in outcomes]
    if all(isinstance(end, str) and end == "time" for end in ends):
        find_attractor(system, system.start(points[0])).require_run()  # its error says which input never ends

    distinct: list[tuple[FixedPoint, System]] = []
    for end in ends:
        if isinstance(end, FixedPoint) and not any(end.is_same(*other) for other in distinct):
            distinct.append((end, system if end.final is None else System(end.final)))
    distinct.sort(key=lambda pair: [*pair[0].levels, *pair[0].settings])
    fates = [
        end if isinstance(end, str) else next(i for i, other in enumerate(distinct) if end.is_same(*other))
        for end in ends
    ]
    states = [with_origin(SteadyState(final, end.levels), network) for end, final in distinct]
    return Basins(network, states, points, fates)


def _read_starts(system: System, starts: Starts) -> list[dict[str, float]]:
    """Check the starts that a user gives, and list them one by one."""
    if isinstance(starts, Mapping):
        axes = [as_values(key, levels) for key, levels in starts.items()]
        starts = [dict(zip(starts, point, strict=True)) for point in itertools.product(*axes)]
    points = [system.read(start) for start in items("starts", starts, "[{'A': 1}, {'A': 2}]")]
    if not points:
        raise ModelError("There are no starts. Give some, such as {'A': [0, 0.5, 1], 'B': [0, 1]}.")
    return points


def _settle(network: Network, start: dict[str, float]) -> FixedPoint | Reason:
    """Where one start ends, or why it does not."""
    system = System(network)
    attractor = find_attractor(system, system.start(start))
    return attractor.reason or FixedPoint.of(attractor, system)
