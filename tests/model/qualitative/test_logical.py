"""The laws of a logical model, against the sum over each rule's truth table."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom
from support.boolean import bnet_rules, fixed_points, holds, postfix, truth_table_sum
from support.tools import sbml_errors, tellurium_runner

import morinet as mn
from morinet.dynamics.regulation import regulation
from morinet.model.qualitative import probability

NAMES = list("ABCDEFGHI")
CONSTANTS = {"hill": 2.5, "threshold": 0.4, "basal": 0.03}
SWITCH = "A, !B & (A | Signal)\nB, !A\nC, A & !B | !A & B"

formulas = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: st.one_of(
        inner.map("!{}".format), st.builds("({} {} {})".format, inner, st.sampled_from("&|"), inner)
    ),
    max_leaves=25,
)


@pytest.fixture(scope="module")
def logical(tmp_path_factory):
    def load(text):
        path = tmp_path_factory.getbasetemp() / "rules.bnet"
        path.write_text(text)
        return mn.load(path)

    return load


def bound(level, hill=CONSTANTS["hill"]):
    return level**hill / (level**hill + CONSTANTS["threshold"] ** hill)


def chance_of_x(net, levels):
    """`B`, from the rate at which X is made."""
    rate = net.with_parameters(CONSTANTS | levels).evaluate("X_production")
    return (rate - CONSTANTS["basal"]) / (1 - CONSTANTS["basal"])


def check_against_table(logical, formula, seed):
    rule = postfix(formula)
    rng = np.random.default_rng(seed)
    levels = {name: rng.uniform(0.1, 1) for name in NAMES if name in rule}
    expected = truth_table_sum(lambda row: holds(rule, row), {name: bound(x) for name, x in levels.items()})
    assert chance_of_x(logical(f"X, {formula}"), levels) == pytest.approx(expected, abs=1e-13)


@settings(max_examples=100)
@given(formulas, st.integers(0, 1000))
def test_a_rate_is_the_sum_over_the_truth_table(logical, formula, seed):
    check_against_table(logical, formula, seed)


@pytest.mark.parametrize("seed", range(24))
def test_so_is_that_of_a_rule_with_no_structure(logical, seed):
    rng = np.random.default_rng(seed)
    names = NAMES[: 2 + seed % 8]
    rows = rng.integers(2, size=(2 ** (len(names) - 1), len(names)))
    terms = [" & ".join("!" * int(bit) + name for name, bit in zip(names, row, strict=True)) for row in rows]
    check_against_table(logical, " | ".join(terms), seed)


def many(count):
    return [f"R{i}" for i in range(count)]


def no_neighbours(count, h):
    """The probability that no two neighbours in a row are both on."""
    ends_off, ends_on = 1.0, 0.0
    for _ in range(count):
        ends_off, ends_on = (ends_off + ends_on) * (1 - h), ends_off * h
    return ends_off + ends_on


@pytest.mark.parametrize(
    ("formula", "count", "expected"),
    [
        (" | ".join(many(300)), 300, lambda h: 1 - (1 - h) ** 300),
        (" & ".join(f"!{name}" for name in many(300)), 300, lambda h: (1 - h) ** 300),
        # In the order of their names, these pairs would need 2⁴⁰ nodes.
        (" | ".join(f"R{i} & R{i + 40}" for i in range(40)), 80, lambda h: 1 - (1 - h * h) ** 40),
        (" | ".join(f"R{i} & R{i + 1}" for i in range(59)), 60, lambda h: 1 - no_neighbours(60, h)),
        (f"sumgt({', '.join(many(24))}, 2)", 24, lambda h: binom.sf(2, 24, h)),
        (f"maj({', '.join(many(21))})", 21, lambda h: binom.sf(10, 21, h)),
    ],
    ids=["or", "nor", "pairs", "chain", "sumgt", "maj"],
)
def test_many_regulators_are_not_enumerated(logical, formula, count, expected):
    net = logical(f"X, {formula}")
    level = 0.3 if formula.startswith("maj") else 0.06
    assert chance_of_x(net, dict.fromkeys(many(count), level)) == pytest.approx(expected(bound(level)), rel=1e-9)


def test_a_hub_is_a_gene_with_a_conformation_for_each_row(logical):
    net = logical(f"X, {' | '.join(many(120))}")
    assert net.genes["X"].conformation_count == 2**120
    with pytest.raises(mn.ModelError, match="conformations"):
        net.expand(100)


@pytest.mark.parametrize("level", [0, 1])
def test_a_steep_law_with_many_regulators_does_not_overflow(logical, level):
    genes = "\n".join(f"{name}, {level}" for name in many(30))
    net = logical(f"X, {' & '.join(many(30))}\n{genes}").with_parameters({"hill": 200, "basal": 0})
    assert mn.steady_state(net)["X"] == pytest.approx(level)


def test_a_link_is_drawn_with_its_sign_also_where_an_input_is_off(logical):
    net = logical("X, A & !B & In & Other | C & !D & In | !C & D\nA, 1\nB, 1\nC, 1\nD, 1")
    signs = {regulator: link.sign for (regulator, _), link in regulation(net).items()}
    assert {key: signs[key] for key in ("A", "B", "In", "Other")} == {"A": 1, "B": -1, "In": 1, "Other": 1}
    signs = {regulator: link.sign for (regulator, _), link in regulation(net.with_parameters({"In": 1})).items()}
    assert (signs["C"], signs["D"]) == (0, 0)


def test_a_tiny_probability_keeps_its_digits(logical):
    net = logical("X, A | B | C & D").with_parameters({"basal": 0, "hill": 4} | dict.fromkeys("ABCD", 5e-7))
    assert net.evaluate("X_production") == pytest.approx(2e-24, rel=1e-12, abs=0)


def test_rules_past_the_limits_are_refused_by_gene_and_line(logical, monkeypatch):
    with pytest.raises(mn.ModelError, match=r"line 2: The rule of X has over 300 regulators"):
        logical(f"Y, X\nX, {' | '.join(many(301))}")
    for limit in ("_MAX_STEPS", "_MAX_MENTIONS"):
        with monkeypatch.context() as patch:
            patch.setattr(probability, limit, 100)
            with pytest.raises(mn.ModelError, match="line 2: The rule of X is too tangled"):
                logical(f"Y, X\nX, maj({', '.join(many(15))})")


def test_the_conformations_are_the_rows_of_the_truth_table(logical):
    net = logical("X, A & !B").with_parameters({"hill": 2, "basal": 0.1})
    rows = {
        tuple(dna.bound.items()): (net.evaluate(dna.weight), net.evaluate(dna.rate))
        for dna in net.genes["X"].conformations
    }
    assert rows == {
        (): pytest.approx((1, 0.1)),
        (("A", 2),): pytest.approx((4, 1)),
        (("B", 2),): pytest.approx((4, 0.1)),
        (("A", 2), ("B", 2)): pytest.approx((16, 0.1)),
    }


@pytest.mark.parametrize("seed", range(4))
def test_every_fixed_point_has_a_stable_state_beside_it(logical, seed):
    rng = np.random.default_rng(seed)

    def literal():
        return "!" * int(rng.integers(2)) + rng.choice(NAMES)

    text = "\n".join(f"{gene}, {literal()} & {literal()} | {literal()} & {literal()}" for gene in NAMES[:6])
    net = logical(text).with_parameters({"hill": 30, "basal": 1e-3})
    points = list(fixed_points(bnet_rules(text), rng))
    assert points
    for point in points:
        levels = {key: point[key] for key in net.species}
        state = mn.steady_state(net.with_parameters({key: point[key] for key in point.keys() - levels}), levels)
        assert state.stable
        assert state.to_dict() == pytest.approx({key: float(level) for key, level in levels.items()}, abs=2e-3)


def test_a_gene_relaxes_at_its_own_decay_rate(logical):
    net = logical("On, 1\nOff, 0").with_parameters({"decay_On": 2})
    run = mn.simulate(net, [0, 1])
    assert run["On"][1] == pytest.approx(1 - math.exp(-2), rel=1e-6)
    assert run["Off"][1] == pytest.approx(net.parameters["basal"] * (1 - math.exp(-1)), rel=1e-5)


def test_the_memory_of_a_loop_is_the_product_of_its_slopes(logical):
    net = logical("A, B\nB, A").with_parameters(CONSTANTS)
    state = mn.steady_state(net, {"A": 1, "B": 1})
    level, h = state["A"], bound(state["A"])
    slope = (1 - CONSTANTS["basal"]) * CONSTANTS["hill"] * h * (1 - h) / level
    memory = mn.Projector(net, ["A"]).project(state)
    assert memory.function("A", "A")([0, 1]) == pytest.approx(slope**2 * np.exp([0, -1]))
    assert memory.influence()["A", "B"] == pytest.approx(slope**2 / (1 - slope**2), rel=1e-3)


def test_the_expansion_approaches_the_logical_network(logical):
    net = logical(SWITCH).with_parameters({"Signal": 1, "hill": 2})
    times = np.linspace(0, 4, 9)
    exact = mn.simulate(net, times)["C"]
    errors = [np.abs(mn.simulate(net.expand(gamma), times)["C"] - exact).max() for gamma in (1e3, 1e4)]
    assert errors[0] / errors[1] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("suffix", ["xml", "ant"])
def test_a_saved_network_has_the_same_genes_and_dynamics(logical, tmp_path, suffix):
    net = logical(SWITCH).with_parameters({"Signal": 1})
    mn.save(net, tmp_path / f"saved.{suffix}")
    again = mn.load(tmp_path / f"saved.{suffix}")
    times = np.linspace(0, 4, 9)
    expected = mn.simulate(net, times)
    assert again.parameters.items() >= net.parameters.items()
    assert {key: set(gene.regulators) for key, gene in again.genes.items()} == {
        "A": {"A", "B", "Signal"},
        "B": {"A"},
        "C": {"A", "B"},
    }
    for other in (again, pickle.loads(pickle.dumps(net))):
        assert mn.simulate(other, times)["C"] == pytest.approx(expected["C"], abs=1e-7)
    if suffix == "xml":
        text = (tmp_path / "saved.xml").read_text("utf-8")
        assert not sbml_errors(text)
        runner = tellurium_runner(text)
        assert runner.simulate(0, 4, 9, ["[C]"])[:, 0] == pytest.approx(expected["C"], abs=1e-5)


def test_a_cut_link_reads_its_regulator_as_off(logical):
    cut = logical("X, A & !B | C").without_link("B", "X")
    assert chance_of_x(cut, {"A": 0.5, "B": 1, "C": 0.2}) == pytest.approx(1 - (1 - bound(0.5)) * (1 - bound(0.2)))
    assert cut.genes["X"].regulators == ("A", "C")


def test_names_never_collide_with_the_ids_that_are_made_up(logical):
    net = logical("hill, decay_A & time\nA, A_decay | hill\nNKX2-2, NKX2_2 & model\ntime, !A")
    assert net.species == ["hill_2", "A", "NKX2_2_2", "time"]
    assert net.label("NKX2_2_2") == "NKX2-2"
    assert {key: net.parameters[key] for key in ("hill", "decay_A", "decay_A_2")} == {
        "hill": 6,
        "decay_A": 0,
        "decay_A_2": 1,
    }
    assert mn.steady_state(net)["time"] == pytest.approx(1, abs=1e-6)
