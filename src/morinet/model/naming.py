"""From what a user types, an id, a display name or a label, to an id; and back to the label to show."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

from morinet.errors import ModelError, listing, unknown
from morinet.model.equations import Equations
from morinet.model.expressions import Expr
from morinet.model.formula import QUOTED_CHARACTERS, show
from morinet.model.labels import Labeller, event_name, holds_uuid, plain_name, reaction_name, tidy
from morinet.model.nodes import DNAConformation, Quantity, Reaction

_ID = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\()")  # not the e of 1e3, and not a function
_OPERAND = re.compile(r"[^\W\d][\w.]*")
_CONFORMATION_PART = re.compile(r"^\w+(?= DNA)|(?<=[/×])\w+(?=/|$)")  # as A, R and S in "A DNA/R/2×S"


class Naming:
    """The ids, display names and labels of one network. Each look-up refuses a wrong name, and says what to use."""

    def __init__(
        self,
        quantities: Mapping[str, Quantity],
        reactions: Mapping[str, Reaction],
        equations: Equations,
        inherited: dict[str, str],
    ) -> None:
        self._quantities = quantities
        self._reactions = reactions
        self._equations = equations
        self._inherited = inherited  # id -> label, as `Provenance.labels` has them

    def id(self, key: str, kind: str = "id", among: Iterable[str] | None = None) -> str:
        """The id of any quantity. `among` settles a name that several share, and `kind` is its word in a message."""
        if not isinstance(key, str):
            raise ModelError(f"Expected the id or name of a {kind} in quotes, not {key!r}.")
        if key in self._quantities:
            return key
        matches = self._matches(key)
        if len(matches) == 1:
            return matches[0]
        preferred = dict.fromkeys(self._quantities if among is None else among)
        if not matches:
            raise self._unknown(kind, key, preferred)
        matches = [match for match in matches if match in preferred] or matches
        matches = [match for match in matches if self.labels[match] == key] or matches
        if len(matches) > 1:
            raise ModelError(f"The name {key!r} belongs to {self.listing(matches)}. Use one of these.")
        return matches[0]

    def knows(self, key: str) -> bool:
        """Whether a text is an id, a name or a label of some quantity."""
        return key in self._quantities or bool(self._matches(key))

    def state(self, key: str) -> str:
        """The id of a state variable."""
        key = self.id(key, "species", self._equations.states)
        if key not in self._equations.changes:
            raise self._wrong_role(key, "a state variable")
        return key

    def parameter(self, key: str) -> str:
        """The id of a constant, or of a state that only events change."""
        key = self.id(key, "parameter", self._equations.constants)
        if key in self._equations.continuous or self._quantities[key].rule is not None:
            raise self._wrong_role(key, "a parameter")
        return key

    def label(self, key: str) -> str:
        """The name under which people see a quantity, as `model.labels` describes it. `id` leads back from it."""
        return self.labels[self.id(key)]

    def beside_id(self, key: str) -> str:
        """The label for a table that gives the id too. It is empty for a quantity that has only its id."""
        return self.labels[key] if self._quantities[key].name or self.labels[key] != key else ""

    def shown(self, key: str) -> str:
        """What people see for the id of a quantity, a reaction or an event. Any other text stays as it is."""
        if key in self._quantities:
            return self.labels[key]
        if key in self._inherited:
            return self._inherited[key]
        if key in self._reactions:
            return self._unless_shared(key, reaction_name(self._reactions[key], self.shown))
        event = self._equations.events.get(key)
        return key if event is None else self._unless_shared(key, event_name(event, self.shown))

    def handed_down(self, keys: Iterable[str]) -> tuple[tuple[str, str], ...]:
        """The `Provenance.labels` with which a network that is made from this one shows some ids as this one does."""
        return tuple((self._inherited | {key: self.shown(key) for key in keys if self.shown(key) != key}).items())

    def title(self, title: str) -> str:
        """A phrase that ends with an id, as a `Reaction.title` does, with what is `shown` for that id."""
        words, _, key = title.rpartition(" ")
        return f"{words} {self.shown(key)}"

    def quoted(self, formula: Expr) -> str:
        """A formula for a message, cut short if it is long."""
        return self.in_formula(show(formula))[:QUOTED_CHARACTERS]

    def in_formula(self, formula: str) -> str:
        """The text of a formula with labels for its ids. One that could be misread there stands in quotes."""

        def operand(found: re.Match[str]) -> str:
            label = self.shown(found[0])
            return label if _OPERAND.fullmatch(label) else f"'{label}'"

        return _ID.sub(operand, formula)

    def in_prose(self, text: str) -> str:
        """A text that is stored with ids, such as a note, with labels for them.

        An id of letters alone is left, since it may be an ordinary word there.
        """
        return _ID.sub(lambda found: found[0] if found[0].isalpha() else self.shown(found[0]), text)

    def listing(self, keys: Iterable[str]) -> str:
        """What is `shown` for some ids, joined for a message."""
        return listing(map(self.shown, keys))

    def name_or_id(self, key: str) -> str:
        """A quantity's display name, if that stands for nothing else, and otherwise its id.

        Saved files and the digests in checkpoints hold this and not the label, so it must never change.
        """
        quantity = self._quantities[key]
        is_unique = self._ids_by_name.get(quantity.name) == [key] and quantity.name not in self._quantities
        return quantity.name if is_unique else key

    @cached_property
    def labels(self) -> Mapping[str, str]:
        """Id -> label, for every quantity."""
        labels = self._labeller(self._inherited).labels()
        conformations = (node for node in self._quantities.values() if isinstance(node, DNAConformation))
        renamed = {dna.id: self._conformation_name(dna, labels) for dna in conformations}
        if all(name == self._quantities[key].name for key, name in renamed.items()):
            return labels
        return self._labeller({**self._inherited, **renamed}).labels()

    def _labeller(self, names: Mapping[str, str]) -> Labeller:
        return Labeller(self._quantities, self._reactions, self._equations, names)

    def _conformation_name(self, dna: DNAConformation, labels: Mapping[str, str]) -> str:
        """Its name is made of `name_or_id` for its gene and for what is bound. Here each such id becomes a label."""
        parts = {key: labels.get(key) or self._inherited.get(key, key) for key in (dna.gene, *dna.bound)}
        return _CONFORMATION_PART.sub(lambda found: parts.get(found[0], found[0]), dna.name)

    def _unless_shared(self, key: str, name: str) -> str:
        """The name of a reaction or an event, with its id if others have that name too and the id can be read."""
        return f"{name} [{key}]" if self._process_names[name] > 1 and name != key and not holds_uuid(key) else name

    @cached_property
    def _process_names(self) -> Counter[str]:
        return Counter(map(plain_name, [*self._reactions.values(), *self._equations.events.values()]))

    def _matches(self, key: str) -> list[str]:
        """The ids that a text may stand for, if it is no id itself."""
        if key in self._ids_by_name:
            return self._ids_by_name[key]
        if key in self._ids_by_label:
            return [self._ids_by_label[key]]
        return self._ids_by_longer_form.get(tidy(key), [])

    @cached_property
    def _ids_by_label(self) -> dict[str, str]:
        return {label: key for key, label in self.labels.items()}

    @cached_property
    def _ids_by_longer_form(self) -> dict[str, list[str]]:
        """With these, "IL6 (liver)" still works in a reduced network that has no other IL6."""
        labeller = self._labeller(self._inherited)
        result: dict[str, list[str]] = {}
        for key, quantity in self._quantities.items():
            for form in labeller.longer_forms(quantity):
                result.setdefault(form, []).append(key)
        return result

    @cached_property
    def _ids_by_name(self) -> dict[str, list[str]]:
        result: dict[str, list[str]] = {}
        for quantity in self._quantities.values():
            if quantity.name:
                result.setdefault(quantity.name, []).append(quantity.id)
        return result

    def _unknown(self, kind: str, key: str, candidates: Collection[str]) -> ModelError:
        """It suggests a label, also for a slip in an id or in a name that several share."""
        labels = [self.labels[other] for other in candidates]
        spellings = {plain_name(self._quantities[other]): self.labels[other] for other in candidates}
        return unknown(kind, key, labels, spellings | dict(zip(candidates, labels, strict=True)))

    def _wrong_role(self, key: str, wanted: str) -> ModelError:
        rule, label = self._quantities[key].rule, self.labels[key]
        if rule is not None:
            formula = self.quoted(rule)
            cause = f"it follows the rule {label} = {formula}. Use what it depends on."
        elif key in self._equations.changes:
            cause = "it changes in time. Set its start with initial= or --initial."
        else:
            cause = "nothing changes it. Set its value with with_parameters or --set."
        return ModelError(f"{label} is not {wanted}: {cause}")
