"""The expanded view: each gene's conformations, with the reactions that join them."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from morinet.errors import ModelError, unknown
from morinet.model.expansion import binding_steps, contents
from morinet.model.expressions import POLYMERASE
from morinet.model.network import Network, definition_of
from morinet.model.nodes import DNAConformation, Gene
from morinet.numerics.arrays import Array
from morinet.plot.canvas import Box, Canvas, arc, sample_line
from morinet.plot.networks import draw_node, node_size
from morinet.plot.style import INK, colour, expect, short

MOST_DRAWN, _MOST_GENES = 200, 12
_DOT, _ROW = 4.6, 23.0


def expanded(network: Network, genes: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Each conformation is a strip of DNA with a dot for each bound molecule. The network need not be expanded yet."""
    expect(network, Network)
    wanted = list(network.genes) if genes is None else [genes] if isinstance(genes, str) else list(genes)
    ids = {gene.label: key for key, gene in network.genes.items()} | {key: key for key in network.genes}
    shown: list[Gene] = []
    for key in wanted:
        if key not in ids:
            raise unknown("gene", key, ids)
        gene = network.genes[ids[key]]
        if len(shown) < _MOST_GENES and sum(g.conformation_count for g in (*shown, gene)) <= MOST_DRAWN:
            shown.append(gene)
    if not shown:
        raise ModelError(
            f"{network.name} has no promoter with at most {MOST_DRAWN} conformations. Draw the regulatory view."
        )
    ligands = list(dict.fromkeys(key for gene in shown for c in gene.conformations for key in +contents(c)))
    labels = {key: "polymerase" if key == POLYMERASE else short(network.label(key)) for key in ligands}
    colours = {key: INK if key == POLYMERASE else colour(network, key) for key in ligands}
    canvas = Canvas()

    def molecule(at: Array, key: str) -> None:
        canvas.dot(at, _DOT, colours[key])
        canvas.text(at, "" if key == POLYMERASE else labels[key][0], 6, "white", weight="bold")

    panels = [_arrange(network, gene) for gene in shown]
    limit = max(max(size[0] for *_, size in panels), 1.25 * math.sqrt(sum(size.prod() for *_, size in panels)))
    corner, bottom = np.zeros(2), 0.0
    for gene, (boxes, product, size) in sorted(zip(shown, panels, strict=True), key=lambda item: item[1][2][1]):
        if corner[0] and corner[0] + size[0] > 1.2 * limit:
            corner = np.array([0.0, bottom - 16])
        for box in (*boxes.values(), product):
            box.centre = box.centre + corner
        canvas.text(corner - [0, 6], f"{short(gene.label)} gene", align="left", weight="bold")
        for free, bound in binding_steps(gene.conformations):
            gained = contents(bound) - contents(free)
            ends = np.array(
                [boxes[free].centre + [boxes[free].half[0], 0], boxes[bound].centre - [boxes[bound].half[0], 0]]
            )
            canvas.line(ends, colours[next(iter(gained))], 1.0, "-" if gained.total() == 1 else "--")
        for c, box in boxes.items():
            produces = not c.rate.is_zero and definition_of(network).constant_value(c.rate) != 0
            if produces:
                canvas.link(arc(box, product, -0.12), 1, "#777777", 0.8, zorder=1)
            canvas.box(box, "#FFF3C4" if produces else "#EFEFEF", "#777777", 0.7, square=True)
            for i, key in enumerate(held := list(contents(c).elements())):
                molecule(box.centre + [(2 * i + 1 - len(held)) * (_DOT + 0.3), 0], key)
        draw_node(canvas, product, colour(network, gene.id), "", gene.label)
        corner, bottom = corner + [size[0] + 26, 0], min(bottom, corner[1] - size[1])

    entries: list[tuple[Any, str]] = [(lambda at, key=key: molecule(at, key), labels[key]) for key in ligands]
    entries += [(lambda at: canvas.link(sample_line(at), 1, "#777777", 0.8), "production")]
    notes = [
        "Each line is a reversible binding step, in the colour of the molecule that binds; a dashed one "
        "binds several at once."
    ]
    canvas.key(entries, notes + [f"Only {len(shown)} of {len(wanted):,} genes are drawn."] * (len(shown) < len(wanted)))
    return canvas.show(ax)


def _arrange(network: Network, gene: Gene) -> tuple[dict[DNAConformation, Box], Box, Array]:
    """Columns by the number of bound molecules, below and right of the origin; the product's box; the panel's size."""
    order = {key: i for i, key in enumerate(gene.regulators)}
    columns = [
        sorted(column, key=lambda c: (not c.polymerase, sum(order[key] * n for key, n in c.bound.items())))
        for _, column in itertools.groupby(
            sorted(gene.conformations, key=lambda c: contents(c).total()), lambda c: contents(c).total()
        )
    ]
    rows = max(sum(not c.polymerase for c in column) for column in columns)
    above = max(sum(c.polymerase for c in column) for column in columns)
    boxes, x = {}, 0.0
    for column in columns:
        half = np.array([max(contents(column[0]).total(), 1) * (_DOT + 0.3) + 3, _DOT + 2.5])
        with_polymerase = sum(c.polymerase for c in column)
        for i, c in enumerate(column):
            row = i if c.polymerase else above + i - with_polymerase + (rows - len(column) + with_polymerase) / 2
            boxes[c] = Box(np.array([x + half[0], -58 - _ROW * row]), half)
        x += 2 * half[0] + 22
    half = (
        node_size(network, gene.id)
        if gene.id in definition_of(network).quantities
        else np.array([3.3 * len(short(gene.label)) + 10, 11])
    )
    width = max(x - 22, 7.2 * len(short(gene.label)) + 50 + 2 * half[0])
    return boxes, Box(np.array([width - half[0], -20]), half), np.array([width, 50 + _ROW * (rows + above)])
