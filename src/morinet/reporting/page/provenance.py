"""Where a page comes from: the Python call that makes its result, and the papers to cite."""

from collections.abc import Iterable
from importlib import import_module
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.projection.along.memory import PathMemory
from morinet.studies.scans.scan import Scan, record_of


class Paper(NamedTuple):
    reference: str
    doi: str


PAPERS = (
    Paper(
        "Herrera-Delgado, Perez-Carrasco, Briscoe and Sollich (2018). Memory functions reveal structural properties of "
        "gene regulatory networks. PLoS Computational Biology 14(2): e1006003.",
        "10.1371/journal.pcbi.1006003",
    ),
    Paper(
        "Herrera-Delgado, Briscoe and Sollich (2020). Tractable nonlinear memory functions as a tool to capture and "
        "explain dynamical behaviors. Physical Review Research 2, 043069.",
        "10.1103/PhysRevResearch.2.043069",
    ),
)


def version() -> str:
    """That of morinet. The top package imports this one, so it can only be asked once both are loaded."""
    return str(import_module("morinet").__version__)


def path_call(memory: PathMemory) -> str:
    if not isinstance(memory.path, LimitCycle):
        made = f"mn.simulate(net, {numbers_code(memory.path.times[[0, -1]])})"
    elif memory.path.driven:
        made = f"mn.limit_cycle(net, period={float(memory.path.period)!r})"
    else:
        made = "mn.limit_cycle(net)"
    projector = f"mn.Projector(net, {ids_code(memory.subnetwork)})"
    return f"path = {made}\n{projector}.project_along(path, tolerance={memory.tolerance!r})"


def scan_call(scan: Scan) -> str:
    """A Scan does not keep its options, but what it holds shows most of them."""
    projected = [found for found in record_of(scan).found if found.terms]
    arguments = ["net", repr(scan.parameter), numbers_code(scan.values)]
    if scan.subnetwork:
        arguments.append(ids_code(scan.subnetwork))
    if projected and all(term.source in scan.subnetwork for term in projected[0].terms):
        arguments.append("order=1")
    if scan.diagram is None:
        arguments.append("all_states=False")
    if any(found.stability == "unstable" for found in projected):
        arguments.append("unstable=True")
    note = "  # relative=True would change the strengths" if scan.subnetwork else ""
    return f"mn.scan({', '.join(arguments)}){note}"


def ids_code(ids: Iterable[str]) -> str:
    """Python code for a list of ids."""
    return repr([str(key) for key in ids])


def numbers_code(numbers: ArrayLike) -> str:
    """Python code for some numbers, with all their digits."""
    values = np.asarray(numbers, dtype=float)
    if len(values) > 4:  # more are written as a range, if they form one
        first, last = float(values[0]), float(values[-1])
        spacings = (np.linspace, np.geomspace) if first * last > 0 else (np.linspace,)
        for spacing in spacings:
            if np.allclose(values, spacing(first, last, len(values)), rtol=1e-12, atol=0):
                return f"np.{spacing.__name__}({first!r}, {last!r}, {len(values)})"
    return repr(values.tolist())
