"""The projected description of a subnetwork around one steady state."""

import copy
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.dynamics.weakening import link_effects
from morinet.errors import ModelError, choose, finite, link_pair, listing, positive, warn
from morinet.model.network import Network, as_mapping, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.exponential import StateSpace
from morinet.numerics.integration import as_times
from morinet.numerics.scales import safe_levels
from morinet.projection import printing
from morinet.projection.blocks import Blocks, Coefficients, Observable, overlap, split
from morinet.projection.function import MemoryFunction, Source
from morinet.projection.influence import link_influences
from morinet.projection.kernel import Kernel
from morinet.projection.links import link_strengths
from morinet.projection.projected import Projected
from morinet.projection.ranking import Influences, Link, in_order, link_label, unbounded_remarks
from morinet.projection.reduction import reduced_network
from morinet.projection.totals import Totals, renumbered_laws

if TYPE_CHECKING:
    import pandas

_KINDS = {"none": 0, "linear": 1, "full": 2}


class Memory(Displayed):
    """The rate terms and memory functions of a subnetwork. `Projector.project` makes one.

    A source is a subnetwork species or, at order 2, a pair of them in any order, which stands for the
    product of their deviations from the steady state.

    Attributes
    ----------
    network : Network
    state : SteadyState
    subnetwork, bulk : list of str
    order : int
    tolerance, error : float
        The error that was asked for and the one that was measured, relative to the largest memory
        function of each order.
    method : str
        ``"exact"``, or ``"krylov"`` where the bulk was too large for that.
    """

    def __init__(
        self, state: SteadyState, ids: Sequence[str], blocks: Blocks, totals: Totals, order: int, tolerance: float
    ) -> None:
        self.network, self.state, self.order, self.tolerance = state.network, state, order, tolerance
        self.subnetwork, self.bulk = list(ids[: blocks.inner]), list(ids[blocks.inner :])
        self._ids, self._index, self._blocks = list(ids), {key: i for i, key in enumerate(ids)}, blocks
        self._totals, levels = totals, state.to_dict()
        self._levels = np.array([levels[key] for key in ids])
        orders = range(1, order + 1)
        self._sources = [source for n in orders for source in blocks.sources(n)]
        self._rates = np.hstack([blocks.rates(n) for n in orders])
        self._kernels, self._functions = [], {}
        for n in orders:
            inputs, outputs = blocks.inputs(n), blocks.outputs(n)
            self._kernels.append(Kernel(blocks, totals, n, inputs, outputs, tolerance))
            flow, b, c = self._kernels[-1].whole[0]
            for j, (source, sent) in enumerate(zip(blocks.sources(n), inputs, strict=True)):
                for i, read in enumerate(outputs):
                    self._functions[source, i] = MemoryFunction(
                        self, source, i, (sent, read), StateSpace(flow, b[:, [j]], c[[i]])
                    )
        self.error = max(kernel.whole[1] for kernel in self._kernels)
        self.method = "exact" if all(kernel.is_exact for kernel in self._kernels) else "krylov"
        self._links: dict[bool, dict[tuple[str, str], float]] = {}
        self._check(self.error, "memory functions")
        self._check_decay()

    @property
    def sources(self) -> list[Source]:
        """The species, and then their pairs."""
        return [self._key(source) for source in self._sources]

    @property
    def rate_matrix(self) -> Array:
        """Ω, indexed by `sources` and then by target, as in the paper."""
        return self._rates.T.copy()

    @property
    def functions(self) -> dict[tuple[Source, str], MemoryFunction]:
        """(source, target) -> MemoryFunction."""
        return {(f.source, f.target): f for f in self._functions.values()}

    def rate(self, source: Source, target: str) -> float:
        """The coefficient of the source's present deviation in the target's rate of change."""
        return float(self._rates[self._member(target), self._sources.index(self._source(source))])

    def function(self, source: Source, target: str) -> MemoryFunction:
        """The effect of the source's past on the target."""
        return self._functions[self._source(source), self._member(target)]

    def simulate(
        self, times: ArrayLike, initial: Mapping[str, float] | None = None, *, memory: str = "full"
    ) -> Trajectory:
        """Solve the projected equations, in concentrations.

        Parameters
        ----------
        initial : dict
            Species that are left out start at the steady state. Bulk species that start elsewhere
            add the linear random force.
        memory : {"full", "linear", "none"}
            Which memory terms to keep. The rate terms are always those of `order`.
        """
        times, inner = as_times(times), len(self.subnetwork)
        kick = np.zeros(len(self._ids))
        for key, level in System(self.network).read(initial).items():
            kick[self._index[key]] = level - self._levels[self._index[key]]
        force = None
        displaced: Coefficients = {(i,): float(kick[i]) for i in np.flatnonzero(kick).tolist() if i >= inner}
        if displaced:
            force, error = Kernel(
                self._blocks, self._totals, 1, [displaced], self._blocks.outputs(1), self.tolerance
            ).whole
            self._check(error, "random force")
        levels = safe_levels(self._levels)
        scale = np.minimum(np.max(np.abs(kick) / levels) * levels[:inner], np.abs(kick).max())
        deviations = self._projected(memory).solve(kick[:inner], times, scale, force)
        return Trajectory(self.network, self.subnetwork, times, self._levels[:inner] + deviations)

    def drift(self, levels: Mapping[str, ArrayLike], time: float, *, memory: str = "full") -> dict[str, Array]:
        """The effective rates of change at a short time: the rate terms, plus `time` times the amplitudes.

        `levels` holds numbers or arrays that broadcast, such as those of `numpy.meshgrid`. Species that
        are left out stay at the steady state.
        """
        given = {self._member(key): np.asarray(value, dtype=float) for key, value in as_mapping(levels).items()}
        steady = self._levels[: len(self.subnetwork)]
        deviations = np.broadcast_arrays(*(given.get(i, level) - level for i, level in enumerate(steady)))
        observables = np.array([math.prod(deviations[i] for i in source) for source in self._sources])
        kept = _KINDS[choose("kind of memory", memory, _KINDS)]
        amplitudes = [
            [self._functions[s, i].amplitude * (len(s) <= kept) for s in self._sources] for i in range(len(steady))
        ]
        rates = np.tensordot(self._rates + finite("time", time) * np.array(amplitudes), observables, 1)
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
        """
        return copy.copy(self._influences)

    @cached_property
    def _influences(self) -> Influences:
        system, blocks, x = System(self.network), self._blocks, self.state.values
        members = np.array([system.symbolic.index[key] for key in self._ids])
        laws = renumbered_laws(system.laws.separated(members[blocks.inner :], x), np.argsort(members))
        effects = link_effects(system, x, members[blocks.links.positions])[members]
        values, is_unbounded = link_influences(blocks, laws, blocks.links.positions[:, 1], effects)
        _, carries_memory, _ = blocks.carrying_memory
        links = self._link_ids
        result = Influences(
            self.network,
            dict(zip(links, values.tolist(), strict=True)),
            relays=itertools.compress(links, carries_memory & (values == 0)),
            unbounded=itertools.compress(links, is_unbounded),
        )
        for remark in unbounded_remarks(self.network, result.unbounded):
            warn(remark)
        return result

    @property
    def _link_ids(self) -> list[Link]:
        return [
            (self._ids[regulator], self._ids[target]) for target, regulator in self._blocks.links.positions.tolist()
        ]

    def links(self, *, relative: bool = False) -> dict[tuple[str, str], float]:
        """(regulator, target) -> strength, for each link between two species that touches the bulk, strongest first.

        The strength is the summed absolute change in the integrals of the linear memory functions when
        that entry of the Jacobian is set to zero. It is inf if the memory then no longer decays. Strengths
        depend on the species' units and ignore conservation laws, so `influence` is the better ranking.

        Parameters
        ----------
        relative : bool
            Measure deviations as shares of the steady state, so that units do not matter.
        """
        if relative not in self._links:
            inner = len(self.subnetwork)
            weights = np.abs(self._levels[:inner]) if relative else np.ones(inner)
            if not weights.all():
                raise ModelError(
                    f"{self.subnetwork[np.argmin(weights)]} is zero at this state, so it has no relative deviation."
                )
            if self._linear_lasts:
                raise ModelError(
                    "The linear memory does not decay, so links have no strength. Choose another subnetwork."
                )
            flow = self._kernels[0].whole[0].flow
            is_singular = bool(self._totals.laws) or self.state.degenerate or flow.lasting is not None
            strengths, in_doubt = link_strengths(self._blocks, weights, flow.slowest, is_singular, self.tolerance)
            if in_doubt.any():
                labels = (link_label(self.network, link) for link in itertools.compress(self._link_ids, in_doubt))
                warn(
                    f"Rounding errors leave the strength of {listing(labels, 4)} in doubt: without such a link, a "
                    "conserved total changes too slowly to measure. Rank by influence instead."
                )
            self._links[relative] = in_order(dict(zip(self._link_ids, strengths.tolist(), strict=True)))
        return dict(self._links[relative])

    def equations(self, format: str = "text") -> str:
        """The projected equations, as ``"text"`` or ``"latex"``."""
        return printing.equations(self, choose("format", format, ("text", "latex")) == "latex")

    def to_network(self, tolerance: float = 1e-3) -> Network:
        """An ordinary Network with the subnetwork's species, and as few memory variables as the tolerance needs.

        It starts at the steady state. The tolerance bounds the change in the response to a kick, as a
        share of that kick; the result's `reduction_error` is the value that was reached.
        """
        return reduced_network(self, positive("tolerance", tolerance))

    def to_dataframe(self, *, channels: bool = False) -> "pandas.DataFrame":
        """One row for each source and target. With `channels`, one for each of their entry channels."""
        rows: list[tuple[Any, ...]] = []
        for f in self._functions.values():
            source = "*".join(self._ids[i] for i in f._indices[0])
            parts = f.channels().items() if channels else [(self.rate(f.source, f.target), f)]
            rows += [(source, f.target, key, g.amplitude, g.integral, g.timescale) for key, g in parts]
        return frame(
            rows, columns=["source", "target", "channel" if channels else "rate", "amplitude", "integral", "timescale"]
        )

    def _measures(self) -> Iterator[tuple[str, str, str, float, float]]:
        """Source, target, channel or "total", amplitude and integral. All targets share the work on a source."""
        for order, kernel in enumerate(self._kernels, 1):
            outputs = self._blocks.outputs(order)
            for source, whole in zip(self._blocks.sources(order), self._blocks.inputs(order), strict=True):
                name, group = "*".join(self._ids[i] for i in source), split(whole, len(outputs))
                (flow, b, c), error = kernel.parts(list(group.values()), outputs)
                self._check(error, "channels")
                integrals = flow.integrals(c, b).tolist()
                for i, read in enumerate(outputs):
                    f = self._functions[source, i]
                    yield name, f.target, "total", f.amplitude, f.integral
                    for j, ((entry,), sent) in enumerate(group.items()):
                        if flow.lasting is not None:
                            model = StateSpace(flow, b[:, [j]], c[[i]])
                            integrals[i][j] = MemoryFunction(self, source, i, (sent, read), model).integral
                        yield name, f.target, self._ids[entry], overlap(sent, read), integrals[i][j]

    def _summary(self) -> Summary:
        return printing.summary(self)

    @property
    def _linear_lasts(self) -> bool:
        return any(f._lasts for (source, _), f in self._functions.items() if len(source) == 1)

    def _projected(self, kind: str) -> Projected:
        kept = self._kernels[: _KINDS[choose("kind of memory", kind, _KINDS)]]
        return Projected.joining(self._rates, self._sources, [kernel.whole[0] for kernel in kept])

    def _realise(self, order: int, pairs: list[tuple[Coefficients, Coefficients]]) -> list[StateSpace]:
        """One response for each (input, output)."""
        sides = [list({id(pair[side]): pair[side] for pair in pairs}.values()) for side in (0, 1)]
        if not pairs:
            return []
        (flow, b, c), error = self._kernels[order - 1].parts(*sides)
        self._check(error, "channels")
        return [StateSpace(flow, b[:, [i % b.shape[1]]], c[[i % len(c)]]) for i in range(len(pairs))]

    def _check(self, error: float, what: str) -> None:
        if not error <= self.tolerance:
            warn(
                f"The error of the {what} is about {error:.1g} of the largest, which misses the tolerance of "
                f"{self.tolerance:g}. The bulk is too stiff or too resonant for that; treat further digits as noise."
            )

    def _check_decay(self) -> None:
        lasting = [f for f in self._functions.values() if f._lasts]
        if not lasting:
            return
        grows = any(f._model.flow.growth for f in lasting)
        if self._linear_lasts:
            cause = f"the bulk is {'unstable' if grows else 'not stable'} while the subnetwork is held still"
            remedy = "Move the species that feed back on themselves into the subnetwork."
        else:
            cause = f"products of deviations {'grow' if grows else 'persist'} at this {self.state.stability} state"
            remedy = "The linear memory does decay, and order 1 gives it alone."
        warn(
            f"The memory {'grows with the lag' if grows else 'does not decay'} in "
            f"{listing((f.label for f in lasting), 3)}, since {cause}. Such functions have no finite integral or "
            f"timescale. {remedy}"
        )

    def _key(self, observable: Observable) -> Source:
        return self._ids[observable[0]] if len(observable) == 1 else tuple(self._ids[i] for i in observable)

    def _label(self, observable: Observable) -> str:
        labels = [self.network.label(self._ids[i]) for i in dict.fromkeys(observable)]
        return "·".join(labels) + "²" * (len(labels) < len(observable))

    def _member(self, key: str) -> int:
        index = self._index[definition_of(self.network).naming.state(key)]
        if index >= len(self.subnetwork):
            raise ModelError(f"{key} is in the bulk. Choose from the subnetwork: {listing(self.subnetwork)}.")
        return index

    def _source(self, source: Source) -> Observable:
        members = tuple(sorted(map(self._member, source if isinstance(source, tuple | list) else [source])))
        if not 1 <= len(members) <= self.order:
            remedy = "Project with order=2." if len(members) == 2 else "Give one species or a pair."
            raise ModelError(f"{source!r} is not a source of this order-{self.order} projection. {remedy}")
        return members

    def _link(self, link: tuple[str, str]) -> tuple[int, int]:
        link = link_pair(link)
        regulator, target = (self._index[definition_of(self.network).naming.state(key)] for key in link)
        if regulator == target or not np.all(self._blocks.linear.positions == (target, regulator), axis=1).any():
            raise ModelError(f"There is no link from {link[0]} to {link[1]}. Memory.links() lists the links.")
        return regulator, target
