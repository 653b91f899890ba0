"""Gillespie runs of an expanded network, through Tellurium."""

import numbers
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import symengine as se
from numpy.typing import ArrayLike

from morinet._display import Displayed, Summary, frame
from morinet.dynamics.integration import as_times
from morinet.dynamics.results import Trajectory
from morinet.dynamics.system import System
from morinet.dynamics.tellurium_engine import loaded
from morinet.errors import ModelError
from morinet.model.expansion import rules_to_reactions
from morinet.model.expressions import Array, Expr, number, split_coefficient, substitute, terms
from morinet.model.network import Network, Provenance
from morinet.model.nodes import DNAConformation, Protein, Reaction, amount_factor

if TYPE_CHECKING:
    import pandas


class Ensemble(Displayed):
    """Stochastic runs, in concentrations. `ensemble[id]` is indexed by run, then time.

    Attributes
    ----------
    runs : list of Trajectory
    times : ndarray
    mean : Trajectory
    """

    def __init__(self, runs: list[Trajectory]) -> None:
        self.runs, self.times = runs, runs[0].times
        self.mean = Trajectory(runs[0].network, runs[0].species, self.times, np.mean([r.values for r in runs], axis=0))

    def __getitem__(self, key: str) -> Array:
        return np.array([run[key] for run in self.runs])

    def to_dataframe(self) -> "pandas.DataFrame":
        """Columns for the run, the time and each species."""
        blocks = [np.column_stack([np.full(len(self.times), i), self.times, r.values]) for i, r in enumerate(self.runs)]
        return frame(np.vstack(blocks), columns=["run", "time", self.mean.species]).astype({"run": int})

    def _summary(self) -> Summary:
        last, network = np.array([run.values[-1] for run in self.runs]), self.mean.network
        rows = [(network.label(key), v.mean(), v.std()) for key, v in zip(self.mean.species, last.T, strict=True)]
        title = f"{len(self.runs)} stochastic runs of {network.name}, at time {self.times[-1]:g}"
        return Summary(title, ["species", "mean", "standard deviation"], rows)


def simulate_stochastic(
    network: Network, times: ArrayLike, initial: Mapping[str, float] | None = None, *, runs: int = 1, seed: int = 0
) -> Ensemble:
    """Gillespie runs of an expanded network, with one copy of each gene and γ′ molecules per unit of concentration.

    Initial levels are rounded to whole molecules, and each gene's conformation is drawn from its equilibrium.
    """
    system, times = System(network), as_times(times)
    if network._provenance.system_size is None:
        raise ModelError("Stochastic runs need an expanded network. Call network.expand(gamma=...) first.")
    if cause := network._equations.time_dependence:
        raise ModelError(f"Gillespie's method needs constant rates, but {cause} depends on time. Make it constant.")
    if not all(isinstance(value, numbers.Integral) for value in (runs, seed)) or runs < 1 or seed < 0:
        raise ModelError("runs must be a whole number of at least 1, and seed one of at least 0.")
    counting, per_unit = _in_molecules(system)
    x = system.start(initial) * per_unit
    genes = [
        [system.symbolic.index[c.id] for c in gene.conformations]
        for gene in network.genes.values()
        if gene.reaction is None
    ]
    results = []
    with loaded(counting) as runner:
        runner.setIntegrator("gillespie")
        runner.integrator.variable_step_size = False
        runner.timeCourseSelections = list(system.states)
        for generator in np.random.default_rng(seed).spawn(runs):
            counts = np.round(x)
            for members in filter(lambda members: len(members) > 1, genes):
                counts[members] = generator.multinomial(1, x[members] / x[members].sum())
            runner.reset()
            for key, count in zip(system.states, counts.tolist(), strict=True):
                runner.setValue(key, count)
            runner.integrator.seed = int(generator.integers(1, 2**31))
            path = np.array(runner.simulate(times=(times - times[0]).tolist())) if len(times) > 1 else counts[None]
            results.append(Trajectory(network, system.states, times, path / per_unit))
    return Ensemble(results)


def _in_molecules(system: System) -> tuple[Network, Array]:
    """The network in numbers of molecules and one-way reactions, and each species' molecules per unit."""
    network = system.network
    quantities, reactions = rules_to_reactions(network, set(system.states))
    dna = next(q for q in quantities.values() if isinstance(q, DNAConformation))
    per_amount = network._values[network._provenance.system_size or ""] / network._constant(amount_factor(dna))
    per_unit = {key: per_amount * network._constant(amount_factor(quantities[key])) for key in system.states}
    values = {key: number(value) for key, value in network.parameters.items()}
    values |= {key: se.Symbol(key) / factor for key, factor in per_unit.items()}

    def side(members: Mapping[str, Expr]) -> dict[str, Expr]:
        counts = {k: network._constant(n * quantities[k].conversion) for k, n in members.items() if k in per_unit}
        for key, count in counts.items():
            if not (count.is_integer() and per_unit[key] > 0):
                raise ModelError(f"{key} needs a whole stoichiometry and a constant volume to be counted in molecules.")
        return {key: number(count) for key, count in counts.items()}

    steps = []
    for reaction in reactions.values():
        law = substitute(network._equations.resolve(reaction.rate), values) * per_amount
        parts, ends = terms(law, set(per_unit)), (side(reaction.reactants), side(reaction.products))
        for sign, (used, made) in ((1, ends), (-1, ends[::-1])):
            rate = sign * se.Add(0, *(part for part in parts if sign * split_coefficient(part)[0] > 0))
            for key, n in used.items():
                # n molecules are drawn without replacement, so xⁿ becomes x(x − 1)…(x − n + 1).
                if se.Symbol(key) ** int(n) in (rate, *rate.args):
                    rate *= se.Mul(1, *((se.Symbol(key) - k) / se.Symbol(key) for k in range(1, int(n))))
            if not rate.is_zero and (used or made):
                steps.append(Reaction(f"{reaction.id}_{1 - sign}", reactants=used, products=made, rate=rate))
    species = [Protein(key, initial=number(0), is_amount=True) for key in system.states]
    return Network(species, steps, Provenance()), np.array(list(per_unit.values()))
