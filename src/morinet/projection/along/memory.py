"""PathMemory, the public face of a projection along a cycle or a transient."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import frame
from morinet._types import Levels, Link
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.paths.path import LINEAR_ATOL, LINEAR_RTOL
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, listing, warn
from morinet.model.network import Network, naming_of
from morinet.model.tables import with_names
from morinet.numerics.arrays import TINY
from morinet.numerics.integration import as_times
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.influence import LASTING, path_influences
from morinet.projection.along.kernel import Reading
from morinet.projection.along.projection import Measures, PathProjection, PathTerm, checked_path
from morinet.projection.links.ranking import Influences
from morinet.projection.numbering import Numbering
from morinet.projection.protocol import MemoryBase, MemoryChoice, memory_kind

if TYPE_CHECKING:
    import pandas


class PathMemory(MemoryBase):
    """What the bulk does to a subnetwork along a cycle or a transient. `Projector.project_along` makes one.

    Small deviations of the subnetwork from that path obey::

        δx_i′(t) = Σ_j Ω[j, i](t) δx_j(t) + Σ_j ∫ M[j, i](t, s) δx_j(s) ds

    This is the linear projection of `Memory`, but its terms change as the network moves along the path.

    Attributes
    ----------
    network : Network
        The whole network.
    path : LimitCycle or Trajectory
        What it was projected along. All times are on that clock.
    subnetwork, bulk : list of str
        The ids of the species in each part.
    tolerance : float
        The error that was asked for.
    jumps : list of float
        The times at which an event, or a law with a threshold, makes a deviation jump.

    Examples
    --------
    >>> net = mn.load("repressilator")
    >>> along = mn.Projector(net, ["A"]).project_along(mn.limit_cycle(net))
    >>> along.bulk, along.error < 1e-3
    (['B', 'C'], True)
    """

    def __init__(self, network: Network, subnetwork: list[str], path: Trajectory, tolerance: float) -> None:
        checked = checked_path(network, path)
        system = System(network)
        places = system.positions(subnetwork)
        _check_subnetwork(system, subnetwork, path)
        bulk = [key for i, key in enumerate(system.states) if key not in subnetwork and not system.is_discrete[i]]
        super().__init__(network, subnetwork, bulk)
        self.path = path
        self.tolerance = tolerance
        self._numbering = Numbering(network, subnetwork, [key for key in system.states if key not in subnetwork])
        self._projection = PathProjection(checked, places, tolerance)
        self.jumps = self._projection.jumps
        for caveat in self._warnings():
            warn(caveat)

    @cached_property
    def _functions(self) -> dict[Link, PathMemoryFunction]:
        places = self._projection.kernel.subnetwork.tolist()
        terms = [PathTerm(self._projection, source, Reading(target)) for target in places for source in places]
        return {(f.source, f.target): f for f in map(PathMemoryFunction, terms)}

    @property
    def functions(self) -> dict[Link, PathMemoryFunction]:
        """(source, target) -> PathMemoryFunction, for every pair."""
        return dict(self._functions)

    @property
    def error(self) -> float:
        """The larger of two measured errors, relative to the size of what they concern.

        One is how far the linear equations miss the effect of a real small kick to the full model. The other is that
        of the mean memory, which is checked against a separate run of the bulk.
        """
        projection = self._projection
        means = [projection.mean(Reading(target)) for target in projection.kernel.subnetwork.tolist()]
        return max(projection.linear_error, *(mean.error for mean in means))

    def function(self, source: str, target: str) -> PathMemoryFunction:
        """How the source's past acts on the target: one entry of `M(t, s) = J_sb(t) Φ(t, s) J_bs(s)`.

        Parameters
        ----------
        source, target : str
            Two subnetwork species.

        Returns
        -------
        PathMemoryFunction
            A function of the time lag, and of the time.

        Examples
        --------
        >>> net = mn.load("repressilator")
        >>> along = mn.Projector(net, ["A", "B"]).project_along(mn.limit_cycle(net))
        >>> along.function("B", "A").label
        'B → A'
        """
        if isinstance(source, tuple | list):
            raise ModelError("The memory along a path is linear, so its source is one species and not a pair.")
        return self._functions[self._member(source), self._member(target)]

    def _member(self, name: str) -> str:
        return self.subnetwork[self._numbering.member(name)]

    def rate(self, source: str, target: str, time: float | None = None) -> float:
        """How the source's present deviation acts on the target: one entry of `J_ss(t)`.

        Parameters
        ----------
        source, target : str
            Two subnetwork species.
        time : float, optional
            The present. By default, you get the mean over the path.

        Returns
        -------
        float
            The source's coefficient in the target's rate of change.

        Examples
        --------
        >>> net = mn.load("repressilator")
        >>> round(mn.Projector(net, ["A"]).project_along(mn.limit_cycle(net)).rate("A", "A"), 6)
        -1.0
        """
        projection, path = self._projection, self._projection.path
        j, i = (projection.ids.index(self._member(name)) for name in (source, target))
        linear = path.disturbances
        entry = linear.entries.only(np.flatnonzero((linear.rows == i) & (linear.columns == j)))
        values = entry.integrals / path.duration if time is None else entry(projection.instant(time))
        return float(values.sum() * path.scale[i] / path.scale[j])

    def simulate(self, times: ArrayLike, initial: Levels | None = None, *, memory: MemoryChoice = "full") -> Trajectory:
        """Solve the projected equations, for a start that lies a little off the path.

        Parameters
        ----------
        times : array of float
            Increasing times on the clock of the path. The run starts at the first. A cycle goes on for ever.
        initial : dict, optional
            Species -> level at the start. Species that are left out start on the path. Bulk species that start
            elsewhere add the random force.
        memory : {"full", "linear", "none"} or bool
            Whether to keep the memory, all of which is linear here. True is "full", and False "none".

        Returns
        -------
        Trajectory
            The levels of the subnetwork's species, not their deviations.

        Examples
        --------
        >>> net = mn.load("repressilator")
        >>> cycle = mn.limit_cycle(net)
        >>> along = mn.Projector(net, ["A"]).project_along(cycle)
        >>> start = {key: cycle[key][0] for key in net.species} | {"A": cycle["A"][0] + 0.1}
        >>> projected, full = along.simulate([0, 7], start), mn.simulate(net, [0, 7], start)
        >>> bool(abs(projected["A"][-1] - full["A"][-1]) < 1e-3)
        True
        """
        kind = memory_kind(memory)
        projection, path = self._projection, self._projection.path
        asked = as_times(times)
        on_path = projection.on_path(asked)
        levels = path.levels(on_path)
        system, places = System(self.network), projection.kernel.subnetwork
        given = system.read(initial)
        kicked = system.positions(given)
        kick = np.zeros(system.size)
        kick[kicked] = np.array(list(given.values())) - levels[0, kicked]
        if isinstance(self.path, LimitCycle):  # nothing reads waste, and a clock's level is known only up to periods
            kick[system.positions(self.path.accumulating)] = 0.0

        members = places if kind == "none" else np.arange(system.size)
        linear = path.disturbances.among(members)
        start = (kick / path.scale)[members]
        atol = LINEAR_ATOL * np.abs(start).max() + TINY**0.5
        levels[:, members] += linear.run(start, on_path[0], on_path, LINEAR_RTOL, atol) * path.scale[members]
        return self._trajectory(asked, levels[:, places])

    def influence(self) -> Influences:
        """Rank the links by the memory that passes through them.

        A lasting shift of each subnetwork species moves the link's regulator, and the link passes that on, back to the
        subnetwork. The influence is the mean size of this effect along the path, with each species in units of its
        peak. It is a rate: at 0.5, a shift by 1% of the peak acts through the link by 0.5% of a peak per unit of time.
        Unlike `Memory.influence`, it also counts a link that only relays one subnetwork species to another.

        Returns
        -------
        Influences
            A dict of (regulator, target) -> influence, greatest first, for each link between two species that
            touches the bulk. If the memory does not fade, its `unbounded` lists them, and the values only rank them.

        Examples
        --------
        >>> net = mn.load("repressilator")
        >>> sorted(mn.Projector(net, ["A", "B"]).project_along(mn.limit_cycle(net)).influence())
        [('B', 'C'), ('C', 'A')]
        """
        return copy.copy(self._influences)

    @cached_property
    def _influences(self) -> Influences:
        return path_influences(self._projection.kernel)

    def to_dataframe(self, *, channels: bool = False, names: bool = False) -> "pandas.DataFrame":
        """The mean rate terms and the mean memory functions as a table.

        Parameters
        ----------
        channels : bool
            Give a row for each entry channel, not for each whole function.
        names : bool
            Follow each column of ids by one of names, such as `target_name`, safe to open in a spreadsheet.

        Returns
        -------
        DataFrame
            The columns ``source``, ``target``, ``rate`` or ``channel``, ``amplitude``, ``peak``, ``peak_lag``,
            ``integral`` and ``timescale``.
        """
        rows: list[tuple[object, ...]] = []
        for link, function in self._functions.items():
            term = path_term_of(function)
            if channels:
                rows += [(*link, key, *channel.measures) for key, channel in term.channels("entry").items()]
            else:
                rows.append((*link, self.rate(*link), *term.measures))
        table = frame(rows, columns=["source", "target", "channel" if channels else "rate", *Measures._fields])
        return with_names(table, self.network, names)

    def _warnings(self) -> list[str]:
        """What a user must know before trusting the numbers."""
        projection, path = self._projection, self._projection.path
        caveats = []
        if self.jumps:
            events = naming_of(self.network).listing(dict.fromkeys(event for _, event in path.firings))
            causes = [f"an event ({events})"] if events else []
            causes += ["a law with a threshold"] if path.thresholds else []
            caveats.append(
                f"Along this path, {' or '.join(causes)} makes the state jump, at time "
                f"{listing((f'{time:.6g}' for time in self.jumps), 6)}. The memory follows deviations of "
                "the bulk across a jump. What a jump passes between the subnetwork and the bulk is only in the "
                "projected equations."
            )
        if path.repeats and projection.kernel.max_multiplier >= LASTING:
            caveats.append(
                "The memory does not fade, since the bulk is not stable while the subnetwork is held on the cycle: it "
                "may oscillate by itself. Move the species that feed back on themselves into the subnetwork."
            )
        if not path.repeats and projection.kernel.grows:
            caveats.append(
                "The memory grows with the lag, since the bulk is unstable while the subnetwork is held on this run. "
                "Move the species that feed back on themselves into the subnetwork."
            )
        if not projection.linear_error <= self.tolerance:
            caveats.append(
                f"The linear equations along this path miss a real small kick by {projection.linear_error:.1g} of its "
                f"effect, which is more than the tolerance {self.tolerance:g}. An event with a delay, or a law "
                "without a derivative, can cause that."
            )
        return caveats


def warnings_of(memory: PathMemory) -> list[str]:
    """The warnings that a PathMemory gave. It is a function, so that it adds nothing to the public API."""
    return memory._warnings()  # noqa: SLF001


def _check_subnetwork(system: System, subnetwork: list[str], path: Trajectory) -> None:
    for key in subnetwork:
        label = system.network.label(key)
        if system.is_discrete[system.symbolic.index[key]]:
            raise ModelError(f"Only events change {label}, so it has no rate for a memory to act on. Leave it out.")
        if isinstance(path, LimitCycle) and key in path.accumulating:
            raise ModelError(f"{label} only accumulates, and does not repeat with the cycle. Leave it out.")
