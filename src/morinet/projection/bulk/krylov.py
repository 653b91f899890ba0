"""Model order reduction of a large bulk, by rational Krylov projection.

`L^{B,B}` is never built. Its product observables are a symmetric matrix `X` with `X′ = J X + X Jᵀ`
and `X_ss = 0`, and they drive the linear ones. First the bulk is projected onto two bases: `V` holds
what the subnetwork can excite, and `W` what it can observe. Then the reduced operator is projected
once more, from the outputs backwards, onto a basis `Z`. All three grow until the answer stops moving, and
agrees with direct solves.
"""

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.scales import rate_range, transit_rate
from morinet.numerics.linear_algebra.solvers import Solver, dense_if_small, shifted
from morinet.numerics.linear_systems.rational_krylov import Basis, spread_poles, without_spurious_modes
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.products import Products
from morinet.projection.bulk.verification import DirectCheck, ProductInput
from morinet.projection.observables import Coefficients, overlap

_MAX_VECTORS = 1200  # in the last basis, which becomes a dense matrix to exponentiate
_MAX_BULK = 320  # in V and in W at order 2, where the work grows with the cube of their size


@dataclass(frozen=True)
class _Options:
    """For the bases, and their refinement."""

    max_span: float = 0.8  # a basis that spans more than this fraction of the bulk is replaced by the species
    pole_ratio: float = 6  # between the poles of V and W
    product_pole_ratio: float = 15  # and of Z, whose every pole costs a solve for each product in S
    solve_rtol: float = 1e-11  # an inexact solve only tilts a basis a little, and the result is checked
    # For V, W and Z: a base, and more for each decade of rates. Random networks needed these; only checks are trusted.
    first_steps: tuple[tuple[float, float], ...] = ((7, 1.9), (9.5, 3.3), (13, 5.6))

    max_refinements: int = 16  # by then the bases have grown thirtyfold
    growth: float = 1.25  # of the bases, from one refinement to the next
    fast_growth: float = 1.6  # while the error is above `large_error`
    large_error: float = 1e-3
    patience: int = 3  # refinements over which an error must at least halve
    rounding_floor: float = 1e-5  # an error below this that does not is rounding, which larger bases cannot mend


_OPTIONS = _Options()


class _Steps(NamedTuple):
    """How many solves each basis takes."""

    excited: int
    observed: int
    products: int

    def grown(self, factor: float, min_increase: int) -> "_Steps":
        return _Steps(*(math.ceil(max(count + min_increase, factor * count)) for count in self))


class _Reduced(NamedTuple):
    model: StateSpace
    linear: StateSpace  # its part for single species
    product_input: ProductInput | None
    slowest: float  # the slowest rate of decay that the bases have found
    is_final: bool  # a basis has reached its limit


def reduce_bulk(
    blocks: Blocks, order: int, inputs: list[Coefficients], outputs: list[Coefficients], tolerance: float
) -> tuple[StateSpace, float]:
    """The responses, and their error: the larger of their last change and their distance from direct solves."""
    bulk = _Bulk(blocks, order, inputs, outputs)
    slowest, fastest = rate_range(bulk.matrix if order == 1 else bulk.blocks.jacobian)
    steps = _first_steps(fastest / slowest, tolerance)
    previous: StateSpace | None = None
    errors: list[float] = []
    for _ in range(_OPTIONS.max_refinements):
        poles = spread_poles(slowest, fastest, _OPTIONS.pole_ratio)
        if previous is not None:
            # A refinement visits every pole. One that skipped some could change nothing, and pass for converged.
            is_far_off = bool(errors) and errors[-1] > _OPTIONS.large_error
            steps = steps.grown(_OPTIONS.fast_growth if is_far_off else _OPTIONS.growth, min_increase=len(poles))
        reduced = bulk.project(poles, steps, tolerance)
        if previous is not None:
            survey = reduced.model.survey()
            change = survey.distance(previous)
            missed = bulk.check.error(survey, reduced.linear, reduced.product_input)
            errors.append(max(change, missed))
            if errors[-1] <= tolerance:
                return reduced.model, errors[-1]
            # Bases that miss the direct solves by far more than their own change have overlooked a slow path.
            if missed > max(10 * change, tolerance):
                slowest = min(slowest, transit_rate(bulk.matrix))
        if _has_stalled(errors):
            return reduced.model, max(errors[-_OPTIONS.patience :])
        if reduced.is_final:
            break
        if reduced.slowest < slowest / 4:  # feedback can make the bulk slower than any species, and the poles follow
            slowest = 2 * reduced.slowest
        previous = reduced.model
    return reduced.model, errors[-1] if errors else math.inf


def fills_the_bulk(blocks: Blocks, sent: Coefficients) -> bool:
    """Whether the products in an input enter the bulk in so many places that `V` will be all of it."""
    size = blocks.size - blocks.subnetwork_size
    entries = {key[1] for key in sent if len(key) == 2}
    min_steps, _ = _OPTIONS.first_steps[0]
    return size <= min(_MAX_BULK, min_steps * len(entries))


def _first_steps(stiffness: float, tolerance: float) -> _Steps:
    decades = math.log10(stiffness)
    # They were fitted for seven digits. Below three, smaller bases would save nothing.
    scale = max(-math.log10(tolerance), 3) / 7
    return _Steps(*(math.ceil(scale * (base + slope * decades)) for base, slope in _OPTIONS.first_steps))


def _has_stalled(errors: list[float]) -> bool:
    """Whether the errors are small, and no longer fall."""
    if len(errors) < _OPTIONS.patience:
        return False
    earlier, *later = errors[-_OPTIONS.patience :]
    return min(earlier, *later) < _OPTIONS.rounding_floor and min(later) > earlier / 2


class _Bulk:
    """The bulk in its Krylov units, with the bases that grow on it."""

    def __init__(self, blocks: Blocks, order: int, inputs: list[Coefficients], outputs: list[Coefficients]) -> None:
        units, n_s = _krylov_units(blocks), blocks.subnetwork_size
        self.blocks = blocks.in_units(units)
        self.matrix = dense_if_small(self.blocks.jacobian[n_s:, n_s:])
        self._order = order
        self._size = blocks.size - n_s
        self._inputs = [{key: value / units[list(key)].prod() for key, value in sent.items()} for sent in inputs]
        self._outputs = [{key: value * units[list(key)].prod() for key, value in read.items()} for read in outputs]
        self._solvers: dict[float, Solver] = {}

        self._sent = _on_single_species(blocks, self._inputs)
        self._read = _on_single_species(blocks, self._outputs)
        excitation = _excitation(self.blocks, self._inputs)
        self._observed = Basis(self._read, lambda pole, block: self._solver(pole).solve(block, transposed=True))
        self._excited = Basis(excitation, lambda pole, block: self._solver(pole).solve(block))
        amplitudes = np.array([[overlap(sent, read) for sent in inputs] for read in outputs])
        self.check = DirectCheck(self.blocks, self.matrix, self._sent, self._read, amplitudes)
        if order == 2:
            self.check.add_products(excitation, self._outputs)

    def project(self, poles: Array, steps: _Steps, tolerance: float) -> _Reduced:
        """Grow the bases, and project the bulk onto them."""
        w = self._grown(self._observed, poles, steps.observed, _MAX_VECTORS if self._order == 1 else _MAX_BULK)
        linear = StateSpace(MatrixExponential(w.T @ (self.matrix @ w)), w.T @ self._sent, self._read.T @ w)
        if self._order == 1:
            model = without_spurious_modes(linear, tolerance)
            return _Reduced(model, model, None, linear.exponential.slowest, self._observed.is_capped)

        v = self._grown(self._excited, poles, steps.excited, _MAX_BULK)
        products = Products(self.blocks, v, w, linear.exponential.matrix)
        slowest = min(products.slowest, linear.exponential.slowest if linear.exponential.size else math.inf)
        fastest = 2 * max(products.fastest, slowest)  # a product decays at the sum of its factors' rates
        read = products.vectors(self._outputs, linear.c.T, is_output=True)
        basis = Basis(read, products.solve)
        z = basis.grow(spread_poles(slowest, fastest, _OPTIONS.product_pole_ratio), steps.products, _MAX_VECTORS)
        sent = products.inputs_in(z, self._inputs, linear.b)
        model = StateSpace(MatrixExponential(products.apply(z).T @ z), sent, read.T @ z)
        return _Reduced(
            model=without_spurious_modes(model, tolerance),
            linear=StateSpace(model.exponential, z[: len(linear.b)].T @ linear.b, model.c),
            product_input=lambda left, right: z.T @ products.outer(left, right),
            slowest=slowest,
            is_final=self._observed.is_capped or self._excited.is_capped or basis.is_capped,
        )

    def _grown(self, basis: Basis, poles: Array, steps: int, max_size: int) -> Array:
        vectors = basis.grow(poles, steps, max_size)
        return np.eye(self._size) if vectors.shape[1] > _OPTIONS.max_span * self._size else vectors

    def _solver(self, pole: float) -> Solver:
        """Each pole is met many times. Once iteration has failed at any of them, new ones are factorised."""
        if pole not in self._solvers:
            iterate = all(known.iterates for known in self._solvers.values())
            self._solvers[pole] = Solver(shifted(self.matrix, pole), _OPTIONS.solve_rtol, iterate)
        return self._solvers[pole]


def _on_single_species(blocks: Blocks, combinations: list[Coefficients]) -> Array:
    """A column for each combination, with a row for each bulk species. Products are left out."""
    n_s = blocks.subnetwork_size
    result = np.zeros((blocks.size - n_s, len(combinations)))
    for column, coefficients in enumerate(combinations):
        for observable, value in coefficients.items():
            if len(observable) == 1:
                result[observable[0] - n_s, column] = value
    return result


def _excitation(blocks: Blocks, inputs: list[Coefficients]) -> Array:
    """The bulk directions in which products start: `J_bs`, and what an input multiplies a subnetwork species by."""
    n_s = blocks.subnetwork_size
    distinct: dict[Hashable, Coefficients] = {}
    for sent, species in itertools.product(inputs, range(n_s)):
        cofactors: Coefficients = {key[1:]: value for key, value in sent.items() if len(key) == 2 and key[0] == species}
        if cofactors:
            distinct[frozenset(cofactors.items())] = cofactors
    return np.hstack([blocks.jacobian[n_s:, :n_s].toarray(), _on_single_species(blocks, list(distinct.values()))])


def _krylov_units(blocks: Blocks) -> Array:
    """Units for the species in which an orthogonal projection stays stable, whatever the rates and the levels.

    A projection of `J` is stable if `J + Jᵀ` is. That depends on the units, and holds best where decay outweighs
    the couplings in every row and every column.
    """
    strength = abs(blocks.jacobian)
    slowest, _ = rate_range(strength)
    rates = np.maximum(strength.diagonal(), slowest)
    return _with_curvature_one(blocks, rates, _balanced_units(strength, rates, blocks.levels))


def _balanced_units(strength: sp.csr_array, rates: Array, levels: Array) -> Array:
    """Osborne's balancing: units in which what comes into each species is as strong as what goes out of it."""
    per_root_rate = sp.diags_array(rates ** (-1 / 2))
    off_diagonal = strength - sp.diags_array(strength.diagonal())
    coupling = sp.csr_array(per_root_rate @ off_diagonal @ per_root_rate).power(2)
    # A level that is almost zero says nothing about how far that species can be moved.
    squares = np.maximum(levels / levels.max(), 1e-6) ** 2 * rates  # of the units
    squares /= np.exp(np.log(squares).mean())
    weak = 0.01  # below this coupling there is nothing to balance, and the end of a chain would drift for ever
    for _ in range(30):  # the units need be only roughly right
        incoming = (coupling @ squares) / squares
        outgoing = (coupling.T @ (1 / squares)) * squares
        # This is half of the power that would balance one species, since its neighbours move too.
        squares *= ((incoming + weak) / (outgoing + weak)) ** 0.25
    return np.sqrt(squares)


def _with_curvature_one(blocks: Blocks, rates: Array, units: Array) -> Array:
    """The units times a common factor, with which the strongest quadratic term is as strong as decay."""
    terms = blocks.in_units(units).quadratic
    decays = np.sqrt(rates[terms.targets] * rates[terms.factors].sum(axis=1))
    strongest = (np.abs(terms.values) / decays).max(initial=0.0)
    return units / (strongest or 1.0)
