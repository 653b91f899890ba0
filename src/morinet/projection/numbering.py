"""Between the numbers that species have in a projection, and their ids and names."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from morinet.errors import ModelError, listing
from morinet.model.network import Network, definition_of
from morinet.projection.observables import Observable

Source: TypeAlias = str | tuple[str, ...]  # a species, or a pair that stands for the product of their deviations


class Numbering:
    """The species of a network, with the subnetwork first.

    Attributes
    ----------
    ids : list of str
        The subnetwork's, and then the bulk's.
    numbers : dict
        Id -> its place in `ids`.
    """

    def __init__(self, network: Network, subnetwork: Sequence[str], bulk: Sequence[str]) -> None:
        self.network = network
        self.subnetwork = list(subnetwork)
        self.bulk = list(bulk)
        self.ids = [*subnetwork, *bulk]
        self.numbers = {key: i for i, key in enumerate(self.ids)}

    def species(self, name: str) -> int:
        """The number of the species that a user names."""
        return self.numbers[definition_of(self.network).naming.state(name)]

    def member(self, name: str) -> int:
        """The same, for one that must be in the subnetwork."""
        number = self.species(name)
        if number >= len(self.subnetwork):
            choices = listing(map(self.network.label, self.subnetwork))
            raise ModelError(f"{self.label((number,))} is in the bulk. Choose from the subnetwork: {choices}.")
        return number

    def source(self, source: Source, order: int) -> Observable:
        """The observable that a user names as a source of a projection of some order."""
        names = source if isinstance(source, tuple | list) else [source]
        members = tuple(sorted(map(self.member, names)))
        if not 1 <= len(members) <= order:
            remedy = "Project with order=2." if len(members) == 2 else "Give one species or a pair."
            raise ModelError(f"{source!r} is not a source of this order-{order} projection. {remedy}")
        return members

    def key(self, observable: Observable) -> Source:
        """An observable as the key of a result: an id, or a pair of them."""
        ids = tuple(self.ids[i] for i in observable)
        return ids[0] if len(ids) == 1 else ids

    def column(self, observable: Observable) -> str:
        """An observable as it stands in a data frame: ``A`` or ``A*B``."""
        return "*".join(self.ids[i] for i in observable)

    def label(self, observable: Observable) -> str:
        """An observable in labels: ``A``, ``A·B`` or ``A²``."""
        return self.spelled(observable, self.network.label)

    def spelled(self, observable: Observable, name_of: Callable[[str], str]) -> str:
        """The same, where `name_of` turns an id into text."""
        labels = [name_of(self.ids[i]) for i in dict.fromkeys(observable)]
        is_square = len(labels) < len(observable)
        return f"{labels[0]}²" if is_square else "·".join(labels)
