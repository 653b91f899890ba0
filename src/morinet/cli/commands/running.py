"""The commands that follow a model in time: `simulate` and `cycle`."""

from typing import TYPE_CHECKING, Annotated

import numpy as np

import morinet as mn
from morinet._display import frame
from morinet._progress import doing
from morinet.cli import options
from morinet.cli.arguments import RUN_POINTS, run_times, species_list
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.results import check_figure, results, save_figure
from morinet.cli.steps import load_network
from morinet.model.network import definition_of
from morinet.reporting.summaries.links import lag_table
from morinet.reporting.summaries.runs import cycle_table, run_table

if TYPE_CHECKING:
    import pandas

_POINTS_IN_TABLE = 11  # times that a terminal shows

_Species = Annotated[str, option("--species", help="The species to show.", metavar="A,B")]


def simulate(
    model: Model,
    *,
    until: Annotated[float, option("--until", help="The time at which the run ends.")] = 100.0,
    points: Annotated[
        int | None, option("--points", help="Times to report: 11 in a table, and otherwise 501.", metavar="COUNT")
    ] = None,
    species: _Species = "",
    form: options.Format,
    output: options.Figure = None,
) -> None:
    """Run the model from time zero, and give its levels as a table, CSV, JSON or a figure.

    Example:
      morinet simulate repressilator --until 30 -o run.png
    """
    network = load_network(model, output)
    chosen = _chosen(network, species)
    check_figure(output)
    rows = slice(None, None, (RUN_POINTS - 1) // (_POINTS_IN_TABLE - 1) if points is None else 1)
    with results(network, form) as out:
        with doing("Running the model"):
            run = mn.simulate(network, run_times(until, RUN_POINTS if points is None else points))
        keys = chosen or run.species
        out.show(lambda: run_table(run, chosen, rows))
        out.give(data=lambda: _run_data(run, keys), table=lambda: _levels_frame(run, keys))
        save_figure(lambda ax: mn.plot.trajectories(run, chosen, ax=ax), output)


def _chosen(network: mn.Network, text: str) -> list[str] | None:
    """The ids that `--species` names, if it names any. They may be those of inputs too."""
    return [definition_of(network).naming.id(name, "species") for name in species_list(network, text)] or None


def _levels_frame(run: mn.Trajectory, keys: list[str]) -> "pandas.DataFrame":
    return frame(np.column_stack([run.times, *(run[key] for key in keys)]), ["time", keys])


def _run_data(run: mn.Trajectory, keys: list[str]) -> dict[str, object]:
    return {
        "model": run.network.name,
        "times": run.times,
        "levels": {key: run[key] for key in keys},
        "firings": [{"time": time, "event": event} for time, event in run.firings],
    }


def cycle(
    model: Model,
    *,
    period: options.Period = None,
    species: _Species = "",
    form: options.Format,
    output: options.Figure = None,
) -> None:
    """Find the oscillation that the model reaches: its period, its levels and the links that set the period.

    Example:
      morinet cycle repressilator
    """
    network = load_network(model, output)
    chosen = _chosen(network, species)
    check_figure(output)
    with results(network, form) as out:
        with doing("Finding the cycle"):
            found = mn.limit_cycle(network, period=period)
        keys = chosen or found.species
        out.show(lambda: cycle_table(found, chosen))
        if _has_free_phase(found):
            out.show(lambda: lag_table(found.links()), "Finding the links that set the period")
        out.give(data=lambda: _cycle_data(found, keys), table=lambda: _levels_frame(found, keys))
        save_figure(lambda ax: mn.plot.cycle(found, chosen, ax=ax), output)


def _has_free_phase(found: mn.LimitCycle) -> bool:
    return found.stable and not found.driven


def _cycle_data(found: mn.LimitCycle, keys: list[str]) -> dict[str, object]:
    links = found.links() if _has_free_phase(found) else {}
    responding = [key for key in keys if key in found and _has_free_phase(found)]
    return _run_data(found, keys) | {
        "period": found.period,
        "stable": found.stable,
        "driven": found.driven,
        "multipliers": [[value.real, value.imag] for value in found.multipliers],
        "error": found.error,
        "accumulating": found.accumulating,
        "phase_responses": {key: found.phase_response(key) for key in responding},
        "links": [{"regulator": a, "target": b, "lag_sensitivity": value} for (a, b), value in links.items()],
    }
