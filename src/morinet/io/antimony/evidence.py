"""Whether a text is meant as Antimony, which has no mark to know it by."""

import re

from morinet.io.antimony.text import ARROW

# What only a model with rate laws has, in one line of code.
KINETICS = re.compile(
    rf"""
      (?<![;<])({ARROW})[\w\s$+.]*+;                            # a reaction
    | ^[\s;]*+(model|module|function|species|compartment|var|const|formula|substanceOnly)[\ \t]++[\w*$]
    | ^[\s;]*+import\s++(;|$)                                   # the name of the file is blank
    """,
    re.VERBOSE,
)
_VALUE_OR_RULE = r"^[\s;]*+(?!sep=)(\w++\ ++){0,2}\$?[\w.]++\s*+[':]?\s*+="
STATEMENT = re.compile(f"{_VALUE_OR_RULE}|{KINETICS.pattern}", re.VERBOSE)
_DYNAMICS = re.compile(rf"({ARROW})[^;\n]*+;|\w'\s*+=|:=|^[ \t]*+(model|module) ++\*? *+\w++ *+(\(|$)", re.MULTILINE)


def resembles_antimony(code: str) -> bool:
    """Whether Antimony's own complaint about a text would help: it has dynamics, or statements in half of its lines."""
    lines = [line for line in code.split("\n") if line.strip()]
    statements = sum(bool(STATEMENT.search(line) or re.search(ARROW, line)) for line in lines)
    return _DYNAMICS.search(code) is not None or 2 * statements >= len(lines) > 0
