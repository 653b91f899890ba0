"""LimitCycle, the public face of a periodic orbit."""

import math
from functools import cached_property

import numpy as np

from morinet.dynamics.cycles.counters import read_counters
from morinet.dynamics.cycles.floquet import must_return
from morinet.dynamics.cycles.phase import PhaseResponse, lag_sensitivities, phase_response
from morinet.dynamics.cycles.shooting import MOVING, NEUTRAL, Orbit
from morinet.dynamics.paths.path import CheckedPath, Path
from morinet.dynamics.ranking import Ranking
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory, look_up
from morinet.dynamics.waste import unread_states
from morinet.errors import ModelError, warn
from morinet.model.network import definition_of, naming_of
from morinet.numerics.arrays import Array

_MAX_ERROR = 1e-3  # multipliers and phase responses with a larger error get a warning


def cycle_of(orbit: Orbit, start: Array) -> "LimitCycle":
    """The LimitCycle that a run from some start has reached. It warns of whatever needs care."""
    network = orbit.path.network
    system = System(network)
    cycle = LimitCycle(orbit, start)
    if np.abs(orbit.others).max(initial=0.0) > 1.003:  # without friction, errors split a double 1 by less
        warn(
            f"The cycle that {network.name} reaches is unstable: any disturbance can lead away from it. The initial "
            "levels may be exactly symmetric or zero. Change them slightly to reach a stable one."
        )
    elif not cycle.stable:
        warn(
            f"The cycle of {network.name} is not stable: some disturbance neither fades nor grows, or does so too "
            "slowly to tell. Other initial levels may give a neighbouring cycle, with another period."
        )
    if counters := read_counters(system, cycle.values, cycle.accumulating, cycle.driven):
        warn(
            f"This cycle may come to an end, since the model reads {naming_of(network).listing(counters)}, which "
            "counts on from period to period. Use simulate to see how long it lasts."
        )
    if orbit.linear_error > _MAX_ERROR:
        warn(
            f"The multipliers of this cycle may be wrong: the linear equation behind them misses a real small kick by "
            f"{orbit.linear_error:.1%}. An event with a delay, or a law without a derivative, can cause that."
        )
    return cycle


class LimitCycle(Trajectory):
    """One period of an oscillation, as `limit_cycle` returns it. It is a Trajectory, so `cycle["A"]` gives levels.

    Time zero is the peak of the first species that oscillates. Under a periodic input it is a multiple of the
    input's period. With events it lies well between two of them, and if possible where none waits for a delay.

    Attributes
    ----------
    period : float
        The least time after which it repeats.
    times : ndarray
        Evenly spaced, from 0 to `period`.
    multipliers : ndarray
        The Floquet multipliers, as complex numbers with the largest first. Each is the factor by which one period
        multiplies some small disturbance. A free-running cycle has the multiplier 1, for a shift of its phase.
        Conserved totals and waste would each add a further 1, and are left out.
    stable : bool
        Whether every small disturbance dies out, apart from that shift.
    driven : bool
        Whether a periodic input sets its phase.
    accumulating : list of str
        The ids of the states that gain or lose in each period, such as waste, which starts at its initial level.
    error : float
        How far a run through two further periods strays from this one, as a fraction of a level's range.

    Examples
    --------
    >>> cycle = mn.limit_cycle(mn.load("repressilator"))
    >>> round(float(cycle["A"].min()), 2), round(float(cycle["A"].max()), 2)
    (0.65, 5.49)
    >>> np.abs(cycle.multipliers).round(3).tolist()
    [1.0, 0.217, 0.0]
    """

    def __init__(self, orbit: Orbit, start: Array) -> None:
        path = orbit.path
        system = System(path.network)
        self._orbit = orbit
        self.period = float(f"{path.duration:.13g}")  # the path's times are far from zero, which blurs the last digits
        self.multipliers = orbit.floquet.multipliers
        self.stable = bool(np.all(np.abs(orbit.others) < 1 - NEUTRAL))
        self.driven = orbit.is_driven
        self.error = orbit.closure

        gains = path.net_change
        accumulates = ~must_return(system) & (np.abs(gains) > MOVING * np.ptp(path.states.samples, axis=(0, 1)))
        self.accumulating = [key for key, is_so in zip(system.states, accumulates, strict=True) if is_so]
        times = np.linspace(0, self.period, _intervals(path, accumulates) + 1)
        values = path.levels(orbit.origin + times)
        for flag in np.flatnonzero(system.is_discrete):  # a trigger may ask if it is 2, which interpolation blurs
            held = np.unique(path.states.samples[..., flag])
            values[:, flag] = held[np.abs(values[:, flag, None] - held).argmin(axis=1)]
        values += np.outer((orbit.origin - path.start + times) // path.duration, gains * accumulates)
        # A clock that the rates read keeps its time. The day that a driven trigger waits for restarts with the time.
        restarts = accumulates & (unread_states(system) | (system.is_discrete & orbit.is_driven))
        values += restarts * (start - values[0])
        firings = sorted((float(path.phase(time, orbit.origin)), event) for time, event in path.firings)
        super().__init__(path.network, system.states, times, values, firings)

    def __getitem__(self, key: str) -> Array:
        # An input may have become periodic only after a while, so a rule is read at the time of the run.
        return look_up(definition_of(self.network), key, self.species, self._orbit.origin + self.times, self.values)

    def phase_response(self, species: str) -> Array:
        """The time by which a small kick to one species advances the clock for good, per unit of the kick.

        A kick that changed a conserved total would change the period. So if the species is part of one, the kick is
        taken from all its members, in proportion to their mean levels. The difference of two responses is then the
        effect of turning one form into the other.

        Parameters
        ----------
        species : str
            Its id or name.

        Returns
        -------
        ndarray
            The advance for a kick at each of `times`. A negative one is a delay.

        Raises
        ------
        ModelError
            If the cycle is driven or not stable, since a kick then has no lasting phase.

        Examples
        --------
        A pulse of A delays the repressilator while A falls, and advances it as A begins to rise.

        >>> cycle = mn.limit_cycle(mn.load("repressilator"))
        >>> np.interp([1.5, 3], cycle.times, cycle.phase_response("A")).round(1).tolist()
        [-0.4, 1.1]
        """
        key = definition_of(self.network).naming.state(species)
        return self._response.at_times[:, self.species.index(key)].copy()

    def links(self) -> Ranking:
        """How much longer the period would be for a small lag in each link, per unit of that lag.

        This *lag sensitivity* has no units. It is large for the links of the loops that set the period, and zero for a
        link that only reads the clock.

        Returns
        -------
        Ranking
            A dict of (regulator, target) -> d period / d lag, with the greatest in size first.

        Raises
        ------
        ModelError
            If the cycle is driven or not stable.

        Examples
        --------
        >>> cycle = mn.limit_cycle(mn.load("repressilator"))
        >>> [round(value, 3) for value in cycle.links().values()]
        [5.935, 5.935, 5.935]
        """
        ranking = lag_sensitivities(self._orbit, self._response)
        if self._orbit.path.jump_times:
            warn(
                "This cycle has events, or rates that jump at a threshold. Its lag sensitivities leave out what a lag "
                "would do at those instants."
            )
        return ranking

    @cached_property
    def _response(self) -> PhaseResponse:
        if self.driven:
            raise ModelError(
                "The input sets the period and the phase of this cycle, so neither a kick nor a lag shifts them. Hold "
                "the input constant to study the clock as it runs freely, or rank links with Projector.project_along."
            )
        if not self.stable:
            raise ModelError(
                "This cycle is not stable, so a kick or a lag can lead away from it, and shifts it by no fixed amount."
            )
        response = phase_response(self._orbit, self._orbit.path.wrapped(self.times, self._orbit.origin))
        if not response.error <= _MAX_ERROR:
            warn(f"Phase responses and lag sensitivities of this cycle may be off by {response.error:.1%} or more.")
        return response


def orbit_of(cycle: LimitCycle) -> Orbit:
    """The inside of a LimitCycle. It is a function, so that it adds nothing to the public API."""
    return cycle._orbit  # noqa: SLF001


def path_of(cycle: LimitCycle) -> CheckedPath:
    """One period, as a path to project along."""
    orbit = orbit_of(cycle)
    return CheckedPath(orbit.path, orbit.origin, orbit.linear_error)


def _intervals(path: Path, is_left_out: Array) -> int:
    """So many even steps that straight lines follow each level to 0.2% of its range, if that can be had."""
    least, most = 500, 8000
    allowed = np.where(is_left_out, np.inf, 2e-3 * np.ptp(path.states.samples, axis=(0, 1)) + MOVING * path.scale)
    bends = np.abs(path.states.slopes.slopes.samples).mean(axis=1)
    is_wide = path.states.cells.widths > path.duration / most
    # A straight line over the step h misses a curve by up to h² |x″| / 8.
    needed = path.duration * math.sqrt((bends[is_wide] / (8 * allowed)).max(initial=0.0))
    return min(least * max(1, math.ceil(needed / least)), most)
