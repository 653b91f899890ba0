"""Carrying numbers through Antimony's converter, which keeps only 15 digits.

A longer number is swapped for a neighbour of 15 digits that the text does not use, and swapped back in the SBML.
"""

import math
import re
from decimal import ROUND_DOWN, Context, Decimal

from morinet.errors import ModelError
from morinet.io.antimony.text import line_at
from morinet.io.operators import SMALLEST_LITERAL

_KEPT_DIGITS = Context(prec=15, rounding=ROUND_DOWN)
_LITERAL = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_IN_ATTRIBUTE = re.compile(r'\b((?:value|size|initialAmount|initialConcentration|stoichiometry)="-?)(\d[\d.e+-]*)"')
_IN_FORMULA = re.compile(r"<cn\b[^>]*>\s*(-?)([\d.]+)\s*(?:<sep/>\s*([+-]?\d+)\s*)?</cn>")


def protect_literals(code: str) -> tuple[list[tuple[int, int, str]], dict[float, float]]:
    """The edits that put stand-ins into the text, and stand-in -> exact value."""
    literals = list(_LITERAL.finditer(code))
    taken = {float(literal[0]) for literal in literals}
    stand_ins: dict[float, float] = {}
    edits = []
    for literal in literals:
        value = float(literal[0])
        is_zero = not literal[1].strip("0.")
        if not (is_zero or SMALLEST_LITERAL <= value < math.inf):
            # Antimony would read 1e400 as the number 1 in the unit e400.
            raise ModelError(
                f"Line {line_at(code, literal.start())}: The number {literal[0][:30]} is out of range. "
                "Use one between 1e-307 and 1e308, or 0, or inf."
            )
        if float(f"{value:.15g}") != value:
            if value not in stand_ins:
                stand_ins[value] = _free_neighbour(value, taken)
                taken.add(stand_ins[value])
            edits.append((*literal.span(), f"{stand_ins[value]:.15g}"))
    return edits, {stand_in: value for value, stand_in in stand_ins.items()}


def _free_neighbour(value: float, taken: set[float]) -> float:
    neighbour = _KEPT_DIGITS.plus(Decimal(value))
    # With a last digit of 0 it could be a round number that the converter adds, such as a stoichiometry of 1.
    while float(neighbour) in taken or len(neighbour.normalize(_KEPT_DIGITS).as_tuple().digits) < _KEPT_DIGITS.prec:
        neighbour = _KEPT_DIGITS.next_minus(neighbour)
    return float(neighbour)


def restore_literals(sbml: str, exact: dict[float, float]) -> str:
    def in_attribute(found: re.Match[str]) -> str:
        value = exact.get(float(found[2]))
        return found[0] if value is None else f'{found[1]}{value!r}"'

    def in_formula(found: re.Match[str]) -> str:
        value = None if "rational" in found[0] else exact.get(float(f"{found[2]}e{found[3] or 0}"))
        return found[0] if value is None else f"<cn> {found[1]}{Decimal(repr(value)):f} </cn>"

    return _IN_FORMULA.sub(in_formula, _IN_ATTRIBUTE.sub(in_attribute, sbml)) if exact else sbml
