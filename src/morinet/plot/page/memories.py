"""The page of a Memory."""

import contextlib
from functools import partial
from typing import TYPE_CHECKING

from morinet._deadline import OutOfTime
from morinet._display import Summary, summary_of, tabulate
from morinet._progress import doing
from morinet.errors import listing
from morinet.plot import memories, networks, subnetworks
from morinet.plot.page.common import MOST_FUNCTIONS, NETWORK, parameters, ranking
from morinet.plot.page.content import Content, Figure, Page, Section
from morinet.plot.page.overview import glance
from morinet.plot.page.provenance import ids_code
from morinet.plot.page.rounding import ShownMemory
from morinet.projection.function import term_of
from morinet.projection.links.ranking import definitions, link_table
from morinet.projection.memory import Memory, projection_of
from morinet.studies.explaining.sentences import memory_findings
from morinet.studies.reductions.comparison import accuracy

if TYPE_CHECKING:
    import pandas

# Each kick costs two precise runs of the full model for each subnetwork species, which can take minutes in all.
_KICKS = (0.1, 1.0, 0.01, 3.0, 0.03, 0.3)  # those of `accuracy`, in an order in which the first few span the range
_SECONDS_FOR_KICKS = 10.0
_ALL_KICKS = "In Python, mn.accuracy(memory) tries every kick, however long that takes."

_INFLUENCE_EXAMPLE = (
    "At an influence of 0.5, weakening a link by 1% changes the subnetwork's response by up to about 0.5%."
)


def memory_page(memory: Memory) -> Page:
    sections = [
        Section("Network", partial(_network, memory), is_open=True),
        Section("Links", partial(_links, memory)),
        Section("Steady state", partial(steady_state, memory)),
        Section("Projected equations", lambda: Content(text=memory.equations())),
        Section("Memory terms and channels", partial(terms, memory)),
        Section("How far it holds", partial(_validity, memory), seconds=_SECONDS_FOR_KICKS, remedy=_ALL_KICKS),
        parameters(memory.network),
    ]
    call = (
        "# state is the steady state that this page gives. Without it, the one that the model reaches is taken.\n"
        f"mn.Projector(net, {ids_code(memory.subnetwork)})"
        f".project(state, order={memory.order}, tolerance={memory.tolerance!r})"
    )
    findings, overview = partial(memory_findings, memory), partial(_overview, memory)
    return Page("Memory of a subnetwork", memory.network, findings, overview, sections, call)


def _overview(memory: Memory) -> Content:
    content = glance(memory)
    return content if content.figures else Content("The bulk adds no linear memory.", figures=_projected(memory))


def _projected(memory: Memory) -> dict[str, Figure]:
    return {"The projected subnetwork": partial(subnetworks.projected, ShownMemory(memory))}


def _network(memory: Memory) -> Content:
    lead = "First the whole network, and then the subnetwork with memory in place of the bulk."
    return Content(lead, figures={NETWORK: partial(networks.network, memory), **_projected(memory)})


def _links(memory: Memory) -> Content:
    def table() -> Summary:
        return link_table(memory.influence(), {} if projection_of(memory).linear_memory_lasts else memory.links())

    return Content(" ".join([*definitions(), _INFLUENCE_EXAMPLE]), figures=ranking(memory), tables=[table])


def steady_state(memory: Memory) -> Content:
    lead = "The memory describes small deviations from this state."
    return Content(lead, tables=[partial(summary_of, memory.state)])


def terms(memory: Memory, most: int = MOST_FUNCTIONS) -> Content:
    """The table of all terms, and the figures of the `most` largest functions of each order."""
    lead = (
        "The rate acts at once. The memory acts later, after the signal has passed through the bulk; "
        "each channel is the bulk species that it enters first. "
        "The largest functions of each order are drawn."
    )
    return Content(lead, figures=_largest_functions(memory, most), tables=[partial(summary_of, memory)])


def _largest_functions(memory: Memory, most: int = MOST_FUNCTIONS) -> dict[str, Figure]:
    """The functions with the highest peaks. Each order has its own units, and so is ranked by itself."""
    figures: dict[str, Figure] = {}
    shown = ShownMemory(memory)
    not_zero = [function for key, function in memory.functions.items() if shown.function(*key).timescale != 0]
    for order in range(1, memory.order + 1):
        functions = [function for function in not_zero if term_of(function).order == order]
        functions.sort(key=lambda function: -term_of(function).response.peak)
        for function in functions[:most]:
            description = f"The memory function {function.label} and its channels"
            figures[description] = partial(memories.memory_function, function)
    return figures


def _validity(memory: Memory) -> Content:
    errors = _errors_in_time(memory)
    worst = errors.pivot_table(values="error", index="kick", columns="memory", aggfunc="max", sort=False)
    missing = listing(f"{kick:g}" for kick in sorted(set(_KICKS) - set(errors["kick"])))
    return Content(
        "Each subnetwork species in turn is multiplied and divided by 1 + kick, and the "
        "projected equations are compared with the full model. "
        "The error is a share of the largest deviation, and inf where the equations diverge.",
        figures={"The error against the size of the kick": partial(memories.accuracy, errors)},
        tables=[partial(tabulate, "Worst error for each kick", worst.reset_index())],
        gaps=[f"There was no time for these kicks: {missing}. {_ALL_KICKS}"] if missing else [],
    )


def _errors_in_time(memory: Memory) -> "pandas.DataFrame":
    """The table of `accuracy`, for as many kicks as there is time for. It raises OutOfTime if that is none."""
    import pandas  # slow to import

    tables = []
    with contextlib.suppress(OutOfTime), doing("Testing the projection with kicks", total=len(_KICKS)) as step:
        for kick in _KICKS:
            tables.append(accuracy(memory, [kick]))
            step.advance()
    if not tables:
        raise OutOfTime
    return pandas.concat(tables).sort_values("kick", kind="stable")
