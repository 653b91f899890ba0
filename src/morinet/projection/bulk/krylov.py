"""A small realisation of a large bulk, by rational Krylov projection.

`L^{B,B}` is never built. Its product observables are a symmetric matrix `X` with `X′ = J X + X Jᵀ`
and `X_ss = 0`, and they drive the linear ones. First the bulk is projected onto two bases: `V` holds
what the subnetwork can excite, and `W` what it can observe. Then the reduced operator is projected
once more, from the outputs backwards. All bases grow until the answer stops moving, and
agrees with direct solves.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from morinet.numerics.arrays import Array
from morinet.numerics.exponential import MatrixExponential, StateSpace
from morinet.numerics.linear import Solver, dense_if_small, shifted
from morinet.numerics.scales import ladder, rate_range, transit_rate
from morinet.projection.blocks import Blocks, Coefficients, overlap
from morinet.projection.products import Products
from morinet.projection.units import krylov_units
from morinet.projection.verification import DirectCheck

_MOST_VECTORS = 1200
_MOST_BULK = 320
_MOST_REFINEMENTS = 16
_NEARLY_ALL = 0.8  # a basis that spans this share of the bulk is replaced by the species themselves
_LONG_PATH = 10  # bases that miss the direct solves by this many times their own change have overlooked a slow path


class Basis:
    """An orthonormal basis that holds a block `b`, and its images under `(σ − A)⁻¹` for poles σ in turn."""

    def __init__(self, start: Array, solve: Callable[[float, Array], Array]) -> None:
        self._solve = solve
        self.vectors = np.zeros((len(start), 0))
        self._steps, self.is_capped = 0, False
        self._add(start)

    def grow(self, poles: Array, steps: int, most: int) -> Array:
        while self._steps < steps and self._latest.shape[1] and self.vectors.shape[1] < most:
            self._add(self._solve(float(poles[self._steps % len(poles)]), self._latest))
            self._steps += 1
        self.is_capped = self._steps < steps and bool(self._latest.shape[1])
        return self.vectors

    def _add(self, block: Array) -> None:
        sizes = np.linalg.norm(block, axis=0)
        block = block[:, (sizes > 0) & np.isfinite(sizes)] / sizes[(sizes > 0) & np.isfinite(sizes)]
        for floor in (1e-13, 0.5):  # the second pass restores orthogonality
            if block.size:
                block, triangle, _ = la.qr(
                    block - self.vectors @ (self.vectors.T @ block), mode="economic", pivoting=True, check_finite=False
                )
                block = block[:, np.abs(np.diag(triangle)) > floor]
        self._latest = block
        self.vectors = np.hstack([self.vectors, block])


def reduce(
    blocks: Blocks, order: int, inputs: list[Coefficients], outputs: list[Coefficients], tolerance: float
) -> tuple[StateSpace, float]:
    """The realisation, and its error: the larger of its last change and its distance from direct solves."""
    bulk = _Bulk(blocks, order, inputs, outputs)
    slowest, fastest = rate_range(bulk.matrix if order == 1 else bulk.blocks.jacobian)
    # The first sizes are those that random networks needed for 1e-7. Only the checks below are trusted.
    decades, digits = math.log10(fastest / slowest), max(-math.log10(tolerance), 3) / 7
    steps: list[float] = [digits * (base + slope * decades) for base, slope in ((7, 1.9), (9.5, 3.3), (13, 5.6))]
    previous, errors = None, [math.inf]
    for level in range(_MOST_REFINEMENTS):
        poles = _poles(slowest, fastest, 6)
        if level:
            # A refinement visits every pole. One that skipped some could change nothing, and pass for converged.
            growth = 1.6 if level > 1 and errors[-1] > 1e-3 else 1.25
            steps = [max(count + len(poles), growth * count) for count in steps]
        steps = [math.ceil(count) for count in steps]
        reduced = bulk.project(poles, steps, tolerance)
        if previous is not None:
            survey = reduced.model.survey()
            change = survey.distance(previous)
            missed = bulk.check.error(survey, reduced.linear, reduced.as_input)
            errors.append(max(change, missed))
            if missed > max(_LONG_PATH * change, tolerance):
                slowest = min(slowest, transit_rate(bulk.matrix))
        if errors[-1] <= tolerance:
            return reduced.model, errors[-1]
        # Small errors that no longer fall are rounding.
        has_stalled = len(errors) > 3 and min(errors[-3:]) < 1e-5 and min(errors[-2:]) > errors[-3] / 2
        if has_stalled or reduced.is_final:
            break
        # Feedback can make the bulk much slower than any of its species.
        previous, slowest = reduced.model, 2 * reduced.slowest if reduced.slowest < slowest / 4 else slowest
    return reduced.model, max(errors[1:][-3:] if has_stalled else errors[-1:])


class _Reduced(NamedTuple):
    model: StateSpace
    linear: StateSpace  # its part for single species
    as_input: Callable[[Array, Array], Array] | None  # as `DirectCheck.error` takes it
    slowest: float  # the slowest rate of decay that the bases have found
    is_final: bool  # a basis has reached its limit


class _Bulk:
    """The bulk in its Krylov units, with the bases that grow on it."""

    def __init__(self, blocks: Blocks, order: int, inputs: list[Coefficients], outputs: list[Coefficients]) -> None:
        units, inner = krylov_units(blocks), blocks.inner
        self.blocks, self._order = blocks.in_units(units), order
        self._inputs = [{key: value / units[list(key)].prod() for key, value in signal.items()} for signal in inputs]
        self._outputs = [{key: value * units[list(key)].prod() for key, value in signal.items()} for signal in outputs]
        self._size = blocks.size - inner
        self.matrix = dense_if_small(self.blocks.jacobian[inner:, inner:])
        self._solvers: dict[float, Solver] = {}

        self._b = _linear_part(self._inputs, inner, self._size)
        self._c = _linear_part(self._outputs, inner, self._size)
        excitation = _excitation(self.blocks, self._inputs)
        self._observed = Basis(self._c, lambda pole, block: self._solver(pole).solve(block, transposed=True))
        self._excited = Basis(excitation, lambda pole, block: self._solver(pole).solve(block))
        amplitudes = np.array([[overlap(sent, read) for sent in inputs] for read in outputs])
        self.check = DirectCheck(self.blocks, self.matrix, self._b, self._c, amplitudes)
        if order == 2:
            self.check.add_products(excitation, self._outputs)

    def project(self, poles: Array, steps: list[float], tolerance: float) -> _Reduced:
        """Grow the bases for what is excited, for what is observed and for the products, each to its `steps`."""
        w = self._grown(self._observed, poles, steps[1], _MOST_VECTORS if self._order == 1 else _MOST_BULK)
        linear = StateSpace(MatrixExponential(w.T @ (self.matrix @ w)), w.T @ self._b, self._c.T @ w)
        if self._order == 1:
            model = _without_spurious_modes(linear, tolerance)
            return _Reduced(model, model, None, linear.flow.slowest, self._observed.is_capped)

        products = Products(self.blocks, self._grown(self._excited, poles, steps[0], _MOST_BULK), w, linear.flow.matrix)
        slowest = min(products.flow.slowest, linear.flow.slowest if linear.flow.size else math.inf)
        sent = products.vectors(self._inputs, linear.b, False)
        read = products.vectors(self._outputs, linear.c.T, True)
        basis = Basis(read, products.solve)
        z = basis.grow(_poles(slowest, 2 * max(products.flow.fastest, slowest), 15), int(steps[2]), _MOST_VECTORS)
        model = StateSpace(MatrixExponential(products.apply(z).T @ z), z.T @ sent, read.T @ z)
        return _Reduced(
            _without_spurious_modes(model, tolerance),
            model._replace(b=z[: len(linear.b)].T @ linear.b),
            lambda left, right: z.T @ products.outer(left, right),
            slowest,
            any(each.is_capped for each in (self._observed, self._excited, basis)),
        )

    def _grown(self, basis: Basis, poles: Array, steps: float, most: int) -> Array:
        vectors = basis.grow(poles, int(steps), most)
        return np.eye(self._size) if vectors.shape[1] > _NEARLY_ALL * self._size else vectors

    def _solver(self, pole: float) -> Solver:
        if pole not in self._solvers:
            iterate = all(known.iterates for known in self._solvers.values())
            self._solvers[pole] = Solver(shifted(self.matrix, pole), 1e-11, iterate)
        return self._solvers[pole]


def _poles(slowest: float, fastest: float, ratio: float) -> Array:
    """In an order in which any first few cover the whole range."""
    poles = ladder(slowest, fastest, ratio)
    return poles[np.argsort(np.argsort(np.arange(len(poles)) * 0.618034 % 1))]


def _without_spurious_modes(model: StateSpace, tolerance: float) -> StateSpace:
    """A projection can invent modes that do not decay. They carry almost no signal."""
    if model.flow.lasting is None:
        return model
    rest = model.decaying_part()
    peak = np.abs(rest.responses(model.flow.lags(1))).max(initial=0.0)
    return rest if model.flow.remnant(model.c, model.b).max(initial=0.0) <= tolerance * peak else model


def _linear_part(signals: list[Coefficients], inner: int, size: int) -> Array:
    result = np.zeros((size, len(signals)))
    for column, signal in enumerate(signals):
        for observable, value in signal.items():
            if len(observable) == 1:
                result[observable[0] - inner, column] = value
    return result


def _excitation(blocks: Blocks, inputs: list[Coefficients]) -> Array:
    """The bulk directions in which products start: `J_bs`, and those of the inputs."""
    inner = blocks.inner
    parts: list[Coefficients] = [
        {key[1:]: value for key, value in signal.items() if len(key) == 2 and key[0] == j}
        for signal, j in itertools.product(inputs, range(inner))
    ]
    distinct = list({frozenset(part.items()): part for part in parts if part}.values())
    return np.hstack([blocks.jacobian[inner:, :inner].toarray(), _linear_part(distinct, inner, blocks.size - inner)])
