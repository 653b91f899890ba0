"""Formulas as users type them. Every name is an id, so S, E, I and lambda mean nothing special."""

import ast
import math
import numbers
import operator
import re
from collections.abc import Callable

import symengine as se

from morinet.errors import ModelError, finite, unknown
from morinet.model.expressions import POLYMERASE, TIME, Expr, as_condition, as_value, number, power, substitute

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
_OPERATORS: dict[type, Callable[..., Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: power,
    ast.USub: operator.neg,
    ast.UAdd: lambda x: x,
    ast.Lt: se.Lt,
    ast.LtE: se.Le,
    ast.Gt: se.Gt,
    ast.GtE: se.Ge,
    ast.Eq: se.Eq,
    ast.NotEq: se.Ne,
}
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "exp": se.exp,
    "ln": lambda x: se.log(x),
    "log10": lambda x: se.log(x) / math.log(10),
    "sqrt": lambda x: power(x, number(0.5)),
    "abs": abs,
    "min": se.Min,
    "max": se.Max,
    "floor": se.floor,
    "ceil": se.ceiling,
    "sin": se.sin,
    "cos": se.cos,
    "tan": se.tan,
    "tanh": se.tanh,
}


def parse(formula: str | float) -> Expr:
    """Read a number, or a formula such as ``"V * S^2 / (K^2 + S^2)"``."""
    if not isinstance(formula, str):
        if not isinstance(formula, numbers.Real):
            raise ModelError(f"Expected a number or a formula in quotes, not {formula!r}.")
        return number(finite("A value", formula))
    try:
        # The prefix hides Python's keywords from its parser. Nothing is ever executed.
        source = _NAME.sub(r"_\g<0>", " ".join(formula.split())).replace("^", "**")
        return as_value(_convert(ast.parse(source, mode="eval").body))
    except (SyntaxError, TypeError, ValueError, RuntimeError, OverflowError) as error:
        raise ModelError(
            f"Cannot read the formula {formula!r}. Use numbers, ids, + - * / ^, brackets, comparisons "
            f"and the functions {', '.join(_FUNCTIONS)}, piecewise."
        ) from error


def _convert(node: ast.expr) -> Expr:
    def apply(function: Callable[..., Expr], *args: ast.expr) -> Expr:
        return function(*(as_value(_convert(arg)) for arg in args))

    match node:
        case ast.Constant(value=int() | float() as value):
            return number(float(value))
        case ast.Name(id=name):
            return se.Symbol(name[1:])
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], left, right)
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return apply(_OPERATORS[type(sign)], operand)
        case ast.Call(ast.Name(id="_piecewise"), args, []) if len(args) % 2:
            parts = [_convert(arg) for arg in args]
            pieces = zip(map(as_value, parts[::2]), map(as_condition, parts[1::2]), strict=False)
            return se.Piecewise(*pieces, (as_value(parts[-1]), True))
        case ast.Call(ast.Name(id="_log")):
            raise ModelError("log() is ambiguous. Write ln() or log10().")
        case ast.Call(ast.Name(id=name), args, []) if name != "_piecewise":
            if name[1:] not in _FUNCTIONS:
                raise unknown("function", name[1:], _FUNCTIONS)
            return apply(_FUNCTIONS[name[1:]], *args)
    raise SyntaxError


def show(expr: Expr) -> str:
    """An expression for people to read."""
    text = str(substitute(expr, {TIME: se.Symbol("time"), POLYMERASE: se.Symbol("polymerase")}))
    return re.sub(r"(?<![\w.])(\d+)\.0(?!\d)", r"\1", text).replace("**", "^")
