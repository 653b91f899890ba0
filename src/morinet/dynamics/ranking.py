"""Ranking, the result of every method that ranks links.

To add a measure, describe it by a `LinkMeasure` beside the code that computes it, and return
`Ranking(network, values, measure, signs)`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from morinet._display import Displayed, frame
from morinet._types import Link
from morinet.model.links import Signs
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.numerics.ordering import greatest_first

if TYPE_CHECKING:
    import pandas

DIMENSIONLESS = "dimensionless"
PER_TIME = "1/time"
_TIE_DIGITS = 10  # links in series have one value, and rounding errors must not decide their order


@dataclass(frozen=True)
class LinkMeasure:
    """What the values of a Ranking are."""

    name: str
    units: str
    meaning: str  # a phrase that can follow "It is"
    column: str  # its heading in a data frame
    tie_digits: int = _TIE_DIGITS  # values that agree to so many significant digits are a tie


def in_order(values: Mapping[Link, float], tie_digits: int = _TIE_DIGITS) -> dict[Link, float]:
    """The greatest in size first, and ties by their ids."""
    sizes = {link: abs(value) for link, value in values.items()}
    return {link: values[link] for link in greatest_first(sizes, tie_digits)}


class Ranking(Displayed, dict[Link, float]):
    """A dict of (regulator, target) -> value, greatest in size first, that says what its values measure.

    `Memory.influence`, `Memory.links`, `PathMemory.influence` and `LimitCycle.links` each make one. Compare the values
    of two rankings only if they have the same `measure`. Links whose values are equal but for rounding errors are in
    the order of their ids.

    Attributes
    ----------
    network : Network
        The network that the links belong to.

    Examples
    --------
    >>> ranking = mn.limit_cycle(mn.load("repressilator")).links()
    >>> ranking.measure, ranking.units, round(ranking["A", "B"], 3)
    ('lag sensitivity', 'dimensionless', 5.935)
    >>> list(ranking.to_dataframe().columns)
    ['regulator', 'target', 'lag_sensitivity']
    """

    def __init__(self, network: Network, values: Mapping[Link, float], measure: LinkMeasure, signs: Signs) -> None:
        super().__init__(in_order(values, measure.tie_digits))
        self.network = network
        self._measure = measure
        self._signs = {link: signs.get(link, 0) for link in self}

    @property
    def measure(self) -> str:
        """What is ranked: "influence", "path influence", "strength", "relative strength" or "lag sensitivity"."""
        return self._measure.name

    @property
    def units(self) -> str:
        """The units of the values, such as "dimensionless" or "1/time", where time is in the model's unit."""
        return self._measure.units

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The ranking as a table.

        Parameters
        ----------
        names : bool
            Follow each column of ids by one of names, such as `target_name`, safe to open in a spreadsheet.

        Returns
        -------
        DataFrame
            A row for each link, with the columns ``regulator``, ``target`` and one for the values: ``influence``,
            ``strength`` or ``lag_sensitivity``.
        """
        rows = [(*link, value) for link, value in self.items()]
        return with_names(frame(rows, columns=["regulator", "target", self._measure.column]), self.network, names)


def measure_of(ranking: Ranking) -> LinkMeasure:
    """What a Ranking's values are. It is a function, so that it adds nothing to the public API."""
    return ranking._measure  # noqa: SLF001


def signs_of(ranking: Ranking) -> Signs:
    """Link -> the sign of its entry of J, at the state or along the path that was ranked.

    It is 0 where that entry is zero or changes its sign. This is a function, so that it adds nothing to the public API.
    """
    return ranking._signs  # noqa: SLF001
