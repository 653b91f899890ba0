"""Stochastic runs of a network: the public call and its result."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from morinet._display import Displayed, caveats_of, frame
from morinet._types import Levels
from morinet.dynamics.stochastic.gillespie import gillespie
from morinet.dynamics.stochastic.limits import LimitedRuns
from morinet.dynamics.stochastic.propensities import Molecules
from morinet.dynamics.stochastic.scale import check_scale, molecules_per_amount
from morinet.dynamics.system import System
from morinet.dynamics.trajectory import Trajectory
from morinet.errors import ModelError, whole_number
from morinet.model.network import Network
from morinet.model.tables import with_names
from morinet.numerics.arrays import Array
from morinet.numerics.integration import as_times

if TYPE_CHECKING:
    import pandas


class Ensemble(Displayed):
    """Stochastic runs of one network, as `simulate_stochastic` returns them. Levels are in the model's own units.

    `ensemble[key]` takes the same keys as a Trajectory, and gives an array that is indexed by run, then time.

    Attributes
    ----------
    runs : list of Trajectory
        The single runs.
    times : ndarray
        The times, which all the runs share.
    mean : Trajectory
        The mean level of each species over the runs.

    Examples
    --------
    Of 20 molecules that each decay at the rate 1, on average `20 exp(−t)` are left.

    >>> builder = mn.NetworkBuilder()
    >>> builder.species("X", initial=20, decay=1)
    >>> ensemble = mn.simulate_stochastic(builder.build(), [0, 0.7, 3], runs=500)
    >>> ensemble["X"].shape
    (500, 3)
    >>> ensemble.mean["X"].round().tolist()
    [20.0, 10.0, 1.0]
    """

    def __init__(self, runs: list[Trajectory]) -> None:
        first = runs[0]
        self.runs = runs
        self.times = first.times
        self.mean = Trajectory(first.network, first.species, first.times, np.mean([run.values for run in runs], axis=0))

    def __getitem__(self, key: str) -> Array:
        return np.array([run[key] for run in self.runs])

    def to_dataframe(self, *, names: bool = False) -> "pandas.DataFrame":
        """All the runs as one table.

        Parameters
        ----------
        names : bool
            Head each column of a species `name [id]`, safe to open in a spreadsheet.

        Returns
        -------
        pandas.DataFrame
            One row for each run and time, with the columns `run` and `time`, and then one for each species.
        """
        blocks = [
            np.column_stack([np.full(len(self.times), number), self.times, run.values])
            for number, run in enumerate(self.runs)
        ]
        table = frame(np.vstack(blocks), columns=["run", "time", self.mean.species]).astype({"run": int})
        return with_names(table, self.mean.network, names)

    def _caveats(self) -> Sequence[str]:
        return caveats_of(self.mean)


def simulate_stochastic(
    network: Network,
    times: ArrayLike,
    initial: Levels | None = None,
    *,
    runs: int = 1,
    seed: int = 0,
    molecules_per_unit: float | None = None,
) -> Ensemble:
    """Run a network molecule by molecule with Gillespie's method, to see its noise.

    Each reaction happens at random, with its rate law as its *propensity*: the expected number of events in a unit of
    time. An irreversible reaction is one step, however its law is written. A reversible one, or a rate rule, with
    gains and losses runs as two opposite steps. Initial levels are rounded to whole molecules.

    A promoter produces at its mean rate. For the noise of binding too, use `Network.expand` first. An expanded
    network has one copy of each gene, whose first conformation is drawn from its equilibrium.

    Parameters
    ----------
    network : Network
        The model. Its rates must not depend on time, its volumes must be constant, and its stoichiometries whole.
    times : array_like
        The times at which to report the levels, in rising order. Each run starts at the first of them.
    initial : dict, optional
        Species id or name -> a starting level, in the model's units, that replaces the model's own.
    runs : int
        The number of independent runs.
    seed : int
        The same seed gives the same runs.
    molecules_per_unit : float, optional
        The molecules in one unit of amount, which is a concentration times its compartment's size. It is 1
        unless it is given, and more molecules give less noise. In an expanded network, γ′ takes its place.

    Returns
    -------
    Ensemble
        The runs and their mean, in the model's units and not as counts.

    Raises
    ------
    ModelError
        If a propensity becomes negative or undefined, or would take a count below zero; or if a run needs
        more than 10⁹ events.

    Warns
    -----
    ModelWarning
        If the model's units seem too small for its molecules. Set `molecules_per_unit` then. Also if the law of an
        irreversible reaction may be meant as production less decay.

    Examples
    --------
    A protein that is made at a constant rate and decays has a Poisson distribution, whose variance equals its mean.

    >>> builder = mn.NetworkBuilder()
    >>> builder.species("P", initial=0, decay=1)
    >>> builder.reaction("-> P", k=10)
    >>> net = builder.build()
    >>> final = mn.simulate_stochastic(net, [0, 10], runs=1000, seed=1)["P"][:, -1]
    >>> round(final.mean()), round(final.var() / final.mean())
    (10, 1)
    """
    system = System(network)
    definition = system.definition
    times = as_times(times)
    if definition.events:
        raise ModelError(
            f"Stochastic runs of a model with events ({definition.naming.listing(definition.events)}) are not "
            "supported. Use simulate, or load the model with drop_events=True."
        )
    cause = definition.equations.time_dependence
    if cause:
        law = definition.naming.title(cause)
        raise ModelError(f"Gillespie's method needs constant rates, but {law} depends on time. Make it constant.")
    runs = whole_number("runs", runs, minimum=1)
    seed = whole_number("seed", seed, minimum=0)
    levels = system.start(initial)
    if np.any(levels < 0):
        label = system.label(np.argmin(levels))
        raise ModelError(f"{label} starts at {levels.min():g}, which is no number of molecules. Start it at 0 or more.")

    molecules = Molecules(network, molecules_per_amount(definition, molecules_per_unit))
    start = molecules.count(levels)
    paths = []
    with gillespie(system.states, molecules.steps, definition.naming) as engine:
        limited = LimitedRuns(engine, network, molecules, levels, times)
        for generator in np.random.default_rng(seed).spawn(runs):
            counts = _draw_start(system, start, generator)
            paths.append(limited.run(counts, seed=int(generator.integers(1, 2**31))))  # a signed integer of 32 bits
    is_assumed = molecules_per_unit is None and not definition.is_expanded
    check_scale(definition, start, paths, limited.activity, is_assumed)
    per_level = molecules.count(np.ones(system.size))
    return Ensemble([Trajectory(network, system.states, times, path / per_level) for path in paths])


def _draw_start(system: System, start: Array, generator: np.random.Generator) -> Array:
    """Whole molecules, with each expanded gene in one of its conformations."""
    counts = np.round(start)
    if not system.definition.is_expanded:
        return counts
    for gene in system.definition.genes.values():
        is_expanded = gene.reaction is None
        if is_expanded and gene.conformation_count > 1:
            members = system.positions(conformation.id for conformation in gene.conformations)
            counts[members] = generator.multinomial(1, start[members] / start[members].sum())
    return counts
