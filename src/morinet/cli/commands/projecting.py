"""The commands about a subnetwork's memory: `project`, `links` and `reduce`."""

from typing import Annotated, Literal, cast

import morinet as mn
from morinet._display import Summary
from morinet._progress import doing
from morinet.cli import along, options
from morinet.cli.arguments import parameter_range, species_list
from morinet.cli.link_tables import links_along, links_at
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.output import state_data, terms_data
from morinet.cli.results import results, save_report
from morinet.cli.steps import load_network, project_onto, show_memory
from morinet.errors import choose
from morinet.projection.links.ranking import MEANINGS, Measure


def project(
    model: Model,
    *,
    subnetwork: options.Subnetwork,
    order: Annotated[
        int | None, option("--order", help="1 for linear memory, 2 (the default) to add quadratic.", metavar="1|2")
    ] = None,
    unstable: options.Unstable = False,
    path: options.Along,
    equations: Annotated[
        str | None, option("--equations", help="Print the projected equations instead.", metavar="text|latex")
    ] = None,
    form: options.Format,
    report: options.Report = None,
) -> None:
    """Give a subnetwork's leading links, rate terms, memory functions and channels.

    They hold at the steady state, or with --cycle or --until along a cycle or a run.

    Examples:
      morinet project neural_tube --subnetwork Nkx2.2,Olig2
      morinet project repressilator --subnetwork A --cycle
    """
    network = load_network(model, report)
    steady_flags = {f"--order {order}": order not in (None, 1), "--unstable": unstable, "--equations": equations}
    if path.is_chosen(steady_flags):
        with results(network, form) as out:
            moving = along.project_along(network, subnetwork, path, out)
            along.give_memory(moving, out)
            save_report(moving, report)
        return
    order = 2 if order is None else order
    if equations:
        memory = project_onto(network, subnetwork, order, unstable)
        with doing("Writing the equations"):
            print(memory.equations(cast(Literal["text", "latex"], equations)))
        save_report(memory, report)
        return
    with results(network, form) as out:
        memory = project_onto(network, subnetwork, order, unstable, out)
        show_memory(memory, out)
        out.give(data=lambda: _memory_data(memory), table=memory.to_dataframe)
        save_report(memory, report)


def _memory_data(memory: mn.Memory) -> dict[str, object]:
    return {
        "model": memory.network.name,
        "subnetwork": memory.subnetwork,
        "bulk": memory.bulk,
        "order": memory.order,
        "steady_state": state_data(memory.state),
        "method": memory.method,
        "error": memory.error,
        "links": memory.influence().to_dataframe(),
        "terms": terms_data(memory, _function_data),
    }


def _function_data(function: mn.MemoryFunction) -> dict[str, float]:
    return {"amplitude": function.amplitude, "integral": function.integral, "timescale": function.timescale}


def links(
    model: Model,
    *,
    subnetwork: options.Subnetwork,
    vary: options.Vary = "",
    by: Annotated[
        str | None,
        option(
            "--by",
            help="The measure that orders the links: influence, or strength with --relative, --json or --csv.",
            metavar="influence|strength",
        ),
    ] = None,
    relative: options.Relative = False,
    unstable: options.Unstable = False,
    path: options.Along,
    jobs: options.Jobs = 1,
    form: options.Format,
) -> None:
    """Rank the links by their influence: at one state, over the states of --vary, or along a cycle or a run.

    Examples:
      morinet links neural_tube --subnetwork Nkx2.2,Olig2
      morinet links toggle --subnetwork A --vary k=1,2,5
    """
    # Programs rely on the rows of JSON and CSV being in the order of their strength.
    default = "strength" if relative or form.as_json or form.as_csv else "influence"
    measure = cast(Measure, choose("measure", by or default, MEANINGS))
    network = load_network(model)
    steady_flags = {"--vary": vary, "--by strength": by == "strength", "--relative": relative, "--unstable": unstable}
    with results(network, form) as out:
        if path.is_chosen(steady_flags):
            along.give_links(along.project_along(network, subnetwork, path), out)
            return
        if vary:
            parameter, values = parameter_range(vary)
            with doing("Scanning"):
                result = mn.scan(
                    network,
                    parameter,
                    values,
                    species_list(network, subnetwork),
                    order=1,
                    all_states=False,
                    relative=relative,
                    unstable=unstable,
                    n_jobs=jobs,
                )
            with doing("Ranking the links"):
                table, summary = links_along(result, measure)
        else:
            memory = project_onto(network, subnetwork, order=1, unstable=unstable)
            with doing("Ranking the links"):
                table, summary = links_at(memory, relative, measure)
        out.show(lambda: summary)
        out.give(data=lambda: {"model": network.name, "links": table}, table=lambda: table)


def reduce(
    model: Model,
    subnetwork: options.Subnetwork,
    output: options.Output,
    tolerance: Annotated[float, option("--tolerance", help="The error allowed, as a fraction of a kick.")] = 1e-3,
    order: options.Order = 2,
    unstable: options.Unstable = False,
) -> None:
    """Save the subnetwork with a few memory variables in place of the bulk.

    Example:
      morinet reduce neural_tube --subnetwork Nkx2.2,Olig2 -o reduced.xml
    """
    network = load_network(model, output)
    memory = project_onto(network, subnetwork, order, unstable)
    with doing("Choosing the memory variables"):
        reduced = memory.to_network(tolerance)
    with doing("Saving the model"):
        mn.save(reduced, output)
    print(Summary(f"Wrote {output}.", remarks=reduced.notes).text())
