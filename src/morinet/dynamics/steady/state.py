"""A steady state and its stability."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from morinet._display import Displayed, Summary, cell, frame
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import look_up
from morinet.errors import ModelError
from morinet.model.network import definition_of
from morinet.numerics.arrays import Array, ComplexArray, Matrix
from morinet.numerics.linear import is_sparse, rescaled
from morinet.numerics.scales import typical_levels
from morinet.numerics.spectra import Spectrum, Stability, leading_eigenvalues

if TYPE_CHECKING:
    import pandas

_NEIGHBOUR = 1e-9  # a neighbour differs by this share of each level: enough to get off a kink, and no more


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
    nudge = _NEIGHBOUR * typical_levels(x)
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
        The network, with the parameter values at which this state is steady.
    values : ndarray
        The levels, in the order of `network.species`.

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
        self._linearisation = Linearisation(system, values)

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
        return float(value)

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

    def to_dataframe(self) -> "pandas.DataFrame":
        """The levels as a table.

        Returns
        -------
        pandas.DataFrame
            One row for each species, with the columns `species` and `value`.
        """
        return frame({"species": self.keys(), "value": self.values})

    def _summary(self) -> Summary:
        rows = [(self.network.label(key), value) for key, value in self.to_dict().items()]
        remarks = []
        eigenvalues = self._linearisation.spectrum.values
        if eigenvalues.size:
            leading = eigenvalues[0]
            remarks.append(f"Leading eigenvalue: {cell(leading if leading.imag else leading.real)}")
        return Summary(f"Steady state of {self.network.name}: {self.stability}", ["species", "level"], rows, remarks)


def linearisation_of(state: SteadyState) -> Linearisation:
    """The inside of a SteadyState. It is a function, so that it adds nothing to the public API."""
    return state._linearisation  # noqa: SLF001
