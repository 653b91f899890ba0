"""A link's strength: how far the integrals of the linear memory move when one entry of J is set to zero.

With `K = (z − J_bb)⁻¹`, removing `a = J[i, j]` is a rank-one update. By the Sherman-Morrison formula, it changes
the transposed Laplace transform of the memory by

    −a (J_sb K)[:, i] (K J_bs)[j, :] / (1 + a K[j, i]),

and the integrals are the transform at z = 0. A subnetwork species i or j stands for a unit vector. The first factor is
how the target is *heard* by the subnetwork, and the second how the regulator is *driven* by it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from morinet.errors import warn
from morinet.numerics.arrays import Array, Indices, Mask, Matrix, Numbers
from morinet.numerics.linear_algebra.graphs import reachable
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.solvers import Solver, dense, jittered, rescaled, shifted
from morinet.numerics.linear_systems.laurent_series import CIRCLE, Series
from morinet.numerics.linear_systems.loop_gains import Loops
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.kernel import Kernel
from morinet.projection.bulk.totals import Totals


def link_strengths(
    blocks: Blocks, units: Array, slowest: float, may_be_singular: bool, tolerance: float
) -> tuple[Array, Mask]:
    """The strength of each of `blocks.links`, and whether rounding errors leave it in doubt.

    Deviations are in `units`, one for each subnetwork species. `slowest` is the slowest rate of decay in
    the bulk, and `may_be_singular` says that it may have eigenvalues at zero.
    """
    core, has_link, links = blocks.core
    strengths = np.zeros(len(has_link))
    in_doubt = np.zeros(len(has_link), dtype=bool)
    if not has_link.any():
        return strengths, in_doubt
    n_s = core.subnetwork_size
    cuts = _Cuts(rescaled(core.matrix, np.concatenate([units, core.levels[n_s:]])), n_s, links)
    with np.errstate(all="ignore"):
        found = None if may_be_singular else cuts.at_zero()
        if found is None:
            found = cuts.towards_zero(slowest)
    values = np.where(found.grows, np.inf, found.strengths)
    # The mode that grows may have been cut off from the subnetwork together with the link.
    parting = [k for k in np.flatnonzero(found.grows) if _parts_the_bulk(core, *links[k])]
    if parting:
        values[parting] = _by_removal(core, links[parting], units, tolerance)
    strengths[has_link] = values
    in_doubt[has_link] = found.in_doubt
    return strengths, in_doubt


class _Found(NamedTuple):
    """Each is indexed by link."""

    strengths: Array  # by the formula, which takes no notice of growth
    grows: Mask  # without the link, a mode of the bulk grows
    in_doubt: Mask


class _Cuts:
    """The formula, for some links (target, regulator) of a Jacobian whose first species are the subnetwork."""

    def __init__(self, jacobian: Matrix, subnetwork_size: int, links: Indices) -> None:
        self._jacobian = jacobian
        self._subnetwork_size = subnetwork_size
        self._links = links
        self._bulk = jacobian[subnetwork_size:, subnetwork_size:]
        self._targets = links[:, 0]
        self._regulators = links[:, 1]
        self._values = jacobian[self._targets, self._regulators]
        self._is_in_bulk = links.min(axis=1) >= subnetwork_size

    def at_zero(self) -> _Found | None:
        """The formula at z = 0 itself; None if it is singular there."""
        denominators = self.denominators(0.0)
        if not (np.abs(denominators) > 1e-7).all():  # one may be zero, so that the formula is 0/0
            return None
        heard, driven = self.factors(0.0)
        heard_again, driven_again = self._disturbed(seed=0).factors(0.0)
        strengths = (
            np.abs(self._values / denominators)
            * _sum_above_noise(heard, heard_again)[self._targets]
            * _sum_above_noise(driven, driven_again)[self._regulators]
        )
        return _Found(strengths, self._growing(denominators, 0.0), np.zeros(len(strengths), dtype=bool))

    def towards_zero(self, slowest: float) -> _Found:
        """The formula's limit, for a bulk that has eigenvalues at zero, with or without a link."""
        slowest_species, _ = rate_range(self._bulk)
        radius = 0.02 * min(slowest, slowest_species)  # of a circle around zero, which no other pole is near
        heard, driven, denominators = self._series(radius)

        def limit(margin: float) -> tuple[Array, Array]:
            """The strengths, from the lowest power of z in each factor; and the denominators' signs."""
            into = heard.leading(margin).of(self._targets)
            out_of = driven.leading(margin).of(self._regulators)
            # A simple pole that rounding has moved looks like a small double one.
            below = denominators.leading(margin, lowest=-1)
            power = into.powers + out_of.powers - below.powers
            ratio = np.abs(self._values) * into.sizes * out_of.sizes / below.sizes
            return np.select([power > 0, power == 0], [0.0, ratio], np.inf), below.sums

        strengths, signs = limit(1.0)
        # A strength is in doubt if it changes noticeably without the terms that are less than ten times their noise.
        surer, _ = limit(10)
        negligible = 1e-4 * strengths[np.isfinite(strengths)].max(initial=0.0)
        grows = self._growing(signs, 1e-4 * radius)  # just right of the eigenvalues at zero
        return _Found(strengths, grows, ~np.isclose(surer, strengths, rtol=0.01, atol=negligible))

    def factors(self, z: complex) -> tuple[Numbers, Numbers]:
        """`[I, J_sb K]ᵀ` and `[I; K J_bs]`, each with a row for each species."""
        n_s = self._subnetwork_size
        solver = Solver(shifted(self._bulk, z))
        identity = np.eye(n_s)
        heard = np.concatenate([identity, solver.solve(dense(self._jacobian[:n_s, n_s:]).T, transposed=True)])
        driven = np.concatenate([identity, solver.solve(dense(self._jacobian[n_s:, :n_s]))])
        return heard, driven

    def denominators(self, z: complex) -> Numbers:
        """`1 + a K[j, i]` of each link."""
        result = np.ones(len(self._values), dtype=type(z))
        result[self._is_in_bulk] += self._loops.gains(z)
        return result

    @cached_property
    def _loops(self) -> Loops:
        return Loops(self._bulk, self._links[self._is_in_bulk] - self._subnetwork_size)

    def _disturbed(self, seed: int) -> "_Cuts":
        """The same links in a matrix that differs by rounding errors, which shows what those can do."""
        jacobian = jittered(self._jacobian, 1e-14, np.random.default_rng(seed))
        return _Cuts(jacobian, self._subnetwork_size, self._links)

    def _series(self, radius: float) -> list[Series]:
        """The two factors and the denominators, each as a Laurent series in z."""

        def parts(cuts: _Cuts, z: complex) -> tuple[Numbers, ...]:
            return *cuts.factors(z), cuts.denominators(z)[:, None]

        points = (radius * CIRCLE).tolist()
        exact = zip(*(parts(self, z) for z in points), strict=True)
        again = zip(*(parts(self._disturbed(seed), z) for seed, z in enumerate(points)), strict=True)
        return [Series(np.array(values), np.array(others)) for values, others in zip(exact, again, strict=True)]

    def _growing(self, denominators: Array, offset: float) -> Mask:
        """The links without which a mode grows, given the denominators' signs just above z = 0."""
        # A denominator is 1 at infinity, so one that starts negative has a positive root.
        result = denominators < 0
        result[self._is_in_bulk] |= self._loops.are_stabilising(offset, among=~result[self._is_in_bulk])
        if not self._loops.is_resolved:
            warn("The bulk's loops vary too sharply with frequency to be resolved, so some strengths may be infinite.")
        return result


def _sum_above_noise(values: Array, again: Array) -> Array:
    """The summed sizes in each row, without the entries that other rounding errors change by as much as themselves."""
    sizes = np.abs(values)
    return np.where(sizes > np.abs(again - values), sizes, 0.0).sum(axis=1)


def _parts_the_bulk(core: Blocks, target: int, regulator: int) -> bool:
    """Whether without a link its target is no longer driven, or its regulator no longer heard, by the subnetwork."""
    is_another = np.any(core.linear.positions != (target, regulator), axis=1)
    heads, tails = core.linear.positions[is_another].T
    subnetwork = np.arange(core.subnetwork_size)
    is_driven = reachable(core.size, tails, heads, subnetwork)[target]
    is_heard = reachable(core.size, heads, tails, subnetwork)[regulator]
    return not (is_driven and is_heard)


def _by_removal(core: Blocks, links: Indices, units: Array, tolerance: float) -> Array:
    """The strengths of some links (target, regulator) by their definition."""

    def integrals(blocks: Blocks) -> Array:
        kernel = Kernel(blocks, Totals({}), 1, blocks.inputs(1), blocks.outputs(1), tolerance)
        return kernel.whole.model.integrals()

    without = np.array([integrals(core.without_link(regulator, target)) for target, regulator in links])
    changes = without - integrals(core)
    strengths = np.abs(changes * units / units[:, None]).sum(axis=(1, 2))
    return np.where(np.isnan(strengths), np.inf, strengths)
