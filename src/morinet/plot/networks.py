"""The regulatory view of a network: a box for each species and input, and an arrow for each link."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import networkx as nx
from matplotlib.axes import Axes

from morinet._display import caveats_of
from morinet._types import Link
from morinet.dynamics.regulation import Interaction, regulation
from morinet.errors import ModelError, choose, counted
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.plot.arguments import as_names, require_type
from morinet.plot.drawing.canvas import BACK_LAYER, Canvas, Pen
from morinet.plot.drawing.geometry import Box, loop
from morinet.plot.drawing.key import KeyEntry, add_key, link_entry
from morinet.plot.drawing.layout import place
from morinet.plot.drawing.nodes import MOST_NODES, Role, draw_node, link_widths, node_half_size, role_entry
from morinet.plot.drawing.routing import MUTUAL_BEND, free_side, route
from morinet.plot.species import colour_of
from morinet.plot.style import DOTTED, GREY, INK, LINK_WIDTH
from morinet.plot.text import shortened
from morinet.projection.links.ranking import MEANINGS, Measure
from morinet.projection.memory import Memory, projection_of

_NEIGHBOURHOOD = 24  # the boxes that are drawn of a network which is too large. It is easier to read than MOST_NODES
_USED_UP_PEN = Pen("#BBBBBB", 0.7, DOTTED, BACK_LAYER)
_SIGN_MEANINGS = {1: "activation", -1: "repression", 0: "either sign"}
_ROLES_IN_KEY: tuple[Role, ...] = ("subnetwork", "bulk", "input")


class _View(NamedTuple):
    """What is drawn of a network."""

    roles: dict[str, Role]  # by the id of each box
    links: dict[Link, Interaction]
    sizes: Mapping[Link, float]  # influences or strengths. It is empty where widths show nothing
    notes: list[str]


def network(
    source: Network | Memory,
    subnetwork: Iterable[str] | None = None,
    *,
    by: Measure = "influence",
    ax: Axes | None = None,
) -> Axes:
    """Draw who regulates whom.

    A link ends in an arrowhead if it activates, and in a bar if it represses. It ends in a dot if its sign depends
    on the levels, or if it is switched off. A reversible reaction is one line with two heads, and a faint dotted line
    joins species that use each other up by binding. Inputs are square. If there is a subnetwork, its species are
    filled and those of the bulk are hollow.

    Of a network with over 40 species only the neighbourhood of the subnetwork is drawn, and a note says so.

    Parameters
    ----------
    source : Network or Memory
        With a Memory, each link that touches the bulk is black, and its width shows how much it matters. The scale
        is logarithmic, and covers three decades. The other links are grey.
    subnetwork : list of str, optional
        The species to fill. By default those of the Memory, or none.
    by : {"influence", "strength"}
        What the widths show: `Memory.influence` or `Memory.links`. If the memory does not decay, no strengths are
        shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the drawing and its key.

    See Also
    --------
    link_ranking : The same measures as bars.
    projected : The subnetwork, with memory in place of the bulk.

    Examples
    --------
    The two genes of a toggle switch repress each other, so the key needs only one kind of link.

    >>> ax = mn.plot.network(mn.load("toggle"), ["A"])
    >>> [text.get_text() for text in ax.texts]
    ['A', 'B', 'repression', 'subnetwork', 'bulk']
    """
    require_type(source, Network, Memory)
    net = source.network if isinstance(source, Memory) else source
    memory = source if isinstance(source, Memory) else None
    if subnetwork is None:
        subnetwork = [] if memory is None else memory.subnetwork
    members = [definition_of(net).naming.state(name) for name in as_names(subnetwork)]
    if not net.species:
        raise ModelError(f"{net.name} has no species that changes, so there is nothing to draw.")
    view = _view(net, members, memory, choose("measure", by, MEANINGS))

    steering = [link for link, interaction in view.links.items() if not _uses_up(interaction)]
    boxes = place({key: node_half_size(net, key) for key in view.roles}, steering)
    canvas = Canvas()
    _draw_links(canvas, boxes, view)
    for key, box in boxes.items():
        draw_node(canvas, box, colour_of(net, key), view.roles[key], net.label(key))
    add_key(canvas, _key_entries(view), view.notes)
    return canvas.show(ax)


def _uses_up(interaction: Interaction) -> bool:
    """Whether the regulator only removes the target, as its partner in a reaction.

    Such links are many and are no regulation, so they are faint, and do not steer the layout.
    """
    return interaction.is_flow and interaction.sign < 0


def _view(net: Network, subnetwork: list[str], memory: Memory | None, by: Measure) -> _View:
    links = regulation(net)
    notes = []
    sizes: Mapping[Link, float] = {}
    if memory is not None and by == "influence":
        influences = memory.influence()
        sizes = influences
        if influences.relays:
            notes.append("A link that only relays, on no loop, has no influence and is drawn thinnest.")
    elif memory is not None and not projection_of(memory).linear_memory_lasts:
        sizes = memory.links()

    species = net.species
    if len(species) <= MOST_NODES:
        regulators = [regulator for regulator, _ in links]  # the inputs are among these
        keys = list(dict.fromkeys(species + regulators))
    else:
        keys = _neighbourhood(list(links), subnetwork or species[:1], sizes)
        around = "the subnetwork" if subnetwork else shortened(net.label(species[0]))
        count = len(set(keys) & set(species))
        notes.append(f"Only the neighbourhood of {around} is drawn: {count} of {len(species):,} species.")
    if sizes:
        notes.append(f"A black link's width shows its {by}, over three decades.")
        notes += caveats_of(net)

    if net.events:
        notes.append(f"Only the rate laws are drawn, and not the model's {counted(len(net.events), 'event')}.")

    roles = {key: _role(key, species, subnetwork) for key in keys}
    shown = {link: links[link] for link in links if all(key in roles for key in link)}
    return _View(roles, shown, sizes, notes)


def _neighbourhood(links: list[Link], centre: list[str], sizes: Mapping[Link, float]) -> list[str]:
    """Grow from the centre, with links or against them: along the largest where sizes are known, else breadth first."""
    graph: nx.Graph[str] = nx.Graph(links)

    def size_either_way(link: Link) -> float:
        return max(sizes.get(link, 0), sizes.get(link[::-1], 0))

    keys = centre[:MOST_NODES]
    while len(keys) < _NEIGHBOURHOOD:
        frontier = [(inner, outer) for inner, outer in graph.edges(keys) if outer not in keys]
        if not frontier:
            break
        _, nearest = max(frontier, key=size_either_way)
        keys.append(nearest)
    return keys


def _role(key: str, species: list[str], subnetwork: list[str]) -> Role:
    if key not in species:
        return "input"
    if not subnetwork:
        return "plain"
    return "subnetwork" if key in subnetwork else "bulk"


def _draw_links(canvas: Canvas, boxes: Mapping[str, Box], view: _View) -> None:
    def priority(link: Link) -> tuple[bool, bool]:
        """Earlier links get the plainer routes, so faint ones come late. Loops come last, and take what is left."""
        regulator, target = link
        return regulator == target, _uses_up(view.links[link])

    widths = link_widths(view.sizes)
    curves: list[Array] = []
    for link in sorted(view.links, key=priority):
        regulator, target = link
        opposite = (target, regulator)
        interaction = view.links[link]
        is_two_headed = interaction.is_flow and view.links.get(opposite) == interaction
        if is_two_headed and regulator > target:
            continue  # the line of the opposite link stands for both

        if regulator == target:
            curve = loop(boxes[target], free_side(boxes, target, curves))
        else:
            is_mutual = opposite in view.links and not is_two_headed
            curve = route(boxes, link, MUTUAL_BEND if is_mutual else 0.0, curves)
        curves.append(curve)

        pen = _USED_UP_PEN if _uses_up(interaction) else _pen(link, is_two_headed, widths)
        canvas.link(curve, interaction.sign, pen, both_ends=is_two_headed)


def _pen(link: Link, is_two_headed: bool, widths: Mapping[Link, float]) -> Pen:
    """Where widths show a measure, a link that has none is grey. A line with two heads takes the larger width."""
    colour = GREY if widths and link not in widths else INK
    directions = [link, link[::-1]] if is_two_headed else [link]
    measured = [widths[direction] for direction in directions if direction in widths]
    return Pen(colour, max(measured, default=LINK_WIDTH))


def _key_entries(view: _View) -> list[KeyEntry]:
    """An entry for each kind of link and of box that is drawn."""
    main = [interaction for interaction in view.links.values() if not _uses_up(interaction)]
    meanings = dict(_SIGN_MEANINGS)
    if any(interaction.is_flow for interaction in main):
        meanings[1] += " or conversion"
    signs = {interaction.sign for interaction in main}
    entries = [link_entry(meaning, sign, Pen()) for sign, meaning in meanings.items() if sign in signs]
    if len(main) < len(view.links):
        entries.append(link_entry("used up together", -1, _USED_UP_PEN, both_ends=True))
    return entries + [role_entry(role) for role in _ROLES_IN_KEY if role in view.roles.values()]
