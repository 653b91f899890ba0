"""Making the parts of a page in bounded time. A part that fails or does not fit leaves a sentence in its place."""

import base64
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

from markupsafe import Markup

from morinet._deadline import OutOfTime, check_time, time_left, time_limit
from morinet._display import cell
from morinet._progress import doing
from morinet.errors import ModelError, warn
from morinet.plot.page.content import Content, Figure, Page, Section
from morinet.plot.style import render

Value = TypeVar("Value")

_SHARE = 0.5  # of the time that is left, for any one part. So a slow part cannot starve the quick ones after it
_MOST_ROWS = 500  # in a table. Even a folded one makes the file larger

_PIXELS_PER_POINT = 1.3  # about a browser's own 96 / 72, so that text in a figure keeps its size
_FALLBACK_POINTS = 345  # for a picture that does not state its size
_PHONE_PIXELS = 360  # that a figure has on a small screen
_PAGE_PIXELS = (900, 700)  # and its width and height on a large one
_LEGIBLE = 0.7  # a figure can still be read at this share of its size
_ZOOM_STEP = 2


class Picture(NamedTuple):
    """A figure as the page holds it. Its size is in pixels."""

    description: str
    data: str  # SVG, in base 64
    width: int
    height: int

    @property
    def zooms(self) -> list[int]:
        """The magnifications that bring it to its own size on a phone. It has none if it can be read there as it is."""
        shrinkage = max(self.width / _PHONE_PIXELS, self.height / _PAGE_PIXELS[1])
        if shrinkage * _LEGIBLE <= 1:
            return []
        return [_ZOOM_STEP**step for step in range(1, math.ceil(math.log(shrinkage, _ZOOM_STEP)) + 1)]

    @property
    def fits_large_screens(self) -> bool:
        width, height = _PAGE_PIXELS
        return self.width <= width and self.height <= height


@dataclass
class Made:
    """A Content whose figures are drawn and whose tables are HTML."""

    lead: str = ""
    sentences: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Markup] = field(default_factory=list)
    text: str = ""
    gaps: list[str] = field(default_factory=list)


def make(page: Page) -> tuple[Made, list[tuple[Section, Made]]]:
    """The opening of a page, and each of its sections."""
    with time_limit(page.seconds):
        gaps: list[str] = []
        with doing("Stating the findings"):
            findings: Sequence[str] = _attempt("The list of findings", page.findings, gaps) or ()
        opening = _made(Section("Findings", page.overview))
        opening.sentences = [cell(finding) for finding in findings]
        opening.gaps += gaps
        return opening, [(section, _made(section)) for section in page.sections]


def _made(section: Section) -> Made:
    made = Made()
    attempt = partial(_attempt, gaps=made.gaps, remedy=section.remedy)
    with doing(f"Making the section '{section.title}'"):
        content = attempt(f"The section '{section.title}'", section.content, seconds=section.seconds) or Content()
        made.lead, made.text = content.lead, content.text
        made.sentences = [cell(sentence) for sentence in content.sentences]
        made.gaps += content.gaps
        for table in content.tables:
            if summary := attempt(f"A table of the section '{section.title}'", table):
                made.tables.append(Markup(summary.html(_MOST_ROWS)))  # a Summary escapes its own text
        for description, figure in content.figures.items():
            if picture := attempt(f"The figure '{description}'", partial(_picture, description, figure)):
                made.pictures.append(picture)
    return made


def _attempt(
    name: str, work: Callable[[], Value], gaps: list[str], remedy: str = "", seconds: float = math.inf
) -> Value | None:
    """The result of some work, or else None and a further sentence in `gaps`."""
    try:
        with time_limit(min(seconds, _SHARE * time_left())):
            return work()
    except OutOfTime:
        gaps.append(cell(f"{name} is left out, since it takes too long for a report. {remedy}".strip()))
    except Exception as failure:  # whatever went wrong, the other parts are still worth having
        cause = str(failure) if isinstance(failure, ModelError) else f"{type(failure).__name__}: {failure}"
        gaps.append(cell(f"{name} could not be made. {cause}"))
        warn(f"The report is incomplete. {gaps[-1]}")
    return None


def _picture(description: str, figure: Figure) -> Picture:
    check_time()  # nothing does so while matplotlib draws
    svg = render(lambda ax: figure(ax=ax), "svg")
    size = re.search(rb'width="([\d.]+)pt" height="([\d.]+)pt"', svg)
    points = map(float, size.groups()) if size else (_FALLBACK_POINTS, _FALLBACK_POINTS)
    width, height = (round(length * _PIXELS_PER_POINT) for length in points)
    return Picture(cell(description), base64.b64encode(svg).decode(), width, height)
