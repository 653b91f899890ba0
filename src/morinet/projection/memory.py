"""Memory, the public face of a projection around one steady state."""

import copy
import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import frame
from morinet._types import Levels
from morinet.dynamics.ranking import Ranking
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import choose, finite, positive
from morinet.model.network import Network, as_mapping
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array
from morinet.numerics.integration import as_times
from morinet.numerics.linear_algebra.scales import safe_levels
from morinet.projection import printing
from morinet.projection.function import MemoryFunction
from morinet.projection.links.ranking import Influences
from morinet.projection.numbering import Source
from morinet.projection.observables import Coefficients, Observable
from morinet.projection.projection import Projection, highest_order
from morinet.projection.protocol import MemoryBase, MemoryChoice, memory_kind
from morinet.projection.reduction import reduced_network
from morinet.projection.term import whole_terms

if TYPE_CHECKING:
    import pandas


class Memory(MemoryBase):
    """What the bulk does to a subnetwork near one steady state. `Projector.project` makes one.

    The subnetwork's deviations from that state obey Eqs. (3) and (8) of the paper::

        δx_i′(t) = Σ_u Ω[u, i] u(t) + Σ_u ∫ M[u, i](t − s) u(s) ds

    The rate terms Ω act at once, and the memory functions M after a lag. Each source `u` is the deviation of a
    subnetwork species or, at order 2, the product of two. A product is named by a pair of species, in either order.

    Attributes
    ----------
    network : Network
        The whole network.
    state : SteadyState
        The state around which it was projected.
    subnetwork, bulk : list of str
        The ids of the species in each part.
    order : int
        1 for linear terms alone, and 2 with products.
    tolerance, error : float
        The error that was asked for and the one that was measured, relative to the largest memory
        function of each order.
    method : {"exact", "krylov"}
        The second where the bulk was too large for the first.

    Examples
    --------
    >>> print(mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project(order=1))
    Memory of g1Prot in cross_repression, at order 1; bulk: g2Prot
      source → target            rate  amplitude  integral  timescale
      g1Prot → g1Prot            -0.5    0.02403   0.04806          2
          memory all via g2Prot
    The rate acts at once, and the memory later. Terms that are zero are left out.
    """

    def __init__(self, projection: Projection) -> None:
        super().__init__(projection.network, projection.numbering.subnetwork, projection.numbering.bulk)
        self._projection = projection
        self.state = projection.state
        self.order = projection.order
        self.tolerance = projection.tolerance
        self.error = projection.error
        self.method: Literal["exact", "krylov"] = "exact" if projection.is_exact else "krylov"

    @cached_property
    def _functions(self) -> dict[tuple[Observable, int], MemoryFunction]:
        return {key: MemoryFunction(term) for key, term in whole_terms(self._projection).items()}

    @property
    def sources(self) -> list[Source]:
        """The ids of the subnetwork's species, and then their pairs."""
        return [self._projection.numbering.key(source) for source in self._projection.sources]

    @property
    def rate_matrix(self) -> Array:
        """Ω of Eq. (6), with a row for each of `sources` and a column for each target, as in the paper."""
        return self._projection.rates.T.copy()

    @property
    def functions(self) -> dict[tuple[Source, str], MemoryFunction]:
        """(source, target) -> MemoryFunction, for every pair."""
        return {(f.source, f.target): f for f in self._functions.values()}

    def rate(self, source: Source, target: str) -> float:
        """How the source's present deviation acts on the target: one entry of `Ω = L^{S,S}`, Eq. (6).

        Parameters
        ----------
        source : str or pair of str
            A subnetwork species, or two for the product of their deviations.
        target : str
            A subnetwork species.

        Returns
        -------
        float
            The source's coefficient in the target's rate of change.

        Examples
        --------
        A protein that does not regulate itself has only its decay here.

        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> memory.rate("g1Prot", "g1Prot")
        -0.5
        """
        numbering = self._projection.numbering
        member = numbering.member(target)
        return self._projection.rate(numbering.source(source, self.order), member)

    def function(self, source: Source, target: str) -> MemoryFunction:
        """How the source's past acts on the target: one entry of `M(t) = L^{S,B} exp(L^{B,B} t) L^{B,S}`, Eq. (7).

        Parameters
        ----------
        source : str or pair of str
            A subnetwork species, or two for the product of their deviations.
        target : str
            A subnetwork species.

        Returns
        -------
        MemoryFunction
            A function of the time lag.

        Examples
        --------
        g1Prot represses its own repressor, so its memory of itself is positive.

        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> round(memory.function("g1Prot", "g1Prot")(1.0), 4)
        0.0146
        >>> memory.function(("g1Prot", "g1Prot"), "g1Prot").label
        'g1Prot² → g1Prot'
        """
        numbering = self._projection.numbering
        return self._functions[numbering.source(source, self.order), numbering.member(target)]

    def simulate(self, times: ArrayLike, initial: Levels | None = None, *, memory: MemoryChoice = "full") -> Trajectory:
        """Solve the projected equations, Eq. (3) or (8).

        Parameters
        ----------
        times : array of float
            Increasing times. The run starts at the first.
        initial : dict, optional
            Species -> level at the start. Species that are left out start at the steady state. Bulk species that
            start elsewhere add the linear random force.
        memory : {"full", "linear", "none"} or bool
            Which memory terms to keep. True is "full", and False "none". The rate terms are always those of `order`.

        Returns
        -------
        Trajectory
            The levels of the subnetwork's species, not their deviations.

        Examples
        --------
        Without its memory, a kick fades too quickly.

        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> memory.simulate([0, 4], {"g1Prot": 1.0})["g1Prot"].round(3)
        array([1.   , 0.632])
        >>> memory.simulate([0, 4], {"g1Prot": 1.0}, memory="none")["g1Prot"].round(3)
        array([1.   , 0.621])
        """
        kind, times = memory_kind(memory), as_times(times)
        projection, n_s = self._projection, len(self.subnetwork)
        kick = np.zeros(len(projection.levels))
        for key, level in System(self.network).read(initial).items():
            i = projection.numbering.numbers[key]
            kick[i] = level - projection.levels[i]
        in_bulk: Coefficients = {(i,): float(kick[i]) for i in np.flatnonzero(kick).tolist() if i >= n_s}
        force = projection.random_force(in_bulk) if in_bulk else None
        # Each species may move by as large a fraction as any was kicked, but by no more than the largest kick.
        levels = safe_levels(projection.levels)
        scale = np.minimum(np.max(np.abs(kick) / levels) * levels[:n_s], np.abs(kick).max())
        deviations = projection.equations(kind).solve(kick[:n_s], times, scale, force)
        return self._trajectory(times, projection.levels[:n_s] + deviations)

    def drift(self, levels: Mapping[str, ArrayLike], time: float, *, memory: MemoryChoice = "full") -> dict[str, Array]:
        """The effective rates of change a short time after a kick: `u (Ω + time · M(0))`, Eq. (B.3).

        Parameters
        ----------
        levels : dict
            Subnetwork species -> a level, or arrays of levels that broadcast, such as those of `numpy.meshgrid`.
            Species that are left out stay at the steady state.
        time : float
            The time since the kick. It should be short against the timescales of the memory.
        memory : {"full", "linear", "none"} or bool
            Which memory terms to keep. True is "full", and False "none".

        Returns
        -------
        dict
            Species id -> rate of change, in the shape of the levels.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> memory.drift({"g1Prot": [0.4, 0.8]}, time=0.5)["g1Prot"].round(3)
        array([ 0.079, -0.117])
        """
        projection, members = self._projection, range(len(self.subnetwork))
        given = {
            projection.numbering.member(key): np.asarray(value, dtype=float)
            for key, value in as_mapping(levels).items()
        }
        steady = projection.levels
        deviations = np.broadcast_arrays(*(given.get(i, steady[i]) - steady[i] for i in members))
        observables = np.array([math.prod(deviations[i] for i in source) for source in projection.sources])
        highest = highest_order(memory_kind(memory))
        amplitudes = np.zeros_like(projection.rates)
        for j, source in enumerate(projection.sources):
            if len(source) <= highest:
                amplitudes[:, j] = [self._functions[source, i].amplitude for i in members]
        rates = np.tensordot(projection.rates + finite("time", time) * amplitudes, observables, 1)
        return dict(zip(self.subnetwork, rates, strict=True))

    def influence(self) -> Influences:
        """Rank the links by the feedback that they give the subnetwork.

        A link's influence is the gain of the feedback loops that run through both the link and the subnetwork,
        at the frequency where that gain is largest. It has no units: at 0.5, weakening the link by 1% changes
        the subnetwork's response to a disturbance by up to about 0.5%. Values are good to about 0.1%.

        Returns
        -------
        Influences
            A dict of (regulator, target) -> influence, greatest first, for each link between two species that
            touches the bulk. A link on no loop through the subnetwork has the influence zero.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project()
        >>> link, influence = memory.influence().popitem()  # the last, and so the weakest
        >>> link, round(influence, 3)
        (('Olig2', 'Pax6'), 0.011)
        """
        return copy.copy(self._projection.influences)

    def links(self, *, relative: bool = False) -> Ranking:
        """Rank the links by their strength.

        The strength is the summed absolute change in the integrals of the linear memory functions when
        that entry of the Jacobian is set to zero. It is inf if the memory then no longer decays. Strengths
        depend on the species' units and ignore conservation laws, so `influence` is the better ranking.

        Parameters
        ----------
        relative : bool
            Measure deviations as fractions of the steady state, so that units do not matter.

        Returns
        -------
        Ranking
            A dict of (regulator, target) -> strength, strongest first, for each link between two species that
            touches the bulk.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project()
        >>> {link: round(strength, 4) for link, strength in memory.links().items()}
        {('g1Prot', 'g2Prot'): 0.0481, ('g2Prot', 'g1Prot'): 0.0481}
        """
        return copy.copy(self._projection.strengths(relative))

    def equations(self, format: Literal["text", "latex"] = "text") -> str:
        """Write out the projected equations, with their numbers.

        Parameters
        ----------
        format : {"text", "latex"}
            Plain text, or a LaTeX ``aligned`` environment.

        Returns
        -------
        str
            An equation for each subnetwork species. Terms that are zero are left out.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project(order=1)
        >>> print(memory.equations())
        d δg1Prot/dt =
            - 0.5 δg1Prot
            + ∫ M[g1Prot → g1Prot](t - s) δg1Prot(s) ds
        where each integral runs from s = 0 to t, and
            δg1Prot = g1Prot - 0.5616
            M[g1Prot → g1Prot]: amplitude 0.02403, timescale 2
        """
        if choose("format", format, ("text", "latex")) == "latex":
            return printing.latex_equations(self._projection)
        return printing.text_equations(self._projection)

    def to_network(self, tolerance: float = 1e-3) -> Network:
        """Reduce the network to the subnetwork's species, and as few memory variables as the tolerance needs.

        Parameters
        ----------
        tolerance : float
            The largest change allowed in the response to a kick, as a fraction of that kick.

        Returns
        -------
        Network
            An ordinary one, which can be simulated and saved. It starts at the steady state. Its `reduction_error`
            is the error that was reached.

        Examples
        --------
        >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project(order=1)
        >>> reduced = memory.to_network(tolerance=0.02)
        >>> reduced.species, reduced.reduction_error < 0.02
        (['Nkx2_2', 'Olig2', 'memory_1', 'memory_2'], True)
        """
        return reduced_network(self._projection, positive("tolerance", tolerance))

    def to_dataframe(self, *, channels: bool = False, names: bool = False) -> "pandas.DataFrame":
        """The rate terms and memory functions as a table.

        Parameters
        ----------
        channels : bool
            Give a row for each entry channel, not for each whole function.
        names : bool
            Follow each column of ids by one of names, such as `target_name`, safe to open in a spreadsheet.

        Returns
        -------
        DataFrame
            The columns ``source``, ``target``, ``rate`` or ``channel``, ``amplitude``, ``integral`` and
            ``timescale``. A product is written ``A*B``.
        """
        rows: list[tuple[object, ...]] = []
        for (source, target), f in self._functions.items():
            ends = self._projection.numbering.column(source), f.target
            if channels:
                rows += [(*ends, key, *_measures(channel)) for key, channel in f.channels().items()]
            else:
                rows.append((*ends, self._projection.rate(source, target), *_measures(f)))
        third = "channel" if channels else "rate"
        table = frame(rows, columns=["source", "target", third, "amplitude", "integral", "timescale"])
        return with_names(table, self.network, names)


def projection_of(memory: Memory) -> Projection:
    """The inside of a Memory. It is a function, so that it adds nothing to the public API."""
    return memory._projection  # noqa: SLF001


def _measures(f: MemoryFunction) -> tuple[float, float, float]:
    return f.amplitude, f.integral, f.timescale
