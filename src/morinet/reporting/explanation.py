"""`explain`, and the Explanation that it returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from morinet._display import Displayed, caveats_of, frame
from morinet._progress import showing
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.ranking import signs_of
from morinet.dynamics.steady.state import SteadyState
from morinet.dynamics.trajectory import Trajectory
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.projection.along.memory import PathMemory
from morinet.projection.links.ranking import Influences
from morinet.projection.memory import Memory
from morinet.reporting.cut import Cut
from morinet.reporting.layout import Lists, as_html, as_text
from morinet.reporting.sentences import finding_sentence, limit_sentences, parameter_sentence, skipped_sentence
from morinet.studies.explaining.behaviour import Kind
from morinet.studies.explaining.schedule import DEFAULT_BUDGET
from morinet.studies.explaining.steps import ExplanationRecord, explain_network

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, repr=False, eq=False)
class Explanation(Displayed):
    """What the rest of a network does to a subnetwork, in sentences and in numbers. `explain` makes one.

    Attributes
    ----------
    network : Network
        The whole network.
    behaviour : {"steady", "cycle", "transient"}
        What the findings are about.
    subnetwork : list of str
        The ids of its species. It is empty if the network has none to choose.
    links : Influences
        (regulator, target) -> influence, greatest first. It is empty if the links could not be ranked.
    findings : list of str
        What was found, in plain sentences.
    limits : list of str
        How far that holds.
    skipped : list of str
        The steps that failed, or did not fit in the time budget.
    parameters : dict
        The id of each parameter that is worth scanning -> a sentence on what it does.
    cuts : list of Cut
        The links that were really cut, with what happened.
    memory : Memory, PathMemory or None
        The linear projection behind the findings.
    state : SteadyState or None
        The one in which the network ends. A transient has one too, if it is only trivial.
    cycle : LimitCycle or None
        The one on which it ends.
    run : Trajectory
        The run from the initial levels.

    Examples
    --------
    >>> result = mn.explain(mn.load("neural_tube"), ["Nkx2.2", "Olig2"])
    >>> result.behaviour, [cut.link for cut in result.cuts]
    ('steady', [('Nkx2_2', 'Irx3'), ('Olig2', 'Pax6')])
    """

    network: Network
    behaviour: Kind
    subnetwork: list[str]
    links: Influences
    findings: list[str]
    limits: list[str]
    skipped: list[str]
    parameters: dict[str, str]
    cuts: list[Cut]
    memory: Memory | PathMemory | None
    state: SteadyState | None
    cycle: LimitCycle | None
    run: Trajectory

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """The links as a table.

        Parameters
        ----------
        names : bool
            Add the names beside the ids, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            A row for each link that was ranked or cut, with its `regulator`, `target` and `influence`, and the `change`
            of its Cut. A value that was not computed is nan.
        """
        changes = {cut.link: cut.change for cut in self.cuts}
        rows = [(*link, self.links.get(link, np.nan), changes.get(link, np.nan)) for link in {**self.links, **changes}]
        return with_names(frame(rows, columns=["regulator", "target", "influence", "change"]), self.network, names)

    def __repr__(self) -> str:
        return as_text({title_of(self.network): self.findings, **afterword(self)})

    def _repr_html_(self) -> str:
        return as_html({title_of(self.network): self.findings, **afterword(self)})


def title_of(network: Network) -> str:
    return f"Findings on {network.name}"


def afterword(result: Explanation) -> Lists:
    """All that follows the findings."""
    limits: Sequence[str] = [*caveats_of(result), *result.limits]
    return {"Limits": limits, "Skipped": result.skipped, "Parameters worth scanning": list(result.parameters.values())}


def explanation_of(record: ExplanationRecord) -> Explanation:
    """Put a record into words."""
    network = record.network
    return Explanation(
        network=network,
        behaviour=record.behaviour,
        subnetwork=list(record.subnetwork),
        links=record.links,
        findings=[finding_sentence(network, finding) for finding in record.findings],
        limits=limit_sentences(network, record.limits, signs_of(record.links)),
        skipped=[skipped_sentence(network, skipped) for skipped in record.skipped],
        parameters={effect.parameter: parameter_sentence(network, effect) for effect in record.parameters},
        cuts=[Cut(cut) for cut in record.cuts],
        memory=record.memory,
        state=record.state,
        cycle=record.cycle,
        run=record.run,
    )


def explain(
    network: Network,
    subnetwork: Iterable[str] | None = None,
    *,
    budget: float = DEFAULT_BUDGET,
    progress: bool | None = None,
) -> Explanation:
    """Find what the rest of a network does to a part of it, and say so in plain sentences.

    1. It finds what the model does: it settles in one of its steady states, cycles, or has only a transient.
    2. It chooses a subnetwork as `suggest_subnetworks` would, unless one is given.
    3. It projects onto that, and ranks the channels and the links.
    4. It really cuts the strongest and the weakest link, as `cut` would.
    5. It looks for parameters that are worth scanning.

    Parameters
    ----------
    network : Network
        The whole network.
    subnetwork : list of str, optional
        The ids or names of the species that you care about.
    budget : float
        The seconds that the work may take. A step that does not fit is skipped, and named. So a slow machine can give
        fewer findings; with inf, every machine gives the same.
    progress : bool, optional
        Whether to show what is being done. By default that happens in a terminal or a notebook, if it takes long.

    Returns
    -------
    Explanation
        The findings and their limits, with the numbers behind them.

    Raises
    ------
    ModelError
        If the model cannot be run at all.

    Examples
    --------
    >>> result = mn.explain(mn.load("repressilator"))
    >>> result.behaviour, result.subnetwork
    ('cycle', ['A'])
    >>> print(result.findings[0])
    The model oscillates by itself, with a period of 4.96 time units.
    """
    with showing(progress):
        return explanation_of(explain_network(network, subnetwork, budget))
