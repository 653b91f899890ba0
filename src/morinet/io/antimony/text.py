"""Finding and editing the parts of an Antimony text that are not strings or comments."""

import re
from typing import NamedTuple

ARROW = r"->|=>"  # the pattern of a reversible or an irreversible reaction's arrow
ANNOTATION_MARK = "// morinet annotation"  # starts the comment that holds the promoters. Saved files are known by it

_PROSE = re.compile(
    r"""
      ```.*?```             # notes
    | "(?:\\.|[^"\\\n])*"   # a string
    | /\*.*?(?:\*/|\Z)      # a block comment, which may be left open
    | (?:\#|//)[^\n]*       # a comment to the end of its line
    """,
    re.DOTALL | re.VERBOSE,
)


class Edit(NamedTuple):
    """A replacement for `text[start:end]`."""

    start: int
    end: int
    replacement: str


def apply_edits(text: str, edits: list[Edit]) -> str:
    """The text after some edits, which must not overlap. Their positions are all those of the original."""
    parts = []
    position = 0
    for edit in sorted(edits):
        parts += [text[position : edit.start], edit.replacement]
        position = edit.end
    return "".join([*parts, text[position:]])


def blanked(text: str) -> str:
    """A space for each character, except that line breaks stay."""
    return re.sub(".", " ", text)


def without_prose(text: str) -> str:
    """The text with its strings and comments blanked out. The other modules call this the `code`.

    Everything else stays where it was, so a position in the code is the same position in the text.
    """
    return _PROSE.sub(lambda prose: blanked(prose.group()), text)
