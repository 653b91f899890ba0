"""CellNOpt's AND gates: nodes of an edge list that are called `and1`, `and2` and so on, and that are not genes.

A list with gates is a logical model. A gate holds if all its inputs do, a gene is on if any of its inputs is, and a
link that represses negates its input.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from morinet.errors import ModelError, listing
from morinet.io.messages import IDS_SHOWN
from morinet.model.qualitative.rules import LogicalModel, Rule, gate, negated
from morinet.model.qualitative.wiring import SignedLink

_GATE = re.compile(r"and[_-]?\d*|\w+([+^]\w+)+=\w+", re.IGNORECASE)  # the second is a gate named for its rule


def gated_model(
    title: str, places: Mapping[str, str], links: Sequence[SignedLink], notes: Iterable[str]
) -> LogicalModel | None:
    """The logical model of an edge list, or None if it has no gate. `places` says where each node first appears.

    A gate has links both in and out. Without them the name is a gene's, as and1 is in fish.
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
