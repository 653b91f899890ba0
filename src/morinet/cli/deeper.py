"""The commands that go deeper than an explanation, ready to paste into a shell."""

from collections.abc import Sequence

import morinet as mn
from morinet._display import caveats_of
from morinet._invocation import command_line
from morinet.reporting.words import number
from morinet.studies.explaining.parameters import scan_values


def deeper_commands(result: mn.Explanation, model: Sequence[str]) -> list[str]:
    """Whole command lines for an explanation. `model` holds the arguments that give its network."""
    network, members = result.network, result.subnetwork
    chosen = ["--subnetwork", ",".join(_typed(network, key) for key in members)]
    lines = []
    if result.memory is not None:
        lines.append(["project", *model, *chosen, *_where(result), "--report", "memory.html"])
    if result.behaviour == "transient" or not members:
        lines.append(["simulate", *model, "--until", _until(result), "--output", "run.png"])
    elif result.behaviour == "steady":
        lines.append(["states", *model])
    else:
        lines.append(["cycle", *model, *_period(result), "--output", "cycle.png"])
    cut_already = {cut.link for cut in result.cuts}
    if link := next((link for link, value in result.links.items() if value and link not in cut_already), None):
        lines.append(["cut", model[0], *(_typed(network, key) for key in link), *model[1:], *chosen])
    if result.parameters and result.behaviour != "transient" and not _period(result):
        key = next(iter(result.parameters))
        values = f"{_typed(network, key)}=" + ",".join(f"{value:.4g}" for value in scan_values(network, key))
        lines.append(["scan", *model, "--vary", values, *(chosen if result.behaviour == "steady" else [])])
    if caveats_of(network) and result.behaviour == "steady" and members:
        lines.append(["sample", *model, *chosen])
    return list(map(command_line, lines))


def _where(result: mn.Explanation) -> list[str]:
    """The flags that make `project` work where the explanation did."""
    if result.behaviour == "transient":
        return ["--until", _until(result)]
    return ["--cycle", *_period(result)] if result.behaviour == "cycle" else []


def _until(result: mn.Explanation) -> str:
    """The end of the run, as the findings have it."""
    return number(result.run.times[-1]).replace(",", "")


def _period(result: mn.Explanation) -> list[str]:
    cycle = result.cycle
    return ["--period", f"{cycle.period:.12g}"] if cycle is not None and cycle.driven else []


def _typed(network: mn.Network, key: str) -> str:
    """A name as an argument. The id stands in for one that would be taken for a flag, or could not be pasted."""
    label = network.label(key)
    return label if label.isprintable() and not label.startswith("-") and "," not in label else key
