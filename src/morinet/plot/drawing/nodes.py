"""How a species' box and a link's width look, in all three drawings."""

import math
from collections.abc import Mapping
from typing import Literal, TypeAlias

import numpy as np
from matplotlib.colors import to_rgb

from morinet._types import Link
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.plot.drawing.canvas import Canvas, Pen, text_width
from morinet.plot.drawing.geometry import Box
from morinet.plot.drawing.key import KeyEntry
from morinet.plot.species import name_of
from morinet.plot.style import FONT_SIZE, GREY
from morinet.plot.text import wrapped

Role: TypeAlias = Literal["subnetwork", "bulk", "input", "plain"]  # a species is plain where there is no subnetwork

_MAX_LINE_LENGTH = 24  # characters
_SAMPLE_HALF_SIZE = (11, 5)  # of a box in the key

_INPUT_FILL = "#F0F0F0"

_HALO_COLOUR = "#FFF08C"


def node_half_size(network: Network, key: str) -> Array:
    """Half the width and half the height of a box that holds a species' name, even in bold."""
    return half_size_for(name_of(network, key))


def half_size_for(name: str) -> Array:
    """The same for any name. A long one takes several lines."""
    lines = wrapped(name, _MAX_LINE_LENGTH)
    padding = 8  # on each side
    line_height = 12
    half_width = max(text_width(lines, FONT_SIZE, "bold") / 2 + padding, 14)
    half_height = 11 + lines.count("\n") * line_height / 2
    return np.array([half_width, half_height])


def with_room_for(half_size: Array, link_ends: int) -> Array:
    """A box that has grown, if need be, so that the ends of its links fit side by side along its edge."""
    edge_per_link = 14  # the length of a box's edge that the end of a link needs
    lacking = edge_per_link * link_ends - 4 * half_size.sum()
    return half_size + np.clip(lacking / 8, 0, 20)  # each point of growth adds two to each of four sides


def draw_node(canvas: Canvas, box: Box, colour: str, role: Role, name: str = "") -> None:
    """The subnetwork is filled and bold, the bulk is hollow and dashed, and an input is square."""
    outline_width = 1.3
    saturation = 0.32  # the rest of the fill is white, so that the name can be read
    if role == "bulk":
        canvas.box(box, "white", Pen(colour, outline_width, "--"))
    elif role == "input":
        canvas.box(box, _INPUT_FILL, Pen(colour, outline_width), is_square=True)
    else:
        tint = tuple(1 - saturation + saturation * np.array(to_rgb(colour)))
        canvas.box(box, tint, Pen(colour, 2.2 if role == "subnetwork" else outline_width))
    if name:
        canvas.text(box.centre, wrapped(name, _MAX_LINE_LENGTH), weight="bold" if role == "subnetwork" else "normal")


def role_entry(role: Role) -> KeyEntry:
    """The key's entry for one kind of box."""
    return KeyEntry(lambda canvas, at: draw_node(canvas, Box(at, np.array(_SAMPLE_HALF_SIZE)), GREY, role), role)


def draw_halo(canvas: Canvas, box: Box) -> None:
    """Mark a box, so that it is quickly found among many."""
    canvas.halo(Box(box.centre, box.half_size + np.array([22, 18])), _HALO_COLOUR)


def halo_entry(meaning: str) -> KeyEntry:
    """The key's entry for that mark."""
    return KeyEntry(lambda canvas, at: canvas.halo(Box(at, np.array(_SAMPLE_HALF_SIZE)), _HALO_COLOUR), meaning)


def link_widths(sizes: Mapping[Link, float]) -> dict[Link, float]:
    """Widths on a logarithmic scale that ends at the largest finite size. An infinite size is as wide as that one."""
    largest = max((size for size in sizes.values() if 0 < size < math.inf), default=1.0)
    widths = dict.fromkeys(sizes, 0.5)  # the thinnest
    decades = 3  # a link gains a point of width for each. The notes in the keys say "three decades"
    for link, size in sizes.items():
        if size > 0:
            widths[link] += float(np.clip(decades + math.log10(size / largest), 0, decades))
    return widths
