"""A run together with the linear equation that its small disturbances obey."""

import contextlib
import math
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from morinet.dynamics.course import BUDGET, Course
from morinet.dynamics.paths.gaps import Gap, gap_around, matrix_across, merged
from morinet.dynamics.paths.sampling import FEWEST_STEPS, Piece, run_through, sample, threshold_gaps
from morinet.dynamics.simulation import explain_stall
from morinet.errors import ModelError
from morinet.model.network import Network
from morinet.numerics.arrays import TINY, Array
from morinet.numerics.integration import Stalled
from morinet.numerics.linear_systems.time_varying import VaryingSystem
from morinet.numerics.piecewise import Piecewise

Times = TypeVar("Times", float, Array)

FINE = 1e-8  # the fit of the polynomials for a result. It bounds their last terms, so their error is well below it
LINEAR_RTOL = 1e-9  # of a run of the linear equation
LINEAR_ATOL = 1e-13  # as a share of the disturbance at its start

_RTOL = 1e-11  # of the run itself, whose noise must stay below the fit
_ATOL = 1e-14  # as a share of each level's scale
_MOST_JUMPS = 500  # each takes some runs for every species

# The greatest share of its scale by which the check moves a level, anywhere along the run. A kick that is too small
# drowns in the solver's errors, and one that is too large is not linear, so each is tried until one agrees well.
_CHECK_KICKS = (1e-4, 3e-3, 3e-6)
_AGREES_WELL = 2e-5
_HECTIC = 0.02  # the check passes over the narrowest cells, up to this share of the run,
_CLEAR_OF_JUMPS = 1e-3  # and over times within this share of it from a jump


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
    def calm_times(self) -> Array:
        """Times all along it at which to compare two runs. In a spike or at a jump, a slight delay would look large."""
        cells = self.states.cells
        widths = np.sort(cells.widths)
        least = widths[np.searchsorted(np.cumsum(widths), _HECTIC * widths.sum())]
        times = (cells.lows + cells.highs)[cells.widths >= least] / 2
        distances = np.abs(times[:, None] - np.array(self.jump_times)).min(axis=1, initial=np.inf)
        return times[distances >= min(_CLEAR_OF_JUMPS * self.duration, distances.max())]

    def wrapped(self, times: Times, origin: float = 0.0) -> Times:
        """Times since an `origin`, moved by whole periods to lie between the start and the end."""
        return self.start + (origin - self.start + times) % self.duration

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
    fork.set_tolerances(_RTOL, _ATOL * scale)
    fork.budget = BUDGET
    return fork


def linearise(course: Course, end: float, tolerance: float = FINE, repeats: bool = False) -> Path:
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
        ahead.advance([end], (end - start) / FEWEST_STEPS)
        firings = ahead.firings[len(course.firings) :]
    gaps = [gap_around(course, firing.time, firing.before, end - start) for firing in firings]
    if system.definition.equations.time_dependence is not None:
        gaps += [Gap(*switch, disturbs=False) for switch in system.switch_times(start, end)]
    walk = _walk(course, merged(gaps, start, end), end)
    samples = sample(walk.pieces, tolerance)
    thresholds = merged(threshold_gaps(course, samples), start, end)
    if thresholds:
        walk = _walk(course, merged(gaps + thresholds, start, end), end)
        samples = sample(walk.pieces, tolerance)

    cells = samples.states.cells
    jumps = {
        int(np.searchsorted(cells.lows, gap.high)): matrix_across(before, gap.high, samples.scale)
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
    pieces: list[Piece]
    jumps: list[tuple[Gap, Course]]  # each gap that disturbs, with the course just before it
    last_state: Array  # after the last gap


def _walk(course: Course, gaps: list[Gap], end: float) -> _Walk:
    """Take a fork of the course through the gaps."""
    if sum(gap.disturbs for gap in gaps) > _MOST_JUMPS:
        raise ModelError(
            f"{course.system.network.name} jumps over {_MOST_JUMPS} times in this run. Take a shorter one."
        )
    walker, max_step = course.copy(), (end - course.time) / FEWEST_STEPS
    pieces, jumps = [], []
    for gap in gaps:
        pieces.append(Piece(walker.copy(), gap.low))
        walker.advance([gap.low], max_step)
        if gap.disturbs:
            jumps.append((gap, walker.copy()))
        walker.advance([gap.high])
    pieces.append(Piece(walker, end))
    return _Walk([piece for piece in pieces if piece.end > piece.course.time], jumps, walker.state)


def kick_error(path: Path, course: Course) -> float:
    """How far the linear equation misses the effect of a real small kick, as a share of the greatest effect.

    The course must stand at the start of the path, or anywhere on a cycle. Nothing that made the polynomials or the
    jumps enters the real runs, so this checks them all.
    """
    times = path.calm_times
    times = np.sort(np.where(times < course.time, times + path.duration, times))
    if path.repeats and course.system.definition.events:  # the first firing that a kick moves may be a period away
        times = np.r_[times, times + path.duration]
    # The kick is upward, since a level may be zero, and uneven, so that no symmetry hides a part of its effect.
    shares = np.random.default_rng(0).uniform(0.5, 1, len(path.scale)) * ~course.system.is_discrete
    direction = shares * np.minimum(path.peaks / path.scale, 1.0) if path.peaks.any() else shares

    def kicked(size: float) -> Array:
        return run_through(course.copy(course.state + size * direction * path.scale), times) / path.scale

    error = math.inf
    with contextlib.suppress(ModelError):
        predicted = path.disturbances.run(direction, course.time, times, LINEAR_RTOL, LINEAR_ATOL)
        greatest = max(np.abs(predicted).max(), np.abs(direction).max(), TINY)
        plain = kicked(0.0)
        for size in np.array(_CHECK_KICKS) / greatest:
            measured = (4 * kicked(size) - kicked(2 * size) - 3 * plain) / (2 * size)  # the squares of the kick cancel
            error = min(error, float(np.abs(measured - predicted).max() / greatest))
            if error < _AGREES_WELL:
                break
    return error
