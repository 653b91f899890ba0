"""The findings of a GammaStudy."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from morinet.studies.gamma.study import GammaStudy


@dataclass(frozen=True)
class Deviation:
    """The largest `error` of the run at one `gamma`, the `species` that has it, and the `peak` level of that."""

    gamma: float
    error: float
    species: str
    peak: float


@dataclass(frozen=True)
class FastestBinding:
    """The `deviation` at the greatest γ, at the times compared `until` the last."""

    deviation: Deviation
    until: float


@dataclass(frozen=True)
class SlowestBinding:
    """The `deviation` at the least γ."""

    deviation: Deviation


@dataclass(frozen=True)
class ConvergenceOrder:
    """The fitted `order` of the error in 1/γ."""

    order: float


@dataclass(frozen=True)
class DifferentState:
    """The `gammas` at which the network ends in another steady state."""

    gammas: tuple[float, ...]


GammaFinding: TypeAlias = FastestBinding | SlowestBinding | ConvergenceOrder | DifferentState


def examine_gammas(study: GammaStudy) -> list[GammaFinding]:
    """The error at the fastest and the slowest binding, how it falls, and where the network ends elsewhere."""
    fastest, slowest = float(study.gammas.max()), float(study.gammas.min())
    findings: list[GammaFinding] = [FastestBinding(_deviation(study, fastest), float(study.reference.times[-1]))]
    if slowest < fastest:
        findings.append(SlowestBinding(_deviation(study, slowest)))
    if not math.isnan(study.order):
        findings.append(ConvergenceOrder(study.order))
    if study.different_state:
        findings.append(DifferentState(tuple(sorted(study.different_state))))
    return findings


def _deviation(study: GammaStudy, gamma: float) -> Deviation:
    reference, run = study.reference, study.runs[gamma]
    errors = {key: float(np.abs(run[key] - reference[key]).max()) for key in reference.species}
    key = max(errors, key=errors.__getitem__)
    return Deviation(gamma, errors[key], key, float(np.abs(reference[key]).max()))
