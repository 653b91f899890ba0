"""The steps that several commands share, each under the name by which a waiting user sees it."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import morinet as mn
from morinet._display import Summary, summary_of
from morinet._progress import doing
from morinet.cli import arguments
from morinet.cli.link_tables import leading_links
from morinet.cli.results import Results
from morinet.projection.projector import Order, check_order

load_network = doing("Reading the model")(arguments.load_network)


def project_onto(
    network: mn.Network, subnetwork: str, order: int, unstable: bool, out: Results | None = None
) -> mn.Memory:
    """The projection that `--subnetwork`, `--order` and `--unstable` ask for. `out` is shown the state before it."""
    projector = mn.Projector(network, arguments.species_list(network, subnetwork))
    check_order(order)
    with doing("Finding the steady state"):
        state = mn.steady_state(network, unstable=unstable)
    if out is not None and set(projector.subnetwork) <= set(state.keys()):  # if not, the projection says why
        out.show(lambda: levels_summary(state, projector.subnetwork))
    with doing("Projecting"), warnings.catch_warnings():
        if not unstable:  # finding the state has warned of that already
            warnings.filterwarnings("ignore", "This steady state is unstable", mn.ModelWarning)
        return projector.project(state, cast(Order, order))


def show_memory(memory: mn.Memory | mn.PathMemory, out: Results) -> None:
    """Add the leading links and the memory functions to the text."""
    out.show(lambda: leading_links(summary_of(memory.influence())), "Ranking the links")
    out.show(lambda: summary_of(memory), "Measuring the memory functions")


def levels_summary(result: mn.SteadyState | mn.Trajectory, subnetwork: Sequence[str]) -> Summary:
    """The table of a state or a path, which for a large network has only the rows of the subnetwork."""
    summary = summary_of(result)
    if len(summary.rows) <= 12:  # more would bury the memory
        return summary
    rows = {row[0]: row for row in summary.rows}
    return replace(summary, rows=[rows[label] for label in map(result.network.label, subnetwork) if label in rows])
