"""The time zero of a free cycle, which must not depend on where the search came upon it."""

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.floquet import must_return
from morinet.dynamics.paths.path import Path

_MOVES = 1e-4  # a level takes part in the cycle if its range is over this share of its scale
_PEAK_SAMPLES = 41  # in each round of the search for a peak, which then closes in on the highest
_PEAK_ROUNDS = 5
_PLACES = (0.5, 0.25, 0.75, 0.1, 0.9)  # between two jumps, in the order in which they are tried


def natural_origin(path: Path, course: Course) -> float:
    """A time within the path, at whose start the course stands."""
    return _between_jumps(path, course) if path.jump_times else _first_peak(path, course)


def _between_jumps(path: Path, course: Course) -> float:
    """A time from which the levels alone would start the cycle: clear of any jump, and with no event on its way."""
    instants = np.array([*path.jump_times, path.jump_times[0] + path.duration])
    lengths = np.diff(instants)
    longest_first = np.argsort(-lengths)[: np.count_nonzero(lengths)]
    times = [path.wrapped(float(instants[i] + place * lengths[i])) for i in longest_first for place in _PLACES]
    for time in times:
        fork = course.copy()
        fork.advance([time])
        if not fork.pending:
            return time
    return times[0]


def _first_peak(path: Path, course: Course) -> float:
    """When the first species that oscillates is highest."""
    shares = np.ptp(path.states.samples, axis=(0, 1)) / path.scale * must_return(course.system)
    state = int(np.argmax(shares >= min(_MOVES, shares.max())))
    cells = path.states.cells
    cell, node = np.unravel_index(np.argmax(path.states.samples[..., state]), cells.nodes.shape)
    time, reach = cells.nodes[cell, node], cells.widths[cell]
    for _ in range(_PEAK_ROUNDS):
        near = np.linspace(time - reach, time + reach, _PEAK_SAMPLES)
        time, reach = near[np.argmax(path.levels(near)[:, state])], near[1] - near[0]
    return path.wrapped(float(time))
