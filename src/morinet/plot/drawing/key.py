"""The key below a drawing: a sample of each symbol with its meaning, and then notes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array
from morinet.plot.drawing.canvas import Canvas, Pen, text_width
from morinet.plot.style import SMALL_FONT_SIZE

_SAMPLE_HALF_WIDTH = 12


class KeyEntry(NamedTuple):
    """One symbol of a drawing."""

    draw: Callable[[Canvas, Array], None]  # draws a sample around a point
    meaning: str


def line_entry(meaning: str, pen: Pen) -> KeyEntry:
    """The entry for a line without a head."""
    return KeyEntry(lambda canvas, at: canvas.line(_sample_line(at), pen), meaning)


def link_entry(meaning: str, sign: int, pen: Pen, both_ends: bool = False) -> KeyEntry:
    """The entry for a line with the head of a sign."""
    sample_pen = Pen(pen.colour, pen.width, pen.dashes)  # all samples lie in the ordinary layer
    return KeyEntry(lambda canvas, at: canvas.link(_sample_line(at), sign, sample_pen, both_ends), meaning)


def add_key(canvas: Canvas, entries: Sequence[KeyEntry], notes: Sequence[str]) -> None:
    """Write the key below a finished drawing, in rows as wide as that."""
    (drawing_left, drawing_bottom), (drawing_right, _) = canvas.bounds
    width = max(drawing_right - drawing_left, 250)  # so that a narrow drawing's key is no tall column
    left = (drawing_left + drawing_right - width) / 2

    row_height = 15
    note_line_height = 13
    meaning_indent = 29  # from the left edge of an entry

    x = left
    y = drawing_bottom - 18
    for entry in entries:
        overflows = x + 30 + text_width(entry.meaning, SMALL_FONT_SIZE) > left + width
        if overflows and x > left:
            x = left
            y -= row_height
        entry.draw(canvas, np.array([x + _SAMPLE_HALF_WIDTH, y]))
        meaning_width = canvas.text(np.array([x + meaning_indent, y]), entry.meaning, SMALL_FONT_SIZE, align="left")
        x += 42 + meaning_width  # the sample, the meaning and a gap

    y -= 3  # a gap above the notes
    for note in notes:
        for line in _wrapped(note, width):
            y -= note_line_height
            canvas.text(np.array([left, y]), line, SMALL_FONT_SIZE, colour="#555555", align="left")


def _sample_line(at: Array) -> Array:
    # An arrowhead replaces the last points of a line, so even a straight one needs many.
    return at + np.linspace(-_SAMPLE_HALF_WIDTH, _SAMPLE_HALF_WIDTH, 30)[:, None] * [1, 0]


def _wrapped(note: str, width: float) -> list[str]:
    """Break a note into lines. `textwrap` would count characters, and their widths differ."""
    first, *others = note.split()
    lines = [first]
    for word in others:
        longer = f"{lines[-1]} {word}"
        if text_width(longer, SMALL_FONT_SIZE) > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines
