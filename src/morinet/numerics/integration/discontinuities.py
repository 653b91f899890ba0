"""Finding the times at which a system's equations jump, and integrating from one such time to the next.

A solver that takes long steps could pass over a short pulse without ever seeing it.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.integration import Integrator


class Switch(NamedTuple):
    """The instants just before and just after a jump."""

    before: float
    after: float


class _Sample(NamedTuple):
    time: float
    reading: object


def find_switches(
    read: Callable[[float], object], start: float, end: float, can_return: bool = True
) -> Iterator[Switch]:
    """Where `read(time)` changes its value between `start` and `end`, earliest first. It bisects to each change.

    Unless a reading `can_return` to an earlier value, the two ends show all, and no pulse is too short to be found.
    """
    width = 1e-13 * max(abs(start), abs(end))  # not far from the rounding error of the times
    grid_size = 2001  # a pulse that begins and ends between two of these times is missed
    samples = [_Sample(time, read(time)) for time in np.linspace(start, end, grid_size if can_return else 2).tolist()]
    brackets = list(itertools.pairwise(samples))
    brackets.reverse()  # it is a stack, with the earliest on top
    while brackets:
        early, late = brackets.pop()
        if early.reading == late.reading:
            continue
        if late.time - early.time <= width:
            yield Switch(early.time, late.time)
        else:
            time = (early.time + late.time) / 2
            middle = _Sample(time, read(time))
            brackets += [(middle, late), (early, middle)]


def integrate_between(
    switches: Sequence[Switch],
    integrator: Integrator,
    x: Array,
    times: Array,
    rtol: float,
    atol: Array,
    max_step: float,
) -> Array:
    """As `Integrator.run`, but the solver stops just before each switch, and starts afresh just after it."""
    values = np.tile(x, (len(times), 1))
    start = times[0]
    for end, restart in [*switches, Switch(times[-1], times[-1])]:
        # This stretch holds times[first:last]. Those before `due` cannot be told from its start.
        first, last = np.searchsorted(times, [start, end], "right")
        rounding = 1e-14 * abs(start)  # a nearer time would make the solver refuse its first step
        due = first + np.searchsorted(times[first:last], start + rounding, "right")
        values[first:] = x
        if end - start > rounding:
            solved = integrator.run(x, np.unique(np.r_[start, times[due:last], end]), rtol, atol, max_step)
            values[due:last] = solved[1 : 1 + last - due]
            x = solved[-1]
            values[last:] = x  # for the times that fall inside the switch itself
        start = restart
    return values
