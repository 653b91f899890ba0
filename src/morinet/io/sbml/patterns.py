"""What `plain_math` and `repeats` share, which both search the text of XML."""

import re
import uuid

# A comment, CDATA or a processing instruction, after its "<". Each may hold what looks like an element, so a search
# must match it in order to pass over it. One that is never closed runs to the end.
NOT_MARKUP = r"!-- .*? (?:-->|\Z) | !\[CDATA\[ .*? (?:\]\]>|\Z) | \? .*? (?:\?>|\Z)"
ID = r"[A-Za-z_]\w*+"
# libsbml refuses some numbers near the ends of the range of floats. With so few digits, these cannot come near those.
DECIMAL = r"-?\d{1,50}+ (?:\.\d{1,50}+)?+"
EXPONENT = r"[-+]?\d{1,2}+"
REAL = rf"{DECIMAL} (?:[eE]{EXPONENT})?+"


def pattern(text: str) -> re.Pattern[str]:
    """A verbose pattern, in which `~` stands for any white space of XML's, and `~~` for at least some."""
    spelled_out = text.replace("~~", r"[ \t\n]++").replace("~", r"[ \t\n]*+")
    return re.compile(spelled_out, re.VERBOSE | re.DOTALL | re.ASCII)


def unique_prefix() -> str:
    """The start of an id that no file has."""
    return f"_{uuid.uuid4().hex}_"
