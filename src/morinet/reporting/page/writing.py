"""`report`: from a result to its HTML file."""

from collections.abc import Sequence
from importlib import resources
from typing import TypeAlias

import jinja2
from markupsafe import Markup

from morinet._display import caveats_of, cell
from morinet._invocation import running_command
from morinet._progress import doing
from morinet._types import FilePath
from morinet.io.files import write_file
from morinet.plot.arguments import require_type
from morinet.projection.along.memory import PathMemory
from morinet.projection.memory import Memory
from morinet.reporting.explanation import Explanation
from morinet.reporting.page.making import Page, make
from morinet.reporting.page.pages import explanation_page, gamma_page, memory_page, path_page, scan_page
from morinet.reporting.page.provenance import PAPERS, version
from morinet.studies.gamma.study import GammaStudy
from morinet.studies.scans.scan import Scan

Result: TypeAlias = Explanation | Memory | PathMemory | Scan | GammaStudy


def report(result: Result, path: FilePath) -> None:
    """Write a result to one HTML page, which needs no other file, no script and no internet.

    The page opens with the findings, and the one figure that shows them. The details follow in sections that unfold:

    - For an Explanation: its limits and skipped steps, the network, the parameters worth scanning, the ranking of the
      links, each cut, and the memory.
    - For a Memory: the network and its projection, the ranking of the links, the steady state, the projected equations,
      the largest memory functions, and how far the projection holds. That last part runs `morinet.accuracy`, for up to
      ten seconds.
    - For a PathMemory: the network, its cycle or its run, the ranking of the links, and the largest memory functions,
      both in the mean and over time.
    - For a Scan: the network, the pattern and the bifurcation diagram, the largest linear amplitudes, the ranking of
      the links, and any problems.
    - For a GammaStudy: the error against γ, the time courses, the network and its conformations.

    Each page ends with the values of the parameters, morinet's version, the call that makes the result, and the papers
    to cite. It takes about a minute at most. A part that does not fit into that time, or that fails, is named in its
    place on the page.

    Parameters
    ----------
    result : Explanation, Memory, PathMemory, Scan or GammaStudy
        What to report.
    path : str or path
        The file to write. An existing file is replaced.

    Raises
    ------
    ModelError
        If the file cannot be written.

    Warns
    -----
    ModelWarning
        If a part of the page fails.

    Examples
    --------
    >>> import re
    >>> from pathlib import Path
    >>> scan = mn.scan(mn.load("toggle"), "k", [0.5, 1, 2], all_states=False)
    >>> mn.plot.report(scan, "toggle.html")
    >>> re.findall("<h2>(.*)</h2>", Path("toggle.html").read_text("utf-8"))
    ['Network', 'Steady states', 'Parameters']
    """
    write_report(result, path)


def write_report(result: Result, path: FilePath, commands: Sequence[str] = ()) -> None:
    """As `report`. The page of an Explanation also gives some `commands` that go deeper, each a line for a shell."""
    require_type(result, Explanation, Memory, PathMemory, Scan, GammaStudy)
    with doing("Writing the report"):
        # A model may be called after its file, whose name need not be valid Unicode.
        write_file(path, _html(_page(result, commands)).encode(errors="replace"))


def _page(result: Result, commands: Sequence[str]) -> Page:
    if isinstance(result, Explanation):
        return explanation_page(result, commands)
    if isinstance(result, Memory):
        return memory_page(result)
    if isinstance(result, PathMemory):
        return path_page(result)
    if isinstance(result, Scan):
        return scan_page(result)
    return gamma_page(result)


def _html(page: Page) -> str:
    """Fill the template. It escapes all text, so that no name in a model can become HTML."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    opening, sections = make(page)
    return environment.from_string(_resource("report.html")).render(
        style=Markup(_resource("report.css")),
        title=cell(page.title),
        model=cell(page.network.name),
        caveats=map(cell, caveats_of(page.network)),
        opening=opening,
        sections=sections,
        version=version(),
        command=running_command(),
        call=page.call,
        papers=PAPERS,
    )


def _resource(name: str) -> str:
    return resources.files("morinet.reporting.page").joinpath(name).read_text(encoding="utf-8")
