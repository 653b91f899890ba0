"""The command that varies all the constants at once: `sample`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import morinet as mn
from morinet._display import summary_of
from morinet._progress import doing
from morinet.cli import options
from morinet.cli.arguments import species_list
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.results import check_figure, results, save_figure
from morinet.cli.steps import load_network
from morinet.errors import choose
from morinet.model.network import definition_of
from morinet.reporting.summaries.links import spread_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VIEWS = ("states", "shares", "ranking")
_FOLD_HELP = "Vary each constant within this factor. By default 2, or RACIPE's rules for a wiring diagram."
_VIEW_HELP = "What the figure shows: states, shares or ranking. By default the ranking, if there is a subnetwork."


def sample(
    model: Model,
    *,
    count: Annotated[int, option("--count", "-n", help="The number of parameter sets.")] = 100,
    seed: Annotated[int, option("--seed", help="The same seed gives the same sets.")] = 0,
    fold: Annotated[float | None, option("--fold", help=_FOLD_HELP, metavar="FACTOR")] = None,
    parameters: Annotated[str, option("--parameters", help="Vary only these constants.", metavar="P,Q")] = "",
    subnetwork: options.Subnetwork = "",
    starts: Annotated[int, option("--starts", help="The number of starts for each set.")] = 100,
    jobs: options.Jobs = 1,
    form: options.Format,
    output: Annotated[Path | None, option("--output", "-o", help="Also write a figure.", metavar="FILE")] = None,
    view: Annotated[str, option("--view", help=_VIEW_HELP, metavar="VIEW")] = "",
    species: Annotated[str, option("--species", help="Two species for the axes of the states.", metavar="A,B")] = "",
) -> None:
    """Draw random parameter sets, count their stable states, and rank the links across them.

    Example:
      morinet sample toggle --count 20 --subnetwork A
    """
    network = load_network(model, output)
    chosen = species_list(network, subnetwork) or None
    axes = [definition_of(network).naming.state(name) for name in species_list(network, species)] or None
    if output is None and (view or axes):
        raise mn.ModelError("--view and --species choose a figure. Name its file with --output.")
    view = choose("view", view or ("ranking" if chosen and not axes else "states"), _VIEWS)
    if view == "ranking" and not chosen:
        raise mn.ModelError("Links are ranked by their influence on a subnetwork. Give one with --subnetwork.")
    if axes and (len(axes) != 2 or view != "states"):
        raise mn.ModelError("--species takes two species, for the axes of --view states.")
    check_figure(output)

    with results(network, form) as out:
        with doing("Drawing the parameter sets"):
            sets = mn.sample_parameters(
                network, count, seed=seed, fold=fold, parameters=species_list(network, parameters) or None
            )
        with doing("Finding the states of each set"):
            study = mn.parameter_study(network, sets, chosen, starts=starts, n_jobs=jobs)
        out.show(lambda: summary_of(study))
        out.show(lambda: spread_table(study))
        out.give(data=lambda: _study_data(study), table=study.ranking if chosen else study.to_dataframe)
    # Last, so that a long study is not lost if there is nothing to draw.
    save_figure(lambda ax: _draw(study, view, axes, ax), output)


def _draw(study: mn.ParameterStudy, view: str, species: list[str] | None, ax: "Axes") -> None:
    if view == "ranking":
        mn.plot.link_spread(study, ax=ax)
    elif view == "shares":
        mn.plot.state_shares(study, ax=ax)
    else:
        mn.plot.state_map(study, species, ax=ax)


def _study_data(study: mn.ParameterStudy) -> dict[str, object]:
    return {
        "model": study.network.name,
        "subnetwork": study.subnetwork,
        "stable_counts": study.stable_counts,
        "shares": study.shares,
        "ranking": study.ranking() if study.subnetwork else [],
        "sets": study.to_dataframe(),
        "states": study.levels,
    }
