"""The regulatory view of a network, and the projected view of its subnetwork."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from morinet.dynamics.regulation import regulation
from morinet.errors import ModelError, choose
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.plot.canvas import Box, Canvas, loop, sample_line, text_width
from morinet.plot.layout import free_side, place, route
from morinet.plot.style import DASHES, GREY, INK, MEMORY, colour, expect, short
from morinet.projection.links.ranking import MEANINGS
from morinet.projection.memory import Memory, projection_of

_MOST_NODES, _NEIGHBOURHOOD = 40, 24
_MEANINGS = {1: "activation", -1: "repression", 0: "either sign"}


def node_size(net: Network, key: str) -> Array:
    return np.array([max(text_width(short(net.label(key)), 10, "bold") / 2 + 8, 14), 11])


def draw_node(canvas: Canvas, box: Box, color: str, role: str, label: str = "") -> None:
    """The subnetwork is filled, the bulk is hollow, and an input is square."""
    tint = tuple(0.68 + 0.32 * np.array(to_rgb(color)))
    fill = {"bulk": "white", "input": "#F0F0F0"}.get(role, tint)
    canvas.box(
        box, fill, color, 2.2 if role == "subnetwork" else 1.3, "--" if role == "bulk" else "-", square=role == "input"
    )
    if label:
        canvas.text(box.centre, short(label), weight="bold" if role == "subnetwork" else "normal")


def _widths(strengths: Mapping[Any, float]) -> dict[Any, float]:
    """Line widths that span three decades below the largest strength."""
    top = max((s for s in strengths.values() if 0 < s < math.inf), default=1.0)
    return {key: 0.5 + float(np.clip(3 + math.log10(s / top), 0, 3)) if s > 0 else 0.5 for key, s in strengths.items()}


def network(
    source: Network | Memory, subnetwork: Iterable[str] | None = None, *, by: str = "influence", ax: Axes | None = None
) -> Axes:
    """Who regulates whom. Given a Memory, a link's width shows the measure `by`: ``"influence"`` or ``"strength"``.

    A network of over 40 species is cut down to the neighbourhood of the subnetwork, and says so.
    """
    expect(source, Network, Memory)
    net = source.network if isinstance(source, Memory) else source
    if subnetwork is None:
        subnetwork = source.subnetwork if isinstance(source, Memory) else []
    inside = [
        definition_of(net).naming.state(key) for key in ([subnetwork] if isinstance(subnetwork, str) else subnetwork)
    ]
    if not net.species:
        raise ModelError(f"{net.name} has no species that changes, so there is nothing to draw.")
    choose("measure", by, MEANINGS)
    links, notes = regulation(net), []
    measured: Mapping[tuple[str, str], float] = {}
    if isinstance(source, Memory) and by == "influence":
        measured = influences = source.influence()
        if influences.relays:
            notes.append("A link that only relays, on no loop, has no influence and is drawn thinnest.")
    elif isinstance(source, Memory) and not projection_of(source).linear_memory_lasts:
        measured = source.links()
    keys = list(dict.fromkeys([*net.species, *(a for a, _ in links)]))
    if len(net.species) > _MOST_NODES:
        keys = _neighbourhood(nx.Graph(list(links)), inside or net.species[:1], measured)
        around = "the subnetwork" if inside else short(net.label(keys[0]))
        drawn = sum(k in definition_of(net).equations.changes for k in keys)
        notes.append(f"Only the neighbourhood of {around} is drawn: {drawn} of {len(net.species):,} species.")
    links = {pair: link for pair, link in links.items() if pair[0] in keys and pair[1] in keys}
    # Partners in a binding reaction use each other up. Those links are faint, and do not steer the layout.
    main = [pair for pair, link in links.items() if not (link.is_flow and link.sign < 0)]
    boxes = place({key: node_size(net, key) for key in keys}, main, 115 if len(keys) < 10 else 95)

    canvas, widths = Canvas(), _widths(measured)
    curves: list[Array] = []
    for (a, b), link in sorted(links.items(), key=lambda item: (item[0][0] == item[0][1], item[0] not in main)):
        is_pair = link.is_flow and links.get((b, a)) == link  # a reversible reaction is one line with two heads
        if is_pair and a > b:
            continue
        curves.append(
            loop(boxes[a], free_side(boxes, a, curves))
            if a == b
            else route(boxes, a, b, 0.04 * ((b, a) in links and not is_pair), curves)
        )
        width = max(widths.get((a, b), 0), widths.get((b, a), 0) * is_pair) or 1.2
        if (a, b) in main:
            canvas.link(
                curves[-1], link.sign, GREY if measured and (a, b) not in measured else INK, width, both_ends=is_pair
            )
        else:
            canvas.link(curves[-1], -1, "#BBBBBB", 0.7, DASHES[2], is_pair, zorder=1)
    roles = {
        key: "input"
        if key not in definition_of(net).equations.changes
        else "subnetwork"
        if key in inside
        else "bulk"
        if inside
        else ""
        for key in keys
    }
    for key, box in boxes.items():
        draw_node(canvas, box, colour(net, key), roles[key], net.label(key))

    entries: list[tuple[Any, str]] = [
        (
            lambda at, sign=sign: canvas.link(sample_line(at), sign),
            meaning + " or conversion" * any(links[p].is_flow and sign > 0 for p in main),
        )
        for sign, meaning in _MEANINGS.items()
        if any(links[pair].sign == sign for pair in main)
    ]
    entries += [(lambda at: canvas.link(sample_line(at), -1, "#BBBBBB", 0.7, DASHES[2], True), "used up together")] * (
        len(main) < len(links)
    )
    entries += [
        (lambda at, role=role: draw_node(canvas, Box(at, np.array([11, 5])), GREY, role), role)
        for role in ("subnetwork", "bulk", "input")
        if role in roles.values()
    ]
    if measured:
        notes.append(f"A black link's width shows its {by}, over three decades.")
    canvas.key(entries, notes)
    return canvas.show(ax)


def _neighbourhood(graph: nx.Graph, centre: list[str], strengths: Mapping[tuple[str, str], float]) -> list[str]:
    """Grow from the centre, along the strongest links where strengths are known, and breadth first otherwise."""
    keys = centre[:_MOST_NODES]
    while len(keys) < _NEIGHBOURHOOD:
        frontier = [(a, b) for a in keys if a in graph for b in graph[a] if b not in keys]
        if not frontier:
            break
        keys.append(max(frontier, key=lambda pair: max(strengths.get(pair, 0), strengths.get(pair[::-1], 0)))[1])
    return keys


def projected(memory: Memory, *, ax: Axes | None = None) -> Axes:
    """The subnetwork alone: its direct links, and the linear memory that stands in for the bulk."""
    expect(memory, Memory)
    net, keys = memory.network, memory.subnetwork[:_MOST_NODES]
    pairs = [(a, b) for a in keys for b in keys]
    rates = {pair: rate for pair in pairs if pair[0] != pair[1] and (rate := memory.rate(*pair))}
    integrals = {pair: f.integral for pair in pairs if (f := memory.function(*pair)).timescale}
    radius = max(62.0, 0.3 * sum(node_size(net, key)[0] + 32 for key in keys))
    angles = math.pi - 2 * math.pi * (np.arange(len(keys)) + 0.5 * (len(keys) > 2)) / len(keys)
    boxes = {
        key: Box(radius * np.array([math.cos(a), math.sin(a)]), node_size(net, key))
        for key, a in zip(keys, angles, strict=True)
    }
    canvas, widths = (
        Canvas(),
        _widths({pair: abs(value) if value == value else math.inf for pair, value in integrals.items()}),
    )
    curves: list[Array] = []
    for (a, b), rate in rates.items():
        curves.append(route(boxes, a, b, 0.04, curves))
        canvas.link(curves[-1], int(np.sign(rate)))
    for (a, b), integral in integrals.items():
        curve = (
            loop(boxes[a], angles[keys.index(a)] if len(keys) > 1 else math.pi / 2, 17)
            if a == b
            else route(boxes, a, b, 0.6 if len(keys) < 3 else 0.26, curves)
        )
        curves.append(curve)
        canvas.link(curve, int(np.sign(np.nan_to_num(integral))), MEMORY, 0.3 + 0.6 * widths[a, b], (0, (3, 1.2)))
    for key, box in boxes.items():
        draw_node(canvas, box, colour(net, key), "subnetwork", net.label(key))
    entries = [
        (lambda at: canvas.line(sample_line(at), INK), "direct link"),
        (lambda at: canvas.line(sample_line(at), MEMORY, 1.6, (0, (3, 1.2))), "linear memory"),
    ]
    canvas.key(
        entries, ["Arrowheads are positive and bars negative. A memory's width shows its integral, over three decades."]
    )
    return canvas.show(ax)
