"""The commands that find steady states: `states` and `scan`."""

from typing import Annotated, cast

import morinet as mn
from morinet._display import summary_of
from morinet._progress import doing, meanwhile
from morinet.cli import options
from morinet.cli.arguments import parameter_range, species_list
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.output import state_data
from morinet.cli.progress import SearchProgress
from morinet.cli.results import results, save_report
from morinet.cli.steps import load_network
from morinet.dynamics.attractors.all_states import search_states
from morinet.projection.projector import Order
from morinet.reporting.summaries.states import states_by_column


def states(model: Model, form: options.Format) -> None:
    """Find the stable and unstable steady states.

    Example:
      morinet states toggle
    """
    network = load_network(model)
    with results(network, form) as out:
        with meanwhile() as texts:  # what a quick search leaves here is dropped, since the table has it all
            found = search_states(network, callback=SearchProgress(texts).tell if form.is_text() else None)
        out.show(lambda: states_by_column(found), "Judging the stability of each state")
        out.give(data=lambda: _states_data(network, found), table=found.to_dataframe)


def _states_data(network: mn.Network, found: mn.SteadyStates) -> dict[str, object]:
    described = [state_data(state) | {"reached": state is found.reached} for state in found]
    return {"model": network.name, "states": described}


def scan(
    model: Model,
    *,
    vary: options.Vary,
    subnetwork: options.Subnetwork = "",
    order: options.Order = 2,
    reached_only: Annotated[bool, option("--reached-only", help="Skip the search for other states.")] = False,
    relative: options.Relative = False,
    unstable: options.Unstable = False,
    jobs: options.Jobs = 1,
    form: options.Format,
    report: options.Report = None,
) -> None:
    """Follow the steady states and their memory along one parameter.

    Example:
      morinet scan toggle --vary k=0.2:1:5 --subnetwork A
    """
    network = load_network(model, report)
    parameter, values = parameter_range(vary)
    with results(network, form) as out:
        with doing("Scanning"):
            result = mn.scan(
                network,
                parameter,
                values,
                species_list(network, subnetwork) or None,
                order=cast(Order, order),
                all_states=not reached_only,
                relative=relative,
                unstable=unstable,
                n_jobs=jobs,
            )
        out.show(lambda: summary_of(result))
        out.give(data=lambda: _scan_data(result), table=lambda: result.to_dataframe() if subnetwork else result.states)
        save_report(result, report)


def _scan_data(result: mn.Scan) -> dict[str, object]:
    return {
        "model": result.network.name,
        "parameter": result.parameter,
        "states": result.states,
        "cycles": result.cycles,
        "special_points": [] if result.diagram is None else result.diagram.points,
        "memory": result.to_dataframe(),
        "influence": result.ranking("influence"),
        "ranking": result.ranking("strength"),
        "problems": result.problems,
    }
