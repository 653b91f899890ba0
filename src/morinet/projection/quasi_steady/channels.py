"""The self-consistent memory `F m`, split by the link on which it leaves the subnetwork and that on which it returns.

`m′ = c + K m` is linear in `m`, and `c` is a sum over the links that leave. So each of those drives an `m` of its own,
and one more carries the bulk's start.
"""

from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.linear_algebra.solvers import Solver, dense
from morinet.projection.quasi_steady.path import Local, Path


class ChannelValue(NamedTuple):
    """One row of the table that `QuasiSteadyMemory.channels` returns."""

    time: float
    source: str
    entry: str
    exit: str
    target: str
    memory: float


def channel_values(path: Path, times: Array) -> list[ChannelValue]:
    """Each channel's part of `F m`, at each time."""
    subnetwork, bulk = path.held.subnetwork, path.held.bulk
    leaving, returning = _crossing_links(path)
    lift = np.eye(len(bulk)) if path.chart.link is None else dense(path.chart.link)  # free coordinates -> species
    states, parts = _follow_parts(path, times, leaving, lift)
    starts = [(subnetwork[source], bulk[entry]) for source, entry in leaving]
    if path.offset.any():
        starts.append(("initial", "initial"))
    rows = []
    for time, x, free_parts in zip(times, states, parts, strict=True):
        j_sb = dense(path.system.jacobian(x))[np.ix_(path.s, path.b)]
        m = lift @ free_parts
        rows += [
            ChannelValue(time, source, entry, bulk[k], subnetwork[i], j_sb[i, k] * m[k, part])
            for part, (source, entry) in enumerate(starts)
            for k, i in returning
        ]
    return rows


def _crossing_links(path: Path) -> tuple[list[tuple[int, int]], list[tuple[int, int]]]:
    """The (source, entry) and the (exit, target) pairs, by their places in the subnetwork and in the bulk.

    A reservoir has no equation of its own, and is entered through its total.
    """
    in_jacobian = {tuple(position) for position in path.system.symbolic.first.positions.tolist()}
    leaving = [
        (j, k)
        for j, s in enumerate(path.s)
        for k, b in enumerate(path.b)
        if path.transfer[k, j] or ((b, s) in in_jacobian and b not in path.reservoirs)
    ]
    returning = [(k, i) for k, b in enumerate(path.b) for i, s in enumerate(path.s) if (s, b) in in_jacobian]
    return leaving, returning


def _follow_parts(path: Path, times: Array, leaving: list[tuple[int, int]], lift: Array) -> tuple[Array, Array]:
    """The states, and the parts of `m` by time, free coordinate and leaving link. The last part is the start's."""
    sources, entries = np.array(leaving, dtype=int).reshape(-1, 2).T
    directions = _entry_directions(path, lift)[:, entries]
    free_by_entry = np.ix_(path.b[path.chart.free], path.b[entries])
    start = np.column_stack([np.zeros((len(path.offset), len(leaving))), path.offset])

    def rates(local: Local, flat: Array) -> tuple[Array, Array]:
        m = flat.reshape(start.shape)
        by_link = directions * local.jacobian[path.b[entries], path.s[sources]]
        by_total = local.jacobian[free_by_entry] * path.transfer[entries, sources]
        change = local.relaxation(m)
        change[:, :-1] += Solver(local.bulk).solve((by_link + by_total) * local.v[sources])  # each link's part of c
        return local.v + local.f @ m.sum(axis=1), change.ravel()

    states, carried = path.follow(times, start.ravel(), rates)
    return states, carried.reshape(len(times), *start.shape)


def _entry_directions(path: Path, lift: Array) -> Array:
    """For each bulk species, a column: how a change in it alone moves the free coordinates.

    Such a change breaks any total that lies in the bulk. It is replaced by the nearest one that does not, in
    relative terms, and what that leaves out cancels in the sum over the channels.
    """
    free = path.chart.free
    units = typical_levels(path.rest)[path.b]
    directions = units[free, None] * np.linalg.pinv(lift * units[free] / units[:, None]) / units
    is_shared = np.isin(path.b, list(path.held.totals.members))  # its reservoir takes up the change
    directions[:, is_shared] = np.eye(len(path.b))[np.ix_(free, is_shared)]
    return directions
