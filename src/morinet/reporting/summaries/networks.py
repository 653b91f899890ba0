"""What is in a network: its species, parameters, genes and events."""

from collections.abc import Sequence

from morinet._display import Summary, summary_of
from morinet.errors import counted
from morinet.model.network import Network, definition_of, naming_of


@summary_of.register
def _network(network: Network) -> Summary:
    definition = definition_of(network)
    counts = (
        f"{len(definition.equations.states)} species, {len(definition.reactions)} reactions, "
        f"{len(definition.equations.constants)} parameters"
    )
    if definition.events:
        counts += f", {counted(len(definition.events), 'event')}"
    rows = [(key, definition.naming.beside_id(key), value) for key, value in network.initial.items()]
    return Summary(f"Network {network.name}: {counts}", ["species", "name", "initial"], rows, network.notes)


def network_tables(network: Network) -> list[Summary]:
    """All that `morinet info` shows."""
    summaries = [summary_of(network), parameter_table(network, "Parameters"), _genes(network)]
    return [*summaries, _events(network)] if network.events else summaries


def parameter_table(network: Network, title: str, remarks: Sequence[str] = ()) -> Summary:
    rows = [(key, naming_of(network).beside_id(key), value) for key, value in network.parameters.items()]
    return Summary(title, ["id", "name", "value"], rows, remarks)


def _genes(network: Network) -> Summary:
    rows = [
        (gene.label, gene.conformation_count, ", ".join(map(network.label, gene.regulators)))
        for gene in network.genes.values()
    ]
    naming = naming_of(network)
    remarks = [
        f"Not a promoter: {naming.title(network.reactions[key].title)}, since {naming.in_prose(reason)}."
        for key, reason in network.unrecognised.items()
    ]
    return Summary(f"Genes: {len(rows) or 'none'}", ["gene", "conformations", "regulators"], rows, remarks)


def _events(network: Network) -> Summary:
    naming = naming_of(network)
    remarks = [naming.in_formula(str(event)) for event in network.events.values()]
    return Summary(f"Events: {len(network.events)}", remarks=remarks)
