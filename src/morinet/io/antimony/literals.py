"""Carrying numbers through Antimony's converter, which keeps only 15 digits.

A longer number is swapped for a stand-in, a neighbour of 15 digits that the text does not use. In the SBML that comes
back, each stand-in is swapped for its exact number again.
"""

import math
import re
from decimal import ROUND_DOWN, Context, Decimal

from morinet.errors import ModelError
from morinet.io.antimony.text import Edit
from morinet.io.messages import line_at
from morinet.io.trees import SMALLEST_LITERAL

_KEPT_DIGITS = 15
_SHORT_DECIMALS = Context(prec=_KEPT_DIGITS, rounding=ROUND_DOWN)

_IN_ANTIMONY = re.compile(r"(?<![\w.])(?P<mantissa>\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_IN_ATTRIBUTE = re.compile(
    r'\b(?P<lead>(?:value|size|initialAmount|initialConcentration|stoichiometry)="-?)(?P<number>\d[\d.e+-]*)"'
)
_IN_MATHML = re.compile(
    r"<cn\b[^>]*>\s*(?P<sign>-?)(?P<mantissa>[\d.]+)\s*(?:<sep/>\s*(?P<exponent>[+-]?\d+)\s*)?</cn>"
)


def protect_literals(code: str) -> tuple[list[Edit], dict[float, float]]:
    """The edits that put stand-ins into an Antimony text, and stand-in -> exact value."""
    literals = list(_IN_ANTIMONY.finditer(code))
    taken = {float(literal.group()) for literal in literals}
    stand_ins: dict[float, float] = {}
    edits = []
    for literal in literals:
        value = float(literal.group())
        is_zero = not literal["mantissa"].strip("0.")  # by its digits, since 1e-400 is zero as a float
        if not (is_zero or SMALLEST_LITERAL <= value < math.inf):
            # Antimony would read 1e400 as the number 1 in the unit e400.
            raise ModelError(
                f"Line {line_at(code, literal.start())}: The number {literal.group()[:30]} is out of "
                "range. Use one between 1e-307 and 1e308, or 0, or inf."
            )
        if float(_rounded(value)) != value:
            if value not in stand_ins:
                stand_ins[value] = _free_neighbour(value, taken)
                taken.add(stand_ins[value])
            edits.append(Edit(*literal.span(), _rounded(stand_ins[value])))
    return edits, {stand_in: value for value, stand_in in stand_ins.items()}


def _rounded(value: float) -> str:
    """A number as the converter would write it."""
    return f"{value:.{_KEPT_DIGITS}g}"


def _free_neighbour(value: float, taken: set[float]) -> float:
    """The nearest number below `value` that the converter keeps, and that cannot be mistaken for another."""
    neighbour = _SHORT_DECIMALS.plus(Decimal(value))  # a unary plus only rounds
    # With a last digit of 0 it could be a round number that the converter adds, such as a stoichiometry of 1.
    while float(neighbour) in taken or _significant_digits(neighbour) < _KEPT_DIGITS:
        neighbour = _SHORT_DECIMALS.next_minus(neighbour)
    return float(neighbour)


def _significant_digits(value: Decimal) -> int:
    return len(value.normalize(_SHORT_DECIMALS).as_tuple().digits)


def restore_literals(sbml: str, exact_values: dict[float, float]) -> str:
    """The converter's SBML, with each stand-in replaced by its exact value."""
    if not exact_values:
        return sbml

    def in_attribute(found: re.Match[str]) -> str:
        value = exact_values.get(float(found["number"]))
        return found.group() if value is None else f'{found["lead"]}{value!r}"'

    def in_mathml(found: re.Match[str]) -> str:
        if "rational" in found.group():  # there, what follows <sep/> is a denominator and not an exponent
            return found.group()
        value = exact_values.get(float(f"{found['mantissa']}e{found['exponent'] or 0}"))
        return found.group() if value is None else f"<cn> {found['sign']}{Decimal(repr(value)):f} </cn>"

    return _IN_MATHML.sub(in_mathml, _IN_ATTRIBUTE.sub(in_attribute, sbml))
