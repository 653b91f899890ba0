"""Whether a trajectory oscillates for ever or spirals inward, and the fixed point that it circles."""

import numpy as np

from morinet.dynamics.steady import advice
from morinet.dynamics.steady.newton import polish
from morinet.dynamics.steady.search import fixed_points
from morinet.dynamics.steady.state import SteadyState, linearisation_of
from morinet.dynamics.steady.transient import Transient
from morinet.errors import SteadyStateError, listing
from morinet.numerics.arrays import Mask

_SAME_RANGE = 0.02  # two windows cover the same range if its ends agree to this share of it, as samples miss the peaks
_NEGLIGIBLE = 1e-7  # or to this share of the scale, so that a species which is dying out does not count
_LEAST_SWING = 1e-6  # of the scale. Smaller swings alone do not make an oscillation

_CENTRE_REACH = 10.0  # in units of the scale. The mean of an orbit can lie far from its fixed point
_SPIRAL_PARTS = 3  # a window is cut into so many parts, and the swings of the first and the last are compared
_SHRUNK = 0.97  # in a spiral, those of the last are below this share; a smaller change may be one of sampling
_RATE_MISMATCH = 0.3  # and the rate at which they shrink is within this share of what an eigenvalue predicts

_ORBIT_GUESSES = 8  # the search for the fixed point starts from about so many states along the last window
_STARTS = 32  # and from so many scattered ones; fewer than for all states, since the orbit shows where to look
_SWINGS_SHOWN = 3  # in the message


def large_swings(run: Transient) -> Mask:
    """Which levels swing in the last window by enough to matter."""
    return run.latest.swinging & (run.latest.span > _LEAST_SWING * run.scale)


def keeps_oscillating(run: Transient) -> bool:
    """Whether the last two windows swing over the same range, with no stable state that they could be nearing."""
    if len(run.windows) < 2:
        return False
    before, last = run.windows[-2:]
    if not (before.swinging & large_swings(run)).any():
        return False
    change_of_lows = np.abs(last.values.min(axis=0) - before.values.min(axis=0))
    change_of_highs = np.abs(last.values.max(axis=0) - before.values.max(axis=0))
    is_same = np.maximum(change_of_lows, change_of_highs) <= _SAME_RANGE * last.span + _NEGLIGIBLE * run.scale
    return bool(is_same.all()) and _stable_centre(run) is None


def end_of_spiral(run: Transient) -> SteadyState | None:
    """The stable state inside the swings, if they shrink at the rate that one of its eigenvalues predicts."""
    state = _stable_centre(run)
    if state is None:
        return None
    window = run.latest
    part = len(window.times) // _SPIRAL_PARTS
    early = np.std(window.values[:part] / run.scale, axis=0).max()
    late = np.std(window.values[-part:] / run.scale, axis=0).max()
    measured = np.log(late / early) / (window.times[-part] - window.times[0])
    eigenvalues = linearisation_of(state).spectrum.values
    predicted = eigenvalues.real[eigenvalues.imag != 0]
    is_spiral = late < _SHRUNK * early and np.any(np.abs(measured / predicted - 1) < _RATE_MISMATCH)
    return state if is_spiral else None


def _stable_centre(run: Transient) -> SteadyState | None:
    """The fixed point next to the mean of the last window, if there is one and it is stable."""
    point = polish(run.system, run.latest.mean, run.start, run.scale, reach=_CENTRE_REACH)
    if point is None:
        return None
    state = SteadyState(run.system, point)
    return state if state.stable else None


def circled_state(run: Transient) -> SteadyState:
    """The fixed point that is nearest to the middle of an oscillation."""
    orbit = run.latest.values
    middle = run.latest.mean
    guesses = [middle, *orbit[:: len(orbit) // _ORBIT_GUESSES]]
    points, _ = fixed_points(run.system, run.start, run.scale, guesses, _STARTS)
    if not points:
        raise SteadyStateError(
            f"{run.system.network.name} oscillates, and no fixed point was found. {advice.CYCLE}", "oscillation"
        )
    nearest = min(points, key=lambda point: float(np.linalg.norm((point - middle) / run.scale)))
    return SteadyState(run.system, nearest)


def oscillation_error(run: Transient) -> SteadyStateError:
    """The error that names the widest swings."""
    window = run.latest
    widths = np.where(window.swinging, window.span / run.scale, 0.0)
    widest = np.argsort(-widths)[: min(_SWINGS_SHOWN, window.swinging.sum())]
    lows = window.values.min(axis=0)
    highs = window.values.max(axis=0)
    swings = listing(f"{run.system.label(i)} between {lows[i]:.3g} and {highs[i]:.3g}" for i in widest)
    return SteadyStateError(
        f"{run.system.network.name} oscillates and reaches no steady state ({swings}). For the unstable "
        f"fixed point that it circles, pass unstable=True to steady_state or scan, or use --unstable. {advice.CYCLE}",
        "oscillation",
    )
