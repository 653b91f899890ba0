"""Rational Krylov bases, onto which a large linear system is projected."""

from collections.abc import Callable

import numpy as np
import scipy.linalg as la

from morinet._deadline import check_time
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import geometric_grid
from morinet.numerics.linear_systems.state_space import StateSpace


class Basis:
    """An orthonormal basis that holds a block of vectors, and its images under `(σ − A)⁻¹` for poles σ in turn.

    Parameters
    ----------
    solve : callable
        (σ, block) -> `(σ − A)⁻¹ block`.

    Attributes
    ----------
    is_capped : bool
        Whether the last call of `grow` stopped at its limit, with more to add.
    """

    def __init__(self, start: Array, solve: Callable[[float, Array], Array]) -> None:
        self._solve = solve
        self._steps = 0
        self.vectors = np.zeros((len(start), 0))
        self.is_capped = False
        self._add(start)

    def grow(self, poles: Array, steps: int, max_vectors: int) -> Array:
        """The vectors, after `steps` solves in all, or once there are `max_vectors` of them."""
        while self._wants_more(steps) and self.vectors.shape[1] < max_vectors:
            check_time()
            pole = float(poles[self._steps % len(poles)])
            self._add(self._solve(pole, self._latest))
            self._steps += 1
        self.is_capped = self._wants_more(steps)
        return self.vectors

    def _wants_more(self, steps: int) -> bool:
        """A step that adds nothing shows that the basis is complete."""
        return self._steps < steps and self._latest.shape[1] > 0

    def _add(self, block: Array) -> None:
        sizes = np.linalg.norm(block, axis=0)
        is_usable = (sizes > 0) & np.isfinite(sizes)
        block = block[:, is_usable] / sizes[is_usable]
        # Gram-Schmidt, twice. To count as a new direction, a unit vector must keep more than rounding error outside the
        # basis at first, and most of its length in the second pass, which restores orthogonality.
        for min_norm in (1e-13, 0.5):
            if block.size:
                outside = block - self.vectors @ (self.vectors.T @ block)
                block, triangle, _ = la.qr(outside, mode="economic", pivoting=True, check_finite=False)
                block = block[:, np.abs(np.diag(triangle)) > min_norm]
        self._latest: Array = block
        self.vectors = np.hstack([self.vectors, block])


def spread_poles(slowest: float, fastest: float, ratio: float) -> Array:
    """Poles no more than `ratio` apart, in an order in which any first few cover the whole range."""
    poles = geometric_grid(slowest, fastest, ratio)
    places = np.arange(len(poles)) * 0.618034 % 1  # multiples of the golden ratio spread evenly, however many
    ranks = np.argsort(np.argsort(places))
    return poles[ranks]


def without_spurious_modes(model: StateSpace, tolerance: float) -> StateSpace:
    """Drop the lasting modes if they carry less than `tolerance` of the signal. A projection can invent such modes."""
    if model.exponential.lasting is None:
        return model
    rest = model.decaying_part()
    peak = np.abs(rest.responses(model.exponential.lags(per_octave=1))).max(initial=0.0)
    return rest if model.remnants().max(initial=0.0) <= tolerance * peak else model
