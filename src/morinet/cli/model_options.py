"""The model that a command works on: its file, and the flags that every command has for reading and changing it."""

from dataclasses import dataclass
from typing import Annotated

import typer

from morinet.cli.options import FlagGroup, option


def _repeated(flag: str, purpose: str) -> object:
    return option(flag, help=f"{purpose} Repeat for more.", metavar="NAME=VALUE")


def _column(flag: str, content: str) -> object:
    return option(flag, help=f"An edge list's column of {content}.", metavar="COLUMN")


@dataclass(frozen=True)
class Model(FlagGroup):
    """What the user typed for the model."""

    file: Annotated[
        str,
        typer.Argument(
            metavar="MODEL", help="A bundled model's name, or a file: SBML, Antimony, Boolean rules or an edge list."
        ),
    ]
    settings: Annotated[list[str] | None, _repeated("--set", "Set a parameter.")] = None
    held: Annotated[list[str] | None, _repeated("--hold", "Hold a species or an input at a fixed value.")] = None
    initial: Annotated[list[str] | None, _repeated("--initial", "Set an initial level.")] = None
    drop_events: Annotated[bool, option("--drop-events", help="Leave out the model's events.")] = False
    drop_unsigned: Annotated[
        bool, option("--drop-unsigned", help="Leave out a wiring diagram's links of unknown or conflicting sign.")
    ] = False
    regulator_column: Annotated[str | None, _column("--regulator", "regulators: a name, or a position from 0")] = None
    target_column: Annotated[str | None, _column("--target", "targets")] = None
    sign_column: Annotated[str | None, _column("--sign", "signs or signed weights, or none")] = None

    def arguments(self) -> list[str]:
        """The arguments that give another command the same network."""
        arguments = [f"./{self.file}" if self.file.startswith("-") else self.file]
        for flag, texts in {"--set": self.settings, "--hold": self.held, "--initial": self.initial}.items():
            arguments += [part for text in texts or [] for part in (flag, text)]
        columns = {"--regulator": self.regulator_column, "--target": self.target_column, "--sign": self.sign_column}
        arguments += [part for flag, text in columns.items() if text is not None for part in (flag, text)]
        switches = {"--drop-events": self.drop_events, "--drop-unsigned": self.drop_unsigned}
        return arguments + [flag for flag, is_on in switches.items() if is_on]
