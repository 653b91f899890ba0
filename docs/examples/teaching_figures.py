"""Draw the pictures of the teaching pages: python docs/examples/teaching_figures.py FOLDER [PAGE ...]

The first page's picture is drawn here, from the model that the page builds. The pictures of the other pages are what
their own code blocks draw: each figure of a block is saved under the name of the next image after that block.
Sections that load BioModels files are drawn only if MORINET_CORPUS names the folder of the corpus.
"""

import contextlib
import io
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import morinet as mn

DOCS = Path(__file__).resolve().parents[1]
PAGES = ["tutorial.md", "memory.md", "states.md", "cycles.md", "results.md"]
CORPUS_FILE = re.compile(r'load\("(BIOMD\d+\.xml\.gz)"')
BLUE, ORANGE, PURPLE, GREY = "#0072B2", "#D55E00", "#6A3D9A", "#666666"
DPI = 110


def split_page(page):
    """A page as two texts that each run alone: the `##` sections that load no file of the corpus, and those that do."""
    sections = re.split(r"^(?=## )", page.read_text("utf-8"), flags=re.M)
    return (
        "".join(section for section in sections if not CORPUS_FILE.search(section)),
        "".join(section for section in sections if CORPUS_FILE.search(section)),
    )


def run_blocks(text):
    """Run a text's Python blocks. Give the names that they define, and image file name -> figure."""
    names, figures = {}, {}
    for part in text.split("```python\n")[1:]:
        code, text_after = part.split("```", 1)
        with contextlib.redirect_stdout(io.StringIO()):
            exec(code, names)
        drawn = [pyplot.figure(number) for number in pyplot.get_fignums()]
        figures.update(zip(re.findall(r"\]\(images/(.+?)\)", text_after), drawn, strict=True))
        pyplot.close("all")
    return names, figures


def draw_loop(ax):
    ax.set(xlim=(0.6, 11.8), ylim=(0, 6))
    ax.axis("off")
    for x, name, part, colour, line in ((2, "A", "subnetwork", BLUE, "-"), (8, "B", "bulk", ORANGE, "--")):
        outline = {"boxstyle": "circle,pad=0.6", "facecolor": "white", "edgecolor": colour, "ls": line, "lw": 2}
        ax.text(x, 3, name, size=18, ha="center", va="center", bbox=outline)
        ax.text(x, 1.85, part, color=colour, ha="center", va="top")
    repression = {"arrowstyle": "|-|,widthA=0,widthB=0.6", "connectionstyle": "arc3,rad=-0.3", "lw": 1.8}
    ax.annotate("", (7.2, 3.7), (2.8, 3.7), arrowprops=repression)
    ax.annotate("", (2.8, 2.3), (7.2, 2.3), arrowprops=repression)
    ax.text(5, 4.8, "A represses B\nJ_bs = −0.4", ha="center", va="bottom")
    ax.text(5, 1.0, "B represses A\nJ_sb = −0.8", ha="center", va="top")
    ax.text(9.2, 3, "B decays\nJ_bb = −0.5", va="center")


def draw_echo(ax, full, state):
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.plot(np.r_[-1, 0, full.times], np.r_[0, 0, full["A"] - state["A"]], color=BLUE)
    ax.plot(np.r_[-1, full.times], np.r_[0, full["B"] - state["B"]], color=ORANGE)
    ax.text(0.6, 0.36, "A is kicked", color=BLUE)
    ax.text(1, -0.18, "B dips later, and so represses A less", color=ORANGE)
    ax.set(xlabel="time", ylabel="deviation from the steady state", ylim=(-0.22, 0.44))


def draw_function(ax, f, lags):
    ax.fill_between(lags, f(lags), color=PURPLE, alpha=0.15, linewidth=0)
    ax.plot(lags, f(lags), color=PURPLE)
    ax.plot(0, f.amplitude, "o", color=PURPLE, clip_on=False)
    ax.text(0.4, f.amplitude, f"amplitude {f.amplitude:.2f}", va="center")
    height = f(f.timescale)
    ax.annotate("", (0, height), (f.timescale, height), arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0})
    ax.text(f.timescale + 0.3, height, f"timescale {f.timescale:.0f}", va="center")
    ax.text(0.2, 0.02, f"integral (area) {f.integral:.2f}")
    ax.set(xlabel="lag", ylabel="M", xlim=(0, lags[-1]), ylim=(0, 0.35))


def draw_recovery(ax, full, memory, kick):
    times = full.times
    ax.plot(times, full["A"], color=BLUE, linewidth=5, alpha=0.3, label="both genes")
    ax.plot(times, memory.simulate(times, kick)["A"], "--", color=BLUE, label="A with memory")
    ax.plot(times, memory.simulate(times, kick, memory="none")["A"], ":", color=GREY, label="A without memory")
    ax.set(xlabel="time", ylabel="level of A")
    ax.legend(frameon=False)


def introduction():
    """What a memory function is, in four panels."""
    names, _ = run_blocks((DOCS / "introduction.md").read_text("utf-8"))
    memory, kick = names["memory"], names["kick"]
    times = np.linspace(0, 10, 201)
    full = mn.simulate(memory.network, times, memory.state.to_dict() | kick)

    figure = Figure(figsize=(8.4, 5.8), layout="constrained")
    loop, echo, function, recovery = figure.subplots(2, 2).flat
    draw_loop(loop)
    draw_echo(echo, full, memory.state)
    draw_function(function, memory.function("A", "A"), times)
    draw_recovery(recovery, full, memory, kick)
    titles = ["A loop through the bulk", "The bulk answers late", "The memory function", "Memory stands in for B"]
    for number, (ax, title) in enumerate(zip(figure.axes, titles, strict=True), start=1):
        ax.set_title(f"{number}  {title}", loc="left", fontweight="bold", fontsize=11)
        ax.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    introduction().savefig(folder / "introduction.png", dpi=DPI)
    corpus = os.environ.get("MORINET_CORPUS")
    for page in sys.argv[2:] or PAGES:
        text, corpus_text = split_page(DOCS / page)
        with tempfile.TemporaryDirectory() as scratch:  # the examples write files
            if corpus:
                text += corpus_text
                for name in CORPUS_FILE.findall(text):
                    shutil.copy(Path(corpus, "biomodels", name), scratch)
            with contextlib.chdir(scratch):
                _, figures = run_blocks(text)
        for name, figure in figures.items():
            figure.savefig(folder / name, dpi=DPI)
