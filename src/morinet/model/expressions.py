"""Symbolic expressions: building them safely, taking them apart and evaluating them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.errors import ModelError
from morinet.numerics.arrays import Array

Expr: TypeAlias = Any  # symengine ships no type information
Value: TypeAlias = Callable[[Expr], float]  # an expression's value if it is constant, and nan if it varies

# No id of a model can hold "#", so these symbols never collide with one.
TIME = "#time"
POLYMERASE = "#polymerase"
RATE_OF = "#rate:"

ZERO, ONE = se.Integer(0), se.Integer(1)
MAX_SIZE = 1_000_000
MAX_DEPTH = 200
_CHUNK = 200
# Expressions that differ only in a round number share a hash, so small ones are quicker to walk than to look up.
_SMALL_SIZE = 50


def number(value: float) -> Expr:
    """A numeric literal. Floats keep arithmetic on literals bounded, where exact integers would not."""
    if math.isnan(value):
        return se.nan
    if math.isinf(value):
        return se.oo if value > 0 else -se.oo
    return se.Integer(int(value)) if value in (0, 1, -1) else se.RealDouble(float(value))


def as_float(expr: Expr) -> float:
    """The value of a number, and nan if it is not real."""
    if isinstance(expr, types.Infinity | types.NegativeInfinity | types.ComplexInfinity):
        return -math.inf if expr == -se.oo else math.inf
    try:
        return float(expr)
    except (TypeError, RuntimeError):
        return math.nan


def power(base: Expr, exponent: Expr) -> Expr:
    """`base ** exponent`, with small whole exponents exact so that polynomials stay polynomials."""
    if exponent.is_Number:
        value = as_float(exponent)
        if base.is_Number:
            with np.errstate(all="ignore"):
                return number(float(np.float64(as_float(base)) ** value))
        if isinstance(base, se.Mul) and base.args[0].is_Number:
            base = se.Mul(number(as_float(base.args[0])), *base.args[1:])
        exponent = se.Integer(int(value)) if abs(value) <= 1000 and value.is_integer() else number(value)
    return base**exponent


def as_condition(expr: Expr) -> Expr:
    return expr if isinstance(expr, types.Boolean) else se.Ne(expr, 0)


def as_value(expr: Expr) -> Expr:
    return se.Piecewise((ONE, expr), (ZERO, True)) if isinstance(expr, types.Boolean) else expr


def names(expr: Expr) -> set[str]:
    """The ids that an expression mentions."""
    return {symbol.name for symbol in expr.free_symbols}


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    """Replace ids by expressions, all at once."""
    used = {s: replacements[s.name] for s in expr.free_symbols if s.name in replacements}
    if not used:
        return expr
    try:
        result = expr.xreplace(used)
    except RuntimeError:  # symengine refuses to compare or round nan and complex values
        return se.nan
    return number(as_float(result)) if result.is_Number else result


def extent(expr: Expr, known: Mapping[str, tuple[int, int]]) -> tuple[int, int]:
    """The size and depth of an expression's tree, once the ids in `known` are written out."""
    seen: dict[Expr, tuple[int, int]] = {}

    def visit(node: Expr, level: int) -> tuple[int, int]:
        if node.is_Symbol:
            return known.get(node.name, (1, 1))
        if level > MAX_DEPTH:
            return 1, level
        if node in seen:
            return seen[node]
        parts = [visit(arg, level + 1) for arg in node.args]
        result = 1 + sum(p[0] for p in parts), 1 + max((p[1] for p in parts), default=0)
        if result[0] > _SMALL_SIZE:
            seen[node] = result
        return result

    return visit(expr, 0)


def check_extent(size: int, depth: int, where: str) -> None:
    if size > MAX_SIZE or depth > MAX_DEPTH:
        raise ModelError(
            f"The formula of {where}, with its rules and functions written out, passes the limit of "
            f"{MAX_SIZE:,} operations or {MAX_DEPTH} levels of nesting. Simplify it."
        )


def terms(expr: Expr, variables: set[str]) -> list[Expr]:
    """Split into a sum, multiplying out factors that are free of `variables`: V·(a − b) gives V·a, −V·b."""
    if isinstance(expr, se.Add):
        return [term for arg in expr.args for term in terms(arg, variables)]
    if isinstance(expr, se.Mul):
        varying = [arg for arg in expr.args if names(arg) & variables]
        if len(varying) == 1 and isinstance(varying[0], se.Add):
            factor = se.Mul(*(arg for arg in expr.args if arg != varying[0]))
            return [factor * term for term in terms(varying[0], variables)]
    return [expr]


def split_coefficient(term: Expr) -> tuple[float, Expr]:
    """A term's numeric factor, and the rest."""
    if term.is_Number:
        return as_float(term), ONE
    if isinstance(term, se.Mul) and term.args[0].is_Number:
        return as_float(term.args[0]), se.Mul(*term.args[1:])
    return 1.0, term


def _lambdify(symbols: Sequence[Expr], exprs: Sequence[Expr], share: bool = False) -> Callable[[Array, Array], None]:
    """With `share`, common parts are evaluated once. They get names like x0, so every symbol must then be in use."""

    def build(items: Sequence[Expr]) -> Callable[[Array, Array], None]:
        return se.Lambdify(symbols or [se.Symbol(TIME)], items, backend="lambda", real=True, cse=share).unsafe_real

    def computable(expr: Expr) -> Expr:
        try:
            expr = expr.xreplace({se.zoo: se.oo})
            build([expr])
        except RuntimeError:  # a complex constant, or a function with no real implementation
            return se.nan
        return expr

    try:
        return build(exprs)
    except RuntimeError:
        return build([computable(expr) for expr in exprs])


def evaluate(expr: Expr, values: Mapping[str, float]) -> float:
    """The value of one expression in floating-point arithmetic, which gives inf or nan and never raises."""
    if expr.is_Number:
        return as_float(expr)
    if expr.is_Symbol:
        return values[expr.name]
    symbols, result = list(expr.free_symbols), np.empty(1)
    _lambdify(symbols, [expr])(np.array([values[s.name] for s in symbols] or [0.0], dtype=float), result)
    return float(result[0])


class Interpreted:
    """Like Compiled, but with nothing to build or keep. It suits very many expressions that are evaluated rarely."""

    def __init__(self, exprs: Iterable[Expr], index: Mapping[str, int]) -> None:
        self._exprs, self._index = list(exprs), index

    def __call__(self, values: Array) -> Array:
        numbers = dict(zip(self._index, map(se.RealDouble, values[list(self._index.values())].tolist()), strict=True))
        return np.array([as_float(substitute(expr, numbers)) for expr in self._exprs], dtype=float)


class Compiled:
    """Many expressions as one fast function of a vector of values, laid out by `index`."""

    def __init__(self, exprs: Iterable[Expr], index: Mapping[str, int]) -> None:
        # symengine finds each symbol by a linear search, so large models are compiled in chunks
        # that see only their own symbols.
        exprs = list(exprs)
        self.size = len(exprs)
        self._chunks, self._whole = [], None
        if 0 < self.size <= _CHUNK and 0 < len(index) <= 40 and list(index.values()) == list(range(len(index))):
            self._whole = _lambdify([se.Symbol(name) for name in index], exprs)
            return
        for start in range(0, self.size, _CHUNK):
            chunk = exprs[start : start + _CHUNK]
            symbols = list(set().union(*(expr.free_symbols for expr in chunk)))
            positions = np.array([index[s.name] for s in symbols] or [0], dtype=np.intp)
            self._chunks.append((_lambdify(symbols, chunk, share=True), positions, slice(start, start + len(chunk))))

    def __call__(self, values: Array) -> Array:
        result = np.empty(self.size)
        if self._whole is not None:
            self._whole(values, result)
        for function, positions, part in self._chunks:
            function(values[positions], result[part])
        return result
