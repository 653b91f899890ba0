"""Draw the manual's other pictures: python docs/examples/manual_figures.py FOLDER [GRID SIZE]"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import morinet as mn

TUBE, SUBNETWORK = mn.load("neural_tube"), ["Nkx2_2", "Olig2"]


def overview():
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    memory = mn.Projector(TUBE, SUBNETWORK).project()
    mn.plot.network(memory, ax=left)
    mn.plot.memory_function(memory.function("Nkx2.2", "Nkx2.2"), ax=right)
    return figure


def expansion():
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    mn.plot.expanded(TUBE, ax=figure.subplots())
    return figure


def basins(size):
    """The fate of each start in the full model, and in the two quasi-steady reductions."""
    figure, levels = Figure(figsize=(9, 6.4), layout="constrained"), np.geomspace(1e-3, 1, size)
    fates = {"p3 (Nkx2.2)": "#009E73", "pMN (Olig2)": "#D55E00", "p2 (Irx3)": "#E69F00"}
    for row, position in zip(figure.subplots(2, 3), (0.25, 0.6), strict=True):
        net = TUBE.with_parameters({"position": position})
        memory, ends = mn.Projector(net, SUBNETWORK).project_quasi_steady(), []
        for start in ({"Nkx2_2": n, "Olig2": o} for o in levels for n in levels):
            full = mn.steady_state(net, start | memory.bulk_state(start))
            reduced = (memory.simulate([0, 60], start, memory=on).values[-1] for on in (False, True))
            ends.append([[full[key] for key in SUBNETWORK], *reduced])
        maps = np.where(np.max(ends, axis=2) > 0.3, np.argmax(ends, axis=2), 2).T.reshape(3, size, size)
        for ax, found, title in zip(row, maps, ["full model", "quasi-steady", "self-consistent"], strict=True):
            edges = np.geomspace(levels[0] ** (1 + 0.5 / (size - 1)), levels[0] ** (-0.5 / (size - 1)), size + 1)
            ax.pcolormesh(edges, edges, found, cmap=ListedColormap(list(fates.values())), vmin=0, vmax=2)
            wrong = np.nonzero(found != maps[0])
            ax.plot(levels[wrong[1]], levels[wrong[0]], "kx")
            score = f"position {position}" if ax is row[0] else f"{size**2 - len(wrong[0])} of {size**2}"
            ax.set(xscale="log", yscale="log", xlabel="initial Nkx2.2", ylabel="initial Olig2")
            ax.set_title(f"{title}: {score}", fontsize=10)
    handles = [Patch(color=colour, label=name) for name, colour in fates.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    size = int(sys.argv[2]) if len(sys.argv) > 2 else 12
    for name, figure in {"overview": overview(), "expansion": expansion(), "basins": basins(size)}.items():
        figure.savefig(folder / f"{name}.png", dpi=110)
