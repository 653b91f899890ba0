"""Which species may be suggested for a subnetwork, and which of those a biologist would rather hear about."""

from collections.abc import Sequence

import numpy as np

from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.numerics.arrays import TINY, Array
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.dna import is_dna
from morinet.studies.explaining.effects import HARDLY, UNRESOLVED
from morinet.studies.explaining.fates import Fates

# Each of these multiplies the appeal of a species.
_PASSIVE = 0.4  # it regulates nothing
_COMPLEX = 0.5  # and besides, it is a complex. Biologists think in regulators and in free forms
_ABSENT = 1e-3  # it is not there at the steady state, or anywhere on the path
_LEAST_SWING = 0.05  # on a path, the factor is the range of its level as a share of its peak, but no less than this
_BYSTANDER = 0.2  # there are several stable states, and it has the same level in the two commonest


def appeal_of(
    behaviour: Behaviour, couplings: Couplings, fates: Fates | None = None, given: Sequence[str] = ()
) -> dict[str, float]:
    """Id -> a factor of up to 1. DNA, waste and what only events change are left out, unless they are `given`."""
    whole, system = System(behaviour.network), couplings.system
    places = whole.positions(system.states)
    is_left_out = (whole.is_discrete | unread_states(whole) | is_dna(whole, behaviour.peaks))[places]
    if behaviour.fate.cycle is not None:
        is_left_out |= np.isin(system.states, behaviour.fate.cycle.accumulating)
    factors = _by_role(couplings) * _by_levels(behaviour, couplings, behaviour.peaks[places])
    if fates is not None and len(fates.states) > 1:
        factors[system.positions(fates.species)] *= _by_switching(fates)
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
    is_present = np.abs(couplings.states).max(axis=0) > UNRESOLVED * peaks
    swings = 1.0 if behaviour.kind == "steady" else np.ptp(behaviour.path.values, axis=0) / (peaks + TINY)
    return np.where(is_present, np.clip(swings, _LEAST_SWING, 1), _ABSENT)


def _by_switching(fates: Fates) -> Array:
    order = sorted(range(len(fates.states)), key=lambda i: (i != fates.reached, -fates.count(i)))
    pair = np.array([fates.states[i] for i in order[:2]])
    return np.where(np.ptp(pair, axis=0) > HARDLY * np.abs(fates.states).max(axis=0), 1.0, _BYSTANDER)
