"""Hiding parts of a text from a search. All else stays in its place, so a position holds for the original too."""

import re

_PROSE = re.compile(
    r"""
      ```.*?```             # notes
    | "(?:\\.|[^"\\\n])*"   # a string
    | /\*.*?(?:\*/|\Z)      # a block comment, which may be left open
    | (?:\#|//)[^\n]*       # a comment to the end of its line
    """,
    re.DOTALL | re.VERBOSE,
)
_ROUND_BRACKETS = re.compile(r"\([^()]*\)")
_ANY_BRACKETS = re.compile(rf"{_ROUND_BRACKETS.pattern}|\[[^\[\]]*\]")


def blanked(text: str) -> str:
    """A space for each character, except that line breaks stay."""
    return re.sub(".", " ", text)


def without_prose(text: str) -> str:
    """The text with what Antimony takes for strings and comments blanked out. Other modules call this the `code`."""
    return _PROSE.sub(lambda prose: blanked(prose.group()), text)


def without_brackets(text: str, square_too: bool = False) -> str:
    """The text with underscores in place of its innermost brackets and all that they hold."""
    pattern = _ANY_BRACKETS if square_too else _ROUND_BRACKETS
    return pattern.sub(lambda brackets: "_" * len(brackets.group()), text)
