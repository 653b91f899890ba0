"""No result depends on how a law is spelled, on the order of species, or on their units."""

import math
import random
import re
from dataclasses import dataclass

import numpy as np
import pytest
import symengine as se
from support.networks import antimony

import morinet as mn
from morinet.dynamics.regulation import regulation
from morinet.dynamics.stochastic.propensities import Molecules

SEEDS = range(40)
MOLECULES = 20  # in a level of 1, before units are changed


@dataclass
class Site:
    """The factor floor + (1 − floor)·Hill."""

    regulator: str
    sign: int
    half: float
    exponent: float
    floor: float

    def factor(self, levels):
        bound = (levels[self.regulator] / self.half) ** self.exponent
        return self.floor + (1 - self.floor) * (bound if self.sign > 0 else 1) / (1 + bound)


@dataclass
class Gene:
    """X′ = basal + rate · Π factors − decay · X − enzyme · X/(0.7 + X)."""

    sites: list[Site]
    basal: float
    rate: float
    decay: float
    enzyme: float

    def gain(self, levels):
        return self.basal + self.rate * math.prod(site.factor(levels) for site in self.sites)

    def loss(self, levels):
        return self.decay * levels["X"] + self.enzyme * levels["X"] / (0.7 + levels["X"])


def random_gene(rng):
    def uniform(low, high):
        return round(rng.uniform(low, high), 2)

    sites = [
        Site(key, rng.choice([1, -1]), uniform(0.5, 2), rng.choice([1, 2, 2, 3, 2.5]), rng.choice([0, 0, 0.2]))
        for key in rng.sample("XYZ", rng.choice([1, 2, 2, 3]))
    ]
    gene = Gene(sites, rng.choice([0, 0.3]), uniform(2, 5), uniform(0.5, 1.5), rng.choice([0, 0, 0.17]))
    # Partial self-repression by one site is the same function as saturable decay, so no spelling can tell them apart.
    for site in sites:
        if (site.regulator, site.sign, site.exponent) == ("X", -1, 1) and (site.floor or gene.basal):
            site.exponent = 2
    return gene


class Spelling:
    """A gene as an Antimony model, with every choice of form drawn at random."""

    def __init__(self, gene, rng):
        self.rng = rng
        self.lines = []
        self.has_parameters = rng.random() < 0.5
        self.units = {key: rng.choice([1, 1, 1e-9, 1e4]) for key in "XYZ"}
        self.volume = rng.choice([1, 2.5])
        unit = self.units["X"]
        gain = self.constant(gene.rate * unit) * se.Mul(*map(self.factor, gene.sites))
        gain += self.constant(gene.basal * unit) if gene.basal else 0
        x = se.Symbol("X")
        sign = -1 if rng.random() < 0.3 else 1  # a minus sign may hide in a parameter's value
        losses = [sign * self.constant(sign * gene.decay) * x]
        if gene.enzyme:
            losses.append(self.constant(gene.enzyme * unit) * x / (self.constant(0.7 * unit) + x))

        layout = rng.choice(["reactions", "line", "rule"])
        law = gain if layout == "reactions" else gain - se.Add(*losses)
        # Multiplied out over one denominator, saturable decay leaves no trace of itself.
        forms = ["as it is", "multiplied out", "fraction"] + ([] if gene.enzyme else ["long fraction"])
        law = self.rewritten(law, rng.choice(forms))
        if rng.random() < 0.3:
            self.lines.append(f"law := {law}")
            law = "law"
        self.lines.append(f"X' = {law}" if layout == "rule" else f"J: -> X; cell * ({law})")
        if layout == "reactions":
            self.lines += [f"X => ; cell * ({loss})" for loss in losses]
        self.lines += [f"-> {key}; cell * ({self.units[key]} - {key})" for key in "YZ"]
        start = rng.choice([0, 0.6])
        species = ", ".join(f"{key} in cell = {start * self.units[key]}" for key in rng.sample("XYZ", 3))
        rng.shuffle(self.lines)
        self.text = "\n".join([f"compartment cell = {self.volume}", f"species {species}", *self.lines])
        self.text = self.text.replace("**", "^")

    def constant(self, value):
        if not self.has_parameters:
            return se.Integer(int(value)) if value in (1, 2, 3) else se.RealDouble(value)
        name = f"p{len(self.lines)}"
        self.lines.append(f"{name} = {value}")
        return se.Symbol(name)

    def factor(self, site):
        x = se.Symbol(site.regulator)
        half = self.constant(site.half * self.units[site.regulator])
        n = self.constant(site.exponent)
        free, bound = self.rng.choice([(half**n, x**n), (1, (x / half) ** n)])
        on, off = (bound, free) if site.sign > 0 else (free, bound)
        on, off = on / (free + bound), off / (free + bound)
        if not site.floor:
            return self.rng.choice([on, 1 - off])
        floor = self.constant(site.floor)
        return self.rng.choice([floor + (1 - floor) * on, 1 + (floor - 1) * off, on + floor * off])

    def rewritten(self, law, form):
        if form == "multiplied out":
            return se.Add(*self.opened(law))
        if form == "as it is":
            return law
        parts = [self.fraction(term) for term in self.opened(law)]
        denominator = se.Mul(*{factor for _, below in parts for factor in below})
        numerator = se.Add(*(above * denominator / se.Mul(*below) for above, below in parts))
        return (se.expand(numerator) if form == "long fraction" else numerator) / denominator

    def opened(self, expr):
        if isinstance(expr, se.Add):
            return [term for arg in expr.args for term in self.opened(arg)]
        if isinstance(expr, se.Mul):
            first, rest = expr.args[0], se.Mul(*expr.args[1:])
            return [a * b for a in self.opened(first) for b in self.opened(rest)]
        return [expr]

    @staticmethod
    def fraction(term):
        factors = term.args if isinstance(term, se.Mul) else [term]
        below = [f.args[0] for f in factors if isinstance(f, se.Pow) and isinstance(f.args[0], se.Add)]
        return term * se.Mul(*below), below

    def levels(self, levels):
        return {key: level * self.units[key] for key, level in levels.items()}

    def rate(self, net, levels):
        """X′ in the gene's own units."""
        state = mn.simulate(net, [0], self.levels(levels))
        total = 0
        for key, reaction in net.reactions.items():
            change = float(reaction.products.get("X", 0) - reaction.reactants.get("X", 0))
            total += change * state[key][0] / (1 if reaction.is_rate_rule else self.volume)
        return total / self.units["X"]


@pytest.fixture(scope="module", params=SEEDS)
def case(request):
    rng = random.Random(request.param)
    gene = random_gene(rng)
    spelling = Spelling(gene, rng)
    return gene, spelling, antimony(spelling.text), {key: rng.randint(5, 40) / MOLECULES for key in "XYZ"}


def test_a_gene_is_recognised_or_explained(case):
    gene, spelling, net, levels = case
    if any(site.exponent == 2.5 for site in gene.sites):
        assert not net.genes
        assert [bool(re.search(r"exponent.* -?\d\.5", why)) for why in net.unrecognised.values()] == [True]
        return
    assert not net.unrecognised
    assert set(net.genes["X"].regulators) == {site.regulator for site in gene.sites}
    assert len(net.genes["X"].conformations) == 2 ** len(gene.sites)
    big = net.expand(10, gamma_prime=7 / spelling.units["X"])
    state = mn.simulate(big, [0], spelling.levels(levels))
    made = sum(state[key][0] for key in big.reactions if key.endswith("_makes"))
    assert made / spelling.volume / spelling.units["X"] == pytest.approx(gene.gain(levels))
    assert spelling.rate(big, levels) == pytest.approx(gene.gain(levels) - gene.loss(levels), abs=1e-6)


def test_removing_a_link_spares_the_losses(case):
    gene, spelling, net, levels = case
    for key in "XYZ":
        if any(site.regulator == key for site in gene.sites):
            expected = gene.gain(levels | {key: 0}) - gene.loss(levels)
            assert spelling.rate(net.without_link(key, "X"), levels) == pytest.approx(expected)
        else:
            with pytest.raises(mn.ModelError, match="no link"):
                net.without_link(key, "X")


def test_links_have_the_signs_of_their_sites(case):
    gene, _, net, _ = case
    assert {pair: link.sign for pair, link in regulation(net).items()} == {
        (site.regulator, "X"): site.sign for site in gene.sites
    }


def test_propensities_are_the_gain_and_the_loss(case):
    gene, spelling, net, levels = case
    molecules = Molecules(net, MOLECULES / spelling.volume / spelling.units["X"])
    counts = {se.Symbol(key): level * molecules.per_level[key] for key, level in spelling.levels(levels).items()}
    totals = np.zeros(2)
    for step in molecules.steps:
        if "X" in step.changes:
            totals[int(step.changes["X"] < 0)] += float(step.propensity.subs(counts))
    assert totals / MOLECULES == pytest.approx([gene.gain(levels), gene.loss(levels)])
