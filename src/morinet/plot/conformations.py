"""The expanded view: a panel for each gene, with its conformations and the binding steps of Eq. (11) between them.

Lengths are in points, as in all drawings.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from morinet.errors import ModelError, unknown
from morinet.model.expansion import binding_steps, contents
from morinet.model.expressions import POLYMERASE
from morinet.model.network import Network, definition_of
from morinet.model.nodes import DNAConformation, Gene
from morinet.numerics.arrays import Array
from morinet.plot.arguments import as_names, require_type
from morinet.plot.drawing.canvas import Canvas, Layer, Pen
from morinet.plot.drawing.geometry import Box, arc
from morinet.plot.drawing.key import KeyEntry, add_key, link_entry
from morinet.plot.drawing.nodes import draw_node, half_size_for
from morinet.plot.species import colour_of, name_of
from morinet.plot.style import INK, SOLID
from morinet.plot.text import shortened

# In one drawing. More cannot be read, and the number of conformations grows exponentially with a gene's sites.
MAX_CONFORMATIONS = 200
_MAX_GENES = 12

# A conformation is a strip of DNA, with a row of molecules on it.
_MOLECULE_RADIUS = 4.6
_MOLECULE_HALF_WIDTH = _MOLECULE_RADIUS + 0.3  # with the gap to its neighbour
_STRIP_OUTLINE = Pen("#777777", 0.7)
_PRODUCING_FILL = "#FFF3C4"
_SILENT_FILL = "#EFEFEF"
_PRODUCTION_PEN = Pen("#777777", 0.8, SOLID, Layer.BACK)


class _Ligand(NamedTuple):
    """How a molecule that binds DNA is shown."""

    name: str
    colour: str
    letter: str

    def draw(self, canvas: Canvas, at: Array) -> None:
        canvas.dot(at, _MOLECULE_RADIUS, self.colour)
        canvas.text(at, self.letter, size=6, colour="white", weight="bold")


class _Panel(NamedTuple):
    """One gene's boxes, placed below and to the right of the origin."""

    gene: Gene
    strips: dict[DNAConformation, Box]
    product: Box
    width: float
    height: float


def expanded(network: Network, genes: Iterable[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the ways in which each gene's DNA can be occupied, and the binding reactions between them.

    Each conformation is a strip with a dot for each bound molecule, and those with more molecules lie further right.
    A line between two strips is a reversible binding step, in the colour of the molecule that binds. It is dashed if
    several bind at once. A conformation that produces is yellow, and has an arrow to the gene's product.

    At most 12 genes and 200 conformations are drawn. Genes that do not fit are left out, and a note says so.

    Parameters
    ----------
    network : Network
        A network with genes. It need not be expanded yet: the drawing shows what `Network.expand` would make.
    genes : list of str, optional
        The ids or names of the genes to draw. By default, all.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the drawing and its key.

    Raises
    ------
    ModelError
        If a gene is unknown, or none is small enough to draw.

    Examples
    --------
    Gene A of the toggle switch has two sites for B. Its conformations hold none, one and two, so three dots read B.

    >>> ax = mn.plot.expanded(mn.load("toggle"), ["A"])
    >>> [text.get_text() for text in ax.texts][:5]
    ['A gene', 'B', 'B', 'B', 'A']
    """
    require_type(network, Network)
    wanted = _look_up(network, network.genes if genes is None else genes)
    shown = _those_that_fit(wanted)
    if not shown:
        raise ModelError(
            f"{network.name} has no promoter with at most {MAX_CONFORMATIONS} conformations. Draw the regulatory view."
        )

    canvas = Canvas()
    ligands = _ligands(network, shown)
    for panel, corner in _in_rows([_panel(network, gene) for gene in shown]):
        _draw_panel(canvas, network, panel, corner, ligands)

    entries = [KeyEntry(ligand.draw, ligand.name) for ligand in ligands.values()]
    entries.append(link_entry("production", 1, _PRODUCTION_PEN))
    notes = [
        "Each line is a reversible binding step, in the colour of the molecule that binds; a dashed one "
        "binds several at once."
    ]
    if len(shown) < len(wanted):
        notes.append(f"Only {len(shown)} of {len(wanted):,} genes are drawn.")
    add_key(canvas, entries, notes)
    return canvas.show(ax)


def _look_up(network: Network, names: Iterable[str]) -> list[Gene]:
    """The genes with these ids, display names or labels. An id wins over another gene's name."""
    known = {name: gene for gene in network.genes.values() for name in (gene.label, gene.name)} | dict(network.genes)
    genes = []
    for name in as_names(names):
        if name not in known:
            raise unknown("gene", name, (gene.label for gene in network.genes.values()))
        genes.append(known[name])
    return genes


def _those_that_fit(genes: list[Gene]) -> list[Gene]:
    shown: list[Gene] = []
    room = MAX_CONFORMATIONS
    for gene in genes:
        if len(shown) < _MAX_GENES and gene.conformation_count <= room:
            shown.append(gene)
            room -= gene.conformation_count
    return shown


def _molecules(conformation: DNAConformation) -> list[str]:
    """The id of each bound molecule, with polymerase first."""
    return list(contents(conformation).elements())


def _ligands(network: Network, genes: list[Gene]) -> dict[str, _Ligand]:
    """Whatever binds to any of the genes, by its id."""
    keys: list[str] = []
    for gene in genes:
        for conformation in gene.conformations:
            keys += _molecules(conformation)

    ligands = {}
    for key in dict.fromkeys(keys):
        if key == POLYMERASE:
            ligands[key] = _Ligand("polymerase", INK, letter="")
        else:
            name = name_of(network, key)
            ligands[key] = _Ligand(name, colour_of(network, key), letter=name[0])
    return ligands


def _columns(gene: Gene) -> list[list[DNAConformation]]:
    """The conformations by their number of molecules. Within a column, those with polymerase come first."""
    ranks = {key: rank for rank, key in enumerate(gene.regulators)}

    def place_in_column(conformation: DNAConformation) -> tuple[bool, int]:
        """Like conformations get like heights in all columns, so that few binding steps cross."""
        return not conformation.polymerase, sum(ranks[key] * count for key, count in conformation.bound.items())

    by_count = defaultdict(list)
    for conformation in gene.conformations:
        by_count[len(_molecules(conformation))].append(conformation)
    return [sorted(by_count[count], key=place_in_column) for count in sorted(by_count)]


def _panel(network: Network, gene: Gene) -> _Panel:
    """Conformations with polymerase fill the upper rows, near the product. The others are centred in the lower rows."""
    columns = _columns(gene)
    upper_rows = max(sum(conformation.polymerase for conformation in column) for column in columns)
    lower_rows = max(sum(not conformation.polymerase for conformation in column) for column in columns)

    # A panel hangs from its upper left corner. Its heading holds the title on the left, and the product on the right.
    heading_height = 50
    first_row_depth = 58
    row_height = 23.0
    column_gap = 22
    half_height = _MOLECULE_RADIUS + 2.5  # of a strip

    strips = {}
    left = 0.0
    for column in columns:
        upper_count = sum(conformation.polymerase for conformation in column)
        lower_count = len(column) - upper_count
        first_lower_row = upper_rows + (lower_rows - lower_count) / 2
        rows = [*range(upper_count), *(first_lower_row + step for step in range(lower_count))]
        half_width = max(len(_molecules(column[0])), 1) * _MOLECULE_HALF_WIDTH + 3  # with padding at each end
        for conformation, row in zip(column, rows, strict=True):
            centre = np.array([left + half_width, -first_row_depth - row_height * row])
            strips[conformation] = Box(centre, np.array([half_width, half_height]))
        left += 2 * half_width + column_gap

    product_half_size = half_size_for(_gene_name(network, gene))
    product_half_width, _ = product_half_size
    # The title by its letters, the word "gene" with a gap, and the product.
    heading_width = 7.2 * len(_gene_name(network, gene)) + 50 + 2 * product_half_width
    width = max(left - column_gap, heading_width)
    product = Box(np.array([width - product_half_width, -20]), product_half_size)
    return _Panel(gene, strips, product, width, heading_height + row_height * (lower_rows + upper_rows))


def _gene_name(network: Network, gene: Gene) -> str:
    """The name of its product, unless its id is that of no quantity."""
    return name_of(network, gene.id) if gene.id in definition_of(network).quantities else shortened(gene.label)


def _in_rows(panels: list[_Panel]) -> Iterator[tuple[_Panel, Array]]:
    """Each panel with its upper left corner. They go by height, so that those of one row waste little room."""
    area = sum(panel.width * panel.height for panel in panels)
    widest = max(panel.width for panel in panels)
    # Panels are set in rows, like words, to make a drawing that is somewhat wider than high. A row may overrun.
    row_width = 1.2 * max(widest, 1.25 * math.sqrt(area))

    left = top = bottom = 0.0
    for panel in sorted(panels, key=lambda panel: panel.height):
        if left > 0 and left + panel.width > row_width:
            left = 0.0
            top = bottom - 16  # with a gap between rows
        yield panel, np.array([left, top])
        left += panel.width + 26  # and between panels
        bottom = min(bottom, top - panel.height)


def _draw_panel(canvas: Canvas, network: Network, panel: _Panel, corner: Array, ligands: Mapping[str, _Ligand]) -> None:
    gene = panel.gene
    strips = {conformation: box.moved(corner) for conformation, box in panel.strips.items()}
    product = panel.product.moved(corner)
    canvas.text(corner - [0, 6], f"{_gene_name(network, gene)} gene", align="left", weight="bold")

    for free, bound in binding_steps(gene.conformations):
        gained = list((contents(bound) - contents(free)).elements())
        pen = Pen(ligands[gained[0]].colour, width=1.0, dashes=SOLID if len(gained) == 1 else "--")
        canvas.line(np.array([strips[free].right, strips[bound].left]), pen)

    for conformation, strip in strips.items():
        produces = _produces(network, conformation)
        if produces:
            canvas.link(arc(strip, product, bend=-0.12), 1, _PRODUCTION_PEN)  # upwards, away from the strips
        canvas.box(strip, _PRODUCING_FILL if produces else _SILENT_FILL, _STRIP_OUTLINE, is_square=True)
        molecules = _molecules(conformation)
        for place, key in enumerate(molecules):
            from_centre = (2 * place + 1 - len(molecules)) * _MOLECULE_HALF_WIDTH
            ligands[key].draw(canvas, strip.centre + [from_centre, 0])

    draw_node(canvas, product, colour_of(network, gene.id), "plain", _gene_name(network, gene))


def _produces(network: Network, conformation: DNAConformation) -> bool:
    """Whether its rate is other than zero at the present values of the parameters."""
    return not conformation.rate.is_zero and definition_of(network).constant_value(conformation.rate) != 0
