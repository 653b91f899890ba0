"""A reduced bulk against direct solves with the whole one, which owe nothing to the Krylov bases.

Two bases that agree prove nothing, since both can miss a long path. A solve at `z` feels every path that is
shorter than `1/|z|`, so the lowest point is set by the longest path that the bulk could hold.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from morinet.numerics.arrays import Array, ComplexArray, Indices, Matrix, Numbers
from morinet.numerics.linear_algebra.scales import geometric_grid, rate_range, transit_rate
from morinet.numerics.linear_algebra.solvers import Solvers, shifted
from morinet.numerics.linear_systems.state_space import StateSpace, Survey, worst
from morinet.projection.blocks import Blocks
from morinet.projection.observables import Coefficients

# Two matrices `p` and `q` -> the reduced model's input that sets the products to `p qᵀ + q pᵀ`
ProductInput: TypeAlias = Callable[[Numbers, Numbers], Numbers]

CHECK_RTOL = 1e-12  # of the solves in a check, which must be better than what they check


class _Probe(NamedTuple):
    """An exact solution for the products at one point z."""

    vectors: ComplexArray  # ξ₁ and ξ₂, as columns
    inputs: ComplexArray  # (z/2 − J) ξ for each
    outputs: ComplexArray  # what each output reads


class DirectCheck:
    """Exact values of the memory's Laplace transform, for the inputs `sent` and outputs `read` on single bulk species.

    The `amplitudes`, by output and then input, are the exact values at lag zero. They show the rounding error of a
    memory that is far smaller than its inputs and outputs, which no refinement does.

    At order 2 the products need too many unknowns for a direct solve. But for `ξ₁`, `ξ₂` that each solve a linear
    system at z/2, `X = ξ₁ ξ₂ᵀ + ξ₂ ξ₁ᵀ` solves the products' equation at z exactly, for an input that is known.
    """

    def __init__(self, blocks: Blocks, bulk: Matrix, sent: Array, read: Array, amplitudes: Array) -> None:
        self._blocks = blocks
        self._bulk = bulk
        self._amplitudes = amplitudes
        self._solvers = Solvers(CHECK_RTOL)
        _, fastest = rate_range(bulk)
        # Each point feels about a decade of rates. None is a Krylov pole, as those are real, nor an undamped resonance.
        self._points = ((0.05 + 1j) * geometric_grid(transit_rate(bulk), fastest, 12)).tolist()
        self._heard = [self._solve(z, read, transposed=True).T for z in self._points]  # readᵀ (z − J_bb)⁻¹
        self._transforms = np.array([heard @ sent for heard in self._heard])
        self._probes: list[_Probe] = []

    def add_products(self, excitation: Array, outputs: list[Coefficients]) -> None:
        """Solve for products that start in a random mix of the subnetwork and of the bulk directions `excitation`."""
        blocks, n_s = self._blocks, self._blocks.subnetwork_size
        generator = np.random.default_rng(0)
        curvatures = blocks.quadratic.where(blocks.quadratic.targets >= n_s)
        targets, first, second = curvatures.positions.T
        for z, heard in zip(self._points, self._heard, strict=True):
            # The second vector is zero on the subnetwork, so that X holds no product of two subnetwork species.
            vectors = np.zeros((blocks.size, 2), dtype=complex)
            vectors[:n_s, 0] = generator.standard_normal(n_s)
            vectors[n_s:] = self._solve(z / 2, excitation @ generator.standard_normal((excitation.shape[1], 2)))

            # An output reads the products through the single species that they drive, and directly.
            readings = heard[:, targets - n_s] @ (curvatures.values * _products(vectors, first, second))
            for k, read in enumerate(outputs):
                readings[k] += sum(value * _products(vectors, *key) for key, value in read.items() if len(key) == 2)
            self._probes.append(_Probe(vectors, z / 2 * vectors - blocks.jacobian @ vectors, readings))

    def error(self, survey: Survey, linear: StateSpace, product_input: ProductInput | None) -> float:
        """How far a reduced model is off, relative to its largest function or integral.

        `linear` is its part for single species.
        """
        whole, peak, area = survey.model, survey.peak, survey.area
        damping = np.real(self._points)[:, None, None]
        misses = np.abs(np.array([linear.transform(z) for z in self._points]) - self._transforms)
        errors = [
            _relative(np.abs(whole.c @ whole.b - self._amplitudes), peak, self._amplitudes),
            _relative(misses, area, self._transforms),
            # An error of at most ε at every lag changes the transform by at most ε / Re z.
            _relative(damping * misses, peak, damping * self._transforms),
        ]
        if product_input is not None:
            errors.append(self._product_error(whole, area, product_input))
        return worst(errors)

    def _product_error(self, model: StateSpace, area: float, product_input: ProductInput) -> float:
        misses = []
        for z, probe in zip(self._points, self._probes, strict=True):
            heard = model.exponential.resolvent(model.c, z)
            readings = heard @ product_input(probe.inputs, probe.vectors[:, ::-1])
            # A probe can be far larger than any real input, and its own rounding error is no fault of the model.
            rounding = 1e-13 * np.linalg.norm(heard) * np.linalg.norm(probe.vectors) * np.linalg.norm(probe.inputs)
            misses.append(np.abs(readings - probe.outputs) - rounding)
        return _relative(np.array(misses), area, np.array([probe.outputs for probe in self._probes]))

    def _solve(self, z: complex, right: Array, transposed: bool = False) -> ComplexArray:
        return self._solvers.of(shifted(self._bulk, z)).solve(right, transposed)


def _products(vectors: ComplexArray, first: Indices | int, second: Indices | int) -> ComplexArray:
    """Entries of `ξ₁ ξ₂ᵀ + ξ₂ ξ₁ᵀ`."""
    return vectors[first, 0] * vectors[second, 1] + vectors[first, 1] * vectors[second, 0]


def _relative(misses: Array, size: float, exact: Numbers) -> float:
    """The largest miss, relative to a size of the reduced model, or to the exact values where those are larger."""
    largest = misses.max(initial=0.0)
    return largest / max(size, np.abs(exact).max()) if largest else 0.0
