"""Which description to trust: each reduction against the full model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.settling import steady_state
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, SteadyStateError, choose, positive
from morinet.numerics.arrays import Array
from morinet.projection.memory import Memory, projection_of
from morinet.projection.projector import Projector
from morinet.projection.quasi_steady.memory import QuasiSteadyMemory
from morinet.projection.quasi_steady.shared_totals import SharedTotals
from morinet.studies.running import attempt
from morinet.studies.scanning import as_values

if TYPE_CHECKING:
    import pandas

_MOST_QUASI_STEADY = 2000


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Displayed):
    """The full model and its reductions, from one start. `compare_reductions` makes one.

    Attributes
    ----------
    subnetwork : list of str
    full : Trajectory
    runs : dict
        Name -> Trajectory, for each reduction that could be run.
    notes : dict
        Name -> why it could not be run, or its warning; empty text otherwise.
    """

    subnetwork: list[str]
    full: Trajectory
    runs: dict[str, Trajectory]
    notes: dict[str, str]

    @property
    def errors(self) -> dict[str, float]:
        """Name -> the largest difference from the full model in any subnetwork species; nan if it could not be run."""
        return {name: float(self._differences(name).max()) for name in self.notes}

    def _differences(self, name: str) -> Array:
        if name not in self.runs:
            return np.full((1, 1), math.nan)
        return np.abs(self.runs[name].values - np.column_stack([self.full[key] for key in self.subnetwork]))

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each reduction: its largest error, its error at the last time, and its note."""
        rows = [
            (name, error, self._differences(name)[-1].max(), self.notes[name]) for name, error in self.errors.items()
        ]
        return frame(rows, columns=["reduction", "error", "final_error", "note"])

    def _summary(self) -> Summary:
        title = f"Reductions of {self.full.network.name} against the full model, up to time {self.full.times[-1]:g}"
        return tabulate(
            title, self.to_dataframe().iloc[:, :3], [f"{name}: {note}" for name, note in self.notes.items() if note]
        )


def compare_reductions(
    projector: Projector,
    times: ArrayLike,
    initial: Mapping[str, float] | None = None,
    *,
    state: SteadyState | None = None,
    bulk: str = "steady",
) -> Comparison:
    """Run the full model and all five reductions from one start.

    Parameters
    ----------
    initial : dict
        Subnetwork species that are left out start at the steady state.
    state : SteadyState, optional
        Where to project. By default, the state that is reached from `initial`, or the centre of an oscillation.
        It has the model's own conserved totals, if `initial` names only subnetwork species and these fit in them.
    bulk : {"steady", "quasi_steady"}
        Where bulk species that are left out start. The first suits the projections around a steady
        state, and the second the quasi-steady ones. With the first, `initial` is a kick that adds to any
        conserved total. With the second, every total that the bulk has a part in is that of `state`.
    """
    if not isinstance(projector, Projector):
        raise ModelError(f"compare_reductions takes a Projector first, not {type(projector).__name__}.")
    network, given = projector.network, System(projector.network).read(initial)
    choose("start for the bulk", bulk, ("steady", "quasi_steady"))
    origin = _within_totals(projector, given, must_fit=bulk == "quasi_steady" and state is None)
    failure = None
    try:
        state = state or steady_state(network, origin, unstable=True)
    except SteadyStateError as error:
        failure = error
    start = dict(state) if state else network.initial
    quasi_steady = cache(projector.project_quasi_steady)
    if bulk == "quasi_steady":
        start = _quasi_steady_start(quasi_steady(), start if state else origin, given)
    start |= given
    inside = {key: start[key] for key in projector.subnetwork}

    @cache
    def memory(order: int) -> Memory:
        if failure is not None:
            raise failure
        return projector.project(state, order)

    def far(with_memory: bool) -> Trajectory:
        if len(projector.bulk) > _MOST_QUASI_STEADY:
            raise ModelError(f"Skipped: it needs dense matrices, and the bulk has over {_MOST_QUASI_STEADY} species.")
        return quasi_steady().simulate(times, start, memory=with_memory)

    methods: dict[str, Callable[[], Trajectory]] = {
        "no memory": lambda: memory(1).simulate(times, inside, memory="none"),
        "linear": lambda: memory(1).simulate(times, start),
        "quadratic": lambda: memory(2).simulate(times, start),
        "quasi-steady": lambda: far(False),
        "self-consistent": lambda: far(True),
    }
    full = simulate(network, times, start, rtol=1e-10)
    outcomes = {name: attempt(method) for name, method in methods.items()}
    runs = {name: outcome.value for name, outcome in outcomes.items() if not outcome.error}
    return Comparison(projector.subnetwork, full, runs, {name: o.error or o.warning for name, o in outcomes.items()})


def _within_totals(projector: Projector, given: dict[str, float], must_fit: bool) -> dict[str, float]:
    """The model's start with the given levels, for which the bulk makes room in the totals if it can."""
    system = System(projector.network)
    x = system.start(given)
    if given and given.keys() <= set(projector.subnetwork):
        try:
            x = SharedTotals(projector.network, projector.subnetwork).restored(x, system.start())
        except ModelError:
            if must_fit:
                raise
    return dict(zip(system.states, x.tolist(), strict=True))


def _quasi_steady_start(
    memory: QuasiSteadyMemory, reference: dict[str, float], given: dict[str, float]
) -> dict[str, float]:
    """The given levels, with the totals of `reference` and the rest of the bulk at its quasi-steady state."""
    system = System(memory.network)
    totals = SharedTotals(memory.network, memory.subnetwork)
    named = [system.symbolic.index[key] for key in given]

    def restored(levels: dict[str, float]) -> dict[str, float]:
        x = totals.restored(system.start(levels | given), system.start(reference), named)
        return dict(zip(system.states, x.tolist(), strict=True))

    start = restored(reference)
    start |= memory.bulk_state(start)
    return start if given.keys() <= set(memory.subnetwork) else restored(start)


def accuracy(memory: Memory, kicks: ArrayLike = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)) -> "pandas.DataFrame":
    """How far from the steady state a projection holds.

    Each subnetwork species in turn is multiplied, and then divided, by `1 + kick`. One at zero is raised by
    that share of a typical level.

    Returns
    -------
    DataFrame
        For each kick, species and kind of memory, the largest difference from the full model in any
        subnetwork species, as a share of the largest deviation. It is inf where the equations diverge.
    """
    if not isinstance(memory, Memory):
        raise ModelError(f"accuracy takes a Memory, not {type(memory).__name__}.")
    exponential = projection_of(memory).equations("linear").closed_loop().exponential
    horizon = exponential.horizon / 4
    times = np.r_[0, np.geomspace(min(0.1 / exponential.fastest, horizon / 100), horizon, 60)]
    steady, rows = memory.state.to_dict(), []
    kinds = {"no memory": "none", "linear": "linear", "quadratic": "full"}
    for i, key in enumerate(memory.subnetwork):
        for kick in (positive("A kick", kick) for kick in as_values("kicks", kicks)):
            worst = dict.fromkeys(list(kinds)[: memory.order + 1], 0.0)
            for level in {steady[key] + kick * projection_of(memory).blocks.levels[i], steady[key] / (1 + kick)} - {
                steady[key]
            }:
                start = {key: level}
                full = attempt(partial(simulate, rtol=1e-11), memory.network, times, steady | start).value
                if full is None:  # the model itself is undefined there
                    continue
                expected = np.column_stack([full[name] for name in memory.subnetwork])
                size = np.abs(expected - [steady[name] for name in memory.subnetwork]).max()
                for name in worst:
                    run = attempt(
                        lambda kind, levels: memory.simulate(times, levels, memory=kind), kinds[name], start
                    ).value
                    worst[name] = max(
                        worst[name], math.inf if run is None else np.abs(run.values - expected).max() / size
                    )
            rows += [(kick, key, name, error or math.nan) for name, error in worst.items()]
    return frame(rows, columns=["kick", "species", "memory", "error"])
