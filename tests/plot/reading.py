"""Reading a figure back from its Axes as a person would: by its legend, its key and what lies next to what."""

from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.patches import Circle, FancyBboxPatch, Polygon


def colour(line):
    return to_hex(line.get_color())


def dashes(line):
    """The lengths of dash and gap, or None for a solid line. matplotlib has no public way to read them."""
    _, pattern = line._unscaled_dash_pattern
    return pattern and tuple(pattern)


def marker(line):
    return line.get_marker()


def width(line):
    return line.get_linewidth()


def legend(ax):
    """Label -> its sample line."""
    box = ax.get_legend()
    return {text.get_text(): line for text, line in zip(box.get_texts(), box.legend_handles, strict=True)}


def lines_like(ax, **labels):
    """The lines that look like legend entries. `colour="A", dashes="full"` takes one trait from each of two."""
    traits = {"colour": colour, "dashes": dashes, "marker": marker, "width": width}
    wanted = {traits[name]: traits[name](legend(ax)[label]) for name, label in labels.items()}
    return [line for line in ax.lines if all(trait(line) == value for trait, value in wanted.items())]


def curve(ax, **labels):
    """The x and the y of the only line that looks like those legend entries."""
    (line,) = lines_like(ax, **labels)
    return line.get_xydata().T


class Bar(NamedTuple):
    end: float
    text: str
    colour: str


def bars(ax):
    """The label beside each bar -> Bar, from the top of the picture down."""
    labels = {round(label.get_position()[1]): label.get_text() for label in ax.get_yticklabels()}
    texts = {round(text.xy[1]): text.get_text() for text in ax.texts}
    found = {}
    for patch in sorted(ax.patches, key=lambda patch: -ax.transData.transform(patch.get_center())[1]):
        row = round(patch.get_center()[1])
        found[labels[row]] = Bar(patch.get_x() + patch.get_width(), texts[row], to_hex(patch.get_facecolor()))
    return found


class Arrow(NamedTuple):
    """A line of a drawing. A head is "arrow", "bar", "dot" or None."""

    start: object
    end: object
    head: str | None
    tail: str | None
    colour: str
    width: float
    dashes: tuple | None
    points: np.ndarray


class Drawing:
    """The boxes and arrows of a figure that shows a network.

    Attributes
    ----------
    boxes : dict
        Name -> patch. A strip of DNA is named by the sorted tuple of the key's names for its dots.
    arrows : list of Arrow
        Each starts and ends at the nearest box.
    key : dict
        Meaning -> its sample, which is an Arrow or a patch.
    text : str
        All that is written.
    """

    def __init__(self, ax):
        self._ax = ax
        self.text = " ".join(text.get_text() for text in ax.texts)
        patches = [patch for patch in ax.patches if isinstance(patch, FancyBboxPatch)]
        self._dots = [patch for patch in ax.patches if isinstance(patch, Circle)]
        self._bars = [line for line in ax.lines if self._is_bar(line)]
        lines = [line for line in ax.lines if line not in self._bars]

        self.key = {}
        for patch in patches + self._dots:
            meaning = self._meaning(patch.get_center() if patch in self._dots else _centre(patch))
            if meaning:
                self.key[meaning] = patch
        self.boxes = {self._name(patch): patch for patch in patches if patch not in self.key.values()}
        self.arrows = []
        for line in lines:
            meaning = self._meaning(line.get_xydata().mean(axis=0))
            if meaning:
                self.key[meaning] = self._arrow(line)
            else:
                self.arrows.append(self._arrow(line))

    def links(self, like=None):
        """(start, end) -> Arrow, for all arrows or for those with the colour and dashes of an entry in the key."""
        arrows = self.arrows
        if like:
            sample = self.key[like]
            arrows = [arrow for arrow in arrows if (arrow.colour, arrow.dashes) == (sample.colour, sample.dashes)]
        found = {(arrow.start, arrow.end): arrow for arrow in arrows}
        assert len(found) == len(arrows)
        return found

    def _meaning(self, point):
        """The text of the key that stands just right of a point, if there is one."""
        for text in self._ax.texts:
            right, up = np.subtract(text.get_position(), point)
            if text.get_horizontalalignment() == "left" and 0 < right < 25 and abs(up) < 1e-6:
                return text.get_text()
        return None

    def _name(self, patch):
        if patch.get_height() > 20:  # a species, and no strip of DNA
            (name,) = [text.get_text() for text in self._ax.texts if np.allclose(text.get_position(), _centre(patch))]
            return name
        names = {sample.get_facecolor(): name for name, sample in self.key.items() if isinstance(sample, Circle)}
        return tuple(sorted(names[dot.get_facecolor()] for dot in self._dots if gap(patch, dot.get_center()) == 0))

    def _is_bar(self, line):
        """A bar is a straight line with the end of another at its middle."""
        points = line.get_xydata()
        ends = np.vstack([other.get_xydata()[[0, -1]] for other in self._ax.lines])
        return len(points) == 2 and np.abs(ends - points.mean(axis=0)).max(axis=1).min() < 1e-6

    def _head(self, point):
        if any(np.allclose(bar.get_xydata().mean(axis=0), point) for bar in self._bars):
            return "bar"
        if any(np.linalg.norm(dot.get_center() - point) < dot.get_radius() for dot in self._dots):
            return "dot"
        for patch in self._ax.patches:
            if isinstance(patch, Polygon) and np.linalg.norm(patch.get_xy()[1:3].mean(axis=0) - point) < 2:
                return "arrow"
        return None

    def _arrow(self, line):
        points = line.get_xydata()
        start, end = (min(self.boxes, key=lambda name: gap(self.boxes[name], point)) for point in points[[0, -1]])
        heads = self._head(points[-1]), self._head(points[0])
        return Arrow(start, end, *heads, colour(line), width(line), dashes(line), points)


def gap(patch, points):
    """How close any of some points comes to a box."""
    half = np.array([patch.get_width(), patch.get_height()]) / 2
    return np.linalg.norm(np.maximum(np.abs(points - _centre(patch)) - half, 0), axis=-1).min()


def _centre(patch):
    return np.array([patch.get_x() + patch.get_width() / 2, patch.get_y() + patch.get_height() / 2])
