"""Single runs of an expanded network at a finite γ, and the search for the γ that meets a tolerance.

At a large γ the error falls as 1/γ. At a small one it need not, and it jumps where the run ends in another steady
state. So the search uses that law only to guess the next γ, and checks each guess with a run.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.simulation import Engine, simulate
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, SteadyStateError
from morinet.model.expressions import names
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array

RTOL = 1e-10  # of every run, so that the solver's error stays far below the one that is measured

# Two ends of runs are the same steady state if no level differs by more than the sum of these.
_SAME_OF_OWN_LEVEL = 1e-3
_SAME_OF_HIGHEST_LEVEL = 1e-6  # for the levels near zero

# The search
_AIM = 0.98  # of the tolerance, so that a slightly wrong estimate of γ still meets it
_CLOSE = 0.96  # an error above this share of the tolerance, or a γ above this share of another, is near enough
_BLIND_LEAP = 10.0  # the least factor by which γ rises when the error is no guide
_LONGEST_LEAP = 1e3  # the largest factor by which γ rises between two runs
_BLIND_EVERY = 3  # one run in so many distrusts the 1/γ law, which gets the search past a jump in the error
_MOST_RUNS = 25  # enough to climb twenty decades and then bisect


class Trial(NamedTuple):
    """One run of the expanded network. Trials sort by γ."""

    gamma: float
    error: float  # the largest difference from the thermodynamic model
    is_astray: bool  # whether it ends in another steady state than that model

    def meets(self, tolerance: float) -> bool:
        return self.error <= tolerance and not self.is_astray


@dataclass(frozen=True)
class Experiment:
    """All that is needed to run the expanded network at any γ, and to judge the run."""

    expanded: Network
    initial: dict[str, float]
    engine: Engine
    reference: Trajectory  # the run of the thermodynamic model
    fate: Array | None  # the steady state that this run ends in, if any

    def run(self, gamma: float) -> Trajectory:
        """The time course of the expanded network."""
        network = self.expanded.with_parameters({_gamma_id(self.expanded): gamma})
        return simulate(network, self.reference.times, self.initial, self.engine, rtol=RTOL)

    def judge(self, gamma: float, run: Trajectory) -> Trial:
        """Compare a run with the reference."""
        network = self.reference.network
        error = max(np.abs(run[key] - self.reference[key]).max() for key in network.species)
        is_astray = self.fate is not None and _ends_elsewhere(System(network), run, self.fate)
        return Trial(gamma, float(error), is_astray)

    def search(self, trials: list[Trial], tolerance: float) -> str:
        """Add to `trials` until one just meets the tolerance. It returns what stood in the way, if anything."""
        for count in range(1, _MOST_RUNS + 1):
            gamma = _next_gamma(trials, tolerance, is_blind=count % _BLIND_EVERY == 0)
            if gamma is None:
                return ""
            try:
                trials.append(self.judge(gamma, self.run(gamma)))
            except ModelError:
                return f"The solver fails at γ = {gamma:.3g}."
        return f"The error is still above it at γ = {max(trials).gamma:.3g}."


def bracket(trials: list[Trial], tolerance: float) -> tuple[Trial | None, Trial | None]:
    """The trial with the largest γ that misses the tolerance, and the next one above it. Either may not exist."""
    failing = max((trial for trial in trials if not trial.meets(tolerance)), default=None)
    enough = min((trial for trial in trials if failing is None or trial.gamma > failing.gamma), default=None)
    return failing, enough


def fate_of(system: System, x: Array) -> Array | None:
    """The levels of the steady state that is reached from `x`, or None if there is none."""
    try:
        return relax(system, x).require_state().values
    except SteadyStateError:
        return None


def _gamma_id(expanded: Network) -> str:
    """The id of γ. It is read from the formula γ′ = γ, since the model itself may have taken the id `gamma`."""
    definition = definition_of(expanded)
    gamma_prime = definition.quantities[definition.provenance.system_size or ""]
    (key,) = names(gamma_prime.initial)
    return key


def _next_gamma(trials: list[Trial], tolerance: float, is_blind: bool) -> float | None:
    """Where to run next, or None if a trial is near enough. A blind step does not rely on the size of the error."""
    failing, enough = bracket(trials, tolerance)
    if failing is None:
        return None
    is_blind = is_blind or failing.is_astray  # the error of a wrong fate says little about the γ that is needed
    excess = failing.error / (_AIM * tolerance)
    if enough is None:
        least = _BLIND_LEAP if is_blind else 1.0
        return failing.gamma * min(max(excess, least), _LONGEST_LEAP)
    if enough.error >= _CLOSE * tolerance or failing.gamma >= _CLOSE * enough.gamma:
        return None
    # Go a share of the way between the two, in log γ: half of it, or to where a power law through both meets the aim.
    share = 0.5
    if not is_blind and enough.error > 0:
        share = math.log(excess) / math.log(failing.error / enough.error)
    return failing.gamma * (enough.gamma / failing.gamma) ** share


def _ends_elsewhere(system: System, run: Trajectory, fate: Array) -> bool:
    """Whether a run of the expanded network leads away from the `fate` of the thermodynamic `system`."""
    expanded = System(run.network)
    try:
        end = relax(expanded, run.values[-1]).require_state().values
    except SteadyStateError as error:
        if error.reason in ("oscillation", "growth"):
            return True
        end = run.values[-1]  # it is too stiff to follow further
    # DNA holds a share of any conserved total, which shifts a state without making it another one.
    # So the thermodynamic model is given its own totals back, and asked where it goes from there.
    x = end[expanded.positions(system.states)]
    chart = system.laws.chart(fate)
    x[chart.dependent] += chart.totals @ (fate - x)
    again = fate_of(system, np.where(system.is_species, np.maximum(x, 0), x))
    if again is None:
        return True
    return not np.allclose(again, fate, rtol=_SAME_OF_OWN_LEVEL, atol=_SAME_OF_HIGHEST_LEVEL * np.abs(fate).max())
