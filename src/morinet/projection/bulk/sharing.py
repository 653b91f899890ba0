"""One reduction for the quadratic channels of all sources of a target.

A hub's products enter the bulk through so many species that the basis `V` of `krylov` becomes the whole bulk. All else
in a reduction depends on the target alone, so a further source then costs little more than its inputs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from morinet.numerics.linear_systems.state_space import StateSpace
from morinet.projection.bulk.kernel import Kernel
from morinet.projection.observables import Coefficients


class Source(NamedTuple):
    """The parts of one source's input, and the peak of their joint response."""

    parts: list[Coefficients]
    peak: float


def shared_parts(
    kernel: Kernel, sources: Sequence[Source], output: Coefficients, tolerance: float
) -> list[StateSpace | None]:
    """For each source, the responses to its parts, or None if they are not within the tolerance of their own size.

    A reduction is accurate relative to its largest response. So the sources are first scaled to equal peaks.
    """
    if not sources:
        return []
    scaled = [{key: value / source.peak for key, value in part.items()} for source in sources for part in source.parts]
    model, error = kernel.parts(scaled, [output])
    if model.exponential.lasting is not None:
        return [None] * len(sources)
    whole = model.survey()
    ends = np.cumsum([len(source.parts) for source in sources])
    result: list[StateSpace | None] = []
    for source, end in zip(sources, ends, strict=True):
        columns = slice(end - len(source.parts), end)
        own = whole._replace(responses=whole.responses[:, :, columns])
        is_accurate = error * whole.peak <= tolerance * own.peak and error * whole.area <= tolerance * own.area
        result.append(model._replace(b=model.b[:, columns] * source.peak) if is_accurate else None)
    return result
