"""The genes and the graph of wiring diagrams with hubs, in processor time."""

import contextlib
import io
import time
import warnings
from functools import partial

import numpy as np
from measuring import corpus, scratch_file, timed

import morinet as mn
from morinet.cli import app

seconds = partial(timed, clock=time.process_time)


def diagram(name, links):
    path = scratch_file(f"{name}.topo")
    path.write_text("Source Target Type\n" + "".join(f"G{a} G{b} {1 + (a + b) % 2}\n" for a, b in links))
    return path


def with_hubs(count):
    """About as in CollecTRI, which has 43,000 links: 6.5 for each target, and up to about 200."""
    rng = np.random.default_rng(0)

    def ends(size, offset, exponent):
        weights = (np.arange(size) + offset) ** -exponent
        return rng.choice(size, 3 * count, p=weights / weights.sum()).tolist()

    links = dict.fromkeys(zip(ends(count // 36, 3, 1.0), ends(int(count / 6.5), 12, 0.8), strict=True))
    return diagram(f"hubs_{count}", list(links)[:count])


def genes(path):
    """`info` includes a load of its own."""
    with (
        warnings.catch_warnings(),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        warnings.simplefilter("ignore", mn.ModelWarning)
        load, network = seconds(lambda: mn.load(path), 2)
        listing, _ = seconds(lambda: network.genes)
        info, _ = seconds(lambda: app(["info", str(path)], standalone_mode=False))
    text = f"{listing / load:.1f} times the load ({listing:.1f} s, {load:.1f} s), and info {info / load:.1f} times"
    return text, max(listing, info) <= 3 * load


def genes_of_trrust():
    return genes(corpus() / "wiring" / "trrust_human.tsv.gz")


def graph(small, large):
    """The large diagram has ten times the links."""

    def graph_time(path):
        network = mn.load(path)
        return seconds(lambda: network.graph)[0]

    few, many = min(graph_time(small) for _ in range(3)), graph_time(large)
    return f"{many / few:.1f} times the time ({many:.2f} s, {few:.3f} s)", many / few <= 20


def graph_of_one_hub():
    return graph(*(diagram(f"hub_{count}", [(i + 1, 0) for i in range(count)]) for count in (100, 1000)))


def graph_of_many_hubs():
    return graph(with_hubs(4300), with_hubs(43_000))
