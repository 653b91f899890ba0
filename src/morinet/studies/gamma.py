"""How fast binding must be for an expanded network to follow its thermodynamic model."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.results import Trajectory
from morinet.dynamics.settling import Settling
from morinet.dynamics.simulation import simulate
from morinet.dynamics.system import System
from morinet.errors import ModelError, SteadyStateError, listing, positive, warn
from morinet.model.expansion import OffRates
from morinet.model.expressions import Array, names
from morinet.model.network import Network

if TYPE_CHECKING:
    import pandas

_RTOL = 1e-10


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

    def _usable(self) -> tuple[Array, Array]:
        """In rising order, the γ whose error is neither a different fate nor the solver's noise."""
        keep = ~np.isin(self.gammas, self.different_state) & (
            self.errors > 30 * _RTOL * np.abs(self.reference.values).max()
        )
        order = np.argsort(self.gammas[keep])
        return self.gammas[keep][order], self.errors[keep][order]

    @property
    def order(self) -> float:
        """The fitted p in error ∝ 1/γᵖ, leaving out `different_state` and solver noise; nan with under two γ left."""
        gammas, errors = self._usable()
        return float(-np.polyfit(np.log(gammas), np.log(errors), 1)[0]) if len(gammas) > 1 else math.nan

    def gamma_for(self, tolerance: float) -> float:
        """The γ above which the error is within a tolerance.

        It is interpolated between the γ that were run. Beyond the largest, the error is taken to fall
        as 1/γ. If the smallest is already enough, that one is returned.
        """
        tolerance, order = positive("tolerance", tolerance), np.argsort(self.gammas)
        gammas, errors = self.gammas[order], self.errors[order]
        is_astray = np.isin(gammas, self.different_state)
        failing = np.flatnonzero((errors > tolerance) | is_astray)
        if not failing.size:
            return float(gammas[0])
        i = failing[-1]
        if i + 1 < len(gammas):
            share = (
                1.0
                if is_astray[i]
                else math.log(errors[i] / tolerance) / math.log(errors[i] / max(errors[i + 1], 1e-300))
            )
            return float(gammas[i] * (gammas[i + 1] / gammas[i]) ** share)
        usable, sizes = self._usable()
        if is_astray[i] or (
            len(usable) > 1 and math.log(sizes[-2] / sizes[-1]) < 0.7 * math.log(usable[-1] / usable[-2])
        ):
            raise ModelError(
                f"The error does not yet fall as 1/γ at γ = {gammas[i]:g}, so it cannot be extrapolated. Add larger γ."
            )
        return float(gammas[i] * errors[i] / tolerance)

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
    expanded, initial = network.expand(values[0], off_rates=off_rates), system.read(initial)
    (fast,) = names(expanded._quantities[expanded._provenance.system_size or ""].initial)  # γ′ follows γ
    reference = simulate(network, times, initial, engine, rtol=_RTOL)
    runs = {
        gamma: simulate(expanded.with_parameters({fast: gamma}), times, initial, engine, rtol=_RTOL) for gamma in values
    }
    errors = [max(np.abs(run[key] - reference[key]).max() for key in network.species) for run in runs.values()]
    fate = _fate(system, reference.values[-1])
    astray = [gamma for gamma, run in runs.items() if fate is not None and _ends_elsewhere(system, run, fate)]
    if astray:
        warn(
            f"At γ = {listing(f'{gamma:g}' for gamma in astray)}, {network.name} ends in a different steady "
            "state. Use a larger γ."
        )
    return GammaStudy(np.array(values), np.array(errors), reference, runs, astray)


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
