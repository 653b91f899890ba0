"""Whether a trajectory has come to rest, and at which steady state."""

import numpy as np

from morinet.dynamics.steady.newton import polish
from morinet.dynamics.steady.state import SteadyState, linearisation_of
from morinet.dynamics.steady.transient import Transient
from morinet.numerics.arrays import TINY, Array
from morinet.numerics.linear_algebra.spectra import Spectrum

_ARRIVED = 1e-5  # polishing may move a level by this share of its scale, and so cannot jump to another state
_RESTING = 10 * _ARRIVED  # a level rests if it moves by less than this share in the second half of a window
_NOISE = 1e-15  # a change below this share of a level's scale is rounding error
_SHIFT = 1e-3  # times one over the time so far. Polishing leaves alone the modes that are slower than this

_STANDSTILL = 1e-9  # a trajectory may be on a saddle where no level changes by this share between two samples
_ON_SADDLE = 1e-10  # it is, if it comes as near as this share to one

_LEAST_SEEN = 0.1  # the share of the slowest mode's own time for which the trajectory must have been followed


def resting_state(run: Transient) -> SteadyState | None:
    """The steady state at which the trajectory now rests, if it does."""
    values = run.latest.values
    recent = values[len(values) // 2 :]
    if (recent.max(axis=0) - recent.min(axis=0) > _RESTING * run.scale).any():
        return None
    point = _polished(run, values[-1])
    if point is None:
        return None
    state = SteadyState(run.system, point)
    if state.stable:
        return state
    if state.stability == "unstable" and not _attracts_what_is_present(run, point):
        return None
    # Without attraction to rely on, each level must be there already, or be on its way to zero.
    noise = _NOISE * run.scale
    is_there = np.abs(recent - point).max(axis=0) <= _RESTING * np.abs(point) + noise
    is_fading = (point == 0) & (np.abs(recent[-1]) <= np.maximum(np.abs(recent[0]), noise))
    return state if np.all(is_there | is_fading) else None


def saddle_met(run: Transient) -> SteadyState | None:
    """An unstable state that the trajectory meets so closely that only rounding errors lead away from it, if any."""
    values = run.latest.values
    moves = (np.abs(values[1:] - values[:-1]) / np.maximum(np.abs(values[1:]), TINY)).max(axis=1)
    if moves.min() > _STANDSTILL:
        return None
    x = values[np.argmin(moves)]
    point = _polished(run, x)
    if point is None or np.any(np.abs(x - point) > _ON_SADDLE * np.abs(point)):
        return None
    state = SteadyState(run.system, point)
    return state if state.stability == "unstable" else None


def has_seen_every_timescale(run: Transient, state: SteadyState) -> bool:
    """Whether a state can be trusted. A mode much slower than the run so far could still carry it far away."""
    if state.stability == "unstable":  # to wait longer would only let rounding errors lead away from it
        return True
    linearisation = linearisation_of(state)
    spectrum = linearisation.spectrum
    rates = np.abs(spectrum.values if spectrum.is_complete else linearisation.jacobian.diagonal())
    slowest = rates[rates > spectrum.zero].min(initial=np.inf)
    return run.time * slowest > _LEAST_SEEN


def _polished(run: Transient, x: Array) -> Array | None:
    return polish(run.system, x, run.start, run.scale, shift=_SHIFT / run.time, reach=_ARRIVED)


def _attracts_what_is_present(run: Transient, point: Array) -> bool:
    """Whether an unstable point's instability lies only in species that have been exactly zero all along."""
    present = np.flatnonzero(run.peaks > 0)
    if len(present) == len(point):
        return False
    return not Spectrum(run.system.jacobian(point)[present][:, present]).growing
