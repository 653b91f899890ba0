"""A reduced bulk against direct solves with the whole one, which owe nothing to the Krylov bases.

Two bases that agree prove nothing, since both can miss a long path. A solve at `z` feels every path that is
shorter than `1/|z|`, so the lowest point is set by the longest path that the bulk could hold.
"""

from collections.abc import Callable

import numpy as np

from morinet.numerics.arrays import Array, Matrix
from morinet.numerics.exponential import StateSpace, Survey
from morinet.numerics.linear import Solvers, rescaled, shifted
from morinet.numerics.scales import ladder, rate_range, transit_rate
from morinet.projection.blocks import Blocks, Coefficients

_DIRECTION = 0.05 + 1j  # of the points z: never a Krylov pole, since those are real, nor an undamped resonance
_RATIO = 12  # between one point and the next
_REAL_RATIO = 5  # between real points, at which a response to a kick is checked
_ABOVE_GROWTH = 3  # those points stay this many times above the rate at which an unstable network grows
_ROUNDING = 1e-13  # of a long chain of matrix products, relative to the sizes of its factors
_SOLVE_TOLERANCE = 1e-12


class DirectCheck:
    """Exact values of the memory's Laplace transform, for inputs `b` and outputs `c` on single bulk species.

    The `amplitudes`, by output and then input, are the exact values at lag zero. They show the rounding error of a
    memory that is far smaller than its inputs and outputs, which no refinement does.

    At order 2 the products need too many unknowns for a direct solve. But for `ξ₁`, `ξ₂` that each solve a linear
    system at z/2, `X = ξ₁ ξ₂ᵀ + ξ₂ ξ₁ᵀ` solves the products' equation at z exactly, for an input that is known.
    """

    def __init__(self, blocks: Blocks, bulk: Matrix, b: Array, c: Array, amplitudes: Array) -> None:
        self._blocks = blocks
        self._bulk = bulk
        self._amplitudes = amplitudes
        self._solvers = Solvers(_SOLVE_TOLERANCE)
        self._points = (_DIRECTION * ladder(transit_rate(bulk), rate_range(bulk)[1], _RATIO)).tolist()
        self._heard = [self._solve(z, c, transposed=True).T for z in self._points]  # cᵀ (z − J_bb)⁻¹
        self._transforms = np.array([heard @ b for heard in self._heard])
        self._probes: list[tuple[Array, Array]] = []
        self._probe_outputs: list[Array] = []

    def add_products(self, excitation: Array, outputs: list[Coefficients]) -> None:
        """Solve for products that start in a random mix of the subnetwork and of the bulk directions `excitation`."""
        blocks, inner, generator = self._blocks, self._blocks.inner, np.random.default_rng(0)
        curvatures = blocks.quadratic.where(blocks.quadratic.positions[:, 0] >= inner)
        rows, first, second = curvatures.positions.T
        for z, heard in zip(self._points, self._heard, strict=True):
            # The second vector is zero on the subnetwork, so that X holds no product of two subnetwork species.
            vectors = np.zeros((blocks.size, 2), dtype=complex)
            vectors[:inner, 0] = generator.standard_normal(inner)
            vectors[inner:] = self._solve(z / 2, excitation @ generator.standard_normal((excitation.shape[1], 2)))
            self._probes.append((vectors, z / 2 * vectors - blocks.jacobian @ vectors))

            result = heard[:, rows - inner] @ (curvatures.values * _products(vectors, first, second))
            for k, signal in enumerate(outputs):
                result[k] += sum(value * _products(vectors, *key) for key, value in signal.items() if len(key) == 2)
            self._probe_outputs.append(result)

    def error(self, survey: Survey, linear: StateSpace, as_input: Callable[[Array, Array], Array] | None) -> float:
        """How far a reduced model is off, relative to its largest function or integral.

        `linear` is its part for single species. `as_input` turns two matrices `p`, `q` into its input for the
        products `p qᵀ + q pᵀ`.
        """
        whole, peak, area = survey.model, survey.peak, survey.area
        damping = np.real(self._points)[:, None, None]
        misses = np.abs(np.array([linear.transform(z) for z in self._points]) - self._transforms)
        errors = [
            _share(np.abs(whole.c @ whole.b - self._amplitudes), peak, self._amplitudes),
            _share(misses, area, self._transforms),
            # An error of at most ε at every lag changes the transform by at most ε / Re z.
            _share(damping * misses, peak, damping * self._transforms),
        ]
        if as_input is not None:
            errors.append(self._product_error(whole, area, as_input))
        return float(np.nan_to_num(np.max(errors), nan=np.inf, posinf=np.inf))

    def _product_error(self, model: StateSpace, area: float, as_input: Callable[[Array, Array], Array]) -> float:
        misses = []
        for z, (vectors, inputs), expected in zip(self._points, self._probes, self._probe_outputs, strict=True):
            heard = model.flow.resolvent(model.c, z)
            # A probe can be far larger than any real input, and its own rounding error is no fault of the model.
            rounding = _ROUNDING * np.linalg.norm(heard) * np.linalg.norm(vectors) * np.linalg.norm(inputs)
            misses.append(np.abs(heard @ as_input(inputs, vectors[:, ::-1]) - expected) - rounding)
        return _share(np.array(misses), area, np.array(self._probe_outputs))

    def _solve(self, z: complex, right: Array, transposed: bool = False) -> Array:
        return self._solvers.of(shifted(self._bulk, z)).solve(right, transposed)


def kick_response_error(blocks: Blocks, loop: StateSpace, weights: Array) -> float:
    """How far the projected equations' response to a kick in each species is from that of the whole network.

    Feedback can amplify a small error of the memory, most of all near a bifurcation. `loop` is the projected
    response, and `weights` scale each entry of it. A weighted error that reaches ε near the lag `t` changes the
    transform at `z = 1/t` by about `ε t / e`.
    """
    inner, levels, flow = blocks.inner, blocks.levels, loop.flow
    jacobian = rescaled(blocks.jacobian, levels)
    slowest = max(1 / flow.horizon, _ABOVE_GROWTH * flow.growth)
    error, solvers = 0.0, Solvers(_SOLVE_TOLERANCE)
    for z in ladder(slowest, max(flow.fastest, slowest), _REAL_RATIO).tolist():
        responses = solvers.of(shifted(jacobian, z)).solve(np.eye(blocks.size, inner))
        exact = responses[:inner] * levels[:inner, None] / levels[:inner]
        error = max(error, np.e * z * np.abs((loop.transform(z)[:, :inner] - exact) * weights).max())
    return error


def _products(vectors: Array, first: Array | int, second: Array | int) -> Array:
    """Entries of `ξ₁ ξ₂ᵀ + ξ₂ ξ₁ᵀ`."""
    return vectors[first, 0] * vectors[second, 1] + vectors[first, 1] * vectors[second, 0]


def _share(misses: Array, size: float, exact: Array) -> float:
    """The largest miss, relative to a size of the reduced model, or to the exact values where those are larger."""
    largest = misses.max(initial=0.0)
    return largest and largest / max(size, np.abs(exact).max())
