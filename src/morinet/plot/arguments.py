"""Checks of what a user gives to a figure."""

from collections.abc import Iterable

from morinet.errors import ModelError


def require_type(value: object, *kinds: type) -> None:
    """Refuse a result of the wrong kind, and say which kinds the figure takes."""
    if not isinstance(value, kinds):
        wanted = " or a ".join(kind.__name__ for kind in kinds)
        raise ModelError(f"This figure takes a {wanted}, not {type(value).__name__}.")


def as_names(names: Iterable[str]) -> list[str]:
    """A list of ids or names. A single one need not be in a list."""
    return [names] if isinstance(names, str) else list(names)
