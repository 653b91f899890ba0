"""Setting aside the plain formulas of an SBML text, before libsbml sees it.

Formulas are most of a large file. libsbml is slow to parse them, and slower still to hand them over node by node. But
nearly all are *plain*: ids, ordinary numbers, arithmetic and calls of the model's functions, correctly written and
with no attribute, prefix, entity or comment. libsbml has no complaint about those, so they are read here, and it gets
a single name in the place of each. Any other formula stays in the text, for libsbml to read or to refuse.
"""

import math
import re
from functools import cache

from morinet.io.sbml.patterns import DECIMAL, EXPONENT, ID, NOT_MARKUP, REAL, pattern, unique_prefix
from morinet.io.sbml.steps import Operation, Step, scientific
from morinet.io.sbml.xml_check import MAX_NESTING, MAX_OPERANDS
from morinet.model.expressions import number

# `xml_check` does not see what is set aside, so a formula that comes near its limits stays in the text.
_MAX_TOKENS = MAX_OPERANDS
_MAX_PLAIN_NESTING = MAX_NESTING // 2

# The operators of plain formulas -> the least and the most operands.
_OPERAND_COUNTS = {
    "plus": (1, math.inf),
    "times": (1, math.inf),
    "minus": (1, 2),
    "divide": (2, 2),
    "power": (2, 2),
    "exp": (1, 1),
    "ln": (1, 1),
}
_ARGUMENT_COUNTS = (1, math.inf)  # of a call

# Of a function definition, only the body is taken.
_FORMULA = pattern(rf"""
    <(?: {NOT_MARKUP}
       | math ~~ xmlns=["']http://www\.w3\.org/1998/Math/MathML["'] (?: ~~ xmlns:\w+="[^"<]*")*+ ~>
         ~ (?: <lambda> ~ (?: <bvar> ~ <ci>[^<]*</ci> ~ </bvar> ~ )*+ )?+
         (?P<body> (?: <(?![!?]|/?math|/?lambda) [^<]*+ )++ )
         (?= (?:</lambda> ~)? </math> )
    )
""")
# A token is the start of an application with its operator, an id, a number, an end tag, or else any one character.
_TOKEN = pattern(r"""
    (?: <apply> ~ <(?: \w++ ~ /> | ci>[^<]*+</ci> )
      | <ci>[^<]*+</ci>
      | <cn[^<]*+ (?:<sep~/>[^<]*+)? </cn>
      | </apply>
      | .
    ) ~
""")
_END = pattern(r"</apply> ~")
_OPERATOR = pattern(r"<apply> ~ <(?P<name>\w+) ~ /> ~")
_ID = pattern(rf"(?P<call> <apply> ~ )? <ci> ~ (?P<name> {ID} ) ~ </ci> ~")
_REAL = pattern(rf"""<cn (?:[ ]type="real")? > ~ (?P<digits> {REAL} ) ~ </cn> ~""")
_INTEGER = pattern(r"""<cn[ ]type="integer"> ~ (?P<digits> -?\d{1,9} ) ~ </cn> ~""")  # libsbml's have 32 bits
_SCIENTIFIC = pattern(rf"""
    <cn[ ]type="e-notation"> ~ (?P<digits> {DECIMAL} ) ~ <sep~/> ~ (?P<exponent> {EXPONENT} ) ~ </cn> ~
""")

_CLOSING = Operation("operator", "", 0)  # what an end tag means. It is no step


class _NotPlainError(Exception):
    """The formula is left to libsbml."""


def set_aside(text: str) -> tuple[str, dict[str, list[Step]]]:
    """The text with a name in the place of each plain formula, and the steps for each such name.

    The text is well-formed XML exactly if it was so before.
    """
    formulas: dict[str, list[Step]] = {}
    prefix = unique_prefix()
    reader = _TokenReader()

    def shortened(found: re.Match[str]) -> str:
        body = found["body"]
        if body is None:
            return found.group()
        try:
            steps = reader.steps(_TOKEN.findall(body))
        except _NotPlainError:
            return found.group()
        name = f"{prefix}{len(formulas)}"
        formulas[name] = steps
        return f"{text[found.start() : found.start('body')]}<ci>{name}</ci>"

    return _FORMULA.sub(shortened, text), formulas


class _TokenReader:
    """Turns tokens into steps. A file repeats the same ones very often, so each is read and checked only once."""

    def __init__(self) -> None:
        self._meaning = cache(_meaning)
        self._completed = cache(_completed)

    def steps(self, tokens: list[str]) -> list[Step]:
        """The steps of a plain formula."""
        if len(tokens) > _MAX_TOKENS:
            raise _NotPlainError
        steps: list[Step] = []
        unfinished: list[tuple[int, int]] = []  # for each open application: its position, and the count around it
        count = 0  # of the operands so far in the innermost one
        for step in map(self._meaning, tokens):
            if step is _CLOSING:
                if not 0 < len(unfinished) <= _MAX_PLAIN_NESTING:
                    raise _NotPlainError
                position, outer_count = unfinished.pop()
                steps[position] = self._completed(steps[position], count)
                count = outer_count
                continue
            count += 1
            if isinstance(step, Operation):
                unfinished.append((len(steps), count))
                count = 0
            steps.append(step)
        if unfinished or count != 1:
            raise _NotPlainError
        return steps


def _meaning(token: str) -> Step:
    """The step that a token stands for. The operands of an operation are not counted yet."""
    if found := _ID.fullmatch(token):
        return Operation("call", found["name"], 0) if found["call"] else found["name"]
    if found := _REAL.fullmatch(token) or _INTEGER.fullmatch(token):
        return number(float(found["digits"]))
    if found := _SCIENTIFIC.fullmatch(token):
        return number(scientific(float(found["digits"]), int(found["exponent"])))
    if (found := _OPERATOR.fullmatch(token)) and found["name"] in _OPERAND_COUNTS:
        return Operation("operator", found["name"], 0)
    if _END.fullmatch(token):
        return _CLOSING
    raise _NotPlainError


def _completed(operation: Operation, operand_count: int) -> Operation:
    minimum, maximum = _ARGUMENT_COUNTS if operation.kind == "call" else _OPERAND_COUNTS[operation.name]
    if not minimum <= operand_count <= maximum:
        raise _NotPlainError
    return operation._replace(operand_count=operand_count)
