"""What a link is for: the pattern, the multistable ranges and the basins, with it and without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal, TypeAlias

from numpy.typing import ArrayLike

from morinet._display import Displayed, caveats_of, frame
from morinet._types import Levels, Link
from morinet.dynamics.bifurcations.result import prepared
from morinet.dynamics.regulation import sign_throughout
from morinet.errors import ModelError, items, link_pair
from morinet.model.links import SignedLink
from morinet.model.network import Network, definition_of
from morinet.model.tables import with_names
from morinet.studies.basins import FATE_COLUMNS, Basins, Starts, basins
from morinet.studies.running import attempt
from morinet.studies.scans.scan import Scan, record_of, scan
from morinet.studies.values import as_values

if TYPE_CHECKING:
    import pandas

Variant: TypeAlias = Literal["with", "without"]


@dataclass(frozen=True, repr=False, eq=False)
class Robustness(Displayed):
    """A network with and without one link, along one parameter. `robustness` makes one.

    The two variants go by the names `"with"` and `"without"`. In its tables, the column `link` holds these.

    Attributes
    ----------
    link : pair of str
        The ids of the regulator and the target.
    scans : dict
        Variant -> the Scan of its steady states.
    basins : dict
        (variant, value of the parameter) -> Basins. It is empty if no starts were given.

    Examples
    --------
    A head start lets B win the toggle switch, but only if it represses A.

    >>> study = mn.robustness(mn.load("toggle"), ("B", "A"), "k", [1], starts=[{"B": 5}])
    >>> study.shares.round(2)
          link    k  fate  count  share      A     B
    0     with  1.0     0      1    1.0   0.13  7.87
    1  without  1.0     0      1    1.0  10.00  0.08
    """

    link: Link
    scans: dict[Variant, Scan]
    basins: dict[tuple[Variant, float], Basins]

    @property
    def multistable(self) -> dict[Variant, list[tuple[float, float]]]:
        """Variant -> the ranges `(low, high)` of the parameter with more than one stable state."""
        return {
            variant: [] if scanned.diagram is None else scanned.diagram.multistable
            for variant, scanned in self.scans.items()
        }

    @property
    def shares(self) -> "pandas.DataFrame":
        """The tables of `Basins.shares` joined into one, after columns for the variant and the parameter."""
        rows = []
        for (variant, value), counted in self.basins.items():
            rows += [(variant, value, *row) for row in counted.shares.itertuples(index=False)]
        return frame(rows, columns=[*self._first_columns, *FATE_COLUMNS, self._network.species])

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The pattern, with and without the link, as a table.

        Parameters
        ----------
        names : bool
            Head each column of a species or a parameter `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each variant and each value at which it reaches a state. The columns are `link`, the
            parameter, and the level of each species.
        """
        rows = []
        for variant, scanned in self.scans.items():
            rows += [(variant, found.value, *found.levels) for found in record_of(scanned).found if found.reached]
        return with_names(frame(rows, columns=[*self._first_columns, self._network.species]), self._network, names)

    @property
    def _network(self) -> Network:
        return self.scans["with"].network

    @property
    def _first_columns(self) -> list[str | list[str]]:
        return ["link", [self.scans["with"].parameter]]

    @cached_property
    def _sign(self) -> int:
        """That of the link at every value of the parameter that was scanned, or at which fates were counted."""
        scanned = self.scans["with"]
        values = {*scanned.values.tolist(), *(value for _, value in self.basins)}
        networks = (attempt(self._network.with_parameters, {scanned.parameter: value}).value for value in values)
        return sign_throughout((network for network in networks if network is not None), self.link)

    def _caveats(self) -> Sequence[str]:
        return caveats_of(self._network)


def signed_link_of(study: Robustness) -> SignedLink:
    """The link with its sign. It is a function, so that it adds nothing to the public API."""
    return SignedLink(*study.link, study._sign)  # noqa: SLF001


def robustness(
    network: Network,
    link: Link,
    parameter: str,
    values: ArrayLike,
    *,
    starts: Starts | None = None,
    at: ArrayLike | None = None,
    initial: Levels | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Robustness:
    """Find what a link is for, by comparing the network with it and without it along a parameter.

    A link may hardly move the states that are reached, and still protect them: it can narrow the range in which
    other states exist, or the fraction of starts that end in those. This compares all three.

    Parameters
    ----------
    network : Network
        The model. Its inputs and events, if it has any, must come to an end.
    link : pair of str
        The ids or names of the regulator and the target, as for `Network.without_link`.
    parameter : str
        The id or name of the parameter to vary.
    values : array_like
        Its values, as for `scan`.
    starts : dict or list of dict, optional
        The starts whose fates are counted, as for `basins`. Without any, only the states are compared.
    at : float or list of float, optional
        The values of the parameter at which to count the fates. By default, the network's own value.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own, in the scans and in the starts that
        leave that species out.
    n_jobs : int, optional
        The number of worker processes, or -1 for all cores. It does not change the results.
    progress : bool, optional
        Whether to show a progress bar. By default, one appears in a terminal or a notebook if the work takes long.

    Returns
    -------
    Robustness
        The scans and the basins of both variants.

    Examples
    --------
    The toggle switch has two stable states only while both of its repressions are there.

    >>> study = mn.robustness(mn.load("toggle"), ("B", "A"), "k", [0.5, 1])
    >>> study.multistable
    {'with': [(0.5, 1.0)], 'without': []}
    """
    regulator, target = link_pair(link)
    network, key = prepared(network, parameter, initial)
    definition = definition_of(network)
    variants: dict[Variant, Network] = {"with": network, "without": network.without_link(regulator, target)}
    if variants["without"].species != network.species:
        raise ModelError("Without this link the network has other species, so the two cannot be compared.")
    if starts is not None and not isinstance(starts, Mapping):
        starts = items("starts", starts, "[{'A': 1}]")  # a list, since a generator could be read only once
    counted_at = as_values(network.label(key), definition.values[key] if at is None else at)

    counted = {}
    if starts is not None:
        for variant, model in variants.items():
            for value in counted_at:
                placed = model.with_parameters({key: value})
                counted[variant, value] = basins(placed, starts, n_jobs=n_jobs, progress=progress)
    scans = {variant: scan(model, key, values, n_jobs=n_jobs, progress=progress) for variant, model in variants.items()}
    return Robustness((definition.naming.id(regulator), definition.naming.id(target)), scans, counted)
