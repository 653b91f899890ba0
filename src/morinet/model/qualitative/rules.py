"""A logical model as its readers hand it over: names, and a Boolean rule for each gene."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from morinet.errors import ModelError
from morinet.model.expressions import MAX_DEPTH

Operator: TypeAlias = Literal["not", "and", "or", "odd", "more"]


class Gate(NamedTuple):
    """An operation on rules. `odd` is the exclusive or, and `more` holds if over `bound` of its operands do."""

    operator: Operator
    operands: tuple["Rule", ...]
    bound: int
    depth: int  # of the gates within gates, itself included


Rule: TypeAlias = Gate | str | bool  # a string is the name of a regulator


@dataclass(frozen=True)
class LogicalModel:
    """The content of a file. All its tables go by the names that the rules use.

    Attributes
    ----------
    title : str
        The model's display name.
    rules : dict
        Gene -> its rule. A name that has none is an input.
    display_names : dict
        For a format that declares its names: each of them -> its display name, which may be empty.
    switched_on : set
        The names that start at 1. All others start at 0.
    notes : tuple of str
        What a user should know about how the file was read.
    """

    title: str
    rules: Mapping[str, Rule]
    display_names: Mapping[str, str] = field(default_factory=dict)
    switched_on: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()


def gate(operator: Operator, operands: Iterable[Rule], bound: int = 0) -> Rule:
    """An operation on rules. `A | (B | C)` becomes one gate, since files nest such chains thousands deep."""
    is_chain = operator in ("and", "or", "odd")
    members: list[Rule] = []
    depth = 1
    for operand in operands:
        if is_chain and isinstance(operand, Gate) and operand.operator == operator:
            members += operand.operands
            depth = max(depth, operand.depth)
        else:
            members.append(operand)
            depth = max(depth, operand.depth + 1 if isinstance(operand, Gate) else 1)
    if is_chain and len(members) == 1:
        return members[0]
    if depth > MAX_DEPTH:
        raise ModelError(f"The rule is nested over {MAX_DEPTH} levels deep. Give a part of it to a gene of its own.")
    return Gate(operator, tuple(members), bound, depth)


def negated(rule: Rule) -> Rule:
    return gate("not", [rule])


def names_in(rule: Rule) -> list[str]:
    """The names that a rule mentions, in the order of their first mention."""
    return list(dict.fromkeys(_mentions(rule)))


def _mentions(rule: Rule) -> Iterator[str]:
    if isinstance(rule, str):
        yield rule
    elif isinstance(rule, Gate):
        for operand in rule.operands:
            yield from _mentions(operand)
