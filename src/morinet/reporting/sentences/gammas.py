"""Sentences on a GammaStudy."""

from morinet.reporting.words import Words, joined, number, percent
from morinet.studies.gamma.findings import (
    ConvergenceOrder,
    Deviation,
    DifferentState,
    FastestBinding,
    GammaFinding,
    SlowestBinding,
    examine_gammas,
)
from morinet.studies.gamma.study import GammaStudy


def gamma_findings(study: GammaStudy) -> list[str]:
    """The sentences with which its report opens."""
    words = Words(study.reference.network)
    return [_sentence(words, finding) for finding in examine_gammas(study)]


def _sentence(words: Words, finding: GammaFinding) -> str:
    match finding:
        case FastestBinding(deviation, until):
            return (
                f"With binding at the speed γ = {number(deviation.gamma)}, the expanded network differs from the "
                f"thermodynamic model by at most {_error(words, deviation)} at the times compared, up to "
                f"{number(until)}."
            )
        case SlowestBinding(deviation):
            error = _error(words, deviation)
            return f"At the slowest binding, γ = {number(deviation.gamma)}, it differs by up to {error}."
        case ConvergenceOrder(order):
            return _order(order)
        case DifferentState(gammas):
            astray = joined([number(gamma) for gamma in gammas])
            return f"At γ = {astray}, it ends in a different steady state, so binding that slow changes its fate."


def _error(words: Words, deviation: Deviation) -> str:
    error, peak = deviation.error, deviation.peak
    if not error:
        return "0"
    relative = f", where that is {percent(error / peak)} of its highest level" if peak else ""
    return f"{number(error)} (in {words.name(deviation.species)}{relative})"


def _order(order: float) -> str:
    if order < 0.1:  # ten times the speed then removes less than a fifth of the error
        return f"Over these γ the difference does not fall much, if at all: its fitted order in 1/γ is {order:.2f}."
    fit = f"The difference falls with the fitted order {order:.2f} in 1/γ"
    if abs(order - 1) <= 0.1:  # the first order, which theory gives
        return f"{fit}: binding that is ten times as fast leaves about a tenth of it."
    return f"{fit}. The order for fast binding is 1, so do not extrapolate from these γ."
