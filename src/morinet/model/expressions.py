"""Symbolic expressions: building them safely, taking them apart and evaluating them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.errors import ModelError

# The base class of every symengine expression. symengine ships no types, so mypy checks nothing that is done with one.
Expr: TypeAlias = se.Basic
# Gives an expression's value if it is constant, and nan if it can change in time. See `Definition.constant_value`.
ConstantValue: TypeAlias = Callable[[Expr], float]
Extent: TypeAlias = tuple[int, int]  # the size and the depth of an expression's tree
# Compiled expressions. A call takes arguments along the last axis. `unsafe_real` reads one vector, and writes another.
Lambdified: TypeAlias = types.LambdaDouble

# The names of morinet's own symbols start with a mark that no id can hold, so they never collide with a model's.
INTERNAL = "#"
TIME = INTERNAL + "time"
POLYMERASE = INTERNAL + "polymerase"
RATE_OF = INTERNAL + "rate:"  # followed by an id, it names that id's time derivative

ZERO = se.Integer(0)
ONE = se.Integer(1)
_INFINITIES = (types.Infinity, types.NegativeInfinity, types.ComplexInfinity)

MAX_SIZE = 1_000_000  # operations in one formula. Rules that use each other can double its size with each line
MAX_DEPTH = 200  # levels of nesting. Formulas are walked by recursion, in Python and in the libraries
_MAX_EXACT_EXPONENT = 1000  # a greater one stays a float, since exact powers can grow without bound
# Expressions that differ only in a round number share a hash, so small ones are quicker to walk than to look up.
_SMALL_SIZE = 50
_SHARED_PART = re.compile(r"x\d+")
# Of the other operations, symengine's machine code lacks some, and treats nan in another way in max, min and ≠.
_IN_MACHINE_CODE = (
    *(se.RealDouble, se.Rational, types.NaN, se.log, se.sin, se.cos, se.tanh, se.Abs, se.floor, se.ceiling),
    *(types.Piecewise, types.StrictLessThan, types.LessThan, types.Equality, types.And, types.Or, types.BooleanTrue),
    *(se.Symbol, se.Add, se.Mul, se.Pow, types.Constant, types.UnevaluatedExpr),
)


# Building


def number(value: float) -> Expr:
    """A numeric literal. Floats keep arithmetic on literals bounded, where exact integers would not.

    Only 0, 1 and −1 are exact, so that symengine simplifies them away.
    """
    if math.isnan(value):
        return se.nan
    if math.isinf(value):
        return se.oo if value > 0 else -se.oo
    return se.Integer(int(value)) if value in (0, 1, -1) else se.RealDouble(float(value))


def power(base: Expr, exponent: Expr) -> Expr:
    """`base ** exponent`, with small whole exponents exact so that polynomials stay polynomials."""
    if not exponent.is_Number:
        return base**exponent
    value = as_float(exponent)
    if base.is_Number:
        with np.errstate(all="ignore"):
            return number(float(np.float64(as_float(base)) ** value))
    if isinstance(base, se.Mul) and base.args[0].is_Number:
        # symengine raises the coefficient too, and an exact one, as in x + x = 2·x, could grow without bound.
        coefficient, *others = base.args
        base = se.Mul(number(as_float(coefficient)), *others)
    is_exact = abs(value) <= _MAX_EXACT_EXPONENT and value.is_integer()
    return base ** (se.Integer(int(value)) if is_exact else number(value))


def as_condition(expr: Expr) -> Expr:
    """An expression as a truth value. A number is true unless it is zero."""
    return expr if isinstance(expr, types.Boolean) else se.Ne(expr, 0)


def as_value(expr: Expr) -> Expr:
    """An expression as a number. True is 1, and false is 0."""
    return se.Piecewise((ONE, expr), (ZERO, True)) if isinstance(expr, types.Boolean) else expr


def substitute(expr: Expr, replacements: Mapping[str, Expr]) -> Expr:
    """Replace ids by expressions, all at once."""
    used = {symbol: replacements[symbol.name] for symbol in expr.free_symbols if symbol.name in replacements}
    if not used:
        return expr
    try:
        result = expr.xreplace(used)
    except RuntimeError:  # symengine refuses to compare or round nan and complex values
        return se.nan
    return number(as_float(result)) if result.is_Number else result


# Taking apart


def as_float(expr: Expr) -> float:
    """The value of a number, and nan if it is not real."""
    if isinstance(expr, _INFINITIES):
        return -math.inf if expr == -se.oo else math.inf
    try:
        return float(expr)
    except (TypeError, RuntimeError):
        return math.nan


def names(expr: Expr) -> set[str]:
    """The ids that an expression mentions, and the names of morinet's own symbols in it."""
    return {symbol.name for symbol in expr.free_symbols}


def kinds_in(exprs: Iterable[Expr]) -> set[type]:
    """The classes of all parts of some expressions. Unlike `atoms`, it looks only once into a part that recurs."""
    kinds: set[type] = set()
    seen: set[Expr] = set()
    pending = list(exprs)
    while pending:
        expr = pending.pop()
        kind = type(expr)
        kinds.add(kind)
        if kind is se.Mul:  # the commonest operation, which is quicker to walk than to look up
            pending += expr.args
        elif kind is not se.Symbol and not expr.is_Number and expr not in seen:
            seen.add(expr)
            pending += expr.args
    return kinds


def is_internal(name: str) -> bool:
    """Whether a name is that of one of morinet's own symbols, such as TIME, and so is no id of a model."""
    return name.startswith(INTERNAL)


def extent(expr: Expr, known: Mapping[str, Extent]) -> Extent:
    """The size and depth of an expression's tree, once the ids in `known` are written out."""
    seen: dict[Expr, Extent] = {}

    def visit(node: Expr, level: int) -> Extent:
        if node.is_Symbol:
            return known.get(node.name, (1, 1))
        if level > MAX_DEPTH:
            return 1, level  # too deep already, so there is no need to go on
        if node in seen:
            return seen[node]
        size = depth = 1
        for arg in node.args:
            arg_size, arg_depth = visit(arg, level + 1)
            size += arg_size
            depth = max(depth, 1 + arg_depth)
        if size > _SMALL_SIZE:
            seen[node] = size, depth
        return size, depth

    return visit(expr, 0)


def check_extent(size: int, depth: int, where: str) -> None:
    """Refuse a formula whose `extent` is too great to work with."""
    if size > MAX_SIZE or depth > MAX_DEPTH:
        raise ModelError(
            f"The formula of {where}, with its rules and functions written out, passes the limit of "
            f"{MAX_SIZE:,} operations or {MAX_DEPTH} levels of nesting. Simplify it."
        )


def terms(expr: Expr, variables: set[str]) -> list[Expr]:
    """Split into a sum, multiplying out factors that are free of `variables`: V·(a − b) gives V·a, −V·b."""
    if isinstance(expr, se.Add):
        return [term for arg in expr.args for term in terms(arg, variables)]
    if isinstance(expr, se.Mul) and any(isinstance(arg, se.Add) for arg in expr.args):
        varying = [arg for arg in expr.args if names(arg) & variables]
        if len(varying) == 1 and isinstance(varying[0], se.Add):
            (bracket,) = varying
            factor = se.Mul(*(arg for arg in expr.args if arg != bracket))
            return [factor * term for term in terms(bracket, variables)]
    return [expr]


def split_coefficient(term: Expr) -> tuple[float, Expr]:
    """A term's numeric factor, and the rest."""
    if term.is_Number:
        return as_float(term), ONE
    if isinstance(term, se.Mul) and term.args[0].is_Number:  # symengine puts the number first
        coefficient, *others = term.args
        return as_float(coefficient), se.Mul(*others)
    return 1.0, term


# Evaluating


def evaluate(expr: Expr, values: Mapping[str, float]) -> float:
    """The value of one expression in floating-point arithmetic, which gives inf or nan and never raises."""
    if expr.is_Number:
        return as_float(expr)
    if expr.is_Symbol:
        return values[expr.name]
    symbols = list(expr.free_symbols)
    inputs = np.array([values[symbol.name] for symbol in symbols] or [0.0], dtype=float)
    result = np.empty(1)
    lambdify(symbols, [expr]).unsafe_real(inputs, result)
    return float(result[0])


def lambdify(symbols: Sequence[Expr], exprs: Sequence[Expr], cse: bool = False, native: bool = False) -> Lambdified:
    """Compile expressions. One that has no real value gives nan.

    symengine needs at least one symbol, so with none the result still reads one value, and ignores it.
    With `cse`, common subexpressions are evaluated once.
    With `native`, they become machine code if they can, which takes milliseconds and runs tens of times faster.
    """
    arguments = (_without_clashes(symbols, exprs) if cse else symbols) or [se.Symbol(TIME)]
    if native and se.have_llvm and _suits_machine_code(exprs):
        return se.Lambdify(arguments, exprs, backend="llvm", real=True, cse=cse, opt_level=0)

    def build(items: Sequence[Expr]) -> Lambdified:
        return se.Lambdify(arguments, items, backend="lambda", real=True, cse=cse)

    def computable(expr: Expr) -> Expr:
        try:
            expr = expr.xreplace({se.zoo: se.oo})  # symengine takes 1/0 for a complex infinity
            build([expr])
        except RuntimeError:  # a complex constant, or a function with no real implementation
            return se.nan
        return expr

    try:
        return build(exprs)
    except RuntimeError:
        return build([computable(expr) for expr in exprs])


def _without_clashes(symbols: Sequence[Expr], exprs: Sequence[Expr]) -> list[Expr]:
    """symengine names shared parts x0, x1 and so on, and would mistake an argument of that name that is not in use."""
    unused = {symbol for symbol in symbols if _SHARED_PART.fullmatch(symbol.name)}
    for expr in exprs:
        if unused:
            unused -= expr.free_symbols
    return [se.Symbol(f"{INTERNAL}unused_{symbol.name}") if symbol in unused else symbol for symbol in symbols]


def _suits_machine_code(exprs: Sequence[Expr]) -> bool:
    return all(issubclass(kind, _IN_MACHINE_CODE) for kind in kinds_in(exprs))
