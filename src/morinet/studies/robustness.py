"""What a link is for: the pattern, the multistable ranges and the basins, with it and without it."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.steady.bifurcation import prepared
from morinet.dynamics.steady.newton import same_point
from morinet.dynamics.steady.settling import Settling
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError, items, link_pair, listing
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.projection.links.ranking import link_label
from morinet.studies.running import run_all
from morinet.studies.scanning import Scan, as_values, record_of, scan

if TYPE_CHECKING:
    import pandas

Starts: TypeAlias = Mapping[str, ArrayLike] | Iterable[Mapping[str, float]]


@dataclass(frozen=True, repr=False, eq=False)
class Basins(Displayed):
    """Where each of many starts ends. `basins` makes one.

    Attributes
    ----------
    states : list of SteadyState
    starts : list of dict
    fates : list
        For each start, an index into `states`, or why there is none, such as ``"oscillation"``.
    """

    network: Network
    states: list[SteadyState]
    starts: list[dict[str, float]]
    fates: list[int | str]

    @property
    def shares(self) -> "pandas.DataFrame":
        """One row for each fate: how many starts end there, their share, and the state's levels."""
        rows = []
        for fate in [*range(len(self.states)), *sorted({fate for fate in self.fates if isinstance(fate, str)})]:
            levels = self.states[fate].values if isinstance(fate, int) else [np.nan] * len(self.network.species)
            rows.append((fate, self.fates.count(fate), self.fates.count(fate) / len(self.fates), *levels))
        return frame(rows, columns=["fate", "count", "share", self.network.species])

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each start, with its fate."""
        keys = list(dict.fromkeys(key for start in self.starts for key in start))
        rows = [(*map(start.get, keys), fate) for start, fate in zip(self.starts, self.fates, strict=True)]
        return frame(rows, columns=[keys, "fate"])

    def _summary(self) -> Summary:
        return tabulate(f"Fates of {len(self.starts)} starts in {self.network.name}", self.shares.iloc[:, :11])


def basins(network: Network, starts: Starts, *, n_jobs: int | None = None, progress: bool | None = None) -> Basins:
    """The steady state that each start reaches.

    `starts` is a list of initial levels, or species -> levels for the grid of all their combinations.
    """
    system = System(network)
    if isinstance(starts, Mapping):
        axes = [as_values(key, levels) for key, levels in starts.items()]
        starts = [dict(zip(starts, point, strict=True)) for point in itertools.product(*axes)]
    points = [system.read(start) for start in items("starts", starts, "[{'A': 1}, {'A': 2}]")]
    if not points:
        raise ModelError("There are no starts. Give some, such as {'A': [0, 0.5, 1], 'B': [0, 1]}.")
    Settling(system, system.start(points[0]))  # refuses a network that can have no steady state
    outcomes = list(run_all(partial(_end, network), points, n_jobs, "Settling", progress))
    ends = [outcome.error or outcome.value for outcome in outcomes]
    distinct: list[Array] = []
    for end in ends:
        if isinstance(end, _End) and not any(end.is_at(system, x) for x in distinct):
            distinct.append(end.levels)
    distinct.sort(key=list)
    fates = [
        end if isinstance(end, str) else next(i for i, x in enumerate(distinct) if end.is_at(system, x)) for end in ends
    ]
    return Basins(network, [SteadyState(system, x) for x in distinct], points, fates)


class _End(NamedTuple):
    """The steady state that a run reaches, and the scale of each species on the way."""

    levels: Array
    scale: Array

    def is_at(self, system: System, x: Array) -> bool:
        return same_point(system, self.levels, x, self.scale)


def _end(network: Network, start: dict[str, float]) -> _End | str:
    system = System(network)
    try:
        run = Settling(system, system.start(start))
        return _End(run.settle().values, run.scale)
    except SteadyStateError as error:
        return error.reason


@dataclass(frozen=True, repr=False, eq=False)
class Robustness(Displayed):
    """A network with and without one link. `robustness` makes one.

    Attributes
    ----------
    link : pair of str
    scans : dict
        ``"with"`` and ``"without"`` -> the Scan of the states.
    basins : dict
        (``"with"`` or ``"without"``, parameter value) -> Basins.
    """

    link: tuple[str, str]
    scans: dict[str, Scan]
    basins: dict[tuple[str, float], Basins]

    @property
    def multistable(self) -> dict[str, list[tuple[float, float]]]:
        """``"with"`` and ``"without"`` -> the ranges with more than one stable state."""
        return {name: [] if found.diagram is None else found.diagram.multistable for name, found in self.scans.items()}

    def to_dataframe(self) -> "pandas.DataFrame":
        """The pattern: the state that is reached at each value, with and without the link."""
        rows = [
            (name, f.value, *f.levels)
            for name, found in self.scans.items()
            for f in record_of(found).found
            if f.reached
        ]
        return frame(rows, columns=["link", [self.scans["with"].parameter], self.scans["with"].network.species])

    @property
    def shares(self) -> "pandas.DataFrame":
        """The share of the starts that ends in each state, with and without the link."""
        rows = [(*key, *row) for key, found in self.basins.items() for row in found.shares.itertuples(index=False)]
        return frame(
            rows,
            columns=[
                "link",
                [self.scans["with"].parameter],
                "fate",
                "count",
                "share",
                self.scans["with"].network.species,
            ],
        )

    def _summary(self) -> Summary:
        network = self.scans["with"].network
        remarks = []
        for name, ranges in self.multistable.items():
            where = f"from {listing(f'{low:.4g} to {high:.4g}' for low, high in ranges)}" if ranges else "nowhere"
            remarks.append(
                " ".join(
                    [f"{name.capitalize()} the link: multistable {where}.", *record_of(self.scans[name]).stretches()]
                )
            )
        return tabulate(
            f"{network.name} with and without {link_label(network, self.link)}",
            self.shares.iloc[:, :13],
            remarks,
        )


def robustness(
    network: Network,
    link: tuple[str, str],
    parameter: str,
    values: ArrayLike,
    *,
    starts: Starts | None = None,
    at: ArrayLike | None = None,
    initial: Mapping[str, float] | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Robustness:
    """Compare a network with and without a link (regulator, target), along a parameter.

    Parameters
    ----------
    starts : dict or list, optional
        Initial conditions, as in `basins`, whose fates are counted.
    at : float or list, optional
        The values at which to count them; by default, the network's own value of the parameter.
    """
    link = link_pair(link)
    network, key = prepared(network, parameter, initial)
    variants = {"with": network, "without": network.without_link(*link)}
    if variants["without"].species != network.species:
        raise ModelError("Without this link the network has other species, so the two cannot be compared.")
    chosen = starts if starts is None or isinstance(starts, Mapping) else items("starts", starts, "[{'A': 1}]")
    counted = {
        (name, value): basins(variant.with_parameters({key: value}), chosen, n_jobs=n_jobs, progress=progress)
        for name, variant in variants.items()
        for value in as_values(key, definition_of(network).values[key] if at is None else at)
        if chosen is not None
    }
    scans = {name: scan(variant, key, values, n_jobs=n_jobs, progress=progress) for name, variant in variants.items()}
    return Robustness(
        (definition_of(network).naming.id(link[0]), definition_of(network).naming.id(link[1])), scans, counted
    )
