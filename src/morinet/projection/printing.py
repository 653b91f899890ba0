"""A Memory for people to read: its table of terms, and its equations."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from morinet._display import Summary, cell
from morinet.errors import listing
from morinet.projection.blocks import Observable
from morinet.projection.function import MemoryFunction

if TYPE_CHECKING:
    from morinet.projection.memory import Memory

_MOST_CHANNELS = 3
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def summary(memory: "Memory") -> Summary:
    rows: list[tuple[object, ...]] = []
    has_plateau = False
    # Quadratic channels of a large bulk each need a reduction of their own, which is too slow for a glance.
    splits = memory.order == 1 or memory._kernels[1].is_exact
    for f in memory._functions.values():
        rate = memory.rate(f.source, f.target)
        if not f.timescale:
            rows += [(f.label, rate, "", "", "")] * bool(rate)
            continue
        rows.append((f.label, rate, f.amplitude, f.integral, f.timescale))
        if splits or isinstance(f.source, str):
            channels = {memory.network.label(str(key)): g for key, g in f._main_channels()}
            rows += _channel_rows(channels)
            has_plateau |= not f._lasts and any(g._lasts for g in channels.values())
    remarks = ["The rate acts at once, and the memory later. Terms that are zero are left out."]
    if not splits:
        remarks.append("For the channels of quadratic terms, use --json or function(source, target).channels().")
    if has_plateau:
        remarks.append("A single channel can carry a conserved total for ever (inf); those parts cancel in the sum.")
    if not memory.error <= memory.tolerance or memory.method != "exact":
        remarks.append(f"Estimated error: {memory.error:.1g} of the largest function of each order.")
    title = (
        f"Memory of {listing(map(memory.network.label, memory.subnetwork))} in {memory.network.name}, at order "
        f"{memory.order}; bulk: {listing(map(memory.network.label, memory.bulk), 6)}"
    )
    return Summary(title, ["source → target", "rate", "amplitude", "integral", "timescale"], rows, remarks)


def _channel_rows(channels: Mapping[str, MemoryFunction]) -> list[tuple[object, ...]]:
    """They leave the rate blank, since it is direct and passes through no channel."""
    if len(channels) == 1:
        return [(f"    memory all via {name}", "", "", "", "") for name in channels]
    rows: list[tuple[object, ...]] = [
        (f"    via {name}", "", g.amplitude, g.integral, g.timescale) for name, g in channels.items()
    ]
    if len(channels) <= _MOST_CHANNELS + 1:
        return rows
    others = list(channels.values())[_MOST_CHANNELS:]
    amplitude = sum(g.amplitude for g in others)
    integral = sum(g.integral for g in others)
    return [*rows[:_MOST_CHANNELS], (f"    {len(others)} other channels together", "", amplitude, integral, "")]


def equations(memory: "Memory", latex: bool) -> str:
    def name(i: int) -> str:
        label = cell(memory._label((i,)))
        return rf"\text{{{re.sub(r'[^A-Za-z0-9]', _escape, label)}}}" if latex else label

    def product(source: Observable, when: str = "") -> str:
        factors = [(rf"\delta {name(i)}" if latex else f"δ{name(i)}") + when for i in dict.fromkeys(source)]
        return (r"\," if latex else " ").join(factors) + ("^2" if latex else "²") * (len(factors) < len(source))

    def number(value: float) -> str:
        return re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", f"{value:.4g}") if latex else f"{value:.4g}"

    lines, legend = [], []
    for i, target in enumerate(memory.subnetwork):
        terms = []
        for source in memory._sources:
            if rate := memory.rate(memory._key(source), target):
                terms.append(
                    f"{'-' if rate < 0 else '+'} {number(abs(rate))}" + (r"\," if latex else " ") + product(source)
                )
        for source in memory._sources:
            if (f := memory._functions[source, i]).timescale:
                if latex:
                    index = r"\cdot".join(map(name, source)) + rf"\to {name(i)}"
                    terms.append(rf"+ \int_0^t M_{{{index}}}(t-s)\,{product(source, '(s)')}\,\mathrm{{d}}s")
                else:
                    terms.append(f"+ ∫ M[{cell(f.label)}](t - s) {product(source, '(s)')} ds")
                    legend.append(f"M[{cell(f.label)}]: amplitude {f.amplitude:.4g}, timescale {f.timescale:.4g}")
        terms = [terms[0].removeprefix("+ "), *terms[1:]] if terms else ["0"]
        if latex:
            lines.append(
                rf"\frac{{\mathrm{{d}}\,{product((i,))}}}{{\mathrm{{d}}t}} &= " + " \\\\\n  &\\quad ".join(terms)
            )
        else:
            lines.append(f"d {product((i,))}/dt =\n    " + "\n    ".join(terms))
    levels = [
        f"{product((i,))} {'&' * latex}= {name(i)} - {number(memory._levels[i])}" for i in range(len(memory.subnetwork))
    ]
    if latex:
        return "\\begin{aligned}\n" + " \\\\\n".join(lines + levels) + "\n\\end{aligned}"
    return "\n".join(
        [*lines, "where each integral runs from s = 0 to t, and", *(f"    {line}" for line in levels + legend)]
    )


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0], "\\" * (found[0] in "&%$#_{}") + found[0])
