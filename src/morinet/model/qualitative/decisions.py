"""Boolean functions as reduced, ordered decision diagrams (Bryant 1986).

A node asks whether one variable is on, and leads to one node if it is not and to another if it is. Equal functions
share a node, so a function is known by that node's number. Most rules need a few nodes for each variable, where their
truth table doubles with each.

The library dd does this too, but it has wheels only for Linux on x86.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from morinet.model.qualitative.rules import Gate, Rule

Function: TypeAlias = int
FALSE: Function = 0
TRUE: Function = 1


class TooComplex(Exception):
    """A rule takes more work than it was allowed."""


class Node(NamedTuple):
    """A question. Variables with higher numbers are asked first, and FALSE and TRUE have the number −1."""

    variable: int
    if_off: Function
    if_on: Function


class Diagram:
    """The functions of some variables, which are numbered in the order of their `names`.

    Attributes
    ----------
    nodes : list
        The first question of each function.
    max_steps : int
        The work that it may do, in all, before it raises TooComplex.
    """

    def __init__(self, names: Sequence[str], max_steps: int) -> None:
        self.names = names
        self.max_steps = max_steps
        self.nodes = [Node(-1, FALSE, FALSE), Node(-1, TRUE, TRUE)]
        self._numbers: dict[Node, Function] = {}
        self._chosen: dict[tuple[Function, Function, Function], Function] = {}
        self._variables = {name: variable for variable, name in enumerate(names)}

    @property
    def steps(self) -> int:
        """The work that it has done."""
        return len(self._chosen) + len(self.nodes)

    def read(self, rule: Rule) -> Function:
        """The function that a rule states."""
        if isinstance(rule, str):
            return self.node(self._variables[rule], FALSE, TRUE)
        if not isinstance(rule, Gate):
            return TRUE if rule else FALSE
        operands = list(map(self.read, rule.operands))
        match rule.operator:
            case "not":
                return self.negation(*operands)
            case "and":
                return self.all_of(operands)
            case "or":
                return self._in_pairs(lambda left, right: self.choose(right, TRUE, left), operands, FALSE)
            case "odd":
                return self._in_pairs(
                    lambda left, right: self.choose(right, self.negation(left), left), operands, FALSE
                )
            case "more":
                return self._more_than(rule.bound, operands)

    def node(self, variable: int, if_off: Function, if_on: Function) -> Function:
        """The function that asks for a variable, which must be higher than those of its two answers."""
        if if_off == if_on:
            return if_off
        node = Node(variable, if_off, if_on)
        if node not in self._numbers:
            self._check_steps()
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]

    def choose(self, condition: Function, then: Function, otherwise: Function) -> Function:
        """If, then, else. Every other operation is a case of this one."""
        if condition == TRUE or then == otherwise:
            return then
        if condition == FALSE:
            return otherwise
        if then == TRUE and otherwise == FALSE:
            return condition
        operands = condition, then, otherwise
        if operands not in self._chosen:
            self._check_steps()
            first = max(self.nodes[condition], self.nodes[then], self.nodes[otherwise]).variable
            if_off, if_on = zip(*(self._answers(operand, first) for operand in operands), strict=True)
            self._chosen[operands] = self.node(first, self.choose(*if_off), self.choose(*if_on))
        return self._chosen[operands]

    def negation(self, function: Function) -> Function:
        return self.choose(function, FALSE, TRUE)

    def all_of(self, functions: Iterable[Function]) -> Function:
        return self._in_pairs(lambda left, right: self.choose(right, left, FALSE), functions, TRUE)

    def questions(self, function: Function) -> set[Function]:
        """The nodes that a function leads to, with its own, and without FALSE and TRUE."""
        found = {FALSE, TRUE}
        pending = [function]
        while pending:
            function = pending.pop()
            if function not in found:
                found.add(function)
                pending += self.nodes[function].if_off, self.nodes[function].if_on
        return found - {FALSE, TRUE}

    def variables(self, function: Function) -> list[int]:
        """Those that a function really depends on, in rising order."""
        return sorted({self.nodes[question].variable for question in self.questions(function)})

    def _check_steps(self) -> None:
        if self.steps > self.max_steps:
            raise TooComplex

    def _answers(self, function: Function, variable: int) -> tuple[Function, Function]:
        """What is left of a function if a variable is off, and if it is on. It must ask for no higher one."""
        node = self.nodes[function]
        return (node.if_off, node.if_on) if node.variable == variable else (function, function)

    def _in_pairs(
        self, join: Callable[[Function, Function], Function], functions: Iterable[Function], if_none: Function
    ) -> Function:
        """Join neighbours until one function is left. Those on the way stay far smaller than a running total does."""
        left = sorted(functions, key=self.nodes.__getitem__) or [if_none]
        while len(left) > 1:
            unpaired = [left.pop()] if len(left) % 2 else []
            left = [*map(join, left[::2], left[1::2]), *unpaired]
        return left[0]

    def _more_than(self, bound: int, functions: list[Function]) -> Function:
        if not 0 <= bound < len(functions):
            return TRUE if bound < 0 else FALSE
        at_least = [TRUE] + [FALSE] * (bound + 1)  # for each count, whether so many of the functions so far hold
        for function in functions:
            at_least[1:] = [self.choose(function, one_fewer, same) for one_fewer, same in pairwise(at_least)]
        return at_least[-1]
