"""Headed lists of sentences, as text and as HTML. An Explanation and a Cut show themselves in this way."""

import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import TypeAlias

from morinet._display import cell, without_mathjax
from morinet.model.links import ARROWS

Lists: TypeAlias = Mapping[str, Sequence[str]]  # by heading. One that is empty is left out

_WIDTH = 100  # characters, at which a sentence is still easy to follow
_UNBROKEN = "\N{NO-BREAK SPACE}"


def bullet(sentence: str) -> str:
    """One item of a list, in lines that never break inside a link."""
    text = cell(sentence)
    for arrow in ARROWS.values():
        text = text.replace(f" {arrow} ", f"{_UNBROKEN}{arrow}{_UNBROKEN}")
    lines = textwrap.fill(
        text, _WIDTH, initial_indent="- ", subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return lines.replace(_UNBROKEN, " ")


def as_text(lists: Lists) -> str:
    blocks = ["\n".join([cell(heading), *map(bullet, sentences)]) for heading, sentences in lists.items() if sentences]
    return "\n\n".join(blocks)


def as_html(lists: Lists) -> str:
    blocks = [
        f"<p><strong>{escape(cell(heading))}</strong></p><ul>"
        + "".join(f"<li>{escape(cell(sentence))}</li>" for sentence in sentences)
        + "</ul>"
        for heading, sentences in lists.items()
        if sentences
    ]
    return without_mathjax("".join(blocks))
