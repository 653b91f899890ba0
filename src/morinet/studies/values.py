"""Lists of numbers and tables, in the plain forms that studies work on."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from morinet.errors import ModelError


def as_values(what: str, values: ArrayLike) -> list[float]:
    """Return one or more finite numbers as a list, and refuse anything else. `what` names them in the message."""
    try:
        grid = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        grid = np.zeros(0)
    if grid.ndim != 1 or not grid.size or not np.all(np.isfinite(grid)):
        raise ModelError(f"The values of {what} must be a list of finite numbers, such as numpy.linspace(0, 1, 21).")
    return grid.tolist()


def as_records(value: Any) -> Any:
    """A DataFrame as a list with a dict for each row, and anything else as it is. It does not import pandas."""
    return value.to_dict("records") if hasattr(value, "columns") else value
