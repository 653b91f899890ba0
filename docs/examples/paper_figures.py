"""Redraw every computed panel of Herrera-Delgado et al. (2018): python docs/examples/paper_figures.py FOLDER [SIZE]

SIZE is the number of positions along the tube, and a small one gives a quick preview. The paper does not give the
positions or the starts of Figs. S1 and S3, so those are chosen here.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import morinet as mn
from morinet import plot

N, O = "Nkx2.2", "Olig2"  # noqa: E741
TUBE = mn.load("neural_tube")
SIZE = int(sys.argv[2]) if len(sys.argv) > 2 else 121
POSITIONS = np.linspace(0, 1.2, SIZE)
DOMAINS = {"pMN": 0.5, "p2": 0.7}
KINDS = {"no memory": "none", "linear memory": "linear", "quadratic memory": "full"}


def panels(letters, rows):
    """A figure, and its axes by letter."""
    columns = len(letters) // rows
    figure = Figure(figsize=(4.3 * columns, 3.7 * rows), layout="constrained")
    axes = dict(zip(letters, figure.subplots(rows, columns).flat, strict=True))
    for letter, ax in axes.items():
        ax.set_title(letter, loc="left", fontweight="bold")
    return figure, axes


def memory_at(position):
    return mn.Projector(TUBE.with_parameters({"position": position}), [N, O]).project()


def figure_2():
    figure, ax = panels("BCDE", 2)
    net, times = mn.load("cross_repression"), np.linspace(0, 12, 241)
    plot.finite_gamma(mn.compare_gamma(net, [1, 10], times), ax=ax["B"])
    memory, full = mn.Projector(net, ["g1Prot"]).project(), mn.simulate(net, times)
    for letter, first in (("C", 0), ("D", 20)):
        start = {key: full[key][first] for key in net.species}
        plot.trajectories({"full": full, "projected": memory.simulate(times[first:], start)}, ax=ax[letter])
    for source, label, style in (("g1Prot", "linear", "-"), (("g1Prot", "g1Prot"), "quadratic", "--")):
        ax["E"].plot(times, memory.function(source, "g1Prot")(times), style, color="black", label=label)
    ax["E"].set(xlabel="time lag", ylabel="memory of g1Prot")
    ax["E"].spines[["top", "right"]].set_visible(False)
    ax["E"].legend(frameon=False)
    return figure


def figure_3(scan):
    figure, ax = panels("CDE", 1)
    plot.network(TUBE, [N, O], ax=ax["C"])
    plot.pattern(scan, ax=ax["D"])
    plot.bifurcation(scan, ax=ax["E"])
    return figure


def figure_4(scan):
    figure, ax = panels("ABCDEFGH", 2)
    for letter, (source, target) in zip("ABCD", [(N, N), (O, N), (N, O), (O, O)], strict=True):
        plot.amplitudes(scan, source, target, log=True, ax=ax[letter])
    p3 = mn.scan(TUBE, "position", np.linspace(0, 0.26, 27), [N, O], all_states=False)
    plot.amplitudes(p3, (O, O), N, ax=ax["E"])
    for letter, position, target in (("F", 0.2, N), ("G", 0.7, N), ("H", 0.7, O)):
        plot.memory_function(memory_at(position).function((O, O), target), np.linspace(0, 3, 151), ax=ax[letter])
    return figure


def figure_5():
    figure, ax = panels("ABCD", 2)
    cut, high = TUBE.without_link(O, "Pax6"), {"Pax6": 1, "Irx3": 1}
    scan = mn.scan(cut, "position", POSITIONS)
    plot.pattern(scan, ax=ax["A"])
    plot.pattern(mn.scan(TUBE, "position", POSITIONS, initial=high), ax=ax["B"])
    plot.pattern(mn.scan(cut, "position", POSITIONS, initial=high), ax=ax["C"])
    plot.bifurcation(scan, ax=ax["D"])
    titles = [
        "without the link",
        "with it, from high Pax6 and Irx3",
        "without it, from high Pax6 and Irx3",
        "without the link",
    ]
    for letter, title in zip("ABCD", titles, strict=True):
        ax[letter].set_title(title, fontsize=10)
        ax[letter].set_yscale("linear")  # as in the paper, although Nkx2.2 stays off in C
    return figure


def region(domain):
    """The largest Nkx2.2 and the range of Olig2 that Figs. S1 and S3 cover."""
    return (0.03, (0.6, 1.1)) if domain == "pMN" else (0.015, (0.0, 0.05))


def figure_s1():
    figure, ax = panels("ABCDEFGH", 2)
    times = np.r_[0, np.geomspace(1e-3, 8, 200)]
    for letters, (domain, position), speed in zip(["ABCD", "EFGH"], DOMAINS.items(), [1.0, 0.08], strict=True):
        memory, (most, span) = memory_at(position), region(domain)
        starts = [{N: n, O: o} for n in (most / 3, 2 * most / 3, most) for o in np.linspace(*span, 4)]
        runs = {
            title: [memory.simulate(times, start, memory=kind) for start in starts] for title, kind in KINDS.items()
        }
        steady = memory.state.to_dict()
        runs["full"] = [mn.simulate(memory.network, times, steady | {"Nkx2_2": s[N], O: s[O]}) for s in starts]
        for letter, (title, group) in zip(letters, runs.items(), strict=True):
            plot.phase_plane(group, N, O, speed=speed, ax=ax[letter]).set_title(f"{domain}: {title}", fontsize=10)
            if letter != letters[0]:
                ax[letter].sharey(ax[letters[0]])
        ax[letters[0]].autoscale_view()
    return figure


def figure_s2():
    figure, ax = panels("ABCDEFGH", 2)
    for letters, span in (("ABCD", (0.27, 0.68)), ("EFGH", (0.7, 1.2))):
        scan = mn.scan(TUBE, "position", np.linspace(*span, 42), [N, O], all_states=False)
        for letter, (source, target) in zip(letters, [(N, N), (O, N), (N, O), (O, O)], strict=True):
            plot.amplitudes(scan, (source, source), target, ax=ax[letter])
    return figure


def figure_s3():
    figure, ax = panels("ABCDEF", 2)
    for letters, (domain, position), top in zip(["ABC", "DEF"], DOMAINS.items(), [1.2, 0.08], strict=True):
        memory, (most, span) = memory_at(position), region(domain)
        grid = {N: np.linspace(0, most, 60), O: np.linspace(*span, 60)}
        for letter, (title, kind) in zip(letters, KINDS.items(), strict=True):
            plot.drift(memory, grid, 0.8, memory=kind, top=top, ax=ax[letter]).set_title(
                f"{domain}: {title}", fontsize=10
            )
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
    folder.mkdir(parents=True, exist_ok=True)
    gradient = mn.scan(TUBE, "position", POSITIONS, [N, O])
    figures = {"2": figure_2(), "3": figure_3(gradient), "4": figure_4(gradient), "5": figure_5()}
    for name, figure in (figures | {"S1": figure_s1(), "S2": figure_s2(), "S3": figure_s3()}).items():
        figure.savefig(folder / f"figure_{name}.png", dpi=100)
