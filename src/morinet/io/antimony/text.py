"""Finding and editing the parts of an Antimony text that are not strings or comments."""

import re

_PROSE = re.compile(r'```.*?```|"(?:\\.|[^"\\\n])*"|/\*.*?(?:\*/|\Z)|(?:#|//)[^\n]*', re.S)


def without_prose(text: str) -> str:
    """The text with its strings and comments blanked out, and everything else where it was."""
    return _PROSE.sub(lambda found: re.sub(".", " ", found[0]), text)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def edit(text: str, edits: list[tuple[int, int, str]]) -> str:
    """Apply replacements, each given as a start, an end and the new text. They must not overlap."""
    parts = []
    position = 0
    for start, end, replacement in sorted(edits):
        parts += [text[position:start], replacement]
        position = end
    return "".join([*parts, text[position:]])
