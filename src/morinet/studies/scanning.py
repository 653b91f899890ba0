"""Steady states, memory and links along one parameter."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame, summary_of
from morinet._types import Link
from morinet.dynamics.steady.bifurcation import Bifurcations, diagram_of, prepared, trace_bifurcations
from morinet.dynamics.steady.settling import steady_state
from morinet.dynamics.steady.state import SteadyState
from morinet.errors import ModelError, choose, listing, warn
from morinet.model.network import Network
from morinet.projection.links.ranking import MEANINGS, definitions, in_order, link_label, relay_remarks
from morinet.projection.memory import projection_of
from morinet.projection.projector import Projector, check_order
from morinet.projection.term import channel_sizes
from morinet.studies.running import Outcome, attempt, run_all

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Found:
    """One steady state at one value of the parameter."""

    value: float
    branch: int
    reached: bool
    stability: str
    levels: list[float]
    terms: list[tuple[Any, ...]] = field(default_factory=list)
    links: dict[str, dict[Link, float]] = field(default_factory=dict)  # by measure
    relays: list[Link] = field(default_factory=list)


@dataclass
class ScanRecord:
    """The inside of a Scan: what it found, and what went wrong."""

    network: Network
    found: list[Found] = field(default_factory=list)
    problems: list[tuple[float, str, str]] = field(default_factory=list)

    def link_rows(self, measure: str) -> list[tuple[float, str, str, float]]:
        return [(f.value, *link, size) for f in self.found for link, size in f.links.get(measure, {}).items()]

    def peaks(self, measure: str) -> dict[Link, tuple[float, float]]:
        """Link -> its greatest value and where that is, greatest first."""
        sizes: dict[Link, float] = {}
        places = {}
        for value, regulator, target, size in self.link_rows(measure):
            if size > sizes.get((regulator, target), -1.0):
                sizes[regulator, target] = size
                places[regulator, target] = value
        return {link: (size, places[link]) for link, size in in_order(sizes).items()}

    def relay_remarks(self) -> list[str]:
        influences = self.peaks("influence")
        relays = {link for found in self.found for link in found.relays if not influences[link][0]}
        return relay_remarks(self.network, sorted(relays))

    def stretches(self) -> list[str]:
        """Which branch is reached where."""
        stretches: list[list[Found]] = []
        for found in sorted((f for f in self.found if f.reached), key=lambda f: f.value):
            if not stretches or stretches[-1][-1].branch != found.branch:
                stretches.append([])
            stretches[-1].append(found)
        parts = [
            f"branch {s[0].branch} from {s[0].value:.4g} to {s[-1].value:.4g}" for s in stretches if s[0].branch >= 0
        ]
        return [f"Reached: {listing(parts)}."] * bool(parts)


class Scan(Displayed):
    """The result of `scan`. A branch number is that of `diagram`, or −1 for a state on no branch.

    Attributes
    ----------
    network : Network
    parameter : str
    values : ndarray
    subnetwork : list of str
    diagram : Bifurcations or None
        None if only the reached states were asked for.
    """

    def __init__(
        self, network: Network, parameter: str, values: list[float], subnetwork: list[str], diagram: Bifurcations | None
    ) -> None:
        self.network, self.parameter, self.values = network, parameter, np.array(values)
        self.subnetwork, self.diagram = subnetwork, diagram
        self._record = ScanRecord(network)

    def to_dataframe(self) -> "pandas.DataFrame":
        """The memory at every stable state: a row for each source, target and entry channel, or ``"total"``."""
        rows = [(f.value, f.branch, f.reached, *term) for f in self._record.found for term in f.terms]
        return frame(
            rows,
            columns=[[self.parameter], "branch", "reached", "source", "target", "channel", "amplitude", "integral"],
        )

    @property
    def states(self) -> "pandas.DataFrame":
        """One row for each steady state at each value, with its levels."""
        rows = [(f.value, f.branch, f.reached, f.stability, *f.levels) for f in self._record.found]
        return frame(rows, columns=[[self.parameter], "branch", "reached", "stability", self.network.species])

    @property
    def influence(self) -> "pandas.DataFrame":
        """The influence of each link at each reached state."""
        return frame(
            self._record.link_rows("influence"), columns=[[self.parameter], "regulator", "target", "influence"]
        )

    @property
    def links(self) -> "pandas.DataFrame":
        """The strength of each link at each reached state."""
        return frame(self._record.link_rows("strength"), columns=[[self.parameter], "regulator", "target", "strength"])

    @property
    def problems(self) -> "pandas.DataFrame":
        """One row for each ``"error"`` or ``"warning"`` that the scan met."""
        return frame(self._record.problems, columns=[[self.parameter], "kind", "message"])

    def ranking(self, by: str = "strength") -> "pandas.DataFrame":
        """The links by their greatest value over the reached states, and the parameter's value at which that occurs.

        Parameters
        ----------
        by : {"strength", "influence"}
            The measure, as in `Memory.links` and `Memory.influence`. It names the third column.
        """
        rows = [(*link, *peak) for link, peak in self._record.peaks(choose("measure", by, MEANINGS)).items()]
        return frame(rows, columns=["regulator", "target", by, "at"])

    def _summary(self) -> Summary:
        title = (
            f"Scan of {self.network.name}: {len(self.values)} values of {self.parameter} from "
            f"{self.values.min():g} to {self.values.max():g}"
        )
        remarks = (definitions() if self.subnetwork else []) + self._record.relay_remarks() + self._record.stretches()
        if self.diagram is not None:
            special = [f"{point.kind} at {point.value:.6g}" for point in diagram_of(self.diagram).special_points]
            remarks += [f"Special points: {listing(special)}."] * bool(special) + list(summary_of(self.diagram).remarks)
        remarks += [f"At {value:g}: {message}" for value, _, message in self._record.problems[:3]]
        remarks += [f"{len(self._record.problems) - 3} more problems are recorded."] * (len(self._record.problems) > 3)
        strengths = self._record.peaks("strength")
        rows = [
            (link_label(self.network, link), influence, at, strengths.get(link, (np.nan,))[0])
            for link, (influence, at) in self._record.peaks("influence").items()
        ]
        return Summary(
            title, ["link", "greatest influence", f"at {self.parameter}", "greatest strength"], rows, remarks
        )


def record_of(scan: Scan) -> ScanRecord:
    """The inside of a Scan. It is a function, so that it adds nothing to the public API."""
    return scan._record  # noqa: SLF001


def scan(
    network: Network,
    parameter: str,
    values: ArrayLike,
    subnetwork: Iterable[str] | None = None,
    *,
    order: int = 2,
    initial: Mapping[str, float] | None = None,
    all_states: bool = True,
    relative: bool = False,
    unstable: bool = False,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Scan:
    """Find the steady states at each value of a parameter, and project at the stable ones.

    A value that fails is recorded in `Scan.problems`, and the scan goes on.

    Parameters
    ----------
    subnetwork : list of str, optional
        Without one, only the states are found.
    all_states : bool
        If False, take only the state that is reached from the initial levels, which is much faster on a large network.
    relative : bool
        For the strengths, as in `Memory.links`.
    unstable : bool
        Where the network oscillates, count the fixed point that it circles as reached, and project there too.
    n_jobs : int, optional
        The number of joblib workers.
    """
    network, key = prepared(network, parameter, initial)
    grid = as_values(key, values)
    members = [] if subnetwork is None else Projector(network, subnetwork).subnetwork
    check_order(order)
    reached = list(run_all(partial(_reach, network, key, unstable), grid, n_jobs, "Settling", progress))
    result = Scan(network, key, grid, members, None)
    states = [outcome.value for outcome in reached]
    allowed = [value for value in grid if not attempt(network.with_parameters, {key: value}).error]
    if all_states and allowed:
        # A single value still gets a diagram, over a sliver.
        bounds = (min(allowed), max(allowed) if len(set(allowed)) > 1 else allowed[0] + 1e-6 * (abs(allowed[0]) or 1))
        made = attempt(trace_bifurcations, network, key, bounds, filter(None, states))
        result.diagram = made.value
        _record(result, np.nan, made)
    work = partial(_examine, result.diagram, members, order, relative, unstable)
    for value, first, second in zip(
        grid, reached, run_all(work, list(zip(grid, states, strict=True)), n_jobs, "Projecting", progress), strict=True
    ):
        found, outcomes = second.value or ([], [])
        record_of(result).found.extend(found)
        for outcome in (first, second, *outcomes):
            _record(result, value, outcome)
    if not record_of(result).found:
        value, _, message = record_of(result).problems[-1]
        raise ModelError(f"The scan failed at every value. At {value:g}: {message}")
    if record_of(result).problems:
        warn(
            f"The scan met {len(record_of(result).problems)} problems, which are listed in its `problems`. The first: "
            f"{record_of(result).problems[0][2]}"
        )
    return result


def as_values(parameter: str, values: ArrayLike) -> list[float]:
    try:
        grid = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        grid = np.zeros(0)
    if grid.ndim != 1 or not grid.size or not np.all(np.isfinite(grid)):
        raise ModelError(
            f"The values of {parameter} must be a list of finite numbers, such as numpy.linspace(0, 1, 21)."
        )
    return grid.tolist()


def _record(result: Scan, value: float, outcome: Outcome) -> None:
    record_of(result).problems += [
        (value, kind, text) for kind, text in (("error", outcome.error), ("warning", outcome.warning)) if text
    ]


def _reach(network: Network, key: str, unstable: bool, value: float) -> SteadyState:
    return steady_state(network.with_parameters({key: value}), unstable=unstable)


def _examine(
    diagram: Bifurcations | None,
    subnetwork: list[str],
    order: int,
    relative: bool,
    unstable: bool,
    item: tuple[float, SteadyState | None],
) -> tuple[list[Found], list[Outcome]]:
    value, reached = item
    states = diagram.states_at(value) if diagram is not None and diagram.bounds[0] <= value <= diagram.bounds[1] else {}
    branch = None
    if reached is not None:
        branch = -1 if diagram is None else diagram_of(diagram).branch_of(reached, states)
        states[branch] = reached
    found, outcomes = [], []
    for number, state in states.items():
        found.append(Found(value, number, number == branch, state.stability, state.values.tolist()))
        if subnetwork and (state.stability != "unstable" or (unstable and number == branch)):
            outcomes.append(attempt(_project, found[-1], state, subnetwork, order, relative))
    return found, outcomes


def _project(found: Found, state: SteadyState, subnetwork: list[str], order: int, relative: bool) -> None:
    memory = Projector(state.network, subnetwork).project(state, order)
    found.terms.extend(channel_sizes(projection_of(memory)))
    if found.reached:
        influences = memory.influence()
        found.links["influence"] = dict(influences)
        found.relays.extend(influences.relays)
        found.links["strength"] = memory.links(relative=relative)
