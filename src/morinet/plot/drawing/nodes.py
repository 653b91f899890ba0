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

_HALF_HEIGHT = 11
_LEAST_HALF_WIDTH = 14
_LONGEST_LINE = 24  # characters
_LINE_HEIGHT = 12
_NAME_PADDING = 8  # on each side
_EDGE_PER_LINK = 14  # the length of a box's edge that the end of a link needs
_MOST_GROWTH = 20  # of a box with many links, on each side
_SAMPLE_HALF_SIZE = (11, 5)  # of a box in the key

_OUTLINE_WIDTH = 1.3
_SUBNETWORK_OUTLINE_WIDTH = 2.2
_INPUT_FILL = "#F0F0F0"
_TINT = 0.32  # the share of a species' colour in its fill. The rest is white, so that its name can be read

_HALO_COLOUR = "#FFF08C"
_HALO_MARGIN = np.array([22, 18])

_THINNEST_LINK = 0.5
_WIDTH_DECADES = 3  # a link gains a point of width for each. The notes in the keys say "three decades"


def node_half_size(network: Network, key: str) -> Array:
    """Half the width and half the height of a box that holds a species' name, even in bold."""
    return half_size_for(name_of(network, key))


def half_size_for(name: str) -> Array:
    """The same for any name. A long one takes several lines."""
    lines = wrapped(name, _LONGEST_LINE)
    half_width = max(text_width(lines, FONT_SIZE, "bold") / 2 + _NAME_PADDING, _LEAST_HALF_WIDTH)
    return np.array([half_width, _HALF_HEIGHT + lines.count("\n") * _LINE_HEIGHT / 2])


def with_room_for(half_size: Array, link_ends: int) -> Array:
    """A box that has grown, if need be, so that the ends of its links fit side by side along its edge."""
    lacking = _EDGE_PER_LINK * link_ends - 4 * half_size.sum()
    return half_size + np.clip(lacking / 8, 0, _MOST_GROWTH)  # each point of growth adds two to each of four sides


def draw_node(canvas: Canvas, box: Box, colour: str, role: Role, name: str = "") -> None:
    """The subnetwork is filled and bold, the bulk is hollow and dashed, and an input is square."""
    if role == "bulk":
        canvas.box(box, "white", Pen(colour, _OUTLINE_WIDTH, "--"))
    elif role == "input":
        canvas.box(box, _INPUT_FILL, Pen(colour, _OUTLINE_WIDTH), is_square=True)
    else:
        tint = tuple(1 - _TINT + _TINT * np.array(to_rgb(colour)))
        canvas.box(box, tint, Pen(colour, _SUBNETWORK_OUTLINE_WIDTH if role == "subnetwork" else _OUTLINE_WIDTH))
    if name:
        canvas.text(box.centre, wrapped(name, _LONGEST_LINE), weight="bold" if role == "subnetwork" else "normal")


def role_entry(role: Role) -> KeyEntry:
    """The key's entry for one kind of box."""
    return KeyEntry(lambda canvas, at: draw_node(canvas, Box(at, np.array(_SAMPLE_HALF_SIZE)), GREY, role), role)


def draw_halo(canvas: Canvas, box: Box) -> None:
    """Mark a box, so that it is found at a glance among many."""
    canvas.halo(Box(box.centre, box.half_size + _HALO_MARGIN), _HALO_COLOUR)


def halo_entry(meaning: str) -> KeyEntry:
    """The key's entry for that mark."""
    return KeyEntry(lambda canvas, at: canvas.halo(Box(at, np.array(_SAMPLE_HALF_SIZE)), _HALO_COLOUR), meaning)


def link_widths(sizes: Mapping[Link, float]) -> dict[Link, float]:
    """Widths on a logarithmic scale that ends at the largest finite size. An infinite size is as wide as that one."""
    largest = max((size for size in sizes.values() if 0 < size < math.inf), default=1.0)
    widths = dict.fromkeys(sizes, _THINNEST_LINK)
    for link, size in sizes.items():
        if size > 0:
            widths[link] += float(np.clip(_WIDTH_DECADES + math.log10(size / largest), 0, _WIDTH_DECADES))
    return widths
