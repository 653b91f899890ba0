"""Where a page comes from: the Python call that makes its result, and the papers to cite."""

from collections.abc import Iterable
from importlib import import_module
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

_MOST_LISTED = 4  # numbers. More are written as a range, if they form one
_SAME = 1e-12  # numbers that agree to this share are those of that range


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


def ids_code(ids: Iterable[str]) -> str:
    """Python code for a list of ids."""
    return repr([str(key) for key in ids])


def numbers_code(numbers: ArrayLike) -> str:
    """Python code for some numbers, with all their digits."""
    values = np.asarray(numbers, dtype=float)
    if len(values) > _MOST_LISTED:
        first, last = float(values[0]), float(values[-1])
        spacings = (np.linspace, np.geomspace) if first * last > 0 else (np.linspace,)
        for spacing in spacings:
            if np.allclose(values, spacing(first, last, len(values)), rtol=_SAME, atol=0):
                return f"np.{spacing.__name__}({first!r}, {last!r}, {len(values)})"
    return repr(values.tolist())
