"""What lies behind a PathMemory and its functions: the user's path and clock, and what is computed only once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.cycle import LimitCycle, path_of
from morinet.dynamics.paths.path import CheckedPath, exact, kick_error, linearise
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, finite, listing, warn
from morinet.model.network import Network
from morinet.numerics.arrays import Array, Indices
from morinet.numerics.linear_algebra.scales import safe_levels, typical_levels
from morinet.numerics.linear_algebra.solvers import magnitudes
from morinet.numerics.linear_systems.rounding import denoised
from morinet.projection.along.kernel import Kernel, Reading
from morinet.projection.along.mean import Mean, Shape, shape_of

_TIME_RTOL = 1e-9  # a time may lie outside a run by this fraction of its length
_MAX_PERIODS = 200  # that a lag may last, each of which must be followed
_REMEDY = "Get one from simulate(network, times) or limit_cycle(network)."


def checked_path(network: Network, given: Trajectory) -> CheckedPath:
    """The Path of a cycle or a run of this network."""
    if not isinstance(given, Trajectory):
        raise ModelError(
            f"project_along takes a LimitCycle or a Trajectory, not {type(given).__name__}. {_REMEDY} "
            "For a steady state, use project."
        )
    system = System(network)
    _check_same_rates(system, given)
    if isinstance(given, LimitCycle):
        return path_of(given)
    if len(given.times) < 2:
        raise ModelError("This run has only one time, so nothing can be remembered along it. Simulate a longer one.")

    first = given.values[0]
    # The first levels are those after any events at the start, which must not act twice.
    course = Course(system, first, given.times[0], rtol=1, atol=1).copy(first)
    peaks = np.abs(given.values).max(axis=0)
    course = exact(course, np.minimum(typical_levels(peaks), safe_levels(first)))
    path = linearise(course, float(given.times[-1]))
    gaps = np.abs(given.times[:, None] - np.array(path.jump_times)).min(axis=1, initial=np.inf)
    misses = np.abs(path.levels(given.times) - given.values) / path.scale
    # The two runs must agree, except beside a jump, where a slight delay looks large.
    (wrong,) = (~(misses.max(axis=1) <= 1e-2) & (gaps > 1e-4 * path.duration)).nonzero()
    if wrong.size:
        row = wrong[0]
        raise ModelError(
            f"This run is not what {network.name} does from its first levels: {system.label(np.argmax(misses[row]))} "
            f"differs at time {given.times[row]:g}. If it is chaotic, or was solved coarsely, simulate it again for a "
            "shorter time or with a smaller rtol."
        )
    return CheckedPath(path, 0.0, kick_error(path, course))


def _check_same_rates(system: System, given: Trajectory) -> None:
    """A run of another Network object will do, if that has the same species, rates and events."""
    if given.species != list(system.states):
        missing = [system.network.label(key) for key in system.states if key not in given.species]
        fault = f"lacks {listing(missing)}" if missing else "has other species than this network, or another order"
        raise ModelError(f"This run {fault}. {_REMEDY}")
    if given.network is system.network:
        return
    other, probes = System(given.network), 20
    rows = np.linspace(0, len(given.times) - 1, probes).astype(int)
    factors = np.random.default_rng(0).uniform(1, 2, (probes, system.size))  # they take the probes off a steady state
    states = np.where(system.is_discrete, given.values[rows], factors * typical_levels(given.values[rows].max(axis=0)))
    is_same = other.states == system.states and other.definition.events.keys() == system.definition.events.keys()
    with np.errstate(all="ignore"):
        for x, time in zip(states, given.times[rows], strict=True):
            sizes = magnitudes(system.stoichiometry) @ np.abs(system.fluxes(x, time))
            # Saving and loading a network changes its rates by less than this.
            is_same = is_same and not np.any(np.abs(system.rate(x, time) - other.rate(x, time)) > 1e-9 * sizes)
    if not is_same:
        raise ModelError(f"This run belongs to another network, with other rates or other events. {_REMEDY}")


class Measures(NamedTuple):
    """What a table shows of a mean memory function."""

    amplitude: float
    peak: float
    peak_lag: float
    integral: float
    timescale: float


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
        path, times = self.path, np.array(self.path.jump_times)
        return np.unique(path.phase(times, self.origin) if path.repeats else times - self.origin).tolist()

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
        slack = _TIME_RTOL * path.duration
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
            return _MAX_PERIODS * path.duration
        return path.duration if time is None else max(time - path.start, 0.0)

    def checked_lags(self, lags: Array, time: float | None = None) -> Array:
        longest, asked = self.longest_lag(time), lags.max(initial=0.0)
        if asked <= longest + _TIME_RTOL * self.path.duration:
            return np.minimum(lags, longest)
        if self.path.repeats:
            raise ModelError(f"The lag {asked:g} is over {_MAX_PERIODS} periods. Keep the lags below {longest:g}.")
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
    def rounded(self) -> Measures:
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
        # They reach as far as the function is visible beside its peak, but cover from 70% to 99.9% of its area.
        earliest, latest = np.searchsorted(areas, np.array([0.7, 0.999]) * areas[-1])
        last_visible = np.flatnonzero(heights >= 0.005 * heights.max())[-1]
        last = cells.nodes.ravel()[np.clip(last_visible, earliest, latest)] or self.projection.path.duration
        return np.linspace(0, min(last, self.projection.longest_lag(time)), 401)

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
