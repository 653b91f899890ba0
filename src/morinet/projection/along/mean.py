"""The mean memory: `M(t, t − lag)` averaged over the times `t` of a path.

It is integrated over panels of time, with one backward run for each node, and tabulated as polynomials in the lag. On
a run that does not repeat, a lag counts only from the time at which it no longer reaches back past the start.

Three things make up its error. A cruder rule shows that of the panels, and the polynomials' last terms show theirs.
Both could miss a brief pulse, so the table is also compared with `Kernel.transform`, which uses neither.
"""

import math
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import TINY, Array
from morinet.numerics.linear_algebra.scales import ladder
from morinet.numerics.piecewise import Cells, Piecewise, weights_from
from morinet.projection.along.kernel import Kernel, Reading

_RTOL = 1e-8  # of each backward run
_ATOL = 1e-9  # as a share of its start. It may be this coarse, since errors count against the function's peak
_MOST_PANELS = 130  # that are computed for one table, besides one for each cell of the path. Each takes nine runs

# The first panels
_FEWEST_PANELS = 8
_CELLS_IN_PANEL = 8  # at most, of the path's own, which are narrow wherever something happens quickly

# The table
_FADED = 0.03  # on a cycle it reaches until the most lasting disturbance has shrunk to this share of the tolerance,
_FEWEST_PERIODS = 2  # and at least this far, since a signal may take a period to cross the bulk and then vanish,
_MOST_PERIODS = 10  # but no further than this
_PERIODS_IF_LASTING = 3  # and only this far if that does not shrink at all
_GONE = 1e-14  # beyond its reach the memory is zero, if that disturbance has shrunk by this factor
_LAG_RATIO = 2.0  # between the ends of one of its first cells, which so resolve every rate of decay
_CELLS_IN_PERIOD = 8  # but there are at least so many in each period, or in the whole run
_AT_A_KINK = 8  # a cell's error can be this many times its last terms, where the path has a jump
_OF_RIPPLES = 0.35  # but they may hold this share of the panels' error, which is counted already
_FINEST = 1e-5  # a cell is cut while its error exceeds this, and also the error of the panels
_SLIVER = 1e-6  # a share of a length that counts as nothing
_LAG_PARTS = 4  # into which it is cut
_MOST_LAG_ROUNDS = 4

_AREA_SHARE = 0.1  # an error counts against the function's peak, or against its area spread over this share of the lag
_NEGLIGIBLE = 1e-5  # a function below this share of its target's largest is judged by that share
_FORGOTTEN = 14.0  # the check's leak wipes out a disturbance by this many factors of e within the table's reach
_TAIL = 0.2  # a function has faded if this last share of the table holds
_IN_TAIL = 2e-3  # no more than this share of its area
_FINE_PARTS = 8  # cells are cut into so many for integrals of a function's size, which has kinks at its zeros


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
        self._panels_left = _MOST_PANELS + len(kernel.path.states.cells)
        cells = _first_lag_cells(kernel, self.reach)
        for _ in range(_MOST_LAG_ROUNDS):
            of_panels, last_terms = self._integrate(cells, tolerance)
            # Errors of the panels ripple the mean, and finer cells would only follow those ripples.
            ripples = of_panels.reshape(len(cells), -1).max(axis=1)
            of_table = np.maximum(last_terms, _AT_A_KINK * (last_terms - _OF_RIPPLES * ripples))
            is_rough = of_table > np.maximum(min(_FINEST, tolerance), ripples)
            is_worth_it = of_table.max() > tolerance or of_panels.max() < _FINEST
            if not (is_rough.any() and is_worth_it) or self._panels_left < 0:
                break
            cells = cells.split(np.where(is_rough, _LAG_PARTS, 1))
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
            periods = lags[beyond] / self._kernel.path.duration - _FEWEST_PERIODS
            beyond = beyond[min(self._kernel.persistence, 1.0) ** periods > _GONE]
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
            lengths = np.maximum(path.duration - lags, _SLIVER * (high - low))
            firsts = np.clip(2 * (path.end - lengths - low) / (high - low) - 1, -1.0, 1.0)
        count = np.count_nonzero(firsts < 1)
        times = Cells(np.array([low]), np.array([high])).nodes[0]
        values = np.zeros((len(times), len(lags), len(kernel.sources)))
        for row, time in zip(values, times.tolist(), strict=True):
            row[:count] = kernel.history(self._reading, time, lags[:count], _RTOL, _ATOL)
        shares = ((high - low) / (2 * lengths))[:, None]
        fine, crude = (np.einsum("ln,nls->ls", weights_from(firsts, step), values) * shares for step in (1, 2))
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
        sizes = np.minimum((heights @ self._by_source).max(axis=0), areas / (_AREA_SHARE * lags + TINY**0.5))
        scale = self._kernel.path.scale[self._kernel.subnetwork]
        return np.maximum(sizes, _NEGLIGIBLE * (sizes * scale).max(axis=1, keepdims=True) / scale) + TINY

    def _transform_error(self) -> float:
        kernel, path = self._kernel, self._kernel.path
        if self._reading.exit is not None or not self.table.samples.any():
            return 0.0
        cells = self.table.cells.split(np.full(len(self.table.cells), _FINE_PARTS))
        lags = cells.nodes.ravel()
        if path.repeats:
            periods = self._periods
            leak = max(_FORGOTTEN + periods * math.log(max(kernel.persistence, TINY)), 0.0) / self.reach
            weights = cells.weights.ravel() * np.exp(-leak * lags)
        else:
            periods, leak = 0, 0.0
            weights = cells.weights.ravel() * (1 - lags / path.duration)
        values = self.table(lags)
        found, areas = weights @ values @ self._by_source, weights @ np.abs(values) @ self._by_source
        target = kernel.subnetwork.tolist().index(self._reading.target)
        expected = np.array([kernel.transform(source, leak, periods)[target] for source in kernel.subnetwork.tolist()])
        scale = path.scale[kernel.subnetwork]
        return float(np.max(np.abs(found - expected) / np.maximum(areas, _NEGLIGIBLE * (areas * scale).max() / scale)))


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
    cells = table.cells.split(np.full(len(table.cells), _FINE_PARTS))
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
    if parts[lags > (1 - _TAIL) * mean.reach].sum() > _IN_TAIL * area:
        return Shape(math.nan, math.nan, area, peak, peak_lag)
    return Shape(float(table.integrals[0]), float(parts @ lags) / area, area, peak, peak_lag)


def _periods(kernel: Kernel, tolerance: float) -> int:
    """How many times the length of the path the table covers."""
    if not kernel.path.repeats:
        return 1
    if kernel.persistence >= 1:
        return _PERIODS_IF_LASTING
    needed = math.log(_FADED * min(tolerance, _IN_TAIL)) / math.log(max(kernel.persistence, TINY))
    return min(max(math.ceil(needed), _FEWEST_PERIODS), _MOST_PERIODS)


def _first_lag_cells(kernel: Kernel, reach: float) -> Cells:
    shortest = min(1 / kernel.fastest_rate, reach / _LAG_RATIO)
    cells = Cells.between(np.r_[0.0, ladder(shortest, reach, _LAG_RATIO)])
    return cells.split(np.ceil(cells.widths * _CELLS_IN_PERIOD / kernel.path.duration).astype(np.intp))


def _first_spans(kernel: Kernel) -> list[tuple[float, float]]:
    """Panels that hold no gap, and that are narrow where the path's own cells are."""
    cells, duration = kernel.path.states.cells, kernel.path.duration
    spans = []
    first = 0
    for cell in range(1, len(cells) + 1):
        is_full = cell == len(cells) or cell - first == _CELLS_IN_PANEL or cells.lows[cell] > cells.highs[cell - 1]
        if is_full or cells.highs[cell] - cells.lows[first] > (1 + _SLIVER) * duration / _FEWEST_PANELS:
            spans.append((float(cells.lows[first]), float(cells.highs[cell - 1])))
            first = cell
    return spans
