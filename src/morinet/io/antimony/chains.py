"""Very long formulas, which the converter nests so deeply that it may crash, or that the SBML reader refuses them.

It takes `a + b + c` for one sum, but `a - b - c` for `(a - b) - c`. A long difference is therefore rewritten as a sum.
What is still too long is refused here, where its line is known.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from morinet.errors import ModelError
from morinet.io.antimony.text import ARROW, Edit, apply_edits
from morinet.io.messages import line_at
from morinet.io.sbml.xml_check import MAX_NESTING, MAX_OPERANDS

_MAX_LEVELS = MAX_NESTING - 10  # the rest are for the elements of SBML that hold the formula

_STATEMENT = re.compile(r"(?:\\\n|[^;\n])++")  # a backslash continues a line
_TOKEN = re.compile(rf"(?P<operand>(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+|\w+)|{ARROW}|&&|\|\||[<>=!]=|[-+*/%^<>!(),=:]")
# From the loosest to the tightest. A sign binds as a power does.
_PRECEDENCES = [[","], ["&&", "||"], ["<", ">", "<=", ">=", "==", "!="], ["+", "-"], ["*", "/", "%"], ["^", "sign"]]
_PRECEDENCE_OF = {operator: rank for rank, operators in enumerate(_PRECEDENCES) for operator in operators}
_PAIRWISE = {"-", "/", "%", "^", "sign"}  # the others take any number of operands


def check_chains(code: str) -> list[Edit]:
    """The edits that turn long differences into sums. A formula that would still be too long is refused."""
    edits = []
    for found in _STATEMENT.finditer(code):
        statement = found.group()
        if len(statement) < _MAX_LEVELS or _excess(statement) is None:
            continue
        sums = [Edit(start, start + 1, "+ -1*") for operator, start in _operators(statement) if operator == "-"]
        if excess := _excess(apply_edits(statement, sums)):
            raise ModelError(f"Line {line_at(code, found.start())}: A formula {excess}. Split it into rules.")
        edits += [Edit(found.start() + start, found.start() + end, text) for start, end, text in sums]
    return edits


def _operators(statement: str) -> Iterator[tuple[str, int]]:
    """All tokens but operands, with their positions. A unary one is a "sign", and a function's bracket a "call"."""
    follows_operand = False
    for found in _TOKEN.finditer(statement):
        token = found.group()
        if token == "(" and follows_operand:
            yield "call", found.start()
        elif token in ("+", "-", "!") and not follows_operand:
            yield "sign", found.start()
        elif not found["operand"]:
            yield token, found.start()
        follows_operand = bool(found["operand"]) or token == ")"


@dataclass
class _Chain:
    """Operators of one precedence in a row. The extents of the longest such row so far are kept."""

    last: str = ""
    levels: int = 0
    operands: int = 0
    most_levels: int = 0
    most_operands: int = 0

    def add(self, operator: str) -> None:
        is_nested = operator in _PAIRWISE or operator != self.last
        self.last = operator
        self.levels += is_nested
        self.operands += 3 if is_nested else 1  # as `xml_check` counts: a new level has an operator and two operands
        self.most_levels = max(self.most_levels, self.levels)
        self.most_operands = max(self.most_operands, self.operands)

    def end(self) -> None:
        self.last, self.levels, self.operands = "", 0, 0


@dataclass
class _Bracket:
    """A bracket or a whole statement. Its extents are upper bounds, as if its longest chains lay within each other."""

    is_call: bool = False
    chains: list[_Chain] = field(default_factory=lambda: [_Chain() for _ in _PRECEDENCES])
    inner_levels: int = 0
    inner_operands: int = 0

    @property
    def levels(self) -> int:
        return self.is_call + self.inner_levels + sum(chain.most_levels for chain in self.chains)

    @property
    def operands(self) -> int:
        return 2 * self.is_call + self.inner_operands + sum(chain.most_operands for chain in self.chains)

    def hold(self, inner: "_Bracket") -> None:
        self.inner_levels = max(self.inner_levels, inner.levels)
        self.inner_operands = max(self.inner_operands, inner.operands)


def _excess(statement: str) -> str | None:
    """Which limit a statement passes, as a clause for a message."""
    whole = _Bracket()
    brackets = [whole]
    for operator, _ in _operators(statement):
        if operator in ("(", "call"):
            brackets.append(_Bracket(is_call=operator == "call"))
        elif operator == ")" and len(brackets) > 1:
            closed = brackets.pop()
            brackets[-1].hold(closed)
        else:
            is_separator = operator not in _PRECEDENCE_OF or (operator == "," and len(brackets) == 1)
            rank = -1 if is_separator else _PRECEDENCE_OF[operator]
            for chain in brackets[-1].chains[rank + 1 :]:
                chain.end()
            if not is_separator:
                brackets[-1].chains[rank].add(operator)
    if whole.levels > _MAX_LEVELS:
        return f"is nested deeper than the limit of {_MAX_LEVELS} levels, where each division or power adds one"
    return f"passes the limit of {MAX_OPERANDS:,} chained operands" if whole.operands > MAX_OPERANDS else None
