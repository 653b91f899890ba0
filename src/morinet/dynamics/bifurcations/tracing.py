"""Tracing a bifurcation diagram.

All steady states are searched for at some values of the parameter. They set the scales, and each one that is on no
known curve starts a new one, which `numerics.continuation` follows. If a special point then turns out to lie far
nearer to zero than any search, it is all done again with searches down to there.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from morinet.dynamics.attractors.all_states import all_states
from morinet.dynamics.attractors.multistart.fixed_points import Doubt
from morinet.dynamics.bifurcations.diagram import Branch, Diagram, SpecialPoint, system_at
from morinet.dynamics.steady.state import SteadyState, linearisation_of
from morinet.dynamics.system import System
from morinet.errors import ModelError, listing, warn
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.continuation.branch_switching import Curves
from morinet.numerics.continuation.problem import Coordinates, Family, Point, spans_decades
from morinet.numerics.continuation.pseudo_arclength import correct
from morinet.numerics.linear_algebra.scales import typical_levels


@dataclass(frozen=True)
class _TracingOptions:
    """Where to search for the states from which curves start."""

    searches: int = 9  # values of the parameter. A closed curve that lies between two of them is missed
    starts: int = 16  # for each search; few, since a curve need only be found at one of the values
    detuning: float = 1.0137  # moves a search off the round values at which special points tend to lie

    # The *detail* is the smallest size of the parameter at which something is expected to happen.
    min_detail: float = 1e-12  # the model's own value adds searches down to this fraction of their spacing
    floor_ratio: float = 10  # where the bounds hold zero, the scale is logarithmic down to this far below the detail
    refinement_ratio: float = 100  # a special point this much nearer to zero than the detail calls for a finer pass
    zero_rtol: float = 1e-8  # unless it is within this fraction of the detail, which is zero to its accuracy
    max_passes: int = 3  # each traces the whole diagram again


_OPTIONS = _TracingOptions()


class _Searched(NamedTuple):
    """The search at one value of the parameter."""

    value: float
    states: list[SteadyState]
    doubt: Doubt | None


class _Traced(NamedTuple):
    curves: Curves
    gaps: list[float]  # values of the parameter at which some state could not be followed
    searches: list[_Searched]


def trace_diagram(
    network: Network, parameter: str, bounds: tuple[float, float], seeds: Sequence[SteadyState]
) -> Diagram:
    """The diagram between rising bounds. `seeds` are known states within them, from which curves start too."""
    # Wide bounds can hide the decades near zero. The model's own value, or a special point, shows that they matter.
    detail = _spacing(bounds)
    own_size = abs(definition_of(network).values[parameter])
    if own_size > 0:
        detail = min(detail, max(own_size, _OPTIONS.min_detail * detail))
    for _ in range(_OPTIONS.max_passes):
        curves, gaps, searches = _trace(network, parameter, bounds, seeds, detail)
        special_points = _special_points(curves)
        sizes = [abs(point.value) for point in special_points]
        hidden = [size for size in sizes if _OPTIONS.zero_rtol * detail < size < detail / _OPTIONS.refinement_ratio]
        if not hidden or spans_decades(bounds):
            break
        detail = min(hidden)

    diagram = Diagram(network, parameter, curves.family.coordinates, _branches(curves), special_points)
    if gaps:
        values = dict.fromkeys(f"{value:.4g}" for value in sorted(gaps))
        warn(
            f"The steady states near {network.label(parameter)} = {listing(values, max_shown=4)} could not be "
            "followed to the end, so the diagram may have gaps. They are degenerate, or a rate law has a kink on the "
            "way."
        )
    _warn_if_incomplete(diagram, network.label(parameter), searches)
    return diagram


def _warn_if_incomplete(diagram: Diagram, label: str, searches: list[_Searched]) -> None:
    """Pass on the first doubt of a search, unless curves from other values have supplied the states that it lacked."""
    for value, states, doubt in searches:
        if doubt is None:
            continue
        if doubt.is_cut_short or sum(branch.covers(value) for branch in diagram.branches) <= len(states):
            warn(
                f"The diagram may lack some steady states. At {label} = {value:.4g}, {doubt.cause}. "
                "Use steady_states at that value for a longer search."
            )
            return


def _trace(
    network: Network, parameter: str, bounds: tuple[float, float], seeds: Sequence[SteadyState], detail: float
) -> _Traced:
    """Search, choose the scales, and follow the curves, for one level of detail."""
    low, high = bounds
    searches, errors = _search(network, parameter, _search_values(bounds, detail))
    groups = [search.states for search in searches if search.states]
    states = [*seeds, *itertools.chain(*groups)]
    if not states and errors:
        raise errors[0]
    if not states:
        raise ModelError(f"No steady state was found for {network.label(parameter)} from {low:g} to {high:g}.")
    holds_zero = low <= 0 <= high
    parameter_floor = detail / _OPTIONS.floor_ratio if holds_zero else min(abs(low), abs(high))
    coordinates = Coordinates(bounds, _lowest_typical_levels(groups or [states]), parameter_floor)
    family = Family(partial(system_at, network, parameter), coordinates, System(network).is_species)
    return _Traced(*_follow(family, parameter, states), searches)


def _spacing(bounds: tuple[float, float]) -> float:
    low, high = bounds
    return (high - low) / (_OPTIONS.searches - 1)


def _search_values(bounds: tuple[float, float], detail: float) -> list[float]:
    """Even steps between the bounds, and one in each decade that those pass over, down to `detail`."""
    low, high = bounds
    fractions = np.linspace(0, 1, _OPTIONS.searches)[1:-1] * _OPTIONS.detuning
    if spans_decades(bounds):
        return [low, *(low * (high / low) ** fractions).tolist(), high]
    even = [low, *(low + (high - low) * fractions).tolist(), high]
    decades = math.ceil(math.log10(_spacing(bounds) / detail))
    near_zero = [sign * _OPTIONS.detuning * detail * 10.0**decade for decade in range(decades) for sign in (-1, 1)]
    return even + [value for value in near_zero if low < value < high]


def _search(network: Network, parameter: str, values: list[float]) -> tuple[list[_Searched], list[ModelError]]:
    """The searches at some values, and the errors of those that fail."""
    searches = []
    errors = []
    for seed, value in enumerate(values):
        try:
            system = system_at(network, parameter, value)
            searches.append(_Searched(value, *all_states(system, system.start(), _OPTIONS.starts, seed)))
        except ModelError as error:
            errors.append(error)
    return searches, errors


def _lowest_typical_levels(groups: list[list[SteadyState]]) -> Array:
    """For each species, the lowest over the groups of its highest level, so that wide bounds hide no detail.

    A degenerate state is left out if it can be, since its small levels may be rounding errors.
    """
    regular = [[state for state in group if not state.degenerate] for group in groups]
    if any(regular):
        groups = [group for group in regular if group]
    highest = np.array([np.abs([state.values for state in group]).max(axis=0) for group in groups])
    lowest = np.where(highest > 0, highest, np.inf).min(axis=0)
    return typical_levels(np.where(np.isfinite(lowest), lowest, 0.0))


def _follow(family: Family, parameter: str, states: list[SteadyState]) -> tuple[Curves, list[float]]:
    """Trace the curve through each state that is on none yet. It also gives the values at which that failed."""
    coordinates = family.coordinates
    curves = Curves(family)
    gaps = []
    has_curve = False
    # A curve is best started far from its special points, where no eigenvalue is small.
    for state in sorted(states, key=_slowest_rate, reverse=True):
        value = definition_of(state.network).values[parameter]
        position = coordinates.position(value, state.values)
        if curves.holds(position):
            continue
        is_singular = linearisation_of(state).spectrum.neutral > 0
        start = None if is_singular else correct(family, position, coordinates.parameter_axis())
        if start is not None and np.abs(start.position - position).max() < 1e-2:  # or it was not on that curve
            curves.add(start)
            has_curve = True
        elif not (has_curve and state.degenerate):  # a continuum at one value is no gap in a curve
            gaps.append(value)
    return curves, gaps + [coordinates.value(end.parameter) for end in curves.loose_ends]


def _slowest_rate(state: SteadyState) -> float:
    return np.abs(linearisation_of(state).spectrum.values).min(initial=np.inf)


def _special_points(curves: Curves) -> list[SpecialPoint]:
    coordinates = curves.family.coordinates
    return [
        SpecialPoint(point.kind, coordinates.value(point.parameter), coordinates.levels(point.position))
        for point in curves.special_points
        if point.kind is not None
    ]


def _branches(curves: Curves) -> list[Branch]:
    """The pieces of the curves, by the value at which they start, and then by their mean levels."""
    coordinates = curves.family.coordinates

    def order(branch: Branch) -> tuple[float, list[float]]:
        # Starts that differ only by rounding count as equal.
        return round(coordinates.scaled(branch.values[0]), 6), branch.levels.mean(axis=0).tolist()

    return sorted((_branch(coordinates, piece) for piece in curves.pieces()), key=order)


def _branch(coordinates: Coordinates, piece: list[Point]) -> Branch:
    """A piece of a curve in real units. Its stability is read where that is least in doubt."""
    ordinary = [point for point in piece if not point.is_special] or piece
    clearest = max(ordinary, key=lambda point: (not point.spectrum.neutral, point.margin))
    rising = sorted(piece, key=lambda point: point.parameter)
    return Branch(
        values=np.array([coordinates.value(point.parameter) for point in rising]),
        levels=np.array([coordinates.levels(point.position) for point in rising]),
        stability=clearest.spectrum.stability,
        positions=np.array([point.position for point in rising]),
    )
