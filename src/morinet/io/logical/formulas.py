"""The formula of one rule in a BoolNet file, such as `B & !(C | maj(D, E, F))`.

`!` binds before `&`, and `&` before `|`. The parser does not recurse, since files nest brackets thousands deep.
"""

import re
from dataclasses import dataclass, field

from morinet.errors import ModelError
from morinet.model.qualitative.rules import Rule, gate, negated

# A name may be NKX2-2 or Ca2+. In `A+B` and `-A` the sign is an operator of some other format, so it is refused.
NAME = r"\w(?:[\w.:/'@-]|\+(?![^\W_]))*"
CONSTANTS = {"0": False, "1": True, "false": False, "true": True}

_TOKEN = re.compile(rf"{NAME}|&&?|\|\|?|\S")
_AND = ("&", "&&", "and")
_OR = ("|", "||", "or")
_NOT = ("!", "~")
_COMMAS = (",", ";")  # a spreadsheet may have changed them
_COUNTS = ("sumgt", "sumlt", "sumis")  # their last argument is a whole number
_FUNCTIONS = ("all", "any", "maj", *_COUNTS)
_ABOUT_TIME = ("timeis", "timegt", "timelt")
_NO_DELAYS = "Rules that depend on the step or on earlier steps are not supported. Add a gene for each step of delay."
_HOW_TO_WRITE = "Join names with & (and), | (or), ! (not) and brackets."


@dataclass
class _Bracket:
    """What has been read since a bracket was opened."""

    function: str = ""
    arguments: list[Rule] = field(default_factory=list)  # those of a function, before its last comma
    alternatives: list[Rule] = field(default_factory=list)  # those before the last |
    factors: list[Rule] = field(default_factory=list)  # those since then
    is_negated: bool = False  # whether the next factor is

    def add(self, factor: Rule) -> None:
        self.factors.append(negated(factor) if self.is_negated else factor)
        self.is_negated = False

    def end_alternative(self) -> None:
        self.alternatives.append(gate("and", self.factors))
        self.factors = []

    def end_argument(self) -> None:
        self.end_alternative()
        self.arguments.append(gate("or", self.alternatives))
        self.alternatives = []

    def closed(self) -> Rule:
        self.end_argument()
        return _call(self.function, self.arguments) if self.function else self.arguments[0]


def parse(text: str) -> Rule:
    """The rule that a formula states."""
    tokens = _TOKEN.findall(text)[::-1]  # the next one is the last
    brackets = [_Bracket()]
    while True:
        _read_operand(tokens, brackets)
        while tokens and tokens[-1] == ")":
            if len(brackets) == 1:
                raise ModelError("The rule closes a bracket that it never opened. Check its brackets.")
            tokens.pop()
            inner = brackets.pop().closed()
            brackets[-1].add(inner)
        if not tokens:
            break
        _read_operator(tokens.pop(), brackets[-1])
    if len(brackets) > 1:
        raise ModelError("The rule opens a bracket that it never closes. Check its brackets.")
    return brackets[0].closed()


def _read_operand(tokens: list[str], brackets: list[_Bracket]) -> None:
    """Read up to the next name or constant, with the negations and the opening brackets before it."""
    while tokens:
        token = tokens.pop()
        word = token.lower()
        following = tokens[-1].lower() if tokens else ""
        # Not is also the name of a gene.
        if token in _NOT or (word == "not" and following not in ("", ")", *_AND, *_OR, *_COMMAS)):
            brackets[-1].is_negated = not brackets[-1].is_negated
        elif token == "(":
            brackets.append(_Bracket())
        elif not re.fullmatch(NAME, token):
            raise ModelError(f"The rule has {token!r} where a name should be. {_HOW_TO_WRITE}")
        elif following == "[" or (following == "(" and word in _ABOUT_TIME):
            raise ModelError(f"The rule has {token}{following}. {_NO_DELAYS}")
        elif following == "(" and word in _FUNCTIONS:
            tokens.pop()
            brackets.append(_Bracket(word))
        elif token.isdecimal() and brackets[-1].function in _COUNTS and following == ")":
            return brackets[-1].add(token)
        else:
            return brackets[-1].add(_name_or_constant(token))
    raise ModelError("The rule ends where a name should be. Complete it, on one line.")


def _name_or_constant(token: str) -> Rule:
    if token.lower() in CONSTANTS:
        return CONSTANTS[token.lower()]
    if re.fullmatch(r"[\d.]+", token):
        raise ModelError(f"The rule has the number {token}, but only 0 and 1 are Boolean. Start a name with a letter.")
    return token


def _read_operator(token: str, bracket: _Bracket) -> None:
    if token.lower() in _OR:
        bracket.end_alternative()
    elif token in _COMMAS and bracket.function:
        bracket.end_argument()
    elif token.lower() not in _AND:
        raise ModelError(f"The rule has {token!r} where & or | should be. {_HOW_TO_WRITE}")


def _call(function: str, arguments: list[Rule]) -> Rule:
    """One of BoolNet's functions."""
    if function in ("all", "any"):
        return gate("and" if function == "all" else "or", arguments)
    if function == "maj":
        return gate("more", arguments, bound=len(arguments) // 2)

    *counted, last = arguments
    if not counted or not (isinstance(last, str) and last.isdecimal()):
        raise ModelError(f"The last argument of {function} must be a whole number, as in {function}(A, B, C, 1).")
    above = gate("more", counted, bound=int(last))
    below = negated(gate("more", counted, bound=int(last) - 1))
    if function == "sumis":
        return negated(gate("or", [above, below]))
    return above if function == "sumgt" else below
