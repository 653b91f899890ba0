"""The commands that show what is in a model: `info` and `draw`."""

from typing import TYPE_CHECKING, Annotated

import morinet as mn
from morinet._progress import doing
from morinet.cli import options
from morinet.cli.arguments import species_list
from morinet.cli.model_options import Model
from morinet.cli.options import option
from morinet.cli.output import emit
from morinet.cli.steps import load_network, project_onto
from morinet.errors import choose, printable
from morinet.model.formula import show
from morinet.model.garbage import collector_paused
from morinet.model.network import definition_of
from morinet.projection.links.ranking import Measure
from morinet.reporting.summaries.networks import network_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VIEWS = ("regulatory", "influence", "strength", "expanded", "projected")


def info(
    model: Model,
    as_json: options.Json = False,
    names: options.Names = False,
) -> None:
    """List a model's species, parameters, promoters and events.

    Example:
      morinet info neural_tube
    """
    network = load_network(model)
    with doing("Recognising promoters"), collector_paused():
        emit(
            network,
            options.Format(as_json, names=names),
            data=lambda: _network_data(network),
            table=network.to_dataframe,
            text=lambda: network_tables(network),
        )


def _network_data(network: mn.Network) -> dict[str, object]:
    genes = [
        {
            "id": gene.id,
            "regulators": gene.regulators,
            "conformations": gene.conformation_count,
            "reaction": gene.reaction,
        }
        for gene in network.genes.values()
    ]
    return {
        "name": network.name,
        "species": network.initial,
        "parameters": network.parameters,
        "genes": genes,
        "events": [_event_data(event) for event in network.events.values()],
        "unrecognised": network.unrecognised,
        "notes": network.notes,
    }


def _event_data(event: mn.Event) -> dict[str, object]:
    return {
        "id": event.id,
        "trigger": show(event.trigger),
        "assignments": {key: show(value) for key, value in event.assignments.items()},
        "delay": None if event.delay is None else show(event.delay),
        "priority": None if event.priority is None else show(event.priority),
        "persistent": event.persistent,
        "initial_value": event.initial_value,
        "trigger_time_values": event.trigger_time_values,
    }


def draw(
    model: Model,
    output: options.Output,
    view: Annotated[
        str, option("--view", help="regulatory, influence, strength, expanded or projected.")
    ] = "regulatory",
    subnetwork: options.Subnetwork = "",
    focus: Annotated[str, option("--focus", help="Draw only the part around these species.", metavar="A,B")] = "",
    size: Annotated[
        int | None,
        option("--size", help="The most species to draw. By default all up to 150, else about 24.", metavar="COUNT"),
    ] = None,
    unstable: options.Unstable = False,
) -> None:
    """Draw the network as a PNG, SVG or PDF.

    Of a large network it draws the loops around the focus or the subnetwork: the shortest ones or, with --view
    influence, those that matter most.

    Examples:
      morinet draw neural_tube -o tube.png
      morinet draw neural_tube --view influence --subnetwork Nkx2.2,Olig2 -o tube.svg
      morinet draw neural_tube --focus Pax6 --size 3 -o part.pdf
    """
    # matplotlib is slow to import.
    from morinet.plot.excerpts import check_size
    from morinet.plot.networks import network_drawing
    from morinet.plot.style import save_figure

    choose("view", view, _VIEWS)
    if view in ("expanded", "projected") and (focus or size is not None):
        raise mn.ModelError(f"--focus and --size do not apply to the {view} view. Choose with --subnetwork.")
    network = load_network(model, output)
    members = [] if view == "expanded" else _state_ids(network, subnetwork)
    centre = _state_ids(network, focus)
    check_size(size, len({*members, *centre}), len(network.species))  # before the projection, which may take long
    omissions: list[str] = []

    def linear_memory() -> mn.Memory:
        return project_onto(network, subnetwork, order=1, unstable=unstable)

    def draw_view(ax: "Axes") -> None:
        if view == "expanded":
            mn.plot.expanded(network, _genes_in_order(network, subnetwork), ax=ax)
        elif view == "projected":
            mn.plot.projected(linear_memory(), ax=ax)
        else:
            source = network if view == "regulatory" else linear_memory()
            by: Measure = "strength" if view == "strength" else "influence"
            omissions.extend(network_drawing(source, members, by=by, focus=centre, size=size, ax=ax).omissions)

    with doing("Drawing the network"):
        save_figure(draw_view, output)
    for line in [*omissions, f"Wrote {output}."]:
        print(printable(line))


def _state_ids(network: mn.Network, text: str) -> list[str]:
    return [definition_of(network).naming.state(name) for name in species_list(network, text)]


def _genes_in_order(network: mn.Network, text: str) -> list[str]:
    """All genes, starting with those that a list names. It may hold anything else too, such as a held species."""
    named, genes = set(species_list(network, text)), network.genes
    return sorted(genes, key=lambda key: named.isdisjoint((key, genes[key].name, genes[key].label)))
