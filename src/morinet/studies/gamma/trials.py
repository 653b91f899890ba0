"""Single runs of an expanded network at a finite γ, and the search for the γ that meets a tolerance.

At a large γ the error falls as 1/γ. At a small one it need not, and it jumps where the run ends in another steady
state. So the search uses that law only to guess the next γ, and checks each guess with a run. Once the tolerance
is bracketed, it is regula falsi on log error against log γ, safeguarded by bisection.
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


@dataclass(frozen=True)
class _SearchOptions:
    """The settings of the search for γ."""

    target: float = 0.98  # the fraction of the tolerance to aim for, so that a slightly wrong estimate still meets it
    close: float = 0.96  # an error above this fraction of the tolerance, or a γ above it of another, is near enough
    min_safeguard_growth: float = 10.0  # the factor by which γ rises at least, when the error is no guide
    max_growth: float = 1e3  # the factor by which γ rises at most, between two runs
    safeguard_every: int = 3  # one run in so many ignores the 1/γ law, which gets past a jump in the error
    max_runs: int = 25  # enough to climb twenty decades and then bisect


_SEARCH = _SearchOptions()


class Trial(NamedTuple):
    """One run of the expanded network. Trials sort by γ."""

    gamma: float
    error: float  # the largest difference from the thermodynamic model
    has_different_state: bool  # whether it ends in another steady state than that model

    def meets(self, tolerance: float) -> bool:
        return self.error <= tolerance and not self.has_different_state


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
        has_different_state = self.fate is not None and _ends_elsewhere(System(network), run, self.fate)
        return Trial(gamma, float(error), has_different_state)

    def search(self, trials: list[Trial], tolerance: float) -> str:
        """Add to `trials` until one just meets the tolerance. It returns what stood in the way, if anything."""
        for count in range(1, _SEARCH.max_runs + 1):
            gamma = _next_gamma(trials, tolerance, is_safeguard=count % _SEARCH.safeguard_every == 0)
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


def _next_gamma(trials: list[Trial], tolerance: float, is_safeguard: bool) -> float | None:
    """Where to run next, or None if a trial is near enough. A safeguard step ignores the size of the error."""
    failing, enough = bracket(trials, tolerance)
    if failing is None:
        return None
    # The error of a run that ends in the wrong state says little about the γ that is needed.
    is_safeguard = is_safeguard or failing.has_different_state
    excess = failing.error / (_SEARCH.target * tolerance)
    if enough is None:
        min_growth = _SEARCH.min_safeguard_growth if is_safeguard else 1.0
        return failing.gamma * min(max(excess, min_growth), _SEARCH.max_growth)
    if enough.error >= _SEARCH.close * tolerance or failing.gamma >= _SEARCH.close * enough.gamma:
        return None
    # Bisect in log γ, or go to where a power law through both trials meets the target.
    fraction = 0.5
    if not is_safeguard and enough.error > 0:
        fraction = math.log(excess) / math.log(failing.error / enough.error)
    return failing.gamma * (enough.gamma / failing.gamma) ** fraction


def _ends_elsewhere(system: System, run: Trajectory, fate: Array) -> bool:
    """Whether a run of the expanded network leads away from the `fate` of the thermodynamic `system`."""
    expanded = System(run.network)
    try:
        end = relax(expanded, run.values[-1]).require_state().values
    except SteadyStateError as error:
        if error.reason in ("oscillation", "growth"):
            return True
        end = run.values[-1]  # it is too stiff to follow further
    # DNA holds a fraction of any conserved total, which shifts a state without making it another one.
    # So the thermodynamic model is given its own totals back, and asked where it goes from there.
    x = end[expanded.positions(system.states)]
    chart = system.laws.chart(fate)
    x[chart.dependent] += chart.totals @ (fate - x)
    again = fate_of(system, np.where(system.is_species, np.maximum(x, 0), x))
    if again is None:
        return True
    return not np.allclose(again, fate, rtol=1e-3, atol=1e-6 * np.abs(fate).max())
