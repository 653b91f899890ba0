"""Seeded random parameter sets, to ask whether a finding depends on the values of the constants."""

import math
from collections.abc import Iterable

import numpy as np

from morinet.errors import ModelError, finite, items, listing, warn, whole_number
from morinet.model.assumed import FOR_LOGICAL_MODEL
from morinet.model.definition import Definition
from morinet.model.network import Network, definition_of
from morinet.model.qualitative.wiring import wiring_of
from morinet.model.roles import Roles
from morinet.studies.parameter_sets.racipe import racipe_ranges
from morinet.studies.parameter_sets.ranges import Range

_DEFAULT_FOLD = 2.0  # about as well as a measured rate constant is known


def sample_parameters(
    network: Network,
    count: int,
    *,
    seed: int = 0,
    fold: float | None = None,
    parameters: Iterable[str] | None = None,
) -> list[dict[str, float]]:
    """Draw random parameter sets: by RACIPE's rules for a wiring diagram, and near the model's values for any other.

    Parameters
    ----------
    network : Network
        The model.
    count : int
        The number of sets. Asking for more does not change the first ones.
    seed : int
        The same seed gives the same sets.
    fold : float, optional
        Each constant lies between its value divided by this and its value times this. The default is 2. If it is
        given for a wiring diagram, it replaces RACIPE's rules.
    parameters : list of str, optional
        The ids or names of the constants that vary, in place of those that would by default. They may be any
        that the notes list as staying, except zeros and what an expansion built in.

    Returns
    -------
    list of dict
        The sets, each of them parameter id -> value, for `Network.with_parameters` and `screen`. They hold only the
        constants that vary.

    Raises
    ------
    ModelError
        If there is nothing to vary, or one of `parameters` cannot vary.

    Warns
    -----
    ModelWarning
        If laws or events hold numbers that have no name, and `parameters` is not given. A set cannot change those.

    Notes
    -----
    **Within a fold**, each constant is drawn independently, and uniformly in its logarithm. It keeps its sign. One
    whose difference from 1 is taken, as that of a fraction p in `1 − p`, also stays on its side of 1, and so do the
    fold change of a link in a wiring diagram and the threshold of a logical model. Inputs vary like any other
    constant. These stay as they are:

    - numbers that are written into a law or an event, or given to the builder in place of a name;
    - initial levels that are numbers, and so the conserved totals that they set;
    - zeros, and a 1 that makes `1 − p` zero;
    - compartment sizes, stoichiometries and conversion factors;
    - exponents such as Hill coefficients, since only whole ones make a law a promoter;
    - switches, which a formula tests for equality, and the inputs of a logical model, which are on or off;
    - whatever decided the conformations of an expanded network;
    - whatever events set, and constants that have no effect on any species;
    - constants that a formula defines through others. They follow those.

    Other relations between constants are not kept. If a promoter has the weight `a − b`, a set may make it negative,
    and `with_parameters` then refuses that set.

    **RACIPE's rules** (Huang et al. 2017) ignore the present values, and draw uniformly: production from 1 to 100,
    decay from 0.1 to 1, and for each link a fold change from 1 to 100, a whole Hill exponent from 1 to 6, and a
    threshold from 0.02 to 1.98 times the regulator's median level. That median is about 92 for a gene without
    regulators, and falls about threefold with each. Where it would be below 1e-9, the gene's production is scaled to
    make it 1, which only changes its unit. A held gene keeps its level, and the thresholds of its links do not
    depend on that level.

    Examples
    --------
    >>> net = mn.load("toggle")
    >>> sets = mn.sample_parameters(net, 100, seed=1, parameters=["beta"])
    >>> decays = [values["beta"] for values in sets]
    >>> net.parameters["beta"], round(min(decays), 1), round(max(decays), 1)
    (1.0, 0.5, 1.9)

    A toggle switch without constants has two for each gene, and three for each link.

    >>> from pathlib import Path
    >>> _ = Path("switch.topo").write_text("Source Target Type\\nA B 2\\nB A 2\\n")
    >>> switch = mn.load("switch.topo")
    >>> (values,) = mn.sample_parameters(switch, 1)
    >>> len(values), switch.with_parameters(values).species
    (10, ['A', 'B'])
    """
    if not isinstance(network, Network):
        raise ModelError(f"sample_parameters takes a Network, such as mn.load gives, not {type(network).__name__}.")
    count = whole_number("count", count, minimum=1)
    seed = whole_number("seed", seed, minimum=0)
    if fold is not None:
        fold = finite("fold", fold)
        if fold < 1:
            raise ModelError(f"fold must be at least 1, not {fold:g}. With 2, a constant may be halved or doubled.")
    definition = definition_of(network)
    chosen = None if parameters is None else _read_parameters(definition, parameters)
    ranges = _ranges(definition, fold, chosen)

    # Each set takes the next row of random numbers, so none depends on how many follow.
    table = np.random.default_rng(seed).random((count, len(ranges)))
    for column, span in zip(table.T, ranges.values(), strict=True):
        column[:] = span.quantile(column)
    return [dict(zip(ranges, row.tolist(), strict=True)) for row in table]


def _read_parameters(definition: Definition, parameters: Iterable[str]) -> list[str]:
    """The ids of the constants that a user names, in the network's order."""
    chosen = {definition.naming.parameter(key) for key in items("parameters", parameters, "['k1', 'k2']")}
    if not chosen:
        raise ModelError("parameters is empty. Name the constants that vary, or leave it out for the usual ones.")
    return [key for key in definition.quantities if key in chosen]


def _ranges(definition: Definition, fold: float | None, chosen: list[str] | None) -> dict[str, Range]:
    """Id -> range, for each constant that varies. One for which RACIPE has no rule varies within the fold."""
    genes = wiring_of(definition) or ()
    by_rule = racipe_ranges(genes) if genes and fold is None else {}
    if by_rule and chosen is None:
        return by_rule

    roles = Roles(definition)
    beside_one = roles.beside_one | {link.fold for gene in genes for link in gene.links}
    usual = roles.free
    if FOR_LOGICAL_MODEL in definition.provenance.notes:  # there the level 1 means "on", and must go on doing so
        beside_one.add("threshold")
        usual = [key for key in usual if definition.quantities[key].kind != "species"]
    varied = usual if chosen is None else chosen
    if not varied:
        raise ModelError(
            f"{definition.name} has no constant to vary. Give names to the numbers in its laws, or turn a value that a "
            "rule sets into a constant with holding. To vary an exponent or a size, list it in parameters=."
        )
    if built_in := roles.built_in.intersection(varied):
        raise ModelError(
            f"{definition.naming.listing(sorted(built_in))} decided which conformations this expanded network has, "
            "and so cannot vary. Draw sets for the thermodynamic network, and expand each."
        )
    ranges = {
        key: by_rule.get(key) or _within_fold(definition, key, fold or _DEFAULT_FOLD, key in beside_one)
        for key in varied
    }
    if chosen is None and (fixed := roles.with_unnamed_numbers()):
        _warn_of_unnamed_numbers(definition, fixed, varied)
    return ranges


def _warn_of_unnamed_numbers(definition: Definition, fixed: list[str], varied: list[str]) -> None:
    naming = definition.naming

    def with_law(key: str) -> str:
        if key not in definition.reactions:
            return f"event {naming.shown(key)}"
        law = definition.equations.resolve(definition.reactions[key].rate)
        return f"{naming.shown(key)} ({naming.quoted(law)})"

    warn(
        f"These sets vary only the named constants ({naming.listing(varied)}), so a finding may seem more robust than "
        f"it is. Numbers without a name, also an unwritten 1, stay fixed in {listing(map(with_law, fixed))}. Make them "
        "parameters to vary them too, or confirm those that vary with parameters= or --parameters."
    )


def _within_fold(definition: Definition, key: str, fold: float, keeps_side_of_one: bool) -> Range:
    """The range of a constant that varies by a factor. For a negative one, `low` is the end that is nearer to zero."""
    value = definition.values[key]
    low = value / fold
    high = value * fold
    if low == 0 or not math.isfinite(high / low):
        raise ModelError(
            f"{definition.naming.label(key)} is {value:g}, which cannot be varied {fold:g}-fold. Give it a typical "
            "value with with_parameters, or leave it out of parameters=."
        )
    if keeps_side_of_one and 0 < value < 1:
        high = min(high, 1.0)
    if keeps_side_of_one and value > 1:
        low = max(low, 1.0)
    return Range(low, high, "log-uniform")
