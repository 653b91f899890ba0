"""The steps that several commands share, each under the name by which a waiting user sees it."""

import warnings
from typing import cast

import morinet as mn
from morinet._display import summary_of
from morinet._progress import doing
from morinet.cli import arguments
from morinet.cli.results import Results
from morinet.projection.projector import Order, check_order
from morinet.reporting.summaries.links import leading_links
from morinet.reporting.summaries.states import subnetwork_levels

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
        out.show(lambda: subnetwork_levels(state, projector.subnetwork))
    with doing("Projecting"), warnings.catch_warnings():
        if not unstable:  # finding the state has warned of that already
            warnings.filterwarnings("ignore", "This steady state is unstable", mn.ModelWarning)
        return projector.project(state, cast(Order, order))


def show_memory(memory: mn.Memory | mn.PathMemory, out: Results) -> None:
    """Add the leading links and the memory functions to the text."""
    out.show(lambda: leading_links(memory.influence()), "Ranking the links")
    out.show(lambda: summary_of(memory), "Measuring the memory functions")
