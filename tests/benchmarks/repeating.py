"""The memory that a process holds after many runs, against that after a few."""

import itertools

from measuring import in_fresh_process, saved

import morinet as mn

FEW, MANY = 50, 1000


def ring_of_genes(size, fast_decay):
    builder = mn.NetworkBuilder(f"ring_{size}")
    builder.parameters(k=1)
    for i, decay in zip(range(size), itertools.cycle([1, fast_decay]), strict=False):
        builder.gene(f"g{i}", mn.Repressor(f"g{(i - 1) % size}", "k"), rate=1 + i % 3, decay=decay)
    return saved(builder.build())


def growth(path, work):
    """`work` is code that does `count` runs of `net`."""
    few, many = (
        in_fresh_process(path, "import morinet as mn", f"net = mn.load(path); count = {count}; {work}", repeats=1)[1]
        for count in (FEW, MANY)
    )
    return f"{many / few:.2f} times the peak memory ({1e3 * many:.0f} MB, {1e3 * few:.0f} MB)", many / few <= 1.05


def simulations(size, fast_decay):
    work = "all(mn.simulate(net, [0, 5, 10]).values.size for _ in range(count))"
    return growth(ring_of_genes(size, fast_decay), work)


def screen():
    work = "mn.screen(net, lambda n: mn.steady_state(n)['g0'], parameters=[{'k': 1 + i / 1e3} for i in range(count)])"
    return growth(ring_of_genes(3000, 1), work)
