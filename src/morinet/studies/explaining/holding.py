"""The link that holds a level. If it is saturated it has no influence, since a small change then does nothing."""

import math
from collections.abc import Sequence

import numpy as np

from morinet._deadline import check_time
from morinet._types import Link
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.scales import typical_levels
from morinet.numerics.ordering import greatest_first
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.effects import HARDLY
from morinet.studies.explaining.fates import Fates


def holding_links(
    behaviour: Behaviour, couplings: Couplings, members: Sequence[str], fates: Fates | None
) -> list[Link]:
    """The links whose loss would change a member's rate much, greatest first.

    They are those at the steady state or along the path, or else those in the commonest other stable state.
    """
    links = _at(behaviour, couplings, members, couplings.states)
    if links or behaviour.kind != "steady" or fates is None or (other := fates.commonest_other) is None:
        return links
    state = couplings.states.copy()
    state[:, couplings.system.positions(fates.species)] = fates.states[other]
    return _at(behaviour, couplings, members, state)


def _at(behaviour: Behaviour, couplings: Couplings, members: Sequence[str], states: Array) -> list[Link]:
    """The change of a rate is measured against what the member's own decay would take from its peak."""
    system = couplings.system
    peaks = behaviour.peaks[System(behaviour.network).positions(system.states)]
    peaks = typical_levels(np.maximum(peaks, np.abs(states).max(axis=0)))
    turnover = (np.abs(couplings.jacobian.diagonal()) + couplings.leak) * peaks

    holds = {}
    with np.errstate(all="ignore"):
        before = couplings.rates(states=states)
        for target, regulator in couplings.links[np.isin(couplings.links[:, 0], system.positions(members))].tolist():
            check_time()
            after = couplings.rates(states=states * (np.arange(system.size) != regulator))
            hold = np.abs(after - before)[:, target].mean() / turnover[target]
            if HARDLY < hold < math.inf and not system.is_discrete[regulator]:
                holds[system.states[regulator], system.states[target]] = hold
    return greatest_first(holds, digits=6)
