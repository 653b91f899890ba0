"""One memory term of the projected equations, and its channels.

In `M(t) = L^{S,B} exp(L^{B,B} t) L^{B,S}`, Eq. (7), a signal leaves the subnetwork through the left factor and returns
through the right one. Keeping only some entries of either gives a channel, and the channels sum to the whole.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from morinet.model.network import Network
from morinet.numerics.arrays import Array
from morinet.numerics.linear_systems.impulse_response import ImpulseResponse, integrals_of
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.blocks import Blocks
from morinet.projection.bulk.kernel import Kernel
from morinet.projection.bulk.totals import Totals
from morinet.projection.observables import Coefficients, Observable, overlap, split
from morinet.projection.projection import Projection

ChannelKind: TypeAlias = Literal["entry", "exit", "observable"]


@dataclass(frozen=True, eq=False)
class Term:
    """The memory from one source to one target, or a channel of it."""

    projection: Projection
    source: Observable
    target: int
    sent: Coefficients  # the entries of the source's row of L^{S,B} that it uses
    read: Coefficients  # and those of the target's column of L^{B,S}
    response: ImpulseResponse
    route: tuple[tuple[str, Observable], ...] = ()  # how it was split off: "via" an entry, or "from" an exit

    @property
    def order(self) -> int:
        return len(self.source)

    @property
    def amplitude(self) -> float:
        """Its value at zero lag, which needs no exponential and so is exact."""
        return overlap(self.sent, self.read)

    @property
    def network(self) -> Network:
        return self.projection.network

    @property
    def label(self) -> str:
        return self.spelled(self.network.label)

    def spelled(self, name_of: Callable[[str], str]) -> str:
        """Its source, target and route, where `name_of` turns an id into text."""
        label = partial(self.projection.numbering.spelled, name_of=name_of)
        route = "".join(f" {word} {label(observable)}" for word, observable in self.route)
        return f"{label(self.source)} → {label((self.target,))}{route}"

    def channels(self, by: ChannelKind = "entry") -> dict[Observable, "Term"]:
        """Its parts, as `MemoryFunction.channels` describes them."""
        n_s = self.projection.blocks.subnetwork_size
        if by == "exit":
            return self._by_exit(split(self.read, n_s))
        is_whole_by_entry = by == "entry" and not self.route
        shared = self.projection.shared_channels(self.source, self.target) if is_whole_by_entry else None
        return self._by_entry(split(self.sent, 0 if by == "observable" else n_s), shared)

    def main_channels(self) -> dict[str, "Term"]:
        """Entry species' id -> channel, for those that carry anything. A high peak or a large integral comes first."""
        channels = list(self.channels().items())
        peaks = _relative_sizes([channel.response.peak for _, channel in channels])
        integrals = _relative_sizes([channel.response.integral for _, channel in channels])
        importance = np.maximum(peaks, integrals)
        # The sum decides between the channel with the highest peak and the one with the largest integral.
        ranking = np.lexsort((-(peaks + integrals), -importance))
        ranked = [channels[i] for i in ranking if importance[i] > 1e-12]  # the others are rounding errors
        return {self.projection.numbering.ids[entry]: channel for (entry,), channel in ranked}

    def amplitude_without(self, regulator: int, target: int) -> float:
        """Its amplitude if the target's rate did not depend on the regulator."""
        _, sent, read = self._without_link(regulator, target)
        return overlap(sent, read)

    def integral_without(self, regulator: int, target: int) -> float:
        """Its integral if the target's rate did not depend on the regulator. That breaks any conservation law."""
        blocks, sent, read = self._without_link(regulator, target)
        kernel = Kernel(blocks, Totals({}), self.order, [sent], [read], self.projection.tolerance)
        return ImpulseResponse(kernel.whole.model).integral

    def _without_link(self, regulator: int, target: int) -> tuple[Blocks, Coefficients, Coefficients]:
        blocks = self.projection.blocks.without_link(regulator, target)
        sent = blocks.inputs(self.order)[blocks.sources(self.order).index(self.source)]
        read = blocks.outputs(self.order)[self.target]
        return blocks, {key: sent[key] for key in self.sent}, {key: read[key] for key in self.read}

    def _by_entry(self, parts: dict[Observable, Coefficients], model: StateSpace | None) -> dict[Observable, "Term"]:
        if not parts:
            return {}
        if model is None:
            model = self.projection.channels(self.order, list(parts.values()), [self.read])
        return {
            key: replace(
                self, sent=sent, response=ImpulseResponse(model.entry(0, j)), route=(*self.route, ("via", key))
            )
            for j, (key, sent) in enumerate(parts.items())
        }

    def _by_exit(self, parts: dict[Observable, Coefficients]) -> dict[Observable, "Term"]:
        if not parts:
            return {}
        model = self.projection.channels(self.order, [self.sent], list(parts.values()))
        return {
            key: replace(
                self, read=read, response=ImpulseResponse(model.entry(i, 0)), route=(*self.route, ("from", key))
            )
            for i, (key, read) in enumerate(parts.items())
        }


def whole_terms(projection: Projection) -> dict[tuple[Observable, int], Term]:
    """(source, target) -> Term, in the order of the sources."""
    terms = {}
    for order, kernel in enumerate(projection.kernels, 1):
        for source, sent in zip(projection.blocks.sources(order), kernel.inputs, strict=True):
            for target, read in enumerate(kernel.outputs):
                response = projection.responses[source, target]
                terms[source, target] = Term(projection, source, target, sent, read, response)
    return terms


class ChannelSize(NamedTuple):
    """One row of a scan's table."""

    source: str
    target: str
    channel: str  # the id of an entry species, or "total"
    amplitude: float
    integral: float


def channel_sizes(projection: Projection) -> Iterator[ChannelSize]:
    """Every term and each of its entry channels. All targets share the work on a source, which `channels` cannot."""
    numbering, n_s = projection.numbering, projection.blocks.subnetwork_size
    for order, kernel in enumerate(projection.kernels, 1):
        parts = [split(whole, n_s) for whole in kernel.inputs]
        integrals = _channel_integrals(projection, order, [list(group.values()) for group in parts])
        totals = integrals_of(kernel.whole.model).T.tolist()
        sources = projection.blocks.sources(order)
        for source, whole, total, group in zip(sources, kernel.inputs, totals, parts, strict=True):
            channels = [(numbering.ids[entry], sent, next(integrals)) for (entry,), sent in group.items()]
            name = numbering.column(source)
            for i, read in enumerate(kernel.outputs):
                target = numbering.ids[i]
                yield ChannelSize(name, target, "total", overlap(whole, read), total[i])
                for channel, sent, by_target in channels:
                    yield ChannelSize(name, target, channel, overlap(sent, read), by_target[i])


def _channel_integrals(projection: Projection, order: int, groups: list[list[Coefficients]]) -> Iterator[list[float]]:
    """For each part in each group, its integral at each target. A reduction is accurate relative to one group."""
    kernel = projection.kernels[order - 1]
    if kernel.has_exact_parts:
        groups = [[sent for group in groups for sent in group]]
    for group in groups:
        yield from integrals_of(projection.channels(order, group, kernel.outputs)).T.tolist()


def _relative_sizes(values: list[float]) -> Array:
    """Each size as a fraction of the largest finite one. A value that is not finite counts as 1."""
    sizes = np.abs(values)
    is_finite = np.isfinite(sizes)
    largest = sizes[is_finite].max(initial=0.0)
    return np.where(is_finite, sizes / (largest or 1.0), 1.0)
