"""Time courses, read by id."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import symengine as se

from morinet._display import Displayed, frame
from morinet.dynamics.compiled.batches import compile_formulas
from morinet.errors import ModelError
from morinet.model.definition import Definition
from morinet.model.expressions import TIME, names
from morinet.model.network import Network, definition_of
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas


class Trajectory(Displayed):
    """A time course, as `simulate` returns it. Levels and times are in the model's own units.

    `run[key]` gives an array with one value for each of `run.times`. The key is the id or the display name of a
    species, a parameter or a compartment, or the id of a reaction, for its rate. `key in run` tells whether an id is
    one of `species`.

    Attributes
    ----------
    network : Network
        The network that was run.
    times : ndarray
        The times, in rising order.
    species : list of str
        The ids of the columns of `values`. A run of a subnetwork holds only its own species.
    values : ndarray
        The levels, indexed by time, then species. At a time at which events fire, they are those after the events.
    firings : list of tuple
        The time and the id of each event that fired, in order.

    Examples
    --------
    In the toggle switch, A starts ahead and shuts B off.

    >>> run = mn.simulate(mn.load("toggle"), [0, 1, 10])
    >>> run.species, run.values.shape
    (['A', 'B'], (3, 2))
    >>> run["A"].round(1).tolist()
    [1.0, 3.8, 7.5]
    >>> run["B_production"].round(2).tolist()
    [2.5, 0.43, 0.14]
    """

    def __init__(
        self,
        network: Network,
        species: Sequence[str],
        times: Array,
        values: Array,
        firings: Iterable[tuple[float, str]] = (),
    ) -> None:
        self.network = network
        self.species = list(species)
        self.times = times
        self.values = values
        self.firings = list(firings)

    def __getitem__(self, key: str) -> Array:
        return look_up(definition_of(self.network), key, self.species, self.times, self.values)

    def __contains__(self, key: object) -> bool:
        return key in self.species

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The time course as a table.

        Parameters
        ----------
        names : bool
            Head each column of a species `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each time, with the column `time` and then one for each species.
        """
        table = frame(np.column_stack([self.times, self.values]), columns=["time", self.species])
        return with_names(table, self.network, names)


def look_up(definition: Definition, key: str, species: Sequence[str], times: Array, values: Array) -> Array:
    """The value that an id or a name has in formulas, where `values` has one row of `species` for each time."""
    is_reaction = isinstance(key, str) and key in definition.reactions
    if not is_reaction:
        key = definition.naming.id(key)
    if key in species:
        return values[:, species.index(key)].copy()

    formula = definition.equations.resolve(se.Symbol(key))
    used = sorted(names(formula))
    absent = [name for name in used if name in definition.equations.changes and name not in species]
    if absent:
        naming = definition.naming
        held, needed = naming.listing(species), naming.listing(absent)
        raise ModelError(f"This result holds only {held}, and {naming.shown(key)} needs {needed}.")
    inputs = np.zeros((len(times), len(used)))
    for column, name in enumerate(used):
        if name == TIME:
            inputs[:, column] = times
        elif name in species:
            inputs[:, column] = values[:, species.index(name)]
        else:
            inputs[:, column] = definition.values[name]
    function = compile_formulas([formula], {name: column for column, name in enumerate(used)})
    return np.array([function(row)[0] for row in inputs])


def columns_of(run: Trajectory, species: Sequence[str]) -> Array:
    """The levels of some species in a run, a column each. They may be those of a related network, and constant here."""
    return run.values if run.species == list(species) else np.column_stack([run[key] for key in species])
