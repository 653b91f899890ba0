"""Time courses: runs, cycles and stochastic ensembles."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from morinet._display import Summary, cell, summary_of
from morinet.dynamics.cycles.cycle import LimitCycle, orbit_of
from morinet.dynamics.cycles.shooting import MOVING
from morinet.dynamics.stochastic.ensemble import Ensemble
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import counted, listing
from morinet.model.network import naming_of
from morinet.numerics.arrays import Array
from morinet.numerics.linear_systems.rounding import NOISE, denoised, denoised_levels


@summary_of.register
def _run(run: Trajectory) -> Summary:
    rows = [
        (run.network.label(key), levels[0], levels[-1], levels.min(), levels.max())
        for key, levels in zip(run.species, map(denoised_levels, run.values.T), strict=True)
    ]
    span = f"{len(run.times)} times from {run.times[0]:g} to {run.times[-1]:g}"
    columns = ["species", "first", "last", "lowest", "highest"]
    counts = Counter(event for _, event in run.firings)
    shown = naming_of(run.network).shown
    fired = listing(f"{shown(event)} ({counted(count, 'time')})" for event, count in counts.items())
    remarks = [f"Events that fired: {fired}."] if counts else []
    remarks += _faint_remarks(run.values)
    return Summary(f"Trajectory of {run.network.name}: {span}", columns, rows, remarks)


def run_table(run: Trajectory, chosen: list[str] | None, rows: slice) -> Summary:
    """The levels at some of the times, as `morinet simulate` shows them."""
    keys = chosen or run.species[:8]  # more would not fit a terminal
    remarks = []
    if chosen is None and len(keys) < len(run.species):
        remarks.append(f"These are {len(keys)} of {len(run.species)} species. Choose with --species, or use --csv.")
    if run.firings:
        shown = naming_of(run.network).shown
        when = listing(f"{shown(event)} at {time:.6g}" for time, event in run.firings)
        remarks.append(f"Events fired {counted(len(run.firings), 'time')}: {when}.")
    table = np.column_stack([run.times, *(run[key] for key in keys)])[rows].tolist()
    title = f"Run of {run.network.name} until time {run.times[-1]:g}"
    return Summary(title, ["time", *map(run.network.label, keys)], table, remarks)


@summary_of.register
def cycle_table(cycle: LimitCycle, chosen: Sequence[str] | None = None) -> Summary:
    """A row for each species that repeats, or for each `chosen` species or input."""
    keys = chosen or [key for key in cycle.species if key not in cycle.accumulating]
    rows = [_level_row(cycle, key) for key in keys]
    remarks = _faint_remarks(cycle.values)
    if (multipliers := orbit_of(cycle).others).size:
        factor = cell(float(np.abs(multipliers).max()))
        remarks.append(f"Each period multiplies the most lasting disturbance by {factor}.")
    if cycle.accumulating:
        remarks.append(f"Accumulating: {listing(map(cycle.network.label, cycle.accumulating))}.")
    kind = "Driven cycle" if cycle.driven else "Cycle"
    title = f"{kind} of {cycle.network.name}: period {cycle.period:.7g}, {'stable' if cycle.stable else 'not stable'}"
    return Summary(title, ["species", "lowest", "highest", "mean", "peak time"], rows, remarks)


def _level_row(cycle: LimitCycle, key: str) -> tuple[object, ...]:
    levels = cycle[key]
    moves = np.ptp(levels) > MOVING * np.abs(levels).max()
    peak_time = cycle.times[np.argmax(levels[:-1])] if moves else math.nan
    mean = denoised(levels[:-1].mean(), np.abs(levels).mean())
    levels = denoised_levels(levels)
    return cycle.network.label(key), levels.min(), levels.max(), mean, peak_time


@summary_of.register
def _ensemble(ensemble: Ensemble) -> Summary:
    network = ensemble.mean.network
    ends = np.array([run.values[-1] for run in ensemble.runs])
    rows = [
        (network.label(key), levels.mean(), levels.std())
        for key, levels in zip(ensemble.mean.species, ends.T, strict=True)
    ]
    title = f"{len(ensemble.runs)} stochastic runs of {network.name}, at time {ensemble.times[-1]:g}"
    return Summary(title, ["species", "mean", "standard deviation"], rows)


def _faint_remarks(values: Array) -> list[str]:
    """A sentence on the levels that a table shows as zero although they may be real, given them by time and species."""
    for levels in values.T:
        shown = denoised_levels(levels)
        if any(levels[row] > 0 and not shown[row] for row in (levels.argmin(), -1)):
            return [f"A level shows as 0 below {NOISE:g} of its start, or of its peak if it starts at zero."]
    return []
