"""From libsbml's math nodes to expressions.

Once tellurium is imported, nodes come back as libsedml objects whose methods give other answers.
So every method is called through `libsbml.ASTNode`, never on the node.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import libsbml
import symengine as se
from libsbml import ASTNode

from morinet.errors import DefinitionError, ModelError
from morinet.io.operators import OPERATORS, apply
from morinet.model.expressions import (
    MAX_DEPTH,
    RATE_OF,
    TIME,
    ZERO,
    Expr,
    as_value,
    check_extent,
    extent,
    names,
    number,
    substitute,
)

# Measuring a formula takes time, so one with no more operations than this is let through. The margin is for the
# operators that become several levels of an expression, such as `rem`.
_FEW_OPERATIONS = MAX_DEPTH // 4
# What a function that calls another counts towards MAX_DEPTH. Calls are followed by recursion, which this bounds.
_LEVELS_PER_CALL = 2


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


class _Waiting(NamedTuple):
    """An operator or a call whose operands are still being read."""

    node: ASTNode
    kind: int
    operand_count: int


class MathReader:
    """Turns a model's math into expressions, with its function definitions written out.

    Throughout, `where` names the formula for a message, as in "reaction J". Remarks are added to the given list.
    """

    def __init__(self, model: libsbml.Model, remarks: list[str]) -> None:
        self._functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self._bodies: dict[str, Expr] = {}
        self._being_read: list[str] = []  # the ids of functions, each of which calls the next
        self._remarks = remarks

    def read(self, node: ASTNode, where: str, scope: Mapping[str, Expr] | None = None) -> Expr:
        """The numeric expression for a formula. `scope` holds the local ids, which hide the model's own."""
        return as_value(self._walk(node, where, scope or {}))

    def _walk(self, root: ASTNode, where: str, scope: Mapping[str, Expr]) -> Expr:
        """Read a tree from its leaves up. It uses a stack and not recursion, as a long sum is as deep as it is long."""
        pending = [root]
        results: list[Expr] = []
        operation_count = 0
        while pending:
            item = pending.pop()
            if isinstance(item, _Waiting):  # its operands have been read, from the last to the first
                operands = [results.pop() for _ in range(item.operand_count)]
                results.append(self._combine(item.node, item.kind, operands, where))
                operation_count += 1
                continue
            kind = ASTNode.getType(item)
            if kind == libsbml.AST_NAME:
                name = ASTNode.getName(item)
                results.append(scope[name] if name in scope else se.Symbol(name))
            elif kind in _NUMBERS:
                results.append(number(_literal(item, kind)))
            elif kind in _BUILT_IN_SYMBOLS:
                results.append(_BUILT_IN_SYMBOLS[kind])
            else:
                children = _terms(item) if kind == libsbml.AST_PLUS else _children(item)
                pending += [_Waiting(item, kind, len(children)), *children]
        [expr] = results
        if operation_count > _FEW_OPERATIONS:
            check_extent(*extent(expr, {}), where)
        return expr

    def _combine(self, node: ASTNode, kind: int, operands: list[Expr], where: str) -> Expr:
        """The expression for a node, given those for its operands."""
        if kind in _OPERATORS:
            try:
                return apply(_OPERATORS[kind], operands)
            except (TypeError, ValueError):
                raise _wrong_operands(_OPERATORS[kind], where) from None
        if kind == libsbml.AST_FUNCTION_RATE_OF:
            return _rate_of(operands, where)
        if kind == libsbml.AST_FUNCTION:
            return self._call(ASTNode.getName(node), operands, where)
        if kind == libsbml.AST_FUNCTION_DELAY:
            raise ModelError(
                f"There is a delay in {where}, and delays are not supported. Model it as a chain of steps."
            )
        raise ModelError(f"The function {ASTNode.getName(node)} in {where} is not supported. Replace it by a formula.")

    def _call(self, name: str, operands: list[Expr], where: str) -> Expr:
        """The body of one of the model's functions, with the operands in place of its arguments."""
        function = self._functions.get(name)
        if function is None or function.getBody() is None:
            raise DefinitionError(f"Undefined function {name} in {where}. Add its definition.", name)
        if function.getNumArguments() != len(operands):
            raise DefinitionError(
                f"The function {name} takes {function.getNumArguments()} arguments, but gets {len(operands)} "
                f"in {where}.",
                name,
            )
        if name not in self._bodies:
            self._bodies[name] = self._read_body(function)
        body = self._bodies[name]

        given = {_placeholder(position): as_value(operand) for position, operand in enumerate(operands)}
        if not all(value.is_Symbol for value in given.values()):  # then the body grows, perhaps beyond all bounds
            extents = {key: extent(value, {}) for key, value in given.items()}
            check_extent(*extent(body, extents), where)
        # The rate of an argument is a symbol of its own, so it needs its own replacement.
        used = names(body)
        rates = {RATE_OF + key: _rate_of([value], where) for key, value in given.items() if RATE_OF + key in used}
        return substitute(body, given | rates)

    def _read_body(self, function: libsbml.FunctionDefinition) -> Expr:
        """A function's formula, with a placeholder for each argument."""
        name = function.getId()
        if name in self._being_read:
            raise DefinitionError(f"The function {name} is circular: it calls itself. Write it out.", name)
        check_extent(0, len(self._being_read) * _LEVELS_PER_CALL, f"function {name}")

        # Before SBML had random draws and rateOf, tools wrote a dummy function and put its meaning in an annotation.
        annotation = function.getAnnotationString()
        if "sbml.org/annotations/distribution" in annotation:
            self._remarks.append(f"the function {name} stands for a random draw, but its formula was used")
        if "wikipedia.org/wiki/Derivative" in annotation and function.getNumArguments() == 1:
            return se.Symbol(RATE_OF + _placeholder(0))

        scope = {
            ASTNode.getName(function.getArgument(position)): se.Symbol(_placeholder(position))
            for position in range(function.getNumArguments())
        }
        self._being_read.append(name)
        body = self._walk(function.getBody(), f"function {name}", scope)
        self._being_read.pop()
        return body


def _placeholder(position: int) -> str:
    """The name of a function's argument within its body. No id of a model can hold "#"."""
    return f"#{position}"


def _children(node: ASTNode) -> list[ASTNode]:
    return [ASTNode.getChild(node, i) for i in range(ASTNode.getNumChildren(node))]


def _terms(node: ASTNode) -> list[ASTNode]:
    """The terms of a sum. libsbml holds a + b + c as (a + b) + c, which would be slow to add up pair by pair."""
    last_first = _children(node)[::-1]
    while last_first and ASTNode.getType(last_first[-1]) == libsbml.AST_PLUS:
        inner_sum = last_first.pop()
        last_first += reversed(_children(inner_sum))
    return last_first[::-1]


def _literal(node: ASTNode, kind: int) -> float:
    if kind == libsbml.AST_REAL_E:
        # libsbml multiplies by a power of ten, so that 1.1e-5 in a formula would differ from 1.1e-5 as a value.
        mantissa = ASTNode.getMantissa(node)
        if math.isfinite(mantissa):
            return float(f"{Decimal(repr(mantissa)):f}e{ASTNode.getExponent(node)}")
    return ASTNode.getValue(node)


def _rate_of(operands: list[Expr], where: str) -> Expr:
    """SBML's rateOf, the time derivative of a single id."""
    match operands:
        case [operand] if operand.is_Symbol:
            return se.Symbol(RATE_OF + operand.name)
        case [operand] if operand.is_Number:
            return ZERO
    raise _wrong_operands("rateOf", where)


def _wrong_operands(operator: str, where: str) -> ModelError:
    return ModelError(f"In {where}, {operator} has the wrong number or kind of operands. Correct it.")
