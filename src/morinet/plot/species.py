"""Which species a figure shows, and how each of them looks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.typing import LineStyleType

from morinet._types import Link
from morinet.model.links import Signs, link_text, signed
from morinet.model.network import Network, definition_of
from morinet.plot.arguments import as_names
from morinet.plot.style import GREY, MAX_CURVES, PALETTE, SOLID, nth_dashes
from morinet.plot.text import MAX_NAME_LENGTH, literal, shortened


class SpeciesStyle(NamedTuple):
    """How one species appears in a chart."""

    id: str
    label: str
    colour: str
    dashes: LineStyleType


class Selection(NamedTuple):
    """The species that a chart shows, and the label of the axis that holds their levels."""

    styles: list[SpeciesStyle]
    axis_label: str


def colour_of(network: Network, key: str) -> str:
    """A species' colour, in every figure of its network and of that network's expansion. Any other id is grey."""
    equations = definition_of(network).equations
    if key not in equations.changes:
        return GREY
    return PALETTE[equations.states.index(key) % len(PALETTE)]


def name_of(network: Network, key: str) -> str:
    """The label of a species or a parameter, at a length that a figure can hold.

    Labels that would be the same once they are shortened get a number each, in the order of the model.
    """
    label = network.label(key)
    name = shortened(label)
    if len(label) <= MAX_NAME_LENGTH:
        return name
    alike = [other for other in map(network.label, definition_of(network).quantities) if shortened(other) == name]
    return f"{name} #{alike.index(label) + 1}" if len(alike) > 1 else name


def label_of(network: Network, key: str) -> str:
    """The name of a species or a parameter, as a chart shows it."""
    return literal(name_of(network, key))


def species_styles(network: Network, keys: Iterable[str]) -> list[SpeciesStyle]:
    """A style for each species. Lines are solid, except where a large network has to use a colour again."""
    styles = []
    times_used: Counter[str] = Counter()
    for key in keys:
        colour = colour_of(network, key)
        styles.append(SpeciesStyle(key, label_of(network, key), colour, nth_dashes(times_used[colour])))
        times_used[colour] += 1
    return styles


def in_own_colours(styles: Sequence[SpeciesStyle]) -> list[SpeciesStyle]:
    """For a chart whose dashes mean something else: a species whose colour is taken gets a free one, if any is left."""
    free = [colour for colour in PALETTE if all(style.colour != colour for style in styles)]
    return [style._replace(colour=free.pop(0)) if style.dashes != SOLID and free else style for style in styles]


def select_species(
    network: Network, asked: Iterable[str] | None, available: Sequence[str], subnetwork: Sequence[str] = ()
) -> Selection:
    """The species that the user asked for, or else the whole subnetwork and the first few others.

    The axis then says that some are left out.
    """
    if asked is None:
        others = [key for key in available if key not in subnetwork]
        chosen = {*subnetwork, *others[: max(MAX_CURVES - len(subnetwork), 0)]}
        keys = [key for key in available if key in chosen]
    else:
        naming = definition_of(network).naming
        keys = [naming.id(name, "species", available) for name in as_names(asked)]

    if len(keys) == 1:
        axis_label = label_of(network, keys[0])
    elif asked is None and len(keys) < len(available):
        axis_label = f"level ({len(keys)} of {len(available)} species)"
    else:
        axis_label = "level"
    return Selection(species_styles(network, keys), axis_label)


def label_of_link(network: Network, link: Link, signs: Signs) -> str:
    """A link as a figure writes it."""
    return link_text(partial(label_of, network), signed(link, signs))
