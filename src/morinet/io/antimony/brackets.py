"""Formulas that Antimony groups otherwise than a reader expects.

It takes `(a < b) == c` for the chain `a < b == c`, which is mended. It takes `a || b && c` for `(a || b) && c`,
which gets a remark, because the author may have meant either.
"""

import re
from dataclasses import dataclass

from morinet.errors import ModelError
from morinet.io.antimony.text import ARROW, Edit
from morinet.io.messages import line_at
from morinet.io.sbml.xml_check import MAX_NESTING

_COMPARISON = r"[<>]=?|[=!]="
_COMPARISON_AHEAD = re.compile(rf"[ \t]*({_COMPARISON})")
# Arrows are tokens only so that their > is not taken for a comparison.
_TOKEN = re.compile(rf"[(),;\n]|&&|\|\||{ARROW}|{_COMPARISON}")


@dataclass
class _Group:
    """What has been seen since an opening bracket, a comma or the start of a statement."""

    has_comparison: bool = False
    has_or: bool = False


def check_brackets(code: str) -> tuple[list[Edit], list[str]]:
    """The edits that make Antimony respect brackets, and remarks on brackets that seem to be missing."""
    edits, remarks = [], []
    groups = [_Group()]  # one for the statement, and one for each bracket that is open
    for found in _TOKEN.finditer(code):
        token = found.group()
        if token == "(":
            groups.append(_Group())
            if len(groups) > MAX_NESTING + 1:
                raise ModelError(f"Its brackets are nested deeper than the limit of {MAX_NESTING} levels.")
        elif token == ")" and len(groups) > 1:
            closed = groups.pop()
            if closed.has_comparison:
                groups[-1].has_comparison = True
                if _COMPARISON_AHEAD.match(code, found.end()):
                    edits.append(Edit(*found.span(), ") + 0"))  # as part of a sum, the bracket is respected
        elif token in (",", ";", "\n"):
            groups[-1] = _Group()
        elif token == "||":
            groups[-1].has_or = True
        elif token == "&&" and groups[-1].has_or:
            remarks.append(f"on line {line_at(code, found.start())}, a || b && c is read as (a || b) && c")
        elif re.fullmatch(_COMPARISON, token):
            groups[-1].has_comparison = True
    return edits, remarks
