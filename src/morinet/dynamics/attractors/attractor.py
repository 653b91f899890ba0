"""Where a run ends, and how two such ends differ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from morinet.dynamics.attractors.run import Run
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.steady.polishing import same_point
from morinet.dynamics.steady.state import SteadyState, levels_of
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import columns_of
from morinet.errors import ModelError, Reason, SteadyStateError
from morinet.model.network import Network
from morinet.numerics.arrays import TINY, Array

Kind: TypeAlias = Literal["steady", "cycle", "drift", "irregular", "oscillation", "unknown"]

_KINDS: dict[Reason, Kind] = {
    "oscillation": "oscillation",
    "growth": "drift",
    "drift": "drift",
    "time": "unknown",
    "solver": "unknown",
}


@dataclass(frozen=True)
class Attractor:
    """Where a run ends.

    Attributes
    ----------
    kind : str
        It ends in a "steady" state, on a "cycle", in a "drift" that may be unbounded, or in "irregular" motion, which
        is chaotic, quasi-periodic or still changing. An "oscillation" is a cycle or irregular, and only `find_cycle`
        tells which. It is "unknown" where the solver or a never-ending input has stopped the search.
    run : Run or None
        That of the final network, which has no inputs or events, if the search has got so far.
    state : SteadyState or None
    cycle : LimitCycle or None
    error : ModelError or None
        If it is not what was sought, this says so to the user, with a remedy.
    """

    kind: Kind
    run: Run | None = None
    state: SteadyState | None = None
    cycle: LimitCycle | None = None
    error: ModelError | None = None

    @classmethod
    def unsettled(cls, error: SteadyStateError, run: Run | None = None) -> "Attractor":
        """The end of a run that reaches no steady state."""
        return cls(_KINDS[error.reason], run, error=error)

    @property
    def reason(self) -> Reason | None:
        """Why no steady state was found, if one was sought."""
        return self.error.reason if isinstance(self.error, SteadyStateError) else None

    def require_run(self) -> Run:
        """The `run`. It raises the `error` if the inputs or the events do not end."""
        if self.run is None:
            raise self.error or AssertionError
        return self.run

    def require_state(self) -> SteadyState:
        """The `state`. It raises the `error` if there is none."""
        if self.state is None:
            raise self.error or AssertionError
        return self.state

    def require_cycle(self) -> LimitCycle:
        """The `cycle`. It raises the `error` if there is none."""
        if self.cycle is None:
            raise self.error or AssertionError
        return self.cycle

    def extent(self, species: Sequence[str]) -> "Extent":
        """Where it lies. The species may be those of a related network, and so be constants in this one."""
        if self.state is not None:
            levels = levels_of(self.state, species)
            return Extent(levels, levels, levels, math.nan)
        if self.cycle is None:
            unknown = np.full(len(species), math.nan)
            return Extent(unknown, unknown, unknown, math.nan)
        cycle = self.cycle
        values = np.where(np.isin(species, cycle.accumulating), math.nan, columns_of(cycle, species))
        return Extent(values[:-1].mean(axis=0), values.min(axis=0), values.max(axis=0), cycle.period)


class Extent(NamedTuple):
    """The mean, the least and the greatest level of each species on an attractor, and its period.

    Each is nan where there is none, as for waste. Those of two networks can be compared, species by species.
    """

    mean: Array
    low: Array
    high: Array
    period: float

    def envelope_shift(self, other: "Extent") -> Array:
        """How far the least or the greatest level of each species differs."""
        return np.maximum(np.abs(other.low - self.low), np.abs(other.high - self.high))

    def amplitude_change(self, other: "Extent", floor: Array) -> Array:
        """The relative change of each species' range. `floor` is added to the range that it is measured against."""
        span = self.high - self.low
        return np.abs(other.high - other.low - span) / (span + floor + TINY)

    def period_change(self, other: "Extent") -> float:
        """The relative change of the period. It is zero unless both are cycles."""
        change = abs(other.period / self.period - 1)
        return 0.0 if math.isnan(change) else change


class FixedPoint(NamedTuple):
    """As much of a steady Attractor as tells it from the others of its network. Thousands can be kept."""

    levels: Array
    scale: Array  # of each species, on the way there
    final: Network | None  # the network that the state belongs to, if that is not the model itself
    settings: Array  # the values of the model's other states there: what events have set, and nan for waste

    @classmethod
    def of(cls, attractor: Attractor, model: System) -> "FixedPoint":
        state, run = attractor.require_state(), attractor.require_run()
        if state.network is model.network:
            return cls(state.values, run.scale, None, np.zeros(0))
        others = [key for key in model.states if key not in run.system.definition.equations.changes]
        return cls(state.values, run.scale, state.network, levels_of(state, others))

    def is_same(self, other: "FixedPoint", system: System) -> bool:
        """Whether it is the same as another, whose final network is that of `system`."""
        if self.final is not None or other.final is not None:
            if self.final is None or other.final is None or self.final.species != other.final.species:
                return False
            if not np.allclose(self.settings, other.settings, rtol=1e-6, atol=0, equal_nan=True):  # a solver's error
                return False
        return same_point(system, self.levels, other.levels, self.scale)
