"""Bifurcation diagrams in one parameter: the public call and its result."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from morinet._display import Displayed, frame
from morinet._types import Levels
from morinet.dynamics.bifurcations.diagram import Diagram
from morinet.dynamics.bifurcations.family import final_family, in_family
from morinet.dynamics.bifurcations.tracing import trace_diagram
from morinet.dynamics.steady.requirements import require_dynamics
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.system import System
from morinet.errors import ModelError, finite
from morinet.model.network import Network
from morinet.model.tables import with_names

if TYPE_CHECKING:
    import pandas


class Bifurcations(Displayed):
    """The steady states along one parameter, as `bifurcations` returns them.

    The states form curves, which are cut at their special points into numbered *branches*. A branch has one
    stability throughout, and one state at each value that it covers. There are three kinds of special point:

    - At a `"fold"`, two states meet and vanish.
    - At a `"hopf"` point, an oscillation is born.
    - At a `"branch point"`, curves cross: a symmetric state splits, or two states trade their stability.

    Attributes
    ----------
    network : Network
        The model or its final network, as in SteadyState, with the initial levels that set its conserved totals.
    parameter : str
        The id of the parameter that varies.
    bounds : pair of float
        Its lowest and its highest value.

    Examples
    --------
    A protein that activates its own gene can stay on only if the gene's greatest rate `a` is above 2.

    >>> builder = mn.NetworkBuilder()
    >>> builder.parameters(a=3)
    >>> builder.species("X", initial=2, decay=1)
    >>> builder.reaction("-> X", "a * X^2 / (1 + X^2)")
    >>> diagram = mn.bifurcations(builder.build(), "a", (1, 4))
    >>> diagram.points.round(3)
       kind    a    X
    0  fold  2.0  1.0
    >>> [(round(low, 3), round(high, 3)) for low, high in diagram.multistable]
    [(2.0, 4.0)]
    """

    def __init__(self, diagram: Diagram) -> None:
        self.network = diagram.network
        self.parameter = diagram.parameter
        self.bounds = diagram.coordinates.low, diagram.coordinates.high
        self._diagram = diagram

    def states_at(self, value: float) -> dict[int, SteadyState]:
        """The steady states at one value of the parameter, exact to rounding error.

        Parameters
        ----------
        value : float
            A value within `bounds`.

        Returns
        -------
        dict
            Branch number -> SteadyState. The numbers are those of `to_dataframe`, so they show which states at
            different values belong together.

        Examples
        --------
        Above its fold, a self-activating gene can be off or on, with an unstable threshold between the two.

        >>> builder = mn.NetworkBuilder()
        >>> builder.parameters(a=3)
        >>> builder.species("X", initial=2, decay=1)
        >>> builder.reaction("-> X", "a * X^2 / (1 + X^2)")
        >>> diagram = mn.bifurcations(builder.build(), "a", (1, 4))
        >>> for branch, state in diagram.states_at(2.5).items():
        ...     print(branch, round(state["X"], 3), state.stability)
        0 0.0 stable
        1 0.5 unstable
        2 2.0 stable
        >>> list(diagram.states_at(1.5))
        [0]
        """
        low, high = self.bounds
        if not low <= finite(self.parameter, value) <= high:
            label = self.network.label(self.parameter)
            raise ModelError(f"This diagram covers {label} from {low:g} to {high:g}, not {value:g}.")
        return self._diagram.states_at(value)

    @property
    def points(self) -> "pandas.DataFrame":
        """A table of the special points, by rising value: their `kind`, the parameter and the level of each species."""
        rows = [(point.kind, point.value, *point.levels) for point in self._diagram.special_points]
        return frame(rows, columns=["kind", [self.parameter], self.network.species])

    @property
    def folds(self) -> list[float]:
        """The parameter values at which two states meet and vanish, in rising order."""
        return [point.value for point in self._diagram.special_points if point.kind == "fold"]

    @property
    def hopf_points(self) -> list[float]:
        """The parameter values at which an oscillation is born, in rising order."""
        return [point.value for point in self._diagram.special_points if point.kind == "hopf"]

    @property
    def multistable(self) -> list[tuple[float, float]]:
        """The ranges `(low, high)` of the parameter with more than one stable state."""
        return self._diagram.multistable()

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The curves as a table.

        Parameters
        ----------
        names : bool
            Head each column of a species or a parameter `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each computed point, with the columns `branch` and `stability`, then the parameter, and then
            one for each species. Within a branch, the parameter rises.
        """
        rows = [
            (number, branch.stability, value, *levels)
            for number, branch in enumerate(self._diagram.branches)
            for value, levels in zip(branch.values, branch.levels, strict=True)
        ]
        table = frame(rows, columns=["branch", "stability", [self.parameter], self.network.species])
        return with_names(table, self.network, names)


def diagram_of(result: Bifurcations) -> Diagram:
    """The inside of a Bifurcations. It is a function, so that it adds nothing to the public API."""
    return result._diagram  # noqa: SLF001


def bifurcations(
    network: Network, parameter: str, bounds: tuple[float, float], initial: Levels | None = None
) -> Bifurcations:
    """Follow every steady state while one parameter varies, and locate the points where the behaviour changes.

    Those are where states appear or vanish, and where an oscillation is born. They are found to about seven digits.

    Curves start from a search at about nine values, and from the points where they cross. So a closed curve that
    lies between two of those values is missed. The oscillations themselves are not followed. The method uses dense
    matrices, so it suits up to a few hundred species.

    Parameters
    ----------
    network : Network
        The model. If it has inputs or events, the states are those that it has once these have ended. Waste that
        accumulates is left out.
    parameter : str
        The id or name of the parameter to vary.
    bounds : pair of float
        The two ends of its range, in either order. They may be many decades apart.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. These levels set the conserved totals.

    Returns
    -------
    Bifurcations
        The branches and their special points. `morinet.plot.bifurcation` draws them.

    Raises
    ------
    ModelError
        If no steady state is found within the bounds, an input never ends, or what the inputs and events leave behind
        cannot be written in terms of the parameter. `scan` can then still give the states that are reached.

    Warns
    -----
    ModelWarning
        If some state could not be followed, so that the diagram may have gaps.

    Examples
    --------
    The toggle switch has two stable states only if its repressors bind tightly enough, with `k` above 0.4.

    >>> diagram = mn.bifurcations(mn.load("toggle"), "k", (0.2, 1))
    >>> diagram.points.round(3)
               kind    k    A    B
    0  branch point  0.4  2.5  2.5
    >>> [(round(low, 3), round(high, 3)) for low, high in diagram.multistable]
    [(0.4, 1.0)]
    """
    network, key = prepared(network, parameter, initial)
    given = bounds if isinstance(bounds, Iterable) else []
    ends = [finite(f"A bound of {network.label(key)}", bound) for bound in given]
    if len(ends) != 2 or min(ends) == max(ends):
        raise ModelError(f"bounds must be two different values of {network.label(key)}, such as (0, 1).")
    for end in ends:
        network.with_parameters({key: end})  # it refuses a value that would leave the network without a meaning
    return trace_bifurcations(network, key, (min(ends), max(ends)), reached={})


def trace_bifurcations(
    network: Network, parameter: str, bounds: tuple[float, float], reached: Mapping[float, SteadyState]
) -> Bifurcations:
    """As `bifurcations`, for checked arguments. Curves also start from the states `reached` at some values."""
    family = final_family(network, parameter, bounds, reached)
    seeds = [in_family(state, family, parameter, value) for value, state in reached.items()]
    return Bifurcations(trace_diagram(family, parameter, bounds, seeds))


def prepared(network: Network, parameter: str, initial: Levels | None) -> tuple[Network, str]:
    """Check the arguments of a study along a parameter. It gives the network that starts from `initial`, and the id."""
    system = System(network)
    require_dynamics(system)
    started = network if initial is None else network.with_initial(initial)
    return started, system.definition.naming.parameter(parameter)
