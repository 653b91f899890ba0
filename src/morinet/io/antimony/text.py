"""The marks to look for in an Antimony text, and edits of that text."""

from typing import NamedTuple

ARROW = r"->|=>"  # the pattern of a reversible or an irreversible reaction's arrow
ANNOTATION_MARK = "// morinet annotation"  # starts the comment that holds the promoters. Saved files are known by it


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
