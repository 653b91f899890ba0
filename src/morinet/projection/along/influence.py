"""A link's influence along a path: the memory that passes through it.

`Y′ = J_bb Y + J_bs` is how far the bulk has followed a lasting shift of each subnetwork species, and
`−W′ = W J_bb + J_sb` is what a push on the bulk will yet do to each. Both have the identity for the subnetwork itself.
With `u` as in `dynamics.weakening`, the link j → i carries `|W u| ⊗ |Y_j|`. Its influence is the mean of that over the
path, summed over sources and targets in units of their peaks. So it is a rate, which the species' units do not affect.
"""

import math

import numpy as np

from morinet.dynamics.paths.links import PathLinks
from morinet.dynamics.paths.path import LINEAR_ATOL, LINEAR_RTOL
from morinet.dynamics.ranking import PER_TIME, LinkMeasure
from morinet.errors import ModelError
from morinet.numerics.arrays import Array
from morinet.numerics.integration import Stalled
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.linear_systems.monodromy import monodromy
from morinet.numerics.linear_systems.time_varying import VaryingSystem
from morinet.projection.along.kernel import MONODROMY_RTOL, Kernel
from morinet.projection.links.ranking import Influences

_MEANING = "the memory that passes through the link, per unit of time and in shares of each level's peak"
PATH_INFLUENCE = LinkMeasure("path influence", PER_TIME, _MEANING, column="influence")
LASTING = 1 - 1e-6  # a disturbance that one period multiplies by this, or by more, does not fade


class PathInfluences(Influences):
    """Influences that say what they mean along a path."""

    _measure = PATH_INFLUENCE


def path_influences(kernel: Kernel) -> Influences:
    """The influence of each link that touches the bulk."""
    path, count = kernel.path, len(kernel.subnetwork)
    loops, members = kernel.loops, np.r_[kernel.subnetwork, kernel.carriers]
    lasts = path.repeats and kernel.max_multiplier >= LASTING
    if lasts:  # the bulk is given a leak, with which a disturbance halves in each period
        loops = loops.leaking(np.arange(count, loops.size), math.log(kernel.max_multiplier / 0.5) / path.duration)
    times = path.states.cells.nodes.ravel()
    try:
        forward = _responses(kernel, loops, times)
        adjoint = _responses(kernel, loops.adjoint, -times[::-1])[:, ::-1]
    except (Stalled, np.linalg.LinAlgError):
        raise ModelError(
            "The links cannot be ranked, since the memory grows beyond the range of numbers. Move the species that "
            "feed back on themselves into the subnetwork, or take a shorter run."
        ) from None

    links = PathLinks(path)
    in_peaks = (typical_levels(path.peaks) / path.scale)[kernel.subnetwork]
    in_model = np.zeros((len(times), len(path.scale)))
    in_model[:, members] = np.tensordot(in_peaks, np.abs(forward), 1) * path.scale[members]
    sent = in_model[:, links.regulators]
    felt = np.zeros_like(sent)
    for weights, peak in zip(adjoint, in_peaks, strict=True):
        in_model[:, members] = weights / (peak * path.scale[members])
        felt += np.abs(links.felt(in_model))
    values = path.states.cells.weights.ravel() @ (sent * felt) / path.duration

    touches_bulk = ~(np.isin(links.regulators, kernel.subnetwork) & np.isin(links.targets, kernel.subnetwork))
    by_link = {
        link: value for link, value, is_so in zip(links.ids, values.tolist(), touches_bulk, strict=True) if is_so
    }
    unbounded = [link for link in by_link if lasts and by_link[link]]
    return PathInfluences(path.network, by_link, relays=[], unbounded=unbounded, signs=links.signs)


def _responses(kernel: Kernel, loops: VaryingSystem, times: Array) -> Array:
    """The solution with each subnetwork species held at 1 in turn, indexed by that species, time and variable.

    On a run the bulk starts at zero. On a cycle it starts where it will end.
    """
    count = len(kernel.subnetwork)
    held = loops.holding(count)
    starts = np.eye(held.size)[:, :count]
    if held.repeats and len(kernel.carriers):
        matrix, basis = monodromy(held, MONODROMY_RTOL)[count:], kernel.free_directions
        kept = basis.T @ matrix[:, count:] @ basis
        starts[count:] = basis @ np.linalg.solve(np.eye(len(kept)) - kept, basis.T @ matrix[:, :count])
    return np.array([held.run(start, held.start, times, LINEAR_RTOL, LINEAR_ATOL) for start in starts.T])
