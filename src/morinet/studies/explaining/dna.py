"""Telling which species are forms of a gene, also in a model that does not say so."""

import re

import numpy as np

from morinet.dynamics.system import System
from morinet.model.expressions import names
from morinet.model.nodes import DNAConformation
from morinet.numerics.arrays import Array, Mask

# An imported model does not mark its DNA. The forms of a gene are a conserved total, and show in one of two ways.
_NAME_OF_DNA = re.compile(r"dna|promot[eo]r|operator|(?<![a-z])gene(?![a-z])", re.IGNORECASE)
_SCARCE = 0.1  # DNA is too scarce to use up its regulators: its total is below this share of their peaks


def is_dna(system: System, peaks: Array) -> Mask:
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
    return is_template and bool(partners) and peaks[members].max() < _SCARCE * peaks[system.positions(partners)].min()
