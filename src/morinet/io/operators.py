"""MathML's operators as expressions, and expressions as trees of those operators."""

import itertools
import math
import sys
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, TypeAlias

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.expressions import ONE, ZERO, Expr, as_condition, as_float, as_value, number, power

Tree: TypeAlias = Any  # a number, a truth value, an id, or [operator, operand, ...]

SYMBOLS = "http://www.sbml.org/sbml/symbols"
# libsbml and Antimony cannot read a subnormal number, or one that rounds to it. Those are written as products.
SMALLEST_LITERAL = 2 * sys.float_info.min
_TINY_FACTOR = 2.0**-100  # a power of two, so that the product is exact
_TRIGONOMETRY = ["sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh", "sech", "csch", "coth"]
_FUNCTIONS = {name: name for name in (*_TRIGONOMETRY, "floor", "ceiling")}
_FUNCTIONS |= {f"arc{name}": f"a{name}" for name in _TRIGONOMETRY} | {"ln": "log", "abs": "Abs"}
_RELATIONS = {"eq": se.Eq, "neq": se.Ne, "lt": se.Lt, "leq": se.Le, "gt": se.Gt, "geq": se.Ge}
_WRITTEN = {value: key for key, value in _FUNCTIONS.items()} | {
    "Max": "max",
    "Min": "min",
    "And": "and",
    "Or": "or",
    "Xor": "xor",
    "Not": "not",
    "Equality": "eq",
    "Unequality": "neq",
    "StrictLessThan": "lt",
    "LessThan": "leq",
}


def _unary(function: Callable[..., Expr]) -> Callable[[Expr], Expr]:
    return lambda a: function(a)


def _divide(a: Expr, b: Expr) -> Expr:
    return a * se.oo if b.is_zero else a / b


def _quotient(a: Expr, b: Expr) -> Expr:
    ratio = _divide(a, b)
    return se.Piecewise((se.floor(ratio), ratio >= 0), (se.ceiling(ratio), True))


def _factorial(a: Expr) -> Expr:
    if a.is_Number:
        return number(math.gamma(as_float(a) + 1) if 0 <= as_float(a) < 170 else math.nan)
    return se.gamma(a + 1.0)


_NUMERIC: dict[str, Callable[..., Expr]] = {
    "plus": lambda *args: se.Add(ZERO, *args),
    "times": lambda *args: se.Mul(ONE, *args),
    "minus": lambda a, b=None: -a if b is None else a - b,
    "divide": _divide,
    "power": power,
    "root": lambda degree, a=None: power(degree, number(0.5)) if a is None else power(a, _divide(ONE, degree)),
    "exp": se.exp,
    "log": lambda base, a=None: se.log(base) / math.log(10) if a is None else se.log(a) / se.log(base),
    "factorial": _factorial,
    "max": se.Max,
    "min": se.Min,
    "quotient": _quotient,
    "rem": lambda a, b: a - b * _quotient(a, b),
} | {name: _unary(getattr(se, function)) for name, function in _FUNCTIONS.items()}
_LOGICAL: dict[str, Callable[..., Expr]] = {
    "and": lambda *args: reduce(se.And, args, se.true),
    "or": lambda *args: reduce(se.Or, args, se.false),
    "xor": lambda *args: reduce(se.Xor, args, se.false),
    "not": se.Not,
    "implies": lambda a, b: se.Or(se.Not(a), b),
}
OPERATORS = {*_NUMERIC, *_LOGICAL, *_RELATIONS, "piecewise"}


def apply(operator: str, operands: Sequence[Expr]) -> Expr:
    """Apply an operator. Numbers and truth values convert into each other, as SBML says.

    Raises TypeError for a wrong number of operands.
    """
    if operator == "piecewise":
        pieces = list(zip(map(as_value, operands[::2]), map(as_condition, operands[1::2]), strict=False))
        return se.Piecewise(*pieces, (as_value(operands[-1]) if len(operands) % 2 else se.nan, True))
    if operator in _LOGICAL:
        return _LOGICAL[operator](*map(as_condition, operands))
    values = [as_value(operand) for operand in operands]
    if operator in _RELATIONS:
        return reduce(se.And, (_compare(operator, a, b) for a, b in itertools.pairwise(values)), se.true)
    try:
        result = _NUMERIC[operator](*values)
    except RuntimeError:  # symengine's answer to a function of nan or infinity
        return se.nan
    return number(as_float(result)) if result.is_Number else result


def _compare(operator: str, a: Expr, b: Expr) -> Expr:
    if se.nan in (a, b):
        return se.true if operator == "neq" else se.false
    if a.is_Number and b.is_Number and as_float(a) == as_float(b):
        b = a  # to symengine, 1 and 1.0 differ
    return _RELATIONS[operator](a, b)


def to_tree(expr: Expr) -> Tree:
    if expr.is_Symbol:
        return expr.name
    if isinstance(expr, types.BooleanAtom):
        return bool(expr)
    if expr.is_Number or isinstance(expr, types.Constant):
        value = as_float(expr)
        return ["times", value / _TINY_FACTOR, _TINY_FACTOR] if 0 < abs(value) < SMALLEST_LITERAL else value
    if isinstance(expr, se.Add):
        gains = [to_tree(arg) for arg in expr.args if not _is_negative(arg)]
        losses = [to_tree(-arg) for arg in expr.args if _is_negative(arg)]
        return ["minus", *(_join("plus", side) for side in (gains, losses) if side)] if losses else ["plus", *gains]
    if isinstance(expr, se.Pow) and expr.args[0] == se.E:
        return ["exp", to_tree(expr.args[1])]
    if isinstance(expr, se.Pow) and not _is_negative(expr.args[1]):
        return ["power", *map(to_tree, expr.args)]
    if isinstance(expr, se.Mul | se.Pow):
        if _is_negative(expr):
            return ["minus", to_tree(-expr)]
        above, below = [], []
        for factor in expr.args if isinstance(expr, se.Mul) else [expr]:
            if isinstance(factor, se.Pow) and factor.args[0] != se.E and _is_negative(factor.args[1]):
                below.append(to_tree(factor.args[0] ** -factor.args[1]))
            else:
                above.append(to_tree(factor))
        numerator = _join("times", above or [1.0])
        return ["divide", numerator, _join("times", below)] if below else numerator
    if isinstance(expr, types.Piecewise):
        return ["piecewise", *map(to_tree, expr.args[:-1] if expr.args[-1] == se.true else expr.args)]
    if isinstance(expr, types.Gamma):
        return ["factorial", to_tree(expr.args[0] - 1)]
    return [_WRITTEN[type(expr).__name__], *map(to_tree, expr.args)]


def _is_negative(expr: Expr) -> bool:
    lead = expr.args[0] if isinstance(expr, se.Mul) else expr
    return lead.is_Number and as_float(lead) < 0


def _join(operator: str, operands: list[Tree]) -> Tree:
    return operands[0] if len(operands) == 1 else [operator, *operands]


def from_tree(tree: Tree) -> Expr:
    if isinstance(tree, list):
        return apply(tree[0], [from_tree(operand) for operand in tree[1:]])
    if isinstance(tree, bool):
        return se.true if tree else se.false
    return se.Symbol(tree) if isinstance(tree, str) else number(float(tree))
