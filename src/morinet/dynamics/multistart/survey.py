"""What one run shows of a network: the sizes of its levels, and what raises and lowers each."""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.multistart.stack import SystemStack
from morinet.dynamics.steady.accumulation import end_of
from morinet.dynamics.steady.transient import Window
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_algebra.scales import typical_levels

_EARLY_WINDOWS = 3  # a run that escapes to infinity says nothing about scales after so many
_OVERSHOOT = 1e-6  # of its peak. A level that falls less far below zero does so only by the solver's error
_SIGN_POINTS = 8  # at which the signs of the links are read, since a law may be flat at any one
_SIGN_DECADES = (-1, 1)  # around the scale, over which those points are spread


class Survey(NamedTuple):
    """It serves all the parameter sets of a network, since only rough sizes and signs are needed."""

    scale: Array  # the typical size of each level
    is_signed: Mask  # whether it goes below zero
    lowest: Array  # zero for a concentration, and −inf for a state that may be negative
    corners: Mask  # rows that say which levels are high. For each species, some give its extreme rates


def survey(system: System, start: Array) -> Survey:
    """Run a network without inputs and events to its end. If it cannot be run, the start alone must do."""
    values = np.vstack([start, *(window.values for window in _telling_windows(system, start))])
    scale = typical_levels(np.abs(values).max(axis=0))
    is_signed = values.min(axis=0) < -_OVERSHOOT * scale
    lowest = np.where(system.is_species & ~is_signed, 0.0, -np.inf)
    return Survey(scale, is_signed, lowest, _corners(system, _link_signs(system, scale)))


def _telling_windows(system: System, start: Array) -> list[Window]:
    try:
        run, outcome = end_of(system, start)
    except ModelError:
        return []
    has_escaped = isinstance(outcome, SteadyStateError) and outcome.reason != "oscillation"
    return run.windows[:_EARLY_WINDOWS] if has_escaped else run.windows


def _link_signs(system: System, scale: Array) -> Array:
    """The sign that each entry of J mostly has."""
    points = scale * 10 ** np.random.default_rng(0).uniform(*_SIGN_DECADES, (_SIGN_POINTS, system.size))
    with np.errstate(all="ignore"):
        slopes = SystemStack([system], points[:1]).slopes(points, np.zeros(_SIGN_POINTS, dtype=np.intp))
    return np.sign(np.sign(np.nan_to_num(slopes)).sum(axis=0))


def _corners(system: System, signs: Array) -> Mask:
    """Each species needs four: its activators high and its repressors low or the reverse, and itself high or low.

    Species share a corner wherever their needs agree, so a large network has far fewer corners than species.
    """
    targets, regulators = system.symbolic.first.positions.T
    bounds = np.searchsorted(targets, np.arange(system.size + 1))
    corners = np.zeros((0, system.size), dtype=np.int8)  # 1 for high, −1 for low, and 0 for not yet chosen
    for target in range(system.size):
        links = np.arange(bounds[target], bounds[target + 1])
        links = links[(regulators[links] != target) & (signs[links] != 0)]
        places = np.append(regulators[links], target)
        for direction, own in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            needed = np.append(direction * signs[links], own)
            fits = np.append((corners[:, places] != -needed).all(axis=1), True)
            row = int(fits.argmax())
            if row == len(corners):
                corners = np.vstack([corners, np.zeros(system.size, dtype=np.int8)])
            corners[row, places] = needed
    return corners > 0
