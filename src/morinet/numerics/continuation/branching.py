"""Finding the other curves that pass through a branch point."""

from collections.abc import Iterator

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.continuation.coordinates import TRACE
from morinet.numerics.continuation.corrector import correct
from morinet.numerics.continuation.family import Family
from morinet.numerics.continuation.points import Point
from morinet.numerics.continuation.walking import LONGEST_STEP, VERTICAL

_RADII = (1e-2, 1e-3, 1e-4)  # how far from the branch point to look for curves; the nearer ones suit narrow bounds
_LEAST_ACROSS = 1e-3  # a direction with less than this share across the known curve would only find that one again
_TRIES_PER_CURVE = 6  # where n modes cross at once, as under a symmetry, this many directions for each of 2ⁿ curves
_MOST_DIRECTIONS = 200  # this bounds the work, at the risk of missing curves where very many modes cross


def leaving(family: Family, branch_point: Point) -> Iterator[Point]:
    """Points on the other curves through a branch point. Several may lie on one curve."""
    positive = family.must_stay_positive(branch_point)
    for direction in _ways_out(family, branch_point):
        found = _curve_towards(family, branch_point, direction)
        if found is None:
            continue
        is_continuum = found.spectrum.neutral > 0 or abs(found.climb) < VERTICAL
        if not is_continuum and np.all(found.position[:-1][positive] > -TRACE):
            yield found


def _curve_towards(family: Family, branch_point: Point, direction: Array) -> Point | None:
    """Where a curve cuts a plane that lies a little way off in one direction."""
    for radius in _RADII:
        found = correct(family, branch_point.position + radius * direction, direction)
        if found is not None and found.distance(branch_point.position) <= LONGEST_STEP:
            return found
    return None


def _ways_out(family: Family, branch_point: Point) -> Iterator[Array]:
    """Unit vectors across the known curve, from random mixtures of the critical modes and from the parameter's axis."""
    count = max(branch_point.crossings, 1)
    basis, _ = np.linalg.qr(family.critical_modes(branch_point.position, count))
    tries = 1 if count == 1 else min(_TRIES_PER_CURVE * 2**count, _MOST_DIRECTIONS)
    mixtures = basis @ np.random.default_rng(0).normal(size=(count, tries))
    directions = [np.r_[mixture, 0.0] for mixture in mixtures.T]
    directions.append(family.coordinates.parameter_axis())
    for direction in directions:
        across = direction - (direction @ branch_point.tangent) * branch_point.tangent
        size = np.linalg.norm(across)
        if size > _LEAST_ACROSS * np.linalg.norm(direction):
            yield across / size
            yield -across / size
