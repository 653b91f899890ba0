"""A small realisation of a large bulk, by rational Krylov projection.

`L^{B,B}` is never built. Its product observables are a symmetric matrix `X` with `X′ = J X + X Jᵀ`
and `X_ss = 0`, and they drive the linear ones. First the bulk is projected onto two bases: `V` holds
what the subnetwork can excite, and `W` what it can observe. Then the reduced operator is projected
once more, from the outputs backwards. All bases grow until the answer stops moving.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from morinet.dynamics.linear import DENSE, Matrix, Solver, ladder, rate_range, shifted
from morinet.model.expressions import Array
from morinet.projection.blocks import Blocks, Signal
from morinet.projection.flow import Flow, Realisation
from morinet.projection.products import Products

_MOST_VECTORS = 1200
_MOST_BULK = 320


class Basis:
    """An orthonormal basis that holds a block `b`, and its images under `(σ − A)⁻¹` for poles σ in turn."""

    def __init__(self, start: Array, solve: Callable[[float, Array], Array]) -> None:
        self._solve = solve
        self.vectors = np.zeros((len(start), 0))
        self._steps = 0
        self._add(start)

    def grow(self, poles: Array, steps: int, most: int) -> Array:
        while self._steps < steps and self._latest.shape[1] and self.vectors.shape[1] < most:
            self._add(self._solve(float(poles[self._steps % len(poles)]), self._latest))
            self._steps += 1
        return self.vectors

    def _add(self, block: Array) -> None:
        sizes = np.linalg.norm(block, axis=0)
        block = block[:, (sizes > 0) & np.isfinite(sizes)] / sizes[(sizes > 0) & np.isfinite(sizes)]
        for floor in (1e-13, 0.5):  # the second pass restores orthogonality
            if block.size:
                block, triangle, _ = la.qr(
                    block - self.vectors @ (self.vectors.T @ block),
                    mode="economic",
                    pivoting=True,
                    check_finite=False,
                )
                block = block[:, np.abs(np.diag(triangle)) > floor]
        self._latest = block
        self.vectors = np.hstack([self.vectors, block])


def reduce(
    blocks: Blocks, order: int, inputs: list[Signal], outputs: list[Signal], tolerance: float
) -> tuple[Realisation, float]:
    """The realisation, and its distance from the one before it."""
    units = _units(blocks)
    blocks, inner = blocks.in_units(units), blocks.inner
    inputs = [{key: value / units[list(key)].prod() for key, value in signal.items()} for signal in inputs]
    outputs = [{key: value * units[list(key)].prod() for key, value in signal.items()} for signal in outputs]
    bulk: Matrix = blocks.jacobian[inner:, inner:]
    size = bulk.shape[0]
    bulk = bulk.toarray() if size <= DENSE else bulk
    solvers: dict[float, Solver] = {}

    def solver(pole: float) -> Solver:
        if pole not in solvers:
            solvers[pole] = Solver(shifted(bulk, pole), 1e-11, all(known.iterates for known in solvers.values()))
        return solvers[pole]

    b, c = _linear_part(inputs, inner, size), _linear_part(outputs, inner, size)
    observed = Basis(c, lambda pole, block: solver(pole).solve(block, transposed=True))
    excited = Basis(_excitation(blocks, inputs), lambda pole, block: solver(pole).solve(block))
    slowest, fastest = rate_range(bulk if order == 1 else blocks.jacobian)
    steps = 9 + 4 * math.log10(fastest / slowest)
    best: tuple[Realisation | None, float] = None, math.inf
    previous, stalled = None, 0
    for _ in range(12):
        poles = _interleaved(ladder(slowest, fastest, 2.5))
        w = observed.grow(poles, round(steps), _MOST_VECTORS if order == 1 else _MOST_BULK)
        w = np.eye(size) if w.shape[1] > 0.7 * size else w
        linear = Realisation(Flow(w.T @ (bulk @ w)), w.T @ b, c.T @ w)
        if order == 1:
            model, flows = linear, [linear.flow]
        else:
            v = excited.grow(poles, round(steps), _MOST_BULK)
            products = Products(blocks, np.eye(size) if v.shape[1] > 0.7 * size else v, w, linear.flow.matrix)
            model, flows = (
                _project_products(products, linear, inputs, outputs, round(1.6 * steps)),
                [products.flow],
            )
        model = _without_spurious_modes(model, tolerance)
        error = math.inf if previous is None else model.distance(previous)
        stalled = 0 if error < best[1] / 2 or error > 1e-5 else stalled + 1
        if error <= best[1]:
            best = model, error
        if error <= tolerance or stalled == 2 or model.flow.size >= _MOST_VECTORS:
            break
        # Feedback can make the bulk much slower than any of its species.
        slowest = min(slowest, *(2 * flow.slowest for flow in flows))
        previous, steps = model, steps * (1.2 if previous is None else 1.3)
    return best[0] or model, best[1]


def _project_products(
    products: Products, linear: Realisation, inputs: list[Signal], outputs: list[Signal], steps: int
) -> Realisation:
    b, c = (
        products.vectors(inputs, linear.b, is_output=False),
        products.vectors(outputs, linear.c.T, is_output=True),
    )
    slowest = min(products.flow.slowest, linear.flow.slowest if linear.flow.size else math.inf)
    poles = ladder(2 * slowest, 2 * max(products.flow.fastest, slowest), 6)
    basis = Basis(c, products.solve).grow(_interleaved(poles), steps, _MOST_VECTORS)
    return Realisation(Flow(products.apply(basis).T @ basis), basis.T @ b, c.T @ basis)


def _without_spurious_modes(model: Realisation, tolerance: float) -> Realisation:
    """A projection can invent modes that do not decay. They carry almost no signal."""
    if model.flow.lasting is None:
        return model
    rest = model.decaying_part()
    peak = np.abs(rest.responses(model.flow.lags(1))).max(initial=0.0)
    return rest if model.flow.remnant(model.c, model.b).max(initial=0.0) <= tolerance * peak else model


def _interleaved(poles: Array) -> Array:
    """An order in which any first few poles cover the whole range."""
    return poles[np.argsort(np.argsort(np.arange(len(poles)) * 0.618034 % 1))]


def _linear_part(signals: list[Signal], inner: int, size: int) -> Array:
    result = np.zeros((size, len(signals)))
    for column, signal in enumerate(signals):
        for observable, value in signal.items():
            if len(observable) == 1:
                result[observable[0] - inner, column] = value
    return result


def _excitation(blocks: Blocks, inputs: list[Signal]) -> Array:
    """The bulk directions in which products start: `J_bs`, and those of the inputs."""
    inner = blocks.inner
    parts = [
        {key[1:]: value for key, value in signal.items() if len(key) == 2 and key[0] == j}
        for signal, j in itertools.product(inputs, range(inner))
    ]
    distinct = list({frozenset(part.items()): part for part in parts if part}.values())
    return np.hstack([blocks.jacobian[inner:, :inner].toarray(), _linear_part(distinct, inner, blocks.size - inner)])


def _units(blocks: Blocks) -> Array:
    """Units in which decay dominates each row and each column as evenly as it can.

    An orthogonal projection of such a matrix stays stable, whatever its rates and its concentrations.
    """
    strength = abs(blocks.jacobian)
    rates = np.maximum(strength.diagonal(), rate_range(strength)[0])
    coupling = (
        sp.diags_array(rates**-0.5) @ (strength - sp.diags_array(strength.diagonal())) @ sp.diags_array(rates**-0.5)
    )
    coupling = sp.csr_array(coupling).power(2)
    squares = blocks.levels**2 * rates
    squares /= np.exp(np.log(squares).mean())
    for _ in range(30):
        incoming, outgoing = (coupling @ squares) / squares, (coupling.T @ (1 / squares)) * squares
        squares *= ((incoming + 0.01) / (outgoing + 0.01)) ** 0.25
    units = np.sqrt(squares)
    # A common factor weighs products against single species.
    quadratic = blocks.in_units(units).quadratic
    curvature = np.abs(quadratic.values) / np.sqrt(
        rates[quadratic.positions[:, 0]] * rates[quadratic.positions[:, 1:]].sum(axis=1)
    )
    return units / (curvature.max(initial=0.0) or 1.0)
