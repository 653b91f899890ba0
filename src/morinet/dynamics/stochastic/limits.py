"""How many events a stochastic run may take.

Most runs are short, so each first gets a short trial. Once one proves long, the differential equations tell how many
events it would need. So a hopeless run is refused in a moment, and not after hours.
"""

import math
from functools import cached_property

import numpy as np

from morinet.dynamics.simulation import simulate
from morinet.dynamics.stochastic.gillespie import Gillespie
from morinet.dynamics.stochastic.propensities import Molecules
from morinet.dynamics.stochastic.scale import scale_keyword
from morinet.errors import ModelError
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array

_MAX_EVENTS = 1e9  # in one run; so many take minutes
_TRIAL_EVENTS = 1e6  # a fraction of a second, after which it pays to estimate the length of a run


class LimitedRuns:
    """Runs from the same `levels` over the same `times`, each within a limit on its events.

    Attributes
    ----------
    activity : float
        The number of events that the initial propensities would give in one run.
    """

    def __init__(self, engine: Gillespie, network: Network, molecules: Molecules, levels: Array, times: Array) -> None:
        self._engine = engine
        self._network = network
        self._molecules = molecules
        self._levels = levels
        self._times = times
        self._duration = times[-1] - times[0]
        self.activity = engine.propensities(np.round(molecules.count(levels))).sum() * self._duration
        self._are_long = self.activity > _TRIAL_EVENTS

    def run(self, counts: Array, seed: int) -> Array:
        """The counts at each time. A run that is repeated after its trial has the same seed, and so the same path."""
        if not self._are_long:
            path = self._engine.run(counts, self._times, seed, _TRIAL_EVENTS)
            if path is not None:
                return path
            self._are_long = True
        path = self._engine.run(counts, self._times, seed, self._limit)
        if path is None:
            raise self._too_many_events()
        return path

    @cached_property
    def _expected_events(self) -> float:
        """The total propensity, integrated along the differential equations. It is nan if they cannot be followed."""
        # Even steps, and logarithmic ones that see a fast start.
        fractions = np.union1d(np.linspace(0, 1, 101), np.geomspace(1e-12, 1, 101))
        times = fractions * self._duration
        initial = dict(zip(self._network.species, self._levels, strict=True))
        try:
            path = simulate(self._network, times, initial, rtol=1e-5).values  # only the order of magnitude matters
        except ModelError:
            return math.nan
        propensities = [self._engine.propensities(self._molecules.count(levels)) for levels in np.maximum(path, 0)]
        return float(np.trapezoid(np.nansum(np.abs(propensities), axis=1), times))

    @property
    def _limit(self) -> float:
        """The events that a long run may take. One that cannot end gets enough to show a faulty propensity."""
        if math.isnan(self._expected_events):
            return 3e7  # a few seconds, where the differential equations blow up or are undefined
        return _MAX_EVENTS if self._expected_events <= _MAX_EVENTS else _TRIAL_EVENTS

    def _too_many_events(self) -> ModelError:
        if self._expected_events > _MAX_EVENTS:
            need = f"about {self._expected_events:.0e} events, and the limit is {_MAX_EVENTS:.0e}"
        else:
            need = f"over {self._limit:.0e} events"
        return ModelError(
            f"One run of {self._network.name} would take {need}. Simulate a shorter time, lower "
            f"{scale_keyword(definition_of(self._network))}, or look for unbounded growth. "
            "For many molecules, use simulate."
        )
