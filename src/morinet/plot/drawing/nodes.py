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
from morinet.plot.style import FONT_SIZE, GREY
from morinet.plot.text import shortened

Role: TypeAlias = Literal["subnetwork", "bulk", "input", "plain"]  # a species is plain where there is no subnetwork

MOST_NODES = 40  # species in one drawing. More cannot be read, and take long to lay out

NODE_HALF_HEIGHT = 11
_LEAST_HALF_WIDTH = 14
_NAME_PADDING = 8  # on each side
_SAMPLE_HALF_SIZE = (11, 5)  # of a box in the key

_OUTLINE_WIDTH = 1.3
_SUBNETWORK_OUTLINE_WIDTH = 2.2
_INPUT_FILL = "#F0F0F0"
_TINT = 0.32  # the share of a species' colour in its fill. The rest is white, so that its name can be read

_THINNEST_LINK = 0.5
_WIDTH_DECADES = 3  # a link gains a point of width for each. The notes in the keys say "three decades"


def node_half_size(network: Network, key: str) -> Array:
    """Half the width and half the height of a box that holds a species' name, even in bold."""
    name_width = text_width(shortened(network.label(key)), FONT_SIZE, "bold")
    return np.array([max(name_width / 2 + _NAME_PADDING, _LEAST_HALF_WIDTH), NODE_HALF_HEIGHT])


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
        canvas.text(box.centre, shortened(name), weight="bold" if role == "subnetwork" else "normal")


def role_entry(role: Role) -> KeyEntry:
    """The key's entry for one kind of box."""
    return KeyEntry(lambda canvas, at: draw_node(canvas, Box(at, np.array(_SAMPLE_HALF_SIZE)), GREY, role), role)


def link_widths(sizes: Mapping[Link, float]) -> dict[Link, float]:
    """Widths on a logarithmic scale that ends at the largest finite size. An infinite size is as wide as that one."""
    largest = max((size for size in sizes.values() if 0 < size < math.inf), default=1.0)
    widths = dict.fromkeys(sizes, _THINNEST_LINK)
    for link, size in sizes.items():
        if size > 0:
            widths[link] += float(np.clip(_WIDTH_DECADES + math.log10(size / largest), 0, _WIDTH_DECADES))
    return widths
