"""A run together with its variational equation `δx′ = J(t) δx`.

`linearise` interpolates `x*(t)` and `J(t)` by piecewise polynomials. Cells are cut, and the run is made again, until
these fit. No cell covers the brief *gap* around an instant at which the run is not smooth.

A law that switches at a set time leaves a disturbance as it is. An event does not, and nor does a law that jumps when
a level passes a threshold, since the disturbance shifts the instant at which it does. The saltation matrix of such a
gap comes from finite differences of runs across it, so it holds for any cascade of events.

`kick_error` checks all of this against a real perturbation.
"""

import contextlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from morinet._deadline import check_time
from morinet.dynamics.course import BUDGET, Course
from morinet.dynamics.simulation import explain_stall
from morinet.dynamics.slopes import slopes_along
from morinet.dynamics.system import System
from morinet.dynamics.waste import direct_effects
from morinet.errors import ModelError
from morinet.model.network import Network
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.integration import Stalled
from morinet.numerics.linear_algebra.compression import flow_groups
from morinet.numerics.linear_algebra.scales import rate_range, safe_levels
from morinet.numerics.linear_systems.time_varying import VaryingSystem
from morinet.numerics.piecewise import DEGREE, Cells, Piecewise

Times = TypeVar("Times", float, Array)

LINEAR_RTOL = 1e-9  # of a run of the variational equation
LINEAR_ATOL = 1e-13  # relative to the disturbance at its start
MIN_STEPS = 200  # of the solver, so that it does not step over a pulse


@dataclass(frozen=True)
class _SamplingOptions:
    """For the piecewise polynomials."""

    rtol: float = 1e-8  # it bounds their last terms, so their error is well below it
    max_rtol: float = 1e-3  # a narrow cell matters less, and so may fit worse in proportion, up to this
    first_cells: int = 32  # over the whole run
    max_parts: int = 8  # into which a cell is cut at once
    min_width: float = 1e-7  # as a fraction of the run, since a kink or a jump would never fit
    clock_rtol: float = 1e-11  # and as a fraction of the time, so that a cell's nodes stay distinct
    max_cells: int = 20_000  # enough for some hundreds of oscillations
    max_numbers: float = 6e7  # in the samples, which then take half a gigabyte


@dataclass(frozen=True)
class _SaltationOptions:
    """For the gaps, and the finite differences across them. Kicks are relative to each level's scale."""

    max_jumps: int = 500  # each takes some runs for every species
    gap_fraction: float = 1e-6  # of the run: how far a gap reaches to either side of its instant
    clock_rtol: float = 1e-10  # but at least this fraction of the time, so that a shift of the instant keeps its digits
    kick_in_travels: float = 3  # the first kick is this many times the way that the fastest level travels in the gap,
    min_kick: float = 1e-6  # but no smaller than this,
    max_kick: float = 1e-5  # and no larger than this, so that its effect is linear
    shrink_factor: float = 0.2  # from each kick to the next
    max_tries: int = 7
    rtol: float = 1e-4  # two kicks that agree this well have both kept the instant within the gap


_SAMPLING = _SamplingOptions()
_SALTATION = _SaltationOptions()


# Discontinuities


class _Gap(NamedTuple):
    """From just before an instant to just after it."""

    low: float
    high: float
    disturbs: bool  # whether it changes a disturbance


def _gap_around(course: Course, time: float, x: Array, duration: float, uncertainty: float = 0.0) -> _Gap:
    """The gap for a jump near the state `x`, in a run of some duration. Its time is known to some `uncertainty`."""
    _, fastest = rate_range(course.system.jacobian(x, time))
    # It is far briefer than the shortest lifetime, so that little else happens in it.
    brief = min(_SALTATION.gap_fraction * duration, 1e-2 / fastest)
    reach = max(brief, _SALTATION.clock_rtol * abs(time), uncertainty)
    return _Gap(time - reach, time + reach, disturbs=True)


def _merged(gaps: Iterable[_Gap], start: float, end: float) -> list[_Gap]:
    """The gaps in order and within the run. Those that overlap, or leave no room for a cell between them, are one."""
    room = _SALTATION.clock_rtol * max(abs(start), abs(end))
    result: list[_Gap] = []
    for low, high, disturbs in sorted(gaps):
        low = low if low > start + room else start
        high = high if high < end - room else end
        if result and low <= result[-1].high + room:
            last = result.pop()
            low, high, disturbs = last.low, max(high, last.high), disturbs or last.disturbs
        result.append(_Gap(low, high, disturbs))
    return result


def _saltation_matrix(course: Course, end: float, scale: Array) -> Array:
    """The derivative of the state at `end` by the present one, in units of `scale`. The course itself stays put."""
    system, x = course.system, course.state
    arrival = course.copy().advance([end])[0]
    travel = (end - course.time) * np.abs(system.rate(x, course.time) / scale).max()
    largest = min(max(_SALTATION.kick_in_travels * float(travel), _SALTATION.min_kick), _SALTATION.max_kick)

    def column(seed: Array) -> Array:
        estimates = []
        differences = []
        for kick in largest * _SALTATION.shrink_factor ** np.arange(_SALTATION.max_tries):
            kicked = x + kick * scale * seed
            estimates.append((course.copy(kicked).advance([end])[0] - arrival) / (kick * scale))
            if len(estimates) > 1:
                differences.append(np.abs(estimates[-1] - estimates[-2]).max() / max(np.abs(estimates[-1]).max(), TINY))
                if differences[-1] < _SALTATION.rtol:
                    return estimates[-2]
        # A flag that a trigger compares for equality has no derivative, and no disturbance ever reaches it.
        return np.zeros(len(x)) if seed[system.is_discrete].any() else estimates[int(np.argmin(differences))]

    columns = flow_groups(direct_effects(system))
    return columns.expanded(np.column_stack([column(seed) for seed in columns.seeds.T]))


# Adaptive piecewise interpolation


class _Samples(NamedTuple):
    """A run on some cells."""

    states: Piecewise
    scale: Array  # a size for each level, which a solver's tolerances can rely on
    jacobian: Piecewise  # its entries at `Symbolic.first.positions`, for levels in units of the scale
    switching: Piecewise  # the rate laws that may jump. Neither the levels nor J need show it
    is_rough: Mask  # which cells do not fit, and are too narrow to cut


class _Piece(NamedTuple):
    """The part of a run between two gaps."""

    course: Course  # at its start
    end: float


def _sample(pieces: Sequence[_Piece], tolerance: float) -> _Samples:
    """The pieces of a run. Their courses stay put."""
    course, end = pieces[0].course, pieces[-1].end
    duration = end - course.time
    cells = Cells(np.array([piece.course.time for piece in pieces]), np.array([piece.end for piece in pieces]))
    parts = np.ceil(cells.widths * (_SAMPLING.first_cells / duration) - _SAMPLING.min_width)
    cells = cells.split(parts.astype(np.intp).clip(1))
    narrowest = max(_SAMPLING.min_width * duration, _SAMPLING.clock_rtol * max(abs(course.time), abs(end)))
    while True:
        check_time()
        states, scale, jacobian = _sample_once(pieces, cells)
        by_width = tolerance * duration / (_SAMPLING.first_cells * cells.widths)
        allowed = np.clip(by_width, tolerance, max(tolerance, _SAMPLING.max_rtol))
        switching = _switching_laws(course.system, states)
        of_laws = (switching.errors / (np.abs(switching.samples).max(axis=(0, 1)) + TINY)).max(axis=1, initial=0.0)
        excess = np.maximum(_interpolation_errors(states, scale, jacobian, duration), of_laws) / allowed
        is_cut = (excess > 1) & (cells.widths > narrowest)
        if not is_cut.any():
            return _Samples(states, scale, jacobian, switching, excess > 1)
        parts = np.clip(np.ceil(excess ** (1 / (DEGREE - 1))) + 1, 2, _SAMPLING.max_parts)
        cells = cells.split(np.where(is_cut, parts, 1).astype(np.intp))
        numbers = cells.nodes.size * (states.samples.shape[-1] + jacobian.samples.shape[-1])
        if len(cells) > _SAMPLING.max_cells or numbers > _SAMPLING.max_numbers:
            raise ModelError(
                f"The run of {course.system.network.name} changes too often to be followed in detail over the time "
                f"{duration:g}. Take a shorter run, or look for a law that switches back and forth."
            )


def run_through(course: Course, times: Array, max_step: float | None = None) -> Array:
    """The states of a fork of the course at some times that never fall, in the shape of those with one more axis."""
    distinct, place = np.unique(times.ravel(), return_inverse=True)
    rows = course.copy().advance(distinct, max_step or (distinct[-1] - course.time) / MIN_STEPS or np.inf)
    return rows[place].reshape(*times.shape, -1)


def _sample_once(pieces: Sequence[_Piece], cells: Cells) -> tuple[Piecewise, Array, Piecewise]:
    system = pieces[0].course.system
    first = system.symbolic.first
    by_piece = np.split(cells.nodes, np.searchsorted(cells.lows, [piece.course.time for piece in pieces[1:]]))
    max_step = cells.widths.sum() / MIN_STEPS
    runs = zip(pieces, by_piece, strict=True)
    states = np.concatenate([run_through(piece.course.ignoring_events(), nodes, max_step) for piece, nodes in runs])
    scale = safe_levels(np.abs(states).max(axis=(0, 1)))
    slopes = slopes_along(first.values, system, states.reshape(-1, system.size), cells.nodes.ravel(), scale)
    is_infinite = np.isnan(slopes)
    is_infinite[:, system.is_discrete[first.by.ravel()]] = False  # no disturbance reaches a flag
    # A derivative may be infinite briefly, as that of a root is where a level starts from zero.
    lasting = cells.weights.ravel() @ is_infinite > 1e-3 * cells.widths.sum()
    if lasting.any():
        which = int(np.argmax(lasting))
        raise ModelError(
            f"The derivative of {system.title(first.fluxes[which])} by {system.label(first.by[which, 0])} "
            "is infinite or undefined along this run. Smooth that law, or start with the level above zero."
        )
    rows, columns = first.positions.T
    entries = first.assemble(system.entries, np.nan_to_num(slopes)) * (scale[columns] / scale[rows])
    return Piecewise(cells, states), scale, Piecewise(cells, entries.reshape(*cells.nodes.shape, len(rows)))


def _switching_laws(system: System, states: Piecewise) -> Piecewise:
    chosen, nodes = system.symbolic.with_switches, states.cells.nodes
    laws = np.zeros((*nodes.shape, len(chosen)))
    for place in np.ndindex(nodes.shape if chosen else (0,)):
        laws[place] = system.fluxes(system.clipped(states.samples[place]), float(nodes[place]))[chosen]
    return Piecewise(states.cells, np.nan_to_num(laws))


def _interpolation_errors(states: Piecewise, scale: Array, jacobian: Piecewise, duration: float) -> Array:
    """The largest relative error in each cell. An entry that is too small to act within the run needs no digits."""
    sizes = np.abs(jacobian.samples)
    usual = (Piecewise(jacobian.cells, sizes).integrals + 1) / duration
    of_jacobian = (jacobian.errors / (sizes.max(axis=1) + usual)).max(axis=1, initial=0.0)
    return np.maximum((states.errors / scale).max(axis=1), of_jacobian)


def _threshold_gaps(course: Course, samples: _Samples) -> list[_Gap]:
    """The gaps for the rough cells in which a rate law jumps, because a level has passed a threshold."""
    cells, laws = samples.states.cells, samples.switching.samples
    changes = np.abs(np.diff(laws, axis=1))
    # A jump is large for its law, and nearly all of it lies between two neighbouring nodes.
    is_large = changes.max(axis=1) > 1e-3 * np.abs(laws).max(axis=(0, 1))
    is_sudden = changes.max(axis=1) > 0.9 * changes.sum(axis=1)
    jumps = samples.is_rough & (is_large & is_sudden).any(axis=1)
    duration = cells.widths.sum()
    return [
        _gap_around(course, cells.nodes[i].mean(), samples.states.samples[i, 0], duration, 2 * cells.widths[i])
        for i in np.flatnonzero(jumps)
    ]


# The path


@dataclass(frozen=True)
class Path:
    """`x*(t)` and `δx′ = J(t) δx`.

    Attributes
    ----------
    states : Piecewise
        `x*(t)`, in the order of `network.species`.
    net_change : ndarray
        What each level has gained from the start to the end.
    scale : ndarray
        A size for each level: its peak, unless that is far below the others'.
    disturbances : VaryingSystem
        The equation for `δx / scale`. It holds the times at which the path starts and ends.
    firings : list of pairs
        The time and the id of each event.
    thresholds : list of float
        The times at which a rate jumps because a level passes a threshold.
    """

    network: Network
    states: Piecewise
    net_change: Array
    scale: Array
    disturbances: VaryingSystem
    firings: list[tuple[float, str]]
    thresholds: list[float]

    @property
    def start(self) -> float:
        return self.disturbances.start

    @property
    def end(self) -> float:
        return self.disturbances.end

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def repeats(self) -> bool:
        """Whether it is one period of a cycle."""
        return self.disturbances.repeats

    @property
    def jump_times(self) -> list[float]:
        """When a disturbance jumps, in order."""
        return sorted([*(time for time, _ in self.firings), *self.thresholds])

    @property
    def peaks(self) -> Array:
        """The greatest size of each level."""
        return np.abs(self.states.samples).max(axis=(0, 1))

    @property
    def smooth_times(self) -> Array:
        """Times all along it at which to compare two runs. In a spike or at a jump, a slight delay would look large."""
        cells = self.states.cells
        widths = np.sort(cells.widths)
        min_width = widths[np.searchsorted(np.cumsum(widths), 0.02 * widths.sum())]  # leaves out 2% of the run
        times = (cells.lows + cells.highs)[cells.widths >= min_width] / 2
        distances = np.abs(times[:, None] - np.array(self.jump_times)).min(axis=1, initial=np.inf)
        return times[distances >= min(1e-3 * self.duration, distances.max())]

    def wrapped(self, times: Times, origin: float = 0.0) -> Times:
        """Times since an `origin`, moved by whole periods to lie between the start and the end."""
        return self.start + (origin - self.start + times) % self.duration

    def phase(self, times: Times, origin: float) -> Times:
        """The inverse of `wrapped`: how long after an `origin` some times on a cycle are, within one period."""
        return (times - origin) % self.duration

    def levels(self, times: Array) -> Array:
        """`x*` at some times, with a row for each."""
        return self.states(self.wrapped(times) if self.repeats else times)


class CheckedPath(NamedTuple):
    """A Path as a result holds it."""

    path: Path
    origin: float  # the time on the path at which the user's clock shows zero
    linear_error: float  # as `kick_error` measures it


def exact(course: Course, scale: Array) -> Course:
    """A fork that is accurate enough for a Path, for levels of about the size of `scale`."""
    fork = course.copy()
    fork.set_tolerances(1e-11, 1e-14 * scale)  # the solver's noise must stay below the interpolation's tolerance
    fork.budget = BUDGET
    return fork


def linearise(course: Course, end: float, tolerance: float = _SAMPLING.rtol, repeats: bool = False) -> Path:
    """The Path from where a course is until `end`. The course itself stays put."""
    try:
        return _linearise(course, end, tolerance, repeats)
    except Stalled as stall:
        raise explain_stall(course.system, stall) from None


def _linearise(course: Course, end: float, tolerance: float, repeats: bool) -> Path:
    system, start = course.system, course.time
    firings = []
    if system.definition.events:
        ahead = course.copy()
        ahead.advance([end], (end - start) / MIN_STEPS)
        firings = ahead.firings[len(course.firings) :]
    gaps = [_gap_around(course, firing.time, firing.before, end - start) for firing in firings]
    if system.definition.equations.time_dependence is not None:
        gaps += [_Gap(*switch, disturbs=False) for switch in system.switch_times(start, end)]
    walk = _walk(course, _merged(gaps, start, end), end)
    samples = _sample(walk.pieces, tolerance)
    thresholds = _merged(_threshold_gaps(course, samples), start, end)
    if thresholds:
        walk = _walk(course, _merged(gaps + thresholds, start, end), end)
        samples = _sample(walk.pieces, tolerance)

    cells = samples.states.cells
    jumps = {
        int(np.searchsorted(cells.lows, gap.high)): _saltation_matrix(before, gap.high, samples.scale)
        for gap, before in walk.jumps
    }
    last = samples.states.samples[-1, -1] if cells.highs[-1] == end else walk.last_state
    rows, columns = system.symbolic.first.positions.T
    return Path(
        system.network,
        samples.states,
        last - course.state,
        samples.scale,
        VaryingSystem(system.size, rows, columns, samples.jacobian, jumps, start, end, repeats),
        [(firing.time, firing.event) for firing in firings],
        [(gap.low + gap.high) / 2 for gap in thresholds],
    )


class _Walk(NamedTuple):
    pieces: list[_Piece]
    jumps: list[tuple[_Gap, Course]]  # each gap that disturbs, with the course just before it
    last_state: Array  # after the last gap


def _walk(course: Course, gaps: list[_Gap], end: float) -> _Walk:
    """Take a fork of the course through the gaps."""
    if sum(gap.disturbs for gap in gaps) > _SALTATION.max_jumps:
        raise ModelError(
            f"{course.system.network.name} jumps over {_SALTATION.max_jumps} times in this run. Take a shorter one."
        )
    walker, max_step = course.copy(), (end - course.time) / MIN_STEPS
    pieces, jumps = [], []
    for gap in gaps:
        pieces.append(_Piece(walker.copy(), gap.low))
        walker.advance([gap.low], max_step)
        if gap.disturbs:
            jumps.append((gap, walker.copy()))
        walker.advance([gap.high])
    pieces.append(_Piece(walker, end))
    return _Walk([piece for piece in pieces if piece.end > piece.course.time], jumps, walker.state)


def kick_error(path: Path, course: Course) -> float:
    """How far the linear equation misses the effect of a real small kick, relative to the greatest effect.

    The course must stand at the start of the path, or anywhere on a cycle. Nothing that made the polynomials or the
    jumps enters the real runs, so this checks them all.
    """
    times = path.smooth_times
    times = np.sort(np.where(times < course.time, times + path.duration, times))
    if path.repeats and course.system.definition.events:  # the first firing that a kick moves may be a period away
        times = np.r_[times, times + path.duration]
    # The kick is upward, since a level may be zero, and uneven, so that no symmetry hides a part of its effect.
    fractions = np.random.default_rng(0).uniform(0.5, 1, len(path.scale)) * ~course.system.is_discrete
    direction = fractions * np.minimum(path.peaks / path.scale, 1.0) if path.peaks.any() else fractions

    def kicked(size: float) -> Array:
        return run_through(course.copy(course.state + size * direction * path.scale), times) / path.scale

    error = math.inf
    with contextlib.suppress(ModelError):
        predicted = path.disturbances.run(direction, course.time, times, LINEAR_RTOL, LINEAR_ATOL)
        greatest = max(np.abs(predicted).max(), np.abs(direction).max(), TINY)
        plain = kicked(0.0)
        # These are the most by which a level moves, relative to its scale. A kick that is too small drowns in the
        # solver's errors, and one that is too large is not linear, so each is tried until one agrees well.
        for size in np.array([1e-4, 3e-3, 3e-6]) / greatest:
            measured = (4 * kicked(size) - kicked(2 * size) - 3 * plain) / (2 * size)  # the squares of the kick cancel
            error = min(error, float(np.abs(measured - predicted).max() / greatest))
            if error < 2e-5:
                break
    return error
