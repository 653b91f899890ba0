import itertools
import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import morinet as mn
from morinet import Activator, Competing, Repressor

A, B = 0.7, 1.9


def gene(*sites, **options):
    builder = mn.NetworkBuilder()
    builder.input("A", A)
    builder.input("B", B)
    builder.parameters(k=3)
    builder.gene("X", *sites, **options)
    return builder.build()


@pytest.mark.parametrize(
    ("sites", "options", "expected"),
    [
        ([], {"rate": 2}, 2),
        ([Activator("A", "k")], {"basal": 0.1}, 0.1 + 3 * A / (1 + 3 * A)),
        ([Repressor("A", "2 * k", copies=3)], {}, 1 / (1 + 6 * A) ** 3),
        ([Activator("A", 1), Activator("B", 1)], {}, 1 - 1 / ((1 + A) * (1 + B))),
        ([Activator("A", 1), Activator("B", 1)], {"logic": "all"}, A * B / ((1 + A) * (1 + B))),
        ([Activator("A", 1), Repressor("B", 1)], {}, A / ((1 + A) * (1 + B))),
        ([Competing(Activator("A", 1), Repressor("B", 1))], {}, A / (1 + A + B)),
        ([Repressor("A", 1, copies=2)], {"cooperativity": {("A", "A"): 5}}, 1 / (1 + 2 * A + 5 * A**2)),
        (
            [Activator("A", 1), Activator("B", 1)],
            {"cooperativity": {("B", "A"): 5}, "logic": "all"},
            5 * A * B / (1 + A + B + 5 * A * B),
        ),
        ([Activator("A", 1, fold=8)], {"polymerase": 0.1}, 0.1 * (1 + 8 * A) / (0.1 * (1 + 8 * A) + 1 + A)),
        ([Activator("A", 2), Repressor("B", 1)], {"polymerase": 1}, (1 + 2 * A) / (1 + 2 * A + 1 + B)),
        (
            [],
            {"conformations": {"": (1, 0), "2 A": ("k", 4), "B + polymerase": (2, 1)}},
            (12 * A**2 + 2 * B) / (1 + 3 * A**2 + 2 * B),
        ),
    ],
)
def test_production_matches_its_closed_form(sites, options, expected):
    assert gene(*sites, **options).evaluate("X_production") == pytest.approx(expected, rel=1e-13)


@given(
    st.lists(st.tuples(st.sampled_from("AB"), st.booleans(), st.floats(0.1, 5)), min_size=1, max_size=5),
    st.floats(0.2, 5),
)
def test_sites_match_a_sum_over_every_microstate(sites, omega):
    pair = {("A", "B"): omega} if len({name for name, _, _ in sites}) == 2 else {}
    net = gene(*((Activator if up else Repressor)(name, k) for name, up, k in sites), cooperativity=pair)
    total = active = 0
    for occupied in itertools.product([False, True], repeat=len(sites)):
        bound = list(itertools.compress(sites, occupied))
        names = [name for name, _, _ in bound]
        weight = math.prod(k * {"A": A, "B": B}[name] for name, _, k in bound) * omega ** (
            names.count("A") * names.count("B")
        )
        total += weight
        active += weight * (all(up for _, up, _ in bound) and (bool(bound) or not any(up for _, up, _ in sites)))
    assert net.evaluate("X_production") == pytest.approx(active / total, rel=1e-12)
    assert net.genes["X"].conformation_count == len(net.genes["X"].conformations)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 7, 8, 9, 115])
@pytest.mark.parametrize("level", [1e-20, 0.01, 3.0])
def test_any_of_many_activators_turns_a_gene_on(count, level):
    affinities = [1 + i / 7 for i in range(count)]
    builder = mn.NetworkBuilder()
    builder.input("R", 0.5)
    for i in range(count):
        builder.input(f"A{i}", level)
    sites = [Activator(f"A{i}", affinity) for i, affinity in enumerate(affinities)]
    builder.gene("X", *sites[: count // 3], Repressor("R", 2), *sites[count // 3 :])
    net = builder.build()
    not_all_empty = -math.expm1(-sum(math.log1p(affinity * level) for affinity in affinities))
    assert net.evaluate("X_production") == pytest.approx(not_all_empty / 2, rel=1e-12, abs=0)
    assert str(net.reactions["X_production"].rate).count("A") <= count * (3 + math.log2(count))


def test_two_identical_sites_are_three_conformations():
    net = gene(Repressor("A", "k", copies=2))
    assert [net.evaluate(c.weight) for c in net.genes["X"].conformations] == [1, 6, 9]
    assert len(net.with_parameters({"k": 0}).genes["X"].conformations) == 1


def test_names_of_builtins_are_ordinary_ids():
    builder = mn.NetworkBuilder()
    builder.parameters({"lambda": 2, "E": 3, "I": 5, "beta": "lambda^E", "N": "ln(I) - -S^2", "S": 7})
    assert builder.build().parameters == pytest.approx(
        {"lambda": 2, "E": 3, "I": 5, "beta": 8, "N": math.log(5) + 49, "S": 7}
    )


def test_a_long_formula_works():
    builder = mn.NetworkBuilder()
    builder.parameters(x=2, total=" + ".join(f"1 / ({i} + x)" for i in range(1000)))
    assert builder.build().parameters["total"] == pytest.approx(sum(1 / (i + 2) for i in range(1000)))


@pytest.mark.parametrize("suffix", [".xml", ".ant"])
def test_the_deepest_formula_can_be_saved(tmp_path, suffix):
    builder = mn.NetworkBuilder()
    builder.parameters(x=0.5, tower="x^" * 199 + "x")
    mn.save(builder.build(), tmp_path / f"deep{suffix}")
    tower = mn.load(tmp_path / f"deep{suffix}").parameters["tower"]
    assert tower == pytest.approx(0.5**tower)


@pytest.mark.parametrize(
    "formula",
    ["x^" * 200 + "x", "x^" * 5000 + "x", "sin(" * 990 + "x" + ")" * 990, "x + " * 50_000 + "x"],
    ids=["just too deep", "tower", "brackets", "sum"],
)
def test_a_formula_that_is_too_large_names_the_limit(formula):
    with pytest.raises(mn.ModelError, match=r"limit of .* 200 levels") as caught:
        mn.NetworkBuilder().parameters(y=formula)
    assert len(str(caught.value)) < 500


def test_ordinary_reactions_and_timed_inputs():
    builder = mn.NetworkBuilder()
    builder.species("M", 2)
    builder.species("D", 1)
    builder.input("light", "piecewise(1, time < 1, 0)")
    builder.reaction("2 M -> D", k=3, k_reverse=5, id="dimerise")
    builder.reaction("D ->", "light * D / (1 + D)", id="bleach")
    run = mn.simulate(builder.build(), [0, 2])
    assert run["dimerise"][0] == 3 * 4 - 5
    assert list(run["bleach"]) == [0.5, 0]


@pytest.mark.parametrize(
    ("sites", "options", "message"),
    [
        ([Repressor("A", -1)], {}, "negative weight"),
        ([Repressor("A", "1 - k")], {}, "negative weight"),
        ([Repressor("A", 1)], {"rate": -1}, "negative production rate"),
        ([Repressor("a", 1)], {}, "Did you mean 'A'"),
        ([Repressor("A", "kk")], {}, "Undefined symbol.*Did you mean 'k'"),
        ([Repressor("A", "k * A")], {}, "depends on A"),
        ([Repressor("A", "log(k)")], {}, "ambiguous"),
        ([Repressor("A", "__import__('os')")], {}, "Unknown function"),
        ([Repressor("A", 1, copies=0)], {}, "copies"),
        ([Activator("A", 1, fold=2)], {}, "polymerase"),
        ([Repressor("A", 1)], {"cooperativity": {("A", "A"): 2}}, "two sites"),
        ([], {"conformations": {"A + B": (1, 1), "B + A": (1, 1)}}, "twice"),
    ],
)
def test_bad_declarations_name_their_cause(sites, options, message):
    with pytest.raises(mn.ModelError, match=message):
        gene(*sites, **options)


def test_networks_pickle_after_use(tube):
    assert len(tube.graph) == 77
    copy = pickle.loads(pickle.dumps(tube))
    assert mn.steady_state(copy).to_dict() == mn.steady_state(tube).to_dict()
    assert len(copy.graph) == 77
