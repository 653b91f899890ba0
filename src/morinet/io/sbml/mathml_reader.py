"""From the steps of a formula to an expression."""

from collections.abc import Mapping
from typing import NamedTuple

import libsbml
import symengine as se
from libsbml import ASTNode

from morinet.errors import DefinitionError, ModelError
from morinet.io.operators import SharedParts
from morinet.io.sbml.elements import Elements
from morinet.io.sbml.steps import Operation, Step, steps_of
from morinet.model.expressions import (
    MAX_DEPTH,
    RATE_OF,
    ZERO,
    Expr,
    Extent,
    as_condition,
    as_value,
    check_extent,
    extent,
    names,
    substitute,
)

# Measuring a formula takes time, so one with no more operations than this is let through. The margin is for the
# operators that become several levels of an expression, such as `rem`.
_FEW_OPERATIONS = MAX_DEPTH // 4
# What a function that calls another counts towards MAX_DEPTH. Calls are followed by recursion, which this bounds.
_LEVELS_PER_CALL = 2

_SUM_AND_PRODUCT = ("plus", "times")


class _Function(NamedTuple):
    """One of the model's functions, once it has been read."""

    body: Expr  # with a placeholder for each argument
    placeholders: list[str]
    differentiated: list[str]  # the placeholders whose rate of change the body uses
    measured: set[tuple[Extent, ...]]  # the extents of operands with which the body is known to stay within bounds


class MathReader:
    """Turns a model's math into expressions, with its function definitions written out.

    Throughout, `where` names the formula for a message, as in "reaction J". Remarks are added to the given list.
    `set_aside` holds the steps of the formulas that `plain_math` kept from libsbml.
    """

    def __init__(
        self, elements: Elements, set_aside: Mapping[str, list[Step]], parts: SharedParts, remarks: list[str]
    ) -> None:
        self._definitions = {function.getId(): function for function in elements.functions}
        self._functions: dict[str, _Function] = {}
        self._being_read: list[str] = []  # the ids of functions, each of which calls the next
        self._set_aside = set_aside
        self._remarks = remarks
        self._parts = parts

    def read(self, steps: list[Step], where: str, scope: Mapping[str, Expr] | None = None) -> Expr:
        """The numeric expression for a formula. `scope` holds the local ids, which hide the model's own."""
        return as_value(self._build(steps, where, scope or {}))

    def read_condition(self, steps: list[Step], where: str) -> Expr:
        """The truth value that a formula stands for."""
        return as_condition(self._build(steps, where, {}))

    def _build(self, steps: list[Step], where: str, scope: Mapping[str, Expr]) -> Expr:
        """Take the steps from the last to the first, so that each operation finds its operands on top of a stack."""
        steps = _with_chains_joined(self._written_out(steps))
        results: list[Expr] = []
        for step in reversed(steps):
            if isinstance(step, str):
                results.append(scope[step] if step in scope else self._parts.symbol(step))
            elif isinstance(step, Operation):
                start = len(results) - step.operand_count
                results[start:] = [self._combine(step, results[start:][::-1], where)]
            else:
                results.append(step)
        [expr] = results
        if len(steps) > _FEW_OPERATIONS and _count_operations(steps) > _FEW_OPERATIONS:
            check_extent(*extent(expr, {}), where)
        return expr

    def _written_out(self, steps: list[Step]) -> list[Step]:
        """The steps, with those of a formula that was set aside in the place of its name."""
        result: list[Step] = []
        for step in steps:
            result += self._set_aside.get(step, [step]) if isinstance(step, str) else [step]
        return result

    def _combine(self, operation: Operation, operands: list[Expr], where: str) -> Expr:
        """The expression for an operation, given those for its operands."""
        if operation.kind == "operator":
            try:
                return self._parts.apply(operation.name, *operands)
            except (TypeError, ValueError):
                raise _wrong_operands(operation.name, where) from None
        if operation.kind == "rateOf":
            return _rate_of(operands, where)
        if operation.kind == "call":
            return self._call(operation.name, operands, where)
        if operation.kind == "delay":
            raise ModelError(
                f"There is a delay in {where}, and delays are not supported. Model it as a chain of steps."
            )
        raise ModelError(f"The function {operation.name} in {where} is not supported. Replace it by a formula.")

    def _call(self, name: str, operands: list[Expr], where: str) -> Expr:
        """The body of one of the model's functions, with the operands in place of its arguments."""
        function = self._functions.get(name)
        if function is None or len(function.placeholders) != len(operands):
            function = self._functions[name] = self._read_function(name, len(operands), where)

        given = dict(zip(function.placeholders, map(as_value, operands), strict=True))
        if not all(value.is_Symbol for value in given.values()):  # then the body grows, perhaps beyond all bounds
            extents = tuple(extent(value, {}) for value in given.values())
            if extents not in function.measured:
                check_extent(*extent(function.body, dict(zip(given, extents, strict=True))), where)
                function.measured.add(extents)
        # The rate of an argument is a symbol of its own, so it needs its own replacement.
        rates = {RATE_OF + key: _rate_of([given[key]], where) for key in function.differentiated}
        return substitute(function.body, given | rates)

    def _read_function(self, name: str, operand_count: int, where: str) -> _Function:
        """The function that a call means, if it is defined and takes so many operands."""
        definition = self._definitions.get(name)
        if definition is None or definition.getBody() is None:
            raise DefinitionError(f"Undefined function {name} in {where}. Add its definition.", name)
        if definition.getNumArguments() != operand_count:
            raise DefinitionError(
                f"The function {name} takes {definition.getNumArguments()} arguments, but gets {operand_count} "
                f"in {where}.",
                name,
            )
        body = self._read_body(definition)
        placeholders = [_placeholder(position) for position in range(operand_count)]
        used = names(body)
        return _Function(body, placeholders, [key for key in placeholders if RATE_OF + key in used], set())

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
        body = self._build(steps_of(function.getBody()), f"function {name}", scope)
        self._being_read.pop()
        return body


def _placeholder(position: int) -> str:
    """The name of a function's argument within its body. No id of a model can hold "#"."""
    return f"#{position}"


def _with_chains_joined(steps: list[Step]) -> list[Step]:
    """The steps with (a + b) + c as a + b + c, and the same for products.

    libsbml and many files hold long ones pair by pair. To build them so would take the square of their length.
    """
    joined: list[Step] = []
    outer = None  # the last step, if that is a sum or a product. The next step then starts its first operand
    for step in steps:
        if not isinstance(step, Operation) or step.name not in _SUM_AND_PRODUCT or step.kind != "operator":
            outer = None
        elif outer is not None and outer.name == step.name and outer.operand_count > 0:
            joined.pop()
            step = outer = step._replace(operand_count=outer.operand_count - 1 + step.operand_count)
        else:
            outer = step
        joined.append(step)
    return joined


def _count_operations(steps: list[Step]) -> int:
    """The number of operations, where a + b + c has two."""
    return sum(max(step.operand_count - 1, 1) for step in steps if isinstance(step, Operation))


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
