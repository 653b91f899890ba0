"""The flags that several commands share. Those that all have are in `model_options`.

Each is a type for an argument of a command's function, from which typer takes the flag's name and its help.
Choices, such as the order, are plain numbers or text here. The library checks them, so that its messages are the same
in Python and in a terminal.
"""

from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo


def option(*names: str, help: str, metavar: str | None = None) -> OptionInfo:
    """Declare a flag. Its help shows either a `metavar`, which is the form of its value, or its default."""
    return typer.Option(*names, help=help, metavar=metavar, show_default=metavar is None)


# The analysis
Subnetwork = Annotated[str, option("--subnetwork", help="The species that you care about.", metavar="A,B")]
Order = Annotated[int, option("--order", help="1 for linear memory, 2 to add quadratic memory.")]
Unstable = Annotated[bool, option("--unstable", help="If the model oscillates, use the fixed point that it circles.")]
Cycle = Annotated[bool, option("--cycle", help="Work along the cycle that the model reaches.")]
Period = Annotated[
    float | None, option("--period", help="The period of an input, where it is not found by itself.", metavar="TIME")
]
Until = Annotated[float | None, option("--until", help="Work along the run from zero to this time.", metavar="TIME")]
Vary = Annotated[
    str,
    option("--vary", help="A parameter and its values: position=0:1.2:25, or k=1,2,5.", metavar="NAME=FROM:TO:COUNT"),
]
Relative = Annotated[bool, option("--relative", help="Give link strengths in shares of the steady levels.")]
Jobs = Annotated[int, option("--jobs", help="Worker processes; -1 for all cores.")]

# The results
Json = Annotated[bool, option("--json", help="Print JSON.")]
Csv = Annotated[bool, option("--csv", help="Print CSV.")]
Names = Annotated[bool, option("--names", help="In JSON and CSV, give display names beside the ids.")]
Report = Annotated[Path | None, option("--report", help="Also write a self-contained HTML page.", metavar="FILE")]
Figure = Annotated[Path | None, option("--output", "-o", help="Also draw a PNG, SVG or PDF.", metavar="FILE")]
Output = Annotated[
    Path, option("--output", "-o", help="The file to write; its suffix picks the format.", metavar="FILE")
]
