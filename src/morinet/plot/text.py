"""Text from a model, made fit for a figure. A name may have any length, and any characters."""

import math
import re

from morinet._display import cell

MAX_NAME_LENGTH = 96  # characters. Longer text would crowd out the data

# Where a line may end, from the best place to the worst: at a space, after a separator, before a bracket.
_BREAKS = (re.compile(r" "), re.compile(r"(?<=[-_.,:;/)\]])|(?=[(\[])"), re.compile(r"(?<!\\)"))


def shortened(text: str, max_length: int = MAX_NAME_LENGTH) -> str:
    """Text without control characters. Where it is too long the middle goes, since names often differ at the end."""
    text = cell(text)
    if len(text) <= max_length:
        return text
    head = max_length // 2
    tail = head - 1
    return f"{text[:head]}…{text[-tail:]}"


def literal(text: str, max_length: int = 320) -> str:  # room for three names
    """Shortened text for a chart, where matplotlib would otherwise read a dollar sign as the start of mathematics."""
    return shortened(text, max_length).replace("$", r"\$")


def wrapped(text: str, width: int) -> str:
    """Text in lines of at most `width` characters, and of like lengths. Only a space at a break is lost."""
    lines = []
    while len(text) > width:
        even = len(text) / math.ceil(len(text) / width)
        for pattern in _BREAKS:
            breaks = [found for found in pattern.finditer(text) if even / 2 <= found.start() <= width]
            if breaks:
                break
        start, end = min(
            (found.span() for found in breaks), key=lambda span: abs(span[0] - even), default=(width, width)
        )
        lines.append(text[:start])
        text = text[end:]
    return "\n".join([*lines, text])
