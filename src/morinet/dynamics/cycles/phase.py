"""What shifts the phase of a free-running cycle.

The infinitesimal phase response curve `Z(t)` is the periodic solution of the adjoint equation `Z′ = −Jᵀ Z` with
`Z · f = 1`. If the link j → i acted with a small lag τ, the period would grow by `τ ∫ Z · u f_j dt` over one period,
with `u` as in `weakening`.
"""

from typing import NamedTuple

import numpy as np

from morinet.dynamics.cycles.shooting import Orbit
from morinet.dynamics.paths.links import PathLinks
from morinet.dynamics.paths.path import LINEAR_ATOL, LINEAR_RTOL
from morinet.dynamics.ranking import DIMENSIONLESS, LinkMeasure, Ranking
from morinet.numerics.arrays import TINY, Array

LAG_SENSITIVITY = LinkMeasure(
    "lag sensitivity",
    DIMENSIONLESS,
    "how much longer the period gets for each unit of lag in the link",
    column="lag_sensitivity",
    tie_digits=7,  # it comes from an integrator, which leaves fewer digits than a linear solve
)


class PhaseResponse(NamedTuple):
    """`Z`, indexed by time, then state."""

    at_times: Array  # at the times that were asked for
    at_nodes: Array  # at the nodes of the path, in one list
    error: float  # the mean distance of `Z · f` from 1. The run that gives Z does not use that it must be constant


def phase_response(orbit: Orbit, times: Array) -> PhaseResponse:
    """`Z` at some times within the orbit's path, and at its nodes."""
    path = orbit.path
    cells = path.states.cells
    backward, place = np.unique(-np.r_[times, cells.nodes.ravel()], return_inverse=True)
    weights = orbit.floquet.lasting_weights()
    scaled = path.disturbances.adjoint.run(weights, -path.end, backward, LINEAR_RTOL, LINEAR_ATOL)[place]
    response = _for_kept_totals(orbit, scaled) / path.scale

    at_nodes = response[len(times) :]
    products = np.sum(at_nodes * path.states.slopes.samples.reshape(at_nodes.shape), axis=1)
    time_weights = cells.weights.ravel() / cells.weights.sum()
    mean = time_weights @ products
    error = float(time_weights @ np.abs(products / mean - 1))
    return PhaseResponse(response[: len(times)] / mean, at_nodes / mean, error)


def _for_kept_totals(orbit: Orbit, response: Array) -> Array:
    """The response to kicks that the members of a conserved total make up for, in proportion to their mean levels.

    A kick that changed a total would change the period, and so have no lasting phase.
    """
    totals, path = orbit.floquet.totals, orbit.path
    if not len(totals):
        return response
    means = np.abs(path.states.integrals) / path.duration
    compensation = totals * (np.maximum(means, TINY) / path.scale**2)  # both factors are in units of the scale
    compensation /= np.abs(compensation).max(axis=1, keepdims=True)
    return response - response @ compensation.T @ np.linalg.lstsq(totals @ compensation.T, totals)[0]


def lag_sensitivities(orbit: Orbit, response: PhaseResponse) -> Ranking:
    """(regulator, target) -> the growth of the period for each unit of lag."""
    path = orbit.path
    links = PathLinks(path)
    velocities = path.states.slopes.samples.reshape(response.at_nodes.shape)
    integrands = links.felt(response.at_nodes) * velocities[:, links.regulators]
    values = path.states.cells.weights.ravel() @ integrands
    return Ranking(path.network, dict(zip(links.ids, values.tolist(), strict=True)), LAG_SENSITIVITY, links.signs)
