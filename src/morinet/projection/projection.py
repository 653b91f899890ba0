"""The numbers of one projection, which a Memory and all its MemoryFunctions share."""

import itertools
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from morinet._types import Link
from morinet.dynamics.ranking import Ranking
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.dynamics.weakening import link_effects
from morinet.errors import ModelError, link_pair, listing, warn
from morinet.model.links import link_text, signed
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.numerics.linear_systems.impulse_response import ImpulseResponse
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.kernel import Estimate, Kernel
from morinet.projection.bulk.sharing import Source, shared_parts
from morinet.projection.bulk.totals import Totals, renumbered_laws
from morinet.projection.links.influence import link_influences
from morinet.projection.links.ranking import (
    LINKS_NAMED,
    RELATIVE_STRENGTH,
    STRENGTH,
    Influences,
    unbounded_remarks,
)
from morinet.projection.links.strength import link_strengths
from morinet.projection.numbering import Numbering
from morinet.projection.observables import Coefficients, Observable, split
from morinet.projection.projected import ProjectedEquations

MemoryKind: TypeAlias = Literal["none", "linear", "full"]


def highest_order(kind: MemoryKind) -> int:
    """The highest order of the sources whose memory is kept."""
    return {"none": 0, "linear": 1, "full": 2}[kind]


class Projection:
    """Ω and M around one steady state. Species go by the numbers of `numbering`.

    Attributes
    ----------
    levels : ndarray
        The steady state.
    sources : list of Observable
        The observables in S: the deviations, and then their products.
    rates : ndarray
        The transpose of Ω: indexed by target, then source.
    kernels : list of Kernel
        One for each order.
    error : float
        The largest error of any kernel.
    """

    def __init__(
        self, state: SteadyState, numbering: Numbering, blocks: Blocks, totals: Totals, order: int, tolerance: float
    ) -> None:
        self.network = state.network
        self.state = state
        self.numbering = numbering
        self.blocks = blocks
        self.totals = totals
        self.order = order
        self.tolerance = tolerance

        levels = state.to_dict()
        orders = range(1, order + 1)
        self.levels = np.array([levels[key] for key in numbering.ids])
        self.sources = [source for n in orders for source in blocks.sources(n)]
        self.rates = np.concatenate([blocks.rates(n) for n in orders], axis=1)
        self.kernels = [Kernel(blocks, totals, n, blocks.inputs(n), blocks.outputs(n), tolerance) for n in orders]
        self.error = max(kernel.whole.error for kernel in self.kernels)
        self._strengths: dict[bool, Ranking] = {}
        self._shared: dict[int, dict[Observable, StateSpace | None]] = {}  # by target, then source
        self._warn_if_inaccurate(self.error, "memory functions")

    @cached_property
    def responses(self) -> dict[tuple[Observable, int], ImpulseResponse]:
        """(source, target) -> M as a function of the lag."""
        return {
            (source, target): ImpulseResponse(kernel.whole.model.entry(target, j))
            for order, kernel in enumerate(self.kernels, 1)
            for j, source in enumerate(self.blocks.sources(order))
            for target in range(self.blocks.subnetwork_size)
        }

    @property
    def is_exact(self) -> bool:
        """Whether the bulk was small enough to need no reduction."""
        return all(kernel.is_exact for kernel in self.kernels)

    @property
    def linear_memory_lasts(self) -> bool:
        """Whether some linear memory function never decays. Links then have no strength."""
        if self.kernels[0].whole.model.exponential.lasting is None:
            return False
        return any(response.lasts for (source, _), response in self.responses.items() if len(source) == 1)

    def rate(self, source: Observable, target: int) -> float:
        """One entry of Ω."""
        return float(self.rates[target, self.sources.index(source)])

    def equations(self, kind: MemoryKind) -> ProjectedEquations:
        """The projected equations, with some of the memory."""
        memories = [kernel.whole.model for kernel in self.kernels[: highest_order(kind)]]
        return ProjectedEquations.joining(self.rates, self.sources, memories)

    def channels(self, order: int, inputs: list[Coefficients], outputs: list[Coefficients]) -> StateSpace:
        """The responses between parts of the sources' inputs and of the targets' outputs."""
        return self._checked(self.kernels[order - 1].parts(inputs, outputs), "channels")

    def shared_channels(self, source: Observable, target: int) -> StateSpace | None:
        """A whole term's channels by entry species, if they can come from one reduction for all of a target's terms."""
        order = len(source)
        kernel = self.kernels[order - 1]
        if not kernel.shares_parts:
            return None
        if target not in self._shared:
            sources = {
                each: Source(list(split(sent, self.blocks.subnetwork_size).values()), peak)
                for each, sent in zip(self.blocks.sources(order), kernel.inputs, strict=True)
                if (peak := self.responses[each, target].peak) > 0
            }
            models = shared_parts(kernel, list(sources.values()), kernel.outputs[target], self.tolerance)
            self._shared[target] = dict(zip(sources, models, strict=True))
        return self._shared[target].get(source)

    def random_force(self, displacement: Coefficients) -> StateSpace:
        """`r(t) = J_sb exp(J_bb t) δx_b(0)`: what a bulk that starts off its steady state adds to Eq. (3)."""
        kernel = Kernel(self.blocks, self.totals, 1, [displacement], self.blocks.outputs(1), self.tolerance)
        return self._checked(kernel.whole, "random force")

    def _checked(self, estimate: Estimate, what: str) -> StateSpace:
        self._warn_if_inaccurate(estimate.error, what)
        return estimate.model

    def _warn_if_inaccurate(self, error: float, what: str) -> None:
        if not error <= self.tolerance:
            warn(
                f"The error of the {what} is about {error:.1g} of the largest, which misses the tolerance of "
                f"{self.tolerance:g}. The bulk is too stiff or too resonant for that; treat further digits as noise."
            )

    # Links

    @property
    def links(self) -> list[Link]:
        """The ids of `blocks.links`."""
        ids = self.numbering.ids
        return [(ids[regulator], ids[target]) for target, regulator in self.blocks.links.positions.tolist()]

    @cached_property
    def _signs(self) -> dict[Link, int]:
        return dict(zip(self.links, np.sign(self.blocks.links.values).astype(int).tolist(), strict=True))

    def link(self, link: Link) -> tuple[int, int]:
        """The numbers of the regulator and the target of a link that a user names."""
        regulator_name, target_name = link_pair(link)
        regulator, target = self.numbering.species(regulator_name), self.numbering.species(target_name)
        if regulator == target or not np.all(self.blocks.linear.positions == (target, regulator), axis=1).any():
            start, end = self.numbering.label((regulator,)), self.numbering.label((target,))
            raise ModelError(f"There is no link from {start} to {end}. Memory.links() lists the links.")
        return regulator, target

    @cached_property
    def influences(self) -> Influences:
        """As `Memory.influence` describes them."""
        system, blocks, x = System(self.network), self.blocks, self.state.values
        # The System numbers the species in the network's order.
        places = system.positions(self.numbering.ids)
        number = places.argsort()
        laws = renumbered_laws(system.laws.separated(places[blocks.subnetwork_size :], x), number)
        changed, link, sizes = link_effects(system, x, places[blocks.links.positions])
        _, regulators = blocks.links.positions.T
        effects = Entries(number[changed], link, sizes)
        values, is_unbounded, is_noise = link_influences(blocks, laws, regulators, effects)
        links = self.links
        result = Influences(
            self.network,
            dict(zip(links, values.tolist(), strict=True)),
            relays=itertools.compress(links, blocks.core.has_link & (values == 0)),
            unbounded=itertools.compress(links, is_unbounded),
            signs=self._signs,
            noise=itertools.compress(links, is_noise),
        )
        for remark in unbounded_remarks(self.network, result.unbounded, self._signs):
            warn(remark)
        return result

    def strengths(self, relative: bool) -> Ranking:
        """As `Memory.links` describes them."""
        if relative not in self._strengths:
            self._strengths[relative] = self._measure_strengths(relative)
        return self._strengths[relative]

    def _measure_strengths(self, relative: bool) -> Ranking:
        n_s = self.blocks.subnetwork_size
        units = np.abs(self.levels[:n_s]) if relative else np.ones(n_s)
        if not units.all():
            at_zero = self.numbering.label((int(np.argmin(units)),))
            raise ModelError(f"{at_zero} is zero at this state, so it has no relative deviation.")
        if self.linear_memory_lasts:
            raise ModelError("The linear memory does not decay, so links have no strength. Choose another subnetwork.")
        bulk = self.kernels[0].whole.model.exponential
        may_be_singular = bool(self.totals.laws) or self.state.degenerate or bulk.lasting is not None
        strengths, in_doubt = link_strengths(self.blocks, units, bulk.slowest, may_be_singular, self.tolerance)
        if in_doubt.any():
            doubtful = itertools.compress(self.links, in_doubt)
            labels = [link_text(self.network.label, signed(link, self._signs)) for link in doubtful]
            warn(
                f"Rounding errors leave the strength of {listing(labels, LINKS_NAMED)} in doubt: without such a link, "
                "a conserved total changes too slowly to measure. Rank by influence instead."
            )
        values = dict(zip(self.links, strengths.tolist(), strict=True))
        return Ranking(self.network, values, RELATIVE_STRENGTH if relative else STRENGTH, self._signs)
