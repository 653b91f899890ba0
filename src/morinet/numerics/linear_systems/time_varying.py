"""Linear systems `y′ = A(t) y`, whose matrix varies in time and whose state may jump."""

import bisect
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, Indices, Mask, Matrix
from morinet.numerics.integration import Integrator
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.numerics.piecewise import DEGREE, Cells, Piecewise

_EXPONENTS = np.arange(DEGREE + 1.0)


class _Stretch(NamedTuple):
    """Cells `first` to `last`, both included, that one run of the solver covers."""

    first: int
    last: int
    max_step: float


@dataclass(frozen=True)
class VaryingSystem:
    """`y′ = A(t) y` from `start` to `end`.

    Attributes
    ----------
    rows, columns : ndarray of int
        The places of the entries of `A`. Entries at one place add up.
    entries : Piecewise
        Their values. Nothing changes in a gap between two cells, except by a jump.
    jumps : dict
        The number of a cell -> the matrix that multiplies `y` just before it. The count of the cells means the end.
    repeats : bool
        Whether it holds at all times, with the period `end − start`.
    """

    size: int
    rows: Indices
    columns: Indices
    entries: Piecewise
    jumps: Mapping[int, Array]
    start: float
    end: float
    repeats: bool = False

    def among(self, members: Indices) -> "VaryingSystem":
        """The block of some variables, in their order."""
        number = np.full(self.size, -1)
        number[members] = np.arange(len(members))
        block = self.with_entries((number[self.rows] >= 0) & (number[self.columns] >= 0))
        jumps = {cell: matrix[np.ix_(members, members)] for cell, matrix in self.jumps.items()}
        return replace(block, size=len(members), rows=number[block.rows], columns=number[block.columns], jumps=jumps)

    def holding(self, count: int) -> "VaryingSystem":
        """With the first so many variables constant. They still drive the others, but take no part in jumps."""
        jumps = {}
        for cell, matrix in self.jumps.items():
            jumps[cell] = np.eye(self.size)
            jumps[cell][count:, count:] = matrix[count:, count:]
        return replace(self.with_entries(self.rows >= count), jumps=jumps)

    def leaking(self, members: Indices, rate: float) -> "VaryingSystem":
        """With a further decay of some variables."""
        samples = self.entries.samples
        leaks = np.full((*samples.shape[:-1], len(members)), -rate)
        entries = Piecewise(self.entries.cells, np.concatenate([samples, leaks], axis=-1))
        return replace(self, rows=np.r_[self.rows, members], columns=np.r_[self.columns, members], entries=entries)

    def with_constant_past(self) -> "VaryingSystem":
        """Twice as long, with `A` before the start as it is there."""
        cells, samples = self.entries.cells, self.entries.samples
        start = 2 * self.start - self.end
        longer = Cells(np.r_[start, cells.lows], np.r_[self.start, cells.highs])
        entries = Piecewise(longer, np.concatenate([np.broadcast_to(samples[0, 0], samples[:1].shape), samples]))
        return replace(self, entries=entries, jumps={cell + 1: jump for cell, jump in self.jumps.items()}, start=start)

    def with_entries(self, keep: Mask) -> "VaryingSystem":
        """With all other entries zero."""
        (kept,) = keep.nonzero()
        return replace(self, rows=self.rows[kept], columns=self.columns[kept], entries=self.entries.only(kept))

    @cached_property
    def adjoint(self) -> "VaryingSystem":
        """`−w′ = w A(t)`, which runs backward, as a system that runs forward in the time `−t`."""
        cells = self.entries.cells
        entries = Piecewise(Cells(-cells.highs[::-1], -cells.lows[::-1]), self.entries.samples[::-1, ::-1])
        jumps = {len(cells) - cell: matrix.T for cell, matrix in self.jumps.items()}
        return VaryingSystem(self.size, self.columns, self.rows, entries, jumps, -self.end, -self.start, self.repeats)

    def entries_at(self, times: Array) -> Array:
        """The values of the entries, along a last axis. Outside a system that does not repeat, those at its ends."""
        is_outside = (times < self.start) | (times > self.end)
        if self.repeats and is_outside.any():
            times = np.where(is_outside, self.start + (times - self.start) % (self.end - self.start), times)
        return self.entries(times)

    def run(self, y: Array, start: float, times: Array, rtol: float, atol: float) -> Array:
        """The solution from `y` at `start`, with a row for each of some rising times, none of which is earlier.

        A time within a gap counts as after its jump. It raises Stalled if the solution outgrows the range of floats.
        """
        rows = np.empty((len(times), self.size))
        done = 0
        cells = self.entries.cells
        for offset, stretch in self._stretches_from(start):
            cell = len(cells) if stretch is None else stretch.first
            if cell in self.jumps and start <= offset + (cells.highs[cell - 1] if cell else self.start):
                y = self.jumps[cell] @ y
            if stretch is None:
                continue
            low, high = offset + cells.lows[stretch.first], offset + cells.highs[stretch.last]
            if high < start:
                continue
            until = int(np.searchsorted(times, high, "right"))
            goals = np.r_[times[done:until], high] if until < len(times) else times[done:]
            solved = self._solver.run(y, max(low, start) - offset, goals - offset, stretch, rtol, atol)
            rows[done:until] = solved[: until - done]
            y, done = solved[-1], until
            if done == len(times):
                break
        rows[done:] = y
        return rows

    def _stretches_from(self, start: float) -> Iterator[tuple[float, _Stretch | None]]:
        """Each stretch, with the time by which its repetition is shifted. None marks the end of a repetition."""
        period = self.end - self.start
        repetitions = itertools.count(math.floor((start - self.start) / period)) if self.repeats else [0]
        for repetition in repetitions:
            yield from ((repetition * period, stretch) for stretch in [*self._stretches, None])

    @cached_property
    def _stretches(self) -> list[_Stretch]:
        """Narrow cells mark a brief change of A, which a solver could step over.

        So it starts afresh wherever the widths have changed much, and no step is longer than two of the widest cells.
        """
        cells = self.entries.cells
        widths = cells.widths.tolist()
        stretches = []
        first, narrowest, widest = 0, widths[0], widths[0]
        for cell, width in enumerate(widths[1:], 1):
            is_after_gap = cells.lows[cell] > cells.highs[cell - 1]
            if is_after_gap or max(widest, width) > 16 * min(narrowest, width):
                stretches.append(_Stretch(first, cell - 1, 2 * widest))
                first, narrowest, widest = cell, width, width
            narrowest, widest = min(narrowest, width), max(widest, width)
        return [*stretches, _Stretch(first, len(widths) - 1, 2 * widest)]

    @cached_property
    def _solver(self) -> "_Solver":
        return _Solver(self)

    def __getstate__(self) -> dict[str, object]:
        """A pickle leaves out what is made again on demand."""
        return {key: value for key, value in self.__dict__.items() if key not in ("_solver", "adjoint")}


class _Solver:
    """Runs within one stretch at a time."""

    def __init__(self, system: VaryingSystem) -> None:
        self._size, self._rows, self._columns = system.size, system.rows, system.columns
        self._powers = list(system.entries.powers)
        self._lows = system.entries.cells.lows.tolist()
        self._widths = system.entries.cells.widths.tolist()
        self._stretch = _Stretch(0, 0, 0.0)
        self._latest: tuple[float, Array] = math.nan, np.zeros(0)  # a solver asks for each time more than once

    def run(self, y: Array, start: float, goals: Array, stretch: _Stretch, rtol: float, atol: float) -> Array:
        """The solution at each goal. One that is not after `start` gets `y`."""
        self._stretch, self._latest = stretch, (math.nan, np.zeros(0))
        # A time too near the start would make the solver refuse its first step.
        times, place = np.unique(np.where(goals > start + 1e-13 * abs(start), goals, start), return_inverse=True)
        from_start = times if times[0] == start else np.r_[start, times]
        # Each run chooses its method afresh, so that no result depends on what was asked before.
        # A linear system never chatters, so the budget only keeps a run from hanging.
        integrator = Integrator(self._rate, self._jacobian, budget=2e7)
        return integrator.run(y, from_start, rtol, atol, stretch.max_step)[-len(times) :][place]

    def _entries(self, time: float) -> Array:
        if time != self._latest[0]:
            cell = bisect.bisect_right(self._lows, time, self._stretch.first + 1, self._stretch.last + 1) - 1
            place = 2 * (time - self._lows[cell]) / self._widths[cell] - 1
            self._latest = time, (place**_EXPONENTS).dot(self._powers[cell])
        return self._latest[1]

    def _rate(self, y: Array, time: float) -> Array:
        products = self._entries(time) * y[self._columns]
        return np.bincount(self._rows, products, self._size).astype(float, copy=False)

    def _jacobian(self, y: Array, time: float) -> Matrix:
        return Entries(self._rows, self._columns, self._entries(time)).matrix(self._size, self._size)
