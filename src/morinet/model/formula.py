"""Formulas as users type them and read them. Every name is an id, so S, E, I and lambda mean nothing special.

Python's own parser reads the text, and its syntax tree is turned into an expression. Nothing is ever executed.
"""

import ast
import math
import numbers
import operator
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeAlias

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

Formula: TypeAlias = str | float

QUOTED_CHARACTERS = 200  # of a formula in a message, so that a long one does not bury the advice after it
_PREFIX = "_"  # put before each name, which hides keywords such as lambda from Python's parser
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")  # not the e of 1e3 or 1.e3
_MOLECULES = re.compile(r"(?P<count>\d+\.?\d*)?\s*(?P<id>[A-Za-z_]\w*)")
_WHOLE_FLOAT = re.compile(r"(?<![\w.])(\d+)\.0(?!\d)")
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
    "ln": lambda x: se.log(x),  # se.log itself would take a second argument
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


def parse(formula: Formula) -> Expr:
    """Read a number, or a formula such as ``"V * S^2 / (K^2 + S^2)"``."""
    if not isinstance(formula, str):
        if not isinstance(formula, numbers.Real):
            raise ModelError(f"Expected a number or a formula in quotes, not {formula!r}.")
        return number(finite("A value", formula))
    return _parse_text(formula)


@lru_cache(maxsize=64)  # a promoter asks for each of its few formulas again and again
def _parse_text(formula: str) -> Expr:
    if formula.isascii() and formula.isidentifier():
        return se.Symbol(formula)
    shown = repr(formula if len(formula) <= QUOTED_CHARACTERS else f"{formula[:QUOTED_CHARACTERS]}…")
    try:
        one_line = " ".join(formula.split())
        source = _NAME.sub(rf"{_PREFIX}\g<0>", one_line).replace("^", "**")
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


def read_side(text: str) -> dict[str, float]:
    """Read molecules such as ``"2 A + B"`` as id -> their number."""
    if not text.strip():
        return {}
    counts: dict[str, float] = {}
    for part in text.split("+"):
        found = _MOLECULES.fullmatch(part.strip())
        if found is None:
            raise ModelError(f"Cannot read {text.strip()!r}. Write ids joined by +, as in '2 A + B'.")
        counts[found["id"]] = counts.get(found["id"], 0.0) + float(found["count"] or 1)
    return counts


def show(expr: Expr) -> str:
    """An expression for people to read, with 2 for 2.0 and ^ for a power."""
    text = str(substitute(expr, {TIME: se.Symbol("time"), POLYMERASE: se.Symbol("polymerase")}))
    return _WHOLE_FLOAT.sub(r"\1", text).replace("**", "^")


def _convert(root: ast.expr) -> Expr:
    """The expression of a syntax tree. This uses no recursion, since a long sum is as deep as it is long.

    The first pass lists each operation before its operands. The second runs that list backward, on a stack.
    """
    steps = []
    pending = [root]
    while pending:
        function, operands = _operation(pending.pop())
        steps.append((function, len(operands)))
        pending += operands
    results: list[Expr] = []
    for function, count in reversed(steps):
        values = [results.pop() for _ in range(count)]
        results.append(function(*reversed(values)))
    return results.pop()


def _operation(node: ast.expr) -> tuple[Callable[..., Expr], list[ast.expr]]:
    """The function that makes a node's expression from those of its operands, and these operands."""
    match node:
        case ast.Constant(value=int() | float() as value):
            return partial(number, float(value)), []
        case ast.Name(id=name):
            return partial(se.Symbol, name.removeprefix(_PREFIX)), []
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
            return partial(_on_values, _OPERATORS[type(op)]), [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return partial(_on_values, _OPERATORS[type(sign)]), [operand]
        case ast.Call(ast.Name(id=name)) if name == _PREFIX + "log":
            raise ModelError("log() is ambiguous. Write ln() or log10().")
        case ast.Call(ast.Name(id=name), args, keywords=[]):
            return _function(name.removeprefix(_PREFIX), len(args)), args
    raise SyntaxError


def _function(name: str, argument_count: int) -> Callable[..., Expr]:
    if name == "piecewise":
        if argument_count % 2 == 0:  # it takes pairs, and then one value more
            raise SyntaxError
        return _piecewise
    if name not in _FUNCTIONS:
        raise unknown("function", name, _FUNCTIONS)
    return partial(_on_values, _FUNCTIONS[name])


def _on_values(function: Callable[..., Expr], *operands: Expr) -> Expr:
    """Apply a function to numbers, where a comparison among the operands counts as 1 or 0."""
    return function(*map(as_value, operands))


def _piecewise(*parts: Expr) -> Expr:
    """The expression for piecewise(value, condition, ..., otherwise)."""
    *pairs, otherwise = parts
    cases = zip(map(as_value, pairs[::2]), map(as_condition, pairs[1::2]), strict=True)
    return se.Piecewise(*cases, (as_value(otherwise), True))
