"""An expression as the text of an Antimony formula, with the brackets that it needs and no others."""

import math
from collections.abc import Mapping
from enum import IntEnum, auto
from typing import NamedTuple

from morinet.io.trees import Tree, number_text, to_tree
from morinet.model.expressions import RATE_OF, Expr


class _Binding(IntEnum):
    """How tightly a form holds together, from the loosest to the tightest."""

    LOGIC = auto()
    COMPARISON = auto()
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


class _Form(NamedTuple):
    """The text of a formula or of an operator, and how tightly it binds."""

    text: str
    binding: _Binding


# All other operators are written as functions.
_INFIX = {
    "and": _Form(" && ", _Binding.LOGIC),
    "or": _Form(" || ", _Binding.LOGIC),
    "eq": _Form(" == ", _Binding.COMPARISON),
    "neq": _Form(" != ", _Binding.COMPARISON),
    "lt": _Form(" < ", _Binding.COMPARISON),
    "leq": _Form(" <= ", _Binding.COMPARISON),
    "plus": _Form(" + ", _Binding.SUM),
    "minus": _Form(" - ", _Binding.SUM),
    "times": _Form("*", _Binding.PRODUCT),
    "divide": _Form("/", _Binding.PRODUCT),
    "power": _Form("^", _Binding.POWER),
}


def formula_text(expr: Expr, ids: Mapping[str, str]) -> str:
    """The formula for an expression. `ids` maps each of its ids to the one that the file uses."""
    return _render(to_tree(expr), ids).text


def _render(tree: Tree, ids: Mapping[str, str]) -> _Form:
    if isinstance(tree, list):
        operator, *operands = tree
        forms = []
        for operand in operands:  # a comprehension would add a frame for each level, and overflow on a deep formula
            forms.append(_render(operand, ids))
        return _operation(str(operator), forms)
    if isinstance(tree, str):
        key = ids[tree.removeprefix(RATE_OF)]
        return _Form(f"rateOf({key})" if tree.startswith(RATE_OF) else key, _Binding.ATOM)
    if isinstance(tree, bool):
        return _Form(str(tree).lower(), _Binding.ATOM)
    has_minus_sign = math.copysign(1, tree) < 0
    return _Form(number_text(tree), _Binding.SUM if has_minus_sign else _Binding.ATOM)


def _operation(operator: str, operands: list[_Form]) -> _Form:
    """Join operands. Each gets brackets unless it binds more tightly than the operator."""
    if operator not in _INFIX:
        return _Form(f"{operator}({', '.join(operand.text for operand in operands)})", _Binding.ATOM)
    symbol, binding = _INFIX[operator]
    parts = [operand.text if operand.binding > binding else f"({operand.text})" for operand in operands]
    if operator == "minus" and len(operands) == 1:
        return _Form(f"-{parts[0]}", binding)
    # Sums and products are read from the left, so (a + b) - c and (a*b)/c can do without.
    if binding in (_Binding.SUM, _Binding.PRODUCT) and len(operands) > 1 and operands[0].binding == binding:
        parts[0] = operands[0].text
    return _Form(symbol.join(parts), binding)
