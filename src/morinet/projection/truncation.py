"""The fewest memory variables that keep the subnetwork's response to a kick.

`balanced_truncation` proposes the candidates. They fold the discarded variables into the rate terms, and keep every
integral of the memory, and with those the model's conserved totals.
"""

import math

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.scales import ladder
from morinet.numerics.linear_algebra.solvers import Solvers, rescaled, shifted
from morinet.numerics.linear_systems.balanced_truncation import truncations
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.verification import CHECK_TOLERANCE
from morinet.projection.projected import ProjectedEquations

_COARSE = 1  # lags in the width of the sharpest peak, to choose a model
_FINE = 8  # and to confirm it
_LEAST_LEVEL = 1e-6  # of the highest. A share of a lower level would ask for digits that the memory lacks
_POINT_RATIO = 5  # between the real points z at which the response to a kick is checked
_ABOVE_GROWTH = 3  # those points stay this many times above the rate at which an unstable network grows


def truncate(full: ProjectedEquations, blocks: Blocks, tolerance: float) -> tuple[ProjectedEquations, float]:
    """The smallest model within the tolerance, and its error against the whole network, which `blocks` holds.

    If `full` itself misses the tolerance, the result adds no more than the tolerance to that error.
    """
    loop = full.closed_loop()
    exponential = loop.exponential
    lags = _within_reach(exponential, exponential.resolving_lags(_COARSE))
    exact = loop.responses(lags)
    weights = _weights(full, blocks, exact)
    inherited = _kick_response_error(blocks, loop, weights[:, : blocks.subnetwork_size])
    allowed = tolerance if inherited < tolerance else inherited + tolerance

    def error(response: StateSpace, lags: Array, exact: Array) -> float:
        misses = np.abs((response.responses(lags) - exact) * weights)
        return inherited + float(np.nan_to_num(misses.max(), nan=math.inf))

    for small in truncations(StateSpace.balancing(full.a, full.b, full.c), weights):
        candidate = ProjectedEquations(full.rates + small.direct, full.sources, small.a, small.b, small.c)
        response = candidate.closed_loop()
        if error(response, lags, exact) > allowed:
            continue
        if exponential.lasting is None and response.exponential.lasting is not None:
            continue
        # The candidate may ring faster, or last longer, than the lags that chose it can show.
        finer = np.union1d(exponential.resolving_lags(_FINE), response.exponential.resolving_lags(_FINE))
        finer = _within_reach(exponential, finer)
        confirmed = error(response, finer, loop.responses(finer))
        if confirmed <= allowed:
            return candidate, confirmed
    return full, inherited


def _within_reach(exponential: MatrixExponential, lags: Array) -> Array:
    """A projection at an unstable state holds only for a few times the time in which a kick grows e-fold."""
    return lags[lags <= exponential.horizon / 2] if exponential.growth else lags


def _weights(full: ProjectedEquations, blocks: Blocks, responses: Array) -> Array:
    """By target and source: the factor that turns an error into a share of the largest response of its order.

    Errors count both in the model's units and as shares of the steady state, whichever is worse.
    """
    n_s = blocks.subnetwork_size
    levels = blocks.levels[:n_s]
    levels = np.maximum(levels, _LEAST_LEVEL * levels.max())
    source_sizes = np.array([levels[list(source)].prod() for source in full.sources])
    absolute, relative = np.ones((n_s, len(source_sizes))), source_sizes / levels[:, None]
    linear_sources, quadratic_sources = slice(n_s), slice(n_s, None)
    candidates = []
    for units in (absolute, relative):
        for sources in (linear_sources, quadratic_sources):
            weights = np.zeros_like(units)
            weights[:, sources] = units[:, sources]
            largest = np.abs(responses * weights).max()
            candidates.append(weights / (largest or 1.0))
    return np.max(candidates, axis=0)


def _kick_response_error(blocks: Blocks, loop: StateSpace, weights: Array) -> float:
    """How far the projected equations' response to a kick in each species is from that of the whole network.

    Feedback can amplify a small error of the memory, most of all near a bifurcation. `loop` is the projected
    response, and `weights` scale each entry of it. A weighted error that reaches ε near the lag `t` changes the
    transform at `z = 1/t` by about `ε t / e`.
    """
    n_s, levels, exponential = blocks.subnetwork_size, blocks.levels, loop.exponential
    jacobian = rescaled(blocks.jacobian, levels)
    slowest = max(1 / exponential.horizon, _ABOVE_GROWTH * exponential.growth)
    solvers = Solvers(CHECK_TOLERANCE)
    error = 0.0
    for z in ladder(slowest, max(exponential.fastest, slowest), _POINT_RATIO).tolist():
        responses = solvers.of(shifted(jacobian, z)).solve(np.eye(blocks.size, n_s))
        exact = responses[:n_s] * levels[:n_s, None] / levels[:n_s]
        error = max(error, np.e * z * np.abs((loop.transform(z)[:, :n_s] - exact) * weights).max())
    return error
