"""Where the boxes of a graph go. The search is random but seeded, so one graph always gives one picture.

It makes rough layouts, scores each by how untidy it is, and improves the best by trial and error. Boxes are numbered
here, as in `untidiness`.
"""

import itertools
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np

from morinet._types import Link
from morinet.numerics.arrays import Array, Indices
from morinet.plot.drawing.geometry import Box
from morinet.plot.drawing.untidiness import CLEARANCE, Untidiness, overlaps, room_needed

_SEED = 0
_SMALL_GRAPH = 9  # boxes. Up to here there is room for wider spacing, and time for a wider search
_SMALL_SPACING = 115  # the ideal distance between two linked boxes, unless the picture would be crowded
_LARGE_SPACING = 95
_ROOM_PER_LINK = 0.55  # the area that the picture gains for each link, against that of a box with its clearance
_UNCONNECTED_SHARE = 0.6  # unconnected parts count as this share of the longest path apart, plus one link
_MOST_LINKS_PER_BOX = 4  # that gain area. A denser picture would only get longer links
_LONGEST_STRAIGHT = 8  # links in a path, beyond which it folds
_HUB_LINKS = 6  # a box with more links gets a wider berth, so that their heads have room
_BERTH_PER_LINK = 1.0
_WIDEST_BERTH = 16

# How hard it searches. Each of these trades time for a tidier picture.
_MOST_STRESS_LAYOUTS = 16
_STRESS_BOXES = 400  # in all of them together, so that a large graph gets fewer
_RING_LAYOUTS = 40
_SMALL_FINALISTS = 5  # the rough layouts of a small graph that are refined. A large graph gets one
_TRIALS = 12  # places that are tried for a box in one move
_MOST_SWEEPS = 24  # in each of which every box gets a move
_MOST_WORK = 4e6  # sweeps · links · (links + boxes), with which the time grows. It comes to about two seconds
_MOST_SPREAD = 100  # beyond the rough layout. In a tangle, a box would otherwise flee far from the crossings
_SHORTEST_MOVE = 4  # one that is shorter would hardly show
_SCORE_DIGITS = 1  # rough layouts whose scores agree this far are taken for turned or mirrored copies

_BOXES_PER_RADIUS = 6  # on a ring: six boxes lie as far from each other as from the centre
_LEAST_RADIUS = 0.6  # of a ring, in spacings. It suits three boxes
_JITTER = 0.1  # in links. It parts the boxes that a start would put at one place

# Pushing boxes apart.
_TOLERATED_OVERLAP = 0.02  # the push fades with the overlap, and so would never quite remove it
_PUSH = 15  # in one round, for two boxes that lie on top of each other
_TIE_BREAK = 1e-3  # gives two boxes at one place a direction in which to part
_SHORTEST_OFFSET = 1e-9  # a box has no offset from itself, which must not divide by zero
_PATIENT_ROUNDS = 100  # after these the boxes count as jammed, and each round also enlarges the whole layout
_ENLARGEMENT = 1.01


def place(half_sizes: Mapping[str, Array], links: Sequence[Link]) -> dict[str, Box]:
    """Id -> Box, with linked boxes near each other, few crossings, and room between all."""
    numbers = {key: number for number, key in enumerate(half_sizes)}
    sizes = np.array(list(half_sizes.values()))
    graph: nx.Graph[int] = nx.empty_graph(len(numbers))
    pairs = [(numbers[start], numbers[end]) for start, end in links if start != end]
    graph.add_edges_from(pairs)
    edges = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    degrees = np.array([degree for _, degree in graph.degree])
    with_berths = sizes + np.clip(_BERTH_PER_LINK * (degrees - _HUB_LINKS), 0, _WIDEST_BERTH)[:, None]
    centres = np.zeros((1, 2))
    if len(graph) > 1:
        centres = _separated(_tidiest_layout(graph, edges, with_berths), with_berths)
    return {key: Box(centre, size) for key, centre, size in zip(numbers, centres, sizes, strict=True)}


def _tidiest_layout(graph: "nx.Graph[int]", edges: Indices, half_sizes: Array) -> Array:
    is_small = len(graph) <= _SMALL_GRAPH
    path_lengths = _path_lengths(graph)
    generator = np.random.default_rng(_SEED)

    shapes = [_stress_layout(graph, path_lengths, start) for start in _starts(path_lengths, generator)]
    spacing = max(_SMALL_SPACING if is_small else _LARGE_SPACING, _roomy_spacing(shapes[0], half_sizes, len(edges)))
    if is_small:
        shapes = _ring_layouts(len(graph), generator) + shapes
    candidates = [_separated(spacing * shape, half_sizes) for shape in shapes]

    untidiness = Untidiness(half_sizes, edges, path_lengths, spacing)
    by_score = {round(untidiness.total(centres), _SCORE_DIGITS): centres for centres in candidates}
    best_scores = sorted(by_score)[: _SMALL_FINALISTS if is_small else 1]
    sweeps = min(int(_MOST_WORK / (1 + len(edges) * (len(edges) + len(graph)))), _MOST_SWEEPS)
    reaches = np.geomspace(spacing, _SHORTEST_MOVE, sweeps)
    return min(
        (_refined(by_score[score], untidiness, reaches, generator) for score in best_scores), key=untidiness.total
    )


def _path_lengths(graph: "nx.Graph[int]") -> Array:
    """How many links lie between each two boxes. Where no path does, a finite length keeps the parts near.

    A long path counts for less, as if it were folded, so that a cascade does not become one endless row.
    """
    lengths = nx.floyd_warshall_numpy(graph)
    longest = lengths[np.isfinite(lengths)].max()
    lengths[np.isinf(lengths)] = longest * _UNCONNECTED_SHARE + 1
    return np.minimum(lengths, np.sqrt(_LONGEST_STRAIGHT * lengths))


def _ring_layouts(count: int, generator: np.random.Generator) -> list[Array]:
    """The boxes on a circle, in several random orders. A small, dense network is often clearest so."""
    angles = 2 * np.pi * np.arange(count) / count
    ring = max(_LEAST_RADIUS, count / _BOXES_PER_RADIUS) * np.column_stack([np.sin(angles), np.cos(angles)])
    return [generator.permutation(ring) for _ in range(_RING_LAYOUTS)]


def _starts(path_lengths: Array, generator: np.random.Generator) -> list[Array]:
    """The start of classical scaling, which leaves no twist in a long chain or ring, and then random ones."""
    count = len(path_lengths)
    centring = np.eye(count) - 1 / count
    variances, axes = np.linalg.eigh(-centring @ path_lengths**2 @ centring / 2)
    scaled = axes[:, -2:] * np.sqrt(np.maximum(variances[-2:], 0))
    first, *others = generator.normal(size=(np.clip(_STRESS_BOXES // count, 1, _MOST_STRESS_LAYOUTS), count, 2))
    return [scaled + _JITTER * first, *others]


def _stress_layout(graph: "nx.Graph[int]", path_lengths: Array, start: Array) -> Array:
    """Kamada and Kawai's layout, in which distances follow the lengths of paths. A typical link has length 1."""
    wanted = {box: dict(enumerate(row)) for box, row in enumerate(path_lengths)}
    positions = nx.kamada_kawai_layout(graph, wanted, dict(enumerate(start)))
    centres = np.array([positions[box] for box in graph])

    # Turn its longest extent to lie across the page.
    centres = centres - centres.mean(axis=0)
    centres = centres @ np.linalg.svd(centres, full_matrices=False).Vh.T

    distances = np.linalg.norm(centres[:, None] - centres, axis=2)
    are_neighbours = path_lengths == path_lengths[path_lengths > 0].min()
    return centres / np.median(distances[are_neighbours])


def _roomy_spacing(shape: Array, half_sizes: Array, link_count: int) -> float:
    """The factor that gives a shape the area which its boxes and links need, if it is taken for a disc."""
    box_area = np.prod(2 * half_sizes + CLEARANCE, axis=1).mean()
    area = 2 * np.pi * np.mean(np.sum(shape**2, axis=1))
    link_count = min(link_count, _MOST_LINKS_PER_BOX * len(shape))
    return float(np.sqrt(box_area * (len(shape) + _ROOM_PER_LINK * link_count) / area))


def _separated(centres: Array, half_sizes: Array) -> Array:
    """Push the boxes apart until each has its clearance."""
    room = room_needed(half_sizes)
    numbers = np.arange(len(centres))
    tie_breaks = (numbers[:, None] - numbers)[..., None] * _TIE_BREAK
    own_overlap = np.eye(len(centres))
    for rounds in itertools.count():
        offsets = centres[:, None] - centres + tie_breaks
        lacking = overlaps(offsets, room) - own_overlap
        if lacking.max() <= _TOLERATED_OVERLAP:
            break
        pushed, pushing = np.nonzero(lacking > 0)
        apart = offsets[pushed, pushing]
        directions = apart / np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), _SHORTEST_OFFSET)
        centres = centres.copy()
        np.add.at(centres, pushed, _PUSH * directions * lacking[pushed, pushing, None])
        if rounds > _PATIENT_ROUNDS:
            centres = centres * _ENLARGEMENT
    return centres


def _refined(centres: Array, untidiness: Untidiness, reaches: Array, generator: np.random.Generator) -> Array:
    """Move each box in turn to the tidiest of some random places, within ever shorter reach."""
    centres = centres.copy()
    low, high = centres.min(axis=0) - _MOST_SPREAD, centres.max(axis=0) + _MOST_SPREAD
    for reach in reaches:
        for box in generator.permutation(len(centres)).tolist():
            trials = centres[box] + reach * generator.normal(size=(_TRIALS, 2))
            trials[((trials < low) | (trials > high)).any(axis=1)] = centres[box]
            trials[0] = centres[box]  # it may stay
            centres[box] = trials[untidiness.of_box(centres, box, trials).argmin()]
    return centres
