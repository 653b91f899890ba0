"""Following the bulk's quasi-steady state `b*` as the subnetwork moves."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg as la

from morinet._types import Levels
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.integration import Integrator, Stalled
from morinet.numerics.linear_algebra.invariants import Chart, Laws
from morinet.numerics.linear_algebra.scales import safe_levels
from morinet.numerics.linear_algebra.solvers import dense
from morinet.numerics.linear_algebra.spectra import Spectrum
from morinet.projection.quasi_steady.held import HeldBulk

_RTOL = 1e-10  # `b*` is carried along, not solved for, so its errors add up
_ATOL = 1e-12  # as a share of each variable's scale
_BUDGET = 2e5  # evaluations; a path that needs more has met a singularity
_DIVERGED = 1e12  # times the highest level at the start
_CHECKS = 40  # times at which `b*` is checked, however few were asked for
_BESIDE = 1e-7  # moves them by this share, since a check that all but meets a wanted time would need a tiny step
_LOST = 1e-4  # a carried `b*` that is off by this share has jumped
_REMEDY = "Move the bulk species that switch or oscillate into the subnetwork."


class Local(NamedTuple):
    """The expansion at one point, in the bulk's free coordinates."""

    v: Array
    f: Array  # F
    g: Array  # G
    bulk: Array  # J_bb
    correction: Array  # the Newton step to the exact quasi-steady state
    jacobian: Array  # of the whole network

    def relaxation(self, m: Array) -> Array:
        """`K m`."""
        return self.bulk @ m + self.g @ (self.f @ m)


# (the expansion, the carried variables) -> the derivatives of the subnetwork and of those variables
Rates: TypeAlias = Callable[[Local, Array], tuple[Array, Array]]


class Path:
    """A start, from which `b*` is carried along as `b*′ = −G x′`, so that it stays on one branch.

    Attributes
    ----------
    s, b : ndarray
        The positions of the subnetwork and of the bulk in a state.
    reservoirs : dict
        As in `SharedTotals`.
    rest, nearest : ndarray
        The start with its bulk at `b*`, and the nearest state to that with no negative concentration.
    transfer : ndarray
        How much each bulk species must change to keep the totals, for a unit rise in each subnetwork species.
    chart : Chart
        The bulk's free coordinates.
    scale, bulk_scale : ndarray
        A typical level for each species, and for each of those coordinates.
    offset : ndarray
        How far the bulk starts from `b*`, in those coordinates.
    """

    def __init__(self, held: HeldBulk, initial: Levels | None) -> None:
        self.held = held
        self.system = System(held.network)
        self.s = held.s
        self.b = held.b
        start = self.system.start(initial)
        names_bulk = bool(self.system.read(initial).keys() - set(held.subnetwork))
        if held.totals.members and not names_bulk:
            start = held.totals.restored(start, self.system.start())
        self.reservoirs = held.totals.reservoirs(start)
        self.rest = held.settled(start, self.reservoirs)
        is_possible = np.all(self.rest[self.system.is_species] >= 0)
        self.nearest = self.rest if is_possible else held.totals.restored(self.rest, start)
        self.transfer = np.array([[-self.reservoirs.get(b, {}).get(s, 0.0) for s in self.s] for b in self.b])
        self.chart = self._bulk_chart()
        displaced = start if names_bulk else self.nearest
        self.scale = safe_levels(np.maximum(np.abs(self.rest), np.abs(displaced)))
        self.bulk_scale = self._free(self.scale)
        self.offset = self._free(displaced - self.rest)
        self._sb = np.ix_(self.s, self.b)
        self._bb = np.ix_(self.b, self.b)
        self._bs = np.ix_(self.b, self.s)

    def local(self, x: Array) -> Local:
        """The expansion at a state whose bulk is at `b*`, or very near it."""
        jacobian, rate, chart = dense(self.system.jacobian(x)), self.system.rate(x), self.chart
        j_sb, j_bb, j_bs = jacobian[self._sb], jacobian[self._bb], jacobian[self._bs]
        if self.reservoirs:
            j_bs = j_bs + j_bb @ self.transfer
        bulk = dense(chart.reduce(j_bb))
        f = j_sb if chart.link is None else j_sb @ chart.link
        if not bulk.size:  # the totals fix the whole bulk
            return Local(rate[self.s], f, f.T, bulk, np.zeros(0), jacobian)
        factors, pivots, solved, _ = la.lapack.dgesv(-bulk, np.column_stack([j_bs, rate[self.b]])[chart.free])
        # det(−J_bb) is positive while the bulk is stable. Past a fold there is nothing to follow.
        if not _has_positive_determinant(factors, pivots):
            solved = np.full(solved.shape, np.nan)
        g, correction = -solved[:, :-1], solved[:, -1]
        return Local(rate[self.s] + f @ correction, f, g, bulk, correction, jacobian)

    def follow(self, times: Array, carried: Array, rates: Rates) -> tuple[Array, Array]:
        """The states `(x, b*)` at some times, and there the variables that start as `carried`.

        Those are one or more values for each of the bulk's free coordinates.
        """
        size, limit = len(self.rest), _DIVERGED * self.scale.max()

        def rate(y: Array, time: float) -> Array:
            state, variables = y[:size], y[size:]
            local = self.local(state)
            if not (np.isfinite(local.correction).all() and np.abs(state).max() < limit):
                return np.full(len(y), np.nan)
            velocity, change = rates(local, variables)
            result = np.empty(len(y))
            result[self.s] = velocity
            result[self.b] = self.chart.lift(-local.g @ velocity) + self.transfer @ velocity
            result[size:] = change
            return result

        checks = np.linspace(times[0], times[-1], _CHECKS)[1:-1] * (1 + _BESIDE)
        grid = np.unique(np.r_[times, checks].clip(times[0], times[-1]))
        per_coordinate = len(carried) // max(len(self.bulk_scale), 1)
        atol = _ATOL * np.r_[self.scale, np.repeat(self.bulk_scale, per_coordinate)]
        try:
            solved = Integrator(rate, None, _BUDGET, is_dense=True).run(np.r_[self.rest, carried], grid, _RTOL, atol)
        except Stalled as stall:
            raise ModelError(
                f"The bulk's quasi-steady state cannot be followed past time {stall.time:.4g}, at "
                f"{self.held.where(stall.state)}: it becomes singular or jumps there, or the equations diverge. "
                f"{_REMEDY}"
            ) from None
        for time, state in zip(grid, solved[:, :size], strict=True):
            self._check(time, state)
        solved = solved[np.searchsorted(grid, times)]
        return solved[:, :size], solved[:, size:]

    def _check(self, time: float, x: Array) -> None:
        """Refuse a state whose bulk is no longer at a stable quasi-steady state."""
        local = self.local(x)
        has_jumped = np.any(np.abs(local.correction) > _LOST * np.maximum(np.abs(self._free(x)), self.bulk_scale))
        if Spectrum(local.bulk).growing or has_jumped:
            problem = "jumps" if has_jumped else "becomes unstable"
            raise ModelError(
                f"The bulk's quasi-steady state {problem} by time {time:.4g}, at {self.held.where(x)}. {_REMEDY}"
            )

    def _free(self, x: Array) -> Array:
        """The entries of a state that are the bulk's free coordinates."""
        return x[self.b][self.chart.free]

    def _bulk_chart(self) -> Chart:
        """Coordinates without the reservoirs, and without the largest member of each total that lies in the bulk."""
        place = {species: k for k, species in enumerate(self.b.tolist())}
        laws_on_bulk = []
        for pivot, others in self.system.laws.solved_for([*self.reservoirs, *place]).items():
            if pivot in place:
                weights = {pivot: 1.0, **others}
                laws_on_bulk.append({place[i]: weight for i, weight in weights.items() if i in place})
        levels = self.rest.copy()
        levels[list(self.reservoirs)] = np.inf  # a chart eliminates the largest member of each law
        return Laws(len(place), laws_on_bulk).chart(levels[self.b])


def _has_positive_determinant(factors: Array, pivots: Indices) -> bool:
    """From a matrix's LU factors. Each negative pivot changes the sign, and so does each exchange of rows."""
    negatives = sum(value <= 0 for value in factors.diagonal().tolist())
    exchanges = sum(row != place for place, row in enumerate(pivots.tolist()))
    return (negatives + exchanges) % 2 == 0
