"""A formula as a flat list of steps, in the order of its MathML: `a * (b + 2)` is times(2), a, plus(2), b, 2.0.

Most formulas come as steps straight from the text, by `plain_math`. The rest come from libsbml's nodes, here.

Once tellurium is imported, nodes come back as libsedml objects whose methods give other answers.
So every method is called through `libsbml.ASTNode`, never on the node.
"""

import math
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

import libsbml
import symengine as se
from libsbml import ASTNode

from morinet.io.operators import OPERATORS
from morinet.model.expressions import TIME, Expr, number


class Operation(NamedTuple):
    """A step that acts on the operands which follow it. `name` is that of the operator or the function."""

    kind: Literal["operator", "call", "rateOf", "delay", "unsupported"]
    name: str
    operand_count: int


Step: TypeAlias = Operation | str | Expr  # a string is an id, and an expression is a number, a truth value or the time


def _operators_by_kind() -> dict[int, str]:
    """libsbml's code for a kind of node -> MathML's name for it: AST_FUNCTION_SIN -> sin."""
    operators = {}
    for operator in OPERATORS:
        for prefix in ("AST_", "AST_FUNCTION_", "AST_LOGICAL_", "AST_RELATIONAL_"):
            kind = getattr(libsbml, prefix + operator.upper(), None)
            if kind is not None:
                operators[kind] = operator
    return operators


_OPERATORS = _operators_by_kind()
_NUMBERS = {libsbml.AST_INTEGER, libsbml.AST_REAL, libsbml.AST_REAL_E, libsbml.AST_RATIONAL}
_BUILT_IN_SYMBOLS = {
    libsbml.AST_NAME_TIME: se.Symbol(TIME),
    libsbml.AST_NAME_AVOGADRO: number(6.02214179e23),  # the value that SBML Level 3 fixes
    libsbml.AST_CONSTANT_E: number(math.e),
    libsbml.AST_CONSTANT_PI: number(math.pi),
    libsbml.AST_CONSTANT_TRUE: se.true,
    libsbml.AST_CONSTANT_FALSE: se.false,
}


def steps_of(root: ASTNode) -> list[Step]:
    """The steps of a tree of nodes. It uses a stack and not recursion, as a long sum is as deep as it is long."""
    steps: list[Step] = []
    pending = [root]
    while pending:
        node = pending.pop()
        kind = ASTNode.getType(node)
        if kind == libsbml.AST_NAME:
            steps.append(ASTNode.getName(node))
        elif kind in _NUMBERS:
            steps.append(number(_literal(node, kind)))
        elif kind in _BUILT_IN_SYMBOLS:
            steps.append(_BUILT_IN_SYMBOLS[kind])
        else:
            count = ASTNode.getNumChildren(node)
            steps.append(_operation(node, kind, count))
            pending += [ASTNode.getChild(node, i) for i in reversed(range(count))]
    return steps


def scientific(mantissa: float, exponent: int) -> float:
    """The number that MathML's e-notation stands for.

    libsbml multiplies by a power of ten, so that 1.1e-5 in a formula would differ from 1.1e-5 as a value.
    """
    return float(f"{Decimal(repr(mantissa)):f}e{exponent}")


def _literal(node: ASTNode, kind: int) -> float:
    if kind == libsbml.AST_REAL_E and math.isfinite(ASTNode.getMantissa(node)):
        return scientific(ASTNode.getMantissa(node), ASTNode.getExponent(node))
    return ASTNode.getValue(node)


def _operation(node: ASTNode, kind: int, operand_count: int) -> Operation:
    if kind in _OPERATORS:
        return Operation("operator", _OPERATORS[kind], operand_count)
    name = ASTNode.getName(node)
    match kind:
        case libsbml.AST_FUNCTION:
            return Operation("call", name, operand_count)
        case libsbml.AST_FUNCTION_RATE_OF:
            return Operation("rateOf", name, operand_count)
        case libsbml.AST_FUNCTION_DELAY:
            return Operation("delay", name, operand_count)
    return Operation("unsupported", name, operand_count)
