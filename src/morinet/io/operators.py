"""From MathML's operators, such as `plus`, `root` and `piecewise`, to expressions. `trees` goes the other way.

SBML's arithmetic is that of floating point: a division by zero gives infinity, and an undefined result gives nan.
Where symengine would raise an error or turn to complex numbers instead, the functions here step in.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial, reduce

import symengine as se
from symengine.lib import symengine_wrapper as types

from morinet.model.expressions import ONE, ZERO, Expr, as_condition, as_float, as_value, number, power

_CACHE_SIZE = 256  # operations, or numbers, that were met lately. Those that recur mostly do so within one law

# symengine's classes of truth values.
_CONDITIONS = {kind for kind in vars(types).values() if isinstance(kind, type) and issubclass(kind, types.Boolean)}

_TRIGONOMETRY = ["sin", "cos", "tan", "sec", "csc", "cot", "sinh", "cosh", "tanh", "sech", "csch", "coth"]
# MathML's name -> symengine's, for the functions of one operand that need no special care.
PLAIN_FUNCTIONS = {
    **{name: name for name in _TRIGONOMETRY},
    **{f"arc{name}": f"a{name}" for name in _TRIGONOMETRY},
    "floor": "floor",
    "ceiling": "ceiling",
    "ln": "log",
    "abs": "Abs",
}


def _with_one_operand(function: Callable[..., Expr]) -> Callable[[Expr], Expr]:
    """A function that refuses a second operand, which symengine's `log` would take for a base."""
    return lambda operand: function(operand)


def _times(*factors: Expr) -> Expr:
    """Numbers at the front are multiplied first, as a `number`, so that 1000 · 0.001 · x is just x."""
    while len(factors) > 2 and factors[0].is_Number and factors[1].is_Number:
        factors = (apply("times", *factors[:2]), *factors[2:])
    return se.Mul(ONE, *factors)


def _minus(first: Expr, second: Expr | None = None) -> Expr:
    return -first if second is None else first - second


def _divide(numerator: Expr, denominator: Expr) -> Expr:
    return numerator * se.oo if denominator.is_zero else numerator / denominator


def _root(*operands: Expr) -> Expr:
    """A square root, or a root whose degree is the first of two operands."""
    match operands:
        case [radicand]:
            return power(radicand, number(0.5))
        case [degree, radicand]:
            return power(radicand, _divide(ONE, degree))
    raise TypeError


def _log(*operands: Expr) -> Expr:
    """A logarithm to base 10, or one whose base is the first of two operands."""
    match operands:
        case [value]:
            return se.log(value) / math.log(10)
        case [base, value]:
            return se.log(value) / se.log(base)
    raise TypeError


def _quotient(numerator: Expr, denominator: Expr) -> Expr:
    """The ratio, rounded towards zero."""
    ratio = _divide(numerator, denominator)
    return se.Piecewise((se.floor(ratio), ratio >= 0), (se.ceiling(ratio), True))


def _remainder(numerator: Expr, denominator: Expr) -> Expr:
    return numerator - denominator * _quotient(numerator, denominator)


def _factorial(operand: Expr) -> Expr:
    """n! = Γ(n + 1), which also serves where n is not whole."""
    if not operand.is_Number:
        return se.gamma(operand + 1.0)
    value = as_float(operand)
    return number(math.gamma(value + 1) if 0 <= value <= 170 else math.nan)  # 171! overflows a float


_NUMERIC: dict[str, Callable[..., Expr]] = {
    "plus": partial(se.Add, ZERO),
    "times": _times,
    "minus": _minus,
    "divide": _divide,
    "power": power,
    "root": _root,
    "exp": se.exp,
    "log": _log,
    "factorial": _factorial,
    "max": se.Max,
    "min": se.Min,
    "quotient": _quotient,
    "rem": _remainder,
    **{name: _with_one_operand(getattr(se, function)) for name, function in PLAIN_FUNCTIONS.items()},
}
_LOGICAL: dict[str, Callable[..., Expr]] = {
    "and": lambda *conditions: reduce(se.And, conditions, se.true),
    "or": lambda *conditions: reduce(se.Or, conditions, se.false),
    "xor": lambda *conditions: reduce(se.Xor, conditions, se.false),
    "not": se.Not,
    "implies": lambda premise, conclusion: se.Or(se.Not(premise), conclusion),
}
_RELATIONS = {"eq": se.Eq, "neq": se.Ne, "lt": se.Lt, "leq": se.Le, "gt": se.Gt, "geq": se.Ge}
OPERATORS = {*_NUMERIC, *_LOGICAL, *_RELATIONS, "piecewise"}


class SharedParts:
    """`se.Symbol`, `number` and `apply` for the formulas of one file. A part that recurs is built and stored once."""

    def __init__(self) -> None:
        self.symbol = cache(se.Symbol)
        self.number = lru_cache(_CACHE_SIZE)(number)
        self.apply = lru_cache(_CACHE_SIZE)(apply)


def apply(operator: str, *operands: Expr) -> Expr:
    """Apply one of `OPERATORS`. Numbers and truth values convert into each other, as SBML says.

    Raises TypeError for a wrong number of operands.
    """
    if operator not in _NUMERIC:
        return _apply_logic(operator, operands)
    if not _CONDITIONS.isdisjoint(map(type, operands)):
        operands = tuple(map(as_value, operands))
    try:
        result = _NUMERIC[operator](*operands)
    except RuntimeError:  # symengine's answer to a function of nan or infinity
        return se.nan
    return number(as_float(result)) if result.is_Number else result


def _apply_logic(operator: str, operands: Sequence[Expr]) -> Expr:
    """Apply an operator that takes or gives truth values."""
    if operator == "piecewise":
        return _piecewise(operands)
    if operator in _LOGICAL:
        return _LOGICAL[operator](*map(as_condition, operands))
    if operator not in _RELATIONS:
        raise KeyError(operator)
    pairs = itertools.pairwise(map(as_value, operands))  # a < b < c means a < b and b < c
    return reduce(se.And, (_compare(operator, left, right) for left, right in pairs), se.true)


def _piecewise(operands: Sequence[Expr]) -> Expr:
    """The operands are pairs of a value and its condition, and perhaps a last value for when no condition holds."""
    values, conditions = operands[::2], operands[1::2]
    pieces = [(as_value(value), as_condition(condition)) for value, condition in zip(values, conditions, strict=False)]
    otherwise = as_value(values[-1]) if len(values) > len(conditions) else se.nan
    return se.Piecewise(*pieces, (otherwise, True))


def _compare(operator: str, left: Expr, right: Expr) -> Expr:
    """One comparison. As in floating point, nan is unequal to everything, and neither less nor greater."""
    if se.nan in (left, right):
        return se.true if operator == "neq" else se.false
    if left.is_Number and right.is_Number and as_float(left) == as_float(right):
        right = left  # to symengine, 1 and 1.0 differ
    return _RELATIONS[operator](left, right)
