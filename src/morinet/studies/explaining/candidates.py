"""Subnetworks, in the order of a quick estimate of their feedback.

With `G = (z − J)⁻¹`, holding the species s still takes `G[j, s] (G u)[s] / G[s, s]` from the gain of the link with
the regulator j and the effect u. What is left of G is that of the bulk, so a subnetwork can grow one species at a time,
and the sum of what it has taken is the gain behind `Memory.influence`. A set's score adds that up over the links.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from morinet._deadline import check_time
from morinet.numerics.arrays import Array, ComplexArray, Indices, Mask
from morinet.numerics.linear_algebra.batched import shift_each, solve_each
from morinet.numerics.linear_algebra.graphs import strong_components
from morinet.numerics.ordering import greatest_first
from morinet.studies.explaining.couplings import Couplings

_MAX_SPECIES = 200  # the best connected ones. The others are held still, so that the work is bounded


@dataclass(frozen=True)
class _SearchOptions:
    max_links: int = 2000  # that are scored
    beam_width: int = 6  # sets of each size that are grown further
    max_candidates: int = 40  # whose bulk is tested
    digits: int = 3  # scores that agree to so many are equal, so that the errors of the samples do not choose
    flow_weight: float = 0.05  # a link that uses up its regulator counts less than true regulation, as of a gene
    apart_weight: float = 0.5  # and a set counts less if no loop joins its members
    # Where genes are saturated, no subnetwork has feedback, and the loops of the wiring decide. In that stand-in for J,
    # the links into each species divide one gain. It counts so little that any feedback of note outweighs it.
    wiring_gain: float = 0.9
    wiring_weight: float = 1e-4
    regulators_weight: float = 1e-6  # of that. With no loop at all, the number of a species' regulators decides


_OPTIONS = _SearchOptions()


@dataclass(frozen=True)
class Candidate:
    """Some species' ids, and whether only the wiring speaks for them."""

    members: tuple[str, ...]
    is_by_wiring: bool


@dataclass(frozen=True)
class _Held:
    """The network while some `members` are held. Arrays are indexed by probe first, and the last is the wiring's."""

    members: tuple[int, ...]
    resolvents: ComplexArray  # G
    responses: ComplexArray  # G u, by species and link
    gains: ComplexArray  # by link


def candidates(
    couplings: Couplings, species_weights: Mapping[str, float], size: int, containing: Sequence[str]
) -> Iterator[Candidate]:
    """Sets of `size` species, best first. Those whose bulk is unstable under the mean Jacobian come last.

    `species_weights` has the species that may be chosen, each with a factor for the score of its sets.
    """
    ids = couplings.system.states
    weights = np.array([species_weights.get(key, 0.0) for key in ids])
    scorer = _Scorer(couplings, weights, couplings.system.positions(containing))
    unstable = []
    for members, is_by_wiring in scorer.best(size):
        candidate = Candidate(tuple(ids[i] for i in scorer.kept[list(members)]), is_by_wiring)
        if scorer.leaves_growth(members):
            unstable.append(candidate)
        else:
            yield candidate
    yield from unstable


class _Scorer:
    """Species are numbered by their place in `kept`."""

    def __init__(self, couplings: Couplings, species_weights: Array, given: Indices) -> None:
        targets, regulators = couplings.links.T
        size = couplings.system.size
        component = strong_components(size, regulators, targets)
        is_looping = component[regulators] == component[targets]
        self.kept = _best_connected(couplings, is_looping, species_weights > 0, given)
        place = np.full(size, -1)
        place[self.kept] = np.arange(len(self.kept))
        links = np.flatnonzero(is_looping & (place[targets] >= 0) & (place[regulators] >= 0))
        self._given = place[given].tolist()
        self._component = component[self.kept]
        self._regulator_counts = np.bincount(targets, minlength=size)[self.kept]
        self._jacobian = couplings.jacobian[self.kept][:, self.kept].toarray()
        self._leak = couplings.leak
        self._species_weights = species_weights[self.kept]

        wiring = np.zeros_like(self._jacobian)
        wiring[place[targets[links]], place[regulators[links]]] = 1.0
        wiring *= _OPTIONS.wiring_gain / np.maximum(wiring.sum(axis=1, keepdims=True), 1)
        links = links[:: 1 + len(links) // _OPTIONS.max_links]
        self._targets, self._regulators = place[targets[links]], place[regulators[links]]
        effects: sp.csr_array = couplings.effects[self.kept][:, links]
        self._link_weights = np.where(couplings.is_flow[links], _OPTIONS.flow_weight, 1.0)

        identity = np.eye(len(self.kept))
        with np.errstate(all="ignore"):
            real = np.nan_to_num(solve_each(shift_each(self._jacobian, couplings.probes()[:, None]), identity))
            wired = np.linalg.inv(identity - wiring)
            responses = [
                *(each @ effects for each in real),
                wired[:, self._targets] * wiring[self._targets, self._regulators],
            ]
        gains = np.zeros((len(responses), len(links)), dtype=complex)
        self._start = _Held((), np.concatenate([real, wired[None]]), np.array(responses), gains)

    def best(self, size: int) -> list[tuple[tuple[int, ...], bool]]:
        """The best sets that a beam search finds, each with whether the wiring gave most of its score."""
        start = self._start
        for member in self._given:
            start = self._holding(start, member)
        if len(start.members) == size:
            return [(start.members, False)]
        beam = [start]
        while True:
            options = self._options(beam)
            if not options or len(beam[0].members) + 1 == size:
                best = options[: _OPTIONS.max_candidates]
                return [((*held.members, member), is_by_wiring) for held, member, is_by_wiring in best]
            beam = [self._holding(held, member) for held, member, _ in options[: _OPTIONS.beam_width]]

    def leaves_growth(self, members: tuple[int, ...]) -> bool:
        check_time()
        is_bulk = np.isin(self._component, self._component[list(members)])
        is_bulk[list(members)] = False
        eigenvalues = np.linalg.eigvals(self._jacobian[is_bulk][:, is_bulk])
        rounding = 1e-9 * np.abs(eigenvalues).max(initial=0.0)
        return bool(eigenvalues.real.max(initial=0.0) > self._leak + rounding)

    def _options(self, beam: list[_Held]) -> list[tuple[_Held, int, bool]]:
        """Each distinct way of adding one species to a set in the beam, best first."""
        scored: dict[frozenset[int], tuple[float, tuple[_Held, int, bool]]] = {}
        for held in beam:
            check_time()
            real, wired = self._scores(held)
            totals = real + _OPTIONS.wiring_weight * (wired + _OPTIONS.regulators_weight * self._regulator_counts)
            totals *= self._species_weights * self._species_weights[list(held.members)].prod()
            if held.members:
                is_joined = np.isin(self._component, self._component[list(held.members)])
                totals *= np.where(is_joined, 1, _OPTIONS.apart_weight)
            for member in np.flatnonzero(self._species_weights).tolist():
                if member not in held.members:
                    option = held, member, bool(real[member] <= _OPTIONS.wiring_weight * wired[member])
                    scored.setdefault(frozenset([*held.members, member]), (totals[member], option))
        options = [option for _, option in scored.values()]
        scores = dict(enumerate(total for total, _ in scored.values()))
        order = greatest_first(scores, _OPTIONS.digits)
        return [options[i] for i in order]

    def _scores(self, held: _Held) -> tuple[Array, Array]:
        """For each further member, the score from the network's feedback, and the one from its wiring."""
        with np.errstate(all="ignore"):
            pivots = held.resolvents.diagonal(axis1=1, axis2=2)[:, :, None]
            taken = held.resolvents[:, self._regulators].transpose(0, 2, 1) * held.responses / pivots
            sizes = np.nan_to_num(np.abs(held.gains[:, None] + taken), posinf=0)
        sizes /= 1 + sizes  # so that no single link decides
        is_member = np.eye(len(self.kept), dtype=bool)
        is_member[:, list(held.members)] = True
        weights = self._link_weights * ~(is_member[:, self._targets] & is_member[:, self._regulators])
        return (sizes[:-1].max(axis=0) * weights).sum(axis=1), (sizes[-1] * weights).sum(axis=1)

    def _holding(self, held: _Held, member: int) -> _Held:
        with np.errstate(all="ignore"):
            driven = np.nan_to_num(held.resolvents[:, :, member] / held.resolvents[:, member, member, None])
            return _Held(
                (*held.members, member),
                held.resolvents - driven[:, :, None] * held.resolvents[:, None, member],
                held.responses - driven[:, :, None] * held.responses[:, None, member],
                held.gains + driven[:, self._regulators] * held.responses[:, member],
            )


def _best_connected(couplings: Couplings, is_looping: Mask, is_eligible: Mask, given: Indices) -> Indices:
    """The species that are scored, in order: the given ones, their neighbours, and those with most links on loops."""
    size, links = couplings.system.size, couplings.links
    on_loops = np.bincount(links[is_looping].ravel(), minlength=size)
    is_given = np.isin(np.arange(size), given)
    is_neighbour = np.isin(np.arange(size), links[is_looping & is_given[links].any(axis=1)])
    regulator_counts = np.bincount(links[:, 0], minlength=size)
    order = np.lexsort((regulator_counts, is_eligible, on_loops, is_neighbour, is_given))[::-1]
    return np.sort(order[: max(_MAX_SPECIES, len(given))])
