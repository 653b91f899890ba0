"""The period and the range of the cycles along one parameter, where a steady state is unstable."""

import contextlib
import itertools
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from morinet.dynamics.attractors.attractor import Attractor
from morinet.dynamics.attractors.search import find_cycle
from morinet.dynamics.bifurcations.diagram import Diagram
from morinet.dynamics.bifurcations.result import Bifurcations
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError
from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.studies.running import attempt, run_all

_Stop: TypeAlias = tuple[float, SteadyState | None]  # a value of the parameter, and the state that is reached there

_VALUES_IN_RANGE = 16  # at which a diagram's cycles are sought, between two of its special points
_MAX_FAILURES = 3  # in a row, after which such a range is given up. Each miss may take many seconds


class CycleRange(NamedTuple):
    """A stable cycle at one value of the parameter."""

    value: float
    reached: bool  # from the initial levels. Otherwise it is reached from beside an unstable steady state
    period: float
    lows: dict[str, float]  # species id -> its lowest level, except for waste
    highs: dict[str, float]


def cycles_of_scan(
    network: Network,
    parameter: str,
    stops: Sequence[_Stop],
    diagram: Bifurcations | None,
    n_jobs: int | None,
    progress: bool | None,
) -> list[CycleRange]:
    """The cycles wherever no stable state is reached, and at every value if the diagram has a Hopf point."""
    has_hopf_point = diagram is not None and bool(diagram.hopf_points)
    chosen = [(value, state) for value, state in stops if has_hopf_point or _may_move_on(state)]
    if not chosen:
        return []
    outcomes = run_all(partial(_cycle_at, network, parameter, diagram), chosen, n_jobs, "Cycles", progress)
    return [outcome.value for outcome in outcomes if outcome.value is not None]


def _may_move_on(reached: SteadyState | None) -> bool:
    return reached is None or reached.stability == "unstable"


def _cycle_at(network: Network, parameter: str, diagram: Bifurcations | None, stop: _Stop) -> CycleRange | None:
    """The cycle that is reached, or else one around an unstable state."""
    value, reached = stop
    if _may_move_on(reached):
        known = Attractor("unknown") if reached is None else None  # the search for a steady state has failed already
        found = attempt(_range_of, network.with_parameters({parameter: value}), None, value, known).value
        if found is not None or reached is None:
            return found
    states = [] if diagram is None else list(diagram.states_at(value).values())
    return _cycle_beside(states or ([] if reached is None else [reached]), value)


def _cycle_beside(states: Iterable[SteadyState], value: float) -> CycleRange | None:
    """The first stable cycle that is reached from beside one of the states at a value that spiral outward."""
    for state in states:
        if _spirals_outward(state):
            with contextlib.suppress(ModelError):
                if (found := _range_of(state.network, _nudged(state), value)) is not None:
                    return found
    return None


def cycles_of_diagram(diagram: Diagram) -> list[list[CycleRange]]:
    """The cycles at some values of a diagram, in unbroken runs of rising value."""
    low, high = diagram.coordinates.low, diagram.coordinates.high
    ends = sorted({low, high, *(point.value for point in diagram.special_points if point.kind == "hopf")})
    runs: list[list[CycleRange]] = []
    for start, end in itertools.pairwise(ends):
        runs.append([])
        failures = 0
        for value in _values_between(start, end, (start == low, end == high), diagram.is_logarithmic):
            outward = list(filter(_spirals_outward, diagram.states_at(value).values()))
            found = attempt(_cycle_beside, outward, value).value
            if found is None:
                runs.append([])
            else:
                runs[-1].append(found)
            failures = failures + 1 if outward and found is None else 0
            if failures == _MAX_FAILURES:
                break
    return [run for run in runs if run]


def unbroken_runs(cycles: Sequence[CycleRange], values: Array) -> list[list[CycleRange]]:
    """The cycles of a scan by rising value, cut where one of its values has none."""
    by_value = {cycle.value: cycle for cycle in cycles}
    groups = itertools.groupby(np.unique(values).tolist(), key=by_value.__contains__)
    return [[by_value[value] for value in group] for has_cycle, group in groups if has_cycle]


def _values_between(start: float, end: float, is_bound: tuple[bool, bool], is_logarithmic: bool) -> list[float]:
    """They crowd at the ends, since a cycle grows as the root of the distance from a Hopf point. That is left out."""
    fractions = (1 - np.cos(np.linspace(0, np.pi, _VALUES_IN_RANGE + 1))) / 2
    values = start * (end / start) ** fractions if is_logarithmic else start + (end - start) * fractions
    has_first, has_last = is_bound
    return np.clip(values, start, end)[0 if has_first else 1 : None if has_last else -1].tolist()


def _spirals_outward(state: SteadyState) -> bool:
    """Whether some disturbance grows as it turns, or two grow at once. A switch's threshold has only one."""
    return state.stability == "unstable" and int(np.sum(state.eigenvalues.real > 0)) > 1


def _nudged(state: SteadyState) -> dict[str, float]:
    """Levels within 1% of a state that have its conserved totals."""
    system, x = System(state.network), state.values
    chart = system.laws.chart(x)
    step = chart.lift((np.random.default_rng(0).uniform(-1, 1, system.size) * np.abs(x))[chart.free])
    largest = np.max(np.abs(step) / typical_levels(x)) or 1.0
    # A variable that rests at zero, and is no species, has no level of its own to go by.
    shifts = np.where((x == 0) & ~system.is_species & (chart.link is None), typical_levels(x), step / largest)
    return dict(zip(system.states, system.clipped(x + 0.01 * shifts).tolist(), strict=True))


def _range_of(
    network: Network, start: dict[str, float] | None, value: float, known: Attractor | None = None
) -> CycleRange | None:
    system = System(network)
    attractor = find_cycle(system, system.start(start), settle=None if known is None else lambda: known)
    if attractor.cycle is None or not attractor.cycle.stable:
        return None
    species = [key for key in system.states if key not in attractor.cycle.accumulating]
    _, low, high, period = attractor.extent(species)
    lows, highs = (dict(zip(species, levels.tolist(), strict=True)) for levels in (low, high))
    return CycleRange(value, start is None, period, lows, highs)
