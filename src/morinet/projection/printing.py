"""A projection for people to read: its table of terms, and its equations."""

import re
from collections.abc import Callable
from typing import TypeAlias

from morinet._display import Summary, cell
from morinet.errors import listing
from morinet.numerics.arrays import Array
from morinet.projection.numbering import Numbering
from morinet.projection.observables import Observable
from morinet.projection.projection import Projection
from morinet.projection.rounding import Rounding, Sizes, denoised_sum
from morinet.projection.term import Term, whole_terms

_Row: TypeAlias = tuple[object, ...]

_MAX_CHANNELS = 3  # of one function in the table; the rest share a row
_LATEX_SPECIAL = "&%$#_{}"  # a backslash makes each of these plain
_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def summary(projection: Projection) -> Summary:
    """A row for each term that is not zero, with its main channels below it."""
    # Quadratic channels of a large bulk each need a reduction of their own, which is too slow for a summary.
    splits_all = projection.order == 1 or projection.kernels[1].is_exact
    has_plateau = False
    rows: list[_Row] = []
    rounding = Rounding(projection)
    for term in whole_terms(projection).values():
        rate, sizes = rounding.rate(term.source, term.target), rounding.sizes(term)
        if not sizes.timescale:  # the function is zero
            if rate:
                rows.append((term.label, rate, "", "", ""))
            continue
        rows.append((term.label, rate, *sizes))
        if splits_all or term.order == 1:
            channels = {projection.network.label(key): channel for key, channel in term.main_channels().items()}
            rows += _channel_rows({name: rounding.sizes(channel) for name, channel in channels.items()})
            if not term.response.lasts and any(channel.response.lasts for channel in channels.values()):
                has_plateau = True

    remarks = ["The rate acts at once, and the memory later. Terms that are zero are left out."]
    if not splits_all:
        remarks.append("For the channels of quadratic terms, use --json or function(source, target).channels().")
    if has_plateau:
        remarks.append("A single channel can carry a conserved total for ever (inf); those parts cancel in the sum.")
    if not projection.error <= projection.tolerance or not projection.is_exact:
        remarks.append(f"Estimated error: {projection.error:.1g} of the largest function of each order.")
    return Summary(_title(projection), ["source → target", "rate", "amplitude", "integral", "timescale"], rows, remarks)


def _title(projection: Projection) -> str:
    network, numbering = projection.network, projection.numbering
    subnetwork = listing(map(network.label, numbering.subnetwork))
    bulk = listing(map(network.label, numbering.bulk), 6)
    return f"Memory of {subnetwork} in {network.name}, at order {projection.order}; bulk: {bulk}"


def _channel_rows(channels: dict[str, Sizes]) -> list[_Row]:
    """The rows of one function's channels. They leave the rate blank, since that passes through no channel."""
    if len(channels) == 1:
        return [(f"    memory all via {name}", "", "", "", "") for name in channels]
    rows: list[_Row] = [(f"    via {name}", "", *sizes) for name, sizes in channels.items()]
    if len(channels) <= _MAX_CHANNELS + 1:
        return rows
    others = list(channels.values())[_MAX_CHANNELS:]
    amplitude = denoised_sum([channel.amplitude for channel in others])
    integral = denoised_sum([channel.integral for channel in others])
    return [*rows[:_MAX_CHANNELS], (f"    {len(others)} other channels together", "", amplitude, integral, "")]


def text_equations(projection: Projection) -> str:
    """Eq. (3) or (8) as plain text."""
    numbering = projection.numbering

    def name(species: int) -> str:
        return cell(numbering.label((species,)))

    def product(source: Observable, when: str = "") -> str:
        factors = [f"δ{name(species)}{when}" for species in source]
        return f"{factors[0]}²" if _is_square(source) else " ".join(factors)

    equations, levels, legend = [], [], []
    rounding = Rounding(projection)
    for target, terms in enumerate(_memory_terms(projection, rounding)):
        rates = rounding.rates[target]
        parts = _rate_parts(projection, rates, lambda size, source: f"{size:.4g} {product(source)}")
        for term in terms:
            function = f"M[{cell(term.label)}]"
            parts.append(f"+ ∫ {function}(t - s) {product(term.source, '(s)')} ds")
            amplitude, _, timescale = rounding.sizes(term)
            legend.append(f"    {function}: amplitude {amplitude:.4g}, timescale {timescale:.4g}")
        equations.append(f"d {product((target,))}/dt =\n    " + _sum(parts, "\n    "))
        levels.append(f"    {product((target,))} = {name(target)} - {projection.levels[target]:.4g}")
    return "\n".join([*equations, "where each integral runs from s = 0 to t, and", *levels, *legend])


def latex_equations(projection: Projection) -> str:
    """Eq. (3) or (8) as LaTeX."""

    def name(species: int) -> str:
        return _latex_name(projection.numbering, species)

    def product(source: Observable, when: str = "") -> str:
        factors = [rf"\delta {name(species)}{when}" for species in source]
        return f"{factors[0]}^2" if _is_square(source) else r"\,".join(factors)

    equations, levels = [], []
    rounding = Rounding(projection)
    for target, terms in enumerate(_memory_terms(projection, rounding)):
        parts = _rate_parts(
            projection, rounding.rates[target], lambda size, source: rf"{_latex_number(size)}\,{product(source)}"
        )
        for term in terms:
            index = r"\cdot".join(map(name, term.source)) + rf"\to {name(target)}"
            parts.append(rf"+ \int_0^t M_{{{index}}}(t-s)\,{product(term.source, '(s)')}\,\mathrm{{d}}s")
        derivative = rf"\frac{{\mathrm{{d}}\,{product((target,))}}}{{\mathrm{{d}}t}}"
        equations.append(f"{derivative} &= " + _sum(parts, " \\\\\n  &\\quad "))
        levels.append(f"{product((target,))} &= {name(target)} - {_latex_number(projection.levels[target])}")
    return "\\begin{aligned}\n" + " \\\\\n".join(equations + levels) + "\n\\end{aligned}"


def _memory_terms(projection: Projection, rounding: Rounding) -> list[list[Term]]:
    """For each target, the memory terms that are not zero."""
    terms = [term for term in whole_terms(projection).values() if rounding.sizes(term).timescale]
    return [[term for term in terms if term.target == i] for i in range(projection.blocks.subnetwork_size)]


def _rate_parts(projection: Projection, rates: Array, write: Callable[[float, Observable], str]) -> list[str]:
    """A target's rate terms that are not zero, each with its sign. `write` takes a size and a source."""
    by_source = zip(projection.sources, rates.tolist(), strict=True)
    return [f"{'-' if rate < 0 else '+'} {write(abs(rate), source)}" for source, rate in by_source if rate]


def _sum(signed_parts: list[str], separator: str) -> str:
    return separator.join(signed_parts).removeprefix("+ ") or "0"


def _is_square(source: Observable) -> bool:
    return len(set(source)) < len(source)


def _latex_number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", f"{value:.4g}")


def _latex_name(numbering: Numbering, species: int) -> str:
    """A display name as text, in which no character is a command."""
    characters = [
        f"\\{character}" if character in _LATEX_SPECIAL else _LATEX_WORDS.get(character, character)
        for character in cell(numbering.label((species,)))
    ]
    return rf"\text{{{''.join(characters)}}}"
