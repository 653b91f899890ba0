"""Steady states: one, all, those along a parameter, and the fates of many starts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from morinet._display import Summary, cell, summary_of, tabulate
from morinet.dynamics.attractors.all_states import SteadyStates
from morinet.dynamics.bifurcations.result import Bifurcations, diagram_of
from morinet.dynamics.inputs.final import ending_of
from morinet.dynamics.steady.state import SteadyState, linearisation_of, origin_of
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import counted, listing
from morinet.model.network import Network, definition_of
from morinet.model.tables import labelled
from morinet.numerics.linear_systems.rounding import NOISE, denoised
from morinet.studies.basins import FATE_COLUMNS, Basins

FATE_WIDTH = len(FATE_COLUMNS) + 8  # the columns of a table of fates, so that one of a large network fits on a screen


@summary_of.register
def _state(state: SteadyState) -> Summary:
    rows = [(state.network.label(key), value) for key, value in state.to_dict().items()]
    remarks = []
    spectrum = linearisation_of(state).spectrum
    if spectrum.values.size:
        remarks.append(f"Leading eigenvalue: {_shown_eigenvalue(spectrum.values[0], spectrum.fastest)}")
    remarks += _ending_remarks([state])
    return Summary(f"Steady state of {state.network.name}: {state.stability}", ["species", "level"], rows, remarks)


def _shown_eigenvalue(value: complex, fastest: float) -> str:
    """A real part that rounding may have caused shows as zero. It may also be a very slow rate, so a bound follows."""
    shown = complex(denoised(value.real, fastest), denoised(value.imag, fastest))
    bound = f", to within {NOISE * fastest:.1g}" if shown.real != value.real else ""
    return cell(shown if shown.imag else shown.real) + bound


def subnetwork_levels(result: SteadyState | Trajectory, subnetwork: Sequence[str]) -> Summary:
    """The table of a state or a path, which for a large network has only the rows of the subnetwork."""
    summary = summary_of(result)
    if len(summary.rows) <= 12:  # more would bury the memory
        return summary
    rows = {row[0]: row for row in summary.rows}
    return replace(summary, rows=[rows[label] for label in map(result.network.label, subnetwork) if label in rows])


@summary_of.register
def _states(states: SteadyStates) -> Summary:
    table = labelled(states.to_dataframe(), states[0].network) if states else states.to_dataframe()
    return tabulate(counted(len(states), "steady state"), table, _ending_remarks(states))


def states_by_column(found: SteadyStates) -> Summary:
    """A column for each state and a row for each species, which fits a terminal however many species there are."""
    summary = summary_of(found)
    if not found:
        return Summary(summary.title)
    marks = ["yes" if state is found.reached else "" for state in found]
    rows: list[list[object]] = [["reached", *marks]]
    for i, key in enumerate(found[0].keys()):
        rows.append([origin_of(found[0]).label(key), *(state.values[i] for state in found)])
    return Summary(summary.title, ["", *(state.stability for state in found)], rows, summary.remarks)


@summary_of.register
def _bifurcations(result: Bifurcations) -> Summary:
    network, (low, high) = result.network, result.bounds
    span = f"{network.label(result.parameter)} from {low:g} to {high:g}"
    title = f"Steady states of {network.name} for {span}: {len(diagram_of(result).branches)} branches"
    ranges = [f"{start:.4g} to {end:.4g}" for start, end in result.multistable]
    remarks = [f"More than one stable state from {listing(ranges)}."] if ranges else []
    remarks += waste_remarks(network, ending_of(definition_of(network)).accumulating)
    # Only the first columns, so that the summary of a large network fits on a screen.
    return tabulate(title, labelled(result.points.iloc[:, :10], network), remarks)


@summary_of.register
def _basins(basins: Basins) -> Summary:
    shown = labelled(basins.shares.iloc[:, :FATE_WIDTH], basins.network)
    remarks = waste_remarks(basins.network, (key for state in basins.states for key in state.accumulating))
    return tabulate(f"Fates of {len(basins.starts)} starts in {basins.network.name}", shown, remarks)


def _ending_remarks(states: Sequence[SteadyState]) -> list[str]:
    """Sentences on what some states of one network leave out: waste, and the work of events."""
    if not states:
        return []
    network = states[0].network
    ending = ending_of(definition_of(network))
    remarks = []
    if set_by_events := [(key, value) for key, value in network.parameters.items() if key in ending.discrete]:
        settings = listing(f"{network.label(key)} = {cell(value)}" for key, value in set_by_events)
        remarks.append(f"After the events: {settings}.")
    if ending.watching:
        events = definition_of(network).naming.listing(ending.watching)
        remarks.append(f"A disturbance could still trigger {events}, which a projection leaves out.")
    return remarks + waste_remarks(network, [key for state in states for key in state.accumulating])


def waste_remarks(network: Network, waste: Iterable[str]) -> list[str]:
    """A sentence on the species that accumulate, if there are any."""
    labels = list(dict.fromkeys(map(network.label, waste)))
    return [f"Accumulating, and read by nothing: {listing(labels)}."] if labels else []
