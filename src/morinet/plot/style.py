"""What all figures share: colours, safe text, legends and saving."""

import io
import math
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from morinet._display import cell
from morinet.errors import ModelError, listing
from morinet.io.files import write_file
from morinet.model.network import Network, definition_of

# Okabe and Ito's colour-blind-safe set without its yellow, then the darker colours of Paul Tol's muted set.
PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#332288",
    "#999933",
    "#882255",
    "#117733",
    "#AA4499",
)
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (1, 1.4)),
    (0, (5, 1.5, 1, 1.5)),
    (0, (2.5, 2.5)),
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
)
INK, GREY, MEMORY = "#222222", "#8A8A8A", "#6A3D9A"
MOST_CURVES = 8
SIZE = 4.8, 3.4
_OURS = "morinet"


def colour(network: Network, key: str) -> str:
    """A species has one colour in every figure of its network, and of that network's expansion."""
    states = definition_of(network).equations.states
    return PALETTE[states.index(key) % len(PALETTE)] if key in definition_of(network).equations.changes else GREY


def dashes(network: Network, keys: Sequence[str]) -> list[Any]:
    """Solid lines, except where a large network has to use a colour twice."""
    colours = [colour(network, key) for key in keys]
    return [DASHES[colours[:i].count(c) % len(DASHES)] for i, c in enumerate(colours)]


def short(text: str, most: int = 24) -> str:
    text = cell(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"


def plain(text: str, most: int = 48) -> str:
    """Text from a model, which matplotlib must not read as mathematics."""
    return short(text, most).replace("$", r"\$")


def name(network: Network, key: str) -> str:
    return plain(network.label(key), 24)


def chosen(network: Network, species: Iterable[str] | None, default: Sequence[str]) -> list[str]:
    if species is None:
        return list(default[:MOST_CURVES])
    return [
        definition_of(network).naming.id(key, "species") for key in ([species] if isinstance(species, str) else species)
    ]


def level_label(network: Network, keys: Sequence[str], of: int) -> str:
    """Says so where not every species is drawn."""
    return name(network, keys[0]) if len(keys) == 1 else "level" + f" ({len(keys)} of {of} species)" * (len(keys) < of)


def resize(ax: Axes, inches: tuple[float, float]) -> None:
    """A figure that morinet made takes the size that its content needs. A user's own stays as it is."""
    if ax.get_gid() == _OURS:
        ax.figure.figure.set_size_inches(inches)


def new_axes(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot(gid=_OURS)
    resize(ax, size)
    return ax


def axes(ax: Axes | None, xlabel: str, ylabel: str, size: tuple[float, float] = SIZE) -> Axes:
    ax = new_axes(ax, size)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=6)  # long tick labels would touch
    return ax


def key_line(color: str = INK, linestyle: Any = "-", **style: Any) -> Line2D:
    return Line2D([], [], color=color, linestyle=linestyle, **style)


def legend(ax: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """Below the axes, where it can hide nothing."""
    if entries:
        handles, labels = zip(*entries, strict=True)
        figure: Any = ax.get_figure(root=True)
        room = 72 * ax.bbox.width / figure.dpi
        columns = max(1, min(len(labels), int(room // (34 + 4.9 * max(map(len, labels))))))
        resize(ax, (SIZE[0], SIZE[1] + 0.2 * math.ceil(len(labels) / columns)))
        ax.legend(
            handles,
            labels,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, -0.48, figure.dpi_scale_trans),
            ncols=columns,
            frameon=False,
            fontsize=9,
            columnspacing=1.2,
            handlelength=2.4,
        )


def expect(value: object, *kinds: type) -> None:
    if not isinstance(value, kinds):
        raise ModelError(
            f"This figure takes a {' or a '.join(kind.__name__ for kind in kinds)}, not {type(value).__name__}."
        )


def render(draw: Callable[[Axes], object], format: str) -> bytes:
    """Draw on a figure that pyplot never sees."""
    figure = Figure(figsize=SIZE, layout="constrained")
    ax = figure.add_subplot(gid=_OURS)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(ax)
        figure.savefig(
            buffer, format=format, dpi=200, metadata={"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(format)
        )
    return buffer.getvalue()


def save_figure(draw: Callable[[Axes], object], path: str | os.PathLike[str]) -> None:
    formats, suffix = (".png", ".svg", ".pdf"), Path(path).suffix.lower()
    if suffix not in formats:
        raise ModelError(
            f"Cannot tell a picture format from the name {Path(path).name!r}. End it with {listing(formats)}."
        )
    write_file(path, render(draw, suffix[1:]))
