"""The critical manifold `b*(x)`: where the bulk settles while the subnetwork is held at `x`.

`HeldBulk` finds one point of it. `Branch` continues that as the subnetwork moves, by integrating `b*′ = −G x′`
(Davidenko's equation), and gives the `Expansion` at each point. `channel_values` splits the memory along the way.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.linalg as la
import symengine as se

from morinet._types import Levels
from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError, listing
from morinet.model.definition import Definition
from morinet.model.expressions import Expr, number
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.integration import Integrator, Stalled
from morinet.numerics.linear_algebra.elimination import Vector
from morinet.numerics.linear_algebra.invariants import Chart, Laws
from morinet.numerics.linear_algebra.scales import safe_levels, typical_levels
from morinet.numerics.linear_algebra.solvers import Solver, dense
from morinet.numerics.linear_algebra.spectra import Spectrum
from morinet.projection.quasi_steady.shared_totals import SharedTotals

_REMEDY = "Move the bulk species that switch or oscillate into the subnetwork."


@dataclass(frozen=True)
class _Options:
    """For following `b*`."""

    rtol: float = 1e-10  # `b*` is carried along, not solved for, so its errors add up
    atol: float = 1e-12  # relative to each variable's scale
    max_evaluations: float = 2e5  # a run that needs more has met a singularity
    max_growth: float = 1e12  # times the highest level at the start; beyond it a run has diverged
    checks: int = 40  # times at which `b*` is checked, however few were asked for
    max_correction: float = 1e-4  # a carried `b*` that is off by this fraction has jumped


_OPTIONS = _Options()


# One point of the manifold


class HeldBulk:
    """A network that is split in two. States have the network's own order of species.

    Attributes
    ----------
    s, b : ndarray
        The positions of the subnetwork and of the bulk in a state.
    """

    def __init__(self, network: Network, subnetwork: Sequence[str]) -> None:
        inside = set(subnetwork)
        self.network = network
        self.subnetwork = list(subnetwork)
        self.bulk = [key for key in network.species if key not in inside]
        self._clamped = _without_dynamics(definition_of(network), dict.fromkeys(inside))
        if list(self._clamped.equations.states) != self.bulk:
            raise ModelError("A compartment that changes size ties the subnetwork to the bulk. Make its size constant.")
        self.totals = SharedTotals(network, subnetwork)
        places = {key: i for i, key in enumerate(network.species)}
        self.s = np.array([places[key] for key in self.subnetwork])
        self.b = np.array([places[key] for key in self.bulk])

    def where(self, x: Array) -> str:
        """The subnetwork's levels, for a message."""
        labels = map(self.network.label, self.subnetwork)
        return listing(f"{label} = {level:.4g}" for label, level in zip(labels, x[self.s], strict=True))

    def settled(self, x: Array, reservoirs: Mapping[int, Vector]) -> Array:
        """`x`, with the bulk at its quasi-steady state `b*`. `reservoirs` are as in `SharedTotals`."""
        settling = [i for i in self.b.tolist() if i not in reservoirs]
        if not settling:
            return x
        remedy = "Move the species responsible into the subnetwork."
        try:
            state = relax(System(Network(self._held_at(x, reservoirs))), x[settling]).require_state()
        except SteadyStateError as error:
            behaviours = {"oscillation": "oscillates", "growth": "grows without bound"}
            behaviour = behaviours.get(error.reason, "does not settle")
            raise ModelError(
                f"The bulk has no quasi-steady state at {self.where(x)}: held there, it {behaviour}. {remedy}"
            ) from None
        if not state.stable:
            problem = "unstable" if state.stability == "unstable" else "singular"
            raise ModelError(f"The bulk's quasi-steady state is {problem} at {self.where(x)}. {remedy}")
        result = x.copy()
        result[settling] = state.values
        for reservoir, weights in reservoirs.items():
            result[reservoir] += sum(weight * (x[i] - result[i]) for i, weight in weights.items())
        return result

    def _held_at(self, x: Array, reservoirs: Mapping[int, Vector]) -> Definition:
        """The bulk alone, with the subnetwork held as in `x`, and each reservoir holding the rest of its total."""
        ids = self.network.species
        held = self._clamped.with_values({ids[i]: float(x[i]) for i in self.s})
        rules = {}
        for reservoir, weights in reservoirs.items():
            others = {i: weight for i, weight in weights.items() if i in self.b}
            left_to_bulk = x[reservoir] + sum(weight * x[i] for i, weight in others.items())
            taken = se.Add(*(number(weight) * se.Symbol(ids[i]) for i, weight in others.items()))
            rules[ids[reservoir]] = number(left_to_bulk) - taken
        return _without_dynamics(held, rules) if rules else held


def _without_dynamics(definition: Definition, rules: Mapping[str, Expr | None]) -> Definition:
    """A copy in which some species follow `rules`, or, for None, keep their initial levels.

    Every value is written out as a number, so that holding a species elsewhere changes no other.
    """
    quantities = []
    for quantity in definition.quantities.values():
        if quantity.id in definition.values:
            quantity = replace(quantity, initial=number(definition.values[quantity.id]))
        if quantity.id in rules:
            quantity = replace(quantity, is_boundary=True, rule=rules[quantity.id])
        quantities.append(quantity)
    reactions = [r for r in definition.reactions.values() if not (r.is_rate_rule and rules.keys() & r.products.keys())]
    return Definition(quantities, reactions, replace(definition.provenance, system_size=None))


# Continuation along it


class Expansion(NamedTuple):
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
Rates: TypeAlias = Callable[[Expansion, Array], tuple[Array, Array]]


class Branch:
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

    def local(self, x: Array) -> Expansion:
        """The expansion at a state whose bulk is at `b*`, or very near it."""
        jacobian, rate, chart = dense(self.system.jacobian(x)), self.system.rate(x), self.chart
        j_sb, j_bb, j_bs = jacobian[self._sb], jacobian[self._bb], jacobian[self._bs]
        if self.reservoirs:
            j_bs = j_bs + j_bb @ self.transfer
        bulk = dense(chart.reduce(j_bb))
        f = j_sb if chart.link is None else j_sb @ chart.link
        if not bulk.size:  # the totals fix the whole bulk
            return Expansion(rate[self.s], f, f.T, bulk, np.zeros(0), jacobian)
        factors, pivots, solved, _ = la.lapack.dgesv(-bulk, np.column_stack([j_bs, rate[self.b]])[chart.free])
        # det(−J_bb) is positive while the bulk is stable. Past a fold there is nothing to follow.
        if not _has_positive_determinant(factors, pivots):
            solved = np.full(solved.shape, np.nan)
        g, correction = -solved[:, :-1], solved[:, -1]
        return Expansion(rate[self.s] + f @ correction, f, g, bulk, correction, jacobian)

    def follow(self, times: Array, carried: Array, rates: Rates) -> tuple[Array, Array]:
        """The states `(x, b*)` at some times, and there the variables that start as `carried`.

        Those are one or more values for each of the bulk's free coordinates.
        """
        size, limit = len(self.rest), _OPTIONS.max_growth * self.scale.max()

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

        # They are moved a little, since a check that all but meets a wanted time would need a tiny step.
        checks = np.linspace(times[0], times[-1], _OPTIONS.checks)[1:-1] * (1 + 1e-7)
        grid = np.unique(np.r_[times, checks].clip(times[0], times[-1]))
        per_coordinate = len(carried) // max(len(self.bulk_scale), 1)
        atol = _OPTIONS.atol * np.r_[self.scale, np.repeat(self.bulk_scale, per_coordinate)]
        integrator = Integrator(rate, None, _OPTIONS.max_evaluations, is_dense=True)
        try:
            solved = integrator.run(np.r_[self.rest, carried], grid, _OPTIONS.rtol, atol)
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
        sizes = np.maximum(np.abs(self._free(x)), self.bulk_scale)
        has_jumped = np.any(np.abs(local.correction) > _OPTIONS.max_correction * sizes)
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


# Channels


class ChannelValue(NamedTuple):
    """One row of the table that `QuasiSteadyMemory.channels` returns."""

    time: float
    source: str
    entry: str
    exit: str
    target: str
    memory: float


def channel_values(branch: Branch, times: Array) -> list[ChannelValue]:
    """Each channel's part of `F m`, at each time: by the link on which it leaves, and that on which it returns.

    `m′ = c + K m` is linear in `m`, and `c` is a sum over the links that leave. So each of those drives an `m` of its
    own, and one more carries the bulk's start.
    """
    subnetwork, bulk = branch.held.subnetwork, branch.held.bulk
    leaving, returning = _crossing_links(branch)
    lift = np.eye(len(bulk)) if branch.chart.link is None else dense(branch.chart.link)  # free coordinates -> species
    states, parts = _follow_parts(branch, times, leaving, lift)
    starts = [(subnetwork[source], bulk[entry]) for source, entry in leaving]
    if branch.offset.any():
        starts.append(("initial", "initial"))
    rows = []
    for time, x, free_parts in zip(times, states, parts, strict=True):
        j_sb = dense(branch.system.jacobian(x))[np.ix_(branch.s, branch.b)]
        m = lift @ free_parts
        rows += [
            ChannelValue(time, source, entry, bulk[k], subnetwork[i], j_sb[i, k] * m[k, part])
            for part, (source, entry) in enumerate(starts)
            for k, i in returning
        ]
    return rows


def _crossing_links(branch: Branch) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The (source, entry) and the (exit, target) pairs, by their places in the subnetwork and in the bulk.

    A reservoir has no equation of its own, and is entered through its total.
    """
    in_jacobian = {tuple(position) for position in branch.system.symbolic.first.positions.tolist()}
    leaving = [
        (j, k)
        for j, s in enumerate(branch.s)
        for k, b in enumerate(branch.b)
        if branch.transfer[k, j] or ((b, s) in in_jacobian and b not in branch.reservoirs)
    ]
    returning = [(k, i) for k, b in enumerate(branch.b) for i, s in enumerate(branch.s) if (s, b) in in_jacobian]
    return leaving, returning


def _follow_parts(branch: Branch, times: Array, leaving: list[tuple[int, int]], lift: Array) -> tuple[Array, Array]:
    """The states, and the parts of `m` by time, free coordinate and leaving link. The last part is the start's."""
    sources, entries = np.array(leaving, dtype=int).reshape(-1, 2).T
    directions = _entry_directions(branch, lift)[:, entries]
    free_by_entry = np.ix_(branch.b[branch.chart.free], branch.b[entries])
    start = np.column_stack([np.zeros((len(branch.offset), len(leaving))), branch.offset])

    def rates(local: Expansion, flat: Array) -> tuple[Array, Array]:
        m = flat.reshape(start.shape)
        by_link = directions * local.jacobian[branch.b[entries], branch.s[sources]]
        by_total = local.jacobian[free_by_entry] * branch.transfer[entries, sources]
        change = local.relaxation(m)
        change[:, :-1] += Solver(local.bulk).solve((by_link + by_total) * local.v[sources])  # each link's part of c
        return local.v + local.f @ m.sum(axis=1), change.ravel()

    states, carried = branch.follow(times, start.ravel(), rates)
    return states, carried.reshape(len(times), *start.shape)


def _entry_directions(branch: Branch, lift: Array) -> Array:
    """For each bulk species, a column: how a change in it alone moves the free coordinates.

    Such a change breaks any total that lies in the bulk. It is replaced by the nearest one that does not, in
    relative terms, and what that leaves out cancels in the sum over the channels.
    """
    free = branch.chart.free
    units = typical_levels(branch.rest)[branch.b]
    directions = units[free, None] * np.linalg.pinv(lift * units[free] / units[:, None]) / units
    is_shared = np.isin(branch.b, list(branch.held.totals.members))  # its reservoir takes up the change
    directions[:, is_shared] = np.eye(len(branch.b))[np.ix_(free, is_shared)]
    return directions
