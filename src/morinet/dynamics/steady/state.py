"""A steady state and its stability."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from morinet._display import Displayed, Summary, cell, frame
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import look_up
from morinet.errors import ModelError
from morinet.model.network import definition_of
from morinet.numerics.arrays import Array
from morinet.numerics.linear import is_sparse, rescaled
from morinet.numerics.scales import typical_levels
from morinet.numerics.spectra import Spectrum, leading_eigenvalues

if TYPE_CHECKING:
    import pandas


class SteadyState(Displayed):
    """A fixed point. `state[id]` gives any species, parameter, compartment or reaction rate there.

    It works as a dict of species levels, so it can be passed as `initial`.

    Attributes
    ----------
    network : Network
    values : ndarray
        In the order of `network.species`.
    """

    def __init__(self, system: System, values: Array) -> None:
        self.network, self.values = system.network, values
        self._is_smooth = True
        try:
            jacobian = system.matrix(system.exact(values, 1)[1])
        except ModelError:
            # With no derivative here, the less stable of two close neighbours must stand in.
            self._is_smooth = False
            nudge = 1e-9 * typical_levels(values)
            sides = [
                system.jacobian(values + nudge),
                system.jacobian(np.where(values > 0, values - nudge, values + nudge)),
            ]
            jacobian = max(sides, key=lambda side: Spectrum(side).growing)
        chart = system.laws.chart(values)
        self._jacobian = (
            rescaled(chart.reduce(jacobian), typical_levels(values)[chart.free])
            if is_sparse(jacobian)
            else chart.reduce(jacobian)
        )

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self._jacobian)

    @cached_property
    def eigenvalues(self) -> Array:
        """Of the Jacobian, without the zeros of conservation laws, largest real part first.

        Above 400 species these are the leading ones only.
        """
        return leading_eigenvalues(self._jacobian, self._spectrum)

    @property
    def stable(self) -> bool:
        """Whether every small disturbance that keeps the conserved totals dies out exponentially."""
        return not (self._spectrum.growing or self._spectrum.neutral)

    @property
    def degenerate(self) -> bool:
        """Whether an eigenvalue is too near zero to judge, or a rate has no derivative here."""
        return bool(self._spectrum.neutral) or not self._is_smooth

    @property
    def stability(self) -> str:
        """``"stable"``, ``"unstable"`` or ``"degenerate"``."""
        return self._spectrum.stability

    def __getitem__(self, key: str) -> float:
        return float(
            look_up(self.network, key, definition_of(self.network).equations.states, np.zeros(1), self.values[None])[0]
        )

    def keys(self) -> list[str]:
        """The ids of the species."""
        return self.network.species

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def to_dict(self) -> dict[str, Any]:
        """Species id -> level."""
        return dict(zip(self.keys(), self.values.tolist(), strict=True))

    def to_dataframe(self) -> "pandas.DataFrame":
        """One row for each species."""
        return frame({"species": self.keys(), "value": self.values})

    def _summary(self) -> Summary:
        rows = [(self.network.label(key), value) for key, value in self.to_dict().items()]
        leading = [f"Leading eigenvalue: {cell(z if z.imag else z.real)}" for z in self._spectrum.values[:1]]
        return Summary(f"Steady state of {self.network.name}: {self.stability}", ["species", "level"], rows, leading)
