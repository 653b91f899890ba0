"""Warm starts for all the values of a scan at once, which on a tiny network cost little more than for one.

Nothing is judged here. The first windows of the runs are integrated as one long system. The solver limits the error of
each variable by itself, so each run is as accurate as it would be alone. `find_attractor` takes these windows in place
of its own, and goes on by itself from where they end. Likewise the guesses on a diagram's branches take their first
steps of Newton's method together, and each is then polished and checked by itself.
"""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np

from morinet.dynamics.attractors.multistart.stack import SystemStack
from morinet.dynamics.attractors.relaxation import FINE, SAMPLES
from morinet.dynamics.attractors.run import WINDOW_GROWTH, Window, time_range
from morinet.dynamics.bifurcations.diagram import Diagram, system_at
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.integration import run_if_easy
from morinet.numerics.linear_algebra.scales import typical_levels

_MAX_SPECIES = 16  # with more, the arithmetic outweighs the calls, and is better divided among workers
_MIN_VALUES = 8  # one call for a stack costs about as much as this many single ones
_MAX_VALUES = 128  # in one stack. More would save little, and all take the short steps that any of them needs


def first_windows(network: Network, parameter: str, values: Sequence[float]) -> list[list[Window]]:
    """For each value, the first windows from the initial levels. There are fewer, or none, where that is not easy."""
    windows: list[list[Window]] = [[] for _ in values]
    if len(values) < _MIN_VALUES or len(network.species) > _MAX_SPECIES or is_driven(System(network)):
        return windows
    for first in range(0, len(values), _MAX_VALUES):
        systems = _usable_systems(network, parameter, values[first : first + _MAX_VALUES])
        if len(systems) >= _MIN_VALUES:
            for i, own in zip(systems, _stacked_windows(list(systems.values())), strict=True):
                windows[first + i] = own
    return windows


def improved_guesses(diagram: Diagram, values: Sequence[float]) -> list[dict[int, Array]]:
    """`diagram.guesses_at` each value, with those that converge at once moved to their fixed points."""
    guesses = [diagram.guesses_at(value) for value in values]
    if len(values) < _MIN_VALUES or len(diagram.network.species) > _MAX_SPECIES:
        return guesses
    systems = _usable_systems(diagram.network, diagram.parameter, values)
    # With a conserved total, the Jacobian is singular.
    places = [(i, number) for i, system in systems.items() if not system.laws.vectors for number in guesses[i]]
    if not places:
        return guesses
    starts = np.array([guesses[i][number] for i, number in places])
    stack = SystemStack([systems[i] for i, _ in places], starts)
    # A point between two of a branch is right to about three digits, so four steps take it to rounding error.
    with np.errstate(all="ignore"):
        x, steps = stack.refine(starts, np.arange(len(places)), np.ones(starts.shape), 0.1 * np.abs(starts), 4, rtol=0)
    has_converged = (steps <= 1e-9 * np.abs(x)).all(axis=1)
    for row in np.flatnonzero(has_converged).tolist():
        i, number = places[row]
        guesses[i][number] = x[row]
    return guesses


def _usable_systems(network: Network, parameter: str, values: Sequence[float]) -> dict[int, System]:
    """By the position of their values, those whose rates are defined at the start. The others would spoil the stack."""
    systems = {}
    for i, value in enumerate(values):
        with contextlib.suppress(ModelError):
            system = system_at(network, parameter, value)
            system.check_defined(system.initial)
            systems[i] = system
    return systems


def _stacked_windows(systems: list[System]) -> list[list[Window]]:
    windows: list[list[Window]] = [[] for _ in systems]
    whole = systems[0].symbolic.whole_rates
    if whole is None:
        return windows
    rates = whole.for_stack(np.array([np.concatenate([system.initial, [0.0], system.constants]) for system in systems]))
    states = np.array([system.initial for system in systems])
    peaks = np.abs(states)
    begins = np.zeros(len(systems))
    ends = np.array([time_range(system, system.initial)[0] for system in systems])
    for _ in range(3):  # few runs come to rest sooner, and most do by then
        paths = _paths(rates, states, ends - begins, np.array([typical_levels(own) for own in peaks]))
        if paths is None:
            break
        states = paths[:, -1]
        peaks = np.maximum(peaks, np.abs(paths).max(axis=1))
        times = np.linspace(begins, ends, SAMPLES, axis=1)
        for own, window in zip(windows, map(Window, times, paths, peaks), strict=True):
            own.append(window)
        begins, ends = ends, ends * WINDOW_GROWTH
    return windows


def _paths(rates: Callable[[Array], Array], starts: Array, spans: Array, scales: Array) -> Array | None:
    """Indexed by trajectory, then time, then state. Each trajectory has a clock that runs from 0 to 1 in its span."""
    speeds = np.repeat(spans, starts.shape[1]).reshape(starts.shape)

    def rate(x: Array, _: float) -> Array:
        return (rates(x.reshape(starts.shape)) * speeds).ravel()

    clock = np.linspace(0, 1, SAMPLES)
    # A window that needs more evaluations is too hard to be worth a second try in vain.
    rows = run_if_easy(rate, starts.ravel(), clock, FINE.rtol, FINE.atol * scales.ravel(), budget=3000)
    return None if rows is None else rows.reshape(SAMPLES, *starts.shape).transpose(1, 0, 2).copy()
