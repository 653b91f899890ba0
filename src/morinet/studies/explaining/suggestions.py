"""Which few species are worth projecting onto?"""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from morinet._deadline import time_limit
from morinet._progress import doing
from morinet.errors import ModelError, counted, listing, record_warnings
from morinet.model.network import Network
from morinet.projection.projector import Projector
from morinet.studies.explaining.behaviour import Behaviour, Kind, find_behaviour
from morinet.studies.explaining.candidates import candidates
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.fates import scattered
from morinet.studies.explaining.projecting import largest_size, project, reference_of
from morinet.studies.explaining.schedule import Schedule
from morinet.studies.explaining.species_weights import species_weights

_MAX_SUGGESTIONS = 5


class Suggestion(NamedTuple):
    members: tuple[str, ...]
    has_stable_bulk: bool
    influence: float  # the greatest of any link
    link_count: int  # of those that have any


@dataclass(frozen=True)
class SubnetworkRanking:
    """Some `suggestions`, best first, and the `behaviour` of the network at which they were judged."""

    network: Network
    behaviour: Kind
    suggestions: tuple[Suggestion, ...]


def rank_subnetworks(network: Network, size: int, containing: Iterable[str]) -> SubnetworkRanking:
    """The work of `morinet.suggest_subnetworks`."""
    is_empty = isinstance(containing, list | tuple | set | frozenset) and not containing
    given = [] if is_empty else Projector(network, containing).subnetwork
    if isinstance(size, bool) or not isinstance(size, int | np.integer) or size < max(len(given), 1):
        raise ModelError(f"size must be a whole number of {max(len(given), 1)} or more, not {size!r}.")
    with record_warnings():
        behaviour = find_behaviour(network, Schedule(network), given)
        found = _best(behaviour, size, given)
    return SubnetworkRanking(network, behaviour.kind, tuple(found))


def _best(behaviour: Behaviour, size: int, given: list[str]) -> list[Suggestion]:
    network = behaviour.network
    couplings = Couplings(reference_of(behaviour))
    with time_limit(seconds=5):  # other stable states only help to choose, so they are not worth a long wait
        found_states = scattered(behaviour, Schedule(network), 1)
    choices = species_weights(behaviour, couplings, None if found_states is None else found_states[1], given)
    if size > (most := largest_size(couplings, choices)):
        remedy = f"Ask for a size of {most} or less." if most > 0 else "Use simulate to see what it does."
        raise ModelError(
            f"{network.name} has no subnetwork of {counted(size, 'member')} to suggest, since DNA and waste are left "
            f"out and the bulk needs a species. The choices are: {listing(map(network.label, choices)) or 'none'}. "
            f"{remedy}"
        )
    found: list[Suggestion] = []
    failure = ModelError(f"No subnetwork of {network.name} with {size} species was found. Ask for a smaller size.")
    with doing("Trying subnetworks"):
        for candidate in itertools.islice(candidates(couplings, choices, size, given), 10):  # each takes a projection
            try:
                projected = project(behaviour, candidate.members)
                influences = [value for value in projected.memory.influence().values() if value]
            except ModelError as error:
                failure = error
                continue
            greatest = max(influences, default=0.0)
            found.append(Suggestion(candidate.members, projected.has_stable_bulk, greatest, len(influences)))
            if sum(suggestion.has_stable_bulk for suggestion in found) == _MAX_SUGGESTIONS:
                break
    if not found:
        raise failure
    return sorted(found, key=lambda each: (not each.has_stable_bulk, not each.influence))[:_MAX_SUGGESTIONS]
