"""The one readable name under which people see each quantity. No two of a network's labels are the same.

A quantity keeps its plain name where that means nothing else. Otherwise it gets the first of these that is unique:

    IL6 (liver)       its compartment, where species of this name lie in several
    k1 (binding)      its reaction, if it is a local parameter. One that is not then is `k1 (global)`
    IL6 (parameter)   its kind, where things of several kinds have this name
    IL6_2             its id, if that starts with the name
    IL6 [s12]         the name and the id
    IL6 #2            the name and a count, if the id is a UUID
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count

from morinet._display import cell
from morinet.errors import printable
from morinet.model.equations import Equations
from morinet.model.events import Event
from morinet.model.nodes import Named, Quantity, Reaction, first_product

# Tools write a UUID with a prefix, and with underscores or nothing in place of its hyphens.
_UUID = re.compile(r"[0-9a-f]{8}(?:[_-]?[0-9a-f]{4}){3}[_-]?[0-9a-f]{12}", re.IGNORECASE)
_TERMINAL_COMMAND = re.compile(r"(?!\s)[\x00-\x1f\x7f-\x9f]")


def holds_uuid(text: str) -> bool:
    """Whether an id or a name was made by a machine, and says nothing to a reader."""
    return _UUID.search(text) is not None


def tidy(name: str) -> str:
    """A name on one line, with single spaces in place of all that cannot be seen.

    A name that holds a command to a terminal is damaged or hostile, so there those characters are spelled out.
    """
    if not name.isprintable():
        name = cell(printable(name) if _TERMINAL_COMMAND.search(name) else name)
    return " ".join(name.split())


def plain_name(node: Named) -> str:
    """A tidy display name. It is the id if there is no name, or if the name is a UUID and the id is not."""
    name = tidy(node.name)
    return node.id if not name or (holds_uuid(name) and not holds_uuid(node.id)) else name


def reaction_name(reaction: Reaction, name_of: Callable[[str], str]) -> str:
    """A reaction's plain name. If that is a UUID, it is what the reaction does, as in "A + B → C"."""
    name = plain_name(reaction)
    if not holds_uuid(name):
        return name
    if reaction.is_rate_rule:
        return f"rate of {name_of(first_product(reaction))}"
    sides = (" + ".join(map(name_of, side)) or "∅" for side in (reaction.reactants, reaction.products))
    return " → ".join(sides)


def event_name(event: Event, name_of: Callable[[str], str]) -> str:
    """An event's plain name. If that is a UUID, it is what the event does, as in "setting A and B"."""
    name = plain_name(event)
    if not holds_uuid(name) or not event.assignments:
        return name
    return f"setting {' and '.join(map(name_of, event.assignments))}"


class Labeller:
    """Gives each quantity of one network its label. The cost is linear in their number.

    `names` holds, for some ids, a name to start from in place of the quantity's own.
    """

    def __init__(
        self,
        quantities: Mapping[str, Quantity],
        reactions: Mapping[str, Reaction],
        equations: Equations,
        names: Mapping[str, str],
    ) -> None:
        self._quantities = quantities
        self._reactions = reactions
        self._equations = equations
        self._names = {key: tidy(names.get(key, "")) or plain_name(node) for key, node in quantities.items()}
        self._replaced = {node.name for key, node in quantities.items() if names.get(key, node.name) != node.name}
        # Each of these already means something in a look-up, so no label may be made up that equals it.
        self._taken = {*quantities, *reactions, *self._names.values(), *(node.name for node in quantities.values())}

    def labels(self) -> dict[str, str]:
        """Id -> label."""
        repeats = Counter(self._names.values())
        namesakes: dict[str, list[Quantity]] = {}
        for key, name in self._names.items():
            if repeats[name] > 1 or not self._is_free(name, key):
                namesakes.setdefault(name, []).append(self._quantities[key])
        labels = dict(self._names)
        for name, group in namesakes.items():
            labels.update(self._told_apart(name, group))
        return labels

    def longer_forms(self, quantity: Quantity) -> set[str]:
        """The labels that a quantity may have in a related network, where more things share its name."""
        name = self._names[quantity.id]
        qualifiers = [self._place(quantity), quantity.kind]
        stems = [name, *(f"{name} ({qualifier})" for qualifier in qualifiers if qualifier)]
        return {*stems, *(f"{stem} [{quantity.id}]" for stem in stems)}

    def _is_free(self, name: str, key: str) -> bool:
        """Whether a plain name can stand for the quantity `key`. Ids and own names come first in a look-up."""
        is_id = name in self._quantities or name in self._reactions
        return name == key or not (is_id or name in self._replaced or self._reads_as_list(name))

    def _reads_as_list(self, text: str) -> bool:
        """Whether a command line would take it for several names, as it takes "A,B" where A and B exist."""
        return "," in text and all(part.strip() in self._taken or not part.strip() for part in text.split(","))

    def _told_apart(self, name: str, group: Sequence[Quantity]) -> dict[str, str]:
        """Id -> label, for the quantities that have one plain name."""
        keeper = self._keeper(name, group)
        qualifiers = self._qualifiers(name, group)
        stems = {key: f"{name} ({word})" if word else name for key, word in qualifiers.items() if key != keeper}
        labels = {keeper: name} if keeper else {}
        repeats = Counter(stems.values())
        numbers = {stem: count(1) for stem in repeats}
        for key, stem in stems.items():
            forms = _forms(key, name, stem, repeats[stem] == 1, numbers[stem])
            labels[key] = next(form for form in forms if form == key or self._is_unused(form))
            self._taken.add(labels[key])
        return labels

    def _is_unused(self, form: str) -> bool:
        return form not in self._taken and not self._reads_as_list(form)

    def _keeper(self, name: str, group: Sequence[Quantity]) -> str | None:
        """The id of the one that keeps the plain name: that whose id it is, or else the only species."""
        species = [node for node in group if node.kind == "species" or node.id in self._equations.changes]
        if self._names.get(name) == name:
            is_among_species = self._quantities[name] in species and len({node.compartment for node in species}) > 1
            return None if is_among_species else name
        if len(species) != 1 or not self._is_free(name, species[0].id):
            return None
        (only,) = species
        # A look-up goes by the exact spelling first. And where it wants a parameter it prefers a constant to a state.
        is_outspelled = only.name != name and any(node.name == name for node in group)
        return None if is_outspelled or only.id in self._equations.discrete else only.id

    def _qualifiers(self, name: str, group: Sequence[Quantity]) -> dict[str, str]:
        """Id -> what sets it apart from some of the others, which is empty if nothing does."""
        rivals = [*group, self._quantities[name]] if name in self._quantities else group
        compartments = {node.compartment for node in rivals if node.kind == "species"}
        kinds = {node.kind for node in rivals}
        has_locals = any(node.local for node in rivals)

        def qualifier(quantity: Quantity) -> str:
            if quantity.local or (quantity.compartment and len(compartments) > 1):
                return self._place(quantity)
            if has_locals and quantity.kind == "parameter":
                return "global"
            return quantity.kind if len(kinds) > 1 or name in self._reactions else ""

        return {quantity.id: qualifier(quantity) for quantity in group}

    def _place(self, quantity: Quantity) -> str:
        """The name of a local parameter's reaction or of a species' compartment, if there is a readable one."""
        if quantity.local:
            key, _ = quantity.local
            place = reaction_name(self._reactions[key], self._names.__getitem__) if key in self._reactions else key
        else:
            place = self._names.get(quantity.compartment or "", "")
        return "" if holds_uuid(place) else place


def _forms(key: str, name: str, stem: str, is_alone: bool, numbers: Iterator[int]) -> Iterator[str]:
    """The labels to try for the quantity `key`, without end. `is_alone` says that no other has its `stem`."""
    if is_alone:
        yield stem
    if not holds_uuid(key):
        yield key if key.startswith(name) and stem == name else f"{stem} [{key}]"
    for number in numbers:
        yield f"{stem} #{number}"
