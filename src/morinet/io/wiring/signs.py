"""The ways to write a link's sign: as a symbol, a number, an arrow, a word or a pair of flags."""

import enum
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from morinet.errors import ModelError
from morinet.io.wiring.rows import Row


class Sign(enum.Flag):
    """What is known of a link. `|` joins two statements, so a known sign prevails over an unknown one."""

    UNKNOWN = 0
    ACTIVATES = 1
    REPRESSES = 2
    CONFLICTING = ACTIVATES | REPRESSES


_ADVICE = "Write + or -, 1 or -1, or a word such as activates or inhibits, and ? if it is unknown."
_CELLS_REMEMBERED = 1024  # a column of signs has only a few different cells
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"), "-")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_CODES = {1.0: Sign.ACTIVATES, -1.0: Sign.REPRESSES, 2.0: Sign.REPRESSES, 0.0: Sign.UNKNOWN}  # the 2 is RACIPE's
_FURTHER_RACIPE_TYPES = (3, 4, 5, 6)
_SYMBOLS = {
    Sign.ACTIVATES: re.compile(r"\+|\(\+\)|[-=]+>|[→⟶⇒]"),
    Sign.REPRESSES: re.compile(r"-|\(-\)|[-=]+\||[⊣┤⟞]"),
    Sign.CONFLICTING: re.compile(r"\+-|-\+|±"),
    Sign.UNKNOWN: re.compile(r"|\?+|\+\?|-\?|#?n/a|<na>"),
}
# Words must match as a whole, since "does not activate" and "inhibits degradation" mean other things than their verbs.
_VERB = r"(e|es|ed|ing|ion|or|ory)"
_WORDS = {
    Sign.ACTIVATES: (
        rf"(activat|transactivat|stimulat|upregulat){_VERB}|(induc|promot|enhanc|increas)(e|es|ed|ing)|induction|"
        r"inducer|positive(ly)?(regulat(es|ion))?|pos|plus|up|act"
    ),
    Sign.REPRESSES: (
        rf"(inactivat|deactivat|downregulat){_VERB}|(inhibit|repress|suppress|block)(|s|es|ed|ing|ion|or|ory|ive)|"
        r"(decreas|silenc|reduc)(e|es|ed|ing)|negative(ly)?(regulat(es|ion))?|neg|minus|down|inh|rep"
    ),
    Sign.CONFLICTING: r"dual|both|mixed|ambiguous|conflicting",
    Sign.UNKNOWN: (
        r"unknown|unsigned|unspecified|undefined|undetermined|unclear|na|nan|nd|none|null|pp|pd|"
        r"(regulat|modulat|associat|dissociat|(de)?(phosphorylat|ubiquitinat|methylat|acetylat))(e|es|ed|ing|ion)|"
        r"interacts(with)?|binds?(to)?|binding|formcomplex|incomplexwith|expression|indirecteffect|"
        r"controls((statechange|phosphorylation|transport|production)of)?"
    ),
}
_BEFORE_A_WORD = r"((in)?direct(ly)?|transcriptional(ly)?)?"
_AFTER_A_WORD = r"(activity|quantity(by[a-z]+)?|(expression|transcription)(of)?)?"  # as in SIGNOR's effects
_PHRASES = {sign: re.compile(f"{_BEFORE_A_WORD}({words}){_AFTER_A_WORD}") for sign, words in _WORDS.items()}
_FLAGS = {"true": True, "1": True, "false": False, "0": False, "": False}


@lru_cache(_CELLS_REMEMBERED)
def sign_of(cell: str) -> Sign | None:
    """The sign that a cell spells, and None if it spells none. An empty cell is an unknown sign."""
    text = _plain(cell)
    if _NUMBER.fullmatch(text):
        return None if text.startswith("+2") else _CODES.get(number_in(cell))
    for sign, pattern in _SYMBOLS.items():
        if pattern.fullmatch(text):
            return sign
    for sign, pattern in _PHRASES.items():
        if pattern.fullmatch(re.sub(r"(?<=[a-z])[ _-]+(?=[a-z])", "", text)):
            return sign
    return _joined_signs(text)


def is_sign(cell: str) -> bool:
    """Whether a cell spells any sign, even an unknown one. An empty cell is no evidence, and so does not count."""
    return bool(cell) and sign_of(cell) is not None


def is_link(row: Row) -> bool:
    """Whether a row has the form of a link: regulator, target and sign, or regulator, sign and target."""
    return row.width >= 3 and (is_sign(row.cells[1]) or is_sign(row.cells[2]))


def number_in(cell: str) -> float:
    """The number in a cell, which may have a decimal comma, and nan if there is none."""
    text = _plain(cell)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def _plain(cell: str) -> str:
    """A spreadsheet needs the apostrophe in '+, so as not to take the sign for a formula."""
    return unicodedata.normalize("NFKC", cell).translate(_DASHES).lower().strip("' ")


def _joined_signs(text: str) -> Sign | None:
    """The sign of a list such as `+/-` or `Activation;Unknown`."""
    parts = re.split(r"[/;,]|(?<=\w)\|(?=\w)", text)
    if len(parts) == 1:
        return None
    result = Sign.UNKNOWN
    for part in parts:
        sign = sign_of(part)
        if sign is None:
            return None
        result |= sign
    return result


# Whole columns


def read_signs(rows: Sequence[Row], column: int) -> list[Sign]:
    """The sign in each row."""
    signs = []
    for row in rows:
        sign = sign_of(row.cell(column))
        if sign is None:
            raise _not_a_sign(row, row.cell(column))
        signs.append(sign)
    two = _first_with(2, rows, column)
    minus_one = _first_with(-1, rows, column)
    if two and minus_one:
        raise two.error(
            f"The sign 2 is repression as RACIPE writes it, but {minus_one.place} has -1, so it may be a weight. "
            "Write all repressions in one way."
        )
    return signs


def read_weights(rows: Sequence[Row], column: int) -> tuple[list[Sign], list[str]]:
    """The signs of a column of weights, and a remark if they say more than that.

    If none is negative, weights other than 1 are scores, such as those of network inference, and tell no sign.
    """
    weights = [number_in(row.cell(column)) for row in rows]
    numbers = {weight for weight in weights if not math.isnan(weight)}
    if numbers <= {-1, 0, 1}:
        return read_signs(rows, column), []
    if numbers <= _CODES.keys() and (two := _first_with(2, rows, column)):
        raise two.error(
            "A weight of 2 may be a strong activation, or repression as RACIPE writes it. "
            "Give the signs in a column named 'sign'."
        )
    has_negatives = min(numbers) < 0
    signs = []
    for row, weight in zip(rows, weights, strict=True):
        if math.isnan(weight):
            signs += read_signs([row], column)
        elif has_negatives and weight != 0:
            signs.append(Sign.ACTIVATES if weight > 0 else Sign.REPRESSES)
        else:
            signs.append(Sign.UNKNOWN)
    return signs, ["only the signs of its weights were used" if has_negatives else "its weights tell no signs"]


def read_flags(rows: Sequence[Row], activates: int, represses: int) -> list[Sign]:
    """The signs from two columns of true and false, such as OmniPath's is_stimulation and is_inhibition."""
    return [_flagged(row, activates, Sign.ACTIVATES) | _flagged(row, represses, Sign.REPRESSES) for row in rows]


def _flagged(row: Row, column: int, sign: Sign) -> Sign:
    is_set = _FLAGS.get(row.cell(column).lower().removesuffix(".0"))
    if is_set is None:
        raise row.error(f"{row.cell(column)!r} stands where True or False, or 1 or 0, must say if the link has a sign.")
    return sign if is_set else Sign.UNKNOWN


def _first_with(number: float, rows: Sequence[Row], column: int) -> Row | None:
    spellings = {cell for cell in {row.cell(column) for row in rows} if number_in(cell) == number}
    return next((row for row in rows if row.cell(column) in spellings), None)


def _not_a_sign(row: Row, cell: str) -> ModelError:
    if number_in(cell) in _FURTHER_RACIPE_TYPES:
        return row.error(
            f"The type {cell} is not a sign. In sRACIPE, 3 to 6 act on degradation or by signalling, and only links "
            "that act on production can be read. Write 1 for activation or 2 for repression."
        )
    if not math.isnan(number_in(cell)):
        return row.error(f"The number {cell} is not a sign. {_ADVICE} Or name its column 'weight', if it is one.")
    return row.error(f"{cell!r} is not a sign. {_ADVICE}")
