"""Which species may be suggested for a subnetwork, and which of those a biologist would rather hear about."""

from collections.abc import Sequence

import numpy as np

from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.dna import is_dna
from morinet.studies.explaining.effects import UNRESOLVED
from morinet.studies.explaining.fates import Fates

# Each of these multiplies the appeal of a species.
_PASSIVE = 0.4  # it regulates nothing
_COMPLEX = 0.5  # and besides, it is a complex. Biologists think in regulators and in free forms
_ABSENT = 1e-3  # it is not there at the steady state, or anywhere on the path
_LEAST_SHARE = 0.05  # else its steady level, or its range on a path, as a share of its peak; but no less than this
_BYSTANDER = 0.2  # there are several stable states, and it does not switch between the two commonest
_SWITCHES = 0.5  # it does, if it differs by this share of its highest level. How low it is then does not count


def appeal_of(
    behaviour: Behaviour, couplings: Couplings, fates: Fates | None = None, given: Sequence[str] = ()
) -> dict[str, float]:
    """Id -> a factor of up to 1. DNA, waste and what only events change are left out, unless they are `given`."""
    whole, system = System(behaviour.network), couplings.system
    places = whole.positions(system.states)
    is_left_out = (whole.is_discrete | unread_states(whole) | is_dna(whole, behaviour.peaks))[places]
    if behaviour.fate.cycle is not None:
        is_left_out |= np.isin(system.states, behaviour.fate.cycle.accumulating)
    factors = _by_levels(behaviour, couplings, behaviour.peaks[places])
    if behaviour.kind == "steady" and fates is not None and len(fates.states) > 1:
        own = system.positions(fates.species)
        factors[own] = np.where(_switches(fates, behaviour.peaks[places][own]), 1.0, _BYSTANDER * factors[own])
    factors *= _by_role(couplings)
    appeal = {key: float(factors[i]) for i, key in enumerate(system.states) if not is_left_out[i]}
    return appeal | dict.fromkeys(given, 1.0)


def _by_role(couplings: Couplings) -> Array:
    system = couplings.system
    states = set(system.states)
    complexes = {
        key
        for reaction in system.definition.reactions.values()
        if len(states.intersection(reaction.reactants).difference(reaction.products)) > 1
        for key in reaction.products
    }
    regulates = np.isin(np.arange(system.size), couplings.links[~couplings.is_flow, 1])
    is_complex = np.array([key in complexes for key in system.states])
    return np.where(regulates, 1.0, _PASSIVE * np.where(is_complex, _COMPLEX, 1.0))


def _by_levels(behaviour: Behaviour, couplings: Couplings, peaks: Array) -> Array:
    levels = np.abs(couplings.states).max(axis=0)
    sizes = levels if behaviour.kind == "steady" else np.ptp(behaviour.path.values, axis=0)
    return np.where(levels > UNRESOLVED * peaks, np.clip(sizes / (peaks + TINY), _LEAST_SHARE, 1), _ABSENT)


def _switches(fates: Fates, peaks: Array) -> Mask:
    order = sorted(range(len(fates.states)), key=lambda i: (i != fates.reached, -fates.count(i)))
    pair = np.array([fates.states[i] for i in order[:2]])
    return np.ptp(pair, axis=0) > _SWITCHES * np.maximum(peaks, np.abs(fates.states).max(axis=0))
