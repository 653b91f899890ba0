"""Events: sudden changes, which happen when a condition becomes true."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from morinet.model.expressions import Expr
from morinet.model.formula import show
from morinet.model.nodes import Named


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Event(Named):
    """A sudden change, such as a dose or a cell division. Get it from `Network.events`, and print it to read it.

    An event is *triggered* each time that its trigger turns from false to true. It *fires* after its delay, and then
    makes all its assignments at once. The attributes mean what they do in SBML Level 3.

    Attributes
    ----------
    id : str
        How results refer to it. One that has no id in its file is called `event`, `event_2` and so on.
    name : str
        Its name for display, which may be empty.
    trigger : expression
        The condition.
    assignments : dict
        Id -> the expression for the new value of a species, a parameter or a compartment's size.
    delay : expression or None
        The time from being triggered to firing.
    priority : expression or None
        Of the events that are due at one time, the one with the highest fires first.
    persistent : bool
        Whether it still fires if its trigger turns false again while it waits.
    initial_value : bool
        What the trigger counts as just before a run. Only if this is false can the event be triggered at the start.
    trigger_time_values : bool
        Whether the new values are computed when it is triggered. Otherwise they are computed when it fires.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("dosed.ant").write_text("D -> ; D; D = 0; dose: at 2 after time >= 1: D = D + 5")
    >>> event = mn.load("dosed.ant").events["dose"]
    >>> print(event)
    dose: at 2 after 1 <= time: D = 5 + D
    >>> list(event.assignments), event.persistent
    (['D'], True)
    """

    trigger: Expr
    assignments: Mapping[str, Expr] = field(default_factory=dict)
    delay: Expr | None = None
    priority: Expr | None = None
    persistent: bool = True
    initial_value: bool = True
    trigger_time_values: bool = True

    def __str__(self) -> str:
        wait = "" if self.delay is None else f"{show(self.delay)} after "
        changes = ", ".join(f"{key} = {show(value)}" for key, value in self.assignments.items())
        return f"{self.id}: at {wait}{show(self.trigger)}: {changes}"


def formulas_of(event: Event) -> Iterator[Expr]:
    """Each formula of an event."""
    formulas = (event.trigger, event.delay, event.priority, *event.assignments.values())
    return (formula for formula in formulas if formula is not None)


def with_formulas(event: Event, change: Callable[[Expr], Expr]) -> Event:
    """A copy of an event, with a change made to each of its formulas."""
    return replace(
        event,
        trigger=change(event.trigger),
        assignments={key: change(value) for key, value in event.assignments.items()},
        delay=None if event.delay is None else change(event.delay),
        priority=None if event.priority is None else change(event.priority),
    )
