"""The two-time memory `M(t, s) = J_sb(t) Φ(t, s) J_bs(s)`.

For one target and one time `t`, the row `w(s) = J_sb(t) Φ(t, s)` obeys the adjoint equation `−w′ = w J_bb(s)`. So one
backward run gives the memory at all earlier times, for every source and every entry channel.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from morinet.dynamics.paths.path import LINEAR_ATOL, LINEAR_RTOL, Path
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.integration import Stalled
from morinet.numerics.linear_algebra.graphs import on_paths, reachable
from morinet.numerics.linear_systems.monodromy import UNCHANGED, kept_totals, monodromy
from morinet.numerics.linear_systems.time_varying import VaryingSystem

MONODROMY_RTOL = 1e-8  # of the bulk's monodromy matrix


class Reading(NamedTuple):
    """A row of `J_sb`, or one entry of it. Both are positions in the network's state."""

    target: int
    exit: int | None = None


class Kernel:
    """The memory of a subnetwork along a Path. Species are positions in the network's state.

    Attributes
    ----------
    subnetwork : ndarray of int
    carriers : ndarray of int
        The bulk species that lie on some way from the subnetwork back to it. No other has a part in the memory.
    loops : VaryingSystem
        The disturbances of the subnetwork and then of the carriers, in units of the path's scale.
    entries, sources : ndarray of int
        The row and the column of each entry of `J_bs`. Each is a *send*.
    targets, exits : ndarray of int
        The same for `J_sb`.
    """

    def __init__(self, path: Path, subnetwork: Indices) -> None:
        system, linear = System(path.network), path.disturbances
        self.path = path
        self.subnetwork = subnetwork
        is_inside = np.isin(np.arange(linear.size), subnetwork)
        acts = linear.entries.samples.any(axis=(0, 1))
        (self._sends,) = (acts & is_inside[linear.columns] & ~is_inside[linear.rows]).nonzero()
        (self._reads,) = (acts & is_inside[linear.rows] & ~is_inside[linear.columns]).nonzero()
        self.entries, self.sources = linear.rows[self._sends], linear.columns[self._sends]
        self.targets, self.exits = linear.rows[self._reads], linear.columns[self._reads]

        edges = [np.array([linear.rows[acts], linear.columns[acts]])]
        edges += [np.array((np.abs(matrix) > UNCHANGED).nonzero()) for matrix in linear.jumps.values()]
        heads, tails = np.hstack(edges)
        within = ~is_inside[heads] & ~is_inside[tails]
        heads, tails = heads[within], tails[within]
        (self.carriers,) = on_paths(linear.size, tails, heads, self.entries, self.exits).nonzero()
        self.loops = linear.among(np.r_[subnetwork, self.carriers])
        self._place = np.full(linear.size, -1)  # among the carriers
        self._place[self.carriers] = np.arange(len(self.carriers))
        self._sent = replace(linear, entries=linear.entries.only(self._sends))
        self._read = replace(linear, entries=linear.entries.only(self._reads))

        # A species that no disturbance of the subnetwork reaches adds nothing to a total.
        is_unmoved = ~is_inside & ~reachable(linear.size, tails, heads, self.entries)
        totals = system.laws.weights_among(np.r_[self.carriers, np.flatnonzero(is_unmoved)], path.scale)
        self._totals = (totals * path.scale)[:, self.carriers]

    @cached_property
    def _bulk(self) -> VaryingSystem:
        """`Φ`. Before the start of a run it goes on as it is there, which lets the mean be integrated up to that."""
        bulk = self.path.disturbances.among(self.carriers)
        return bulk if bulk.repeats else bulk.with_constant_past()

    @cached_property
    def fastest_rate(self) -> float:
        """A bound for the rates at which the memory can change."""
        bulk = self._bulk
        sizes = np.abs(bulk.entries.samples).max(axis=(0, 1))
        return max(float(sizes[bulk.rows == bulk.columns].max(initial=0.0)), 1 / self.path.duration)

    def history(
        self, reading: Reading, time: float, lags: Array, rtol: float = LINEAR_RTOL, atol: float = LINEAR_ATOL
    ) -> Array:
        """`M(time, time − lag)` in the model's units, indexed by lag, then send. The lags must rise."""
        start = np.zeros(len(self.carriers))
        is_read = (self.targets == reading.target) & (self._place[self.exits] >= 0)
        if reading.exit is not None:
            is_read &= self.exits == reading.exit
        start[self._place[self.exits[is_read]]] = self._read.entries_at(np.array(time))[is_read]
        if not start.any() or not len(lags):
            return np.zeros((len(lags), len(self._sends)))
        # A fast reaction makes `w` start far above the level at which it goes on, which is that of the slow rates.
        size = min(np.abs(start).max(), 100 / self.path.duration)
        try:
            rows = self._run_back(start, time, lags, rtol, atol * size)
        except Stalled:
            raise ModelError(
                "This memory grows beyond the range of numbers, since the bulk is unstable while the subnetwork is "
                "held. Move the species that feed back on themselves into the subnetwork, or take a shorter time."
            ) from None
        places = self._place[self.entries]
        units = (places >= 0) * self.path.scale[reading.target] / self.path.scale[self.sources]
        return rows[:, places] * self._sent.entries_at(time - lags) * units

    def _run_back(self, row: Array, time: float, lags: Array, rtol: float, atol: float) -> Array:
        """`w` at some lags. It goes in parts that double, and stops once it is far below `atol`."""
        rows = np.zeros((len(lags), len(row)))
        done, reached = 0, 0.0
        while done < len(lags) and np.abs(row).max() > 1e-2 * atol:
            goal = max(2 * reached, self._first_part)
            until = max(int(np.searchsorted(lags, goal, "right")), done + 1)
            rows[done:until] = self._bulk.adjoint.run(row, reached - time, lags[done:until] - time, rtol, atol)
            row, done, reached = rows[until - 1], until, float(lags[until - 1])
        return rows

    @cached_property
    def _first_part(self) -> float:
        cells = self.path.states.cells
        return self.path.duration * min(1.0, 100 / len(cells))  # so many cells are about two oscillations

    @cached_property
    def grows(self) -> bool:
        """Whether a disturbance of the held bulk grows tenfold in each half of a run that does not repeat."""
        if not len(self.carriers):
            return False
        start, lags = np.ones(len(self.carriers)), self.path.duration * np.array([0.5, 1.0])
        rtol = 1e-5  # only the order of size matters
        try:
            half, whole = np.abs(self._run_back(start, self.path.end, lags, rtol, rtol**2)).max(axis=1)
        except Stalled:
            return True
        return bool(half > 10 and whole > 10 * half)

    def transform(self, source: int, leak: float, periods: int) -> Array:
        """For each target, the mean over the path of `∫ M(t, s) exp(−leak (t − s)) ds`, from one forward run.

        On a cycle the run first takes some periods to forget its start. It shares nothing with `history` but `J`.
        """
        loops, count = self.loops, len(self.subnetwork)
        is_read = (loops.rows < count) & (loops.columns >= count)
        kept = loops.with_entries(is_read | (loops.rows >= count))
        # What would act on a target is added up in a further variable.
        rows = np.where(kept.rows < count, kept.rows + loops.size, kept.rows)
        jumps = {cell: la.block_diag(matrix, np.eye(count)) for cell, matrix in loops.holding(count).jumps.items()}
        summing = replace(kept, size=loops.size + count, rows=rows, jumps=jumps)
        start = np.zeros(summing.size)
        start[:count] = self.subnetwork == source
        times = loops.start + self.path.duration * np.array([periods, periods + 1.0])
        leaking = summing.leaking(np.arange(count, loops.size), leak)
        before, after = leaking.run(start, loops.start, times, LINEAR_RTOL, LINEAR_ATOL)[:, loops.size :]
        return (after - before) / self.path.duration * self.path.scale[self.subnetwork] / self.path.scale[source]

    @cached_property
    def _monodromy(self) -> Array:
        return monodromy(self._bulk, MONODROMY_RTOL)

    @cached_property
    def free_directions(self) -> Array:
        """Orthonormal columns for the disturbances of the carriers that keep the totals among them, on a cycle."""
        can_change = self._monodromy if self._bulk.jumps else np.eye(len(self.carriers))
        return la.null_space(kept_totals(self._totals, can_change))

    @cached_property
    def max_multiplier(self) -> float:
        """The size of the held bulk's largest Floquet multiplier, on a cycle."""
        if not len(self.carriers):
            return 0.0
        if not np.isfinite(self._monodromy).all():
            return math.inf
        basis = self.free_directions
        return float(np.abs(np.linalg.eigvals(basis.T @ self._monodromy @ basis)).max(initial=0.0))
