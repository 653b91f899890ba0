"""How fast binding must be for an expanded network to follow its thermodynamic model.

The expanded network obeys Eq. (14), and the thermodynamic model, Eqs. (1) and (2), is its limit for γ → ∞.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, caveats_of, frame
from morinet._types import Levels
from morinet.dynamics.simulation import Engine, simulate
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, listing, positive, warn
from morinet.model.expansion import OffRates
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array, Mask
from morinet.studies.gamma.trials import RTOL, Experiment, Trial, bracket, fate_of

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False, eq=False)
class GammaStudy(Displayed):
    """Runs with binding at finite speeds γ, against the thermodynamic model. `compare_gamma` makes one.

    Attributes
    ----------
    gammas : ndarray
        The values of γ, in the order in which they were given.
    errors : ndarray
        For each γ, the largest difference from the thermodynamic model, in any of its species at any of the times.
        It is in the model's own units.
    reference : Trajectory
        The run of the thermodynamic model.
    runs : dict
        γ -> the Trajectory of the expanded network.
    different_state : list of float
        The γ at which the network ends in another steady state than the thermodynamic model.

    Examples
    --------
    The error falls as 1/γ, and both runs end where they should.

    >>> study = mn.compare_gamma(mn.load("cross_repression"), [10, 100], [0, 1, 2], engine="scipy")
    >>> round(study.order, 1), study.different_state
    (1.0, [])
    """

    gammas: Array
    errors: Array
    reference: Trajectory
    runs: dict[float, Trajectory]
    different_state: list[float]
    _experiment: Experiment | None = None

    @property
    def order(self) -> float:
        """The fitted `p` in `error ∝ 1/γᵖ`, which is 1 once γ is large enough.

        The fit leaves out `different_state`, and errors as small as the solver's noise. It is nan if fewer than two
        values of γ remain.
        """
        is_usable = ~self._has_different_state & (self.errors > self._noise)
        gammas, errors = self.gammas[is_usable], self.errors[is_usable]
        if len(gammas) < 2:
            return math.nan
        rising = np.argsort(gammas)
        slope, _ = np.polyfit(np.log(gammas[rising]), np.log(errors[rising]), deg=1)
        return float(-slope)

    def gamma_for(self, tolerance: float) -> float:
        """Find how fast binding must be for the error to fall to a tolerance.

        The expanded network is run at further γ, until one gives the right steady state and an error just within
        the tolerance.

        Parameters
        ----------
        tolerance : float
            The largest error allowed, in the units of `errors`.

        Returns
        -------
        float
            The γ that is needed. If the smallest γ of the study is already enough, it is that one.

        Raises
        ------
        ModelError
            If every γ that was tried ends in a different steady state.

        Warns
        -----
        ModelWarning
            If no run can confirm the tolerance, as when it lies below the solver's noise. The result then
            assumes that the error goes on falling as 1/γ.

        Examples
        --------
        At γ = 10 the error is 14 times too large, and binding must be about that much faster.

        >>> study = mn.compare_gamma(mn.load("cross_repression"), [10], [0, 1, 2], engine="scipy")
        >>> study.errors.round(3).tolist(), round(study.gamma_for(0.001), -1)
        ([0.014], 150.0)
        """
        tolerance = positive("tolerance", tolerance)
        trials = [
            Trial(gamma, error, gamma in self.different_state)
            for gamma, error in zip(self.gammas.tolist(), self.errors.tolist(), strict=True)
        ]
        measurable = max(tolerance, self._noise)
        if self._experiment is None:
            obstacle = "This study cannot make more runs; repeat compare_gamma."
        else:
            obstacle = self._experiment.search(trials, measurable)
        _, enough = bracket(trials, measurable)
        if tolerance < measurable:
            obstacle = f"The solver's own noise is about {self._noise:.1g}."
        elif enough is not None:
            return enough.gamma
        return _extrapolated(enough or _best(trials, obstacle), tolerance, obstacle)

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The errors as a table.

        Parameters
        ----------
        names : bool
            It changes nothing, since this table holds no ids. Every result takes it.

        Returns
        -------
        pandas.DataFrame
            One row for each γ, with the columns `gamma`, `error` and `different_state`, which is True or False.
        """
        table = frame({"gamma": self.gammas, "error": self.errors, "different_state": self._has_different_state})
        return with_names(table, self.reference.network, names)

    @property
    def _has_different_state(self) -> Mask:
        return np.isin(self.gammas, self.different_state)

    @property
    def _noise(self) -> float:
        """How far two runs can differ through the solver alone."""
        return 30 * RTOL * float(np.abs(self.reference.values).max())

    def _caveats(self) -> Sequence[str]:
        return caveats_of(self.reference)


def _best(trials: list[Trial], obstacle: str) -> Trial:
    """The trial with the least error, among those that end in the right state."""
    right = [trial for trial in trials if not trial.has_different_state]
    if not right:
        raise ModelError(f"Every γ up to {max(trials).gamma:.3g} ends in a different steady state. {obstacle}")
    return min(right, key=lambda trial: trial.error)


def _extrapolated(trial: Trial, tolerance: float, obstacle: str) -> float:
    """The γ at which a trial's error would meet the tolerance if it fell as 1/γ, with a warning that says so."""
    warn(
        f"No run confirms an error of {tolerance:g}. {obstacle} The result is extrapolated as 1/γ from an error "
        f"of {trial.error:.3g} at γ = {trial.gamma:.3g}. Use a larger tolerance to get a γ that is checked."
    )
    return trial.gamma * max(trial.error / tolerance, 1.0)


def compare_gamma(
    network: Network,
    gammas: Iterable[float],
    times: ArrayLike,
    initial: Levels | None = None,
    *,
    off_rates: OffRates = 1.0,
    engine: Engine = "tellurium",
) -> GammaStudy:
    """Measure how far binding at a finite speed takes a network from its thermodynamic model.

    A promoter's law assumes that proteins bind and leave the DNA infinitely fast. `Network.expand` spells those
    steps out, at the speed γ. Here the expanded network is run at each γ, with γ′ = γ, and its proteins are compared
    with those of the network itself.

    Parameters
    ----------
    network : Network
        The thermodynamic model: one with promoters, not yet expanded.
    gammas : list of float
        Different speeds of unbinding, per unit of time.
    times : array_like
        The times at which to compare the levels, in rising order. The runs start at the first of them.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. The DNA starts in equilibrium.
    off_rates : float, dict or callable
        The unbinding rates in units of γ, as for `Network.expand`.
    engine : {"tellurium", "scipy"}
        The solver, as for `simulate`.

    Returns
    -------
    GammaStudy
        The runs and their errors. `morinet.plot.finite_gamma` and `morinet.plot.convergence` draw them.

    Warns
    -----
    ModelWarning
        If the network ends in a different steady state at some γ. That is not checked if it has events, or depends on
        time.

    Examples
    --------
    Binding that is ten times as fast leaves a tenth of the error.

    >>> study = mn.compare_gamma(mn.load("cross_repression"), [10, 100], [0, 1, 2], engine="scipy")
    >>> study.errors.round(4).tolist()
    [0.0143, 0.0015]
    """
    system = System(network)
    given = gammas if isinstance(gammas, Iterable) else [gammas]
    values = [positive("gamma", gamma) for gamma in given]
    if not values or len(set(values)) < len(values):
        raise ModelError("Give one or more different values of gamma, such as [1e3, 1e4, 1e5].")
    expanded = network.expand(values[0], off_rates=off_rates)
    levels = system.read(initial)
    reference = simulate(network, times, levels, engine, rtol=RTOL)
    experiment = Experiment(expanded, levels, engine, reference, fate_of(system, reference.values[-1]))

    runs = {gamma: experiment.run(gamma) for gamma in values}
    trials = [experiment.judge(gamma, run) for gamma, run in runs.items()]
    different_state = [trial.gamma for trial in trials if trial.has_different_state]
    if different_state:
        named = listing(f"{gamma:g}" for gamma in different_state)
        warn(f"At γ = {named}, {network.name} ends in a different steady state. Use a larger γ.")
    errors = np.array([trial.error for trial in trials])
    return GammaStudy(np.array(values), errors, reference, runs, different_state, experiment)
