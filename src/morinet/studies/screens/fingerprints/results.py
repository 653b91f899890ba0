"""What counts of one of morinet's own results, when an analysis holds one.

A result counts by its class and its public attributes alone. Its private ones hold caches, which fill as it is used,
and change from one release to the next.
"""

import functools
from collections.abc import Callable

import numpy as np

from morinet._display import Displayed
from morinet.dynamics.bifurcations.result import Bifurcations
from morinet.dynamics.ranking import Ranking
from morinet.dynamics.trajectory import Trajectory
from morinet.model.definition import Provenance
from morinet.model.naming import Naming
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Gene
from morinet.projection.along.function import PathMemoryFunction, path_term_of
from morinet.projection.along.projection import PathTerm
from morinet.projection.function import MemoryFunction, term_of
from morinet.projection.links.ranking import UNBOUNDED_GAIN
from morinet.projection.memory import Memory
from morinet.projection.projector import Projector
from morinet.projection.term import Term
from morinet.studies.parameter_sets.study import ParameterStudy
from morinet.studies.scans.scan import Scan
from morinet.studies.screens.fingerprints.networks import network_digest

# These count only if they hold something, so that all else keeps the digest that existing checkpoints have for it.
_LATER_ATTRIBUTES = {(Trajectory, "firings"), (Provenance, "ending")}
# These only say how things are shown.
_DISPLAY_ATTRIBUTES = {(Provenance, "labels"), (Gene, "_label"), (Naming, "_reactions"), (Naming, "_inherited")}
# These follow from others that count, as this one does from the notes.
_DERIVED_ATTRIBUTES = {(Provenance, "is_wiring_diagram")}


def counted_type(value: object) -> type:
    """The class by which something counts. Checkpoints know the results of `links()` as plain dicts."""
    return dict if type(value) is Ranking else type(value)


def is_result(value: object) -> bool:
    """Whether something is a result. A Network and a Projector show themselves as results do, but users make those."""
    return issubclass(counted_type(value), Displayed) and not isinstance(value, Network | Projector)


def counts(owner: object, attribute: str) -> bool:
    """Whether an attribute belongs in its owner's digest."""
    if (type(owner), attribute) in _LATER_ATTRIBUTES:
        return bool(getattr(owner, attribute))
    return (type(owner), attribute) not in _DISPLAY_ATTRIBUTES | _DERIVED_ATTRIBUTES and not _is_cache(owner, attribute)


def _is_cache(owner: object, attribute: str) -> bool:
    """Whether an attribute is filled in on first use, so that its presence says nothing about its owner."""
    return isinstance(getattr(type(owner), attribute, None), functools.cached_property)


def public_content(result: object) -> object:
    """A result's public content, as nested tuples.

    It is a copy throughout, so it does not show whether two parts are one object, or merely equal.
    """
    return _content(result, (), functools.cache(network_digest))  # the many runs of an Ensemble share one network


def _content(value: object, owners: tuple[int, ...], digest: Callable[[Network], str]) -> object:
    """The content of a result or of one of its parts. `owners` holds the ids of the objects that it lies within."""
    if id(value) in owners:  # a user has tied two results to each other
        return owners.index(id(value))
    if isinstance(value, Network):
        return digest(value)
    if isinstance(value, np.ndarray):
        return value.copy()
    if isinstance(value, np.generic):
        return value.item()
    if not is_result(value) and not isinstance(value, dict | list | tuple):
        return value
    within = (*owners, id(value))
    return tuple(_content(part, within, digest) for part in _parts(value))


def _parts(value: object) -> list[object]:
    """What a result or a container holds. Some results, such as SteadyStates, are containers too."""
    parts: list[object] = []
    if is_result(value):
        names = sorted(name for name in vars(value) if not name.startswith("_") and counts(value, name))
        attributes = {name: getattr(value, name) for name in names}
        if type(attributes.get("limits")) is list:
            attributes["limits"] = list(map(_lasting_limit, attributes["limits"]))
        parts += [type(value).__name__, attributes, *_views(value)]
    if isinstance(value, dict):
        parts += value.items()
    elif isinstance(value, list | tuple):
        parts += value
    return parts


def _views(result: object) -> list[object]:
    """What else a user can see of a result, for those whose attributes do not tell two of them apart."""
    match result:
        case MemoryFunction():
            # Its Memory and its label define it, except that two kinds of channel may share a label.
            term = term_of(result)
            return [Memory(term.projection), _lasting_label(term), result.amplitude, result.integral]
        case PathMemoryFunction():
            # A path is defined by its network, its times and its first levels.
            path_term = path_term_of(result)
            projection = path_term.projection
            path, subnetwork = projection.path, projection.kernel.subnetwork
            return [path.network, projection.span, path.states.samples[0, 0], subnetwork, _lasting_label(path_term)]
        case Bifurcations():
            return [result.to_dataframe().to_csv(lineterminator="\n")]
        case ParameterStudy():
            return [result.levels.to_csv(lineterminator="\n")]
        case Scan():
            # Its problems are left out, since a release may reword them.
            tables = result.states, result.to_dataframe(), result.influence, result.links
            return [table.to_csv(lineterminator="\n") for table in tables]
    return []


def _lasting_limit(limit: object) -> object:
    """One of an Explanation's limits in the spelling that checkpoints hold, where unbounded links have no signs."""
    if isinstance(limit, str) and limit.startswith(UNBOUNDED_GAIN):
        return limit.replace(" ⊣ ", " → ")
    return limit


def _lasting_label(term: Term | PathTerm) -> str:
    """A term's label in the spelling that checkpoints hold, which does not follow how names are shown."""
    return term.spelled(definition_of(term.projection.network).naming.name_or_id)
