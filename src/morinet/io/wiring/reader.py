"""From the text of a RACIPE topology to a Network."""

from morinet.errors import ModelError
from morinet.io.files import Source
from morinet.model.network import Network
from morinet.model.qualitative.wiring import SignedLink, wired_network


def is_edge_list(source: Source) -> bool:
    return source.suffix in (".topo", ".tpo") and source.text.lower().split()[:3] == ["source", "target", "type"]


def read_edge_list(source: Source, drop_unsigned: bool) -> tuple[Network, list[str]]:
    """The network, and remarks on what was harmless but odd."""
    links: dict[tuple[str, str], SignedLink] = {}
    for number, line in enumerate(source.text.split("\n"), start=1):
        match line.split():
            case [regulator, target, "1" | "2" as kind] if (regulator, target) not in links:
                links[regulator, target] = SignedLink(regulator, target, kind == "1")
            case [_, *_] if number > 1:
                raise ModelError(f"Line {number}: Expected a new pair of genes, and the type 1 or 2.")
    return wired_network([name for pair in links for name in pair], links.values(), source.stem), []
