"""From the text of the flags to networks, species and numbers."""

import os
from pathlib import Path

import numpy as np

import morinet as mn
from morinet.cli.model_options import Model
from morinet.cli.streams import expect_file
from morinet.errors import finite, positive
from morinet.io.files import writable_target
from morinet.model.network import definition_of
from morinet.numerics.arrays import Array

RUN_POINTS = 501  # the times of a run, in a figure or for a program
_MAX_VALUES = 10**6  # in a range. More is a slip of the finger, which could fill the memory


def load_network(model: Model, output: Path | None = None) -> mn.Network:
    """Load the model, with `--hold`, `--set` and `--initial` applied.

    `output` is the file that the command will write. It is checked here, so that a mistake shows before any long work.
    """
    values = assignments("--set", model.settings)
    fixed = assignments("--hold", model.held)
    levels = assignments("--initial", model.initial)
    if output is not None:
        _check_output(output, Path(model.file))
    network = mn.load(
        model.file,
        drop_events=model.drop_events,
        drop_unsigned=model.drop_unsigned,
        regulator=model.regulator_column,
        target=model.target_column,
        sign=model.sign_column,
    )
    network = network.holding(fixed).with_parameters(values)
    return network.with_initial(levels) if levels else network


def _check_output(output: Path, model: Path) -> None:
    target, source = writable_target(output), os.path.expanduser(model)
    if target.exists() and os.path.exists(source) and target.samefile(source):
        raise mn.ModelError(f"Writing {output} would replace the model. Choose another name.")
    expect_file()


def run_times(until: float, points: int) -> Array:
    """The times of a run from zero, for `--until` and `--points`."""
    if not 2 <= points <= _MAX_VALUES:
        raise mn.ModelError(f"--points must be from 2 to {_MAX_VALUES:,}, not {points}.")
    return np.array(_rounded(np.linspace(0, positive("--until", until), points)))


def _rounded(grid: Array) -> list[float]:
    """To 14 digits, so that a table says 0.3 and not 0.30000000000000004."""
    return [float(f"{value:.14g}") for value in grid]


def assignments(flag: str, texts: list[str] | None) -> dict[str, float]:
    """Name -> value, from each NAME=VALUE that a repeated flag was given."""
    result = {}
    for text in texts or []:
        name, _, value = text.rpartition("=")
        name = name.strip()
        if not name:
            raise mn.ModelError(f"{flag} takes NAME=VALUE, such as {flag} k=0.5, not {text!r}.")
        result[name] = finite(f"The value of {name}", value)
    return result


def comma_list(text: str) -> list[str]:
    """The parts between the commas, without spaces around them and without empty ones."""
    return [part.strip() for part in text.split(",") if part.strip()]


def species_list(network: mn.Network, text: str) -> list[str]:
    """Split at the commas, except those within a display name or a label, such as "fructose 1,6-bisphosphate".

    The names of species are tried first, and then those of inputs and parameters too. If the text cannot be read as
    either, it is split at every comma, and the library names the unknown one.
    """
    quantities = definition_of(network).quantities
    for keys in (network.species, quantities):
        known = {name for key in keys for name in (key, quantities[key].name, network.label(key))}
        if names := _read_names(text, known):
            return names
    return comma_list(text)


def _read_names(text: str, known: set[str]) -> list[str]:
    """The known names that a text joins with commas. There are none if any part of it is left over."""
    pieces = text.split(",")
    # Working backwards, `readings[start]` holds the names that the pieces from `start` on spell, if they spell any.
    readings: dict[int, list[str]] = {len(pieces): []}
    for start in reversed(range(len(pieces))):
        for end in sorted(readings):  # the shortest name wins
            name = ",".join(pieces[start:end]).strip()
            if name in known or not name:
                readings[start] = [name, *readings[end]] if name else readings[end]
                break
    return readings.get(0, [])


def parameter_range(text: str) -> tuple[str, list[float]]:
    """The parameter and its values, from the NAME=FROM:TO:COUNT or the NAME=A,B,C of `--vary`."""
    name, _, values = text.rpartition("=")
    what = f"A value of {name}"
    match values.split(":"):
        case [listed] if name:
            return name.strip(), [finite(what, value) for value in comma_list(listed)]
        case [first, last, count] if name and count.isdecimal() and 0 < int(count) <= _MAX_VALUES:
            grid = np.linspace(finite(what, first), finite(what, last), int(count))
            return name.strip(), _rounded(grid)
    raise mn.ModelError(
        f"--vary takes NAME=FROM:TO:COUNT, such as position=0:1.2:25, or a list, such as k=1,2,5, not {text!r}."
    )
