"""Which species a figure shows, and how each of them looks."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from matplotlib.typing import LineStyleType

from morinet.model.network import Network, definition_of
from morinet.plot.arguments import as_names
from morinet.plot.style import GREY, MOST_CURVES, PALETTE, nth_dashes
from morinet.plot.text import LONGEST_NAME, literal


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


def label_of(network: Network, key: str) -> str:
    """The name of a species or a parameter, as a chart shows it."""
    return literal(network.label(key), LONGEST_NAME)


def species_styles(network: Network, keys: Iterable[str]) -> list[SpeciesStyle]:
    """A style for each species. Lines are solid, except where a large network has to use a colour again."""
    styles = []
    times_used: Counter[str] = Counter()
    for key in keys:
        colour = colour_of(network, key)
        styles.append(SpeciesStyle(key, label_of(network, key), colour, nth_dashes(times_used[colour])))
        times_used[colour] += 1
    return styles


def select_species(network: Network, asked: Iterable[str] | None, available: Sequence[str]) -> Selection:
    """The species that the user asked for, or else the first few. The axis then says that some are left out."""
    if asked is None:
        keys = list(available[:MOST_CURVES])
    else:
        naming = definition_of(network).naming
        keys = [naming.id(name, "species") for name in as_names(asked)]

    if len(keys) == 1:
        axis_label = label_of(network, keys[0])
    elif asked is None and len(keys) < len(available):
        axis_label = f"level ({len(keys)} of {len(available)} species)"
    else:
        axis_label = "level"
    return Selection(species_styles(network, keys), axis_label)
