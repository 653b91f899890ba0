"""The projected equations, written out as text or as LaTeX."""

import re
from collections.abc import Callable

from morinet._display import cell
from morinet.numerics.arrays import Array
from morinet.projection.numbering import Numbering
from morinet.projection.observables import Observable
from morinet.projection.projection import Projection
from morinet.projection.rounding import Rounding
from morinet.projection.term import Term, whole_terms

_LATEX_SPECIAL = "&%$#_{}"  # a backslash makes each of these plain
_LATEX_WORDS = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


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
