"""A link's influence: the gain of the feedback loops that run through both the link and the subnetwork.

Weakening the link j → i takes `u` out of column j of the Jacobian. With `K = (z − J_bb)⁻¹`,

    gain(z) = e_jᵀ [I; K J_bs] (z − Ωᵀ − M̂(z)ᵀ)⁻¹ [I, J_sb K] u,        influence = max over ω of |gain(iω)|,

where `M̂` is the Laplace transform of the linear memory. So the influence is the gain's L∞ norm. The gain is the
derivative of `ln det(z − Ω − M̂(z))`, so it has no units. Two block solves at a frequency serve every link.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from morinet.errors import warn
from morinet.numerics.arrays import Array, ComplexArray, Indices, Mask, Matrix
from morinet.numerics.linear_algebra.batched import Resolvents, chunks, solve_each
from morinet.numerics.linear_algebra.graphs import strong_components
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.linear_algebra.solvers import dense, dense_if_small, magnitudes, rescaled
from morinet.numerics.linear_algebra.triplets import Entries
from morinet.numerics.linear_systems.frequency_response import Sweep
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.totals import Sums


@dataclass(frozen=True)
class _Options:
    """For the sweep over the frequency."""

    rtol: float = 4e-3  # of an interpolated gain, against its peak. Adding the checked sample gains a factor of 16
    negligible: float = 1e-9  # errors below this fraction of the greatest gain are not worth further samples
    atol: float = 1e-13  # nor are errors below this, however small all gains are
    max_noise: float = 1e-6  # in the smallest gains, as a fraction of the greatest
    noise_margin: float = 10  # by which rounding errors at other frequencies may exceed those at zero
    # These two are fractions of the slowest rate.
    offsets: tuple[float, ...] = (0.0, 1e-24, 1e-18, 1e-13, 1e-10, 1e-7, 1e-4)  # from the imaginary axis
    leak: float = 1e-6  # an unbounded gain is reported as if every species decayed faster by this


_OPTIONS = _Options()


def link_influences(blocks: Blocks, laws: Sums, regulators: Indices, effects: Entries) -> tuple[Array, Mask, Mask]:
    """The influence of each link, whether its gain is unbounded, and whether it is only rounding noise.

    An unbounded value holds only with a slow leak.
    A link is given by its regulator j and its column `u` of `effects`. `laws` maps a species to the weights of the
    others in its conservation law, as `Laws.separated` does for the bulk.
    """
    values = np.zeros(len(regulators))
    is_unbounded = np.zeros(len(regulators), dtype=bool)
    is_noise = np.zeros(len(regulators), dtype=bool)
    looping = _on_a_loop(blocks, regulators, effects)
    if not looping.any():
        return values, is_unbounded, is_noise
    changed, link, sizes = effects.where(looping[effects.columns])
    gains = _Gains(blocks, laws, regulators[looping], Entries(changed, looping.cumsum()[link] - 1, sizes))
    with np.errstate(all="ignore"):
        offset, noise = _nearest_to_the_axis(gains)
        # Noise was measured at one point only, so each gain is also allowed some of the others'.
        shared_noise = min(_OPTIONS.noise_margin * noise.max(), _OPTIONS.max_noise)
        peaks, has_pole = _peaks(gains, offset, noise + shared_noise)
        has_pole |= _has_pole_at_zero(gains, offset)
        if has_pole.any():
            leaky_peaks, _ = _peaks(gains, max(offset, _OPTIONS.leak * gains.slowest), shared_noise)
            peaks = np.where(has_pole, leaky_peaks, peaks)
    values[looping] = peaks
    is_unbounded[looping] = has_pole
    # In a stiff network the perturbation overstates the noise, so it is believed only for the tiniest gains.
    is_noise[looping] = peaks <= np.minimum(_OPTIONS.noise_margin * noise, _OPTIONS.atol)
    return values, is_unbounded, is_noise


def _peaks(gains: "_Gains", offset: float, noise: Array | float) -> tuple[Array, Mask]:
    """The largest size of each gain along `z = offset + iω`, and whether it has a pole there."""

    def allowed(samples: ComplexArray, peaks: Array) -> Array:
        return _OPTIONS.rtol * peaks + noise + _OPTIONS.negligible * min(peaks.max(), 1.0) + _OPTIONS.atol

    sweep = Sweep(lambda frequencies: gains(offset + 1j * frequencies), gains.jacobian, allowed)
    if not sweep.is_complete:
        warn("The loop gains vary too sharply with frequency to be resolved, so some influences may be too low.")
    peaks = sweep.peaks()
    return peaks, sweep.has_pole | ~np.isfinite(peaks)


def _on_a_loop(blocks: Blocks, regulators: Indices, effects: Entries) -> Mask:
    """Which links lie on a closed path through the subnetwork. All others have an influence of exactly zero."""
    changed, link, _ = effects
    targets, sources = blocks.linear.positions[blocks.linear.values != 0].T
    tails, heads = np.concatenate([regulators[link], sources]), np.concatenate([changed, targets])
    component = strong_components(blocks.size, tails, heads)
    holds_subnetwork = np.zeros(blocks.size, dtype=bool)  # by component
    holds_subnetwork[component[: blocks.subnetwork_size]] = True
    returns = np.zeros(len(regulators), dtype=bool)
    returns[link[component[changed] == component[regulators[link]]]] = True
    return returns & holds_subnetwork[component[regulators]]


def _nearest_to_the_axis(gains: "_Gains") -> tuple[float, Array]:
    """The least real part of z at which rounding errors leave the gains alone, and their effect there.

    It is zero, unless the state is degenerate or the bulk sums its input without ever forgetting it.
    """
    for fraction in _OPTIONS.offsets:
        offset = fraction * gains.slowest
        values, perturbed = gains.plain_and_perturbed(offset)
        sizes = np.abs(values)
        noise = np.abs(perturbed - values)
        allowed = _OPTIONS.rtol * sizes + _OPTIONS.max_noise * min(sizes.max(), 1.0) + _OPTIONS.negligible
        if (noise <= allowed).all():
            break
    else:
        warn("The network's rates span so many decades that rounding errors blur the influences of its links.")
    return offset, noise


def _has_pole_at_zero(gains: "_Gains", offset: float) -> Mask:
    """Which gains keep growing as 1/z towards zero: they more than halve at four times the offset."""
    if not offset:
        return np.array(False)
    near, far = np.abs(gains(np.array([offset, 4 * offset], dtype=complex)))
    return (near > 2 * far) & (near > _OPTIONS.max_noise)


class _Gains:
    """`gain(z)` of some links, for deviations in units of the species' levels.

    Each conservation law replaces the equation of one of its species, by `c · δx = 0`. That changes no gain,
    since `c · u = 0`, but it removes the laws' zero eigenvalues. The system is then `(z E − A) δx = u`.
    """

    def __init__(self, blocks: Blocks, laws: Sums, regulators: Indices, effects: Entries) -> None:
        levels = blocks.levels
        self._subnetwork_size = blocks.subnetwork_size
        self._regulators = regulators
        self.jacobian = rescaled(blocks.matrix, levels)
        self.slowest, _ = rate_range(self.jacobian)

        # Rows of one size keep slow species accurate beside fast ones.
        row_sizes = _largest_in_rows(self.jacobian)
        self._e = 1 / np.where(row_sizes > 0, row_sizes, self.slowest)
        self._e[list(laws)] = 0.0
        a: Matrix = self._e[:, None] * self.jacobian  # type: ignore[assignment]
        if laws:
            a = a - _law_rows(laws, levels)
        a = dense_if_small(a)

        s, b = slice(self._subnetwork_size), slice(self._subnetwork_size, None)
        self._a_ss = dense(a[s, s])
        self._a_sb = dense(a[s, b])
        self._a_bs = dense(a[b, s])
        self._bulk = Resolvents(a[b, b])
        self._identity = np.eye(self._subnetwork_size)
        changed, link, sizes = effects
        scaled = sizes * self._e[changed] * levels[regulators[link]] / levels[changed]
        self._effects = Entries(link, changed, scaled).matrix(len(regulators), blocks.size)  # a row a link

    def __call__(self, points: ComplexArray) -> ComplexArray:
        """Indexed by point z, then link."""
        numbers = self._subnetwork_size * sum(self._effects.shape)
        return np.concatenate([self._batch(points[part, None] * self._e) for part in chunks(len(points), numbers)])

    def plain_and_perturbed(self, z: float) -> ComplexArray:
        """The gains at one point, and those with an extra decay of every species that stands for rounding errors."""
        diagonal = z * self._e
        return self._batch(np.array([diagonal, diagonal + 1e-15 * (self._e > 0)], dtype=complex))

    def _batch(self, diagonals: ComplexArray) -> ComplexArray:
        """The gains for some diagonals of `z E`."""
        n_s, (count, size) = self._subnetwork_size, diagonals.shape
        # Both are indexed by point, then species, then subnetwork species.
        driven = np.empty((count, size, n_s), dtype=complex)  # [I; K J_bs]
        heard = np.empty_like(driven)  # [I, J_sb K]ᵀ
        driven[:, :n_s] = heard[:, :n_s] = self._identity
        driven[:, n_s:], heard[:, n_s:] = self._bulk.both_ways(diagonals[:, n_s:], self._a_bs, self._a_sb.T)
        # z − Ωᵀ − M̂ᵀ
        characteristic = diagonals[:, :n_s, None] * self._identity - self._a_ss - self._a_sb @ driven[:, n_s:]
        closed = driven @ solve_each(characteristic, self._identity)
        # Every `u` is applied to every point at once. Below, p is the point, l the link and s the subnetwork species.
        returned = self._effects @ heard.transpose(1, 0, 2).reshape(size, -1)
        return np.einsum("pls,lps->pl", closed[:, self._regulators], returned.reshape(-1, count, n_s))


def _largest_in_rows(matrix: Matrix) -> Array:
    largest = magnitudes(matrix).max(axis=1)
    return largest.toarray().ravel() if isinstance(largest, sp.coo_array) else largest


def _law_rows(laws: Sums, levels: Array) -> sp.csr_array:
    """Each law in the row of the species that it replaces, with its largest weight one."""
    cells = []
    for pivot, others in laws.items():
        weights = {key: weight * levels[key] for key, weight in {pivot: 1.0, **others}.items()}
        largest = max(map(abs, weights.values()))
        cells += [(pivot, key, weight / largest) for key, weight in weights.items()]
    rows, columns, values = zip(*cells, strict=True)
    return sp.csr_array((values, (rows, columns)), shape=(len(levels), len(levels)))
