"""The `morinet` program: its commands, and how errors and warnings reach the user."""

import functools
import inspect
import os
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

import morinet as mn
from morinet._invocation import invoked_with
from morinet._progress import doing, showing
from morinet.cli.commands.describing import draw, info
from morinet.cli.commands.expanding import compare, expand
from morinet.cli.commands.explaining import cut, explain
from morinet.cli.commands.kicking import reductions
from morinet.cli.commands.projecting import links, project, reduce
from morinet.cli.commands.running import cycle, simulate
from morinet.cli.commands.sampling import sample
from morinet.cli.commands.steady import scan, states
from morinet.cli.model_options import Model
from morinet.cli.options import FlagGroup
from morinet.cli.streams import guarded_streams
from morinet.errors import printable

# In the order of `--help`.
_COMMANDS = (
    explain,
    cut,
    info,
    simulate,
    project,
    expand,
    compare,
    states,
    cycle,
    scan,
    sample,
    links,
    draw,
    reduce,
    reductions,
)


def _help_of(command: Callable[..., None]) -> str:
    """A command's docstring, in which the examples are marked as lines that must not be wrapped."""
    return re.sub(r"^(Examples?:)$", "\b\n\\1", inspect.getdoc(command) or "", flags=re.MULTILINE)


def _with_status(command: Callable[..., None]) -> Callable[..., None]:
    """The command, which shows what it is doing if it takes long. That goes to a file or a pipe too."""
    return showing(True)(doing(f"Running morinet {command.__name__}")(command))


def _with_groups_expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it, with the fields of each FlagGroup in place of that argument."""
    groups: dict[str, type] = {}
    parameters: list[inspect.Parameter] = []
    for own in inspect.signature(command).parameters.values():
        if own.annotation in FlagGroup.__subclasses__():
            groups[own.name] = own.annotation
            parameters += _fields(own.annotation).values()
        else:
            parameters.append(own)
    model_flags = _fields(Model).keys() - {"file"}
    parameters.sort(key=lambda each: each.name in model_flags)  # the help lists the command's own flags first

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        grouped = {name: group(**{key: values.pop(key) for key in _fields(group)}) for name, group in groups.items()}
        command(**grouped, **values)

    parameters = [each.replace(kind=inspect.Parameter.KEYWORD_ONLY) for each in parameters]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded


def _fields(group: type) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(group).parameters


app = typer.Typer(
    help="What the rest of a gene regulatory network does to the part that you care about.\n\n"
    "Start with: morinet explain MODEL\n\n"
    "MODEL is a file, or a bundled model such as neural_tube. Each command's --help has an example.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in _COMMANDS:
    app.command(help=_help_of(_command))(_with_groups_expanded(_with_status(_command)))


def _print_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"morinet {mn.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """This only declares the flags that go before a command's name."""


def main() -> None:
    """Run the command. Bad input exits with 2, and a fault of morinet's own with 1."""
    with warnings.catch_warnings(), invoked_with(sys.argv[1:]):
        warnings.simplefilter("default", mn.ModelWarning)
        warnings.showwarning = _print_warning
        try:
            with guarded_streams():
                app(prog_name="morinet")
        except mn.ModelError as error:
            with guarded_streams():
                print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)  # as typer does for a wrong flag
        except Exception as error:
            if os.environ.get("MORINET_TRACEBACK"):
                raise
            cause = f"{type(error).__name__}: {printable(str(error))}"
            sys.exit(f"Internal error ({cause}). Set MORINET_TRACEBACK=1 for details, and please report it.")


def _print_warning(message: Warning | str, *details: object, **named_details: object) -> None:
    """Show a warning without the file and the line, which mean nothing to a user of the command."""
    print(f"Warning: {message}", file=sys.stderr)
