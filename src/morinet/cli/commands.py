"""The morinet command: arguments in, results out."""

import os
import sys
import warnings
from typing import Annotated, Any

import numpy as np
import typer

import morinet as mn
from morinet._display import Summary, summary_of
from morinet.cli.arguments import (
    Csv,
    Drop,
    Initial,
    Jobs,
    Json,
    Model,
    Order,
    Output,
    Relative,
    Report,
    Settings,
    Subnetwork,
    Unstable,
    Vary,
    load_network,
    name_list,
    option,
    pairs,
    parameter_range,
    species_list,
)
from morinet.cli.output import emit, leading_links, links_along, links_at, use_utf8
from morinet.errors import choose, finite, positive, printable
from morinet.model.network import definition_of
from morinet.projection.links.ranking import MEANINGS

app = typer.Typer(
    help="What the rest of a gene regulatory network does to the part that you care about.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _project(network: mn.Network, subnetwork: str, order: int, unstable: bool) -> mn.Memory:
    projector = mn.Projector(network, species_list(network, subnetwork))
    return projector.project(mn.steady_state(network, unstable=True) if unstable else None, order)


def _state(state: mn.SteadyState) -> dict[str, Any]:
    eigenvalues = [[z.real, z.imag] for z in state.eigenvalues]
    return {"levels": state.to_dict(), "stable": state.stable, "stability": state.stability, "eigenvalues": eigenvalues}


def _version(wanted: bool) -> None:
    if wanted:
        print(f"morinet {mn.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def info(
    model: Model, settings: Settings = None, initial: Initial = None, drop_events: Drop = False, as_json: Json = False
) -> None:
    """List a model's species, parameters and promoters."""
    net = load_network(model, settings, initial, drop_events)
    genes = [
        {"id": g.id, "regulators": g.regulators, "conformations": g.conformation_count, "reaction": g.reaction}
        for g in net.genes.values()
    ]
    data = {
        "name": net.name,
        "species": net.initial,
        "parameters": net.parameters,
        "genes": genes,
        "unrecognised": net.unrecognised,
        "notes": net.notes,
    }
    reasons = [f"Not a promoter: {net.reactions[key].title}, since {why}." for key, why in net.unrecognised.items()]
    rows = [(g.label, g.conformation_count, ", ".join(map(net.label, g.regulators))) for g in net.genes.values()]
    emit(
        as_json,
        False,
        lambda: data,
        net.to_dataframe,
        lambda: summary_of(net),
        lambda: Summary(
            "Parameters",
            ["id", "name", "value"],
            [(k, definition_of(net).quantities[k].name, v) for k, v in net.parameters.items()],
        ),
        lambda: Summary(f"Genes: {len(rows) or 'none'}", ["gene", "conformations", "regulators"], rows, reasons),
    )


@app.command()
def project(
    model: Model,
    subnetwork: Subnetwork,
    settings: Settings = None,
    initial: Initial = None,
    order: Order = 2,
    unstable: Unstable = False,
    drop_events: Drop = False,
    equations: Annotated[
        str | None, option("--equations", help="Print the projected equations instead.", metavar="text|latex")
    ] = None,
    as_json: Json = False,
    as_csv: Csv = False,
    report: Report = None,
) -> None:
    """Give a subnetwork's leading links, rate terms, memory functions and channels."""
    memory = _project(load_network(model, settings, initial, drop_events, report), subnetwork, order, unstable)

    def measures(f: mn.MemoryFunction) -> dict[str, float]:
        return {"amplitude": f.amplitude, "integral": f.integral, "timescale": f.timescale}

    def data() -> dict[str, Any]:
        terms = [
            {
                "source": [source] if isinstance(source, str) else source,
                "target": target,
                "rate": memory.rate(source, target),
                **measures(f),
            }
            | {"channels": {key: measures(channel) for key, channel in f.channels().items()}}
            for (source, target), f in memory.functions.items()
        ]
        head = {
            "model": memory.network.name,
            "subnetwork": memory.subnetwork,
            "bulk": memory.bulk,
            "order": memory.order,
        }
        return head | {
            "steady_state": _state(memory.state),
            "method": memory.method,
            "error": memory.error,
            "terms": terms,
        }

    if report:
        mn.plot.report(memory, report)
    if equations:
        print(memory.equations(equations))
    else:
        state = summary_of(memory.state)
        shown = (
            [state.rows[memory.network.species.index(key)] for key in memory.subnetwork]
            if len(state.rows) > 12
            else state.rows
        )
        emit(
            as_json,
            as_csv,
            data,
            memory.to_dataframe,
            lambda: Summary(state.title, state.columns, shown, state.remarks),
            lambda: leading_links(memory),
            lambda: summary_of(memory),
        )


@app.command()
def expand(
    model: Model,
    output: Output,
    gamma: Annotated[float, option("--gamma", help="The fast factor γ.")] = 1e4,
    gamma_prime: Annotated[
        float | None, option("--gamma-prime", help="γ′, if it differs from γ.", metavar="NUMBER")
    ] = None,
    off_rates: Annotated[
        list[str] | None, option("--off-rate", help="A regulator's off-rate, in units of γ.", metavar="NAME=VALUE")
    ] = None,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
) -> None:
    """Expand the promoters into mass-action reactions, and save the result."""
    net = load_network(model, settings, initial, drop_events, output).expand(
        gamma, gamma_prime=gamma_prime, off_rates=pairs("--off-rate", off_rates)
    )
    mn.save(net, output)
    conformations = sum(gene.conformation_count for gene in net.genes.values())
    title = (
        f"Wrote {output}: {len(net.species)} species, {conformations} of them conformations, and "
        f"{len(net.reactions)} reactions."
    )
    print(Summary(title, remarks=net.notes).text())


@app.command()
def compare(
    model: Model,
    gammas: Annotated[str, option("--gamma", help="The values of γ.")] = "1e3,1e4,1e5",
    until: Annotated[float, option("--until", help="The last of 201 times.")] = 20.0,
    tolerance: Annotated[
        float | None, option("--tolerance", help="Also give the γ needed for this error.", metavar="NUMBER")
    ] = None,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    as_json: Json = False,
    as_csv: Csv = False,
    report: Report = None,
) -> None:
    """Compare finite γ with the thermodynamic model, in Tellurium."""
    net = load_network(model, settings, initial, drop_events, report)
    study = mn.compare_gamma(
        net, [finite("gamma", gamma) for gamma in name_list(gammas)], np.linspace(0, positive("--until", until), 201)
    )
    needed = None if tolerance is None else study.gamma_for(tolerance)
    if report:
        mn.plot.report(study, report)
    data = {"model": net.name, "runs": study.to_dataframe(), "order": study.order, "gamma_needed": needed}
    advice = [lambda: Summary(f"An error of {tolerance:g} needs γ of about {needed:.3g}.")] * (needed is not None)
    emit(as_json, as_csv, lambda: data, study.to_dataframe, lambda: summary_of(study), *advice)


@app.command()
def states(
    model: Model,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Find the stable and unstable steady states."""
    net = load_network(model, settings, initial, drop_events)
    found = mn.steady_states(net)

    def summary() -> Summary:
        rows = [("reached", *("yes" if state is found.reached else "" for state in found))]
        rows += [(net.label(key), *(state.values[i] for state in found)) for i, key in enumerate(net.species)]
        return Summary(summary_of(found).title, ["", *(state.stability for state in found)], rows if found else [])

    def data() -> dict[str, Any]:
        return {"model": net.name, "states": [_state(state) | {"reached": state is found.reached} for state in found]}

    emit(as_json, as_csv, data, found.to_dataframe, summary)


@app.command()
def scan(
    model: Model,
    vary: Vary,
    subnetwork: Subnetwork = "",
    order: Order = 2,
    reached_only: Annotated[bool, option("--reached-only", help="Skip the search for other states.")] = False,
    relative: Relative = False,
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    jobs: Jobs = 1,
    as_json: Json = False,
    as_csv: Csv = False,
    report: Report = None,
) -> None:
    """Follow the steady states and their memory along one parameter."""
    net = load_network(model, settings, initial, drop_events, report)
    found = mn.scan(
        net,
        *parameter_range(vary),
        species_list(net, subnetwork) or None,
        order=order,
        all_states=not reached_only,
        relative=relative,
        unstable=unstable,
        n_jobs=jobs,
    )
    if report:
        mn.plot.report(found, report)

    def data() -> dict[str, Any]:
        points = [] if found.diagram is None else found.diagram.points
        tables = {
            "states": found.states,
            "special_points": points,
            "memory": found.to_dataframe(),
            "influence": found.ranking("influence"),
            "ranking": found.ranking("strength"),
            "problems": found.problems,
        }
        return {"model": net.name, "parameter": found.parameter, **tables}

    emit(as_json, as_csv, data, found.to_dataframe if subnetwork else lambda: found.states, lambda: summary_of(found))


@app.command()
def links(
    model: Model,
    subnetwork: Subnetwork,
    vary: Vary = "",
    by: Annotated[
        str | None,
        option(
            "--by",
            help="The measure that orders the links: influence, or strength with --relative, --json or --csv.",
            metavar="influence|strength",
        ),
    ] = None,
    relative: Relative = False,
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    jobs: Jobs = 1,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Rank the links by their influence: at one state, or with --vary over the reached states."""
    # Programs read the rows of JSON and CSV in the order of their strength.
    by = choose("measure", by or ("strength" if relative or as_json or as_csv else "influence"), MEANINGS)
    net = load_network(model, settings, initial, drop_events)
    if vary:
        found = mn.scan(
            net,
            *parameter_range(vary),
            species_list(net, subnetwork),
            order=1,
            all_states=False,
            relative=relative,
            unstable=unstable,
            n_jobs=jobs,
        )
        table, summary = links_along(found, by)
    else:
        table, summary = links_at(_project(net, subnetwork, 1, unstable), relative, by)
    emit(as_json, as_csv, lambda: {"model": net.name, "links": table}, lambda: table, lambda: summary)


@app.command()
def draw(
    model: Model,
    output: Output,
    view: Annotated[
        str, option("--view", help="regulatory, influence, strength, expanded or projected.")
    ] = "regulatory",
    subnetwork: Subnetwork = "",
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
) -> None:
    """Draw the network as a PNG, SVG or PDF."""
    from morinet.plot.style import save_figure

    choose("view", view, ("regulatory", "influence", "strength", "expanded", "projected"))
    net = load_network(model, settings, initial, drop_events, output)
    views = {
        "regulatory": lambda ax: mn.plot.network(net, species_list(net, subnetwork), ax=ax),
        "influence": lambda ax: mn.plot.network(_project(net, subnetwork, 1, unstable), ax=ax),
        "strength": lambda ax: mn.plot.network(_project(net, subnetwork, 1, unstable), by="strength", ax=ax),
        "expanded": lambda ax: mn.plot.expanded(net, ax=ax),
        "projected": lambda ax: mn.plot.projected(_project(net, subnetwork, 1, unstable), ax=ax),
    }
    save_figure(views[view], output)
    print(f"Wrote {output}.")


@app.command()
def reduce(
    model: Model,
    subnetwork: Subnetwork,
    output: Output,
    tolerance: Annotated[float, option("--tolerance", help="The error allowed, as a share of a kick.")] = 1e-3,
    order: Order = 2,
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
) -> None:
    """Save the subnetwork with a few memory variables in place of the bulk."""
    reduced = _project(
        load_network(model, settings, initial, drop_events, output), subnetwork, order, unstable
    ).to_network(tolerance)
    mn.save(reduced, output)
    print(Summary(f"Wrote {output}.", remarks=reduced.notes).text())


def main() -> None:
    """Run the command. Bad input exits with 2, and a fault of morinet's own with 1."""
    use_utf8()
    with warnings.catch_warnings():
        warnings.simplefilter("default", mn.ModelWarning)
        warnings.showwarning = lambda message, *details, **more: print(f"Warning: {message}", file=sys.stderr)
        try:
            app(prog_name="morinet")
        except mn.ModelError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
        except Exception as error:
            if os.environ.get("MORINET_TRACEBACK"):
                raise
            cause = f"{type(error).__name__}: {printable(str(error))}"
            sys.exit(f"Internal error ({cause}). Set MORINET_TRACEBACK=1 for details, and please report it.")
