"""The formula of one Boolean rule, such as `B & !(C | maj(D, E, F))` or `( B ) AND NOT ( C )`.

Negation binds first, then `and`, then `or`. AEON has three more operators, and their places are those that it gives
them. The parser does not recurse, since files nest brackets thousands deep.
"""

import enum
import re
from collections.abc import Collection, Container
from dataclasses import dataclass, field

from morinet.errors import ModelError
from morinet.model.qualitative.rules import Rule, gate, negated

# A name may be NKX2-2 or Ca2+. In `A+B` and `-A` the sign is an operator of some other format, so it is refused.
_LETTER = r"(?:[\w.:/'@-]|\+(?![^\W_]))"
NAME = rf"\w{_LETTER}*+"
CONSTANTS = {"0": False, "1": True, "false": False, "true": True}


class _Join(enum.IntEnum):
    """What may stand between two operands, with the tightest first."""

    XOR = 0
    AND = 1
    OR = 2
    IMPLIES = 3
    EQUALS = 4
    COMMA = 5


_JOINS = (
    dict.fromkeys(["&", "&&", "and", "∧"], _Join.AND)
    | dict.fromkeys(["|", "||", "or", "∨"], _Join.OR)
    | dict.fromkeys([",", ";"], _Join.COMMA)  # a spreadsheet may have changed the commas
)
_AEON_JOINS = {"^": _Join.XOR, "=>": _Join.IMPLIES, "<=>": _Join.EQUALS}  # other formats use ^ for "not" or for "and"
_NOT = ("!", "~", "¬")
_COUNTS = ("sumgt", "sumlt", "sumis")  # their last argument is a whole number
_FUNCTIONS = ("all", "any", "maj", *_COUNTS)
_ABOUT_TIME = ("timeis", "timegt", "timelt")
_NO_DELAYS = "Rules that depend on the step or on earlier steps are not supported. Add a gene for each step of delay."
_HOW_TO_WRITE = "Join names with & (and), | (or), ! (not) and brackets."

# A long name has spaces or brackets in it, as `Erk(MAPK1/3)_active` and `DNA damage` do.
_NO_KEYWORD = rf"(?!(?i:and|or|not|xor|nand|nor)(?!{_LETTER}))"
_NO_CALL = rf"(?!(?i:{'|'.join(_FUNCTIONS + _ABOUT_TIME)}) *\()"
_IN_BRACKETS = rf"\((?:{_LETTER}|(?<=\d),(?=\d))++\){_LETTER}*+"
_LONG_NAME = rf"{_NO_KEYWORD}{_NO_CALL}{NAME}(?:{_IN_BRACKETS}| {_NO_KEYWORD}{NAME})++"
_END_OF_OPERAND = r"(?=\s*+(?:$|[)&|∧∨,;]|(?i:and|or)\b))"


@dataclass
class _Bracket:
    """What has been read since a bracket was opened."""

    function: str = ""
    operands: list[list[Rule]] = field(default_factory=lambda: [[] for _ in _Join])  # that wait for each join to end
    is_negated: bool = False  # whether the next operand is

    def add(self, operand: Rule) -> None:
        self.operands[0].append(negated(operand) if self.is_negated else operand)
        self.is_negated = False

    def meet(self, join: _Join) -> None:
        """End what binds more tightly than this join."""
        for tighter in range(join):
            self.operands[tighter + 1].append(_joined(tighter, self.operands[tighter]))
            self.operands[tighter] = []

    def closed(self) -> Rule:
        self.meet(_Join.COMMA)
        arguments = self.operands[_Join.COMMA]
        return _call(self.function, arguments) if self.function else arguments[0]


def _joined(join: int, operands: list[Rule]) -> Rule:
    if len(operands) == 1:
        return operands[0]
    if join == _Join.IMPLIES:  # a => b => c is a => (b => c)
        return gate("or", [*map(negated, operands[:-1]), operands[-1]])
    if join in (_Join.AND, _Join.OR):
        return gate("and" if join == _Join.AND else "or", operands)
    is_odd = gate("odd", operands)
    return negated(is_odd) if join == _Join.EQUALS and len(operands) % 2 == 0 else is_odd


class Parser:
    """Reads the formulas of one file. The `genes` that have rules there are known by their names, however odd."""

    def __init__(self, genes: Collection[str], is_aeon: bool) -> None:
        odd = sorted((gene for gene in genes if not re.fullmatch(NAME, gene)), key=len, reverse=True)
        known = [f"(?:{'|'.join(map(re.escape, odd))}){_END_OF_OPERAND}"] if odd else []
        names = [r"\w++"] if is_aeon else [*known, _LONG_NAME, NAME]
        self._token = re.compile("|".join([*names, r"&&?|\|\|?|<?=>|\S"]))
        self._joins = _JOINS | (_AEON_JOINS if is_aeon else {})

    def parse(self, text: str) -> Rule:
        """The rule that a formula states."""
        tokens = self._token.findall(re.sub(" +", " ", text))[::-1]  # the next one is the last
        brackets = [_Bracket()]
        while True:
            self._read_operand(tokens, brackets)
            while tokens and tokens[-1] == ")":
                if len(brackets) == 1:
                    raise ModelError("The rule closes a bracket that it never opened. Check its brackets.")
                tokens.pop()
                inner = brackets.pop().closed()
                brackets[-1].add(inner)
            if not tokens:
                break
            token = tokens.pop()
            join = self._joins.get(token.lower())
            if join is None or (join is _Join.COMMA and not brackets[-1].function):
                raise _no_operator(token, " Unknown functions are not supported." if token == "(" else "")
            brackets[-1].meet(join)
        if len(brackets) > 1:
            raise ModelError("The rule opens a bracket that it never closes. Check its brackets.")
        return brackets[0].closed()

    def _read_operand(self, tokens: list[str], brackets: list[_Bracket]) -> None:
        """Read up to the next name or constant, with the negations and the opening brackets before it."""
        while tokens:
            token = tokens.pop()
            word = token.lower()
            following = tokens[-1].lower() if tokens else ""
            # Not is also the name of a gene.
            if token in _NOT or (word == "not" and following not in ("", ")") and following not in self._joins):
                brackets[-1].is_negated = not brackets[-1].is_negated
            elif token == "(":
                brackets.append(_Bracket())
            elif not re.search(r"\w", token):
                raise ModelError(f"The rule has {token!r} where a name should be. {_HOW_TO_WRITE}")
            elif following == "[" or (following == "(" and word in _ABOUT_TIME):
                raise ModelError(f"The rule has {token}{following}. {_NO_DELAYS}")
            elif re.search(r"\(t-\d+\)$", token):
                raise ModelError(f"The rule has {token}. {_NO_DELAYS}")
            elif following == "(" and word in _FUNCTIONS:
                tokens.pop()
                brackets.append(_Bracket(word))
            elif token.isdecimal() and brackets[-1].function in _COUNTS and following == ")":
                return brackets[-1].add(token)
            else:
                return brackets[-1].add(_name_or_constant(token))
        raise ModelError("The rule ends where a name should be. Complete it, on one line.")


def check_long_name(name: str, others: Container[str]) -> None:
    """Refuse a name with spaces or brackets, if a part of it is among the `others`: an operator is probably missing."""
    parts = re.findall(rf"{NAME}|\(", name)
    if any(part in others or part.lower() in ("true", "false") for part in parts):
        raise _no_operator(parts[1], f" If {name!r} is one name, write it with letters, digits and _ only.")


def _no_operator(token: str, otherwise: str) -> ModelError:
    return ModelError(f"The rule has {token!r} where & or | should be. {_HOW_TO_WRITE}{otherwise}")


def _name_or_constant(token: str) -> Rule:
    if token.lower() in CONSTANTS:
        return CONSTANTS[token.lower()]
    if re.fullmatch(r"[\d.]+", token):
        raise ModelError(f"The rule has the number {token}, but only 0 and 1 are Boolean. Start a name with a letter.")
    return token


def _call(function: str, arguments: list[Rule]) -> Rule:
    """One of BoolNet's functions."""
    if function in ("all", "any"):
        return gate("and" if function == "all" else "or", arguments)
    if function == "maj":
        return gate("more", arguments, bound=len(arguments) // 2)

    *counted, last = arguments
    if not counted or not (isinstance(last, str) and re.fullmatch(r"[0-9]{1,9}", last)):
        raise ModelError(f"The last argument of {function} must be a whole number, as in {function}(A, B, C, 1).")
    above = gate("more", counted, bound=int(last))
    below = negated(gate("more", counted, bound=int(last) - 1))
    if function == "sumis":
        return negated(gate("or", [above, below]))
    return above if function == "sumgt" else below
