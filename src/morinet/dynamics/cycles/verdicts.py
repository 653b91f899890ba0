"""The errors that say what a network does, where it reaches no cycle."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.stretch import Stretch
from morinet.dynamics.steady.oscillation import end_of_spiral
from morinet.dynamics.steady.reached import is_driven as has_inputs
from morinet.dynamics.steady.reached import reach
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.steady.transient import Transient, Window
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError
from morinet.numerics.arrays import Array

_ALONG_A_RUN = "For its memory along a run, use simulate and Projector.project_along, or --until."
_DAMPED_SWINGS = 1.2  # a run that has gone up and down more often than this in one stretch has oscillated

# Two runs that start this share of each level apart, and end over this share of the swing apart, are chaotic. On a
# torus their distance only grows in proportion to the time, which over some hundred swings stays far below that.
_TWIN_KICK = 1e-9
_APART = 1e-4
_TWIN_SAMPLES = 200
_TWIN_BUDGET = 4e5  # evaluations of the rates, for each

_FEWEST_FOR_A_SPIRAL = 20  # swings, from which the rate at which they shrink can be measured
_FEWEST_FOR_A_TORUS = 40  # swings. Fewer may be part of one long period


def at_rest(system: System, start: Array, stretches: Sequence[Stretch]) -> ModelError | None:
    """The error for a network that reaches a steady state, if it does."""
    with contextlib.suppress(SteadyStateError):
        if (state := reach(system, start).state) is not None:
            return _settled(system, state, any(stretch.swings > _DAMPED_SWINGS for stretch in stretches))
    return None


def spiralling(system: System, start: Array, stretch: Stretch) -> ModelError | None:
    """The error for swings that shrink just as those around a stable steady state do, however slowly that is."""
    if stretch.swings < _FEWEST_FOR_A_SPIRAL or has_inputs(system):
        return None
    state = end_of_spiral(Transient.ending_with(Window(stretch.times, stretch.values), system, start, stretch.peaks))
    return None if state is None else _settled(system, state, has_swung=True)


def _settled(system: System, state: SteadyState, has_swung: bool) -> ModelError:
    name = system.network.name
    if state.stability == "unstable":
        return ModelError(
            f"{name} reaches no cycle, since it comes to rest on an unstable steady state. The initial levels may be "
            "exactly symmetric or zero. Change one of them slightly, with `initial` or --initial."
        )
    is_damped = has_swung or bool(state.eigenvalues[:1].imag.any())
    how = "its oscillations are damped, and it settles" if is_damped else "it settles without oscillating"
    return ModelError(
        f"{name} reaches no cycle: {how} in a steady state. For the memory there, use Projector.project. {_ALONG_A_RUN}"
    )


def unmoved(system: System, period: float) -> ModelError:
    """The error for a network that comes to rest under an input that was said to drive it."""
    return ModelError(
        f"{system.network.name} reaches no cycle: it settles in a steady state, which no input with the period "
        f"{period:g} moves. For the memory there, use Projector.project. {_ALONG_A_RUN}"
    )


def inexact(system: System, period: float) -> ModelError:
    """The error for a network that the time drives with about some period, with which no cycle closes."""
    return ModelError(
        f"{system.network.name} nearly repeats, about every {period:.2g}, and the time seems to drive it, but no exact "
        f"period was found. If you know that of its input, give it with period= or --period. {_ALONG_A_RUN}"
    )


def still_moving(system: System, last: Stretch) -> ModelError:
    """The error for a run that neither swings nor rests."""
    state = int(np.argmax(last.ranges))
    return ModelError(
        f"{system.network.name} reaches no cycle: it grows or drifts without oscillating, and {system.label(state)} "
        f"is {last.values[-1, state]:.3g} at time {last.times[-1]:.3g}. {_ALONG_A_RUN}"
    )


def irregular(
    course: Course, stretches: Sequence[Stretch], is_driven: bool, settled: Callable[[], ModelError | None]
) -> ModelError:
    """The error for a run that keeps swinging, and has not repeated. The course is an exact one, at its end.

    `settled` answers as `at_rest` does. That is costly, so it is asked last.
    """
    system, (before, last) = course.system, stretches[-2:]
    opening = f"{system.network.name} reaches no cycle by the time {last.times[-1]:.3g}"
    if _is_sensitive(course, last):
        return ModelError(f"{opening}: it seems to be chaotic, since nearby runs part ever faster. {_ALONG_A_RUN}")
    if last.has_range_of(before) and last.swings > _FEWEST_FOR_A_TORUS:
        rhythms = "its own rhythm does not lock to that of the input" if is_driven else "two rhythms do not lock"
        return ModelError(f"{opening}: it seems to be quasi-periodic, as when {rhythms}. {_ALONG_A_RUN}")
    if not is_driven and (error := settled()) is not None:
        return error
    changing = system.label(np.argmax(last.changes_since(before)))
    return ModelError(
        f"{opening}: its oscillation is still changing, most of all in {changing}. "
        f"Start nearer to a cycle, or hold a species that only grows or runs out. {_ALONG_A_RUN}"
    )


def _is_sensitive(course: Course, last: Stretch) -> bool:
    """Whether two nearby runs part within a stretch as long as the last."""
    shares = np.random.default_rng(0).uniform(-1, 1, len(last.scale)) * last.returning
    twins = course.copy(), course.copy(course.state * (1 + _TWIN_KICK * shares))
    for twin in twins:
        twin.budget = _TWIN_BUDGET
    with contextlib.suppress(ModelError):
        for times in np.split(course.time + last.length * np.arange(1, _TWIN_SAMPLES + 1) / _TWIN_SAMPLES, 10):
            one, other = (twin.advance(times) for twin in twins)
            distances = (np.abs(one - other) * last.returning / last.scale).max(axis=1)
            if np.median(distances) > _APART * last.swing:  # within a spike, even a slight delay makes a large one
                return True
    return False
