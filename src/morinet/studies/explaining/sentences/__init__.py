"""The words for each kind of result. A sentence states computed values, and claims no more than they show.

behaviours   what the model does, its stable states, and why a subnetwork was chosen
memories     the strongest loop, and the sign, the delay and the channels of the memory
cuts         what happens without a link
"""

from morinet.studies.explaining.sentences.memories import memory_findings

__all__ = ["memory_findings"]
