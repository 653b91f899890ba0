"""A projection's numbers as people see them: with zero in place of rounding noise.

Tables, equations and reports take their numbers from here. Attributes, data frames and JSON keep them as computed.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, Mask
from morinet.numerics.linear_systems.rounding import NOISE, cancels, denoised, integral_terms, vanishes
from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.blocks import Blocks, Monomials
from morinet.projection.observables import Coefficients, Observable, overlap
from morinet.projection.projection import Projection
from morinet.projection.term import Term


class Sizes(NamedTuple):
    """The measures of a memory function or a channel. The timescale is 0 only if the whole function is zero."""

    amplitude: float
    integral: float
    timescale: float


class Rounding:
    """The rate terms and the memory terms of one Projection."""

    def __init__(self, projection: Projection) -> None:
        self._projection = projection

    @cached_property
    def _is_real(self) -> Blocks:
        """The projection's blocks with 1 for each derivative, or 0 where that is noise."""
        projection = self._projection
        system = System(projection.network)
        number = system.positions(projection.numbering.ids).argsort()
        linear, quadratic = (
            _real_derivatives(system, projection.state.values, order).renumbered(number)
            if order <= projection.order
            else Monomials.empty(order)
            for order in (1, 2)
        )
        return Blocks(linear, quadratic, projection.blocks.subnetwork_size, projection.blocks.levels)

    @cached_property
    def _ends(self) -> dict[Observable, tuple[Coefficients, list[Coefficients]]]:
        """Source -> what it sends and what each target reads, in the ones and zeros of `_is_real`."""
        ends = {}
        for order in range(1, self._projection.order + 1):
            outputs = self._is_real.outputs(order)
            for source, sent in zip(self._is_real.sources(order), self._is_real.inputs(order), strict=True):
                ends[source] = sent, outputs
        return ends

    @cached_property
    def rates(self) -> Array:
        """As `Projection.rates`."""
        orders = range(1, self._projection.order + 1)
        return self._projection.rates * np.concatenate([self._is_real.rates(order) for order in orders], axis=1)

    def rate(self, source: Observable, target: int) -> float:
        """One entry of Ω."""
        return float(self.rates[target, self._projection.sources.index(source)])

    def sizes(self, term: Term) -> Sizes:
        """The measures of a whole function, or of a channel."""
        is_sent, are_read = self._ends[term.source]
        sent = {key: value for key, value in term.sent.items() if value and is_sent[key]}
        read = {key: value for key, value in term.read.items() if value and are_read[term.target][key]}
        response = term.response
        if not (sent and read and response.timescale):
            return Sizes(0.0, 0.0, 0.0)
        amplitude = denoised(overlap(sent, read), overlap(_absolute(sent), _absolute(read)))
        max_area = 4 * response.peak * response.timescale  # half of the area lies within twice the mean lag
        # A channel's integral is tested only if it is tiny, since that takes a system of its own.
        if response.lasts or (term.route and abs(response.integral) > 1e-6 * max_area):
            return Sizes(amplitude, response.integral, response.timescale)

        system = self._system(term)
        terms = integral_terms(system)
        if abs(response.integral) <= NOISE * max_area:  # its own lobes may cancel, too
            lags = system.exponential.lags(2)  # to an octave; the area need only have the right order of size
            terms += float(np.trapezoid(np.abs(response(lags)), lags))
        integral = denoised(response.integral, terms)
        if not amplitude and not integral and vanishes(system, response.peak):
            return Sizes(0.0, 0.0, 0.0)
        return Sizes(amplitude, integral, response.timescale)

    def _system(self, term: Term) -> StateSpace:
        kernel = self._projection.kernels[term.order - 1]
        if term.route:
            return kernel.parts([term.sent], [term.read]).model.essential()
        column = self._projection.blocks.sources(term.order).index(term.source)
        return kernel.whole.model.entry(term.target, column).essential()


def denoised_sum(values: list[float]) -> float:
    """The sum of some channels' measures. It is nan if they hold both infinities."""
    total = sum(values)
    return denoised(total, sum(map(abs, values))) if math.isfinite(total) else total


def _absolute(coefficients: Coefficients) -> Coefficients:
    return {key: abs(value) for key, value in coefficients.items()}


def _real_derivatives(system: System, x: Array, order: int) -> Monomials:
    """The entries of J or H, each as 1, or as 0 if its reactions cancel, or the terms within their laws."""
    table = system.symbolic.first if order == 1 else system.symbolic.second
    arguments = system.arguments(x, 0.0).copy()
    direction = np.random.default_rng(0).standard_normal(len(arguments))

    def entries(step: float) -> Array:
        return table.assemble(system.entries, table.values(arguments * (1 + step * direction)))

    derivatives = system.flux_derivatives(x, order)
    values = table.assemble(system.entries, derivatives)
    terms = table.assemble(np.abs(system.entries), np.abs(derivatives))
    is_noise: Mask = (np.abs(values) <= NOISE * terms) | cancels(entries)
    return Monomials(table.positions, np.where(is_noise, 0.0, 1.0))
