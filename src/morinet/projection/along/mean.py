"""The mean memory: `M(t, t − lag)` averaged over the times `t` of a path.

It is integrated by adaptive quadrature over panels of time, with one backward run for each node, and tabulated as
polynomials in the lag. On a run that does not repeat, a lag counts only from the time at which it no longer reaches
back past the start.

Three things make up its error. A cruder rule shows that of the panels, and the polynomials' last terms show theirs.
Both could miss a brief pulse, so the table is also compared with `Kernel.transform`, which uses neither.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import TINY, Array
from morinet.numerics.linear_algebra.scales import geometric_grid
from morinet.numerics.piecewise import Cells, Piecewise, weights_from
from morinet.projection.along.kernel import Kernel, Reading


@dataclass(frozen=True)
class _Options:
    """For the quadrature over time, and the table over the lag."""

    # Each backward run
    rtol: float = 1e-8
    atol: float = 1e-9  # relative to its start. It may be this coarse, since errors count against the function's peak

    # The panels of time
    min_panels: int = 8
    max_panels: int = 130  # that are computed for one table, besides one for each cell of the path. Each is nine runs
    max_cells_in_panel: int = 8  # of the path's own, which are narrow wherever something happens quickly
    length_rtol: float = 1e-6  # a fraction of a length that counts as nothing

    # The table's reach on a cycle
    min_periods: int = 2  # a signal may take a period to cross the bulk and then vanish
    max_periods: int = 10
    periods_if_lasting: int = 3  # where some disturbance does not shrink at all
    tail_fraction: float = 0.2  # a function has faded if this last part of the table holds
    max_tail_area: float = 2e-3  # no more than this fraction of its area

    # The table's cells
    lag_ratio: float = 2.0  # between the ends of one of the first cells, which so resolve every rate of decay
    min_cells: int = 8  # in each period, or in the whole run
    table_rtol: float = 1e-5  # a cell is cut while its error exceeds this, and also the error of the panels
    parts: int = 4  # into which it is cut
    max_refinements: int = 4
    fine_parts: int = 8  # of each cell, for integrals of a function's size, which has kinks at its zeros

    negligible: float = 1e-5  # a function below this fraction of its target's largest is judged by that fraction


_OPTIONS = _Options()


class _Panel(NamedTuple):
    low: float
    high: float
    integral: Array  # indexed by lag, then send
    error: Array  # its difference from the cruder rule


class Mean:
    """The mean memory that one Reading gets.

    Attributes
    ----------
    table : Piecewise
        A function of the lag for each send.
    reach : float
        Its longest lag.
    error : float
        Relative to the size of each source's function.
    """

    def __init__(self, kernel: Kernel, reading: Reading, tolerance: float) -> None:
        self._kernel = kernel
        self._reading = reading
        self._by_source = (kernel.sources[:, None] == kernel.subnetwork).astype(float)
        self._periods = _periods(kernel, tolerance)
        self.reach = kernel.path.duration * self._periods
        self._spans = _first_spans(kernel)
        self._panels_left = _OPTIONS.max_panels + len(kernel.path.states.cells)
        cells = _first_lag_cells(kernel, self.reach)
        for _ in range(_OPTIONS.max_refinements):
            of_panels, last_terms = self._integrate(cells, tolerance)
            # Errors of the panels ripple the mean, and finer cells would only follow those ripples.
            ripples = of_panels.reshape(len(cells), -1).max(axis=1)
            # Where the path has a jump, a cell's error can be eight times its last terms. About a third of the panels'
            # error may be in those, and that is counted already.
            of_table = np.maximum(last_terms, 8 * (last_terms - 0.35 * ripples))
            is_rough = of_table > np.maximum(min(_OPTIONS.table_rtol, tolerance), ripples)
            is_worth_it = of_table.max() > tolerance or of_panels.max() < _OPTIONS.table_rtol
            if not (is_rough.any() and is_worth_it) or self._panels_left < 0:
                break
            cells = cells.split(np.where(is_rough, _OPTIONS.parts, 1))
        self.error = max(float(of_panels.max()), float(of_table.max()), self._transform_error())

    def _integrate(self, cells: Cells, tolerance: float) -> tuple[Array, Array]:
        """Set the table on some cells, halving the worst panel until it is good. Return errors by lag and by cell."""
        lags = cells.nodes.ravel()
        panels = [self._panel(*span, lags) for span in self._spans]
        self._panels_left -= len(panels)
        while True:
            of_panels, of_table = self._tabulate(cells, panels)
            together = np.linalg.norm(of_panels, axis=0)  # they have either sign, and add up as independent ones do
            if together.max() <= tolerance or self._panels_left <= 0:
                self._spans = [(panel.low, panel.high) for panel in panels]
                # Where the work has run out, a few jumps make up the errors, and those may well have one sign.
                return together if together.max() <= tolerance else of_panels.sum(axis=0), of_table
            low, high, _, _ = panels.pop(int(np.argmax(of_panels[:, np.argmax(together)])))
            panels += [self._panel(low, (low + high) / 2, lags), self._panel((low + high) / 2, high, lags)]
            self._panels_left -= 2

    def __call__(self, lags: Array) -> Array:
        """The values at any lags, indexed by lag, then send."""
        values = self.table(lags)
        (beyond,) = (lags > self.reach).nonzero()
        if beyond.size:
            values[beyond] = 0.0
            periods = lags[beyond] / self._kernel.path.duration - _OPTIONS.min_periods
            beyond = beyond[min(self._kernel.max_multiplier, 1.0) ** periods > 1e-14]  # at all others, nothing is left
            far, place = np.unique(lags[beyond], return_inverse=True)
            values[beyond] = np.sum([self._panel(*span, far).integral for span in self._spans], axis=0)[place]
        return values

    def _panel(self, low: float, high: float, lags: Array) -> _Panel:
        """One panel's part of the mean, at lags that never fall."""
        kernel, path = self._kernel, self._kernel.path
        if path.repeats:
            firsts, lengths = np.full(len(lags), -1.0), np.full(len(lags), path.duration)
        else:
            # The longest lag fits only at the very end, where its mean is the limit of those before it.
            lengths = np.maximum(path.duration - lags, _OPTIONS.length_rtol * (high - low))
            firsts = np.clip(2 * (path.end - lengths - low) / (high - low) - 1, -1.0, 1.0)
        count = np.count_nonzero(firsts < 1)
        times = Cells(np.array([low]), np.array([high])).nodes[0]
        values = np.zeros((len(times), len(lags), len(kernel.sources)))
        for row, time in zip(values, times.tolist(), strict=True):
            row[:count] = kernel.history(self._reading, time, lags[:count], _OPTIONS.rtol, _OPTIONS.atol)
        factors = ((high - low) / (2 * lengths))[:, None]
        fine, crude = (np.einsum("ln,nls->ls", weights_from(firsts, step), values) * factors for step in (1, 2))
        return _Panel(low, high, fine, fine - crude)

    def _tabulate(self, cells: Cells, panels: list[_Panel]) -> tuple[Array, Array]:
        """Set the table. Return the relative errors of the panels, by panel and lag, and the cells' last terms."""
        values = np.sum([panel.integral for panel in panels], axis=0)
        self.table = Piecewise(cells, values.reshape(*cells.nodes.shape, -1))
        sizes = self._sizes()
        of_panels = np.array([np.abs(panel.error) @ self._by_source / sizes for panel in panels]).max(axis=2)
        of_table = self.table.errors @ self._by_source / sizes.reshape(*cells.nodes.shape, -1).max(axis=1)
        return of_panels, of_table.max(axis=1)

    def _sizes(self) -> Array:
        """What an error is relative to, by lag and source. A brief high spike must not hide errors in what follows."""
        cells = self.table.cells
        lags, heights = cells.nodes.reshape(-1, 1), np.abs(self.table.samples).reshape(cells.nodes.size, -1)
        areas = cells.weights.ravel() @ heights @ self._by_source
        # The function's peak, or its area spread over a tenth of the lag.
        sizes = np.minimum((heights @ self._by_source).max(axis=0), areas / (0.1 * lags + TINY**0.5))
        scale = self._kernel.path.scale[self._kernel.subnetwork]
        return np.maximum(sizes, _OPTIONS.negligible * (sizes * scale).max(axis=1, keepdims=True) / scale) + TINY

    def _transform_error(self) -> float:
        kernel, path = self._kernel, self._kernel.path
        if self._reading.exit is not None or not self.table.samples.any():
            return 0.0
        cells = self.table.cells.split(np.full(len(self.table.cells), _OPTIONS.fine_parts))
        lags = cells.nodes.ravel()
        if path.repeats:
            periods = self._periods
            # The leak shrinks any disturbance by exp(−14) within the table's reach.
            leak = max(14.0 + periods * math.log(max(kernel.max_multiplier, TINY)), 0.0) / self.reach
            weights = cells.weights.ravel() * np.exp(-leak * lags)
        else:
            periods, leak = 0, 0.0
            weights = cells.weights.ravel() * (1 - lags / path.duration)
        values = self.table(lags)
        found, areas = weights @ values @ self._by_source, weights @ np.abs(values) @ self._by_source
        target = kernel.subnetwork.tolist().index(self._reading.target)
        expected = np.array([kernel.transform(source, leak, periods)[target] for source in kernel.subnetwork.tolist()])
        scale = path.scale[kernel.subnetwork]
        sizes = np.maximum(areas, _OPTIONS.negligible * (areas * scale).max() / scale)
        return float(np.max(np.abs(found - expected) / sizes))


class Shape(NamedTuple):
    """Measures of one mean memory function. Those over all lags are nan if it has not faded within the table."""

    integral: float
    timescale: float
    area: float  # the integral of its size, within the table
    peak: float  # its value of greatest size
    peak_lag: float


def shape_of(mean: Mean, weights: Array) -> Shape:
    """The measures of some sum of the sends."""
    table = Piecewise(mean.table.cells, mean.table.samples @ weights[:, None])
    cells = table.cells.split(np.full(len(table.cells), _OPTIONS.fine_parts))
    lags = cells.nodes.ravel()
    values = table(lags)[:, 0]
    parts = cells.weights.ravel() * np.abs(values)
    area = float(parts.sum())
    if not area:
        return Shape(0.0, 0.0, 0.0, 0.0, 0.0)
    highest = int(np.argmax(np.abs(values)))
    near = np.linspace(lags[max(highest - 2, 0)], lags[min(highest + 2, len(lags) - 1)], len(lags))
    peak_lag = float(near[np.argmax(np.abs(table(near)))])
    peak = float(table(peak_lag)[0])
    if parts[lags > (1 - _OPTIONS.tail_fraction) * mean.reach].sum() > _OPTIONS.max_tail_area * area:
        return Shape(math.nan, math.nan, area, peak, peak_lag)
    return Shape(float(table.integrals[0]), float(parts @ lags) / area, area, peak, peak_lag)


def _periods(kernel: Kernel, tolerance: float) -> int:
    """How many times the length of the path the table covers."""
    if not kernel.path.repeats:
        return 1
    if kernel.max_multiplier >= 1:
        return _OPTIONS.periods_if_lasting
    faded = 0.03 * min(tolerance, _OPTIONS.max_tail_area)  # to which the most lasting disturbance must shrink
    needed = math.log(faded) / math.log(max(kernel.max_multiplier, TINY))
    return min(max(math.ceil(needed), _OPTIONS.min_periods), _OPTIONS.max_periods)


def _first_lag_cells(kernel: Kernel, reach: float) -> Cells:
    shortest = min(1 / kernel.fastest_rate, reach / _OPTIONS.lag_ratio)
    cells = Cells.between(np.r_[0.0, geometric_grid(shortest, reach, _OPTIONS.lag_ratio)])
    return cells.split(np.ceil(cells.widths * _OPTIONS.min_cells / kernel.path.duration).astype(np.intp))


def _first_spans(kernel: Kernel) -> list[tuple[float, float]]:
    """Panels that hold no gap, and that are narrow where the path's own cells are."""
    cells, duration = kernel.path.states.cells, kernel.path.duration
    max_width = (1 + _OPTIONS.length_rtol) * duration / _OPTIONS.min_panels
    spans = []
    first = 0
    for cell in range(1, len(cells) + 1):
        is_last = cell == len(cells) or cells.lows[cell] > cells.highs[cell - 1]  # before the end or a gap
        if is_last or cell - first == _OPTIONS.max_cells_in_panel or cells.highs[cell] - cells.lows[first] > max_width:
            spans.append((float(cells.lows[first]), float(cells.highs[cell - 1])))
            first = cell
    return spans
