"""The commands that answer in sentences: `explain` and `cut`."""

from functools import partial
from typing import Annotated

import typer

import morinet as mn
from morinet._display import summary_of
from morinet.cli import options
from morinet.cli.arguments import species_list
from morinet.cli.deeper import deeper_commands
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.results import Results, results, save_report
from morinet.cli.steps import load_network
from morinet.reporting.cut import afterword_of_cut, title_of_cut
from morinet.reporting.explanation import afterword, explanation_of, title_of
from morinet.reporting.layout import as_text, bullet
from morinet.reporting.sentences import finding_sentence
from morinet.studies.explaining.cutting import cut_link
from morinet.studies.explaining.findings import Finding
from morinet.studies.explaining.schedule import DEFAULT_BUDGET
from morinet.studies.explaining.steps import explain_network

_Budget = Annotated[float, option("--budget", help="The seconds that it may take. Steps that do not fit are skipped.")]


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
    network = load_network(model, report)
    with results(network, form) as out:
        listener = partial(_say_finding, out, network, title_of(network))
        result = explanation_of(explain_network(network, species_list(network, subnetwork) or None, budget, listener))
        commands = deeper_commands(result, model.arguments())
        out.say(lambda: ["", as_text(afterword(result)), "", "To go deeper", *(f"  {line}" for line in commands)])
        out.give(data=lambda: _explanation_data(result) | {"commands": commands}, table=result.to_dataframe)
        save_report(result, report, commands)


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
    network = load_network(model)
    with results(network, form) as out:
        listener = partial(_say_finding, out, network, title_of_cut(network))
        focus = species_list(network, subnetwork) or None
        result = mn.Cut(cut_link(network, regulator, target, focus, budget, listener))
        out.say(lambda: _after_cut(result))
        out.give(
            data=lambda: {"model": network.name, **_cut_data(result), "levels": result.to_dataframe()},
            table=result.to_dataframe,
        )


def _after_cut(result: mn.Cut) -> list[str]:
    levels = summary_of(result).text(12)  # those that change most. CSV and JSON have all
    return ["", "\n\n".join(filter(None, [as_text(afterword_of_cut(result)), levels]))]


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


def _say_finding(out: Results, network: mn.Network, title: str, finding: Finding) -> None:
    out.say(lambda: [bullet(finding_sentence(network, finding))], heading=title)
