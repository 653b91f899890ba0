"""How many molecules a unit of amount holds, and the complaints where a model's units make that too few."""

from collections.abc import Sequence

from morinet.errors import ModelError, positive, warn
from morinet.model.definition import Definition
from morinet.model.nodes import DNAConformation, amount_factor
from morinet.numerics.arrays import Array


def molecules_per_amount(definition: Definition, molecules_per_unit: float | None) -> float:
    """The molecules in a unit of amount. In an expanded network, each gene must come to one molecule."""
    gamma_prime = definition.provenance.system_size
    if gamma_prime is None:
        return 1.0 if molecules_per_unit is None else positive("molecules_per_unit", molecules_per_unit)
    if molecules_per_unit is not None:
        raise ModelError(
            "An expanded network has one copy of each gene, so γ′ sets its molecules per unit. "
            "Give gamma_prime to expand, in place of molecules_per_unit."
        )
    dna = next(quantity for quantity in definition.quantities.values() if isinstance(quantity, DNAConformation))
    return definition.values[gamma_prime] / definition.constant_value(amount_factor(dna))


def scale_keyword(definition: Definition) -> str:
    """The argument through which a user sets the number of molecules."""
    return "gamma_prime" if definition.is_expanded else "molecules_per_unit"


def check_scale(
    definition: Definition, start: Array, paths: Sequence[Array], activity: float, is_assumed: bool
) -> None:
    """Speak up where a model's units are too small for its molecules, as molar units are.

    Parameters
    ----------
    start : ndarray
        The initial molecules, before rounding.
    paths : list of ndarray
        The counts of each run, indexed by time, then species.
    activity : float
        The number of events that the initial propensities would give in one run.
    is_assumed : bool
        Whether the user has left the scale at one molecule for each unit.
    """
    species = definition.equations.states
    remedy = f"Set {scale_keyword(definition)}: micromolar levels in one femtolitre have 602 molecules per unit."
    is_counted = [not isinstance(definition.quantities[key], DNAConformation) for key in species]
    is_empty = not any(path[:, is_counted].any() for path in paths)
    # With so few expected events in all runs, the units are at fault and not chance.
    should_have_some = start[is_counted].any() or 0 < activity * len(paths) < 1e-3
    if is_empty and should_have_some:
        message = f"The levels of {definition.name} round to no molecules at all, and no run made any. {remedy}"
        if is_assumed:
            raise ModelError(message)
        warn(message)
    elif is_assumed:
        # So small a part of a molecule suggests that amounts are not molecules.
        lost = [key for key, count in zip(species, start, strict=True) if 0 < count < 0.1]
        if lost:
            warn(
                f"One unit of amount counts as one molecule, so the start of {definition.naming.listing(lost)} was "
                f"rounded to 0. {remedy}"
            )
