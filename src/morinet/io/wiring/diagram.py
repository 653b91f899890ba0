"""What the rows of an edge list state about each pair of genes, and the Network that follows from it."""

from collections import Counter
from dataclasses import dataclass, field

from morinet.errors import ModelError, counted
from morinet.io.wiring.names import gene_name, remarks_on_names
from morinet.io.wiring.rows import Row
from morinet.io.wiring.signs import Sign
from morinet.model.network import Network
from morinet.model.qualitative.wiring import SignedLink, wired_network

_SIGNED = (Sign.ACTIVATES, Sign.REPRESSES)


@dataclass
class Diagram:
    """Genes and links, as they are gathered. The rows about one pair of genes make one link.

    Attributes
    ----------
    genes : dict
        Name -> the place where it first appears, in that order.
    signs : dict
        (regulator, target) -> all that the rows say of its sign.
    remarks : list of str
        What was harmless but odd.
    """

    genes: dict[str, str] = field(default_factory=dict)
    signs: dict[tuple[str, str], Sign] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def add_gene(self, row: Row, cell: str, role: str = "gene") -> str:
        """Add the gene that a cell of a row names, unless it is there already, and return its name."""
        name = cell if cell in self.genes else gene_name(row, cell, role)
        self.genes.setdefault(name, row.place)
        return name

    def add_link(self, row: Row, regulator: str, target: str, sign: Sign) -> None:
        pair = self.add_gene(row, regulator, "regulator"), self.add_gene(row, target, "target")
        self.signs[pair] = self.signs.get(pair, Sign.UNKNOWN) | sign

    def to_network(self, name: str, drop_unsigned: bool) -> tuple[Network, list[str]]:
        """The network, and remarks. A gene stays even if all its links are dropped."""
        if not self.genes:
            raise ModelError("It holds no links. Give each link a row: regulator, target and sign.")
        links = [
            SignedLink(regulator, target, activates=sign != Sign.REPRESSES)
            for (regulator, target), sign in self.signs.items()
            if sign in _SIGNED or not drop_unsigned
        ]
        remarks = [*self.remarks, *remarks_on_names(self.genes, self.signs)]
        notes = []
        if unsigned := self._unsigned():
            notes.append(f"{'Left out' if drop_unsigned else 'Counted as activation'}: {unsigned}.")
            if not drop_unsigned:
                advice = "drop_unsigned=True or --drop-unsigned leaves such links out"
                remarks.insert(0, f"activation was assumed for {unsigned} ({advice})")
        return wired_network(self.genes, links, name, notes), remarks

    def _unsigned(self) -> str:
        """The links that have no single sign, in words, and nothing if there are none."""
        counts = Counter(self.signs.values())
        unknown = counts[Sign.UNKNOWN]
        conflicting = counts[Sign.CONFLICTING]
        if unknown and conflicting:
            cause = f"unknown in {unknown} and conflicting in {conflicting}"
        elif unknown or conflicting:
            cause = "unknown" if unknown else "conflicting"
        else:
            return ""
        return f"{counted(unknown + conflicting, 'link')} of {len(self.signs)}, whose sign is {cause}"
