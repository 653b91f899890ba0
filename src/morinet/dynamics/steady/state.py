"""A steady state and its stability."""

from collections import ChainMap
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import symengine as se

from morinet._display import Displayed, frame
from morinet.dynamics.inputs.final import ending_of, final_value
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import look_up
from morinet.errors import ModelError
from morinet.model.expressions import TIME, names
from morinet.model.network import Network, definition_of
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array, ComplexArray, Matrix
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.linear_algebra.solvers import is_sparse, rescaled
from morinet.numerics.linear_algebra.spectra import Spectrum, Stability, leading_eigenvalues

if TYPE_CHECKING:
    import pandas


class Linearisation:
    """The dynamics of small disturbances of a steady state that keep its conserved totals.

    Attributes
    ----------
    jacobian : matrix
        That of the free species of a `Chart`. If it is sparse, they are in units of their own levels, which
        suits iterative solvers and changes no eigenvalue.
    is_smooth : bool
        Whether every rate has a derivative at the state. If not, the Jacobian is that of a close neighbour.
    """

    def __init__(self, system: System, x: Array) -> None:
        try:
            jacobian = system.matrix(system.exact(x, 1).values)
            self.is_smooth = True
        except ModelError:
            jacobian = _jacobian_of_less_stable_neighbour(system, x)
            self.is_smooth = False
        chart = system.laws.chart(x)
        self.jacobian = chart.reduce(jacobian)
        if is_sparse(jacobian):
            self.jacobian = rescaled(self.jacobian, typical_levels(x)[chart.free])

    @cached_property
    def spectrum(self) -> Spectrum:
        """The eigenvalues that decide stability."""
        return Spectrum(self.jacobian)


def _jacobian_of_less_stable_neighbour(system: System, x: Array) -> Matrix:
    nudge = 1e-9 * typical_levels(x)  # enough to get off a kink, and no more
    above = x + nudge
    below = np.where(x > 0, x - nudge, above)  # a law may be undefined below zero
    return max(system.jacobian(above), system.jacobian(below), key=lambda jacobian: Spectrum(jacobian).growing)


class SteadyState(Displayed):
    """Levels at which nothing changes any more. `steady_state` and `steady_states` return these.

    `state[key]` gives a value in the model's own units. The key is the id or the display name of a species, a
    parameter or a compartment, or the id of a reaction, for its rate. A state also works as a dict of species levels,
    so it can be passed wherever `initial` is asked for.

    Attributes
    ----------
    network : Network
        The network, with the parameter values at which this state is steady. If the model has inputs, events or
        waste, it is the *final network*: each input has its last value, there are no events, and whatever only
        they changed is a parameter. So is the waste.
    values : ndarray
        The levels, in the order of `network.species`.
    accumulating : list of str
        The ids of the species that nothing reads and that never come to rest, such as waste. They have no steady
        level, so `state[key]` is nan for them.

    Examples
    --------
    The toggle switch settles with A high and B low. There, A is made as fast as it decays.

    >>> state = mn.steady_state(mn.load("toggle"))
    >>> round(state["A"], 3), round(state["B"], 3)
    (7.873, 0.127)
    >>> round(state["A_production"], 3), round(state["A_decay"], 3)
    (7.873, 7.873)

    Both eigenvalues are negative, so every small disturbance dies out.

    >>> state.eigenvalues.real.round(2).tolist(), state.stability
    ([-0.37, -1.63], 'stable')
    """

    def __init__(self, system: System, values: Array) -> None:
        self.network = system.network
        self.values = values
        self.accumulating = list(ending_of(system.definition).accumulating)
        self._linearisation = Linearisation(system, values)
        self._origin = system.network

    @cached_property
    def eigenvalues(self) -> ComplexArray:
        """The eigenvalues of the Jacobian, as complex numbers with the largest real part first.

        A real part is the rate, per unit of time, at which a small disturbance grows, and an imaginary part is the
        angular frequency at which it oscillates. The zeros that conserved totals would add are left out.
        Above 400 species these are the leading ones only.
        """
        return leading_eigenvalues(self._linearisation.jacobian, self._linearisation.spectrum)

    @property
    def stable(self) -> bool:
        """Whether every small disturbance that keeps the conserved totals dies out exponentially."""
        return self.stability == "stable"

    @property
    def degenerate(self) -> bool:
        """Whether an eigenvalue is too near zero to judge, or a rate has no derivative here."""
        return self._linearisation.spectrum.neutral > 0 or not self._linearisation.is_smooth

    @property
    def stability(self) -> Stability:
        """`"unstable"` if some disturbance grows, `"stable"` if all die out, and otherwise `"degenerate"`."""
        return self._linearisation.spectrum.stability

    def __getitem__(self, key: str) -> float:
        definition = definition_of(self.network)
        (value,) = look_up(definition, key, definition.equations.states, np.zeros(1), self.values[None])
        symbol = se.Symbol(key if key in definition.reactions else definition.naming.id(key))
        formula = definition.equations.resolve(symbol)
        # A rule that no rate reads may still depend on time.
        return final_value(definition, formula, self.to_dict()) if TIME in names(formula) else float(value)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def keys(self) -> list[str]:
        """The keys of the state as a dict.

        Returns
        -------
        list of str
            The ids of the species, in the order of `values`.
        """
        return self.network.species

    def to_dict(self) -> dict[str, float]:
        """The levels as a plain dict.

        Returns
        -------
        dict
            Species id -> level.

        Examples
        --------
        A large dose of B flips the toggle switch to its other state.

        >>> toggle = mn.load("toggle")
        >>> dosed = mn.steady_state(toggle).to_dict() | {"B": 20}
        >>> {key: round(level, 2) for key, level in dosed.items()}
        {'A': 7.87, 'B': 20}
        >>> mn.steady_state(toggle, dosed).values.round(2).tolist()
        [0.13, 7.87]
        """
        return dict(zip(self.keys(), self.values.tolist(), strict=True))

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The levels as a table.

        Parameters
        ----------
        names : bool
            Add the column `species_name`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each species, with the columns `species` and `value`.
        """
        return with_names(frame({"species": self.keys(), "value": self.values}), self.network, names)


def levels_of(state: SteadyState, ids: Iterable[str]) -> Array:
    """The values of some states of the model that a state came from, which may be parameters in its own network."""
    values = ChainMap(state.to_dict(), definition_of(state.network).values)
    return np.array([values[key] for key in ids])


def origin_of(state: SteadyState) -> Network:
    """The network for which a state was asked. Its own may be the final network of that one."""
    return state._origin  # noqa: SLF001


def with_origin(state: SteadyState, network: Network) -> SteadyState:
    """Note in a new state the network for which it was asked."""
    state._origin = network  # noqa: SLF001
    return state


def linearisation_of(state: SteadyState) -> Linearisation:
    """The inside of a SteadyState. It is a function, so that it adds nothing to the public API."""
    return state._linearisation  # noqa: SLF001
