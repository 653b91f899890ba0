"""What `project` and `links` do with `--cycle` or `--until`."""

import morinet as mn
from morinet._display import summary_of
from morinet._progress import doing
from morinet.cli.arguments import RUN_POINTS, run_times, species_list
from morinet.cli.options import Along
from morinet.cli.output import terms_data
from morinet.cli.results import Results
from morinet.cli.steps import show_memory
from morinet.projection.along.function import path_term_of
from morinet.reporting.summaries.states import subnetwork_levels


def project_along(network: mn.Network, subnetwork: str, along: Along, out: Results | None = None) -> mn.PathMemory:
    """The memory along the run until some time, or else along the cycle. `out` is shown that path before it."""
    projector = mn.Projector(network, species_list(network, subnetwork))
    path: mn.Trajectory
    if along.until is None:
        with doing("Finding the cycle"):
            path = mn.limit_cycle(network, period=along.period)
    else:
        with doing("Running the model"):
            path = mn.simulate(network, run_times(along.until, RUN_POINTS))
    if out is not None:
        members = [key for key in network.species if key in projector.subnetwork]
        out.show(lambda: subnetwork_levels(path, members))
    with doing("Projecting"):
        return projector.project_along(path)


def give_memory(memory: mn.PathMemory, out: Results) -> None:
    show_memory(memory, out)
    out.give(data=lambda: _memory_data(memory), table=memory.to_dataframe)


def give_links(memory: mn.PathMemory, out: Results) -> None:
    with doing("Ranking the links"):
        influences = memory.influence()
    out.show(lambda: summary_of(influences))
    out.give(
        data=lambda: {"model": memory.network.name, "links": influences.to_dataframe()}, table=influences.to_dataframe
    )


def _memory_data(memory: mn.PathMemory) -> dict[str, object]:
    path = memory.path
    return {
        "model": memory.network.name,
        "subnetwork": memory.subnetwork,
        "bulk": memory.bulk,
        "order": 1,
        "along": "cycle" if isinstance(path, mn.LimitCycle) else "run",
        "duration": path.times[-1],
        "jumps": memory.jumps,
        "error": memory.error,
        "terms": terms_data(memory, _function_data),
    }


def _function_data(function: mn.PathMemoryFunction) -> dict[str, float]:
    return path_term_of(function).measures._asdict()
