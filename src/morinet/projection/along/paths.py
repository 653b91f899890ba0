"""The Path behind a cycle or a run that a user gives."""

import numpy as np

from morinet.dynamics.course import Course
from morinet.dynamics.cycles.cycle import LimitCycle, path_of
from morinet.dynamics.paths.path import CheckedPath, exact, kick_error, linearise
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, listing
from morinet.model.network import Network
from morinet.numerics.linear_algebra.scales import safe_levels, typical_levels
from morinet.numerics.linear_algebra.solvers import magnitudes

_SAME_RATES = 1e-9  # two networks are one if their rates agree to this share, as they do after saving and loading
_PROBES = 20  # states at which those are compared
_SAME_RUN = 1e-2  # a run is made again in more detail, and must then agree to this share of each level's scale
_AT_A_JUMP = 1e-4  # except within this share of its length from a jump, where a slight delay looks large
_REMEDY = "Get one from simulate(network, times) or limit_cycle(network)."


def checked_path(network: Network, given: Trajectory) -> CheckedPath:
    """The Path of a cycle or a run of this network."""
    if not isinstance(given, Trajectory):
        raise ModelError(
            f"project_along takes a LimitCycle or a Trajectory, not {type(given).__name__}. {_REMEDY} "
            "For a steady state, use project."
        )
    system = System(network)
    _check_same_rates(system, given)
    if isinstance(given, LimitCycle):
        return path_of(given)
    if len(given.times) < 2:
        raise ModelError("This run has only one time, so nothing can be remembered along it. Simulate a longer one.")

    first = given.values[0]
    # The first levels are those after any events at the start, which must not act twice.
    course = Course(system, first, given.times[0], rtol=1, atol=1).copy(first)
    peaks = np.abs(given.values).max(axis=0)
    course = exact(course, np.minimum(typical_levels(peaks), safe_levels(first)))
    path = linearise(course, float(given.times[-1]))
    gaps = np.abs(given.times[:, None] - np.array(path.jump_times)).min(axis=1, initial=np.inf)
    misses = np.abs(path.levels(given.times) - given.values) / path.scale
    (wrong,) = (~(misses.max(axis=1) <= _SAME_RUN) & (gaps > _AT_A_JUMP * path.duration)).nonzero()
    if wrong.size:
        row = wrong[0]
        raise ModelError(
            f"This run is not what {network.name} does from its first levels: {system.label(np.argmax(misses[row]))} "
            f"differs at time {given.times[row]:g}. If it is chaotic, or was solved coarsely, simulate it again for a "
            "shorter time or with a smaller rtol."
        )
    return CheckedPath(path, 0.0, kick_error(path, course))


def _check_same_rates(system: System, given: Trajectory) -> None:
    """A run of another Network object will do, if that has the same species, rates and events."""
    if given.species != list(system.states):
        missing = [system.network.label(key) for key in system.states if key not in given.species]
        fault = f"lacks {listing(missing)}" if missing else "has other species than this network, or another order"
        raise ModelError(f"This run {fault}. {_REMEDY}")
    if given.network is system.network:
        return
    other = System(given.network)
    rows = np.linspace(0, len(given.times) - 1, _PROBES).astype(int)
    shares = np.random.default_rng(0).uniform(1, 2, (_PROBES, system.size))  # they take the probes off any steady state
    states = np.where(system.is_discrete, given.values[rows], shares * typical_levels(given.values[rows].max(axis=0)))
    is_same = other.states == system.states and other.definition.events.keys() == system.definition.events.keys()
    with np.errstate(all="ignore"):
        for x, time in zip(states, given.times[rows], strict=True):
            sizes = magnitudes(system.stoichiometry) @ np.abs(system.fluxes(x, time))
            is_same = is_same and not np.any(np.abs(system.rate(x, time) - other.rate(x, time)) > _SAME_RATES * sizes)
    if not is_same:
        raise ModelError(f"This run belongs to another network, with other rates or other events. {_REMEDY}")
