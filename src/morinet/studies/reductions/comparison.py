"""Which description to trust: each reduction against the full model.

`compare_reductions` runs all of them from one start. `accuracy` runs one projection from ever larger kicks.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, caveats_of, frame
from morinet._types import Levels
from morinet.dynamics.attractors.accumulation import possible_waste
from morinet.dynamics.attractors.given_state import as_steady_state
from morinet.dynamics.attractors.search import find_attractor
from morinet.dynamics.attractors.steady_state import steady_state, warn_of_watching_events
from morinet.dynamics.simulation import simulate
from morinet.dynamics.steady.requirements import is_driven
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, SteadyStateError, choose, positive
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array
from morinet.projection.memory import Memory, projection_of
from morinet.projection.projection import MemoryKind, highest_order
from morinet.projection.projector import Order, Projector
from morinet.projection.quasi_steady.memory import QuasiSteadyMemory
from morinet.projection.quasi_steady.shared_totals import SharedTotals
from morinet.studies.running import attempt
from morinet.studies.values import as_values

if TYPE_CHECKING:
    import pandas

BulkStart: TypeAlias = Literal["steady", "quasi_steady"]

_MAX_QUASI_STEADY = 2000  # bulk species. The quasi-steady reductions need dense matrices, so they skip a larger bulk

# The full model is the yardstick, so its solver must err far less than any reduction.
_COMPARISON_RTOL = 1e-10
_KICK_RTOL = 1e-11  # finer, since the error after a small kick is a small fraction of a small deviation

_MEMORY_KINDS: dict[str, MemoryKind] = {"no memory": "none", "linear": "linear", "quadratic": "full"}


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Displayed):
    """The full model and its reductions, run from one start. `compare_reductions` makes one.

    The reductions go by the names `"no memory"`, `"linear"`, `"quadratic"`, `"quasi-steady"` and `"self-consistent"`.

    Attributes
    ----------
    subnetwork : list of str
        The ids of the species that are compared.
    full : Trajectory
        The run of the full model.
    runs : dict
        Name -> the Trajectory of the subnetwork, for each reduction that could be run.
    notes : dict
        Name -> why that reduction could not be run, or its warning. It is empty text where all went well.

    Examples
    --------
    Without memory, a kick fades too quickly. The linear memory restores most of what is missing.

    >>> projector = mn.Projector(mn.load("cross_repression"), ["g1Prot"])
    >>> result = mn.compare_reductions(projector, [0, 4], {"g1Prot": 1.0})
    >>> result.full["g1Prot"].round(3).tolist()
    [1.0, 0.632]
    >>> [result.runs[name]["g1Prot"].round(3).tolist() for name in ("no memory", "linear")]
    [[1.0, 0.621], [1.0, 0.633]]
    """

    subnetwork: list[str]
    full: Trajectory
    runs: dict[str, Trajectory]
    notes: dict[str, str]

    @property
    def errors(self) -> dict[str, float]:
        """Name -> the largest difference from the full model, in any subnetwork species at any of the times.

        It is in the model's own units, and nan for a reduction that could not be run.
        """
        return {name: float(self._differences(name).max()) for name in self.notes}

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The errors as a table.

        Parameters
        ----------
        names : bool
            This table holds no ids, so it only makes the notes safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each reduction, with the columns `reduction`, `error`, `final_error` and `note`. The final
            error is the one at the last time.
        """
        rows = [
            (name, error, self._differences(name)[-1].max(), self.notes[name]) for name, error in self.errors.items()
        ]
        return with_names(frame(rows, columns=["reduction", "error", "final_error", "note"]), self.full.network, names)

    def _differences(self, name: str) -> Array:
        """The size of a reduction's error, indexed by time, then species."""
        if name not in self.runs:
            return np.full((1, 1), math.nan)
        return np.abs(self.runs[name].values - _levels_of(self.full, self.subnetwork))

    def _caveats(self) -> Sequence[str]:
        return caveats_of(self.full)


def compare_reductions(
    projector: Projector,
    times: ArrayLike,
    initial: Levels | None = None,
    *,
    state: SteadyState | None = None,
    bulk: BulkStart = "steady",
) -> Comparison:
    """Run the full model and five descriptions of its subnetwork from one start, to see which can be trusted.

    Three of them hold near one steady state, as in `Memory.simulate`:

    - `"no memory"` has only the linear rate terms.
    - `"linear"` adds the linear memory, Eq. (3) of the paper.
    - `"quadratic"` adds the products of deviations, Eq. (8).

    Two hold far from it too, as in `QuasiSteadyMemory.simulate`:

    - `"quasi-steady"` lets the bulk follow the subnetwork at once.
    - `"self-consistent"` lets it follow at a lag.

    If the model has inputs or events, all the runs begin after these have ended, and use their final values.

    Parameters
    ----------
    projector : Projector
        The network and its subnetwork.
    times : array_like
        The times at which to compare the levels, in rising order. The runs start at the first of them.
    initial : dict, optional
        Species id or name -> its level at the start. Subnetwork species that are left out start at the steady state.
    state : SteadyState, optional
        Where to project. By default, the state that is reached from `initial`, or the centre of an oscillation.
        It has the model's own conserved totals, if `initial` names only subnetwork species and these fit in them.
    bulk : {"steady", "quasi_steady"}
        Where bulk species that are left out start. The first suits the projections around a steady
        state, and the second the quasi-steady ones. With the first, `initial` is a kick that adds to any
        conserved total. With the second, every total that the bulk has a part in is that of `state`.

    Returns
    -------
    Comparison
        The runs and their errors. A reduction that fails is no error, and gets a note there.
        `morinet.plot.comparison` draws it.

    Examples
    --------
    After a modest kick, each further kind of memory lowers the error.

    >>> projector = mn.Projector(mn.load("cross_repression"), ["g1Prot"])
    >>> errors = mn.compare_reductions(projector, [0, 2, 4], {"g1Prot": 1.0}).errors
    >>> {name: round(errors[name], 4) for name in ("no memory", "linear", "quadratic")}
    {'no memory': 0.011, 'linear': 0.0008, 'quadratic': 0.0001}
    """
    if not isinstance(projector, Projector):
        raise ModelError(f"compare_reductions takes a Projector first, not {type(projector).__name__}.")
    projector, state = _after_inputs(projector, state)
    network = projector.network
    setup = _Setup(projector, initial)
    is_quasi_steady = choose("start for the bulk", bulk, get_args(BulkStart)) == "quasi_steady"
    origin = setup.within_own_totals(must_fit=is_quasi_steady and state is None)

    centre: SteadyState | SteadyStateError
    try:
        centre = state or steady_state(network, origin, unstable=True)
    except SteadyStateError as error:  # the quasi-steady reductions can do without one
        centre = error
        start = origin if is_quasi_steady else network.initial
    else:
        start = network.initial | dict(centre)
    if is_quasi_steady:
        start = setup.with_quasi_steady_bulk(start)
    start |= setup.given

    reductions = _reductions(setup, centre, times, start)
    full = simulate(network, times, start, rtol=_COMPARISON_RTOL)
    outcomes = {name: attempt(run) for name, run in reductions.items()}
    runs = {name: outcome.value for name, outcome in outcomes.items() if outcome.value is not None}
    notes = {name: outcome.error or outcome.warning for name, outcome in outcomes.items()}
    return Comparison(projector.subnetwork, full, runs, notes)


def _after_inputs(projector: Projector, state: SteadyState | None) -> tuple[Projector, SteadyState | None]:
    """The same split and the same state in the final network, if there is one that differs from the model."""
    system = System(projector.network)
    if not is_driven(system) and not possible_waste(system):
        return projector, state
    if state is not None:
        state = as_steady_state(system, state)
    final = find_attractor(system, system.start()).require_run().system.network if state is None else state.network
    if not is_driven(system) and not set(projector.subnetwork) < set(final.species):
        return projector, state  # the quasi-steady reductions can still follow waste, and the others say why not
    warn_of_watching_events(final)
    return Projector(final, projector.subnetwork), state


class _Setup:
    """The levels that a user gives for one comparison, and the ways to complete them to a start."""

    def __init__(self, projector: Projector, initial: Levels | None) -> None:
        self.projector = projector
        self._system = System(projector.network)
        self.given = self._system.read(initial)
        self._gives_bulk = not self.given.keys() <= set(projector.subnetwork)

    @cached_property
    def quasi_steady(self) -> QuasiSteadyMemory:
        return self.projector.project_quasi_steady()

    @cached_property
    def _totals(self) -> SharedTotals:
        """Each SharedTotals may settle the whole network, so there is only one."""
        return SharedTotals(self.projector.network, self.projector.subnetwork)

    def within_own_totals(self, must_fit: bool) -> dict[str, float]:
        """The model's start with the given levels, for which the bulk makes room in the totals if it can."""
        x = self._system.start(self.given)
        if self.given and not self._gives_bulk:
            try:
                x = self._totals.restored(x, self._system.start())
            except ModelError:
                if must_fit:
                    raise
        return self._by_id(x)

    def with_quasi_steady_bulk(self, reference: dict[str, float]) -> dict[str, float]:
        """The given levels, with the totals of `reference` and the rest of the bulk at its quasi-steady state."""
        memory = self.quasi_steady
        start = self._with_totals_of(reference, reference)
        start |= memory.bulk_state(start)
        # That moved any bulk species that was given, and putting it back changes the totals again.
        return self._with_totals_of(reference, start) if self._gives_bulk else start

    def _with_totals_of(self, reference: dict[str, float], levels: dict[str, float]) -> dict[str, float]:
        """`levels` with the given ones in their place, and with the rest of the bulk making up the totals."""
        system = self._system
        fixed = system.positions(self.given).tolist()
        return self._by_id(self._totals.restored(system.start(levels | self.given), system.start(reference), fixed))

    def _by_id(self, x: Array) -> dict[str, float]:
        return dict(zip(self._system.states, x.tolist(), strict=True))


def _reductions(
    setup: _Setup, centre: SteadyState | SteadyStateError, times: ArrayLike, start: dict[str, float]
) -> dict[str, Callable[[], Trajectory]]:
    """Name -> a function that runs that reduction. `centre` is the state to project at, or why there is none."""
    projector = setup.projector
    # A bulk that starts off its steady state acts through the memory, so the reduction without any must not see it.
    inside = {key: start[key] for key in projector.subnetwork}
    # Waste that only this start sends into accumulating is no part of the projection.
    waste = [] if isinstance(centre, SteadyStateError) else centre.accumulating
    kicked = {key: level for key, level in start.items() if key not in waste}

    @cache
    def projected(order: Order) -> Memory:
        if isinstance(centre, SteadyStateError):
            raise centre
        return projector.project(centre, order)

    def quasi_steady() -> QuasiSteadyMemory:
        if len(projector.bulk) > _MAX_QUASI_STEADY:
            raise ModelError(f"Skipped: it needs dense matrices, and the bulk has over {_MAX_QUASI_STEADY} species.")
        return setup.quasi_steady

    return {
        "no memory": lambda: projected(1).simulate(times, inside, memory="none"),
        "linear": lambda: projected(1).simulate(times, kicked),
        "quadratic": lambda: projected(2).simulate(times, kicked),
        "quasi-steady": lambda: quasi_steady().simulate(times, start, memory=False),
        "self-consistent": lambda: quasi_steady().simulate(times, start, memory=True),
    }


def accuracy(memory: Memory, kicks: ArrayLike = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)) -> "pandas.DataFrame":
    """Measure how far from its steady state a projection holds.

    Each subnetwork species in turn is kicked away from the steady state, and the projected equations are compared
    with the full model as the kick fades. They are run with no memory, with the linear memory and, at order 2, with
    the quadratic memory too.

    Parameters
    ----------
    memory : Memory
        The projection to test.
    kicks : array_like
        The sizes of the kicks. A level is multiplied, and then divided, by `1 + kick`, and the worse of the two
        counts. A level of zero is raised by that fraction of a typical level.

    Returns
    -------
    pandas.DataFrame
        One row for each `kick`, `species` and kind of `memory`. Its `error` is the largest difference from the full
        model in any subnetwork species, as a fraction of the largest deviation from the steady state. It is inf where
        the projected equations diverge, and nan where the full model cannot be run. `morinet.plot.accuracy` draws it.

    Examples
    --------
    When g1Prot is doubled or halved, the linear memory removes most of the error.

    >>> memory = mn.Projector(mn.load("cross_repression"), ["g1Prot"]).project(order=1)
    >>> mn.accuracy(memory, [1.0]).round(3)
       kick species     memory  error
    0   1.0  g1Prot  no memory  0.028
    1   1.0  g1Prot     linear  0.002
    """
    if not isinstance(memory, Memory):
        raise ModelError(f"accuracy takes a Memory, not {type(memory).__name__}.")
    sizes = [positive("A kick", kick) for kick in as_values("kicks", kicks)]
    times = _times_after_kick(memory)
    steady = memory.state.to_dict()
    typical = projection_of(memory).blocks.levels
    rows = []
    for i, key in enumerate(memory.subnetwork):
        for kick in sizes:
            raised = steady[key] + kick * typical[i]
            lowered = steady[key] / (1 + kick)
            starts = [{key: level} for level in (raised, lowered) if level != steady[key]]
            for name, error in _worst_errors(memory, times, starts).items():
                rows.append((kick, key, name, error or math.nan))  # it is zero if nothing could be compared
    return frame(rows, columns=["kick", "species", "memory", "error"])


def _times_after_kick(memory: Memory) -> Array:
    """Times that cover the whole linear response to a kick. Their logarithms are even, to see fast and slow."""
    exponential = projection_of(memory).equations("linear").closed_loop().exponential
    last = 0.25 * exponential.horizon  # at the horizon, a kick has died out to rounding error
    first = min(0.1 / exponential.fastest, last / 100)  # before the fastest response is under way
    return np.r_[0, np.geomspace(first, last, 60)]


def _worst_errors(memory: Memory, times: Array, starts: list[dict[str, float]]) -> dict[str, float]:
    """The name of each kind of memory -> its largest error from any of the starts, as `accuracy` defines it."""
    steady = memory.state.to_dict()
    worst = {name: 0.0 for name, kind in _MEMORY_KINDS.items() if highest_order(kind) <= memory.order}
    for start in starts:
        full = attempt(simulate, memory.network, times, steady | start, rtol=_KICK_RTOL).value
        if full is None:  # the model itself is undefined there
            continue
        expected = _levels_of(full, memory.subnetwork)
        deviation = np.abs(expected - [steady[key] for key in memory.subnetwork]).max()
        for name in worst:
            run = attempt(memory.simulate, times, start, memory=_MEMORY_KINDS[name]).value
            error = math.inf if run is None else np.abs(run.values - expected).max() / deviation
            worst[name] = max(worst[name], error)
    return worst


def _levels_of(run: Trajectory, species: list[str]) -> Array:
    """Some species of a run, indexed by time, then species."""
    return np.column_stack([run[key] for key in species])
