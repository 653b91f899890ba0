"""The flags that several commands share. Those that all have are in `model_options`.

Each is a type for an argument of a command's function, from which typer takes the flag's name and its help. Flags
that always come together are the fields of a FlagGroup, which a command takes as one argument.
Choices, such as the order, are plain numbers or text here. The library checks them, so that its messages are the same
in Python and in a terminal.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

from morinet.errors import ModelError


def option(*names: str, help: str, metavar: str | None = None) -> OptionInfo:
    """Declare a flag. Its help shows either a `metavar`, which is the form of its value, or its default."""
    return typer.Option(*names, help=help, metavar=metavar, show_default=metavar is None)


class FlagGroup:
    """The base of a dataclass in which each field's type declares an argument or a flag to typer."""


# The analysis
Subnetwork = Annotated[str, option("--subnetwork", help="The species that you care about.", metavar="A,B")]
Order = Annotated[int, option("--order", help="1 for linear memory, 2 to add quadratic memory.")]
Unstable = Annotated[bool, option("--unstable", help="If the model oscillates, use the fixed point that it circles.")]
Period = Annotated[
    float | None, option("--period", help="The period of an input, where it is not found by itself.", metavar="TIME")
]
Vary = Annotated[
    str,
    option("--vary", help="A parameter and its values: position=0:1.2:25, or k=1,2,5.", metavar="NAME=FROM:TO:COUNT"),
]
Relative = Annotated[bool, option("--relative", help="Give link strengths in shares of the steady levels.")]
Jobs = Annotated[int, option("--jobs", help="Worker processes; -1 for all cores.")]

# The results
Json = Annotated[bool, option("--json", help="Print JSON.")]
Names = Annotated[bool, option("--names", help="In JSON and CSV, give display names beside the ids.")]
Report = Annotated[Path | None, option("--report", help="Also write a self-contained HTML page.", metavar="FILE")]
Figure = Annotated[Path | None, option("--output", "-o", help="Also draw a PNG, SVG or PDF.", metavar="FILE")]
Output = Annotated[
    Path, option("--output", "-o", help="The file to write; its suffix picks the format.", metavar="FILE")
]


@dataclass(frozen=True)
class Along(FlagGroup):
    """The cycle or the run along which to work, in place of the steady state."""

    cycle: Annotated[bool, option("--cycle", help="Work along the cycle that the model reaches.")] = False
    period: Period = None
    until: Annotated[
        float | None, option("--until", help="Work along the run from zero to this time.", metavar="TIME")
    ] = None

    def is_chosen(self, steady_flags: Mapping[str, object]) -> bool:
        """Whether a cycle or a run is asked for. `steady_flags` holds the values of those that need a steady state."""
        is_cycle = self.cycle or self.period is not None
        if is_cycle and self.until is not None:
            raise ModelError("Choose one of --cycle and --until: the memory is along either a cycle or a run.")
        if not is_cycle and self.until is None:
            return False
        for flag, value in steady_flags.items():
            if value:
                raise ModelError(f"{flag} needs a steady state. Leave it out along a cycle or a run.")
        return True


@dataclass(frozen=True)
class Format(FlagGroup):
    """The form in which a result is printed."""

    as_json: Json = False
    as_csv: Annotated[bool, option("--csv", help="Print CSV.")] = False
    names: Names = False

    def is_text(self) -> bool:
        """Whether it is text for people. Ask before any long work, since this refuses two formats at once."""
        if self.as_json and self.as_csv:
            raise ModelError("Choose one of --json and --csv.")
        return not (self.as_json or self.as_csv)
