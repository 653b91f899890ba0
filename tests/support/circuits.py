"""Small wiring diagrams, and their stable states by methods that share nothing with morinet's."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import morinet as mn

TOGGLE = [("A", "B", 2), ("B", "A", 2)]
SELF_ACTIVATING = [*TOGGLE, ("A", "A", 1), ("B", "B", 1)]


def circuit(links):
    """The network of some links, each with RACIPE's type: 1 activates, and 2 represses."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit.topo")
        path.write_text("Source Target Type\n" + "".join(f"{a} {b} {kind}\n" for a, b, kind in links))
        return mn.load(path)


def shifted_hill(values, regulator, target, kind):
    """A link's factor, as a function of its regulator's level."""
    threshold, hill, fold = (values[f"{name}_{regulator}_{target}"] for name in ("threshold", "hill", "fold"))

    def factor(level):
        u = (level / threshold) ** hill
        return (1 / fold + u if kind == 1 else 1 + u / fold) / (1 + u)

    return factor


def toggle_states(values):
    """The stable levels of A. With B at its balance, A has one rate, and is stable where that falls through zero."""
    on_a, on_b = shifted_hill(values, "B", "A", 2), shifted_hill(values, "A", "B", 2)
    top_a, top_b = (values[f"g_{gene}"] / values[f"k_{gene}"] for gene in "AB")

    def excess(a):
        return top_a * on_a(top_b * on_b(a)) - a

    grid = np.geomspace(0.99 * top_a / values["fold_B_A"], 1.01 * top_a, 20_000)
    is_rising = excess(grid) > 0
    return [brentq(excess, grid[i], grid[i + 1], xtol=1e-14) for i in np.flatnonzero(is_rising[:-1] & ~is_rising[1:])]
