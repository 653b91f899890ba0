"""The look that all figures share, on screen and in files.

Widths and font sizes are in points. A number that only one module uses is in that module.
"""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import LineStyleType

from morinet._types import FilePath
from morinet.errors import picture_format
from morinet.io.files import write_file

# Species get Okabe and Ito's colour-blind-safe set without its yellow, then the darker colours of Paul Tol's muted set.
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
INK = "#222222"  # text, and lines that belong to no one species
GREY = "#8A8A8A"  # inputs, and lines that serve only for comparison
ALERT = "#D55E00"  # a result that the reader must not miss
COLOUR_MAP = "viridis"  # for a quantity that is shown as a colour

# A pattern is an offset, and then the lengths of dash and gap in turn, in line widths.
SOLID: LineStyleType = "-"
DASHED: LineStyleType = (0, (5, 2))
DOTTED: LineStyleType = (0, (1, 1.4))
DASH_DOT: LineStyleType = (0, (5, 1.5, 1, 1.5))
SHORT_DASHED: LineStyleType = (0, (2.5, 2.5))
_DASH_DOT_DOT: LineStyleType = (0, (6, 1.5, 1, 1.5, 1, 1.5))
_DASH_CYCLE = (SOLID, DASHED, DOTTED, DASH_DOT, SHORT_DASHED, _DASH_DOT_DOT)

CURVE_WIDTH = 1.5
REACHED_WIDTH = 2  # along a parameter, where the dynamics end in that state
# A reference, such as the full model or a total, is broad and pale, so that a curve which agrees shows on top of it.
REFERENCE_WIDTH = 4
REFERENCE_ALPHA = 0.3
LINK_WIDTH = 1.2  # of an arrow whose width has no meaning
MARKER_SIZE = 4

FONT_SIZE = 10  # titles, and the names in a drawing
LABEL_FONT_SIZE = 9  # legends, and the names beside bars
SMALL_FONT_SIZE = 8  # the key of a drawing, and the values beside bars
TITLE_PAD = 14  # leaves room for the power of ten that matplotlib may write above the y axis
PLAIN_POWERS = (-3, 4)  # beyond these powers of ten, the ticks share a factor and so stay short

MAX_CURVES = 8  # species or channels in one chart, unless the user names them. More are hard to tell apart

POINTS_PER_INCH = 72
FIGURE_WIDTH = 4.8  # inches
FIGURE_HEIGHT = 3.4  # inches, without a legend
FIGURE_SIZE = (FIGURE_WIDTH, FIGURE_HEIGHT)
RESIZABLE = "morinet"  # the gid of axes that morinet made. Their figure is resized to fit, and a user's never is

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # metadata that leaves out the time of writing


def nth_dashes(number: int) -> LineStyleType:
    """The dashes for one of several lines of one colour, counted from 0. The first line is solid."""
    return _DASH_CYCLE[number % len(_DASH_CYCLE)]


@contextmanager
def ignoring_missing_glyphs() -> Iterator[None]:
    """Silence matplotlib's warning for each character of a model's names that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(draw: Callable[[Axes], object], format: str) -> bytes:
    """The content of a picture file. It is drawn on a figure that pyplot never sees, so no window opens."""
    figure = Figure(figsize=FIGURE_SIZE, layout="constrained")
    ax = figure.add_subplot(gid=RESIZABLE)
    buffer = io.BytesIO()
    max_pixels = 12e6  # a larger figure gets fewer dots per inch, so that it is written and opened quickly
    with ignoring_missing_glyphs():
        draw(ax)
        fitting = int((max_pixels / figure.get_size_inches().prod()) ** 0.5)
        dpi = min(max(fitting, 100), 200)  # at 100, names can still be read
        figure.savefig(buffer, format=format, dpi=dpi, metadata=_UNDATED.get(format))
    return buffer.getvalue()


def save_figure(draw: Callable[[Axes], object], path: FilePath) -> None:
    """Write a picture file, in the format that its suffix names."""
    write_file(path, render(draw, picture_format(path)))
