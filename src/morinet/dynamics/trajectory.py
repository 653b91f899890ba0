"""Time courses, read by id."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import symengine as se

from morinet._display import Displayed, Summary, frame
from morinet.errors import ModelError, listing
from morinet.model.expressions import TIME, Compiled, names
from morinet.model.network import Network, definition_of
from morinet.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas


def look_up(network: Network, key: str, species: Sequence[str], times: Array, values: Array) -> Array:
    """The value that an id has in formulas, where `values` has one row of `species` for each time."""
    key = (
        key
        if isinstance(key, str) and key in definition_of(network).reactions
        else definition_of(network).naming.id(key)
    )
    if key in species:
        return values[:, species.index(key)].copy()
    expr = definition_of(network).equations.resolve(se.Symbol(key))
    used = sorted(names(expr))
    if absent := set(used) & (definition_of(network).equations.changes.keys() - set(species)):
        raise ModelError(f"This result holds only {listing(species)}, and {key} needs {listing(sorted(absent))}.")
    inputs = np.zeros((len(times), max(len(used), 1)))
    for i, name in enumerate(used):
        inputs[:, i] = (
            times
            if name == TIME
            else values[:, species.index(name)]
            if name in species
            else definition_of(network).values[name]
        )
    function = Compiled([expr], {name: i for i, name in enumerate(used)})
    return np.array([function(row)[0] for row in inputs])


class Trajectory(Displayed):
    """A time course. `run[id]` gives any species, parameter, compartment or reaction rate at `run.times`.

    Attributes
    ----------
    network : Network
    times : ndarray
    species : list of str
        The ids of the columns of `values`.
    values : ndarray
        Indexed by time, then species.
    """

    def __init__(self, network: Network, species: Sequence[str], times: Array, values: Array) -> None:
        self.network, self.species, self.times, self.values = network, list(species), times, values

    def __getitem__(self, key: str) -> Array:
        return look_up(self.network, key, self.species, self.times, self.values)

    def __contains__(self, key: object) -> bool:
        return key in self.species

    def to_dataframe(self) -> "pandas.DataFrame":
        """A column of times, and one for each species."""
        return frame(np.column_stack([self.times, self.values]), columns=["time", self.species])

    def _summary(self) -> Summary:
        rows = [
            (self.network.label(key), v[0], v[-1], v.min(), v.max())
            for key, v in zip(self.species, self.values.T, strict=True)
        ]
        title = (
            f"Trajectory of {self.network.name}: {len(self.times)} times from {self.times[0]:g} to {self.times[-1]:g}"
        )
        return Summary(title, ["species", "first", "last", "lowest", "highest"], rows)
