"""A run and its Jacobian as polynomials. Cells are cut, and the run is made again, until these fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from morinet._deadline import check_time
from morinet.dynamics.course import Course
from morinet.dynamics.paths.gaps import Gap, gap_around
from morinet.dynamics.slopes import slopes_along
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.numerics.linear_algebra.scales import safe_levels
from morinet.numerics.piecewise import DEGREE, Cells, Piecewise

_FIRST_CELLS = 32  # over the whole run
FEWEST_STEPS = 200  # of the solver, so that it does not step over a pulse
_NARROWEST = 1e-7  # the share of the run below which no cell is cut, since a kink or a jump would never fit
_NARROWEST_ON_CLOCK = 1e-11  # nor below this share of the time, so that its nodes stay distinct
_MOST_PARTS = 8  # into which a cell is cut at once
_LOOSEST = 1e-3  # a narrow cell matters less, and so may fit worse in proportion, up to this share
_MOST_NUMBERS = 6e7  # in the samples, which then take half a gigabyte
_MOST_CELLS = 20_000  # enough for some hundreds of oscillations
_JUMP = 1e-3  # a law jumps if within a narrowest cell it changes by this share of its largest value
_ALL_AT_ONCE = 0.9  # and if this share of the change lies between two neighbouring nodes
_SELDOM = 1e-3  # a derivative may be infinite for this share of the run, as a root is where a level starts from zero


class Samples(NamedTuple):
    """A run on some cells."""

    states: Piecewise
    scale: Array  # a size for each level, which a solver's tolerances can rely on
    jacobian: Piecewise  # its entries at `Symbolic.first.positions`, for levels in units of the scale
    switching: Piecewise  # the rate laws that may jump. Neither the levels nor J need show it
    is_rough: Mask  # which cells do not fit, and are too narrow to cut


class Piece(NamedTuple):
    """The part of a run between two gaps."""

    course: Course  # at its start
    end: float


def sample(pieces: Sequence[Piece], tolerance: float) -> Samples:
    """The pieces of a run. Their courses stay put."""
    course, end = pieces[0].course, pieces[-1].end
    duration = end - course.time
    cells = Cells(np.array([piece.course.time for piece in pieces]), np.array([piece.end for piece in pieces]))
    cells = cells.split(np.ceil(cells.widths * (_FIRST_CELLS / duration) - _NARROWEST).astype(np.intp).clip(1))
    narrowest = max(_NARROWEST * duration, _NARROWEST_ON_CLOCK * max(abs(course.time), abs(end)))
    while True:
        check_time()
        states, scale, jacobian = _sample_once(pieces, cells)
        allowed = np.clip(tolerance * duration / (_FIRST_CELLS * cells.widths), tolerance, max(tolerance, _LOOSEST))
        switching = _switching_laws(course.system, states)
        of_laws = (switching.errors / (np.abs(switching.samples).max(axis=(0, 1)) + TINY)).max(axis=1, initial=0.0)
        excess = np.maximum(_misfits(states, scale, jacobian, duration), of_laws) / allowed
        is_cut = (excess > 1) & (cells.widths > narrowest)
        if not is_cut.any():
            return Samples(states, scale, jacobian, switching, excess > 1)
        parts = np.clip(np.ceil(excess ** (1 / (DEGREE - 1))) + 1, 2, _MOST_PARTS)
        cells = cells.split(np.where(is_cut, parts, 1).astype(np.intp))
        numbers = cells.nodes.size * (states.samples.shape[-1] + jacobian.samples.shape[-1])
        if len(cells) > _MOST_CELLS or numbers > _MOST_NUMBERS:
            raise ModelError(
                f"The run of {course.system.network.name} changes too often to be followed in detail over the time "
                f"{duration:g}. Take a shorter run, or look for a law that switches back and forth."
            )


def run_through(course: Course, times: Array, max_step: float | None = None) -> Array:
    """The states of a fork of the course at some times that never fall, in the shape of those with one more axis."""
    distinct, place = np.unique(times.ravel(), return_inverse=True)
    rows = course.copy().advance(distinct, max_step or (distinct[-1] - course.time) / FEWEST_STEPS or np.inf)
    return rows[place].reshape(*times.shape, -1)


def _sample_once(pieces: Sequence[Piece], cells: Cells) -> tuple[Piecewise, Array, Piecewise]:
    system = pieces[0].course.system
    first = system.symbolic.first
    by_piece = np.split(cells.nodes, np.searchsorted(cells.lows, [piece.course.time for piece in pieces[1:]]))
    max_step = cells.widths.sum() / FEWEST_STEPS
    runs = zip(pieces, by_piece, strict=True)
    states = np.concatenate([run_through(piece.course.ignoring_events(), nodes, max_step) for piece, nodes in runs])
    scale = safe_levels(np.abs(states).max(axis=(0, 1)))
    slopes = slopes_along(first.values, system, states.reshape(-1, system.size), cells.nodes.ravel(), scale)
    is_infinite = np.isnan(slopes)
    is_infinite[:, system.is_discrete[first.by.ravel()]] = False  # no disturbance reaches a flag
    lasting = cells.weights.ravel() @ is_infinite > _SELDOM * cells.widths.sum()
    if lasting.any():
        which = int(np.argmax(lasting))
        raise ModelError(
            f"The derivative of {system.title(first.fluxes[which])} by {system.label(first.by[which, 0])} "
            "is infinite or undefined along this run. Smooth that law, or start with the level above zero."
        )
    rows, columns = first.positions.T
    entries = first.assemble(system.entries, np.nan_to_num(slopes)) * (scale[columns] / scale[rows])
    return Piecewise(cells, states), scale, Piecewise(cells, entries.reshape(*cells.nodes.shape, len(rows)))


def _switching_laws(system: System, states: Piecewise) -> Piecewise:
    chosen, nodes = system.symbolic.with_switches, states.cells.nodes
    laws = np.zeros((*nodes.shape, len(chosen)))
    for place in np.ndindex(nodes.shape if chosen else (0,)):
        laws[place] = system.fluxes(system.clipped(states.samples[place]), float(nodes[place]))[chosen]
    return Piecewise(states.cells, np.nan_to_num(laws))


def _misfits(states: Piecewise, scale: Array, jacobian: Piecewise, duration: float) -> Array:
    """The largest relative error in each cell. An entry that is too small to act within the run needs no digits."""
    sizes = np.abs(jacobian.samples)
    usual = (Piecewise(jacobian.cells, sizes).integrals + 1) / duration
    of_jacobian = (jacobian.errors / (sizes.max(axis=1) + usual)).max(axis=1, initial=0.0)
    return np.maximum((states.errors / scale).max(axis=1), of_jacobian)


def threshold_gaps(course: Course, samples: Samples) -> list[Gap]:
    """The gaps for the rough cells in which a rate law jumps, because a level has passed a threshold."""
    cells, laws = samples.states.cells, samples.switching.samples
    changes = np.abs(np.diff(laws, axis=1))
    is_large = changes.max(axis=1) > _JUMP * np.abs(laws).max(axis=(0, 1))
    jumps = samples.is_rough & (is_large & (changes.max(axis=1) > _ALL_AT_ONCE * changes.sum(axis=1))).any(axis=1)
    return [
        gap_around(course, cells.nodes[i].mean(), samples.states.samples[i, 0], cells.widths.sum(), 2 * cells.widths[i])
        for i in np.flatnonzero(jumps)
    ]
