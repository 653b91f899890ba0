"""How the species act on each other, on average over a steady state, a cycle or a run."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from morinet._types import Link
from morinet.dynamics.cycles.cycle import LimitCycle, path_of
from morinet.dynamics.regulation import sign_throughout
from morinet.dynamics.simulation import MIN_SCALE
from morinet.dynamics.steady.state import SteadyState, origin_of
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.dynamics.weakening import Weakening
from morinet.model.links import SignedLink
from morinet.numerics.arrays import Array, ComplexArray, Mask
from morinet.numerics.linear_algebra.graphs import reachable
from morinet.numerics.linear_algebra.scales import rate_range, typical_levels


class Couplings:
    """The mean Jacobian of a steady state or a path. It is exact only for the first.

    Attributes
    ----------
    system : System
        For a steady state, that of its final network.
    states, times : ndarray
        The samples, with a row for each.
    scale : ndarray
        The size of each level. The matrices are in these units.
    jacobian : sparse matrix
    links : ndarray of int
        A row of target and regulator for each entry of J off its diagonal.
    signs : dict
        (regulator, target) -> 1, −1, or 0 where the slope is zero or changes its sign.
    """

    def __init__(self, around: SteadyState | Trajectory) -> None:
        self.system = system = System(around.network)
        if isinstance(around, SteadyState):
            self.states, self.times, self._duration = around.values[None], np.zeros(1), math.inf
        else:
            origin = path_of(around).origin if isinstance(around, LimitCycle) else 0.0
            rows = np.linspace(0, len(around.times) - 1, num=50, endpoint=False).astype(int)
            self.states, self.times = around.values[rows], origin + around.times[rows]
            self._duration = float(around.times[-1] - around.times[0])
        self.scale = np.maximum(typical_levels(np.abs(self.states).max(axis=0)), MIN_SCALE)

        first = system.symbolic.first
        with np.errstate(all="ignore"):
            slopes = np.array([self._slopes(x, time) for x, time in zip(self.states, self.times, strict=True)])
        mean = slopes.mean(axis=0)
        rows, columns = first.positions.T
        scaled = mean * self.scale[columns] / self.scale[rows]
        self.jacobian = sp.csr_array((scaled, (rows, columns)), shape=(system.size, system.size))
        self.links = first.positions[rows != columns]
        # A link has a sign if hardly any of its slope cancels in the mean.
        signs = np.where(np.abs(mean) >= 0.99 * np.abs(slopes).mean(axis=0), np.sign(mean), 0).astype(int)
        ids = system.states
        self.signs: dict[Link, int] = {
            (ids[j], ids[i]): sign
            for (i, j), sign in zip(first.positions.tolist(), signs.tolist(), strict=True)
            if i != j
        }
        self._sloping = {(ids[j], ids[i]) for i, j in first.positions[slopes.any(axis=0)].tolist() if i != j}
        self._model = origin_of(around) if isinstance(around, SteadyState) else around.network

    def _slopes(self, x: Array, time: float) -> Array:
        first = self.system.symbolic.first
        derivatives = np.nan_to_num(first.values(self.system.arguments(x, time)), posinf=0, neginf=0)
        return first.assemble(self.system.entries, derivatives)

    def signed(self, link: Link) -> SignedLink:
        """With the sign of its slope. A link that has none here, as one from an input, gets that of its law."""
        if link in self._sloping:
            return SignedLink(*link, self.signs[link])
        return SignedLink(*link, sign_throughout([self._model], link))

    def rates(self, *, system: System | None = None, states: Array | None = None) -> Array:
        """The rates at each sample, with a row for each. Another `system`, or other `states`, may stand in."""
        system = self.system if system is None else system
        states = self.states if states is None else states
        return np.array([system.rate(x, time) for x, time in zip(states, self.times.tolist(), strict=True)])

    @cached_property
    def effects(self) -> sp.csr_array:
        """The `u` of `dynamics.weakening`, indexed by species, then link."""
        shape = self.system.size, len(self.links)
        if not len(self.links):
            return sp.csr_array(shape)
        weakening = Weakening(self.system, self.scale, self.links)
        with np.errstate(all="ignore"):
            mean = weakening.along(self.states, self.times, self.scale).mean(axis=0)
        scaled = mean * self.scale[self.links[weakening.links, 1]] / self.scale[weakening.species]
        return sp.csr_array((scaled, (weakening.species, weakening.links)), shape=shape)

    @cached_property
    def is_flow(self) -> Mask:
        """Which links use up their regulator, as a conversion or a binding does. The others only regulate."""
        effects = self.effects.tocoo()
        is_own = effects.row == self.links[effects.col, 1]
        return np.isin(np.arange(len(self.links)), effects.col[is_own & (effects.data < 0)])

    def is_regulation(self, link: Link) -> bool:
        """The opposite of `is_flow`, for one link."""
        return link in self._numbers and not self.is_flow[self._numbers[link]]

    def changed_by(self, link: Link) -> set[str]:
        """The species that a link's reactions change: its target, and those that are made or used with that."""
        rows, _ = self.effects[:, [self._numbers[link]]].nonzero()
        return {self.system.states[i] for i in rows.tolist()}

    def through_the_bulk(self, members: Sequence[str]) -> set[Link]:
        """The links that start in the bulk, or change some bulk species from which a signal can return to the members.

        Any other link out of a member is only a part of its decay, whatever its influence.
        """
        places = self.system.positions(members)
        targets, regulators = self.jacobian.nonzero()
        returns = reachable(self.system.size, targets.astype(np.intp), regulators.astype(np.intp), places)
        returns[places] = False
        is_through = ~np.isin(self.links[:, 1], places) | (abs(self.effects).T @ returns.astype(float) > 0)
        return {link for link, number in self._numbers.items() if is_through[number]}

    @cached_property
    def _numbers(self) -> dict[Link, int]:
        ids = self.system.states
        return {(ids[j], ids[i]): number for number, (i, j) in enumerate(self.links.tolist())}

    @property
    def leak(self) -> float:
        """A rate below which nothing shows: one over the length of the path, or far below any species' own.

        It keeps conserved totals from making a matrix singular.
        """
        slowest, _ = rate_range(self.jacobian)
        return 1 / self._duration if math.isfinite(self._duration) else 1e-3 * slowest

    def probes(self) -> ComplexArray:
        """A few points z, just right of the imaginary axis, at which `(z − J)⁻¹` shows the network's responses."""
        rates = np.abs(self.jacobian.diagonal())
        # The quartiles of the species' own rates stand for all frequencies.
        typical = np.quantile(rates[rates > 0], (0.25, 0.75)) if rates.any() else np.zeros(0)
        return self.leak + 1j * np.unique(np.r_[0, 2 * math.pi / self._duration, typical])
