"""A projection as an ordinary Network, which any SBML tool can run, with the fewest memory variables that will do.

Balanced truncation proposes the candidates. They fold the discarded variables into the rate terms, and keep every
integral of the memory, and with those the model's conserved totals. Each is judged by its response to a kick.
"""

import math

import numpy as np
import symengine as se

from morinet.errors import counted, listing, warn
from morinet.model.assumed import assumptions
from morinet.model.definition import Definition, Provenance
from morinet.model.expressions import ZERO, Expr, number
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Protein, Quantity, claim_id, rate_rule
from morinet.numerics.arrays import Array
from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.scales import geometric_grid
from morinet.numerics.linear_algebra.solvers import Solvers, rescaled, shifted
from morinet.numerics.linear_systems.balanced_truncation import truncations
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.verification import CHECK_RTOL
from morinet.projection.projected import ProjectedEquations
from morinet.projection.projection import Projection


def reduced_network(projection: Projection, tolerance: float) -> Network:
    """The subnetwork's species, and the fewest memory variables that meet the tolerance, each with a rate rule."""
    equations, error = _truncate(projection.equations("full"), projection.blocks, tolerance)
    error = float(max(error, projection.error))
    if not error <= tolerance:
        warn(
            f"The reduced model's error is about {error:.1g} of a kick, which misses the tolerance of {tolerance:g}. "
            "It inherits that error from the memory: project with a smaller tolerance, or ask for less here."
        )
    original, subnetwork = definition_of(projection.network), projection.numbering.subnetwork
    taken = set(subnetwork)
    quantities: list[Quantity] = []
    deviations = []
    for i, key in enumerate(subnetwork):
        level, old = number(float(projection.levels[i])), original.quantities[key]
        deviation = Quantity(claim_id(f"delta_{key}", taken), rule=se.Symbol(key) - level)
        quantities.append(
            Protein(key, old.name, initial=level, kind="species" if old.kind == "species" else "parameter")
        )
        quantities.append(deviation)
        deviations.append(deviation.id)
    # Memory variables are parameters with rate rules, not species, since they can be negative.
    variables = [claim_id(f"memory_{i + 1}", taken) for i in range(len(equations.a))]
    quantities += [Protein(key, initial=ZERO, kind="parameter") for key in variables]

    rates = _rates(equations, deviations, variables)
    rules = [rate_rule(key, rate, taken) for key, rate in zip([*subnetwork, *variables], rates, strict=True)]
    provenance = Provenance(
        claim_id(f"{original.provenance.id}_reduced", taken),
        notes=(*_notes(projection, len(variables), error), *assumptions(original.provenance.notes)),
        reduction_error=error,
        labels=_labels(original, subnetwork, deviations),
    )
    return Network(Definition(quantities, rules, provenance))


def _labels(original: Definition, subnetwork: list[str], deviations: list[str]) -> tuple[tuple[str, str], ...]:
    """The species keep their labels, although their compartments are gone. Each deviation goes by its species."""
    pairs = []
    for key, deviation in zip(subnetwork, deviations, strict=True):
        label = original.naming.label(key)
        if label != key:
            pairs += [(key, label), (deviation, f"δ{label}")]
    return tuple(pairs)


def _rates(equations: ProjectedEquations, deviations: list[str], variables: list[str]) -> list[Expr]:
    """The rates of change of the subnetwork's species, and then of the memory variables."""
    sources = [se.Mul(*(se.Symbol(deviations[i]) for i in source)) for source in equations.sources]
    symbols = [*sources, *map(se.Symbol, variables)]

    def combination(on_sources: Array, on_variables: Array) -> Expr:
        weights = [*on_sources.tolist(), *on_variables.tolist()]
        return se.Add(ZERO, *(number(weight) * symbol for weight, symbol in zip(weights, symbols, strict=True)))

    return [*map(combination, equations.rates, equations.c), *map(combination, equations.b, equations.a)]


def _notes(projection: Projection, variables: int, error: float) -> tuple[str, ...]:
    subnetwork, bulk = projection.numbering.subnetwork, projection.numbering.bulk
    origin = (
        f"Reduced from {projection.network.name} at order {projection.order}, near one steady state: "
        f"{listing(subnetwork)} with {counted(variables, 'memory variable')} in place of {len(bulk)} bulk species. "
        f"The error is {error:.2g} of a kick."
    )
    if variables < len(bulk):
        return (origin,)
    remedy = "a larger tolerance, or order 1," if projection.order == 2 else "a larger tolerance"
    advice = (
        f"It is no smaller than the original: {len(subnetwork) + variables} variables against "
        f"{len(subnetwork) + len(bulk)}. Try {remedy} for a smaller one."
    )
    return origin, advice


# Choosing the order of the reduced model


def _truncate(full: ProjectedEquations, blocks: Blocks, tolerance: float) -> tuple[ProjectedEquations, float]:
    """The smallest model within the tolerance, and its error against the whole network, which `blocks` holds.

    If `full` itself misses the tolerance, the result adds no more than the tolerance to that error.
    """
    loop = full.closed_loop()
    exponential = loop.exponential
    # One lag in the width of the sharpest peak serves to choose a model, and eight to confirm it.
    lags = _within_reach(exponential, exponential.resolving_lags(1))
    exact = loop.responses(lags)
    weights = _weights(full, blocks, exact)
    inherited = _kick_response_error(blocks, loop, weights[:, : blocks.subnetwork_size])
    allowed = tolerance if inherited < tolerance else inherited + tolerance

    def error(response: StateSpace, lags: Array, exact: Array) -> float:
        misses = np.abs((response.responses(lags) - exact) * weights)
        return inherited + float(np.nan_to_num(misses.max(), nan=math.inf))

    for small in truncations(StateSpace.balancing(full.a, full.b, full.c), weights):
        candidate = ProjectedEquations(full.rates + small.direct, full.sources, small.a, small.b, small.c)
        response = candidate.closed_loop()
        if error(response, lags, exact) > allowed:
            continue
        if exponential.lasting is None and response.exponential.lasting is not None:
            continue
        # The candidate may ring faster, or last longer, than the lags that chose it can show.
        finer = np.union1d(exponential.resolving_lags(8), response.exponential.resolving_lags(8))
        finer = _within_reach(exponential, finer)
        confirmed = error(response, finer, loop.responses(finer))
        if confirmed <= allowed:
            return candidate, confirmed
    return full, inherited


def _within_reach(exponential: MatrixExponential, lags: Array) -> Array:
    """A projection at an unstable state holds only for a few times the time in which a kick grows e-fold."""
    return lags[lags <= exponential.horizon / 2] if exponential.growth else lags


def _weights(full: ProjectedEquations, blocks: Blocks, responses: Array) -> Array:
    """By target and source: the factor that turns an error into a fraction of the largest response of its order.

    Errors count both in the model's units and as fractions of the steady state, whichever is worse.
    """
    n_s = blocks.subnetwork_size
    levels = blocks.levels[:n_s]
    levels = np.maximum(levels, 1e-6 * levels.max())  # a lower one would ask for digits that the memory lacks
    source_sizes = np.array([levels[list(source)].prod() for source in full.sources])
    absolute, relative = np.ones((n_s, len(source_sizes))), source_sizes / levels[:, None]
    linear_sources, quadratic_sources = slice(n_s), slice(n_s, None)
    candidates = []
    for units in (absolute, relative):
        for sources in (linear_sources, quadratic_sources):
            weights = np.zeros_like(units)
            weights[:, sources] = units[:, sources]
            largest = np.abs(responses * weights).max()
            candidates.append(weights / (largest or 1.0))
    return np.max(candidates, axis=0)


def _kick_response_error(blocks: Blocks, loop: StateSpace, weights: Array) -> float:
    """How far the projected equations' response to a kick in each species is from that of the whole network.

    Feedback can amplify a small error of the memory, most of all near a bifurcation. `loop` is the projected
    response, and `weights` scale each entry of it. A weighted error that reaches ε near the lag `t` changes the
    transform at `z = 1/t` by about `ε t / e`.
    """
    n_s, levels, exponential = blocks.subnetwork_size, blocks.levels, loop.exponential
    jacobian = rescaled(blocks.jacobian, levels)
    slowest = max(1 / exponential.horizon, 3 * exponential.growth)  # well above the growth of an unstable network
    solvers = Solvers(CHECK_RTOL)
    error = 0.0
    for z in geometric_grid(slowest, max(exponential.fastest, slowest), ratio=5).tolist():
        responses = solvers.of(shifted(jacobian, z)).solve(np.eye(blocks.size, n_s))
        exact = responses[:n_s] * levels[:n_s, None] / levels[:n_s]
        error = max(error, np.e * z * np.abs((loop.transform(z)[:, :n_s] - exact) * weights).max())
    return error
