"""Deterministic positions for a graph's boxes, and bends that take its links around them."""

import itertools
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from morinet.numerics.arrays import Array
from morinet.plot.canvas import Box, arc

_CLEARANCE = np.array([30, 26])


def place(halves: Mapping[str, Array], edges: Sequence[tuple[str, str]], spacing: float) -> dict[str, Box]:
    """The tidiest of several seeded stress layouts, with boxes pushed apart until none is near another."""
    keys, sizes = list(halves), np.array(list(halves.values()))
    graph: nx.Graph = nx.empty_graph(len(keys))
    graph.add_edges_from((keys.index(a), keys.index(b)) for a, b in edges if a != b)
    distance = nx.floyd_warshall_numpy(graph)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() * 0.6 + 1
    pairs, generator = np.array(graph.edges, dtype=int).reshape(-1, 2), np.random.default_rng(0)
    candidates = [] if len(keys) > 9 else _rings(sizes, spacing, generator)
    for _ in range(16):
        start = dict(enumerate(generator.normal(size=(len(keys), 2))))
        found = (
            nx.kamada_kawai_layout(graph, {i: dict(enumerate(row)) for i, row in enumerate(distance)}, start)
            if len(keys) > 1
            else start
        )
        points = np.array([found[i] for i in graph])
        points = (points - points.mean(axis=0)) @ np.linalg.svd(points - points.mean(axis=0))[2].T
        gaps = np.linalg.norm(points[:, None] - points, axis=2)
        points *= spacing / (np.median(gaps[distance == distance[distance > 0].min()]) if len(keys) > 1 else 1)
        candidates.append(_separate(points, sizes))
    ideal = spacing * distance

    def cost(points: Array) -> float:
        return _untidiness(points, sizes, pairs, ideal)

    def refined(best: Array) -> Array:
        """Move one box at a time, by ever smaller steps, wherever that tidies the picture."""
        lowest = cost(best)
        for reach in np.geomspace(spacing, 2, min(100 * (len(keys) - 1), 1500)):
            trial = best.copy()
            trial[generator.integers(len(keys))] += reach * generator.normal(size=2)
            if (value := cost(trial)) < lowest:
                best, lowest = trial, value
        return best

    distinct = {round(cost(points), 1): points for points in candidates}
    best = min((refined(distinct[value]) for value in sorted(distinct)[: 5 if len(keys) <= 9 else 1]), key=cost)
    return {key: Box(point, size) for key, point, size in zip(keys, _separate(best, sizes), sizes, strict=True)}


def _rings(sizes: Array, spacing: float, generator: np.random.Generator) -> list[Array]:
    """A small, dense network is often clearest on a circle."""
    angles = 2 * np.pi * np.arange(len(sizes)) / len(sizes)
    ring = spacing * max(0.6, len(sizes) / 6) * np.column_stack([np.sin(angles), np.cos(angles)])
    return [_separate(generator.permutation(ring), sizes) for _ in range(40)]


def _separate(points: Array, sizes: Array) -> Array:
    needed = sizes[:, None] + sizes + _CLEARANCE
    for round in itertools.count():
        offsets = points[:, None] - points + np.subtract.outer(*[np.arange(len(points))] * 2)[..., None] * 1e-3
        overlap = 1 - np.max(np.abs(offsets) / needed, axis=2) - np.eye(len(points))
        if overlap.max() <= 0.02:
            break
        push = (
            offsets
            / np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
            * np.maximum(overlap, 0)[..., None]
        )
        points = (points + 15 * push.sum(axis=1)) * (1.01 if round > 50 else 1)
    return points


def _untidiness(points: Array, sizes: Array, pairs: Array, ideal: Array) -> float:
    """Crossings, links near other boxes, narrow angles, crowded boxes, and distances unlike those in the graph."""
    a, b = points[pairs[:, 0]], points[pairs[:, 1]]
    chords, offsets = b - a, points[None] - a[:, None]
    sides = chords[:, None, 0] * offsets[..., 1] - chords[:, None, 1] * offsets[..., 0]
    straddles = sides[:, pairs[:, 0]] * sides[:, pairs[:, 1]] < -1e-6

    lengths = np.linalg.norm(chords, axis=1, keepdims=True)
    stretch = sizes + 16  # in these units, each box with its margin is a unit circle
    scaled_chords, scaled_offsets = chords[:, None] / stretch, offsets / stretch
    share = np.clip((scaled_offsets * scaled_chords).sum(axis=2) / (scaled_chords**2).sum(axis=2), 0, 1)
    near = np.maximum(1 - np.linalg.norm(scaled_offsets - share[..., None] * scaled_chords, axis=2), 0)
    near[np.arange(len(pairs))[:, None], pairs] = 0

    ends, directions = pairs.T.ravel(), np.vstack([chords / lengths, -chords / lengths])
    narrow = np.triu(np.maximum(directions @ directions.T - 0.6, 0) * (ends[:, None] == ends), 1)

    gaps = points[:, None] - points
    crowded = np.triu(np.maximum(1 - np.max(np.abs(gaps) / (sizes[:, None] + sizes + _CLEARANCE), axis=2), 0), 1)
    strain = np.triu(np.linalg.norm(gaps, axis=2) / np.maximum(ideal, 1) - 1, 1)
    return float(
        0.25 * np.sum(straddles & straddles.T)
        + 8 * near.sum()
        + 60 * np.sum(narrow**2)
        + 40 * crowded.sum()
        + 8 / len(points) * np.sum(strain**2)
    )


def route(boxes: Mapping[str, Box], start: str, end: str, least: float, drawn: Sequence[Array]) -> Array:
    """The plainest curve that clears the other boxes, and whose ends keep away from the curves drawn so far.

    With a `least` bend it keeps to its own side, so that mutual links never meet.
    """
    extras = (0, 0.1, 0.22, 0.36, 0.5)
    bends = [least + extra for extra in extras] if least else [0, *(s * e for e in extras[1:] for s in (1, -1))]
    others = [box for key, box in boxes.items() if key not in (start, end)]
    taken = np.vstack([np.full(2, 1e6), *(curve[::6] for curve in drawn), *(curve[-1] for curve in drawn)])

    def cost(option: tuple[float, ...]) -> float:
        curve = arc(boxes[start], boxes[end], *option)
        gaps = np.linalg.norm(curve[[0, -1], None] - taken, axis=2).min(axis=1)
        hits = sum(box.holds(curve[::4], 5).any() for box in others)
        return 30 * hits + np.maximum([8, 14] - gaps, 0).sum() + 8 * abs(option[0]) + abs(option[1]) + abs(option[2])

    # Where a curve is blocked, first its bend is changed, and then where it aims within each box.
    best: tuple[float, ...] = min(((bend, 0.0, 0.0) for bend in bends), key=cost)
    best = min(((best[0], *aims) for aims in itertools.product((0.0, -1.0, 1.0), repeat=2)), key=cost)
    return arc(boxes[start], boxes[end], *best)


def free_side(boxes: Mapping[str, Box], key: str, curves: Sequence[Array]) -> float:
    """The direction from a box in which there is most room for a loop."""
    box = boxes[key]
    taken = np.vstack(
        [
            box.centre + 1e3,
            *curves,
            *(b.centre + b.half * [[-1, 0], [0, 0], [1, 0]] for k, b in boxes.items() if k != key),
        ]
    )
    angles = np.pi / 2 + np.arange(12) * np.pi / 6
    spots = box.centre + (box.half + 14) * np.column_stack([np.cos(angles), np.sin(angles)])
    return float(angles[np.argmax(np.minimum(np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1), 35))])
