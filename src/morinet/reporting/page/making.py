"""What a page is made of, and making its parts in bounded time.

Each part that takes work is a function, so that it can fail or be skipped alone. It then leaves a sentence instead.
"""

import base64
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

from markupsafe import Markup
from matplotlib.axes import Axes

from morinet._deadline import OutOfTime, check_time, time_left, time_limit
from morinet._display import Summary, cell
from morinet._progress import doing
from morinet.errors import ModelError, warn
from morinet.model.network import Network
from morinet.plot.style import render

Value = TypeVar("Value")
Figure: TypeAlias = Callable[..., Axes]  # a figure's function, with all its arguments but `ax`

_PHONE_PIXELS = 360  # that a figure has on a small screen
_PAGE_PIXELS = (900, 700)  # and its width and height on a large one


@dataclass(frozen=True)
class Content:
    """What follows a heading, in this order."""

    lead: str = ""
    sentences: Sequence[str] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)  # by their descriptions, which screen readers speak
    tables: Sequence[Callable[[], Summary]] = ()
    text: str = ""  # it keeps its line breaks
    gaps: Sequence[str] = ()  # sentences on what is missing from it


@dataclass(frozen=True)
class Section:
    """A heading and its content.

    Attributes
    ----------
    is_open : bool
        Whether it starts unfolded.
    seconds : float
        The most time that its content is worth.
    remedy : str
        A sentence on how to get that content, for when the time was too short.
    """

    title: str
    content: Callable[[], Content]
    is_open: bool = False
    seconds: float = math.inf
    remedy: str = ""


@dataclass(frozen=True)
class Page:
    """A report, before anything in it is made.

    Attributes
    ----------
    findings : callable
        It gives the sentences with which the page opens.
    overview : callable
        It gives the one figure that shows them, with its caption as the lead.
    call : str
        The Python code that makes the result from the network `net`.
    seconds : float
        The time for all of it. Most pages need a tenth of the default.
    """

    title: str
    network: Network
    findings: Callable[[], Sequence[str]]
    overview: Callable[[], Content]
    sections: Sequence[Section]
    call: str
    seconds: float = 60.0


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
        if shrinkage * 0.7 <= 1:  # it can still be read at 70% of its size
            return []
        return [2**step for step in range(1, math.ceil(math.log(shrinkage, 2)) + 1)]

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
                # A Summary escapes its own text. Its rows are limited, since even folded ones make the file larger.
                made.tables.append(Markup(summary.html(500)))
        for description, figure in content.figures.items():
            if picture := attempt(f"The figure '{description}'", partial(_picture, description, figure)):
                made.pictures.append(picture)
    return made


def _attempt(
    name: str, work: Callable[[], Value], gaps: list[str], remedy: str = "", seconds: float = math.inf
) -> Value | None:
    """The result of some work, or else None and a further sentence in `gaps`."""
    try:
        with time_limit(min(seconds, time_left() / 2)):  # so a slow part cannot starve the quick ones after it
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
    points = map(float, size.groups()) if size else (345, 345)  # for a picture that does not state its size
    # A browser has about 96 / 72 pixels to a point, so that text in a figure keeps its size.
    width, height = (round(length * 1.3) for length in points)
    return Picture(cell(description), base64.b64encode(svg).decode(), width, height)
