"""First and second derivatives of functions that are trees of small pieces, from those of the pieces.

Variables and pieces are numbered together, as *nodes*. The variables come first. Each piece is a function of a few
nodes, and is read by at most one other piece. One that no piece reads is a *root*, whose derivatives are wanted.

An *edge* is the derivative of a piece by a node that it reads. A *path* leads along edges from a node down to a
variable, and its value is their product. So a node's derivative by a variable is the sum over the paths between them.
The second derivatives of a root are

    Σ over its pieces p, and the nodes a and b that p reads:   ∂root/∂p · ∂²p/∂a∂b · ∂a/∂x_j · ∂b/∂x_k
"""

from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import Array, Indices
from morinet.numerics.grouping import Sums, matches


class _Level(NamedTuple):
    """The edges of the pieces at one height, and the paths that start with them."""

    edges: Indices
    first_edges: Indices  # for each of those paths
    rests: Indices  # and the path that is left without that edge


class Tree:
    """The paths in some trees. It holds no values, so it serves every point at which they are differentiated.

    Parameters
    ----------
    heights : ndarray of int
        For each node: 0 for a variable, and for a piece more than for any node that it reads.
    edges : ndarray of int
        A row `(piece, node)` for each edge that is not zero by its form.
    roots : ndarray of int
        For each node, the root that it is part of, or −1 for a variable.

    Attributes
    ----------
    places : ndarray of int
        A row `(root, variable)` for each value that `first_derivatives` gives.
    starts, ends : ndarray of int
        The node and the variable at the two ends of each path. A variable has a path without edges to itself.
    """

    def __init__(self, heights: Indices, edges: Indices, roots: Indices) -> None:
        self.roots = roots
        self._pieces, self._nodes = edges.T
        self._levels = []
        self.starts = self.ends = np.flatnonzero(heights == 0)
        self._variable_count = len(self.starts)
        for height in range(1, heights.max() + 1):
            own_edges = np.flatnonzero(heights[self._pieces] == height)
            first_edges, rests = matches(self._nodes[own_edges], self.starts)
            level = _Level(own_edges, own_edges[first_edges], rests)
            self._levels.append(level)
            self.starts = np.r_[self.starts, self._pieces[level.first_edges]]
            self.ends = np.r_[self.ends, self.ends[rests]]
        whole = np.flatnonzero(roots[self.starts] == self.starts)
        self._sums = Sums(np.column_stack([self.starts[whole], self.ends[whole]]), whole)
        self.places = self._sums.places

    def first_derivatives(self, edges: Array) -> Array:
        """The roots' derivatives, given the values of the edges along the last axis."""
        return self._sums(self.paths(edges))

    def paths(self, edges: Array) -> Array:
        """The value of each path."""
        values = np.ones((*edges.shape[:-1], len(self.starts)))
        done = self._variable_count
        for _, first_edges, rests in self._levels:
            values[..., done : done + len(rests)] = edges[..., first_edges] * values[..., rests]
            done += len(rests)
        return values

    def sensitivities(self, edges: Array) -> Array:
        """`∂root/∂p` for each node that is a piece. The entries for variables mean nothing."""
        values = np.zeros((*edges.shape[:-1], len(self.roots)))
        values[..., self.roots == np.arange(len(self.roots))] = 1
        for level in reversed(self._levels):
            values[..., self._nodes[level.edges]] = values[..., self._pieces[level.edges]] * edges[..., level.edges]
        return values


class SecondDerivatives:
    """The second derivatives of the roots of a Tree.

    Parameters
    ----------
    bends : ndarray of int
        A row `(piece, a, b)` for each second derivative of a piece that is not zero by its form. Of `(a, b)` and
        `(b, a)`, only one is listed.

    Attributes
    ----------
    places : ndarray of int
        A row `(root, j, k)` with `j ≤ k` for each value that `second_derivatives` gives.
    """

    def __init__(self, tree: Tree, bends: Indices) -> None:
        self._tree = tree
        # The sum is over both orders of a and b.
        pieces, a, b = bends.T
        mixed = np.flatnonzero(a != b)
        listed = np.r_[np.arange(len(bends)), mixed]
        a, b = np.r_[a, b[mixed]], np.r_[b, a[mixed]]

        with_one_path, paths_of_a = matches(a, tree.starts)
        with_both, paths_of_b = matches(b[with_one_path], tree.starts)
        paths_of_a = paths_of_a[with_both]
        bend = listed[with_one_path[with_both]]
        places = np.column_stack([tree.roots[pieces[bend]], tree.ends[paths_of_a], tree.ends[paths_of_b]])
        keep = places[:, 1] <= places[:, 2]
        self._sums = Sums(places[keep], pieces[bend[keep]], bend[keep], paths_of_a[keep], paths_of_b[keep])
        self.places = self._sums.places

    def second_derivatives(self, edges: Array, bends: Array) -> Array:
        """The roots' second derivatives, given the values of the edges and of the bends."""
        paths = self._tree.paths(edges)
        return self._sums(self._tree.sensitivities(edges), bends, paths, paths)
