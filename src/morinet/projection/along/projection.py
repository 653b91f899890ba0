"""What lies behind a PathMemory and its functions: the user's clock, the checks of times, and what is computed once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from morinet.dynamics.paths.path import CheckedPath
from morinet.errors import ModelError, finite, warn
from morinet.model.network import Network
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.linear_systems.rounding import denoised
from morinet.projection.along.kernel import Kernel, Reading
from morinet.projection.along.mean import Mean, Shape, shape_of

_ROUNDING = 1e-9  # a time may lie outside a run by this share of its length
_MOST_PERIODS = 200  # that a lag may last, each of which must be followed
_NATURAL_LAGS = 401
_VISIBLE = 0.005  # they reach as far as a function is above this share of its peak,
_SHOWN_AREAS = (0.7, 0.999)  # but cover at least the first and at most the second share of its area


class Measures(NamedTuple):
    """What a table shows of a mean memory function."""

    amplitude: float
    peak: float
    peak_lag: float
    integral: float
    timescale: float


HEADINGS = [name.replace("_", " ") for name in Measures._fields]


class PathProjection:
    """The numbers behind a PathMemory. Species are positions in `ids`.

    Attributes
    ----------
    origin : float
        The time on the path at which the user's clock shows zero.
    """

    def __init__(self, checked: CheckedPath, subnetwork: Indices, tolerance: float) -> None:
        self.path, self.origin, self.linear_error = checked
        self.network = self.path.network
        self.ids = self.network.species
        self.tolerance = tolerance
        self.kernel = Kernel(self.path, subnetwork)
        self._means: dict[Reading, Mean] = {}

    @property
    def span(self) -> tuple[float, float]:
        """The start and the end of the run or of one period, on the user's clock."""
        return (0.0, self.path.duration) if self.path.repeats else (self.path.start, self.path.end)

    @property
    def jumps(self) -> list[float]:
        """When a deviation jumps within that span."""
        times = np.array(self.path.jump_times) - self.origin
        return np.unique(times % self.path.duration if self.path.repeats else times).tolist()

    def mean(self, reading: Reading) -> Mean:
        if reading not in self._means:
            mean = self._means[reading] = Mean(self.kernel, reading, self.tolerance)
            if not mean.error <= self.tolerance:
                warn(
                    f"The mean memory of {self.network.label(self.ids[reading.target])} has an error of about "
                    f"{mean.error:.1g} of its size, which misses the tolerance {self.tolerance:g}: the path changes "
                    "too sharply. The memory at any single time is not affected."
                )
        return self._means[reading]

    def on_path(self, times: Array) -> Array:
        """The user's rising times on the clock of the path. On a cycle, the first lies in its one period."""
        path = self.path
        if path.repeats:
            return path.wrapped(float(times[0]), self.origin) + (times - times[0])
        slack = _ROUNDING * path.duration
        if times[0] < path.start - slack or times[-1] > path.end + slack:
            outside = times[0] if times[0] < path.start - slack else times[-1]
            raise ModelError(
                f"The time {outside:g} lies outside the run, which lasts from {path.start:g} to {path.end:g}. "
                "Project along a longer one."
            )
        return np.clip(times, path.start, path.end)

    def instant(self, time: float) -> float:
        """One time of the user's on the clock of the path. At a jump it is the instant after it."""
        (on_path,) = self.on_path(np.array([finite("time", time)]))
        cells = self.path.states.cells
        (cell,), _ = cells.locate(np.array([on_path]))
        return float(np.clip(on_path, cells.lows[cell], cells.highs[cell]))

    def longest_lag(self, time: float | None = None) -> float:
        """The longest that can be asked for at some time of the user's, or in the mean."""
        path = self.path
        if path.repeats:
            return _MOST_PERIODS * path.duration
        return path.duration if time is None else max(time - path.start, 0.0)

    def checked_lags(self, lags: Array, time: float | None = None) -> Array:
        longest, asked = self.longest_lag(time), lags.max(initial=0.0)
        if asked <= longest + _ROUNDING * self.path.duration:
            return np.minimum(lags, longest)
        if self.path.repeats:
            raise ModelError(f"The lag {asked:g} is over {_MOST_PERIODS} periods. Keep the lags below {longest:g}.")
        raise ModelError(
            f"The lag {asked:g} reaches back past the start of the run at time {self.path.start:g}, before which "
            f"nothing is known. Keep the lags up to {longest:g}, or project along a run that starts earlier."
        )


@dataclass(frozen=True)
class PathTerm:
    """One entry of the memory, or a channel of it."""

    projection: PathProjection
    source: int
    reading: Reading
    entry: int | None = None

    @property
    def network(self) -> Network:
        return self.projection.network

    @property
    def label(self) -> str:
        return self.spelled(self.network.label)

    def spelled(self, name_of: Callable[[str], str]) -> str:
        """Its source, target and route, where `name_of` turns an id into text."""

        def name(species: int) -> str:
            return name_of(self.projection.ids[species])

        via = "" if self.entry is None else f" via {name(self.entry)}"
        back = "" if self.reading.exit is None else f" back from {name(self.reading.exit)}"
        return f"{name(self.source)} → {name(self.reading.target)}{via}{back}"

    @cached_property
    def _weights(self) -> Array:
        """1 for each send that belongs to it."""
        kernel = self.projection.kernel
        is_own = kernel.sources == self.source
        return (is_own if self.entry is None else is_own & (kernel.entries == self.entry)).astype(float)

    def at(self, time: float, lags: Array) -> Array:
        """`M(time, time − lag)`."""
        projection = self.projection
        instant = projection.instant(time)
        rising, place = np.unique(projection.checked_lags(lags, float(time)), return_inverse=True)
        return (projection.kernel.history(self.reading, instant, rising) @ self._weights)[place]

    def mean(self, lags: Array) -> Array:
        lags = self.projection.checked_lags(lags)
        return self.projection.mean(self.reading)(lags) @ self._weights

    @cached_property
    def shape(self) -> Shape:
        return shape_of(self.projection.mean(self.reading), self._weights)

    @property
    def measures(self) -> Measures:
        shape = self.shape
        return Measures(float(self.mean(np.zeros(1))[0]), shape.peak, shape.peak_lag, shape.integral, shape.timescale)

    @cached_property
    def shown(self) -> Measures:
        """The `measures` as people see them, with zero where the channels cancel but for rounding noise.

        The peak is zero only if the whole function is.
        """
        channels, measures = self.channels("entry").values(), self.measures
        area = sum(channel.shape.area for channel in channels)
        if not denoised(self.shape.area, area):
            return Measures(0.0, 0.0, 0.0, 0.0, 0.0)
        amplitude = denoised(measures.amplitude, sum(abs(channel.measures.amplitude) for channel in channels))
        return measures._replace(amplitude=amplitude, integral=denoised(measures.integral, area))

    def natural_lags(self, time: float | None = None) -> Array:
        """Even lags that cover nearly all of the mean memory, as far as they can be asked for at some time."""
        mean = self.projection.mean(self.reading)
        cells = mean.table.cells
        heights = np.abs(mean.table.samples @ self._weights).ravel()
        areas = np.cumsum(cells.weights.ravel() * heights)
        least, most = np.searchsorted(areas, np.array(_SHOWN_AREAS) * areas[-1])
        last_visible = np.flatnonzero(heights >= _VISIBLE * heights.max())[-1]
        last = cells.nodes.ravel()[np.clip(last_visible, least, most)] or self.projection.path.duration
        return np.linspace(0, min(last, self.projection.longest_lag(time)), _NATURAL_LAGS)

    def channels(self, by: Literal["entry", "exit"]) -> dict[str, "PathTerm"]:
        kernel, ids = self.projection.kernel, self.projection.ids
        if by == "entry":
            return {ids[i]: replace(self, entry=i) for i in kernel.entries[self._weights > 0].tolist()}
        target, own = self.reading
        exits = kernel.exits[kernel.targets == target].tolist() if own is None else [own]
        return {ids[i]: replace(self, reading=Reading(target, i)) for i in exits}

    def main_channels(self) -> dict[str, "PathTerm"]:
        """The entry channels that are not zero, with the largest first."""
        channels = {key: channel for key, channel in self.channels("entry").items() if channel.shape.area}
        return dict(sorted(channels.items(), key=lambda item: -item[1].shape.area))
