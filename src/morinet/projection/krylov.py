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

from morinet.dynamics.linear import DENSE, Matrix, Solver, ladder, rate_range, shifted
from morinet.model.expressions import Array
from morinet.projection.blocks import Blocks, Signal
from morinet.projection.flow import Flow, Realisation
from morinet.projection.products import Products
from morinet.projection.units import krylov_units

_MOST_VECTORS = 1200
_MOST_BULK = 320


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
    blocks: Blocks, order: int, inputs: list[Signal], outputs: list[Signal], tolerance: float
) -> tuple[Realisation, float]:
    """The realisation, and its distance from the one before it."""
    units = krylov_units(blocks)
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
    # The first sizes are those that random networks needed for 1e-7. Only the check below is trusted.
    decades, digits = math.log10(fastest / slowest), max(-math.log10(tolerance), 3) / 7
    steps: list[float] = [digits * (base + slope * decades) for base, slope in ((7, 1.9), (9.5, 3.3), (13, 5.6))]
    previous, errors = None, [math.inf]
    for level in range(16):
        poles = _poles(slowest, fastest, 6)
        if level:
            # A refinement visits every pole. One that skipped some could change nothing, and pass for converged.
            growth = 1.6 if level > 1 and errors[-1] > 1e-3 else 1.25
            steps = [max(count + len(poles), growth * count) for count in steps]
        steps = [math.ceil(count) for count in steps]
        w = observed.grow(poles, int(steps[1]), _MOST_VECTORS if order == 1 else _MOST_BULK)
        w = np.eye(size) if w.shape[1] > 0.8 * size else w
        model = linear = Realisation(Flow(w.T @ (bulk @ w)), w.T @ b, c.T @ w)
        bases, rates = [observed], linear.flow.slowest
        if order == 2:
            v = excited.grow(poles, int(steps[0]), _MOST_BULK)
            products = Products(blocks, np.eye(size) if v.shape[1] > 0.8 * size else v, w, linear.flow.matrix)
            rates = min(products.flow.slowest, rates if linear.flow.size else math.inf)
            sent, read = products.vectors(inputs, linear.b, False), products.vectors(outputs, linear.c.T, True)
            bases += [excited, Basis(read, products.solve)]
            z = bases[-1].grow(_poles(rates, 2 * max(products.flow.fastest, rates), 15), int(steps[2]), _MOST_VECTORS)
            model = Realisation(Flow(products.apply(z).T @ z), z.T @ sent, read.T @ z)
        model = _without_spurious_modes(model, tolerance)
        if previous is not None:
            errors.append(model.distance(previous))
        # Small errors that no longer fall are rounding.
        has_stalled = len(errors) > 3 and min(errors[-3:]) < 1e-5 and min(errors[-2:]) > errors[-3] / 2
        if errors[-1] <= tolerance:
            return model, max(errors[-1], _cancellation(model))
        if has_stalled or any(basis.is_capped for basis in bases):
            break
        # Feedback can make the bulk much slower than any of its species.
        previous, slowest = model, 2 * rates if rates < slowest / 4 else slowest
    return model, max(errors[1:][-3:], default=math.inf)


def _cancellation(model: Realisation) -> float:
    """The rounding error of a response that is far smaller than its input and output, which no refinement shows."""
    peak = np.abs(model.responses(model.flow.lags(1, 0.5))).max(initial=0.0)
    return float(2e-16 * np.linalg.norm(model.b) * np.linalg.norm(model.c) / peak) if peak else 0.0


def _poles(slowest: float, fastest: float, ratio: float) -> Array:
    """In an order in which any first few cover the whole range."""
    poles = ladder(slowest, fastest, ratio)
    return poles[np.argsort(np.argsort(np.arange(len(poles)) * 0.618034 % 1))]


def _without_spurious_modes(model: Realisation, tolerance: float) -> Realisation:
    """A projection can invent modes that do not decay. They carry almost no signal."""
    if model.flow.lasting is None:
        return model
    rest = model.decaying_part()
    peak = np.abs(rest.responses(model.flow.lags(1))).max(initial=0.0)
    return rest if model.flow.remnant(model.c, model.b).max(initial=0.0) <= tolerance * peak else model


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
    parts: list[Signal] = [
        {key[1:]: value for key, value in signal.items() if len(key) == 2 and key[0] == j}
        for signal, j in itertools.product(inputs, range(inner))
    ]
    distinct = list({frozenset(part.items()): part for part in parts if part}.values())
    return np.hstack([blocks.jacobian[inner:, :inner].toarray(), _linear_part(distinct, inner, blocks.size - inner)])
