"""The sign and the shape of a formula, read from its values at many seeded states.

Whether a formula can be negative cannot in general be told from its form, and the answer must not depend on how it is
spelled. So where the form does not settle it, the formula is evaluated at the *probed states*. These are the same in
every run, and span so many decades that the units of a model do not matter.
"""

import math
import zlib
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import symengine as se

from morinet.model.equations import Equations
from morinet.model.expressions import INTERNAL, ConstantValue, Expr, names
from morinet.model.rounding import ROUNDING, magnitude, rounded
from morinet.numerics.arrays import Array

PROBE_COUNT = 1024  # the number of probed states, which is about 25 for each decade of a level

_DECADES = 18  # levels lie this far on both sides of 1, which spans every unit from moles to molecules
_SPREADS = (1, 4, 18)  # the decades by which the species of one state differ, from alike to unrelated
_SCARCE = 1e-70  # below any level at which a law changes its form, while its fourth power is still a float
_ORDER_DIGITS = 6  # a measured order is rounded, so that a whole one compares equal


def draws(key: str, count: int) -> Array:
    """Random numbers between 0 and 1 that depend on an id alone, and so not on the order of species."""
    return np.random.default_rng(zlib.crc32(key.encode())).random(count)


@lru_cache(maxsize=1024)  # at 8 kB each
def any_levels(key: str) -> Array:
    """The levels of a variable in the probed states. All variables rise together, and each scatters around that."""
    shared = np.linspace(-_DECADES, _DECADES, PROBE_COUNT)
    own = np.resize(_SPREADS, PROBE_COUNT) * (2 * draws(key, PROBE_COUNT) - 1)
    return 10 ** (shared + own)


def evaluate_on_arrays(exprs: list[Expr], columns: Mapping[str, Array | float], cse: bool = False) -> Array:
    """The values of some expressions, one along each index of the first axis.

    `columns` holds each id's values. They broadcast, and give the result its other axes. With `cse`, common
    subexpressions are evaluated once, and every id in `columns` must be in use.
    """
    # symengine needs at least one symbol, so there is always one more, which nothing reads.
    symbols = [*map(se.Symbol, columns), se.Symbol(INTERNAL + "unused")]
    inputs = np.stack(np.broadcast_arrays(*columns.values(), np.zeros(1)), axis=-1)
    shape = (len(exprs), *inputs.shape[:-1])
    try:
        function = se.Lambdify(symbols, exprs, backend="lambda", real=True, cse=cse)
    except RuntimeError:  # a complex constant, or a function with no real implementation
        return np.full(shape, math.nan)
    values = function(inputs.reshape(-1, len(symbols)))
    return values.reshape(-1, len(exprs)).T.reshape(shape)


class Probe:
    """Answers questions about formulas for all positive states, with constants at their present values.

    Attributes
    ----------
    value : callable
        An expression's value if it is constant, and nan if it varies.
    """

    def __init__(self, equations: Equations, value: ConstantValue) -> None:
        self.equations = equations
        self.value = value
        self._signs: dict[Expr, int] = {}
        self._orders: dict[tuple[Expr, str], float] = {}

    def varies(self, expr: Expr) -> bool:
        """Whether an expression depends on a state or on time."""
        return not self.equations.is_constant(expr)

    def values(self, expr: Expr, fixed: Mapping[str, Array | float] | None = None) -> Array:
        """An expression at each probed state, with `fixed` levels for some variables. Rounding errors become 0."""
        return np.broadcast_to(self._sample(expr, fixed or {}, stride=1), PROBE_COUNT)

    def sign(self, expr: Expr) -> int:
        """1 if an expression is never negative, −1 if it is never positive, and 0 if it can be either.

        A parameter at zero counts as positive, so that `−k·X` is negative also for k = 0.
        """
        if expr not in self._signs:
            evident = self._evident_sign(expr)
            self._signs[expr] = evident if evident != 0 else self._probed_sign(expr)
        return self._signs[expr]

    def order(self, expr: Expr, species: str) -> float:
        """The power `p` for which an expression behaves as `xᵖ` where the species is scarce; inf if it is 0 there.

        It is 2 for `X²/(1 + X²)`, and 0 for `1/(1 + X)`.
        """
        if species not in names(expr):
            return 0.0
        if species not in names(expr / se.Symbol(species)):
            return 1.0
        if isinstance(expr, se.Pow):
            base, exponent = expr.args
            power = self.value(exponent)
            if power == 0:
                return 0.0
            if math.isfinite(power):
                return power * self.order(base, species)
        if isinstance(expr, se.Add) and self._evident_sign(expr) != 0:  # terms of one sign cannot cancel
            return min(self.order(term, species) for term in expr.args)
        if isinstance(expr, se.Mul):
            return round(sum(self.order(factor, species) for factor in expr.args), _ORDER_DIGITS)
        if (expr, species) not in self._orders:
            self._orders[expr, species] = self._probed_order(expr, species)
        return self._orders[expr, species]

    def _sample(self, expr: Expr, fixed: Mapping[str, Array | float], stride: int) -> Array:
        """As `values`, at one state in every `stride`. Where a part of the expression overflows, the result is nan."""
        expr = self.equations.resolve(expr)
        columns: dict[str, Array | float] = {}
        for key in names(expr):
            if key in fixed:
                columns[key] = fixed[key]
            elif key in self.equations.variables:
                columns[key] = any_levels(key)[::stride]
            else:
                columns[key] = self.value(se.Symbol(key))
        result, size = evaluate_on_arrays([expr, magnitude(expr)], columns)
        with np.errstate(invalid="ignore"):
            result = np.where(np.abs(result) <= ROUNDING * size, 0.0, result)
        return np.where(np.isfinite(size), result, math.nan)

    def _evident_sign(self, expr: Expr) -> int:
        """The sign that follows from the signs of an expression's parts, and 0 if they do not settle it."""
        if expr.is_Symbol and expr.name in self.equations.variables:
            return 1
        if expr.is_Symbol or expr.is_Number:
            value = self.value(expr)
            if math.isnan(value):
                return 0
            return -1 if value < 0 else 1
        if isinstance(expr, se.Mul):
            return math.prod(map(self.sign, expr.args))
        if isinstance(expr, se.Add):
            signs = set(map(self.sign, expr.args))
            return signs.pop() if len(signs) == 1 else 0
        if isinstance(expr, se.Pow):
            base, _ = expr.args
            return 1 if self.sign(base) > 0 else 0
        return 0

    def _probed_sign(self, expr: Expr) -> int:
        if math.isfinite(self.value(expr)):  # a constant, such as 1 − p, is the same at every state
            return -1 if rounded(expr, self.value) < 0 else 1
        for stride in (32, 1):  # one state in 32 is usually enough to show both signs, and far quicker
            values = self._sample(expr, {}, stride)
            if np.any(values < 0) and np.any(values > 0):
                return 0
        return -1 if np.any(values < 0) else 1

    def _probed_order(self, expr: Expr, species: str) -> float:
        """The number of decades by which an expression grows when the scarce species grows by one."""
        low = np.abs(self.values(expr, {species: _SCARCE}))
        high = np.abs(self.values(expr, {species: 10 * _SCARCE}))
        known = (low > 0) & (high > 0)
        if not known.any():
            return math.inf if np.any(low == 0) else 0.0
        return round(float(np.median(np.log10(high[known]) - np.log10(low[known]))), _ORDER_DIGITS)
