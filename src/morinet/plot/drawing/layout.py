"""Where the boxes of a graph go. The search is random but seeded, so one graph always gives one picture.

It makes rough layouts, by Kamada and Kawai's stress minimisation or on a ring, and removes their overlaps. The best is
refined by a random local search, on a cost that counts crossings, narrow angles and the like. Links count as straight.

Boxes are numbered here: `centres` and `half_sizes` have a row (x, y) for each, and `edges` has a pair of numbers for
each link. In the cost, a point is held as the complex number x + iy, so that `a.conj() * b` has the dot product of two
vectors as its real part, and their cross product as its imaginary part.
"""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from morinet._types import Link
from morinet.numerics.arrays import Array, Indices
from morinet.plot.drawing.geometry import Box

_Points = NDArray[np.complex128]

_CLEARANCE = np.array([30, 26])  # between boxes, across and upwards. An arrow must fit in it
_MIN_DISTANCE = 1e-9  # keeps two boxes at one place from dividing by zero


@dataclass(frozen=True)
class _SearchOptions:
    """How hard the search for a layout tries. Most of these trade time for a tidier picture."""

    max_stress_layouts: int = 16
    stress_boxes: int = 400  # in all of them together, so that a large graph gets fewer
    ring_layouts: int = 40
    finalists: int = 5  # the rough layouts of a small graph that are refined. A large graph gets one
    trials: int = 12  # places that are tried for a box in one move
    max_sweeps: int = 24  # in each of which every box gets a move
    max_work: float = 4e6  # sweeps · links · (links + boxes), with which the time grows. It comes to about two seconds
    max_spread: float = 100  # beyond the rough layout. In a tangle, a box would otherwise flee far from the crossings
    min_move: float = 4  # one that is shorter would hardly show


_SEARCH = _SearchOptions()


def place(half_sizes: Mapping[str, Array], links: Sequence[Link]) -> dict[str, Box]:
    """Id -> Box, with linked boxes near each other, few crossings, and room between all."""
    numbers = {key: number for number, key in enumerate(half_sizes)}
    sizes = np.array(list(half_sizes.values()))
    graph: nx.Graph[int] = nx.empty_graph(len(numbers))
    pairs = [(numbers[start], numbers[end]) for start, end in links if start != end]
    graph.add_edges_from(pairs)
    edges = np.array(pairs, dtype=np.intp).reshape(-1, 2)
    degrees = np.array([degree for _, degree in graph.degree])
    # A box with many links gets a wider berth, so that their heads have room.
    with_berths = sizes + np.clip(degrees - 6.0, 0, 16)[:, None]
    centres = np.zeros((1, 2))
    if len(graph) > 1:
        centres = _separated(_best_layout(graph, edges, with_berths), with_berths)
    return {key: Box(centre, size) for key, centre, size in zip(numbers, centres, sizes, strict=True)}


def _best_layout(graph: "nx.Graph[int]", edges: Indices, half_sizes: Array) -> Array:
    is_small = len(graph) <= 9  # then there is room for wider spacing, and time for a wider search
    path_lengths = _path_lengths(graph)
    generator = np.random.default_rng(0)

    shapes = [_stress_layout(graph, path_lengths, start) for start in _starts(path_lengths, generator)]
    # The ideal distance between two linked boxes, which grows if the picture would be crowded.
    spacing = max(115 if is_small else 95, _roomy_spacing(shapes[0], half_sizes, len(edges)))
    if is_small:
        shapes = _ring_layouts(len(graph), generator) + shapes
    candidates = [_separated(spacing * shape, half_sizes) for shape in shapes]

    cost = _LayoutCost(half_sizes, edges, path_lengths, spacing)
    # Layouts whose rounded costs agree are taken for turned or mirrored copies.
    by_cost = {round(cost.total(centres), 1): centres for centres in candidates}
    lowest_costs = sorted(by_cost)[: _SEARCH.finalists if is_small else 1]
    sweeps = min(int(_SEARCH.max_work / (1 + len(edges) * (len(edges) + len(graph)))), _SEARCH.max_sweeps)
    reaches = np.geomspace(spacing, _SEARCH.min_move, sweeps)
    return min((_refined(by_cost[rough], cost, reaches, generator) for rough in lowest_costs), key=cost.total)


def _path_lengths(graph: "nx.Graph[int]") -> Array:
    """How many links lie between each two boxes. Where no path does, a finite length keeps the parts near.

    A long path counts for less, as if it were folded, so that a cascade does not become one endless row.
    """
    lengths = nx.floyd_warshall_numpy(graph)
    longest = lengths[np.isfinite(lengths)].max()
    lengths[np.isinf(lengths)] = longest * 0.6 + 1  # a fraction of the longest path, plus one link
    return np.minimum(lengths, np.sqrt(8 * lengths))  # it folds beyond eight links


def _ring_layouts(count: int, generator: np.random.Generator) -> list[Array]:
    """The boxes on a circle, in several random orders. A small, dense network is often clearest so."""
    angles = 2 * np.pi * np.arange(count) / count
    # Six boxes lie as far from each other as from the centre. The smallest radius suits three.
    ring = max(0.6, count / 6) * np.column_stack([np.sin(angles), np.cos(angles)])
    return [generator.permutation(ring) for _ in range(_SEARCH.ring_layouts)]


def _starts(path_lengths: Array, generator: np.random.Generator) -> list[Array]:
    """The start of classical scaling, which leaves no twist in a long chain or ring, and then random ones."""
    count = len(path_lengths)
    centring = np.eye(count) - 1 / count
    variances, axes = np.linalg.eigh(-centring @ path_lengths**2 @ centring / 2)
    scaled = axes[:, -2:] * np.sqrt(np.maximum(variances[-2:], 0))
    layouts = np.clip(_SEARCH.stress_boxes // count, 1, _SEARCH.max_stress_layouts)
    first, *others = generator.normal(size=(layouts, count, 2))
    return [scaled + 0.1 * first, *others]  # the jitter parts boxes that would start at one place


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
    box_area = np.prod(2 * half_sizes + _CLEARANCE, axis=1).mean()
    area = 2 * np.pi * np.mean(np.sum(shape**2, axis=1))
    link_count = min(link_count, 4 * len(shape))  # a denser picture would only get longer links
    return float(np.sqrt(box_area * (len(shape) + 0.55 * link_count) / area))  # a link needs about half a box


def _separated(centres: Array, half_sizes: Array) -> Array:
    """Push the boxes apart until each has its clearance."""
    room = _room_needed(half_sizes)
    numbers = np.arange(len(centres))
    tie_breaks = (numbers[:, None] - numbers)[..., None] * 1e-3  # a direction in which boxes at one place part
    own_overlap = np.eye(len(centres))
    for rounds in itertools.count():
        offsets = centres[:, None] - centres + tie_breaks
        lacking = _overlaps(offsets, room) - own_overlap
        if lacking.max() <= 0.02:  # the push fades with the overlap, and so would never quite remove it
            break
        pushed, pushing = np.nonzero(lacking > 0)
        apart = offsets[pushed, pushing]
        directions = apart / np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), _MIN_DISTANCE)
        centres = centres.copy()
        np.add.at(centres, pushed, 15 * directions * lacking[pushed, pushing, None])
        if rounds > 100:  # the boxes are jammed, so the whole layout grows too
            centres = centres * 1.01
    return centres


def _refined(centres: Array, cost: "_LayoutCost", reaches: Array, generator: np.random.Generator) -> Array:
    """Move each box in turn to the best of some random places, within ever shorter reach."""
    centres = centres.copy()
    low, high = centres.min(axis=0) - _SEARCH.max_spread, centres.max(axis=0) + _SEARCH.max_spread
    for reach in reaches:
        for box in generator.permutation(len(centres)).tolist():
            trials = centres[box] + reach * generator.normal(size=(_SEARCH.trials, 2))
            trials[((trials < low) | (trials > high)).any(axis=1)] = centres[box]
            trials[0] = centres[box]  # it may stay
            centres[box] = trials[cost.of_box(centres, box, trials).argmin()]
    return centres


# The cost of a layout


def _room_needed(half_sizes: Array) -> Array:
    """For each two boxes, how far apart their centres must be: either across, or else upwards."""
    return half_sizes[:, None] + half_sizes + _CLEARANCE


def _overlaps(offsets: Array, room: Array) -> Array:
    """For each two boxes, the fraction of the room between them that is lacking. It is negative if they have more."""
    fractions = np.abs(offsets) / room
    return 1 - np.maximum(fractions[..., 0], fractions[..., 1])


class _LayoutCost:
    """The cost of a layout, box by box, so that a move costs time only for what it changes."""

    def __init__(self, half_sizes: Array, edges: Indices, path_lengths: Array, spacing: float) -> None:
        self._edges = edges
        self._padded_sizes = half_sizes + 16  # a link that passes closer may seem to end there
        self._room_needed = _room_needed(half_sizes)
        self._spacing = spacing
        self._ideal_distances = spacing * path_lengths
        self._line_counts = np.zeros((len(half_sizes),) * 2)  # between each two boxes. Opposite links make two
        np.add.at(self._line_counts, (edges, edges[:, ::-1]), 1)
        self._are_linked = self._line_counts > 0
        widest_angles = 2 * np.pi / np.maximum(self._are_linked.sum(axis=1), 1)
        narrow_angle = np.radians(53)  # two links at one box are hard to tell apart below this. A hub must do with less
        self._narrow_cosines = np.cos(np.minimum(widest_angles, narrow_angle))
        self._angle_weights = np.minimum(widest_angles / narrow_angle, 1) ** 2

    def total(self, centres: Array) -> float:
        """The cost of a whole layout."""
        return float(sum(self.of_box(centres, box, centres[[box]])[0] for box in range(len(centres))))

    def of_box(self, centres: Array, box: int, trials: Array) -> Array:
        """What one box adds to the cost at each of some places, while all others stay."""
        points = centres[:, 0] + 1j * centres[:, 1]
        places = trials[:, 0] + 1j * trials[:, 1]
        others = np.flatnonzero(np.arange(len(centres)) != box)
        partners = np.flatnonzero(self._are_linked[box])
        starts, ends = points[self._edges[(self._edges != box).all(axis=1)].T]  # of the links of other boxes

        own_grazing = _depths(places[:, None, None], points[partners, None], points[others], self._padded_sizes[others])
        own_grazing *= partners[:, None] != others
        other_grazing = _depths(starts, ends, places[:, None], self._padded_sizes[box])
        crowding = np.maximum(_overlaps(trials[:, None] - centres[others], self._room_needed[box, others]), 0)
        stretch = np.abs(places[:, None] - points[others]) / self._ideal_distances[box, others] - 1
        crossings = _crossings(places, points[partners], starts, ends) @ self._line_counts[box, partners]
        lengths = np.abs(places[:, None] - points[partners]) / self._spacing
        # Long links; a dense cluster needs some slack.
        # Only the ratios of these weights matter, and they are a matter of taste.
        return (
            1.0 * crossings
            + 8 * (own_grazing.sum(axis=(1, 2)) + other_grazing.sum(axis=1))
            + 10 * self._narrow_angles(points, box, places, partners)
            + 40 * max(len(partners), 1) * crowding.sum(axis=1)
            + 8 / len(centres) * np.sum(stretch**2, axis=1)
            + 1.5 * np.sum(np.maximum(lengths**2 - 1.6**2, 0), axis=1)  # it keeps a box near its partners
        )

    def _narrow_angles(self, points: _Points, box: int, places: _Points, partners: Indices) -> Array:
        """How nearly the box's links run along each other, and along the other links of its partners."""
        outward = _unit(points[partners] - places[:, None])  # [place, partner]
        first, second = np.nonzero(partners[:, None] < partners)
        at_box = self._narrowness(box, outward[:, first], outward[:, second])

        via, beyond = np.nonzero(self._are_linked[partners] & (np.arange(len(points)) != box))
        onward = _unit(points[beyond] - points[partners[via]])
        return at_box + self._narrowness(partners[via], -outward[:, via], onward)

    def _narrowness(self, apex: int | Indices, first: _Points, second: _Points) -> Array:
        """Summed over pairs of directions from a box, each of which adds up to 1."""
        limit = self._narrow_cosines[apex]
        excess = np.maximum((first.conj() * second).real - limit, 0) / (1 - limit)
        return np.sum(self._angle_weights[apex] * excess**2, axis=1)


def _unit(vectors: _Points) -> _Points:
    return vectors / np.maximum(np.abs(vectors), _MIN_DISTANCE)


def _crossings(places: _Points, partners: _Points, starts: _Points, ends: _Points) -> Array:
    """How many links cross those from each place to each partner. Two do if each has its ends astride the other."""
    chords = (ends - starts).conj()
    place_sides = (chords * (places[:, None] - starts)).imag  # [place, link]
    partner_sides = (chords * (partners[:, None] - starts)).imag  # [partner, link]
    touching = 1e-6  # links that only share an end must not count as crossing through rounding errors
    place, partner, link = np.nonzero(place_sides[:, None] * partner_sides < -touching)
    origins = places[place]
    own = (partners[partner] - origins).conj()
    crosses = (own * (starts[link] - origins)).imag * (own * (ends[link] - origins)).imag < -touching
    counts = np.bincount(place * len(partners) + partner, crosses, len(places) * len(partners))
    return counts.reshape(len(places), len(partners)).astype(float)


def _depths(starts: _Points, ends: _Points, centres: _Points, half_sizes: Array) -> Array:
    """How deeply links run through boxes, from 0 to 1. The arguments are broadcast against each other."""
    # In these units, each box is a circle of radius 1.
    width, height = half_sizes.T
    chord_x, chord_y = (ends - starts).real / width, (ends - starts).imag / height
    x, y = (centres - starts).real / width, (centres - starts).imag / height
    nearest = np.clip((x * chord_x + y * chord_y) / (chord_x**2 + chord_y**2 + _MIN_DISTANCE), 0, 1)
    return np.maximum(1 - np.sqrt((x - nearest * chord_x) ** 2 + (y - nearest * chord_y) ** 2), 0)
