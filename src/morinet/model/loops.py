"""The cheapest feedback loops through a link, by Dijkstra's shortest paths."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import networkx as nx

from morinet._types import Link

_Tree: TypeAlias = tuple[dict[str, list[str]], dict[str, float]]  # each species' predecessors, and its distance


class Loops:
    """Loops that leave some species of a `centre`, pass a given link, and return. Only links with a cost are taken."""

    def __init__(self, centre: Sequence[str], costs: Mapping[Link, float]) -> None:
        self._centre = centre
        self._graph: nx.DiGraph[str] = nx.DiGraph()
        self._graph.add_nodes_from(centre)
        self._graph.add_weighted_edges_from((*link, cost) for link, cost in costs.items())

    def cheapest(self, link: Link) -> tuple[float, str]:
        """The least cost of closing a walk through a link, which may be infinite, and the species where it closes."""
        regulator, target = link
        return min(
            (outward.get(regulator, math.inf) + homeward.get(target, math.inf), key)
            for key, ((_, outward), (_, homeward)) in self._trees.items()
        )

    def closed_walk(self, link: Link) -> list[str]:
        """The other species on the cheapest way from the centre through a link and back. Without one there are none.

        A species may be on both halves. All links share one search, so this suits many of them.
        """
        cost, home = self.cheapest(link)
        if cost == math.inf:
            return []
        keys = []
        for key, (previous, _) in zip(link, self._trees[home], strict=True):
            while key != home:
                keys.append(key)
                key = previous[key][0]
        return keys

    def simple_cycle(self, link: Link) -> list[str]:
        """A cheap loop through a link that passes no species twice, in order from the centre and back. It may be empty.

        The way back is chosen first, and the way out must avoid it.
        """
        regulator, target = link
        graph, loops = self._graph, []
        for home in self._centre:
            with contextlib.suppress(nx.NetworkXNoPath, nx.NodeNotFound):
                avoided = [regulator] if home != regulator else []
                cost_back, back = nx.bidirectional_dijkstra(nx.restricted_view(graph, avoided, []), target, home)
                cost_out, out = nx.bidirectional_dijkstra(nx.restricted_view(graph, back[:-1], []), home, regulator)
                loops.append((cost_out + cost_back, out + back))
        return min(loops)[1] if loops else []

    @cached_property
    def _trees(self) -> dict[str, tuple[_Tree, _Tree]]:
        """For each species of the centre, the shortest paths from it and those to it."""
        search, backwards = nx.dijkstra_predecessor_and_distance, self._graph.reverse(copy=False)
        return {key: (search(self._graph, key), search(backwards, key)) for key in self._centre}
