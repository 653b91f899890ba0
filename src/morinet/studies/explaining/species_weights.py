"""Which species may be suggested for a subnetwork, and which of those a biologist would rather hear about."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states
from morinet.model.expressions import names
from morinet.model.nodes import DNAConformation
from morinet.numerics.arrays import TINY, Array, Mask
from morinet.studies.explaining.behaviour import Behaviour
from morinet.studies.explaining.couplings import Couplings
from morinet.studies.explaining.effects import UNRESOLVED
from morinet.studies.explaining.fates import Fates

# An imported model does not mark its DNA. The forms of a gene are a conserved total, and show in their names or roles.
_NAME_OF_DNA = re.compile(r"dna|promot[eo]r|operator|(?<![a-z])gene(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class _Factors:
    """Each of these multiplies the weight of a species."""

    passive: float = 0.4  # it regulates nothing
    complex: float = 0.5  # and besides, it is a complex. Biologists think in regulators and in free forms
    absent: float = 1e-3  # it is not there at the steady state, or anywhere on the path
    min_level: float = 0.05  # else its steady level, or its range on a path, over its peak; but no less than this
    bystander: float = 0.2  # there are several stable states, and it does not switch between the two commonest


_FACTORS = _Factors()


def species_weights(
    behaviour: Behaviour, couplings: Couplings, fates: Fates | None = None, given: Sequence[str] = ()
) -> dict[str, float]:
    """Id -> a factor of up to 1. DNA, waste and what only events change are left out, unless they are `given`."""
    whole, system = System(behaviour.network), couplings.system
    places = whole.positions(system.states)
    is_left_out = (whole.is_discrete | unread_states(whole) | _is_dna(whole, behaviour.peaks))[places]
    if behaviour.attractor.cycle is not None:
        is_left_out |= np.isin(system.states, behaviour.attractor.cycle.accumulating)
    factors = _by_levels(behaviour, couplings, behaviour.peaks[places])
    if behaviour.kind == "steady" and fates is not None and len(fates.states) > 1:
        own = system.positions(fates.species)
        switches = _switches(fates, behaviour.peaks[places][own])
        factors[own] = np.where(switches, 1.0, _FACTORS.bystander * factors[own])
    factors *= _by_role(couplings)
    weights = {key: float(factors[i]) for i, key in enumerate(system.states) if not is_left_out[i]}
    return weights | dict.fromkeys(given, 1.0)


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
    return np.where(regulates, 1.0, _FACTORS.passive * np.where(is_complex, _FACTORS.complex, 1.0))


def _by_levels(behaviour: Behaviour, couplings: Couplings, peaks: Array) -> Array:
    levels = np.abs(couplings.states).max(axis=0)
    sizes = levels if behaviour.kind == "steady" else np.ptp(behaviour.path.values, axis=0)
    return np.where(
        levels > UNRESOLVED * peaks, np.clip(sizes / (peaks + TINY), _FACTORS.min_level, 1), _FACTORS.absent
    )


def _switches(fates: Fates, peaks: Array) -> Mask:
    """Which species differ between the two commonest states by half of their highest level, however low they are."""
    order = sorted(range(len(fates.states)), key=lambda i: (i != fates.reached, -fates.count(i)))
    pair = np.array([fates.states[i] for i in order[:2]])
    return np.ptp(pair, axis=0) > 0.5 * np.maximum(peaks, np.abs(fates.states).max(axis=0))


def _is_dna(system: System, peaks: Array) -> Mask:
    """Which states are forms of a gene. `peaks` are the greatest levels that they reach."""
    quantities = [system.definition.quantities[key] for key in system.states]
    result = np.array([isinstance(quantity, DNAConformation) for quantity in quantities], dtype=bool)
    is_named = np.array([bool(_NAME_OF_DNA.search(f"{quantity.id} {quantity.name}")) for quantity in quantities])
    # Solving for the largest levels first leaves the scarce species in totals of their own.
    for pivot, others in system.laws.solved_for(np.argsort(-peaks).tolist()).items():
        members = [pivot, *others]
        if all(weight > 0 for weight in others.values()):
            result[members] |= is_named[members] | _acts_as_a_gene(system, members, peaks)
    return result


def _acts_as_a_gene(system: System, members: list[int], peaks: Array) -> bool:
    """Whether a conserved total is the template for making something, and binds only what is far more plentiful."""
    forms = {system.states[i] for i in members}
    is_template = False
    partners: set[str] = set()
    for reaction in system.definition.reactions.values():
        reactants = set(reaction.reactants).intersection(system.states)
        made = set(reaction.products).intersection(system.states) - forms
        if reactants & forms:
            partners |= reactants - forms
        keeps_its_form = reactants == forms.intersection(reaction.products)
        is_template |= keeps_its_form and bool(made) and not forms.isdisjoint(names(reaction.rate))
    # DNA is too scarce to use up its regulators.
    return is_template and bool(partners) and peaks[members].max() < 0.1 * peaks[system.positions(partners)].min()
