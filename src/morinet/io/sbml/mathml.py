"""libsbml's math nodes as expressions.

Once tellurium is imported, nodes come back as libsedml objects whose methods give other answers.
So every method is called through `libsbml.ASTNode`, never on the node.
"""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import libsbml
import symengine as se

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

_Node = libsbml.ASTNode
_OPERATOR = {
    getattr(libsbml, constant): name
    for name in OPERATORS
    for prefix in ("AST_", "AST_FUNCTION_", "AST_LOGICAL_", "AST_RELATIONAL_")
    if hasattr(libsbml, constant := prefix + name.upper())
}
_CONSTANT = {
    libsbml.AST_NAME_TIME: se.Symbol(TIME),
    libsbml.AST_NAME_AVOGADRO: number(6.02214179e23),  # the value that SBML Level 3 fixes
    libsbml.AST_CONSTANT_E: number(math.e),
    libsbml.AST_CONSTANT_PI: number(math.pi),
    libsbml.AST_CONSTANT_TRUE: se.true,
    libsbml.AST_CONSTANT_FALSE: se.false,
}
_NUMBERS = {libsbml.AST_INTEGER, libsbml.AST_REAL, libsbml.AST_REAL_E, libsbml.AST_RATIONAL}


class MathReader:
    """Turns a model's math into expressions, with its function definitions written out."""

    def __init__(self, model: Any) -> None:
        self._definitions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self._bodies: dict[str, Expr] = {}
        self._calling: list[str] = []
        self.remarks: list[str] = []

    def read(self, node: Any, where: str, scope: Mapping[str, Expr] | None = None) -> Expr:
        """`scope` holds the local ids, which hide the model's own."""
        return as_value(self._walk(node, where, scope or {}))

    def _walk(self, root: Any, where: str, scope: Mapping[str, Expr]) -> Expr:
        # No recursion: a long sum is as deep as it is long.
        results: list[Expr] = []
        stack, branches = [(root, -1, 0)], 0
        while stack:
            node, count, kind = stack.pop()
            if count >= 0:
                operands = [results.pop() for _ in range(count)]
                results.append(self._combine(node, kind, operands, where))
                branches += 1
                continue
            kind = _Node.getType(node)
            if kind == libsbml.AST_NAME:
                name = _Node.getName(node)
                results.append(scope[name] if name in scope else se.Symbol(name))
            elif kind in _NUMBERS:
                results.append(number(_literal(node, kind)))
            elif kind in _CONSTANT:
                results.append(_CONSTANT[kind])
            else:
                children = [_Node.getChild(node, i) for i in reversed(range(_Node.getNumChildren(node)))]
                while kind == libsbml.AST_PLUS and children and _Node.getType(children[-1]) == kind:
                    first = children.pop()
                    children += [_Node.getChild(first, i) for i in reversed(range(_Node.getNumChildren(first)))]
                stack.append((node, len(children), kind))
                stack += [(child, -1, 0) for child in reversed(children)]
        if branches > MAX_DEPTH // 4:
            check_extent(*extent(results[0], {}), where)
        return results[0]

    def _combine(self, node: Any, kind: int, operands: list[Expr], where: str) -> Expr:
        try:
            if kind in _OPERATOR:
                return apply(_OPERATOR[kind], operands)
            if kind == libsbml.AST_FUNCTION_RATE_OF:
                return _rate_of(*operands)
        except (TypeError, ValueError):
            name = _OPERATOR.get(kind, "rateOf")
            raise ModelError(f"In {where}, {name} has the wrong number or kind of operands. Correct it.") from None
        if kind == libsbml.AST_FUNCTION:
            return self._call(_Node.getName(node), operands, where)
        if kind == libsbml.AST_FUNCTION_DELAY:
            raise ModelError(
                f"There is a delay in {where}, and delays are not supported. Model it as a chain of steps."
            )
        raise ModelError(f"The function {_Node.getName(node)} in {where} is not supported. Replace it by a formula.")

    def _call(self, name: str, operands: list[Expr], where: str) -> Expr:
        function = self._definitions.get(name)
        if function is None or function.getBody() is None:
            raise DefinitionError(f"Undefined function {name} in {where}. Add its definition.", name)
        if function.getNumArguments() != len(operands):
            raise DefinitionError(
                f"The function {name} takes {function.getNumArguments()} arguments, but gets {len(operands)} "
                f"in {where}.",
                name,
            )
        if name not in self._bodies:
            if name in self._calling:
                raise DefinitionError(f"The function {name} is circular: it calls itself. Write it out.", name)
            check_extent(0, len(self._calling) * 2, f"function {name}")
            self._calling.append(name)
            self._bodies[name] = self._body(function)
            self._calling.pop()
        body = self._bodies[name]
        given = {f"#{i}": as_value(operand) for i, operand in enumerate(operands)}
        if not all(value.is_Symbol for value in given.values()):
            check_extent(*extent(body, {key: extent(value, {}) for key, value in given.items()}), where)
        for key in names(body) & {RATE_OF + key for key in given}:
            given[key] = self._combine(None, libsbml.AST_FUNCTION_RATE_OF, [given[key.removeprefix(RATE_OF)]], where)
        return substitute(body, given)

    def _body(self, function: Any) -> Expr:
        # Before SBML had these, tools wrote a dummy function and put its meaning in an annotation.
        annotation = function.getAnnotationString()
        if "sbml.org/annotations/distribution" in annotation:
            self.remarks.append(f"the function {function.getId()} stands for a random draw, but its formula was used")
        if "wikipedia.org/wiki/Derivative" in annotation and function.getNumArguments() == 1:
            return se.Symbol(RATE_OF + "#0")
        arguments = [_Node.getName(function.getArgument(i)) for i in range(function.getNumArguments())]
        scope = {name: se.Symbol(f"#{i}") for i, name in enumerate(arguments)}
        return self._walk(function.getBody(), f"function {function.getId()}", scope)


def _literal(node: Any, kind: int) -> float:
    if kind == libsbml.AST_REAL_E and math.isfinite(mantissa := _Node.getMantissa(node)):
        # libsbml multiplies by a power of ten, so that 1.1e-5 in a formula would differ from 1.1e-5 as a value.
        return float(f"{Decimal(repr(mantissa)):f}e{_Node.getExponent(node)}")
    return _Node.getValue(node)


def _rate_of(operand: Expr) -> Expr:
    if not (operand.is_Symbol or operand.is_Number):
        raise TypeError
    return se.Symbol(RATE_OF + operand.name) if operand.is_Symbol else ZERO
