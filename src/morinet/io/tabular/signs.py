"""The ways to write a link's sign in one cell: as a symbol, a number, an arrow, a word or a flag."""

import enum
import math
import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from morinet.io.tabular.rows import Row


class Sign(enum.Flag):
    """What is known of a link. `|` joins two statements, so a known sign prevails over an unknown one."""

    UNKNOWN = 0
    ACTIVATES = 1
    REPRESSES = 2
    CONFLICTING = ACTIVATES | REPRESSES

    @property
    def verb(self) -> str:
        return str(self.name).lower()


DEFINITE = (Sign.ACTIVATES, Sign.REPRESSES)
CODES = {1.0: Sign.ACTIVATES, -1.0: Sign.REPRESSES, 2.0: Sign.REPRESSES, 0.0: Sign.UNKNOWN}  # the 2 is RACIPE's

_ADVICE = "Write + or -, 1 or -1, or a word such as activates or inhibits, and ? if it is unknown."
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"), "-")
_NUMBER = re.compile(r"[+-]?(\d++[.,]?\d*+|[.,]\d++)(e[+-]?\d++)?")
_FURTHER_RACIPE_TYPES = (3, 4, 5, 6)
_SYMBOLS = {  # AEON puts a ? after an arrow whose link may have no effect
    Sign.ACTIVATES: re.compile(r"\+|\(\+\)|[-=]+>\??|[→⟶⇒]"),
    Sign.REPRESSES: re.compile(r"-|\(-\)|[-=]+\|\??|[⊣┤⟞]"),
    Sign.CONFLICTING: re.compile(r"\+-|-\+|±"),
    Sign.UNKNOWN: re.compile(r"|\?+|\+\?|-\?\??|#?n/a|<na>"),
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
_REGULATION = re.compile(r"activ|stimulat|induc|promot|enhanc|inhibit|press|block|silenc|[-=]\||[⊣┤⟞]")
_ON_LOSS = re.compile(r"degrad|stabili[sz]")
_FLAGS = dict.fromkeys(["true", "t", "yes", "y", 1], True) | dict.fromkeys(["false", "f", "no", "n", 0], False)


@lru_cache(maxsize=1024)  # a column of signs has only a few different cells
def sign_of(cell: str) -> Sign | None:
    """The sign that a cell spells, and None if it spells none. An empty cell is an unknown sign."""
    text = _plain(cell)
    if _NUMBER.fullmatch(text):
        return None if text.startswith("+2") else CODES.get(number_in(cell))
    for sign, pattern in _SYMBOLS.items():
        if pattern.fullmatch(text):
            return sign
    for sign, pattern in _PHRASES.items():
        if pattern.fullmatch(re.sub(r"(?<=[a-z])[ _-]+(?=[a-z])", "", text)):
            return sign
    return _joined_signs(text)


def sign_of_weight(cell: str) -> Sign | None:
    """As `sign_of`, but any number gives its own sign."""
    number = number_in(cell)
    return Sign.ACTIVATES if number > 0 else Sign.REPRESSES if number < 0 else sign_of(cell)


def is_sign(cell: str) -> bool:
    """Whether a cell spells any sign, even an unknown one. An empty cell is no evidence, and so does not count."""
    return bool(cell) and sign_of(cell) is not None


def is_link(row: Row) -> bool:
    """Whether a row has the form of a link: regulator, target and sign or score, or regulator, sign and target."""
    return row.width >= 3 and (is_sign(row.cells[1]) or is_sign(row.cells[2]) or is_fraction(row.cells[2]))


def is_regulation(cell: str) -> bool:
    """Whether a sign is spelled as only a link's can be. A strand has a + too, and a gene can be "up"."""
    return _REGULATION.search(_plain(cell)) is not None and sign_of(cell) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is empty, or holds a sign, a flag or a score. Genes may be called 1, T, ACT or REP."""
    is_symbol = not any(map(str.isalnum, cell)) or number_in(cell) < 0
    return is_symbol or is_fraction(cell) or is_regulation(cell) or cell.lower() in ("true", "false", "yes", "no")


def is_number(cell: str) -> bool:
    return not math.isnan(number_in(cell))


def is_fraction(cell: str) -> bool:
    return number_in(cell) % 1 > 0


def are_scores(numbers: Collection[float]) -> bool:
    """Whether most of these distinct numbers are fractions, as in network inference, and so are not mistyped signs."""
    return 2 * sum(number % 1 > 0 for number in numbers) > len(numbers)


def flag_in(cell: str) -> bool | None:
    """True or false, and None if the cell spells neither."""
    return _FLAGS.get(_plain(cell), _FLAGS.get(number_in(cell)))


def not_a_sign(cell: str) -> str:
    """Why a cell is refused as a sign, and what to write instead."""
    if number_in(cell) in _FURTHER_RACIPE_TYPES:
        return (
            f"The type {cell} is not a sign. In sRACIPE, 3 to 6 act on degradation or by signalling, and only links "
            "that act on production can be read. Write 1 for activation or 2 for repression."
        )
    if is_number(cell):
        return f"The number {cell} is not a sign. {_ADVICE} Or name its column 'weight', if it is one."
    if flag_in(cell) is not None:
        return f"{cell!r} is not a sign. If true means repression, name its column 'is_inhibition'. If not: {_ADVICE}"
    if _ON_LOSS.search(cell.lower()):
        return (
            f"{cell!r} is not a sign. It acts on the loss of its target, and only links that act on production can be "
            "read. If that is close enough, write inhibits where the target falls, and activates where it rises."
        )
    return f"{cell!r} is not a sign. {_ADVICE}"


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
