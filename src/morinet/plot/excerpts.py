"""Which species a drawing of a network shows, and the words that say so.

A network that is too large, or for which the user chose a focus or a size, is drawn in part. That part grows from its
centre by whole loops, so that the feedback which it shows is closed. The centre is the focus, or else the subnetwork.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import NamedTuple

import networkx as nx

from morinet._types import Link
from morinet.errors import ModelError, listing
from morinet.model.loops import Loops
from morinet.model.network import Network
from morinet.plot.species import name_of

MAX_WHOLE = 150  # species. A larger network is drawn whole only on request
_MAX_LINKS = 3000  # and so is one with more links, which would take a minute and hide each other
_DEFAULT_SIZE = 24  # species. So many can be read at a glance
_MAX_DRAWN = 500  # species. More take minutes, and fill a wall

HOW_TO_CHANGE = "To see others, choose focus= and size= in Python, or --focus and --size with morinet draw."


class Excerpt(NamedTuple):
    """The part of a network that is drawn."""

    species: list[str]
    centre: list[str]
    notes: list[str]  # empty if it is the whole network


def excerpt(
    network: Network,
    links: Collection[Link],
    sizes: Mapping[Link, float],
    subnetwork: list[str],
    focus: list[str],
    size: int | None,
) -> Excerpt:
    """Choose the species to draw. `sizes` holds the influences or strengths of links, if any are known."""
    species = network.species
    named = list(dict.fromkeys(focus + subnetwork))
    check_size(size, len(named), len(species))
    usual = min(max(_DEFAULT_SIZE, 2 * len(named)), MAX_WHOLE)
    is_too_dense = len(links) > _MAX_LINKS
    if len(species) <= (size or (usual if focus or is_too_dense else MAX_WHOLE)):
        return Excerpt(species, focus or subnetwork, [])
    if size is None and len(named) > MAX_WHOLE:
        shown = f"Only the first {MAX_WHOLE} of the {len(named):,} species that you named are drawn."
        return Excerpt(named[:MAX_WHOLE], focus, [shown])

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(species)
    graph.add_edges_from([link for link in links if link[0] in graph and link[0] != link[1]])
    centre, reasons = (focus or subnetwork, []) if named else _default_focus(network, graph)
    start = named or centre
    if is_too_dense and len(species) <= MAX_WHOLE and not (size or focus):
        reasons.append(f"The whole network has {len(links):,} links, which are too many to follow.")

    # The last influential loop may overrun the usual size, since it would tell less in part.
    keys = _with_loops(start, _influential_loops(graph, centre, sizes), size or usual, size or MAX_WHOLE)
    counts = {"on the loops whose links matter most": len(keys) - len(start)}
    if sizes and len(keys) < (size or usual):
        reasons.append("By the ranking of links, there is no further loop, or the next one is too long to fit.")
    if len(keys) == len(start):
        on_loops = _with_loops(start, _shortest_loops(graph, centre), size or usual, size or usual)
        keys = _with_neighbours(graph, on_loops, centre, size or usual)
        counts = {"on the shortest loops": len(on_loops) - len(start), "nearby": len(keys) - len(on_loops)}
    if len(keys) == len(species):
        return Excerpt(species, centre, [])

    counts["more of the subnetwork"] = len(start) - len(centre)
    around = listing([name_of(network, key) for key in centre], 4)
    others = " and ".join(f"{count} {kind}" for kind, count in counts.items() if count)
    what = f"{around}, with {others}" if others else around
    shown = f"Only {len(keys)} of {len(species):,} species are drawn: {what}. The rest and their links are left out."
    return Excerpt(keys, centre, [shown, *reasons])


def check_size(size: object, named: int, total: int) -> None:
    """Refuse a size that cannot be drawn, given how many species the user named and how many there are."""
    if size is None:
        return
    if isinstance(size, bool) or not isinstance(size, Integral) or int(size) < 1:
        raise ModelError(f"The size is the most species to draw. Give a whole number from 1 up, not {size!r}.")
    if int(size) < named:
        raise ModelError(f"A size of {size} cannot hold the focus and the subnetwork. Give at least {named}.")
    if min(int(size), total) > _MAX_DRAWN:
        raise ModelError(f"A drawing can hold at most {_MAX_DRAWN} species. Give a smaller size, and choose a focus.")


def _default_focus(network: Network, graph: "nx.DiGraph[str]") -> tuple[list[str], list[str]]:
    """The species with the most links, among those on loops if there are any, and a note that says so."""
    on_loops = {key for part in nx.strongly_connected_components(graph) if len(part) > 1 for key in part}
    hub = max(graph, key=lambda key: (key in on_loops, graph.degree[key]))
    among = "the species on feedback loops" if on_loops else "all species"
    return [hub], [f"No focus was chosen, so {name_of(network, hub)} was taken: of {among}, it has the most links."]


def _influential_loops(graph: "nx.DiGraph[str]", centre: list[str], sizes: Mapping[Link, float]) -> Iterator[list[str]]:
    """A loop for each link, from the greatest size down. It is closed along the links that matter most.

    A link costs the inverse of its fraction of the greatest size, so one weak link outweighs many strong ones. A link
    without a size lies within the subnetwork, and costs as little as any.
    """
    greatest = max((size for size in sizes.values() if 0 < size < float("inf")), default=1.0)
    fractions = {link: min(sizes.get(link, greatest) / greatest, 1.0) for link in graph.edges}
    # A link with less is lost in rounding, and closes no loop.
    costs = {link: 1 / fraction for link, fraction in fractions.items() if fraction > 1e-12}
    ranked = sorted((link for link in costs if link in sizes), key=lambda link: -sizes[link])
    if ranked:
        loops = Loops(centre, costs)
        yield from (loops.closed_walk(link) for link in ranked)


def _shortest_loops(graph: "nx.DiGraph[str]", centre: list[str]) -> Iterator[list[str]]:
    """A loop for each link, from the shortest onwards."""
    loops = Loops(centre, dict.fromkeys(graph.edges, 1.0))
    return (loops.closed_walk(link) for link in sorted(graph.edges, key=lambda link: loops.cheapest(link)[0]))


def _with_loops(start: list[str], loops: Iterable[Sequence[str]], enough: int, most: int) -> list[str]:
    """Add whole loops in their order, until there are enough species or the next loop would make too many."""
    keys = dict.fromkeys(start)
    for loop in loops:
        grown = keys | dict.fromkeys(loop)
        if len(keys) >= enough or len(grown) > most:
            break
        keys = grown
    return list(keys)


def _with_neighbours(graph: "nx.DiGraph[str]", start: list[str], centre: list[str], most: int) -> list[str]:
    """Add the species nearest to the centre, with links or against them. Of equals, the better linked comes first."""
    keys = dict.fromkeys(start)
    for layer in nx.bfs_layers(graph.to_undirected(as_view=True), centre):
        if len(keys) >= most:
            break
        degrees = Counter({key: graph.degree[key] for key in sorted(layer) if key not in keys})
        keys |= dict.fromkeys(key for key, _ in degrees.most_common(most - len(keys)))
    return list(keys)
