"""From what a user types, an id or a display name, to an id; and back to a name to show."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from morinet.errors import ModelError, listing, unknown
from morinet.model.equations import Equations
from morinet.model.formula import QUOTED_CHARACTERS, show
from morinet.model.nodes import Quantity


class Naming:
    """The ids and display names of one network. Each look-up refuses a wrong name, and says what to use instead."""

    def __init__(self, quantities: Mapping[str, Quantity], equations: Equations) -> None:
        self._quantities = quantities
        self._equations = equations

    def id(self, key: str, kind: str = "id", among: Iterable[str] | None = None) -> str:
        """The id of any quantity. `among` settles a name that several share, and `kind` is its word in a message."""
        if not isinstance(key, str):
            raise ModelError(f"Expected the id or name of a {kind} in quotes, not {key!r}.")
        if key in self._quantities:
            return key
        preferred = dict.fromkeys(self._quantities if among is None else among)
        matches = self._ids_by_name.get(key, [])
        matches = [match for match in matches if match in preferred] or matches
        if len(matches) > 1:
            raise ModelError(f"The name {key!r} belongs to {listing(matches)}. Use one of these ids.")
        if not matches:
            raise unknown(kind, key, [*preferred, *(self._quantities[other].label for other in preferred)])
        return matches[0]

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
        """A quantity's display name, if that stands for nothing else, and otherwise its id."""
        quantity = self._quantities[self.id(key)]
        is_unique = self._ids_by_name.get(quantity.name) == [quantity.id] and quantity.name not in self._quantities
        return quantity.name if is_unique else quantity.id

    @cached_property
    def _ids_by_name(self) -> dict[str, list[str]]:
        result: dict[str, list[str]] = {}
        for quantity in self._quantities.values():
            if quantity.name:
                result.setdefault(quantity.name, []).append(quantity.id)
        return result

    def _wrong_role(self, key: str, wanted: str) -> ModelError:
        rule = self._quantities[key].rule
        if rule is not None:
            cause = f"it follows the rule {key} = {show(rule)[:QUOTED_CHARACTERS]}. Use what it depends on."
        elif key in self._equations.changes:
            cause = "it changes in time. Set its start with initial= or --initial."
        else:
            cause = "nothing changes it. Set its value with with_parameters or --set."
        return ModelError(f"{key} is not {wanted}: {cause}")
