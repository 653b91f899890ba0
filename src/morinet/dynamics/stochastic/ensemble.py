"""Stochastic runs of a network."""

import math
import numbers
from collections.abc import Mapping
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame
from morinet.dynamics.simulation import simulate
from morinet.dynamics.stochastic.gillespie import Gillespie, gillespie
from morinet.dynamics.stochastic.propensities import Molecules
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, listing, positive, warn
from morinet.model.network import Network, definition_of
from morinet.model.nodes import DNAConformation, amount_factor
from morinet.numerics.arrays import Array
from morinet.numerics.integration import as_times

if TYPE_CHECKING:
    import pandas

_MAX_EVENTS = 1e9  # in one run; so many take minutes
_TRIAL_EVENTS = 1e6  # a fraction of a second, after which it pays to estimate the length of a run
_UNFORESEEN_EVENTS = 3e7  # a few seconds, for a run whose differential equations blow up or are undefined
_HOPELESS = 1e-3  # with fewer expected events in all runs, the units are at fault and not chance
_FRACTION = 0.1  # an initial amount below this share of a molecule suggests that amounts are not molecules


class Ensemble(Displayed):
    """Stochastic runs, in the model's units. `ensemble[id]` is indexed by run, then time.

    Attributes
    ----------
    runs : list of Trajectory
    times : ndarray
    mean : Trajectory
    """

    def __init__(self, runs: list[Trajectory]) -> None:
        self.runs, self.times = runs, runs[0].times
        self.mean = Trajectory(runs[0].network, runs[0].species, self.times, np.mean([r.values for r in runs], axis=0))

    def __getitem__(self, key: str) -> Array:
        return np.array([run[key] for run in self.runs])

    def to_dataframe(self) -> "pandas.DataFrame":
        """Columns for the run, the time and each species."""
        blocks = [np.column_stack([np.full(len(self.times), i), self.times, r.values]) for i, r in enumerate(self.runs)]
        return frame(np.vstack(blocks), columns=["run", "time", self.mean.species]).astype({"run": int})

    def _summary(self) -> Summary:
        last, network = np.array([run.values[-1] for run in self.runs]), self.mean.network
        rows = [(network.label(key), v.mean(), v.std()) for key, v in zip(self.mean.species, last.T, strict=True)]
        title = f"{len(self.runs)} stochastic runs of {network.name}, at time {self.times[-1]:g}"
        return Summary(title, ["species", "mean", "standard deviation"], rows)


def simulate_stochastic(
    network: Network,
    times: ArrayLike,
    initial: Mapping[str, float] | None = None,
    *,
    runs: int = 1,
    seed: int = 0,
    molecules_per_unit: float | None = None,
) -> Ensemble:
    """Gillespie runs of any reaction network, from the initial state at `times[0]`.

    A law with gains and losses runs as two opposite steps. Initial levels are rounded to whole molecules. An
    expanded network has one copy of each gene, whose conformation is drawn from its equilibrium.

    Parameters
    ----------
    initial : dict, optional
        Levels that replace the model's own, in the model's units.
    runs, seed : int
        The same seed gives the same runs.
    molecules_per_unit : float, optional
        The molecules in one unit of amount, which is a concentration times its compartment's size. It is 1
        unless it is given. In an expanded network γ′ takes its place.

    Returns
    -------
    Ensemble
        In the model's units.

    Raises
    ------
    ModelError
        If a propensity becomes negative or undefined, or would take a count below zero; or if a run needs
        more than 10⁹ events.
    """
    system, times = System(network), as_times(times)
    if cause := definition_of(network).equations.time_dependence:
        raise ModelError(f"Gillespie's method needs constant rates, but {cause} depends on time. Make it constant.")
    if not all(isinstance(value, numbers.Integral) for value in (runs, seed)) or runs < 1 or seed < 0:
        raise ModelError("runs must be a whole number of at least 1, and seed one of at least 0.")
    levels = system.start(initial)
    if np.any(levels < 0):
        key = system.states[np.argmin(levels)]
        raise ModelError(f"{key} starts at {levels.min():g}, which is no number of molecules. Start it at 0 or more.")
    molecules = Molecules(network, _per_amount(network, molecules_per_unit))
    start = molecules.count(levels)
    with gillespie(system.states, molecules.steps) as engine:
        activity = engine.propensities(np.round(start)).sum() * (times[-1] - times[0])
        expected_events = cache(partial(_expected_events, engine, network, molecules, levels, times))
        is_long = activity > _TRIAL_EVENTS
        paths = []
        for generator in np.random.default_rng(seed).spawn(runs):
            counts = _draw_start(system, start, generator)
            run = partial(engine.run, counts, times, int(generator.integers(1, 2**31)))
            path = None if is_long else run(_TRIAL_EVENTS)
            if path is None:
                is_long = True
                path = run(_event_limit(expected_events()))
            if path is None:
                raise _too_many(network, expected_events())
            paths.append(path)
    is_assumed = molecules_per_unit is None and definition_of(network).provenance.system_size is None
    _check_scale(network, start, paths, activity, is_assumed)
    per_level = molecules.count(np.ones(system.size))
    return Ensemble([Trajectory(network, system.states, times, path / per_level) for path in paths])


def _per_amount(network: Network, molecules_per_unit: float | None) -> float:
    """The molecules in a unit of amount. In an expanded network, each gene must come to one molecule."""
    size = definition_of(network).provenance.system_size
    if size is None:
        return 1.0 if molecules_per_unit is None else positive("molecules_per_unit", molecules_per_unit)
    if molecules_per_unit is not None:
        raise ModelError(
            "An expanded network has one copy of each gene, so γ′ sets its molecules per unit. "
            "Give gamma_prime to expand, in place of molecules_per_unit."
        )
    dna = next(q for q in definition_of(network).quantities.values() if isinstance(q, DNAConformation))
    return definition_of(network).values[size] / definition_of(network).constant_value(amount_factor(dna))


def _scale_keyword(network: Network) -> str:
    return "molecules_per_unit" if definition_of(network).provenance.system_size is None else "gamma_prime"


def _draw_start(system: System, start: Array, generator: np.random.Generator) -> Array:
    """Whole molecules, with each expanded gene in one of its conformations."""
    counts, network = np.round(start), system.network
    for gene in network.genes.values() if definition_of(network).provenance.system_size else ():
        if gene.reaction is None and gene.conformation_count > 1:
            members = [system.symbolic.index[c.id] for c in gene.conformations]
            counts[members] = generator.multinomial(1, start[members] / start[members].sum())
    return counts


def _expected_events(engine: Gillespie, network: Network, molecules: Molecules, levels: Array, times: Array) -> float:
    """The total propensity, integrated along the differential equations. It is nan if they cannot be followed."""
    shares = np.union1d(np.linspace(0, 1, 101), np.geomspace(1e-12, 1, 101))  # the second half sees a fast start
    grid = shares * (times[-1] - times[0])
    try:
        path = simulate(network, grid, dict(zip(network.species, levels, strict=True)), rtol=1e-5).values
    except ModelError:
        return math.nan
    totals = [np.nansum(np.abs(engine.propensities(molecules.count(row)))) for row in np.maximum(path, 0)]
    return float(np.trapezoid(totals, grid))


def _event_limit(expected: float) -> float:
    """The events that a long run may take. One that cannot end gets enough to show a faulty propensity."""
    if math.isnan(expected):
        return _UNFORESEEN_EVENTS
    return _MAX_EVENTS if expected <= _MAX_EVENTS else _TRIAL_EVENTS


def _too_many(network: Network, expected: float) -> ModelError:
    need = f"over {_event_limit(expected):.0e} events"
    if expected > _MAX_EVENTS:
        need = f"about {expected:.0e} events, and the limit is {_MAX_EVENTS:.0e}"
    return ModelError(
        f"One run of {network.name} would take {need}. Simulate a shorter time, lower {_scale_keyword(network)}, "
        "or look for unbounded growth. For many molecules, use simulate."
    )


def _check_scale(network: Network, start: Array, paths: list[Array], activity: float, is_assumed: bool) -> None:
    """Speak up where a model's units are too small for its molecules, as molar units are.

    `activity` is the number of events that the initial propensities would give in one run.
    """
    is_counted = [not isinstance(definition_of(network).quantities[key], DNAConformation) for key in network.species]
    is_empty = not any(path[:, is_counted].any() for path in paths)
    remedy = f"Set {_scale_keyword(network)}: micromolar levels in one femtolitre have 602 molecules per unit."
    if is_empty and (start[is_counted].any() or 0 < activity * len(paths) < _HOPELESS):
        message = f"The levels of {network.name} round to no molecules at all, and no run made any. {remedy}"
        if is_assumed:
            raise ModelError(message)
        warn(message)
    elif is_assumed and (lost := [key for key, n in zip(network.species, start, strict=True) if 0 < n < _FRACTION]):
        warn(f"One unit of amount counts as one molecule, so the start of {listing(lost)} was rounded to 0. {remedy}")
