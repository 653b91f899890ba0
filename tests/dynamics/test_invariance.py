"""No result depends on the order of species and reactions, on their units, or on how a law is spelled."""

import functools
import re
from dataclasses import dataclass, field

import numpy as np
import pytest
from support.networks import antimony, odes

import morinet as mn

TIMES = np.linspace(0, 8, 9)


@dataclass(frozen=True)
class Model:
    """Reactions as (changes, rate). A rate may hold `off(x)`, the share of sites that x leaves free."""

    reactions: list
    initial: dict
    a: float  # the parameter to vary
    bounds: tuple
    subnetwork: dict
    starts: list


def decays(*keys):
    return [({key: -1}, key) for key in keys]


MODELS = {
    "switch with a reporter": Model(
        [({"X": 1}, "a * off(Y)"), ({"Y": 1}, "0.9 * a * off(X)"), ({"Z": 1}, "1 - off(X)"), *decays("X", "Y", "Z")],
        {"X": 0.5, "Y": 0.1, "Z": 0},
        4,
        (1, 8),
        {"X": 2},
        [{"X": 3}, {"Y": 3}, {"X": 0.1, "Y": 1}],
    ),
    "switch from zero": Model(
        [({"X": 1}, "0.03 + a * (1 - off(Y))"), ({"Y": 1}, "X"), *decays("X", "Y")],
        {"X": 0, "Y": 0},
        2.5,
        (1, 6),
        {"X": 0.2},
        [{"X": 0.1}, {"X": 3}],
    ),
    "cycle with totals": Model(
        [
            ({"M": -1, "K": -1, "C": 1}, "3 * M * K"),
            ({"M": 1, "K": 1, "C": -1}, "C"),
            ({"P": 1, "K": 1, "C": -1}, "a * C * (1.02 - off(P))"),
            ({"P": -1, "M": 1}, "P"),
        ],
        {"M": 5, "K": 1, "C": 0, "P": 0},
        4,
        (1, 20),
        {"P": 1.5},
        [{"M": 4.9, "P": 0.1}, {"M": 2, "P": 3}],
    ),
    "invader": Model(
        [({"X": 1}, "a * X * off(Y)"), ({"Y": 1}, "0.5 + X"), *decays("X", "Y")],
        {"X": 0.01, "Y": 1},
        3,
        (0.2, 5),
        {"X": 1},
        [{"X": 0}, {"X": 1}],
    ),
}

SPELLINGS = {
    "plain": "(1 / (1 + {0}^2))",
    "complement": "(1 - {0}^2 / (1 + {0}^2))",
    "rescaled": "(0.7 / (0.7 + 0.7 * {0}^2))",
}


@dataclass(frozen=True)
class Form:
    """One way of writing a model. Levels are `unit` times, and times `clock` times, those of the plain form."""

    seed: int = 0
    shuffled: bool = False
    decades: tuple = (0, 0)  # the range from which each species draws its unit
    clock: float = 1.0
    layout: str = "reactions"  # or "lines", with one reaction for each species, or "rules"
    mixed: bool = False  # whether each use of `off` draws its own spelling


@dataclass
class Written:
    model: Model
    form: Form
    units: dict = field(init=False)

    def __post_init__(self):
        self.rng = np.random.default_rng(self.form.seed)
        self.units = {key: float(10 ** self.rng.uniform(*self.form.decades)) for key in self.model.initial}
        self.network = self._build()

    def _ordered(self, items):
        items = list(items)
        return [items[i] for i in self.rng.permutation(len(items))] if self.form.shuffled else items

    def _law(self, rate):
        def spell(match):
            return SPELLINGS[self.rng.choice(list(SPELLINGS)) if self.form.mixed else "plain"].format(match[1])

        def convert(match):
            return f"({match[0]} / {self.units[match[0]]!r})"

        return f"({re.sub('[A-Z]', convert, re.sub(r'off.(.).', spell, rate))}) / {self.form.clock!r}"

    def _build(self):
        builder, reactions = mn.NetworkBuilder(), self._ordered(self.model.reactions)
        builder.parameters({"a": self.model.a})
        species = self._ordered(self.model.initial)
        for key in species:
            builder.species(key, self.model.initial[key] * self.units[key])
        if self.form.layout == "reactions":
            for changes, rate in reactions:
                sides = (
                    " + ".join(f"{self.units[key]:.40f} {key}" for key, n in changes.items() if n == sign)
                    for sign in (-1, 1)
                )
                builder.reaction(" -> ".join(sides), self._law(rate))
            return builder.build()
        lines = {
            key: " + ".join(f"({c[key] * self.units[key]!r}) * {self._law(rate)}" for c, rate in reactions if key in c)
            for key in species
        }
        if self.form.layout == "rules":
            rules = (f"species {k} = {self.model.initial[k] * self.units[k]!r}; {k}' = {lines[k]}" for k in species)
            return antimony("\n".join([f"a = {self.model.a}", *rules]))
        for key, line in lines.items():
            builder.reaction(f"-> {key}", line)
        return builder.build()

    def given(self, levels):
        return {key: level * self.units[key] for key, level in levels.items()}

    def read(self, result, keys=None):
        """Levels in the units and the order of the plain form."""
        return np.array([np.asarray(result[key]) / self.units[key] for key in keys or self.units]).T


def simulation(written):
    return written.read(mn.simulate(written.network, TIMES * written.form.clock))


def reached(written):
    state = mn.steady_state(written.network)
    rates = np.sort(state.eigenvalues.real) * written.form.clock
    return np.r_[written.read(state), rates, state.stable]


def all_states(written):
    found = mn.steady_states(written.network, starts=30)
    return sorted([*written.read(s).round(9), s.stable, s.degenerate, s is found.reached] for s in found)


def diagram(written):
    found = mn.bifurcations(written.network, "a", written.model.bounds)
    points, stabilities = found.points, found.to_dataframe().groupby("branch")["stability"].first()
    counts = [sum(stabilities == "stable"), len(stabilities), len(found.folds)]
    return np.r_[points["a"], written.read(points).ravel().round(5) / 100, counts]


def fates(written):
    found = mn.basins(written.network, [written.given(start) for start in written.model.starts])
    return [[*written.read(found.states[fate]), len(found.states)] for fate in found.fates]


def quasi_steady(written):
    levels, clock = written.given(written.model.subnetwork), written.form.clock
    (key,) = levels
    memory, times = mn.Projector(written.network, [key]).project_quasi_steady(), TIMES[:3] * clock
    channels = memory.channels(times, levels).groupby(["entry", "exit"])["memory"].sum() * clock / written.units[key]
    return np.r_[
        written.read(levels | memory.bulk_state(levels)),
        written.read(memory.simulate(times, levels), [key])[:, 0],
        written.read(memory.simulate(times, levels, memory=False), [key])[:, 0],
        written.read(memory.function(times, levels), [key])[:, 0] * clock**2,
        channels[channels.abs() > 1e-9],
    ]


FORMS = {
    "tiny": Form(1, shuffled=True, decades=(-9, -9)),
    "huge": Form(decades=(9, 9), clock=1e-9),
    "own units": Form(2, shuffled=True, decades=(-9, 9), clock=1e12),
    "lines": Form(3, shuffled=True, layout="lines", mixed=True),
    "rules": Form(4, shuffled=True, decades=(-9, 9), clock=1e6, layout="rules", mixed=True),
}
QUESTIONS = [simulation, reached, all_states, diagram, fates, quasi_steady]


@functools.cache
def written_as(model, form):
    return Written(MODELS[model], FORMS.get(form, Form()))


@functools.cache
def plain_answer(model, question):
    return np.array(question(written_as(model, "plain")), dtype=float)


@pytest.mark.parametrize(
    ("form", "question"),
    # A diagram is slow, and one form has all the changes at once.
    [(form, question) for form in FORMS for question in QUESTIONS if question is not diagram or form == "rules"],
)
@pytest.mark.parametrize("model", MODELS)
def test_the_answer_does_not_depend_on_how_the_model_is_written(model, form, question):
    answer = np.array(question(written_as(model, form)), dtype=float)
    assert answer == pytest.approx(plain_answer(model, question), rel=1e-6, abs=3e-7)


def test_a_start_at_zero_in_tiny_units_does_not_step_over_a_pole():
    # In units of 1e-21, the rate of x has a second, negative root beyond the pole at x = -1.
    rates = {"s": "1e-17 - 0.04 * s", "x": "0.76 * s / (1 + 1e21 * x) - 9 * x"}
    expected = np.roots([9, 9, -0.76 * 2.5e5]).max()
    assert mn.steady_state(odes(rates))["x"] * 1e21 == pytest.approx(expected)


def test_a_switch_is_seen_beside_a_species_in_far_larger_units():
    net = odes({"X": "4 / (1 + Y^2) - X", "Y": "4 / (1 + X^2) - Y", "Z": "1e15 - Z"}, {"X": 1})
    assert len(mn.steady_states(net, starts=30)) == 3
    assert mn.basins(net, [{"X": 3}, {"Y": 3}]).fates == [1, 0]
    assert mn.bifurcations(odes({"X": "a * X * (1 - X)", "Z": "1e15 - Z"}, a=1), "a", (1, 2)).states_at(1.5).keys() == {
        0,
        1,
    }
