"""All the steady states of a network."""

import contextlib
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from morinet._display import Displayed, Summary, frame, tabulate
from morinet.dynamics.steady.newton import same_point
from morinet.dynamics.steady.search import fixed_points
from morinet.dynamics.steady.settling import Settling
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import SteadyStateError, positive, warn
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.scales import typical_levels

if TYPE_CHECKING:
    import pandas


class SteadyStates(Displayed, list[SteadyState]):
    """A list of SteadyStates, ordered by their levels.

    Attributes
    ----------
    reached : SteadyState or None
        The one that the dynamics reach from the initial levels.
    """

    reached: SteadyState | None = None

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each state: its stability, whether it is reached, and its levels."""
        rows = [(state.stability, state is self.reached, *state.values) for state in self]
        return frame(rows, columns=["stability", "reached", self[0].keys() if self else []])

    def _summary(self) -> Summary:
        return tabulate(f"{len(self)} steady state{'s' * (len(self) != 1)}", self.to_dataframe())


def steady_states(network: Network, initial: Mapping[str, float] | None = None, *, starts: int = 200) -> SteadyStates:
    """The stable and unstable steady states that share the conserved totals of the initial levels.

    The search is deterministic, but cannot promise to be complete. More `starts` search harder.
    """
    system = System(network)
    return all_states(system, system.start(initial), int(positive("starts", starts)))


def all_states(system: System, start: Array, starts: int, seed: int = 0) -> SteadyStates:
    run, reached = Settling(system, start), None
    with contextlib.suppress(SteadyStateError):
        reached = run.settle()
    seeds = [start, *(window.values.mean(axis=0) for window in run.windows[-1:])]
    # A run that escapes to infinity says nothing about scales after its first windows.
    scale = (
        run.scale
        if reached
        else typical_levels(np.abs(np.vstack([start, *(w.values for w in run.windows[:3])])).max(axis=0))
    )
    points = fixed_points(system, start, scale, [reached.values, *seeds] if reached else seeds, starts, seed)
    others = [point for point in points if not (reached and same_point(system, point, reached.values, scale))]
    states = [SteadyState(system, point) for point in others]
    if definition_of(system.network).equations.has_dilution and any(
        state and state.degenerate for state in (*states, reached)
    ):
        # A conserved amount is not linear in the concentrations, so the search cannot hold it fixed.
        states = [state for state in states if not state.degenerate]
        warn(
            "An amount is conserved in a compartment that changes size, so only the state that is reached can be found."
        )
    result = SteadyStates(sorted([*states, reached] if reached else states, key=lambda state: state.values.tolist()))
    result.reached = reached
    return result
