"""The command that tests the reduced descriptions of a subnetwork against the full model: `reductions`."""

from typing import Annotated, cast

import morinet as mn
from morinet.cli import options
from morinet.cli.arguments import assignments, species_list
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.results import check_figure, results, save_figure
from morinet.cli.steps import load_network
from morinet.errors import choose
from morinet.reporting.kick import Kick, kick
from morinet.studies.reductions.comparison import BulkStart

_START_HELP = "A level to start from, in place of the steady one. Repeat for more. By default the subnetwork is halved."
_UNTIL_HELP = "The time at which the runs end. By default, once the subnetwork is nearly at rest."


def reductions(
    model: Model,
    *,
    subnetwork: options.Subnetwork,
    start: Annotated[list[str] | None, option("--start", help=_START_HELP, metavar="NAME=VALUE")] = None,
    until: Annotated[float | None, option("--until", help=_UNTIL_HELP, metavar="TIME")] = None,
    bulk: Annotated[str, option("--bulk", help="Where the bulk starts: steady or quasi_steady.")] = "steady",
    form: options.Format,
    output: options.Figure = None,
    view: Annotated[str, option("--view", help="What the figure shows: levels or errors.")] = "levels",
) -> None:
    """Find the reduced description that is closest to the full model.

    The subnetwork is kicked away from the steady state, and run with no memory, with linear and with quadratic
    memory, with a quasi-steady bulk, and with self-consistent memory.

    Examples:
      morinet reductions neural_tube --subnetwork Nkx2.2,Olig2
      morinet reductions toggle --subnetwork A --start A=2 --until 8 -o kick.png
    """
    network = load_network(model, output)
    check_figure(output)
    shows_errors = choose("view", view, ("levels", "errors")) == "errors"
    projector = mn.Projector(network, species_list(network, subnetwork))
    with results(network, form) as out:
        result = kick(projector, assignments("--start", start), until, cast(BulkStart, bulk))
        out.show(result.summary)
        out.give(data=lambda: _kick_data(network, result), table=result.comparison.to_dataframe)
        save_figure(lambda ax: mn.plot.comparison(result.comparison, errors=shows_errors, ax=ax), output)


def _kick_data(network: mn.Network, result: Kick) -> dict[str, object]:
    comparison = result.comparison
    runs = {"full": comparison.full, **comparison.runs}
    return {
        "model": network.name,
        "subnetwork": comparison.subnetwork,
        "start": result.start,
        "until": comparison.full.times[-1],
        "choices": result.choices,
        "reductions": comparison.to_dataframe(),
        "closest": result.closest,
        "verdict": result.verdict,
        "times": comparison.full.times,
        "levels": {name: {key: run[key] for key in comparison.subnetwork} for name, run in runs.items()},
    }
