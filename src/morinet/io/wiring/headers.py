"""Which columns a header names: those of the regulator, of the target and of the sign.

Names are compared in lower case and with only their letters and digits, so `Source_Gene` is `sourcegene`.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from morinet.io.wiring.rows import Row

# In each list, an earlier name wins. Beside a column `tf`, the column `source` names a database.
_REGULATORS = (
    *("regulator", "tf", "transcriptionfactor", "from", "source", "src", "upstream", "parent", "factor", "mirna"),
    *("entitya", "node1", "nodea", "gene1", "genea", "protein1", "participanta", "interactora", "gene"),
)
_TARGETS = (
    *("target", "regulated", "tg", "to", "tgt", "dst", "destination", "downstream", "child"),
    *("entityb", "node2", "nodeb", "gene2", "geneb", "protein2", "participantb", "interactorb", "gene"),
)
# What may follow such a name, in groups. Both columns come from one group if they can, so that names meet names.
_ENDINGS = (("genesymbol", "genename", "symbol", "name"), ("", "s", "gene", "genes", "node"), ("id", "geneid"))
WEIGHTS = ("mor", "weight")  # these hold any numbers, as in DoRothEA and CollecTRI
_SIGNS = (
    *("sign", "effect", "regulatoryeffect", "polarity", "modeofregulation", "mode", "regulation", "regulationtype"),
    *("function", "interaction", "interactiontype", "relation", "relationship", "action", "influence", "edgetype"),
    *("type", "edge", "direction", "value", *WEIGHTS),
)
_FLAGS = (("isstimulation", "isinhibition"), ("consensusstimulation", "consensusinhibition"))  # OmniPath's
_STAND_INS = {"regulatorgenename": "regulatorname"}  # in RegulonDB, a regulator such as ppGpp has no gene
_CYTOSCAPE_NAMES = ("sharedname", "name")  # its table of edges has only these, which read "A (activates) B"
_NUMBERED = re.compile(r"(v|x|var|col|column|field)\d+")  # what programs call columns that had no names


class Header(NamedTuple):
    """The columns that a row names, as positions. It may name none, and then is probably no header.

    Attributes
    ----------
    names : tuple of str
        The plain name of each column.
    regulator, target : int or None
    signs : tuple of int
        The columns whose names suggest a sign, with the likeliest first.
    """

    row: Row
    names: tuple[str, ...]
    regulator: int | None
    target: int | None
    signs: tuple[int, ...]

    @property
    def names_both_genes(self) -> bool:
        return (self.regulator is not None and self.target is not None) or self.whole_link is not None

    @property
    def names_anything(self) -> bool:
        has_gene = self.regulator is not None or self.target is not None
        return has_gene or bool(self.signs) or all(_NUMBERED.fullmatch(name) for name in self.names[:3])

    @property
    def flags(self) -> tuple[int, int] | None:
        """The two columns that say whether a link activates, and whether it represses."""
        for activates, represses in _FLAGS:
            if activates in self.names and represses in self.names:
                return self.names.index(activates), self.names.index(represses)
        return None

    @property
    def stand_in(self) -> int | None:
        """The column that names the regulator where its own is empty."""
        name = None if self.regulator is None else _STAND_INS.get(self.names[self.regulator])
        return self.names.index(name) if name in self.names else None

    @property
    def whole_link(self) -> int | None:
        """The column in which Cytoscape names both genes, if they have no columns of their own."""
        if self.regulator is not None or self.target is not None or "interaction" not in self.names:
            return None
        return next((self.names.index(name) for name in _CYTOSCAPE_NAMES if name in self.names), None)


def read_header(row: Row) -> Header:
    """What a row would name, if it were the header."""
    names = tuple(_plain_name(cell) for cell in row.cells)
    regulator, target = _gene_columns(names)
    signs = tuple(names.index(name) for name in _SIGNS if name in names)
    return Header(row, names, regulator, target, signs)


def _plain_name(cell: str) -> str:
    """RegulonDB numbers its columns, as in `6)function`, and a remark may follow a name, as in `Type (1/2)`."""
    return re.sub(r"^\d+\)|(?<=\w) *\(.*\)$|[\W_]", "", cell.lower())


def _gene_columns(names: Sequence[str]) -> tuple[int | None, int | None]:
    all_endings = tuple(ending for endings in _ENDINGS for ending in endings)
    target_stem = _first_stem(names, _TARGETS, all_endings)
    regulator_stem = _first_stem(names, [stem for stem in _REGULATORS if stem != target_stem], all_endings)
    for endings in (*_ENDINGS, all_endings):
        regulator = _column(names, regulator_stem, endings)
        target = _column(names, target_stem, endings)
        if regulator is not None and target is not None:
            break
    if regulator is None and target_stem == "gene":  # alone, that word does not tell which of the two it is
        return None, None
    return regulator, target


def _first_stem(names: Sequence[str], stems: Sequence[str], endings: Sequence[str]) -> str | None:
    return next((stem for stem in stems if _column(names, stem, endings) is not None), None)


def _column(names: Sequence[str], stem: str | None, endings: Sequence[str]) -> int | None:
    if stem is None:
        return None
    return next((names.index(stem + ending) for ending in endings if stem + ending in names), None)
