"""From what a user gives to `load`, a bundled model's name or a path, to a file."""

import os
import re
from pathlib import Path

from morinet._types import FilePath
from morinet.errors import ModelError, listing, unknown


def bundled_models() -> dict[str, Path]:
    """Name -> file of each bundled model.

    A checkout has them in `models/` at its top level. pyproject.toml copies that folder into the wheel as `io/bundled`.
    """
    here = Path(__file__).parent
    folder = here / "bundled"
    if not folder.is_dir():
        folder = here.parents[2] / "models"
    return {path.stem: path for path in sorted(folder.glob("*.xml"))}


def locate(model: FilePath) -> Path:
    """The path of a model. A bundled model wins over a file of its name, unless that is given as a Path."""
    if not isinstance(model, str | os.PathLike):
        raise ModelError(
            f"Expected a bundled model's name or a file's path, not {type(model).__name__}. "
            "A wiring diagram may also be a pandas DataFrame or a networkx DiGraph."
        )
    name = os.fspath(model)
    bundled = bundled_models()
    if isinstance(model, str) and name in bundled:
        return bundled[name]
    path = Path(os.path.expanduser(name))
    if os.path.lexists(path):
        return path

    # There is no such file, so the message guesses what was meant.
    if "\n" in name or "->" in name or name.lstrip().startswith("<"):
        raise ModelError("This looks like the text of a model. Save it to a file, and give that file's path.")
    if re.match(r"\w+://", name):
        raise ModelError(f"{name} is a web address. Download the model, and give the file's path.")
    if path.suffix or len(path.parts) > 1:
        raise ModelError(f"There is no file {name}. Check the path, or name a bundled model: {listing(bundled)}.")
    raise unknown("file or bundled model", name, bundled)
