"""The command line's results as text, JSON or CSV."""

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import morinet as mn
from morinet._display import Summary


def _strict(value: Any) -> Any:
    """Plain data for JSON, which has no infinity and no nan: those become null."""
    if hasattr(value, "columns"):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def emit(
    as_json: bool, as_csv: bool, data: Callable[[], Any], table: Callable[[], Any], *summaries: Callable[[], Summary]
) -> None:
    if as_json and as_csv:
        raise mn.ModelError("Choose one of --json and --csv.")
    if as_json:
        print(json.dumps(_strict(data()), indent=2))
    elif as_csv:
        print(table().to_csv(index=False, lineterminator="\n"), end="")
    else:
        print("\n\n".join(summary().text(200) for summary in summaries))
