"""The commands that answer in sentences: `explain` and `cut`."""

from typing import Annotated

import typer

import morinet as mn
from morinet._display import caveats_of, cell, summary_of
from morinet.cli import options
from morinet.cli.arguments import species_list
from morinet.cli.deeper import deeper_commands
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.output import emit
from morinet.cli.results import save_report
from morinet.cli.steps import load_network
from morinet.studies.explaining.cutting import cut_aloud, title_of_cut
from morinet.studies.explaining.explanation import afterword, title_of
from morinet.studies.explaining.layout import as_text, bullet
from morinet.studies.explaining.schedule import DEFAULT_BUDGET, Listener
from morinet.studies.explaining.steps import explain_aloud

_Budget = Annotated[float, option("--budget", help="The seconds that it may take. Steps that do not fit are skipped.")]
_MOST_LEVELS_SHOWN = 12  # by `cut`: those that change most. CSV and JSON have all


def explain(
    model: Model,
    *,
    subnetwork: Annotated[
        str, option("--subnetwork", help="The species that you care about. By default two are chosen.", metavar="A,B")
    ] = "",
    budget: _Budget = DEFAULT_BUDGET,
    form: options.Format,
    report: options.Report = None,
) -> None:
    """Find what a model does, which feedback matters, and what its links are for. Start here.

    Examples:
      morinet explain repressilator
      morinet explain neural_tube --subnetwork Nkx2.2,Olig2 --set position=0.1
    """
    is_text = form.is_text()
    network = load_network(model, report)
    listener = _printer(title_of(network)) if is_text else None
    result = explain_aloud(network, species_list(network, subnetwork) or None, budget, listener)
    commands = deeper_commands(result, model.arguments())
    if is_text:
        print("", as_text(afterword(result)), "", "To go deeper", *(f"  {line}" for line in commands), sep="\n")
    save_report(result, report, commands)
    if not is_text:
        data = _explanation_data(result) | {"commands": commands}
        emit(network, form, data=lambda: data, table=result.to_dataframe, text=list)


def _explanation_data(result: mn.Explanation) -> dict[str, object]:
    return {
        "model": result.network.name,
        "behaviour": result.behaviour,
        "subnetwork": result.subnetwork,
        "links": result.links.to_dataframe(),
        "findings": result.findings,
        "limits": result.limits,
        "skipped": result.skipped,
        "cuts": [_cut_data(each) for each in result.cuts],
        "parameters": result.parameters,
    }


def cut(
    model: Model,
    *,
    regulator: Annotated[str, typer.Argument(metavar="REGULATOR", help="The species or input that acts.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help="The species on which it should no longer act.")],
    subnetwork: Annotated[
        str, option("--subnetwork", help="The species to report on. By default, those that move most.", metavar="A,B")
    ] = "",
    budget: _Budget = DEFAULT_BUDGET,
    form: options.Format,
) -> None:
    """What if this link were missing? Compare the levels, the period, the stable states and their basins.

    Example:
      morinet cut neural_tube Olig2 Pax6 --set position=0.1
    """
    is_text = form.is_text()
    network = load_network(model)
    listener = _printer(title_of_cut(network)) if is_text else None
    result = cut_aloud(network, regulator, target, species_list(network, subnetwork) or None, budget, listener)
    if is_text:
        closing = as_text({"Limits": [*caveats_of(network), *result.limits], "Skipped": result.skipped})
        print("", *filter(None, [closing and f"{closing}\n", summary_of(result).text(_MOST_LEVELS_SHOWN)]), sep="\n")
        return
    data = {"model": network.name, **_cut_data(result), "levels": result.to_dataframe()}
    emit(network, form, data=lambda: data, table=result.to_dataframe, text=list)


def _cut_data(result: mn.Cut) -> dict[str, object]:
    regulator, target = result.link
    return {
        "regulator": regulator,
        "target": target,
        "change": result.change,
        "periods": result.periods,
        "stable_counts": result.stable_counts,
        "findings": result.findings,
        "limits": result.limits,
        "skipped": result.skipped,
    }


def _printer(title: str) -> Listener:
    """It prints each finding at once. The title waits for the first, so that an error leaves no half of a page."""
    headings = [cell(title)]

    def listen(sentence: str) -> None:
        print(*headings, bullet(sentence), sep="\n", flush=True)
        headings.clear()

    return listen
