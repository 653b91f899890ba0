"""The parts that several kinds of page share."""

import itertools
from collections.abc import Iterable, Mapping
from functools import partial

from morinet._display import Summary
from morinet._types import Link
from morinet.model.network import Network, naming_of
from morinet.plot.memories import link_ranking
from morinet.plot.page.content import Content, Figure, Section
from morinet.projection.along.memory import PathMemory
from morinet.projection.links.ranking import shown_influences
from morinet.projection.memory import Memory
from morinet.studies.scans.scan import Scan, record_of

MOST_FUNCTIONS = 6  # that are drawn, of each order. It keeps the page of a large subnetwork short, and quick to make
NETWORK = "The regulatory network"
_MOST_BARS = 12


def parameters(network: Network) -> Section:
    """The section with which every page ends."""

    def table() -> Summary:
        rows = [(key, naming_of(network).beside_id(key), value) for key, value in network.parameters.items()]
        return Summary(f"{len(rows)} constants", ["id", "name", "value"], rows, network.notes)

    return Section("Parameters", lambda: Content(tables=[table]))


def ranking(source: Memory | PathMemory | Scan) -> dict[str, Figure]:
    """The bars of the leading links, down to the first whose influence is zero or noise. There may be none."""
    order: Iterable[Link]
    sizes: Mapping[Link, float]
    if isinstance(source, Scan):
        record = record_of(source)
        order, sizes = record.peaks("influence"), {link: peak.size for link, peak in record.shown_peaks().items()}
    else:
        order, sizes = source.influence(), shown_influences(source.influence())
    count = len(list(itertools.takewhile(sizes.__getitem__, order)))
    if not count:
        return {}
    return {"The links with the greatest influence": partial(link_ranking, source, min(count, _MOST_BARS))}
