"""How untidy a layout is. Links count as straight lines.

Boxes are numbered here: `centres` and `half_sizes` have a row (x, y) for each, and `edges` has a pair of numbers for
each link. A point is held as the complex number x + iy, so that `a.conj() * b` has the dot product of two vectors as
its real part, and their cross product as its imaginary part.
"""

import numpy as np
from numpy.typing import NDArray

from morinet.numerics.arrays import Array, Indices

_Points = NDArray[np.complex128]

CLEARANCE = np.array([30, 26])  # between boxes, across and upwards. An arrow must fit in it

# What each kind of untidiness costs. Only the ratios matter, and they are a matter of taste.
_CROSSING_COST = 1.0
_GRAZING_COST = 8
_NARROW_ANGLE_COST = 10
_CROWDING_COST = 40
_STRAIN_COST = 8
_LENGTH_COST = 1.5  # for long links. It keeps a box near its partners in a large graph
_LONG_LINK = 1.6  # in ideal lengths. A dense cluster cannot do with shorter ones
_GRAZING_MARGIN = 16  # a link that passes closer than this to another box may seem to end there
_NARROW_ANGLE = np.radians(53)  # two links at one box are hard to tell apart below this. A hub must do with less
_TOUCHING = 1e-6  # links that only share an end must not count as crossing through rounding errors
_SHORTEST = 1e-9  # keeps two boxes at one place from dividing by zero


def room_needed(half_sizes: Array) -> Array:
    """For each two boxes, how far apart their centres must be: either across, or else upwards."""
    return half_sizes[:, None] + half_sizes + CLEARANCE


def overlaps(offsets: Array, room: Array) -> Array:
    """For each two boxes, the share of the room between them that is lacking. It is negative if they have more."""
    shares = np.abs(offsets) / room
    return 1 - np.maximum(shares[..., 0], shares[..., 1])


class Untidiness:
    """The score of a layout, box by box, so that a move costs time only for what it changes."""

    def __init__(self, half_sizes: Array, edges: Indices, path_lengths: Array, spacing: float) -> None:
        self._edges = edges
        self._padded_sizes = half_sizes + _GRAZING_MARGIN
        self._room_needed = room_needed(half_sizes)
        self._spacing = spacing
        self._ideal_distances = spacing * path_lengths
        self._line_counts = np.zeros((len(half_sizes),) * 2)  # between each two boxes. Opposite links make two
        np.add.at(self._line_counts, (edges, edges[:, ::-1]), 1)
        self._are_linked = self._line_counts > 0
        widest_angles = 2 * np.pi / np.maximum(self._are_linked.sum(axis=1), 1)
        self._narrow_cosines = np.cos(np.minimum(widest_angles, _NARROW_ANGLE))
        self._angle_weights = np.minimum(widest_angles / _NARROW_ANGLE, 1) ** 2

    def total(self, centres: Array) -> float:
        """The score of a whole layout."""
        return float(sum(self.of_box(centres, box, centres[[box]])[0] for box in range(len(centres))))

    def of_box(self, centres: Array, box: int, trials: Array) -> Array:
        """What one box adds to the score at each of some places, while all others stay."""
        points = centres[:, 0] + 1j * centres[:, 1]
        places = trials[:, 0] + 1j * trials[:, 1]
        others = np.flatnonzero(np.arange(len(centres)) != box)
        partners = np.flatnonzero(self._are_linked[box])
        starts, ends = points[self._edges[(self._edges != box).all(axis=1)].T]  # of the links of other boxes

        own_grazing = _depths(places[:, None, None], points[partners, None], points[others], self._padded_sizes[others])
        own_grazing *= partners[:, None] != others
        other_grazing = _depths(starts, ends, places[:, None], self._padded_sizes[box])
        crowding = np.maximum(overlaps(trials[:, None] - centres[others], self._room_needed[box, others]), 0)
        stretch = np.abs(places[:, None] - points[others]) / self._ideal_distances[box, others] - 1
        crossings = _crossings(places, points[partners], starts, ends) @ self._line_counts[box, partners]
        lengths = np.abs(places[:, None] - points[partners]) / self._spacing
        return (
            _CROSSING_COST * crossings
            + _GRAZING_COST * (own_grazing.sum(axis=(1, 2)) + other_grazing.sum(axis=1))
            + _NARROW_ANGLE_COST * self._narrow_angles(points, box, places, partners)
            + _CROWDING_COST * max(len(partners), 1) * crowding.sum(axis=1)
            + _STRAIN_COST / len(centres) * np.sum(stretch**2, axis=1)
            + _LENGTH_COST * np.sum(np.maximum(lengths**2 - _LONG_LINK**2, 0), axis=1)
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
    return vectors / np.maximum(np.abs(vectors), _SHORTEST)


def _crossings(places: _Points, partners: _Points, starts: _Points, ends: _Points) -> Array:
    """How many links cross those from each place to each partner. Two do if each has its ends astride the other."""
    chords = (ends - starts).conj()
    place_sides = (chords * (places[:, None] - starts)).imag  # [place, link]
    partner_sides = (chords * (partners[:, None] - starts)).imag  # [partner, link]
    place, partner, link = np.nonzero(place_sides[:, None] * partner_sides < -_TOUCHING)
    origins = places[place]
    own = (partners[partner] - origins).conj()
    crosses = (own * (starts[link] - origins)).imag * (own * (ends[link] - origins)).imag < -_TOUCHING
    counts = np.bincount(place * len(partners) + partner, crosses, len(places) * len(partners))
    return counts.reshape(len(places), len(partners)).astype(float)


def _depths(starts: _Points, ends: _Points, centres: _Points, half_sizes: Array) -> Array:
    """How deeply links run through boxes, from 0 to 1. The arguments are broadcast against each other."""
    # In these units, each box is a circle of radius 1.
    width, height = half_sizes.T
    chord_x, chord_y = (ends - starts).real / width, (ends - starts).imag / height
    x, y = (centres - starts).real / width, (centres - starts).imag / height
    nearest_share = np.clip((x * chord_x + y * chord_y) / (chord_x**2 + chord_y**2 + _SHORTEST), 0, 1)
    return np.maximum(1 - np.sqrt((x - nearest_share * chord_x) ** 2 + (y - nearest_share * chord_y) ** 2), 0)
