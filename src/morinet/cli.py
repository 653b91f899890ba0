"""The morinet command: arguments in, results out."""

import json
import math
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import morinet as mn
from morinet._display import Summary, frame, tabulate
from morinet.dynamics.system import System
from morinet.errors import choose, finite, positive

app = typer.Typer(
    help="What the rest of a gene regulatory network does to the part that you care about.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _option(*names: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, show_default=metavar is None)


Model = Annotated[str, typer.Argument(metavar="MODEL", help="A bundled model's name, or an SBML or Antimony file.")]
Settings = Annotated[list[str] | None, _option("--set", help="Set a parameter. Repeat for more.", metavar="NAME=VALUE")]
Initial = Annotated[
    list[str] | None,
    _option("--initial", help="Set an initial level. Repeat for more.", metavar="NAME=VALUE"),
]
Drop = Annotated[bool, _option("--drop-events", help="Leave out the model's events.")]
Subnetwork = Annotated[str, _option("--subnetwork", help="The species that you care about.", metavar="A,B")]
Order = Annotated[int, _option("--order", help="1 for linear memory, 2 to add quadratic memory.")]
Unstable = Annotated[bool, _option("--unstable", help="If the model oscillates, use the fixed point that it circles.")]
Vary = Annotated[
    str,
    _option(
        "--vary",
        help="A parameter and its values: position=0:1.2:25, or k=1,2,5.",
        metavar="NAME=FROM:TO:COUNT",
    ),
]
Relative = Annotated[bool, _option("--relative", help="Measure links in shares of the steady levels.")]
Jobs = Annotated[int, _option("--jobs", help="Worker processes; -1 for all cores.")]
Json = Annotated[bool, _option("--json", help="Print JSON.")]
Csv = Annotated[bool, _option("--csv", help="Print CSV.")]
Report = Annotated[Path | None, _option("--report", help="Also write a self-contained HTML page.", metavar="FILE")]
Output = Annotated[
    Path, _option("--output", "-o", help="The file to write; its suffix picks the format.", metavar="FILE")
]


def _pairs(flag: str, items: list[str] | None) -> dict[str, float]:
    result = {}
    for item in items or []:
        name, equals, value = item.rpartition("=")
        if not equals or not name.strip():
            raise mn.ModelError(f"{flag} takes NAME=VALUE, such as {flag} k=0.5, not {item!r}.")
        result[name.strip()] = finite(f"The value of {name.strip()}", value)
    return result


def _load(
    model: str,
    settings: list[str] | None,
    initial: list[str] | None,
    drop_events: bool,
    *outputs: Path | None,
) -> mn.Network:
    values, levels = _pairs("--set", settings), _pairs("--initial", initial)
    for path in filter(None, outputs):
        if not path.expanduser().absolute().parent.is_dir():
            raise mn.ModelError(f"Cannot write {path}: its folder does not exist. Create it first.")
        if path.exists() and Path(model).exists() and path.samefile(model):
            raise mn.ModelError(f"Writing {path} would replace the model. Choose another name.")
    network = mn.load(model, drop_events=drop_events).with_parameters(values)
    return network._starting_from(System(network).read(levels)) if levels else network


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _range(text: str) -> tuple[str, list[float]]:
    name, _, values = text.rpartition("=")
    parts = values.split(":")
    if (
        not name
        or len(parts) not in (1, 3)
        or (len(parts) == 3 and not (parts[2].isdecimal() and 0 < int(parts[2]) <= 10**6))
    ):
        raise mn.ModelError(
            f"--vary takes NAME=FROM:TO:COUNT, such as position=0:1.2:25, or a list, such as k=1,2,5, not {text!r}."
        )
    numbers = [finite(f"A value of {name}", part) for part in (parts if len(parts) == 3 else _names(values))]
    return name.strip(), [float(f"{v:.14g}") for v in np.linspace(*numbers[:2], int(numbers[2]))] if len(
        parts
    ) == 3 else numbers  # type: ignore[call-overload]


def _project(network: mn.Network, subnetwork: str, order: int, unstable: bool) -> mn.Memory:
    projector = mn.Projector(network, _names(subnetwork))
    return projector.project(mn.steady_state(network, unstable=True) if unstable else None, order)


def _strict(value: Any) -> Any:
    """Plain data for JSON, which has no infinity and no nan: those become null."""
    if hasattr(value, "columns"):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _emit(
    as_json: bool,
    as_csv: bool,
    data: Callable[[], Any],
    table: Callable[[], Any],
    *summaries: Callable[[], Summary],
) -> None:
    if as_json and as_csv:
        raise mn.ModelError("Choose one of --json and --csv.")
    if as_json:
        print(json.dumps(_strict(data()), indent=2))
    elif as_csv:
        print(table().to_csv(index=False, lineterminator="\n"), end="")
    else:
        print("\n\n".join(summary().text(200) for summary in summaries))


def _state(state: mn.SteadyState) -> dict[str, Any]:
    eigenvalues = [[z.real, z.imag] for z in state.eigenvalues]
    return {
        "levels": state.to_dict(),
        "stable": state.stable,
        "stability": state.stability,
        "eigenvalues": eigenvalues,
    }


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
    model: Model,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    as_json: Json = False,
) -> None:
    """List a model's species, parameters and promoters."""
    net = _load(model, settings, initial, drop_events)
    genes = [
        {
            "id": g.id,
            "regulators": g.regulators,
            "conformations": g.conformation_count,
            "reaction": g.reaction,
        }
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
    _emit(
        as_json,
        False,
        lambda: data,
        net.to_dataframe,
        net._summary,
        lambda: Summary(
            "Parameters",
            ["id", "name", "value"],
            [(k, net._quantities[k].name, v) for k, v in net.parameters.items()],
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
        str | None,
        _option("--equations", help="Print the projected equations instead.", metavar="text|latex"),
    ] = None,
    as_json: Json = False,
    as_csv: Csv = False,
    report: Report = None,
) -> None:
    """Give a subnetwork's rate terms, memory functions and channels."""
    memory = _project(_load(model, settings, initial, drop_events, report), subnetwork, order, unstable)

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
        state = memory.state._summary()
        shown = (
            [state.rows[memory.network.species.index(key)] for key in memory.subnetwork]
            if len(state.rows) > 12
            else state.rows
        )
        _emit(
            as_json,
            as_csv,
            data,
            memory.to_dataframe,
            lambda: Summary(state.title, state.columns, shown, state.remarks),
            memory._summary,
        )


@app.command()
def expand(
    model: Model,
    output: Output,
    gamma: Annotated[float, _option("--gamma", help="The fast factor γ.")] = 1e4,
    gamma_prime: Annotated[
        float | None, _option("--gamma-prime", help="γ′, if it differs from γ.", metavar="NUMBER")
    ] = None,
    off_rates: Annotated[
        list[str] | None,
        _option("--off-rate", help="A regulator's off-rate, in units of γ.", metavar="NAME=VALUE"),
    ] = None,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
) -> None:
    """Expand the promoters into mass-action reactions, and save the result."""
    net = _load(model, settings, initial, drop_events, output).expand(
        gamma, gamma_prime=gamma_prime, off_rates=_pairs("--off-rate", off_rates)
    )
    mn.save(net, output)
    conformations = sum(gene.conformation_count for gene in net.genes.values())
    title = f"Wrote {output}: {len(net.species)} species, {conformations} of them conformations, and {len(net.reactions)} reactions."
    print(Summary(title, remarks=net.notes).text())


@app.command()
def compare(
    model: Model,
    gammas: Annotated[str, _option("--gamma", help="The values of γ.")] = "1e3,1e4,1e5",
    until: Annotated[float, _option("--until", help="The last of 201 times.")] = 20.0,
    tolerance: Annotated[
        float | None, _option("--tolerance", help="Also give the γ needed for this error.", metavar="NUMBER")
    ] = None,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    as_json: Json = False,
    as_csv: Csv = False,
    report: Report = None,
) -> None:
    """Compare finite γ with the thermodynamic model, in Tellurium."""
    net = _load(model, settings, initial, drop_events, report)
    study = mn.compare_gamma(
        net,
        [finite("gamma", gamma) for gamma in _names(gammas)],
        np.linspace(0, positive("--until", until), 201),
    )
    needed = None if tolerance is None else study.gamma_for(tolerance)
    if report:
        mn.plot.report(study, report)
    data = {"model": net.name, "runs": study.to_dataframe(), "order": study.order, "gamma_needed": needed}
    advice = [lambda: Summary(f"An error of {tolerance:g} needs γ of about {needed:.3g}.")] * (needed is not None)
    _emit(as_json, as_csv, lambda: data, study.to_dataframe, study._summary, *advice)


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
    net = _load(model, settings, initial, drop_events)
    found = mn.steady_states(net)

    def summary() -> Summary:
        rows = [("reached", *("yes" if state is found.reached else "" for state in found))]
        rows += [(net.label(key), *(state.values[i] for state in found)) for i, key in enumerate(net.species)]
        return Summary(found._summary().title, ["", *(state.stability for state in found)], rows if found else [])

    def data() -> dict[str, Any]:
        return {"model": net.name, "states": [_state(state) | {"reached": state is found.reached} for state in found]}

    _emit(as_json, as_csv, data, found.to_dataframe, summary)


@app.command()
def scan(
    model: Model,
    vary: Vary,
    subnetwork: Subnetwork = "",
    order: Order = 2,
    reached_only: Annotated[bool, _option("--reached-only", help="Skip the search for other states.")] = False,
    relative: Relative = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    jobs: Jobs = 1,
    as_json: Json = False,
    as_csv: Csv = False,
    report: Report = None,
) -> None:
    """Follow the steady states and their memory along one parameter."""
    net = _load(model, settings, initial, drop_events, report)
    found = mn.scan(
        net,
        *_range(vary),
        _names(subnetwork) or None,
        order=order,
        all_states=not reached_only,
        relative=relative,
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
            "ranking": found.ranking(),
            "problems": found.problems,
        }
        return {"model": net.name, "parameter": found.parameter, **tables}

    _emit(as_json, as_csv, data, found.to_dataframe if subnetwork else lambda: found.states, found._summary)


@app.command()
def links(
    model: Model,
    subnetwork: Subnetwork,
    vary: Vary = "",
    relative: Relative = False,
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
    jobs: Jobs = 1,
    as_json: Json = False,
    as_csv: Csv = False,
) -> None:
    """Rank the links by their strength in the memory: at one state, or with --vary over the reached states."""
    net = _load(model, settings, initial, drop_events)
    if vary:
        table = mn.scan(
            net, *_range(vary), _names(subnetwork), order=1, all_states=False, relative=relative, n_jobs=jobs
        ).ranking()
    else:
        rows = [
            (*link, strength)
            for link, strength in _project(net, subnetwork, 1, unstable).links(relative=relative).items()
        ]
        table = frame(rows, columns=["regulator", "target", "strength"])
    named = table.assign(regulator=table["regulator"].map(net.label), target=table["target"].map(net.label))
    _emit(
        as_json,
        as_csv,
        lambda: {"model": net.name, "links": table},
        lambda: table,
        lambda: tabulate("Links that touch the bulk, strongest first", named),
    )


@app.command()
def draw(
    model: Model,
    output: Output,
    view: Annotated[str, _option("--view", help="regulatory, strength, expanded or projected.")] = "regulatory",
    subnetwork: Subnetwork = "",
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
) -> None:
    """Draw the network as a PNG, SVG or PDF."""
    from morinet.plot.style import save_figure

    choose("view", view, ("regulatory", "strength", "expanded", "projected"))
    net = _load(model, settings, initial, drop_events, output)
    views = {
        "regulatory": lambda ax: mn.plot.network(net, _names(subnetwork), ax=ax),
        "strength": lambda ax: mn.plot.network(_project(net, subnetwork, 1, unstable), ax=ax),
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
    tolerance: Annotated[float, _option("--tolerance", help="The error allowed, as a share of a kick.")] = 1e-3,
    order: Order = 2,
    unstable: Unstable = False,
    settings: Settings = None,
    initial: Initial = None,
    drop_events: Drop = False,
) -> None:
    """Save the subnetwork with a few memory variables in place of the bulk."""
    reduced = _project(_load(model, settings, initial, drop_events, output), subnetwork, order, unstable).to_network(
        tolerance
    )
    mn.save(reduced, output)
    print(Summary(f"Wrote {output}.", remarks=reduced.notes).text())


def main() -> None:
    """Run the command. Bad input exits with 2, and a fault of morinet's own with 1."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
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
            sys.exit(
                f"Internal error ({type(error).__name__}: {error}). Set MORINET_TRACEBACK=1 for details, and please report it."
            )
