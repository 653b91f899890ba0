"""From an SBML event to an Event.

Level 2 has no priorities, and its triggers are persistent and start as true. Before its Version 4, new values are
always computed at the time of the trigger. Level 3 Version 2 lets any formula be missing, which leaves that part out.
"""

import libsbml
import symengine as se

from morinet.errors import DefinitionError
from morinet.io.sbml.elements import Elements
from morinet.io.sbml.mathml_reader import MathReader
from morinet.io.sbml.steps import Step, steps_of
from morinet.model.events import Event
from morinet.model.expressions import Expr
from morinet.model.nodes import claim_id


def event_ids(elements: Elements, taken: set[str]) -> list[str]:
    """An id for each event. One that has none, or one that is `taken`, gets a new one."""
    own = [event.getId() for event in elements.events]
    given = set(taken)
    in_use = given | set(own)
    ids = []
    for key in own:
        ids.append(key if key and key not in given else claim_id(key or "event", in_use))
        given.add(key)
    return ids


def read_event(element: libsbml.Event, key: str, math: MathReader) -> Event:
    """The event, under the id `key`."""
    where = f"event {key}"

    def formula(part: libsbml.SBase | None) -> Expr | None:
        steps = _steps(part)
        return None if steps is None else math.read(steps, where)

    assignments = {}
    for assignment in element.getListOfEventAssignments():
        target, value = assignment.getVariable(), formula(assignment)
        if value is not None:
            if target in assignments:
                raise DefinitionError(f"Event {key} sets {target} twice. Remove one of the assignments.", key)
            assignments[target] = value

    trigger = element.getTrigger()
    condition = _steps(trigger)
    has_flags = trigger is not None and element.getLevel() > 2
    return Event(
        key,
        element.getName(),
        trigger=se.false if condition is None else math.read_condition(condition, where),
        assignments=assignments,
        delay=formula(element.getDelay()),
        priority=formula(element.getPriority()),
        persistent=trigger.getPersistent() if has_flags else True,
        initial_value=trigger.getInitialValue() if has_flags else True,
        trigger_time_values=element.getUseValuesFromTriggerTime(),
    )


def _steps(part: libsbml.SBase | None) -> list[Step] | None:
    root = None if part is None else part.getMath()
    return None if root is None else steps_of(root)
