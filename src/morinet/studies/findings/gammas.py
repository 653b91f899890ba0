"""The findings of a GammaStudy."""

import math

import numpy as np

from morinet._display import cell
from morinet.studies.explaining.words import joined, number, percent
from morinet.studies.gamma.study import GammaStudy

_NEARLY_FIRST_ORDER = 0.1  # a fitted order within this of 1 is the one that theory gives
_FALLING = 0.1  # at a lower order, ten times the speed removes less than a fifth of the error


def gamma_findings(study: GammaStudy) -> list[str]:
    """The error at the fastest and the slowest binding, how it falls, and where the network ends elsewhere."""
    fastest, slowest = float(study.gammas.max()), float(study.gammas.min())
    until = number(study.reference.times[-1])
    findings = [
        f"With binding at the speed γ = {number(fastest)}, the expanded network differs from the thermodynamic model "
        f"by at most {_error(study, fastest)} at the times compared, up to {until}."
    ]
    if slowest < fastest:
        findings.append(f"At the slowest binding, γ = {number(slowest)}, it differs by up to {_error(study, slowest)}.")
    if not math.isnan(study.order):
        findings.append(_order(study.order))
    if study.different_state:
        astray = joined([number(gamma) for gamma in sorted(study.different_state)])
        findings.append(f"At γ = {astray}, it ends in a different steady state, so binding that slow changes its fate.")
    return findings


def _error(study: GammaStudy, gamma: float) -> str:
    """The largest difference, with the species that has it."""
    reference, run = study.reference, study.runs[gamma]
    errors = {key: float(np.abs(run[key] - reference[key]).max()) for key in reference.species}
    key = max(errors, key=errors.__getitem__)
    if not errors[key]:
        return "0"
    name, peak = cell(reference.network.label(key)), float(np.abs(reference[key]).max())
    share = f", where that is {percent(errors[key] / peak)} of its highest level" if peak else ""
    return f"{number(errors[key])} (in {name}{share})"


def _order(order: float) -> str:
    if order < _FALLING:
        return f"Over these γ the difference does not fall much, if at all: its fitted order in 1/γ is {order:.2f}."
    fit = f"The difference falls with the fitted order {order:.2f} in 1/γ"
    if abs(order - 1) <= _NEARLY_FIRST_ORDER:
        return f"{fit}: binding that is ten times as fast leaves about a tenth of it."
    return f"{fit}. The order for fast binding is 1, so do not extrapolate from these γ."
