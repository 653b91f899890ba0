"""Memory far from a steady state (Herrera-Delgado, Briscoe and Sollich, Phys. Rev. Research 2, 043069).

Everything is evaluated at `(x, b*(x))`, where `b*` is the bulk's quasi-steady state:
`v = f_s`, `F = J_sb`, `G = J_bb⁻¹ J_bs`, `c = G v` and `K = J_bb + G F`.
Where a total is shared with the subnetwork, these are the blocks that are left once its reservoir is eliminated.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.linalg as la
import symengine as se
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame
from morinet.dynamics.conservation import Chart, Laws
from morinet.dynamics.steady.search import require_autonomous
from morinet.dynamics.steady.settling import Settling
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, SteadyStateError, listing, warn
from morinet.model.definition import Definition
from morinet.model.expressions import Expr, number
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Integrator, Stalled, as_times
from morinet.numerics.linear import Solver, dense
from morinet.numerics.scales import safe_levels, typical_levels
from morinet.numerics.spectra import Spectrum
from morinet.projection.shared_totals import SharedTotals

if TYPE_CHECKING:
    import pandas

_ROUNDING = 1e-9  # a level this far below zero, as a share of its scale, is zero


class _Local(NamedTuple):
    """The expansion at one point, in the bulk's free coordinates."""

    v: Array
    f: Array
    g: Array
    bulk: Array  # J_bb
    correction: Array  # the Newton step to the exact quasi-steady state
    jacobian: Array  # of the whole network


class QuasiSteadyMemory(Displayed):
    """The subnetwork's dynamics around the bulk's quasi-steady state. `Projector.project_quasi_steady` makes one.

    Subnetwork species that are left out of `initial` keep the model's initial values. The bulk starts at its
    quasi-steady state, and each conserved total that it has a part in keeps the model's value. If `initial` names
    a bulk species, the start and its totals are those of `simulate`, and the memory starts with the difference.

    Attributes
    ----------
    network : Network
    subnetwork, bulk : list of str
    """

    def __init__(self, network: Network, subnetwork: Sequence[str]) -> None:
        require_autonomous(System(network))
        self.network, self.subnetwork = network, list(subnetwork)
        inside = set(subnetwork)
        self.bulk = [key for key in network.species if key not in inside]
        self._clamped = _without_dynamics(network, inside)
        if self._clamped.species != self.bulk:
            raise ModelError("A compartment that changes size ties the subnetwork to the bulk. Make its size constant.")
        self._totals = SharedTotals(network, subnetwork)

    def bulk_state(self, levels: Mapping[str, float] | None = None) -> dict[str, float]:
        """Where the bulk settles while the subnetwork is held at `levels` and every conserved total is kept.

        If the subnetwork leaves too little of a total for that, you get the nearest possible bulk and a warning.
        """
        path = _Path(self, levels)
        is_lacking = path.rest < np.minimum(path.nearest, -_ROUNDING * path.scale)
        if is_lacking.any():
            lacking = [self.network.species[i] for i in np.flatnonzero(is_lacking)]
            warn(
                f"The subnetwork leaves too little of a conserved total for the bulk's quasi-steady state, in which "
                f"{listing(lacking)} would be negative. This is the nearest bulk that keeps the total."
            )
        return dict(zip(self.bulk, path.nearest[path.b].tolist(), strict=True))

    def simulate(
        self, times: ArrayLike, initial: Mapping[str, float] | None = None, *, memory: bool = True
    ) -> Trajectory:
        """Solve the self-consistent equations `x′ = v + F m`, `m′ = c + K m`; without `memory`, `x′ = v` alone."""
        if not isinstance(memory, bool | np.bool_):
            raise ModelError(f"memory must be True or False, not {memory!r}.")
        path, times = _Path(self, initial), as_times(times)

        def rates(local: _Local, m: Array) -> tuple[Array, Array]:
            if not memory:
                return local.v, m
            velocity = local.v + local.f @ m
            return velocity, local.bulk @ m + local.g @ velocity

        states, _ = path.follow(times, path.offset if memory else np.zeros(0), rates)
        return Trajectory(self.network, self.subnetwork, times, states[:, path.s])

    def function(self, lags: ArrayLike, levels: Mapping[str, float] | None = None) -> dict[str, Array]:
        """Target -> `M(x, τ)`: the effect on its rate now of the subnetwork having been at `levels` a lag τ ago."""
        path, lags = _Path(self, levels), as_times(np.atleast_1d(lags))
        if lags[0] < 0:
            raise ModelError("A memory function takes time lags of zero or more.")
        here = path.local(path.rest)
        # The solver's tolerances suit levels. U c is a rate, and is carried at the size of a level.
        outgoing = here.g @ here.v
        size = np.abs(outgoing / path.scale[path.b][path.chart.free]).max(initial=0.0) or 1.0
        states, carried = path.follow(
            np.unique(np.r_[0, lags]),
            outgoing / size,
            lambda local, u: (local.v, local.bulk @ u + local.g @ (local.f @ u)),
        )
        values = size * np.array([path.local(x).f @ u for x, u in zip(states, carried, strict=True)])[-len(lags) :]
        return dict(zip(self.subnetwork, values.T, strict=True))

    def channels(self, times: ArrayLike, initial: Mapping[str, float] | None = None) -> "pandas.DataFrame":
        """The memory term `F m` along the self-consistent trajectory, split by its ways out and back in.

        The columns are time, source, entry, exit, target and memory. For each time and target, the rows
        sum to the whole term. The source and entry ``"initial"`` is a bulk that starts off its quasi-steady state.
        """
        path, times = _Path(self, initial), as_times(times)
        links = {tuple(position) for position in path.system.symbolic.first.positions.tolist()}
        leaving = [
            (j, k)
            for j, s in enumerate(path.s)
            for k, b in enumerate(path.b)
            if path.transfer[k, j] or ((b, s) in links and b not in path.reservoirs)
        ]
        returning = [(k, i) for k, b in enumerate(path.b) for i, s in enumerate(path.s) if (s, b) in links]
        # An entry species alone may not keep a total that lies in the bulk; its share of that total cancels in the sum.
        link = np.eye(len(path.b)) if path.chart.link is None else dense(path.chart.link)
        units = typical_levels(path.rest)[path.b]
        entries = units[path.chart.free, None] * np.linalg.pinv(link * units[path.chart.free] / units[:, None]) / units
        is_shared = np.isin(path.b, list(self._totals.members))
        entries[:, is_shared] = np.eye(len(path.b))[np.ix_(path.chart.free, is_shared)]
        source, entry = np.array(leaving, dtype=int).reshape(-1, 2).T
        shape = len(path.offset), len(leaving) + 1

        def rates(local: _Local, flat: Array) -> tuple[Array, Array]:
            m = flat.reshape(shape)
            change = local.bulk @ m + local.g @ (local.f @ m)
            by_link = entries[:, entry] * local.jacobian[path.b[entry], path.s[source]]
            by_total = local.jacobian[np.ix_(path.b[path.chart.free], path.b[entry])] * path.transfer[entry, source]
            change[:, :-1] += Solver(local.bulk).solve((by_link + by_total) * local.v[source])
            return local.v + local.f @ m.sum(axis=1), change.ravel()

        states, carried = path.follow(
            times, np.column_stack([np.zeros((shape[0], len(leaving))), path.offset]).ravel(), rates
        )
        starts = [(self.subnetwork[j], self.bulk[k]) for j, k in leaving] + [("initial", "initial")] * bool(
            path.offset.any()
        )
        rows = []
        for time, x, flat in zip(times, states, carried, strict=True):
            inward, m = dense(path.system.jacobian(x))[np.ix_(path.s, path.b)], link @ flat.reshape(shape)
            rows += [
                (time, *start, self.bulk[k], self.subnetwork[i], inward[i, k] * m[k, n])
                for n, start in enumerate(starts)
                for k, i in returning
            ]
        return frame(rows, columns=["time", "source", "entry", "exit", "target", "memory"])

    def _summary(self) -> Summary:
        inside, outside = (listing(map(self.network.label, ids)) for ids in (self.subnetwork, self.bulk))
        return Summary(f"Quasi-steady memory of {inside} in {self.network.name}; bulk: {outside}")


def _without_dynamics(network: Network, keys: set[str], rules: Mapping[str, Expr] | None = None) -> Network:
    """A copy in which some species stay at their initial levels, or follow `rules`. No value depends on another."""
    quantities = []
    for quantity in definition_of(network).quantities.values():
        if quantity.id in definition_of(network).values:
            quantity = replace(quantity, initial=number(definition_of(network).values[quantity.id]))
        if quantity.id in keys:
            quantity = replace(quantity, is_boundary=True, rule=(rules or {}).get(quantity.id))
        quantities.append(quantity)
    reactions = [r for r in network.reactions.values() if not (r.is_rate_rule and keys & r.products.keys())]
    return Network(Definition(quantities, reactions, replace(definition_of(network).provenance, system_size=None)))


class _Path:
    """A start, from which `b*` is carried along as `b*′ = −G x′`, so that it stays on one branch.

    Attributes
    ----------
    s, b : ndarray
        The positions of the subnetwork and of the bulk in a state.
    rest, nearest : ndarray
        The start with its bulk at `b*`, and the nearest state to that with no negative concentration.
    reservoirs : dict
        As in `SharedTotals`.
    transfer : ndarray
        How much each bulk species must change to keep the totals, for a unit rise in each subnetwork species.
    chart : Chart
        The bulk's free coordinates.
    offset : ndarray
        How far the bulk starts from `b*`, in those coordinates.
    """

    def __init__(self, owner: QuasiSteadyMemory, initial: Mapping[str, float] | None) -> None:
        self.owner, self.system = owner, System(owner.network)
        self.s, self.b = (
            np.array([self.system.symbolic.index[key] for key in ids]) for ids in (owner.subnetwork, owner.bulk)
        )
        start = self.system.start(initial)
        names_bulk = bool(self.system.read(initial).keys() - set(owner.subnetwork))
        if owner._totals.members and not names_bulk:
            start = owner._totals.restored(start, self.system.start())
        self.reservoirs = owner._totals.reservoirs(start)
        self.rest = self._settle(start)
        is_possible = np.all(self.rest[self.system.is_species] >= 0)
        self.nearest = self.rest if is_possible else owner._totals.restored(self.rest, start)
        self.transfer = np.array([[-self.reservoirs.get(b, {}).get(s, 0.0) for s in self.s] for b in self.b])
        self.chart = self._bulk_chart()
        displaced = start if names_bulk else self.nearest
        self.scale = safe_levels(np.maximum(np.abs(self.rest), np.abs(displaced)))
        self.offset = (displaced - self.rest)[self.b][self.chart.free]
        self._blocks = np.ix_(self.s, self.b), np.ix_(self.b, self.b), np.ix_(self.b, self.s)

    def _bulk_chart(self) -> Chart:
        """It eliminates the reservoirs, and the largest member of each total that lies in the bulk."""
        place = {key: k for k, key in enumerate(self.b.tolist())}
        rows = self.system.laws.solved_for([*self.reservoirs, *place])
        parts = [
            {place[key]: weight for key, weight in {pivot: 1.0, **row}.items() if key in place}
            for pivot, row in rows.items()
            if pivot in place
        ]
        levels = self.rest.copy()
        levels[list(self.reservoirs)] = np.inf
        return Laws(len(place), parts).chart(levels[self.b])

    def _where(self, x: Array) -> str:
        return listing(f"{key} = {level:.4g}" for key, level in zip(self.owner.subnetwork, x[self.s], strict=True))

    def _held(self, x: Array) -> Network:
        """The bulk alone, with the subnetwork held as in `x`, and each reservoir holding the rest of its total."""
        ids = self.system.states
        network = Network(definition_of(self.owner._clamped).with_values({ids[i]: float(x[i]) for i in self.s}))
        rules = {}
        for reservoir, row in self.reservoirs.items():
            others = {key: weight for key, weight in row.items() if key in self.b}
            left_to_bulk = x[reservoir] + sum(weight * x[key] for key, weight in others.items())
            taken = se.Add(*(number(weight) * se.Symbol(ids[key]) for key, weight in others.items()))
            rules[ids[reservoir]] = number(left_to_bulk) - taken
        return _without_dynamics(network, set(rules), rules) if rules else network

    def _settle(self, x: Array) -> Array:
        """`x`, with the bulk at its quasi-steady state."""
        settling = [key for key in self.b.tolist() if key not in self.reservoirs]
        if not settling:
            return x
        remedy = "Move the species responsible into the subnetwork."
        try:
            state = Settling(System(self._held(x)), x[settling]).settle()
        except SteadyStateError as error:
            behaviour = {"oscillation": "oscillates", "growth": "grows without bound"}.get(
                error.reason, "does not settle"
            )
            raise ModelError(
                f"The bulk has no quasi-steady state at {self._where(x)}: held there, it {behaviour}. {remedy}"
            ) from None
        if not state.stable:
            problem = "unstable" if state.stability == "unstable" else "singular"
            raise ModelError(f"The bulk's quasi-steady state is {problem} at {self._where(x)}. {remedy}")
        result = x.copy()
        result[settling] = state.values
        for reservoir, row in self.reservoirs.items():
            result[reservoir] += sum(weight * (x[key] - result[key]) for key, weight in row.items())
        return result

    def local(self, x: Array) -> _Local:
        jacobian, rate, chart = dense(self.system.jacobian(x)), self.system.rate(x), self.chart
        inward, bulk, outward = (jacobian[block] for block in self._blocks)
        if self.reservoirs:
            outward = outward + bulk @ self.transfer
        bulk, f = chart.reduce(bulk), inward if chart.link is None else inward @ chart.link
        if not bulk.size:  # the totals fix the whole bulk
            return _Local(rate[self.s], f, f.T, bulk, np.zeros(0), jacobian)
        factors, pivots, solved, _ = la.lapack.dgesv(-bulk, np.column_stack([outward, rate[self.b]])[chart.free])
        # det(−J_bb) is positive while the bulk is stable. Past a fold there is nothing to follow.
        if (np.count_nonzero(factors.diagonal() <= 0) + np.count_nonzero(pivots != np.arange(len(pivots)))) % 2:
            solved = np.full(solved.shape, np.nan)
        return _Local(rate[self.s] + f @ solved[:, -1], f, -solved[:, :-1], bulk, solved[:, -1], jacobian)

    def follow(
        self, times: Array, carried: Array, rates: Callable[[_Local, Array], tuple[Array, Array]]
    ) -> tuple[Array, Array]:
        """The states `(x, b*)`, and the `carried` variables, where `rates` gives the derivatives of x and of those."""
        size, limit = len(self.rest), 1e12 * self.scale.max()

        def rate(y: Array, time: float) -> Array:
            local, result = self.local(y[:size]), np.empty(len(y))
            if not (np.all(np.isfinite(local.correction)) and np.all(np.abs(y[:size]) < limit)):
                return np.full(len(y), np.nan)
            result[self.s], result[size:] = rates(local, y[size:])
            result[self.b] = self.chart.lift(-local.g @ result[self.s]) + self.transfer @ result[self.s]
            return result

        grid = np.unique(
            np.r_[times, np.linspace(times[0], times[-1], 40)[1:-1] * (1 + 1e-7)].clip(times[0], times[-1])
        )
        bulk_scale = self.scale[self.b][self.chart.free]
        atol = 1e-12 * np.r_[self.scale, np.repeat(bulk_scale, len(carried) // max(len(bulk_scale), 1))]
        remedy = "Move the bulk species that switch or oscillate into the subnetwork."
        try:
            solved = Integrator(rate, None, 2e5, is_dense=True).run(np.r_[self.rest, carried], grid, 1e-10, atol)
        except Stalled as stall:
            raise ModelError(
                f"The bulk's quasi-steady state cannot be followed past time {stall.time:.4g}, at "
                f"{self._where(stall.state)}: "
                f"it becomes singular or jumps there, or the equations diverge. {remedy}"
            ) from None
        for time, x in zip(grid, solved[:, :size], strict=True):
            local = self.local(x)
            missed = np.abs(local.correction) > 1e-4 * np.maximum(np.abs(x[self.b][self.chart.free]), bulk_scale)
            if Spectrum(local.bulk).growing or missed.any():
                problem = "jumps" if missed.any() else "becomes unstable"
                raise ModelError(
                    f"The bulk's quasi-steady state {problem} by time {time:.4g}, at {self._where(x)}. {remedy}"
                )
        solved = solved[np.searchsorted(grid, times)]
        return solved[:, :size], solved[:, size:]
