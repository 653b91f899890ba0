"""What a page is made of. Each part that takes work is a function, so that it can fail or be skipped alone."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from matplotlib.axes import Axes

from morinet._display import Summary
from morinet.model.network import Network

Figure: TypeAlias = Callable[..., Axes]  # a figure's function, with all its arguments but `ax`

_SECONDS = 60.0  # for all the parts of a page. Most pages need a tenth of that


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
        The time for all of it.
    """

    title: str
    network: Network
    findings: Callable[[], Sequence[str]]
    overview: Callable[[], Content]
    sections: Sequence[Section]
    call: str
    seconds: float = _SECONDS
