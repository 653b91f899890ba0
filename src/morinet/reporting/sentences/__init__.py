"""The sentence for each kind of record. One record gives one item of a list, which may have several full stops.

behaviours   what the model does, its stable states, its subnetwork, and what a parameter moves
memories     the strongest loop, and the sign, the delay and the channels of the memory
cuts         what happens without a link
limits       how far the findings hold, and the steps that were skipped
scans        the states, cycles and links along one parameter
gammas       how close finite binding rates come to the thermodynamic model
"""

from morinet.model.network import Network
from morinet.reporting.sentences.behaviours import behaviour_sentence, parameter_sentence
from morinet.reporting.sentences.cuts import cut_sentence
from morinet.reporting.sentences.limits import limit_sentences, skipped_sentence
from morinet.reporting.sentences.memories import memory_sentence
from morinet.reporting.words import Words
from morinet.studies.explaining.findings import BehaviourFinding, Finding, WithoutLink

__all__ = ["finding_sentence", "limit_sentences", "parameter_sentence", "skipped_sentence"]


def finding_sentence(network: Network, finding: Finding) -> str:
    """The words for any finding of `explain` or `cut`."""
    words = Words(network)
    if isinstance(finding, BehaviourFinding):
        return behaviour_sentence(words, finding)
    if isinstance(finding, WithoutLink):
        return cut_sentence(words, finding)
    return memory_sentence(words, finding)
