"""From an expression to MathML, with every digit of every number."""

import math
from decimal import Decimal
from xml.etree.ElementTree import Element, SubElement

from morinet.io.trees import Tree, number_text, to_tree
from morinet.model.expressions import RATE_OF, TIME, Expr

_MATHML = "http://www.w3.org/1998/Math/MathML"
_SBML_SYMBOLS = "http://www.sbml.org/sbml/symbols"


def add_math(parent: Element, expr: Expr) -> None:
    """Give an element a `<math>` child that holds an expression."""
    _add_tree(SubElement(parent, "math", xmlns=_MATHML), to_tree(expr))


def _add_tree(parent: Element, tree: Tree) -> None:
    # Only this function recurses. A helper in between would double the frames, and overflow on a deep formula.
    if isinstance(tree, bool):
        SubElement(parent, "true" if tree else "false")
    elif isinstance(tree, str):
        _add_symbol(parent, tree)
    elif not isinstance(tree, list):
        _add_number(parent, tree)
    else:
        operator, *operands = tree
        if operator == "piecewise":
            piecewise = SubElement(parent, "piecewise")
            for start in range(0, len(operands), 2):
                case = operands[start : start + 2]  # a value and its condition, or a last value alone
                piece = SubElement(piecewise, "piece" if len(case) == 2 else "otherwise")
                for operand in case:
                    _add_tree(piece, operand)
        else:
            application = SubElement(parent, "apply")
            SubElement(application, str(operator))
            for operand in operands:
                _add_tree(application, operand)


def _add_symbol(parent: Element, name: str) -> None:
    """Add an id, the rate of one, or the time."""
    if name == TIME:
        _add_sbml_symbol(parent, "time")
    elif name.startswith(RATE_OF):
        application = SubElement(parent, "apply")
        _add_sbml_symbol(application, "rateOf")
        SubElement(application, "ci").text = name.removeprefix(RATE_OF)
    else:
        SubElement(parent, "ci").text = name


def _add_sbml_symbol(parent: Element, name: str) -> None:
    SubElement(parent, "csymbol", encoding="text", definitionURL=f"{_SBML_SYMBOLS}/{name}").text = name


def _add_number(parent: Element, value: float) -> None:
    if math.isnan(value):
        SubElement(parent, "notanumber")
    elif value == math.inf:
        SubElement(parent, "infinity")
    elif value == -math.inf:
        _add_tree(parent, ["minus", math.inf])
    elif value == 0:  # of either sign
        SubElement(parent, "cn").text = "0"
    else:
        _add_digits(parent, value)


def _add_digits(parent: Element, value: float) -> None:
    """Add a finite number. MathML has no exponent within a number, but a form with a mantissa and an exponent."""
    mantissa, _, exponent = number_text(value).partition("e")
    if not exponent:
        SubElement(parent, "cn").text = mantissa
    elif number_text(float(mantissa)) == mantissa:
        literal = SubElement(parent, "cn", type="e-notation")
        literal.text = mantissa
        SubElement(literal, "sep").tail = str(int(exponent))
    else:
        # The mantissa is read as a number of its own, which would lose the last digit. So all zeros are written out.
        SubElement(parent, "cn").text = f"{Decimal(repr(value)):f}"
