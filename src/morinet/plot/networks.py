"""The regulatory view of a network: a box for each species and input, and an arrow for each link."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from matplotlib.axes import Axes

from morinet._display import caveats_of
from morinet._types import Link
from morinet.dynamics.regulation import Interaction, regulation
from morinet.errors import ModelError, choose, counted
from morinet.model.network import Network, definition_of
from morinet.plot.arguments import as_names, require_type
from morinet.plot.drawing.canvas import Canvas, Layer, Pen
from morinet.plot.drawing.geometry import Box
from morinet.plot.drawing.key import KeyEntry, add_key, link_entry
from morinet.plot.drawing.layout import place
from morinet.plot.drawing.nodes import (
    Role,
    draw_halo,
    draw_node,
    halo_entry,
    link_widths,
    node_half_size,
    role_entry,
    with_room_for,
)
from morinet.plot.drawing.routing import MUTUAL_BEND, Router
from morinet.plot.excerpts import HOW_TO_CHANGE, MAX_WHOLE, excerpt
from morinet.plot.species import colour_of, name_of
from morinet.plot.style import DOTTED, GREY, INK, LINK_WIDTH
from morinet.projection.along.memory import PathMemory
from morinet.projection.links.ranking import MEANINGS, Influences, Measure
from morinet.projection.memory import Memory, projection_of

_USED_UP_PEN = Pen("#BBBBBB", 0.7, DOTTED, Layer.BACK)
_SIGN_MEANINGS = {1: "activation", -1: "repression", 0: "either sign"}
_ROLES_IN_KEY: tuple[Role, ...] = ("subnetwork", "bulk", "input")


class _View(NamedTuple):
    """What is drawn of a network."""

    network: Network
    roles: dict[str, Role]  # by the id of each box
    links: dict[Link, Interaction]
    sizes: Mapping[Link, float]  # influences or strengths. It is empty where widths show nothing
    marked: list[str]  # the boxes with a halo
    is_coloured: bool  # whether links have the colours of their regulators
    notes: list[str]


class NetworkDrawing(NamedTuple):
    """A drawing, with those of its notes that say which species and inputs are left out."""

    ax: Axes
    omissions: list[str]


def network(
    source: Network | Memory | PathMemory,
    subnetwork: Iterable[str] | None = None,
    *,
    by: Measure = "influence",
    focus: Iterable[str] | None = None,
    size: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw who regulates whom.

    A link ends in an arrowhead if it activates, and in a bar if it represses. It ends in a dot if its sign depends
    on the levels, or if it is switched off. A reversible reaction is one line with two heads, and a faint dotted line
    joins species that use each other up by binding. Inputs are square. If there is a subnetwork, its species are
    filled and those of the bulk are hollow.

    Up to 150 species are drawn whole, on a figure that grows with them. In a large drawing the subnetwork has a yellow
    halo, and each link has the colour of its regulator. Of a larger network, about 24 species are drawn: the
    subnetwork with its most influential loops or, without a memory, with its shortest loops and nearest neighbours.
    A note then says what is left out.

    Parameters
    ----------
    source : Network, Memory or PathMemory
        With a memory, the width of each link that touches the bulk shows how much it matters. The scale is
        logarithmic, and covers three decades. The other links are grey.
    subnetwork : list of str, optional
        The species to fill. By default those of the memory, or none.
    by : {"influence", "strength"}
        What the widths show: `Memory.influence` or `Memory.links`. If the memory does not decay, no strengths are
        shown. A PathMemory has only influences.
    focus : str or list of str, optional
        Draw only the part around these species, and the subnetwork. By default, a part lies around the subnetwork, or
        else around the species that has the most links among those on loops.
    size : int, optional
        The most species to draw, up to 500. Inputs do not count.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The drawing shrinks to fit, with its text. By default, on a new figure.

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

    A focus and a size choose a part. This is one of the shortest loops through Irx3.

    >>> ax = mn.plot.network(mn.load("neural_tube"), focus="Irx3", size=2)
    >>> [text.get_text() for text in ax.texts][:2]
    ['Irx3', 'Olig2']
    """
    return network_drawing(source, subnetwork, by=by, focus=focus, size=size, ax=ax).ax


def network_drawing(
    source: Network | Memory | PathMemory,
    subnetwork: Iterable[str] | None = None,
    *,
    influences: Influences | None = None,
    by: Measure = "influence",
    focus: Iterable[str] | None = None,
    size: int | None = None,
    ax: Axes | None = None,
) -> NetworkDrawing:
    """Draw as `network` does. A Network may come with the `influences` of its links, in place of a memory."""
    require_type(source, Network, Memory, PathMemory)
    choose("measure", by, MEANINGS)
    net = source if isinstance(source, Network) else source.network
    if subnetwork is None and not isinstance(source, Network):
        subnetwork = source.subnetwork
    members, centre = _species_ids(net, subnetwork), _species_ids(net, focus)
    if not net.species:
        raise ModelError(f"{net.name} has no species that changes, so there is nothing to draw.")
    sizes = (influences or {}) if isinstance(source, Network) else _sizes(source, by)
    view, omissions = _view(net, members, sizes, by, centre, size)

    steering = [link for link in _lines(view) if not _uses_up(view.links[link])]
    link_ends = Counter(key for link in steering for key in link)
    boxes = place({key: with_room_for(node_half_size(net, key), link_ends[key]) for key in view.roles}, steering)
    canvas = Canvas()
    _draw_links(canvas, boxes, view)
    for key, box in boxes.items():
        draw_node(canvas, box, colour_of(net, key), view.roles[key], name_of(net, key))
    for key in view.marked:
        draw_halo(canvas, boxes[key])
    add_key(canvas, _key_entries(view), view.notes + omissions)
    return NetworkDrawing(canvas.show(ax), omissions)


def _species_ids(net: Network, names: Iterable[str] | None) -> list[str]:
    return [] if names is None else list(dict.fromkeys(map(definition_of(net).naming.state, as_names(names))))


def _sizes(memory: Memory | PathMemory, by: Measure) -> Mapping[Link, float]:
    if by == "influence":
        return memory.influence()
    if isinstance(memory, PathMemory):
        raise ModelError("A link has a strength only at a steady state. Along a cycle or a run, draw by influence.")
    return {} if projection_of(memory).linear_memory_lasts else memory.links()


def _uses_up(interaction: Interaction) -> bool:
    """Whether the regulator only removes the target, as its partner in a reaction.

    Such links are many and are no regulation, so they are faint, and do not steer the layout.
    """
    return interaction.is_flow and interaction.sign < 0


def _view(
    net: Network, subnetwork: list[str], sizes: Mapping[Link, float], by: Measure, focus: list[str], size: int | None
) -> tuple[_View, list[str]]:
    """What to draw, and the notes on what is left out."""
    links = regulation(net)
    part = excerpt(net, links, sizes, subnetwork, focus, size)
    inputs, input_notes = _inputs(net, links, part.species, part.centre)
    roles = {key: _role(key, part.species, subnetwork) for key in part.species + inputs}
    shown = {link: links[link] for link in links if all(key in roles for key in link)}
    # Among many boxes, a bold outline no longer stands out.
    marked = part.centre if focus or len(roles) > 12 else []
    # Many lines cross so often that each needs a colour by which to follow it.
    is_coloured = len({frozenset(link) for link in shown if not _uses_up(shown[link])}) > 60

    notes = ["A link has the colour of its regulator."] if is_coloured else []
    if isinstance(sizes, Influences) and sizes.relays:
        notes.append("A link that only relays, on no loop, has no influence and is drawn thinnest.")
    if sizes:
        notes.append(f"A {'coloured' if is_coloured else 'black'} link's width shows its {by}, over three decades.")
        notes += caveats_of(net)
    if net.events:
        notes.append(f"Only the rate laws are drawn, and not the model's {counted(len(net.events), 'event')}.")
    omissions = part.notes + input_notes
    if part.notes:
        omissions.append(HOW_TO_CHANGE)
    return _View(net, roles, shown, sizes, marked, is_coloured, notes), omissions


def _inputs(net: Network, links: Iterable[Link], drawn: list[str], centre: list[str]) -> tuple[list[str], list[str]]:
    """The inputs to draw, and a note if there are more. A part of a network has only those that act on its centre."""
    species = set(net.species)
    is_whole = len(drawn) == len(species)
    targets = species if is_whole else set(centre)
    from_inputs = [(regulator, target) for regulator, target in links if regulator not in species]
    total = len({regulator for regulator, _ in from_inputs})
    inputs = list(dict.fromkeys(regulator for regulator, target in from_inputs if target in targets))
    inputs = inputs[: MAX_WHOLE if is_whole else len(drawn)]
    if len(inputs) == total:
        return inputs, []
    return inputs, [f"The drawing leaves out {counted(total - len(inputs), 'input')}."]


def _role(key: str, species: list[str], subnetwork: list[str]) -> Role:
    if key not in species:
        return "input"
    if not subnetwork:
        return "plain"
    return "subnetwork" if key in subnetwork else "bulk"


def _is_two_headed(view: _View, link: Link) -> bool:
    interaction = view.links[link]
    return interaction.is_flow and view.links.get(link[::-1]) == interaction


def _lines(view: _View) -> list[Link]:
    """The links that get a line. One with two heads stands for the opposite link too."""
    return [link for link in view.links if not (_is_two_headed(view, link) and link[0] > link[1])]


def _draw_links(canvas: Canvas, boxes: Mapping[str, Box], view: _View) -> None:
    def priority(link: Link) -> tuple[bool, bool, float]:
        """Earlier links get the plainer routes, so thin and faint ones come late. Loops take what is left."""
        regulator, target = link
        return regulator == target, _uses_up(view.links[link]), -widths.get(link, LINK_WIDTH)

    widths = link_widths(view.sizes)
    router = Router(boxes)
    for link in sorted(_lines(view), key=priority):
        regulator, target = link
        interaction = view.links[link]
        is_two_headed = _is_two_headed(view, link)
        if regulator == target:
            curve = router.loop(target)
        else:
            is_mutual = (target, regulator) in view.links and not is_two_headed
            curve = router.link(link, MUTUAL_BEND if is_mutual else 0.0)
        pen = _USED_UP_PEN if _uses_up(interaction) else _pen(view, link, is_two_headed, widths)
        canvas.link(curve, interaction.sign, pen, both_ends=is_two_headed)


def _pen(view: _View, link: Link, is_two_headed: bool, widths: Mapping[Link, float]) -> Pen:
    """Where widths show a measure, a link that has none is grey. A line with two heads takes the larger width."""
    directions = [link, link[::-1]] if is_two_headed else [link]
    measured = [widths[direction] for direction in directions if direction in widths]
    if widths and not measured:
        return Pen(GREY)
    regulator, _ = link
    return Pen(colour_of(view.network, regulator) if view.is_coloured else INK, max(measured, default=LINK_WIDTH))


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
    entries += [role_entry(role) for role in _ROLES_IN_KEY if role in view.roles.values()]
    if view.marked:
        is_subnetwork = set(view.marked) == {key for key, role in view.roles.items() if role == "subnetwork"}
        entries.append(halo_entry("marks the subnetwork" if is_subnetwork else "focus"))
    return entries
