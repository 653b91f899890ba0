"""How fast binding must be for an expanded network to follow its thermodynamic model."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.settling import Settling
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, SteadyStateError, listing, positive, warn
from morinet.model.expansion import OffRates
from morinet.model.expressions import names
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas

_RTOL = 1e-10
_NOISE = 30 * _RTOL  # two runs can differ by this share of the largest level through the solver alone
_AIM = 0.98  # of the tolerance, so that a slightly wrong estimate of γ still meets it
_CLOSE = 0.96  # an error above this share of the tolerance, or a γ above this share of another, is near enough
_LONGEST_LEAP = 1e3  # the largest factor by which γ rises between two runs
_MOST_RUNS = 25  # enough to climb twenty decades and then bisect


class _Trial(NamedTuple):
    """One run of the expanded network."""

    gamma: float
    error: float
    is_astray: bool

    def meets(self, tolerance: float) -> bool:
        return self.error <= tolerance and not self.is_astray


@dataclass(frozen=True)
class _Experiment:
    """All that is needed to run the expanded network at any γ, and to judge the run."""

    expanded: Network
    initial: dict[str, float]
    engine: str
    reference: Trajectory
    fate: Array | None  # the steady state that the thermodynamic model ends in

    def run(self, gamma: float) -> Trajectory:
        expanded = self.expanded
        (fast,) = names(
            definition_of(expanded).quantities[definition_of(expanded).provenance.system_size or ""].initial
        )  # γ′ follows γ
        network = expanded.with_parameters({fast: gamma})
        return simulate(network, self.reference.times, self.initial, self.engine, rtol=_RTOL)

    def judge(self, gamma: float, run: Trajectory) -> _Trial:
        network = self.reference.network
        error = max(np.abs(run[key] - self.reference[key]).max() for key in network.species)
        is_astray = self.fate is not None and _ends_elsewhere(System(network), run, self.fate)
        return _Trial(gamma, float(error), is_astray)


@dataclass(frozen=True, repr=False, eq=False)
class GammaStudy(Displayed):
    """Finite γ against the thermodynamic model. `compare_gamma` makes one.

    Attributes
    ----------
    gammas, errors : ndarray
        For each γ, in the order given, the largest difference in any protein at any of the times.
    reference : Trajectory
        The thermodynamic model.
    runs : dict
        γ -> Trajectory of the expanded network.
    different_state : list of float
        The γ at which the system ends in another steady state than the thermodynamic model.
    """

    gammas: Array
    errors: Array
    reference: Trajectory
    runs: dict[float, Trajectory]
    different_state: list[float]
    _experiment: _Experiment | None = None

    @property
    def _noise(self) -> float:
        return _NOISE * float(np.abs(self.reference.values).max())

    def _usable(self) -> tuple[Array, Array]:
        """In rising order, the γ whose error is neither a different fate nor the solver's noise."""
        keep = ~np.isin(self.gammas, self.different_state) & (self.errors > self._noise)
        order = np.argsort(self.gammas[keep])
        return self.gammas[keep][order], self.errors[keep][order]

    @property
    def order(self) -> float:
        """The fitted p in error ∝ 1/γᵖ, leaving out `different_state` and solver noise; nan with under two γ left."""
        gammas, errors = self._usable()
        return float(-np.polyfit(np.log(gammas), np.log(errors), 1)[0]) if len(gammas) > 1 else math.nan

    def gamma_for(self, tolerance: float) -> float:
        """The γ at which the error has fallen to a tolerance.

        The expanded network is run at further γ, until one gives an error just within the tolerance and the
        right steady state. If the smallest γ of the study is already enough, that one is returned.

        Warns
        -----
        ModelWarning
            If no run can confirm the tolerance, as when it lies below the solver's noise. The result then
            assumes that the error goes on falling as 1/γ.
        """
        tolerance = positive("tolerance", tolerance)
        trials = [
            _Trial(gamma, error, gamma in self.different_state)
            for gamma, error in zip(self.gammas.tolist(), self.errors.tolist(), strict=True)
        ]
        measurable = max(tolerance, self._noise)
        obstacle = self._search(trials, measurable)
        if tolerance < measurable:
            obstacle = f"The solver's own noise is about {self._noise:.1g}."
        _, enough = _bracket(trials, measurable)
        if enough is not None and tolerance == measurable:
            return enough.gamma
        right = [trial for trial in trials if not trial.is_astray]
        if not right:
            raise ModelError(f"Every γ up to {max(trials).gamma:.3g} ends in a different steady state. {obstacle}")
        best = enough or min(right, key=lambda trial: trial.error)
        warn(
            f"No run confirms an error of {tolerance:g}. {obstacle} The result is extrapolated as 1/γ from an error "
            f"of {best.error:.3g} at γ = {best.gamma:.3g}. Use a larger tolerance to get a γ that is checked."
        )
        return best.gamma * max(best.error / tolerance, 1.0)

    def _search(self, trials: list[_Trial], tolerance: float) -> str:
        """Add to `trials` until one just meets the tolerance. Returns what stood in the way, if anything."""
        if self._experiment is None:
            return "This study cannot make more runs; repeat compare_gamma."
        for count in range(_MOST_RUNS):
            gamma = _next_gamma(trials, tolerance, bisect=count % 3 == 2)
            if gamma is None:
                return ""
            try:
                trials.append(self._experiment.judge(gamma, self._experiment.run(gamma)))
            except ModelError:
                return f"The solver fails at γ = {gamma:.3g}."
        return f"The error is still above it at γ = {max(trials).gamma:.3g}."

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each γ."""
        return frame(
            {"gamma": self.gammas, "error": self.errors, "different_state": np.isin(self.gammas, self.different_state)}
        )

    def _summary(self) -> Summary:
        fit = "Too few usable γ to fit an order." if math.isnan(self.order) else f"Fitted order: {self.order:.3f}."
        title = f"{self.reference.network.name} at finite γ: the largest error up to time {self.reference.times[-1]:g}"
        return tabulate(title, self.to_dataframe(), [fit, *next(iter(self.runs.values())).network.notes])


def compare_gamma(
    network: Network,
    gammas: Iterable[float],
    times: ArrayLike,
    initial: Mapping[str, float] | None = None,
    *,
    off_rates: OffRates = 1.0,
    engine: str = "tellurium",
) -> GammaStudy:
    """Run the expanded network at each γ, with γ′ = γ, and compare its proteins with the thermodynamic model's."""
    system = System(network)
    values = [positive("gamma", gamma) for gamma in (gammas if isinstance(gammas, Iterable) else [gammas])]
    if not values or len(set(values)) < len(values):
        raise ModelError("Give one or more different values of gamma, such as [1e3, 1e4, 1e5].")
    expanded = network.expand(values[0], off_rates=off_rates)
    levels = system.read(initial)
    reference = simulate(network, times, levels, engine, rtol=_RTOL)
    experiment = _Experiment(expanded, levels, engine, reference, _fate(system, reference.values[-1]))
    runs = {gamma: experiment.run(gamma) for gamma in values}
    trials = [experiment.judge(gamma, run) for gamma, run in runs.items()]
    astray = [trial.gamma for trial in trials if trial.is_astray]
    if astray:
        warn(
            f"At γ = {listing(f'{gamma:g}' for gamma in astray)}, {network.name} ends in a different steady "
            "state. Use a larger γ."
        )
    errors = np.array([trial.error for trial in trials])
    return GammaStudy(np.array(values), errors, reference, runs, astray, experiment)


def _bracket(trials: list[_Trial], tolerance: float) -> tuple[_Trial | None, _Trial | None]:
    """The trial with the largest γ that misses the tolerance, and the next one above it."""
    failing = max((trial for trial in trials if not trial.meets(tolerance)), default=None)
    enough = min((trial for trial in trials if failing is None or trial.gamma > failing.gamma), default=None)
    return failing, enough


def _next_gamma(trials: list[_Trial], tolerance: float, bisect: bool) -> float | None:
    """Where to run next, or None if a trial is near enough. To `bisect` now and then gets past a jump in the error."""
    failing, enough = _bracket(trials, tolerance)
    if failing is None:
        return None
    excess = failing.error / (_AIM * tolerance)
    if enough is None:
        # An error that belongs to a wrong fate, or has resisted earlier runs, says little about the γ needed.
        least = 10.0 if failing.is_astray or bisect else 1.0
        return failing.gamma * min(max(excess, least), _LONGEST_LEAP)
    if enough.error >= _CLOSE * tolerance or failing.gamma >= _CLOSE * enough.gamma:
        return None
    share = 0.5
    if not (bisect or failing.is_astray) and enough.error > 0:
        share = math.log(excess) / math.log(failing.error / enough.error)
    return failing.gamma * (enough.gamma / failing.gamma) ** share


def _fate(system: System, x: Array) -> Array | None:
    try:
        return Settling(system, x).settle().values
    except SteadyStateError:
        return None


def _ends_elsewhere(system: System, run: Trajectory, fate: Array) -> bool:
    expanded = System(run.network)
    try:
        end = Settling(expanded, run.values[-1]).settle().values
    except SteadyStateError as error:
        if error.reason in ("oscillation", "growth"):
            return True
        end = run.values[-1]  # too stiff to follow further
    # DNA holds a share of any conserved total, which shifts a state without making it another one.
    # So the thermodynamic model is given its own totals back, and asked where it goes from there.
    x, chart = end[[expanded.symbolic.index[key] for key in system.states]], system.laws.chart(fate)
    x[chart.dependent] += chart.totals @ (fate - x)
    again = _fate(system, np.where(system.is_species, np.maximum(x, 0), x))
    return again is None or not np.allclose(again, fate, rtol=1e-3, atol=1e-6 * np.abs(fate).max())
