"""What the rows of an edge list state about each pair of genes, and the Network that follows from it."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from morinet.errors import ModelError, counted, listing
from morinet.io.messages import IDS_SHOWN
from morinet.io.tabular.rows import Row
from morinet.io.tabular.signs import DEFINITE, Sign
from morinet.io.wiring.names import gene_names, remarks_on_names
from morinet.model.network import Network
from morinet.model.qualitative.logical import logical_network
from morinet.model.qualitative.rules import LogicalModel, Rule, gate, negated
from morinet.model.qualitative.wiring import SignedLink, wired_network

_MAX_LINKS_IN_A_ROW = 100_000  # more than a genome has genes. Two long lists in a small file would fill the memory
_GATE = re.compile(r"and[_-]?\d*|\w+([+^]\w+)+=\w+", re.IGNORECASE)  # the second is a gate named for its rule


@dataclass
class Diagram:
    """Genes and links, as they are gathered. The rows about one pair of genes make one link.

    Attributes
    ----------
    genes : dict
        Name -> the place where it first appears, in that order.
    cells : dict
        The text of a cell -> the genes that it names.
    signs : dict
        (regulator, target) -> all that the rows say of its sign.
    remarks : list of str
        What was harmless but odd.
    """

    genes: dict[str, str] = field(default_factory=dict)
    cells: dict[str, tuple[str, ...]] = field(default_factory=dict)
    signs: dict[tuple[str, str], Sign] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def add_genes(self, row: Row, cell: str, role: str = "gene") -> tuple[str, ...]:
        """Add the genes that a cell of a row names, unless they are there already, and return their names."""
        if cell not in self.cells:
            self.cells[cell] = gene_names(row, cell, role)
            for name in self.cells[cell]:
                self.genes.setdefault(name, row.place)
        return self.cells[cell]

    def add_link(self, row: Row, regulator: str, target: str, sign: Sign) -> None:
        """Add a link from each gene in one cell to each gene in another."""
        regulators, targets = self.add_genes(row, regulator, "regulator"), self.add_genes(row, target, "target")
        if len(regulators) * len(targets) > _MAX_LINKS_IN_A_ROW:
            raise row.error(f"Its lists of genes make over {_MAX_LINKS_IN_A_ROW:,} links. Keep those that you need.")
        for pair in itertools.product(regulators, targets):
            self.signs[pair] = self.signs.get(pair, Sign.UNKNOWN) | sign

    def to_network(self, name: str, drop_unsigned: bool) -> tuple[Network, list[str]]:
        """The network, and remarks. A gene stays even if all its links are dropped."""
        if not self.genes:
            raise ModelError("It holds no links. Give each link a row: regulator, target and sign.")
        links = [
            SignedLink(regulator, target, activates=sign != Sign.REPRESSES)
            for (regulator, target), sign in self.signs.items()
            if sign in DEFINITE or not drop_unsigned
        ]
        remarks = [*self.remarks, *self._remarks_on_lists(), *remarks_on_names(self.genes, self.signs)]
        notes = []
        if lists := [repr(cell) for cell, names in self.cells.items() if len(names) > 1]:
            notes.append(f"Each gene in these lists got the link: {listing(lists, IDS_SHOWN)}.")
        if unsigned := self._unsigned():
            notes.append(f"{'Left out' if drop_unsigned else 'Counted as activation'}: {unsigned}.")
            if not drop_unsigned:
                advice = "drop_unsigned=True or --drop-unsigned leaves such links out"
                remarks.insert(0, f"activation was assumed for {unsigned} ({advice})")
        if logical := _gated_model(name, self.genes, links, notes):
            return logical_network(logical), remarks
        return wired_network(self.genes, links, name, notes), remarks

    def _remarks_on_lists(self) -> list[str]:
        """Cells such as `AMPK, phosphorylated` and `sp|P04637` may be one name. Other cells show if they list genes."""
        alone = {names[0] for names in self.cells.values() if len(names) == 1}
        doubtful = [
            repr(cell)
            for cell, names in self.cells.items()
            if len(names) > 1 and (not alone.issuperset(names) if "," in cell else alone.isdisjoint(names))
        ]
        if not doubtful:
            return []
        return [f"{listing(doubtful, IDS_SHOWN)} was read as a list of genes (if it is one gene, rename it)"]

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


# CellNOpt's AND gates: nodes that are called `and1`, `and2` and so on, and that are not genes


def _gated_model(
    title: str, places: Mapping[str, str], links: Sequence[SignedLink], notes: Iterable[str]
) -> LogicalModel | None:
    """The logical model of an edge list, or None if it has no gate. `places` says where each node first appears.

    A gate holds if all its inputs do, a gene is on if any of its inputs is, and a link that represses negates its
    input. A gate has links both in and out. Without them the name is a gene's, as and1 is in fish.
    """
    candidates = list(filter(_GATE.fullmatch, places))
    if not candidates:
        return None
    inputs = defaultdict(list)
    for link in links:
        inputs[link.target].append(link)
    regulators = {link.regulator for link in links}
    gates = [name for name in candidates if name in inputs and name in regulators]
    if not gates:
        return None
    conjunctions: dict[str, Rule] = {}

    def term(link: SignedLink) -> Rule:
        value = conjunctions.get(link.regulator, link.regulator)
        return value if link.activates else negated(value)

    for name in gates:
        if any(_GATE.fullmatch(link.regulator) and link.regulator in inputs for link in inputs[name]):
            raise ModelError(
                f"The AND gate {name} ({places[name]}) has another gate as an input. Give all their inputs to one gate."
            )
        conjunctions[name] = gate("and", map(term, inputs[name]))
    genes = [name for name in places if name not in conjunctions]
    rules = {gene: gate("or", map(term, inputs[gene])) for gene in genes if gene in inputs}
    note = (
        f"The edge list has AND gates ({listing(gates, IDS_SHOWN)}), so it was read as CellNOpt's rules: "
        "a gene is on if any of its inputs is."
    )
    return LogicalModel(title, rules, display_names=dict.fromkeys(genes, ""), notes=(note, *notes))
