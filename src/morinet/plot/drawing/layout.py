"""Where the boxes of a graph go. The search is random but seeded, so one graph always gives one picture.

It makes many rough layouts, scores each by how untidy it is, and improves the best by trial and error. Boxes are
numbered here: `centres` and `half_sizes` have a row (x, y) for each, and `edges` has a pair of numbers for each link.
"""

import itertools
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from morinet._types import Link
from morinet.numerics.arrays import Array, Indices
from morinet.plot.drawing.geometry import Box

_SEED = 0
_SMALL_GRAPH = 9  # boxes. Up to here there is room for wider spacing, and time for a wider search
_SMALL_SPACING = 115  # the ideal distance between two linked boxes
_LARGE_SPACING = 95
_CLEARANCE = np.array([30, 26])  # between boxes, across and upwards. An arrow must fit in it
_UNCONNECTED_SHARE = 0.6  # unconnected parts count as this share of the longest path apart, plus one link

# How hard it searches. Each of these trades time for a tidier picture.
_STRESS_LAYOUTS = 16
_RING_LAYOUTS = 40
_SMALL_FINALISTS = 5  # the rough layouts of a small graph that are refined. A large graph gets one
_MOVES_PER_BOX = 100
_MOST_MOVES = 1500
_SHORTEST_MOVE = 2  # one that is shorter would hardly show
_SCORE_DIGITS = 1  # rough layouts whose scores agree this far are taken for turned or mirrored copies

_BOXES_PER_RADIUS = 6  # on a ring: six boxes lie as far from each other as from the centre
_LEAST_RADIUS = 0.6  # of a ring, in spacings. It suits three boxes

# Pushing boxes apart.
_TOLERATED_OVERLAP = 0.02  # the push fades with the overlap, and so would never quite remove it
_PUSH = 15  # in one round, for two boxes that lie on top of each other
_TIE_BREAK = 1e-3  # gives two boxes at one place a direction in which to part
_SHORTEST_OFFSET = 1e-9  # a box has no offset from itself, which must not divide by zero
_PATIENT_ROUNDS = 50  # after these the boxes count as jammed, and each round also enlarges the whole layout
_ENLARGEMENT = 1.01

# What each kind of untidiness costs. Only the ratios matter, and they are a matter of taste.
_CROSSING_COST = 0.5
_GRAZING_COST = 8
_NARROW_ANGLE_COST = 60
_CROWDING_COST = 40
_STRAIN_COST = 8
_GRAZING_MARGIN = 16  # a link that passes closer than this to another box may seem to end there
_NARROW_COSINE = 0.6  # two links at one box are hard to tell apart below this angle, of 53°
_TOUCHING = 1e-6  # links that only share an end must not count as crossing through rounding errors


def place(half_sizes: Mapping[str, Array], links: Sequence[Link]) -> dict[str, Box]:
    """Id -> Box, with linked boxes near each other, few crossings, and room between all."""
    keys = list(half_sizes)
    sizes = np.array(list(half_sizes.values()))
    graph: nx.Graph[int] = nx.empty_graph(len(keys))
    graph.add_edges_from((keys.index(start), keys.index(end)) for start, end in links if start != end)
    centres = _separated(_tidiest_layout(graph, sizes), sizes)
    return {key: Box(centre, size) for key, centre, size in zip(keys, centres, sizes, strict=True)}


def _tidiest_layout(graph: "nx.Graph[int]", half_sizes: Array) -> Array:
    is_small = len(graph) <= _SMALL_GRAPH
    spacing = _SMALL_SPACING if is_small else _LARGE_SPACING
    path_lengths = _path_lengths(graph)
    edges = np.array(graph.edges, dtype=int).reshape(-1, 2)
    untidiness = _Untidiness(half_sizes, edges, spacing * path_lengths)
    generator = np.random.default_rng(_SEED)

    rough = _ring_layouts(len(graph), spacing, generator) if is_small else []
    rough += [_stress_layout(graph, path_lengths, spacing, generator) for _ in range(_STRESS_LAYOUTS)]
    candidates = [_separated(centres, half_sizes) for centres in rough]

    by_score = {round(untidiness(centres), _SCORE_DIGITS): centres for centres in candidates}
    best_scores = sorted(by_score)[: _SMALL_FINALISTS if is_small else 1]
    finalists = [_refined(by_score[score], untidiness, spacing, generator) for score in best_scores]
    return min(finalists, key=untidiness)


def _path_lengths(graph: "nx.Graph[int]") -> Array:
    """How many links lie between each two boxes. Where no path does, a finite length keeps the parts near."""
    lengths = nx.floyd_warshall_numpy(graph)
    longest = lengths[np.isfinite(lengths)].max()
    lengths[np.isinf(lengths)] = longest * _UNCONNECTED_SHARE + 1
    return lengths


def _ring_layouts(count: int, spacing: float, generator: np.random.Generator) -> list[Array]:
    """The boxes on a circle, in several random orders. A small, dense network is often clearest so."""
    angles = 2 * np.pi * np.arange(count) / count
    radius = spacing * max(_LEAST_RADIUS, count / _BOXES_PER_RADIUS)
    ring = radius * np.column_stack([np.sin(angles), np.cos(angles)])
    return [generator.permutation(ring) for _ in range(_RING_LAYOUTS)]


def _stress_layout(
    graph: "nx.Graph[int]", path_lengths: Array, spacing: float, generator: np.random.Generator
) -> Array:
    """Kamada and Kawai's layout from a random start, in which distances follow the lengths of paths."""
    if len(graph) == 1:
        return np.zeros((1, 2))
    start = dict(enumerate(generator.normal(size=(len(graph), 2))))
    wanted = {box: dict(enumerate(row)) for box, row in enumerate(path_lengths)}
    positions = nx.kamada_kawai_layout(graph, wanted, start)
    centres = np.array([positions[box] for box in graph])

    # Turn its longest extent to lie across the page.
    centres = centres - centres.mean(axis=0)
    centres = centres @ np.linalg.svd(centres).Vh.T

    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    are_neighbours = path_lengths == path_lengths[path_lengths > 0].min()
    return centres * (spacing / np.median(distances[are_neighbours]))


def _room_needed(half_sizes: Array) -> Array:
    """For each two boxes, how far apart their centres must be: either across, or else upwards."""
    return half_sizes[:, None] + half_sizes + _CLEARANCE


def _overlaps(offsets: Array, room_needed: Array) -> Array:
    """For each two boxes, the share of the room between them that is lacking. It is negative if they have more."""
    return 1 - np.max(np.abs(offsets) / room_needed, axis=2)


def _separated(centres: Array, half_sizes: Array) -> Array:
    """Push the boxes apart until each has its clearance."""
    room_needed = _room_needed(half_sizes)
    numbers = np.arange(len(centres))
    tie_breaks = (numbers[:, None] - numbers)[..., None] * _TIE_BREAK
    own_overlap = np.eye(len(centres))
    for rounds in itertools.count():
        offsets = centres[:, None] - centres + tie_breaks
        overlaps = _overlaps(offsets, room_needed) - own_overlap
        if overlaps.max() <= _TOLERATED_OVERLAP:
            break
        directions = offsets / np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), _SHORTEST_OFFSET)
        pushes = directions * np.maximum(overlaps, 0)[..., None]
        centres = centres + _PUSH * pushes.sum(axis=1)
        if rounds > _PATIENT_ROUNDS:
            centres = centres * _ENLARGEMENT
    return centres


def _refined(centres: Array, untidiness: "_Untidiness", spacing: float, generator: np.random.Generator) -> Array:
    """Move one box at a time, at random and by ever shorter steps, and keep each move that tidies the picture."""
    lowest = untidiness(centres)
    moves = min(_MOVES_PER_BOX * (len(centres) - 1), _MOST_MOVES)
    for reach in np.geomspace(spacing, _SHORTEST_MOVE, moves):
        trial = centres.copy()
        trial[generator.integers(len(centres))] += reach * generator.normal(size=2)
        score = untidiness(trial)
        if score < lowest:
            centres = trial
            lowest = score
    return centres


class _Untidiness:
    """The score of a layout, as a function of its centres. Links count as straight lines.

    It is called thousands of times for one picture, so whatever does not depend on the centres is prepared once.
    """

    def __init__(self, half_sizes: Array, edges: Indices, ideal_distances: Array) -> None:
        self._edges = edges
        self._starts = edges[:, 0]
        self._ends = edges[:, 1]
        self._padded_sizes = half_sizes + _GRAZING_MARGIN
        self._room_needed = _room_needed(half_sizes)
        self._ideal_distances = np.maximum(ideal_distances, 1)  # a box's distance from itself must not be a divisor
        box_at_each_tip = np.concatenate([self._starts, self._ends])
        self._tips_meet = box_at_each_tip[:, None] == box_at_each_tip

    def __call__(self, centres: Array) -> float:
        starts = centres[self._starts]
        chords = centres[self._ends] - starts  # [link, xy]
        from_starts = centres[None] - starts[:, None]  # [link, box, xy]
        offsets = centres[:, None] - centres  # [box, box, xy]
        return float(
            _CROSSING_COST * self._crossings(chords, from_starts)
            + _GRAZING_COST * self._grazing(chords, from_starts)
            + _NARROW_ANGLE_COST * self._narrow_angles(chords)
            + _CROWDING_COST * self._crowding(offsets)
            + _STRAIN_COST / len(centres) * self._strain(offsets)
        )

    def _crossings(self, chords: Array, from_starts: Array) -> float:
        """How many pairs of links cross. Two do if each has its ends on both sides of the other."""
        # The sign of this cross product tells on which side of a link a box lies.
        sides = chords[:, None, 0] * from_starts[..., 1] - chords[:, None, 1] * from_starts[..., 0]
        straddles = sides[:, self._starts] * sides[:, self._ends] < -_TOUCHING
        return np.sum(straddles & straddles.T) / 2

    def _grazing(self, chords: Array, from_starts: Array) -> float:
        """How deeply links run through boxes that are not their own."""
        # In these units, each box with its margin is a circle of radius 1.
        chords = chords[:, None] / self._padded_sizes
        from_starts = from_starts / self._padded_sizes
        nearest_share = np.clip((from_starts * chords).sum(axis=2) / (chords**2).sum(axis=2), 0, 1)
        distances = np.linalg.norm(from_starts - nearest_share[..., None] * chords, axis=2)
        depths = np.maximum(1 - distances, 0)
        depths[np.arange(len(self._edges))[:, None], self._edges] = 0
        return depths.sum()

    def _narrow_angles(self, chords: Array) -> float:
        """How nearly links leave one box in the same direction."""
        forward = chords / np.linalg.norm(chords, axis=1, keepdims=True)
        directions = np.vstack([forward, -forward])  # in which each link leaves its start, and then its end
        excess = np.maximum(directions @ directions.T - _NARROW_COSINE, 0) * self._tips_meet
        return np.sum(np.triu(excess, 1) ** 2)

    def _crowding(self, offsets: Array) -> float:
        """How far boxes reach into each other's clearance."""
        return np.triu(np.maximum(_overlaps(offsets, self._room_needed), 0), 1).sum()

    def _strain(self, offsets: Array) -> float:
        """How much the distances between boxes differ from the lengths of the paths between them."""
        stretch = np.linalg.norm(offsets, axis=2) / self._ideal_distances - 1
        return np.sum(np.triu(stretch, 1) ** 2)
