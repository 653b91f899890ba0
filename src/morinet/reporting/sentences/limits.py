"""Sentences on how far the findings hold, and on the steps that were skipped."""

from collections.abc import Iterable

from morinet.model.links import Signs
from morinet.model.network import Network
from morinet.projection.links.ranking import unbounded_remarks
from morinet.reporting.words import Words
from morinet.studies.explaining.limits import (
    IncompleteSearch,
    Limit,
    LocalValidity,
    NegativeLevels,
    SharedReactions,
    Skipped,
    UnboundedGain,
    Warned,
    WeakButNeeded,
)


def limit_sentences(network: Network, limits: Iterable[Limit], signs: Signs) -> list[str]:
    """Limits that read alike are said once. `signs` are those of the ranked links."""
    return list(dict.fromkeys(_limit(network, limit, signs) for limit in limits))


def skipped_sentence(network: Network, skipped: Skipped) -> str:
    activity = skipped.step.label(network)
    if skipped.error is None:
        return f"{activity} did not fit in the time budget."
    return f"{activity} failed. {skipped.error}"


def _limit(network: Network, limit: Limit, signs: Signs) -> str:
    match limit:
        case LocalValidity(near):
            reference = {"steady": "this steady state", "cycle": "this cycle", "transient": "this run"}[near]
            return f"All this is at the present parameter values, and influences and delays hold only near {reference}."
        case IncompleteSearch():
            return (
                "A search from scattered starts can miss stable states, and its shares depend on how they are spread."
            )
        case UnboundedGain(links):
            (remark,) = unbounded_remarks(network, links, signs)
            return remark
        case WeakButNeeded():
            return (
                "A weak link can still be needed, as here. Influence measures only the feedback that a link passes on, "
                "while a cut also removes its lasting effect."
            )
        case SharedReactions():
            return (
                "A cut sets the regulator to zero in the reactions that change the target. Here those change other "
                "species too."
            )
        case NegativeLevels(link, species):
            words = Words(network)
            return f"Without {words.link(link)}, the model's laws take {words.names(species)} below zero."
        case Warned(message):
            return message
