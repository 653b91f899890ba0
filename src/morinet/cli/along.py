"""What `project` and `links` do with `--cycle` or `--until`."""

from collections.abc import Mapping
from dataclasses import replace

import morinet as mn
from morinet._display import Summary, summary_of
from morinet.cli.arguments import run_times, species_list
from morinet.cli.link_tables import leading_links
from morinet.cli.output import emit, terms_data
from morinet.projection.along.function import path_term_of

_POINTS = 501  # of the run, which a report draws
_MOST_LEVELS_SHOWN = 12  # a larger network shows only the subnetwork's, so that they do not bury the memory


def is_along(cycle: bool, period: float | None, until: float | None, others: Mapping[str, object]) -> bool:
    """Whether the flags ask for a cycle or a run. `others` holds the values of those that need a steady state."""
    is_cycle = cycle or period is not None
    if is_cycle and until is not None:
        raise mn.ModelError("Choose one of --cycle and --until: the memory is along either a cycle or a run.")
    if not is_cycle and until is None:
        return False
    for flag, value in others.items():
        if value:
            raise mn.ModelError(f"{flag} needs a steady state. Leave it out along a cycle or a run.")
    return True


def project_along(network: mn.Network, subnetwork: str, period: float | None, until: float | None) -> mn.PathMemory:
    """The memory along the run until some time, or else along the cycle."""
    projector = mn.Projector(network, species_list(network, subnetwork))
    path = mn.limit_cycle(network, period=period) if until is None else mn.simulate(network, run_times(until, _POINTS))
    return projector.project_along(path)


def emit_memory(memory: mn.PathMemory, as_json: bool, as_csv: bool) -> None:
    emit(
        memory.network,
        as_json,
        as_csv,
        data=lambda: _memory_data(memory),
        table=memory.to_dataframe,
        text=lambda: [_path_summary(memory), leading_links(summary_of(memory.influence())), summary_of(memory)],
    )


def emit_links(memory: mn.PathMemory, as_json: bool, as_csv: bool) -> None:
    influences = memory.influence()
    emit(
        memory.network,
        as_json,
        as_csv,
        data=lambda: {"model": memory.network.name, "links": influences.to_dataframe()},
        table=influences.to_dataframe,
        text=lambda: [summary_of(influences)],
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


def _path_summary(memory: mn.PathMemory) -> Summary:
    summary = summary_of(memory.path)
    if len(summary.rows) <= _MOST_LEVELS_SHOWN:
        return summary
    names = set(map(memory.network.label, memory.subnetwork))
    return replace(summary, rows=[row for row in summary.rows if row[0] in names])
