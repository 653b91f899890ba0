"""The projected view: the subnetwork alone, with the linear terms of Eq. (3) as its links."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from morinet._types import Link
from morinet.model.network import Network
from morinet.plot.arguments import require_type
from morinet.plot.drawing.canvas import Canvas, Pen
from morinet.plot.drawing.geometry import Box, loop
from morinet.plot.drawing.key import add_key, line_entry
from morinet.plot.drawing.nodes import draw_node, link_widths, node_half_size
from morinet.plot.drawing.routing import MUTUAL_BEND, Router
from morinet.plot.species import colour_of, name_of
from morinet.projection.memory import Memory

_MAX_NODES = 40  # the memory links nearly every two species, so more cannot be read


_MEMORY_PEN = Pen("#6A3D9A", 1.6, (0, (3, 1.2)))  # this width is that of the sample in the key


def projected(memory: Memory, *, ax: Axes | None = None) -> Axes:
    """Draw the subnetwork alone, with the memory that stands in for the bulk.

    A black link is a rate term between two species, which acts at once. A dashed purple link is a linear memory
    function, which acts later, by way of the bulk. An arrowhead means that the rate, or the integral of the memory,
    is positive, and a bar that it is negative. A dot means that the integral is zero or has no value. A memory's width
    shows the size of its integral, on a logarithmic scale that covers three decades.

    A species' rate term on itself, such as its decay, is not drawn, and neither are the terms of products. Of a
    subnetwork with over 40 species, the first 40 are drawn, and a note says so.

    Parameters
    ----------
    memory : Memory
        The projection to draw.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the drawing and its key.

    See Also
    --------
    network : The whole network, with its bulk.

    Examples
    --------
    Of the neural tube's four genes, only the two of the subnetwork remain.

    >>> memory = mn.Projector(mn.load("neural_tube"), ["Nkx2.2", "Olig2"]).project(order=1)
    >>> ax = mn.plot.projected(memory)
    >>> [text.get_text() for text in ax.texts][:4]
    ['Nkx2.2', 'Olig2', 'direct link', 'linear memory']
    """
    require_type(memory, Memory)
    network = memory.network
    angles = _angles(memory.subnetwork[:_MAX_NODES])
    boxes = _boxes_on_circle(network, angles)

    canvas = Canvas()
    router = Router(boxes)
    _draw_rates(canvas, memory, boxes, router)
    _draw_memories(canvas, memory, boxes, angles, router)
    for key, box in boxes.items():
        draw_node(canvas, box, colour_of(network, key), "subnetwork", name_of(network, key))
    notes = ["Arrowheads are positive and bars negative. A memory's width shows its integral, over three decades."]
    if len(boxes) < len(memory.subnetwork):
        notes.append(f"Only the first {len(boxes)} of the subnetwork's {len(memory.subnetwork):,} species are drawn.")
    add_key(canvas, [line_entry("direct link", Pen()), line_entry("linear memory", _MEMORY_PEN)], notes)
    return canvas.show(ax)


def _angles(keys: list[str]) -> dict[str, float]:
    """Each species' angle, clockwise from the left. Two lie side by side, and more start half a step up."""
    first_step = 0.5 if len(keys) > 2 else 0.0
    return {key: math.pi - 2 * math.pi * (step + first_step) / len(keys) for step, key in enumerate(keys)}


def _boxes_on_circle(network: Network, angles: Mapping[str, float]) -> dict[str, Box]:
    half_sizes = {key: node_half_size(network, key) for key in angles}
    half_circumference = sum(half_width + 32 for half_width, _ in half_sizes.values())  # with room for links
    radius = max(62.0, 0.3 * half_circumference)  # the factor is about 1/π, at which the boxes fill the circle
    return {
        key: Box(radius * np.array([math.cos(angle), math.sin(angle)]), half_sizes[key])
        for key, angle in angles.items()
    }


def _draw_rates(canvas: Canvas, memory: Memory, boxes: Mapping[str, Box], router: Router) -> None:
    """Draw the entries of Ω, Eq. (6), between different species."""
    for source, target in itertools.permutations(boxes, 2):
        rate = memory.rate(source, target)
        if rate != 0:
            canvas.link(router.link((source, target), MUTUAL_BEND), _sign(rate), Pen())


def _draw_memories(
    canvas: Canvas, memory: Memory, boxes: Mapping[str, Box], angles: Mapping[str, float], router: Router
) -> None:
    """Draw the integrals of the entries of M, Eq. (7), clear of the curves that are drawn already."""
    integrals: dict[Link, float] = {}
    for source, target in itertools.product(boxes, boxes):
        function = memory.function(source, target)
        if function.timescale != 0:  # only a function that is zero has that timescale
            integrals[source, target] = function.integral
    # An integral without a value belongs to a memory that swings for ever, which is as wide as an infinite one.
    widths = link_widths({link: math.inf if math.isnan(value) else abs(value) for link, value in integrals.items()})

    for link, integral in integrals.items():
        source, target = link
        if source == target:
            outward = angles[source] if len(boxes) > 1 else math.pi / 2
            curve = router.taken(loop(boxes[source], outward, radius=17))
        else:
            # It bends further than the direct link beside it. Between only two boxes there is room for a wide bow.
            curve = router.link(link, 0.26 if len(boxes) > 2 else 0.6)
        width = 0.3 + 0.6 * widths[link]  # it varies less than a link's in the regulatory view
        canvas.link(curve, _sign(integral), _MEMORY_PEN._replace(width=width))


def _sign(value: float) -> int:
    """1 or −1, and 0 for zero and for nan."""
    return 0 if math.isnan(value) else int(np.sign(value))
