"""What the names of a table's columns mean, and how a user refers to a column.

Names are compared in lower case and with only their letters and digits, so `Source_Gene` is `sourcegene`. A name is
understood only as a whole: `cell type` is no `type`, and `target count` no `target`.
"""

import enum
import re
import shlex
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, TypeAlias

from morinet.errors import ModelError, listing
from morinet.io.tabular.rows import Row, tidied
from morinet.io.tabular.signs import DEFINITE, Sign, is_regulation, is_sign, sign_of

Role: TypeAlias = Literal["regulator", "target", "sign"]
NO_SIGNS = "none"  # as the choice of the column of signs
_MAX_NAME_LENGTH = 60  # of those that are understood. Any row is tried as a header, also one that holds whole sentences


class Chosen(NamedTuple):
    """The columns that the user gave, each by its name or by its position from 0, and None where none was given."""

    regulator: str | None = None
    target: str | None = None
    sign: str | None = None

    @property
    def names(self) -> list[str]:
        """Those that a header must hold, since they are not positions."""
        keys = (self.regulator, self.target, None if self.sign == NO_SIGNS else self.sign)
        return [key for key in keys if key is not None and not key.isdecimal()]

    @classmethod
    def from_arguments(cls, regulator: object, target: object, sign: object) -> "Chosen":
        given = {"regulator": regulator, "target": target, "sign": sign}
        for role, key in given.items():
            if isinstance(key, bool) or not (key is None or isinstance(key, str) or hasattr(key, "__index__")):
                no_signs = f", or {NO_SIGNS!r} if the links have no signs" if role == "sign" else ""
                raise ModelError(f"{role} must be the name or the position of a column{no_signs}, not {key!r}.")
        return cls(*(None if key is None else tidied(str(key)) for key in given.values()))


def option(**columns: str | int) -> str:
    """Advice to give these columns, in Python and at the command line: `sign='effect' (--sign effect)`."""
    arguments = ", ".join(f"{role}={key!r}" for role, key in columns.items())
    flags = " ".join(f"--{role} {shlex.quote(str(key))}" for role, key in columns.items())
    return f"{arguments} ({flags})"


# Columns of genes


class Side(enum.Enum):
    """What the name of a column says about the genes in it."""

    REGULATOR = enum.auto()
    SOURCE = enum.auto()  # probably the regulators, but the word is also used for a database or an experiment
    TARGET = enum.auto()
    FIRST = enum.auto()  # as in Gene1
    SECOND = enum.auto()
    EITHER = enum.auto()  # as in Gene


class GeneName(NamedTuple):
    """The name of a column of genes. `Source_GeneSymbol` has the `stem` source, and the `form` of a symbol."""

    side: Side
    stem: str
    form: int  # the position in `_FORMS` of the way in which the genes are written. People prefer the earlier ones

    @property
    def vocabulary(self) -> int:
        """0 for symbols and names, 1 if nothing is said, and 2 for ids. Genes meet only within one vocabulary."""
        return max(self.form - _FORMS.index("name"), 0)


_NOUNS = "gene|node|protein|entity|interactor|participant|mrna|molecule|symbol"
_IDS = "id|entrez|ensembl|uniprot|accession|locus"
_FILLER = rf"(?:(?:{_NOUNS}|{_IDS}|name|official|preferred|hgnc)s?)"
_FORMS = ("genesymbol", "genename", "symbol", "name", "", _IDS)
_TF = "tfs?|transcriptionfactors?"
_STEMS = {
    Side.REGULATOR: (
        rf"(source|upstream)?(regulator[sy]?|{_TF})|regulating({_TF})?|from|upstream|mirnas?"
        r"|(is)?(regulated|controlled|targeted|bound)by|(is)?targetof|downstreamof"
    ),
    Side.SOURCE: "sources?|src|parents?|factors?",
    Side.TARGET: (
        rf"({_TF}|downstream)?targets?|target({_TF})|regulated|regulatee|tg|to|tgt|dst|destination|downstream"
        r"|child(ren)?|regulates|controls|regulatorof|upstreamof"
    ),
    Side.FIRST: "[1a]",
    Side.SECOND: "[2b]",
    Side.EITHER: "",
}
_GENE_NAMES = {side: re.compile(rf"{_FILLER}*(?P<stem>{stems}){_FILLER}*") for side, stems in _STEMS.items()}


def _gene_name(name: str) -> GeneName | None:
    for side, pattern in _GENE_NAMES.items():
        found = pattern.fullmatch(name)
        if found and (len(found["stem"]) > 1 or re.search(_NOUNS, name)):  # `a`, `1` and `id` alone say nothing
            rest = name[: found.start("stem")] + name[found.end("stem") :]
            form = _IDS if re.search(_IDS, rest) else next(form for form in _FORMS if form in rest)
            return GeneName(side, found["stem"], _FORMS.index(form))
    return None


# Columns of signs


class Content(enum.Enum):
    """What the name of a column says about the signs that it may hold."""

    SIGN = enum.auto()
    TYPE = enum.auto()  # a sign, or else any class of link, such as "directed"
    WEIGHT = enum.auto()  # numbers that are signed if any is negative, and else mere scores
    COEFFICIENT = enum.auto()  # numbers that are always signed
    CORRELATION = enum.auto()  # signed too, but of the data, and so not bound to agree with a known sign
    OTHER = enum.auto()  # no signs, though the cells may look like them
    UNFAMILIAR = enum.auto()


_OF_LINK = "(edge|link|net|signed|interaction|regulatory|regulation)?"
_CONTENTS = {
    Content.SIGN: (
        rf"{_OF_LINK}(sign|effect|polarity)s?(type|of(regulation|interaction))?"
        r"|(mode|type)of(regulation|action)|regulation(type|mode)?"
    ),
    Content.TYPE: rf"{_OF_LINK}(type|kind|mode|function|interaction|relation(ship)?|action|influence|edge)s?(type)?",
    Content.WEIGHT: rf"{_OF_LINK}(weight|strength|value|direction)s?",
    Content.COEFFICIENT: r"mor|(mean|model|regression)?(coeff?(icient)?|beta|estimate|effectsize)s?(mean|signsum)?",
    Content.CORRELATION: (
        r"(pearsons?|spear(mans?)?|partial|p)?(corr?(elation)?|rho)(coeff?(icient)?|val(ue)?)?|pearson|spearman|pcc"
    ),
    Content.OTHER: r".*(strand|rank|count|distance|importance)|unnamed\d*|id|index|row|no?|logp(val(ue)?)?",
}
_FLAG_NAME = re.compile(r"(consensus)?(is|has)?(?P<word>.+?)(flag|edge|link|interaction)?")
_CYTOSCAPE_NAMES = ("sharedname", "name")  # its table of edges has only these, which read "A (activates) B"
_STAND_INS = {"regulatorgenename": "regulatorname"}  # in RegulonDB, a regulator such as ppGpp has no gene
_NUMBERED = re.compile(r"(v|x|var|col|column|field)?\d+")  # what programs call columns that had no names


class Label(NamedTuple):
    """The name of one column in its plain form, and what it means."""

    plain: str
    genes: GeneName | None
    content: Content
    flag: Sign | None = None  # what true would mean in a column of such a name, as in `is_inhibition`

    @property
    def names_signs(self) -> bool:
        """A bare `inhibition` may name a column of flags, but may as well be a sign."""
        is_flag = self.flag is not None and not is_sign(self.plain)
        return is_flag or self.content not in (Content.OTHER, Content.UNFAMILIAR)

    @property
    def is_understood(self) -> bool:
        return self.genes is not None or self.names_signs


@lru_cache(maxsize=1024)
def read_label(cell: str) -> Label:
    """RegulonDB numbers its columns, as in `6)function`, and a remark may follow a name, as in `Type (1/2)`."""
    text = re.sub(r"^\d+\)", "", cell.lower())
    whole, plain = (re.sub(r"[\W_]", "", part) for part in (text, text.partition("(")[0] or text))
    if len(plain) > _MAX_NAME_LENGTH:
        return Label(plain, None, Content.UNFAMILIAR)
    content = next((kind for kind, names in _CONTENTS.items() if re.fullmatch(names, plain)), Content.UNFAMILIAR)
    genes = (len(whole) <= _MAX_NAME_LENGTH and _gene_name(whole)) or _gene_name(plain)
    return Label(plain, genes, content, _flag(plain))


def _flag(name: str) -> Sign | None:
    word = found["word"] if (found := _FLAG_NAME.fullmatch(name)) else ""
    is_for_links = is_regulation(word) or word in ("positive", "negative")
    return sign_of(word) if is_for_links and sign_of(word) in DEFINITE else None


@dataclass(frozen=True)
class Header:
    """A row as the names of the columns. If it names none that is known, it is probably no header."""

    row: Row

    @cached_property
    def labels(self) -> tuple[Label, ...]:
        return tuple(map(read_label, self.row.cells))

    @property
    def names_both_genes(self) -> bool:
        sides = [label.genes.side for label in self.labels if label.genes]
        return (len(sides) > 1 and set(sides) != {Side.EITHER}) or self.whole_link is not None

    @property
    def names_signs(self) -> bool:
        return any(label.names_signs for label in self.labels)

    @property
    def is_numbered(self) -> bool:
        """Whether the names are such as V1, V2 and V3, which tell no more than the positions do."""
        return all(_NUMBERED.fullmatch(label.plain) for label in self.labels if label.plain)

    @property
    def whole_link(self) -> int | None:
        """The column in which Cytoscape names both genes, if they have no columns of their own."""
        names = [label.plain for label in self.labels]
        if any(label.genes for label in self.labels) or "interaction" not in names:
            return None
        return next((names.index(name) for name in _CYTOSCAPE_NAMES if name in names), None)

    def stand_in(self, column: int) -> int:
        """The column that names a regulator where this one is empty."""
        names = [label.plain for label in self.labels]
        name = _STAND_INS.get(names[column])
        return names.index(name) if name in names else column

    def key(self, column: int) -> str | int:
        """How a user refers to a column: by its name, or by its position if that does not single it out."""
        name = self.row.cells[column]
        is_unique = name and self.row.cells.count(name) == 1
        if is_unique and self._are_numbers and len(name) < _MAX_NAME_LENGTH:
            return int(name)
        return name if is_unique and not name.isdecimal() else column

    @property
    def _are_numbers(self) -> bool:
        """Whether the names are whole numbers, as pandas gives them. Only then does a number name a column."""
        return all(cell.isdecimal() for cell in self.row.cells if cell)

    def shown(self, columns: list[int] | tuple[int, ...] | range) -> str:
        """Columns for a message."""
        return listing((repr(self.row.cells[column] or column) for column in columns), max_shown=20)

    def matches(self, name: str) -> list[int]:
        """The columns of this name. Case and punctuation count only where they tell columns apart."""
        exact = [column for column, cell in enumerate(self.row.cells) if cell == name]
        plain = read_label(name).plain
        return exact or [column for column, label in enumerate(self.labels) if plain and label.plain == plain]

    def column(self, role: Role, key: str) -> int:
        """The position of a column that the user gave."""
        count = len(self.labels)
        is_position = key.isdecimal() and len(key) <= len(str(count)) and int(key) < count
        found = [int(key)] if is_position and not (self._are_numbers and self.matches(key)) else self.matches(key)
        if len(found) > 1:
            raise self.row.error(f"Two columns are named {key!r}. Give a position, as in {option(**{role: found[0]})}.")
        if not found:
            raise self.row.error(
                f"There is no column {key!r}, which was given as the {role}. Choose from {self.shown(range(count))}, "
                f"or give a position from 0 to {count - 1}."
            )
        return found[0]
