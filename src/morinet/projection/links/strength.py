"""Link strengths: how far the integrals of the linear memory move when one entry of J is set to zero.

With `K = (z − J_bb)⁻¹`, removing `a = J[i, j]` changes the memory's Laplace transform by

    −a (J_sb K)[:, i] (K J_bs)[j, :] / (1 + a K[j, i]),

and the integrals are the transform at z = 0. A subnetwork species i or j stands for a unit vector.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.graphs import reachable
from morinet.numerics.linear import Solver, dense, dense_if_small, jittered, rescaled, shifted
from morinet.numerics.loops import Loops
from morinet.numerics.scales import rate_range
from morinet.projection.blocks import Blocks
from morinet.projection.kernel import Kernel
from morinet.projection.totals import Totals

_MARGINAL = 1e-7  # a return difference below this may be zero, so that the formula is 0/0

# Where the formula is singular at z = 0, it is evaluated on a small circle around that point.
_RADIUS = 0.02  # as a share of the slowest rate of decay
_CIRCLE = np.exp(1j * np.pi * np.arange(1, 8, 2) / 8)  # with their conjugates, eight points evenly spread
_POWERS = np.arange(-2, 2)  # of z, in the series that the circle gives
_ON_THE_CIRCLE = 1e-9  # the least error of a term of that series, as a share of the sum
_JITTER = 1e-14  # a relative change of the entries of J that stands for many rounding errors
_BESIDE_THE_AXIS = 1e-4  # how far right of the eigenvalues at zero stability is judged, as a share of the radius

# A strength is in doubt if it rests on a term that is less than this many times its noise.
_SURE = 10
_SAME, _NEGLIGIBLE = 0.01, 1e-4  # unless it changes by less than these shares of itself and of the greatest strength


def link_strengths(
    blocks: Blocks, weights: Array, slowest: float, is_singular: bool, tolerance: float
) -> tuple[Array, Array]:
    """The strength of each of `blocks.links`, and whether rounding errors leave it in doubt.

    Deviations are in units of `weights`, one for each subnetwork species. `slowest` is the slowest rate of decay in
    the bulk, and `is_singular` says that it may have eigenvalues at zero.
    """
    core, is_used, links = blocks.carrying_memory
    result, in_doubt = np.zeros(len(is_used)), np.zeros(len(is_used), dtype=bool)
    if not is_used.any():
        return result, in_doubt
    units = np.r_[weights, core.levels[core.inner :]]
    cuts = _Cuts(rescaled(dense_if_small(core.jacobian), units), core.inner, links)
    with np.errstate(all="ignore"):
        direct = None if is_singular else cuts.at_zero()
        strengths, grows, in_doubt[is_used] = direct or cuts.towards_zero(slowest)
    # The mode that grows may have been cut off from the subnetwork together with the link.
    parting = [k for k in np.flatnonzero(grows) if _parts_the_bulk(core, regulator=links[k, 1], target=links[k, 0])]
    strengths[grows] = np.inf
    if parting:
        strengths[parting] = _by_removal(core, links[parting], weights, tolerance)
    result[is_used] = strengths
    return result, in_doubt


class _Found(NamedTuple):
    """Each is indexed by link."""

    strengths: Array  # by the formula, which takes no notice of growth
    grows: Array  # without the link, a mode of the bulk grows
    in_doubt: Array


class _Cuts:
    """The formula, for some links (target, regulator) of a Jacobian whose first `inner` species are the subnetwork."""

    def __init__(self, jacobian: Matrix, inner: int, links: Array) -> None:
        self._jacobian = jacobian
        self._inner = inner
        self._links = links
        self._bulk = jacobian[inner:, inner:]
        self._targets, self._regulators = links.T
        self._values = jacobian[self._targets, self._regulators]
        self._in_bulk = links.min(axis=1) >= inner

    @cached_property
    def _loops(self) -> Loops:
        return Loops(self._bulk, self._links[self._in_bulk] - self._inner)

    def _disturbed(self, seed: int) -> "_Cuts":
        """The same links in a matrix that differs by rounding errors, which shows what those can do."""
        return _Cuts(jittered(self._jacobian, _JITTER, np.random.default_rng(seed)), self._inner, self._links)

    def at_zero(self) -> _Found | None:
        """The formula at z = 0 itself; None if it is singular there."""
        denominators = self._denominators(0.0)
        if not np.all(np.abs(denominators) > _MARGINAL):
            return None
        heard, driven = (
            np.where(np.abs(value) > np.abs(again - value), np.abs(value), 0.0).sum(axis=1)
            for value, again in zip(self._factors(0.0), self._disturbed(0)._factors(0.0), strict=True)
        )
        strengths = np.abs(self._values / denominators) * heard[self._targets] * driven[self._regulators]
        return _Found(strengths, self._growing(denominators, 0.0), np.zeros(len(strengths), dtype=bool))

    def towards_zero(self, slowest: float) -> _Found:
        """The formula's limit, for a bulk that has eigenvalues at zero, with or without a link."""
        radius = _RADIUS * min(slowest, rate_range(self._bulk)[0])
        points = (radius * _CIRCLE).tolist()
        exact = [(*self._factors(z), self._denominators(z)[:, None]) for z in points]
        disturbed = [self._disturbed(seed) for seed in range(len(points))]
        again = [
            (*other._factors(z), other._denominators(z)[:, None]) for other, z in zip(disturbed, points, strict=True)
        ]
        heard, driven, denominators = (
            _Series(np.array([at[part] for at in exact]), np.array([at[part] for at in again])) for part in range(3)
        )

        def limit(margin: float) -> tuple[Array, Array]:
            """The strengths, from the lowest power of z in each factor; and the denominators' signs."""
            into, out_of = heard.leading(margin).of(self._targets), driven.leading(margin).of(self._regulators)
            # A simple pole that rounding has moved looks like a small double one.
            below = denominators.leading(margin, lowest=-1)
            power = into.powers + out_of.powers - below.powers
            ratio = np.abs(self._values) * into.sizes * out_of.sizes / below.sizes
            return np.select([power > 0, power == 0], [0.0, ratio], np.inf), below.sums

        strengths, signs = limit(1.0)
        surer, _ = limit(_SURE)
        negligible = _NEGLIGIBLE * strengths[np.isfinite(strengths)].max(initial=0.0)
        grows = self._growing(signs, _BESIDE_THE_AXIS * radius)
        return _Found(strengths, grows, ~np.isclose(surer, strengths, _SAME, negligible))

    def _growing(self, denominators: Array, offset: float) -> Array:
        """The links without which a mode grows, given the denominators' signs just above z = 0."""
        # A denominator is 1 at infinity, so one that starts negative has a positive root.
        result = denominators < 0
        result[self._in_bulk] |= self._loops.are_stabilising(offset, among=~result[self._in_bulk])
        return result

    def _factors(self, z: complex) -> tuple[Array, Array]:
        """`[I, J_sb K]ᵀ` and `[I; K J_bs]`, each with a row for each species."""
        inner, solver = self._inner, Solver(shifted(self._bulk, z))
        heard = np.vstack([np.eye(inner), solver.solve(dense(self._jacobian[:inner, inner:]).T, transposed=True)])
        driven = np.vstack([np.eye(inner), solver.solve(dense(self._jacobian[inner:, :inner]))])
        return heard, driven

    def _denominators(self, z: complex) -> Array:
        result = np.ones(len(self._values), dtype=type(z))
        result[self._in_bulk] += self._loops.gains(z)
        return result


class _Leading(NamedTuple):
    """The lowest power of z in each row of a series, and the sum of its terms' sizes and of the terms themselves."""

    powers: Array  # inf for a row that is zero
    sizes: Array
    sums: Array

    def of(self, rows: Array) -> "_Leading":
        return _Leading(self.powers[rows], self.sizes[rows], self.sums[rows])


class _Series:
    """A matrix as a series in z, from its values on the circle, and the same `again` with other rounding errors."""

    def __init__(self, values: Array, again: Array) -> None:
        self._terms = np.tensordot(_CIRCLE ** -_POWERS[:, None], values, 1).real / len(_CIRCLE)
        # There is no such term, so its mean shows how far higher powers spill into the others.
        spill = np.abs(np.tensordot(_CIRCLE ** -(_POWERS[0] - 1), values, 1).real) / len(_CIRCLE)
        self._noise = spill + (np.abs(again - values) + _ON_THE_CIRCLE * np.abs(values)).max(axis=0)

    def leading(self, margin: float, lowest: int = _POWERS[0]) -> _Leading:
        """Among the terms that exceed `margin` times their noise, from the power `lowest` upwards."""
        counts = (np.abs(self._terms) > margin * self._noise) & (_POWERS[:, None, None] >= lowest)
        first = np.argmax(counts.any(axis=2), axis=0)
        terms = np.where(counts, self._terms, 0.0)[first, np.arange(len(first))]
        powers = np.where(counts.any(axis=(0, 2)), _POWERS[first], np.inf)
        return _Leading(powers, np.abs(terms).sum(axis=1), terms.sum(axis=1))


def _parts_the_bulk(core: Blocks, regulator: int, target: int) -> bool:
    """Whether without a link its target is no longer driven, or its regulator no longer heard, by the subnetwork."""
    heads, tails = core.linear.positions[np.any(core.linear.positions != (target, regulator), axis=1)].T
    subnetwork = np.arange(core.inner)
    is_driven = reachable(core.size, tails, heads, subnetwork)[target]
    is_heard = reachable(core.size, heads, tails, subnetwork)[regulator]
    return not (is_driven and is_heard)


def _by_removal(core: Blocks, links: Array, weights: Array, tolerance: float) -> Array:
    """The strengths of some links (target, regulator) by their definition."""

    def integrals(blocks: Blocks) -> Array:
        return Kernel(blocks, Totals({}), 1, blocks.inputs(1), blocks.outputs(1), tolerance).whole[0].integrals()

    changes = np.array([integrals(core.without_link(regulator, target)) for target, regulator in links]) - integrals(
        core
    )
    strengths = np.abs(changes * weights / weights[:, None]).sum(axis=(1, 2))
    return np.where(np.isnan(strengths), np.inf, strengths)
