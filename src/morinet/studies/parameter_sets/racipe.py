"""The ranges from which RACIPE draws the constants of a wiring diagram (Huang et al. 2017).

A gene obeys `x′ = g Π H − k x`, with one factor a link. With `u = (level / K)ⁿ` and the fold `λ`, a repressor has
`H = (1 + u/λ) / (1 + u)`, and an activator `H = (1/λ + u) / (1 + u)`.

The ranges of g, k, λ and n are fixed. That of K is centred on the regulator's median level, so that a link is at work
in about half of the sets. This median is over draws of `(g/k) Π H` in which the regulator's own regulators are
unregulated genes. RACIPE estimates it from random draws. Here it is computed: the logarithm of the level is a sum of
independent terms, so its distribution is the convolution of theirs.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from morinet.errors import ModelError
from morinet.model.qualitative.wiring import WiredGene
from morinet.numerics.arrays import Array
from morinet.studies.parameter_sets.ranges import Range

_PRODUCTION = Range(1, 100)
_DECAY = Range(0.1, 1)
_FOLD = Range(1, 100)
_HILL = Range(1, 6, "integer")
_THRESHOLD = Range(0.02, 1.98)  # in units of the regulator's median level

# Each link lowers a gene's median about threefold. Below this one, which takes some 20 links, the gene gets a unit in
# which its median is 1. That changes no behaviour, and keeps the sixth power of a hub's threshold from underflowing.
_MIN_MEDIAN = 1e-9
_MIN_LOG_MEDIAN = math.log(1e-290)  # beyond it, the rate of production in that unit would overflow
_QUANTILES = 300  # that stand for each distribution. They give the medians to about 0.1% for each link
_STEP = 0.01  # of the grid of logarithms. It adds far less to the spread of a term than the term has itself


def racipe_ranges(genes: Sequence[WiredGene]) -> dict[str, Range]:
    """Id -> range, for each constant of a wiring diagram. A regulator that is no gene counts as an unregulated one."""
    ranges = {}
    medians = {}
    for gene in genes:
        medians[gene.id], gain = _median_and_gain(gene)
        ranges[gene.production] = _PRODUCTION.times(gain)
        ranges[gene.decay] = _DECAY
    unregulated = math.exp(log_median(0, 0))
    for gene in genes:
        for link in gene.links:
            ranges[link.threshold] = _THRESHOLD.times(medians.get(link.regulator, unregulated))
            ranges[link.hill] = _HILL
            ranges[link.fold] = _FOLD
    return ranges


def _median_and_gain(gene: WiredGene) -> tuple[float, float]:
    """A gene's median level, and the factor on its production that gives it that median."""
    activators = sum(link.activates for link in gene.links)
    logarithm = log_median(activators, len(gene.links) - activators)
    if logarithm < _MIN_LOG_MEDIAN:
        raise ModelError(
            f"{gene.id} has {len(gene.links):,} regulators, and RACIPE's rules would put its level beyond the range "
            "of floating-point numbers. Give fold=2 to vary the constants around their present values."
        )
    median = math.exp(logarithm)
    return (median, 1.0) if median >= _MIN_MEDIAN else (1.0, 1 / median)


@cache
def log_median(activators: int, repressors: int) -> float:
    """The logarithm of the median of `(g/k) Π H`, for a gene with these numbers of links."""
    counts = (1, activators, repressors)
    terms = _terms()
    start = sum(count * lowest for count, (lowest, _) in zip(counts, terms, strict=True))
    length = sum(count * len(masses) for count, (_, masses) in zip(counts, terms, strict=True))
    size = 2 ** length.bit_length()
    spectra = [np.fft.rfft(masses, size) ** count for count, (_, masses) in zip(counts, terms, strict=True)]
    total = np.fft.irfft(np.prod(spectra, axis=0), size).clip(min=0)
    below = np.cumsum(total) - total / 2  # half of the mass at a grid point lies below it
    return start + _STEP * float(np.interp(0.5, below, np.arange(size)))


@cache
def _terms() -> list[tuple[float, Array]]:
    """The distributions of the logarithms of g/k, of an activator's H and of a repressor's H, each `_on_grid`."""
    evenly = _midpoints(_QUANTILES)
    levels = np.divide.outer(_PRODUCTION.quantile(evenly), _DECAY.quantile(evenly))
    thresholds = np.median(levels) * _THRESHOLD.quantile(evenly)
    ratios = np.quantile(np.divide.outer(np.quantile(levels, evenly), thresholds), evenly)
    u = np.power.outer(ratios, np.arange(_HILL.low, _HILL.high + 1)).reshape(-1, 1)
    folds = _FOLD.quantile(evenly)
    activated = (1 / folds + u) / (1 + u)
    repressed = (1 + u / folds) / (1 + u)
    return [_on_grid(np.log(values).ravel()) for values in (levels, activated, repressed)]


def _midpoints(count: int) -> Array:
    """The middles of equal parts of the interval from 0 to 1."""
    return (np.arange(count) + 0.5) / count


def _on_grid(values: Array) -> tuple[float, Array]:
    """The lowest of equally likely values, and their masses at each `_STEP` from there.

    A value is divided between its two neighbours, so that the mean is kept and errors do not add up over links.
    """
    lowest = float(values.min())
    position = (values - lowest) / _STEP
    left = position.astype(np.intp)
    beyond = position - left
    size = int(left.max()) + 2
    masses = np.bincount(left, 1 - beyond, size) + np.bincount(left + 1, beyond, size)
    return lowest, masses / values.size
