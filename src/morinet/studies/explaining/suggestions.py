"""`suggest_subnetworks`: which few species are worth projecting onto?"""

import itertools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from morinet._deadline import time_limit
from morinet._display import Displayed, Summary, frame
from morinet._progress import doing, showing
from morinet.errors import ModelError, counted, listing
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import Behaviour, Kind, find_behaviour
from morinet.studies.explaining.candidates import candidates
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.fates import scattered
from morinet.studies.explaining.projecting import (
    largest_size,
    project,
    reference_of,
)
from morinet.studies.explaining.schedule import Schedule, quietly
from morinet.studies.explaining.sentences.behaviours import WHERE
from morinet.studies.explaining.species_weights import appeal_of

if TYPE_CHECKING:
    import pandas

_MOST_SUGGESTED = 5
_SECONDS_TO_SCATTER = 5  # other stable states only help to choose, so they are not worth a long wait
_MOST_TRIED = 10  # each takes a projection


class _Suggestion(NamedTuple):
    members: list[str]
    has_stable_bulk: bool
    influence: float  # the greatest of any link
    link_count: int  # of those that have any


class Suggestions(Displayed, list[list[str]]):
    """A list of subnetworks, best first, as `suggest_subnetworks` returns it. Each is a list of ids.

    Attributes
    ----------
    network : Network
        The whole network.

    Examples
    --------
    >>> net = mn.load("neural_tube")
    >>> best = mn.suggest_subnetworks(net)[0]
    >>> len(mn.Projector(net, best).bulk)
    2
    """

    def __init__(self, network: Network, kind: Kind, found: Sequence[_Suggestion]) -> None:
        super().__init__(suggestion.members for suggestion in found)
        self.network = network
        self._kind = kind
        self._found = list(found)

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The suggestions as a table.

        Parameters
        ----------
        names : bool
            Add the names beside the ids, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            A row for each, with the ids of the `subnetwork` joined by commas, whether it has a `stable_bulk`, the
            greatest `influence` of any link, and the number of `links` that have any.
        """
        rows = [(",".join(members), *measures) for members, *measures in self._found]
        return with_names(frame(rows, columns=["subnetwork", "stable_bulk", "influence", "links"]), self.network, names)

    def _summary(self) -> Summary:
        rows = [
            (", ".join(map(self.network.label, members)), "stable" if is_stable else "not stable", *measures)
            for members, is_stable, *measures in self._found
        ]
        title = f"Subnetworks of {self.network.name}, {WHERE[self._kind]}, best first"
        remark = "A stable bulk comes first, and then feedback that many links share."
        return Summary(title, ["subnetwork", "bulk", "greatest influence", "links with any"], rows, [remark])


def suggest_subnetworks(
    network: Network, size: int = 2, containing: Iterable[str] = (), *, progress: bool | None = None
) -> Suggestions:
    """Suggest a few subnetworks that leave a stable bulk, and have real feedback through it.

    They are judged where `explain` would work: at the steady state, or along the cycle or the transient. A quick
    estimate adds up the influences of the links, and counts regulation above conversion. The best sets by that are then
    projected, and those whose memory fades come first. DNA and waste are never chosen.

    Parameters
    ----------
    network : Network
        The whole network.
    size : int
        The number of species in each subnetwork.
    containing : list of str
        The ids or names of species that each must hold. The others are chosen to suit these.
    progress : bool, optional
        Whether to show what is being done. By default that happens in a terminal or a notebook, if it takes long.

    Returns
    -------
    Suggestions
        A list of up to five subnetworks, best first. Each is a list of ids, which opens with those of `containing`.

    Raises
    ------
    ModelError
        If the network has too few species for that size.

    Examples
    --------
    >>> mn.suggest_subnetworks(mn.load("neural_tube"), containing=["Olig2"])[0]
    ['Olig2', 'Nkx2_2']
    """
    is_empty = isinstance(containing, list | tuple | set | frozenset) and not containing
    given = [] if is_empty else Projector(network, containing).subnetwork
    if isinstance(size, bool) or not isinstance(size, int | np.integer) or size < max(len(given), 1):
        raise ModelError(f"size must be a whole number of {max(len(given), 1)} or more, not {size!r}.")
    with showing(progress), quietly():
        behaviour = find_behaviour(network, Schedule(), given)
        found = _best(behaviour, size, given)
    return Suggestions(network, behaviour.kind, found)


def _best(behaviour: Behaviour, size: int, given: list[str]) -> list[_Suggestion]:
    network = behaviour.network
    couplings = Couplings(reference_of(behaviour))
    with time_limit(_SECONDS_TO_SCATTER):
        found_states = scattered(behaviour, Schedule(), 1)
    choices = appeal_of(behaviour, couplings, None if found_states is None else found_states[1], given)
    if size > (most := largest_size(couplings, choices)):
        remedy = f"Ask for a size of {most} or less." if most > 0 else "Use simulate to see what it does."
        raise ModelError(
            f"{network.name} has no subnetwork of {counted(size, 'member')} to suggest, since DNA and waste are left "
            f"out and the bulk needs a species. The choices are: {listing(map(network.label, choices)) or 'none'}. "
            f"{remedy}"
        )
    found: list[_Suggestion] = []
    failure = ModelError(f"No subnetwork of {network.name} with {size} species was found. Ask for a smaller size.")
    with doing("Trying subnetworks"):
        for candidate in itertools.islice(candidates(couplings, choices, size, given), _MOST_TRIED):
            try:
                projected = project(behaviour, candidate.members)
                influences = [value for value in projected.memory.influence().values() if value]
            except ModelError as error:
                failure = error
                continue
            members = list(candidate.members)
            found.append(_Suggestion(members, projected.has_stable_bulk, max(influences, default=0.0), len(influences)))
            if sum(suggestion.has_stable_bulk for suggestion in found) == _MOST_SUGGESTED:
                break
    if not found:
        raise failure
    return sorted(found, key=lambda each: (not each.has_stable_bulk, not each.influence))[:_MOST_SUGGESTED]
