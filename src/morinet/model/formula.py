"""Formulas as users type them. Every name is an id, so S, E, I and lambda mean nothing special."""

import ast
import math
import numbers
import operator
import re
from collections.abc import Callable
from functools import partial

import symengine as se

from morinet.errors import ModelError, finite, unknown
from morinet.model.expressions import (
    MAX_DEPTH,
    POLYMERASE,
    TIME,
    Expr,
    as_condition,
    as_value,
    check_extent,
    extent,
    number,
    power,
    substitute,
)

_SHOWN_CHARACTERS = 200  # of a formula, in a message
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
    shown = repr(formula if len(formula) <= _SHOWN_CHARACTERS else f"{formula[:_SHOWN_CHARACTERS]}…")
    try:
        # The prefix hides Python's keywords from its parser. Nothing is ever executed.
        source = _NAME.sub(r"_\g<0>", " ".join(formula.split())).replace("^", "**")
        expr = as_value(_convert(ast.parse(source, mode="eval").body))
    except (SyntaxError, TypeError, ValueError, RuntimeError, OverflowError, MemoryError) as error:
        if isinstance(error, RecursionError | MemoryError) or "too many nested" in str(error):
            raise ModelError(
                f"The formula {shown} passes the limit of about 2,000 terms in a row, or {MAX_DEPTH} levels of "
                "nesting. Put groups of terms in brackets, or split it into several reactions."
            ) from None
        raise ModelError(
            f"Cannot read the formula {shown}. Use numbers, ids, + - * / ^, brackets, comparisons "
            f"and the functions {', '.join(_FUNCTIONS)}, piecewise."
        ) from error
    check_extent(*extent(expr, {}), shown)
    return expr


def _convert(root: ast.expr) -> Expr:
    # No recursion: a long sum is as deep as it is long.
    steps = []
    pending = [root]
    while pending:
        function, operands = _split(pending.pop())
        steps.append((function, len(operands)))
        pending += operands
    results: list[Expr] = []
    for function, count in reversed(steps):
        values = [results.pop() for _ in range(count)]
        results.append(function(*reversed(values)))
    return results[0]


def _split(node: ast.expr) -> tuple[Callable[..., Expr], list[ast.expr]]:
    """A node's operands, and the function that makes its expression from theirs."""
    match node:
        case ast.Constant(value=int() | float() as value):
            return partial(number, float(value)), []
        case ast.Name(id=name):
            return partial(se.Symbol, name[1:]), []
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
            return partial(_on_values, _OPERATORS[type(op)]), [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return partial(_on_values, _OPERATORS[type(sign)]), [operand]
        case ast.Call(ast.Name(id="_piecewise"), args, []) if len(args) % 2:
            return _piecewise, args
        case ast.Call(ast.Name(id="_log")):
            raise ModelError("log() is ambiguous. Write ln() or log10().")
        case ast.Call(ast.Name(id=name), args, []) if name != "_piecewise":
            if name[1:] not in _FUNCTIONS:
                raise unknown("function", name[1:], _FUNCTIONS)
            return partial(_on_values, _FUNCTIONS[name[1:]]), args
    raise SyntaxError


def _on_values(function: Callable[..., Expr], *operands: Expr) -> Expr:
    return function(*map(as_value, operands))


def _piecewise(*parts: Expr) -> Expr:
    pieces = zip(map(as_value, parts[::2]), map(as_condition, parts[1::2]), strict=False)
    return se.Piecewise(*pieces, (as_value(parts[-1]), True))


def show(expr: Expr) -> str:
    """An expression for people to read."""
    text = str(substitute(expr, {TIME: se.Symbol("time"), POLYMERASE: se.Symbol("polymerase")}))
    return re.sub(r"(?<![\w.])(\d+)\.0(?!\d)", r"\1", text).replace("**", "^")
