"""The command line's shared options, and reading their values."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import morinet as mn
from morinet.dynamics.system import System
from morinet.errors import finite
from morinet.model.network import definition_of


def option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=metavar is None)


Model = Annotated[str, typer.Argument(metavar="MODEL", help="A bundled model's name, or an SBML or Antimony file.")]
Settings = Annotated[list[str] | None, option("--set", help="Set a parameter. Repeat for more.", metavar="NAME=VALUE")]
Initial = Annotated[
    list[str] | None, option("--initial", help="Set an initial level. Repeat for more.", metavar="NAME=VALUE")
]
Drop = Annotated[bool, option("--drop-events", help="Leave out the model's events.")]
Subnetwork = Annotated[str, option("--subnetwork", help="The species that you care about.", metavar="A,B")]
Order = Annotated[int, option("--order", help="1 for linear memory, 2 to add quadratic memory.")]
Unstable = Annotated[bool, option("--unstable", help="If the model oscillates, use the fixed point that it circles.")]
Vary = Annotated[
    str,
    option("--vary", help="A parameter and its values: position=0:1.2:25, or k=1,2,5.", metavar="NAME=FROM:TO:COUNT"),
]
Relative = Annotated[bool, option("--relative", help="Give link strengths in shares of the steady levels.")]
Jobs = Annotated[int, option("--jobs", help="Worker processes; -1 for all cores.")]
Json = Annotated[bool, option("--json", help="Print JSON.")]
Csv = Annotated[bool, option("--csv", help="Print CSV.")]
Report = Annotated[Path | None, option("--report", help="Also write a self-contained HTML page.", metavar="FILE")]
Output = Annotated[
    Path, option("--output", "-o", help="The file to write; its suffix picks the format.", metavar="FILE")
]


def pairs(flag: str, items: list[str] | None) -> dict[str, float]:
    result = {}
    for item in items or []:
        name, equals, value = item.rpartition("=")
        if not equals or not name.strip():
            raise mn.ModelError(f"{flag} takes NAME=VALUE, such as {flag} k=0.5, not {item!r}.")
        result[name.strip()] = finite(f"The value of {name.strip()}", value)
    return result


def load_network(
    model: str, settings: list[str] | None, initial: list[str] | None, drop_events: bool, *outputs: Path | None
) -> mn.Network:
    values, levels = pairs("--set", settings), pairs("--initial", initial)
    for path in filter(None, outputs):
        if not path.expanduser().absolute().parent.is_dir():
            raise mn.ModelError(f"Cannot write {path}: its folder does not exist. Create it first.")
        if path.exists() and Path(model).exists() and path.samefile(model):
            raise mn.ModelError(f"Writing {path} would replace the model. Choose another name.")
    network = mn.load(model, drop_events=drop_events).with_parameters(values)
    return mn.Network(definition_of(network).starting_from(System(network).read(levels))) if levels else network


def name_list(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def species_list(network: mn.Network, text: str) -> list[str]:
    """Split at the commas, except those within a display name such as "fructose 1,6-bisphosphate"."""
    known = {*network.species, *(definition_of(network).quantities[key].name for key in network.species)}
    pieces = text.split(",")
    # The reading of the pieces from each place on, where there is one. Short names win.
    readings: dict[int, list[str]] = {len(pieces): []}
    for start in reversed(range(len(pieces))):
        for end in sorted(readings):
            name = ",".join(pieces[start:end]).strip()
            if name in known or not name:
                readings[start] = [name, *readings[end]] if name else readings[end]
                break
    return readings.get(0, name_list(text))


def parameter_range(text: str) -> tuple[str, list[float]]:
    name, _, values = text.rpartition("=")
    parts = values.split(":")
    if (
        not name
        or len(parts) not in (1, 3)
        or (len(parts) == 3 and not (parts[2].isdecimal() and 0 < int(parts[2]) <= 10**6))
    ):
        raise mn.ModelError(
            f"--vary takes NAME=FROM:TO:COUNT, such as position=0:1.2:25, or a list, such as k=1,2,5, not {text!r}."
        )
    numbers = [finite(f"A value of {name}", part) for part in (parts if len(parts) == 3 else name_list(values))]
    return name.strip(), [float(f"{v:.14g}") for v in np.linspace(numbers[0], numbers[1], int(numbers[2]))] if len(
        parts
    ) == 3 else numbers
