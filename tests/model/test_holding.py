import numpy as np
import pytest
from support.networks import antimony

import morinet as mn

TIMES = np.linspace(0, 3, 7)


def driven():
    return antimony("""X = 0; S = 1; S -> X; u * S; X -> ; X; u := 1 + sin(time); v' = X; v = 0; X is "Product";""")


@pytest.mark.parametrize("suffix", [None, ".xml", ".ant"])
def test_species_and_the_variables_of_rules_become_parameters(suffix, tmp_path):
    held = driven().holding({"S": 3, "u": 2, "v": 7})
    if suffix:
        mn.save(held, tmp_path / f"held{suffix}")
        held = mn.load(tmp_path / f"held{suffix}")
    assert held.species == ["X"]
    assert [held.parameters[key] for key in "Suv"] == [3, 2, 7]
    for engine in ("scipy", "tellurium"):
        assert mn.simulate(held, TIMES, engine=engine)["X"] == pytest.approx(6 * (1 - np.exp(-TIMES)), rel=1e-6)
    assert mn.steady_state(held.with_parameters({"S": 5}))["X"] == pytest.approx(10)
    assert list(mn.scan(held, "u", [1, 2]).states["X"]) == pytest.approx([3, 6])


def test_display_names_and_parameters_can_be_held():
    assert driven().holding({"Product": 2}).parameters["X"] == 2
    assert mn.load("toggle").holding({"k": 3}).parameters == mn.load("toggle").with_parameters({"k": 3}).parameters


@pytest.mark.parametrize("suffix", [".xml", ".ant"])
def test_a_held_regulator_acts_alike_before_and_after_expansion(suffix, tmp_path):
    toggle = mn.load("toggle")
    for net in (toggle.holding({"A": 1}).expand(1e6), toggle.expand(1e6).holding({"A": 1})):
        mn.save(net, tmp_path / f"held{suffix}")
        for variant in (net, mn.load(tmp_path / f"held{suffix}")):
            assert mn.steady_state(variant)["B"] == pytest.approx(10 / (1 + 1) ** 2)
            stronger = variant.with_parameters({"A": 3})
            assert mn.steady_state(stronger)["B"] == pytest.approx(10 / (1 + 3) ** 2)
            assert stronger.initial["B_DNA"] == pytest.approx(1e-6 / (1 + 3) ** 2)


def test_events_no_longer_set_what_is_held():
    net = antimony("-> X; a + b - X; X = 0; a = 0; b = 0; both: at time > 1: a = 5, b = 1; one: at time > 2: a = 9")
    held = net.holding({"a": 2})
    assert (held.species, list(held.events)) == (["X", "b"], ["both"])
    assert mn.simulate(held, [0, 40])["X"][-1] == pytest.approx(3)
    assert list(net.holding({"X": 1}).events) == ["both", "one"]


def test_initial_values_follow_the_held_value_as_they_follow_a_parameter():
    net = antimony("X -> ; X; Y -> ; Y; X = 1; Y = 2 * X; total = X + 1")
    for held in (net.holding({"X": 5}), net.holding({"X": 0}).with_parameters({"X": 5})):
        assert (held.initial["Y"], held.parameters["total"]) == (10, 6)


def test_a_held_concentration_is_not_diluted():
    net = antimony("compartment c = 1; c' = c; species X in c, Y in c; X = 1; Y = 1; X -> ; c * X; -> Y; c * X")
    run = mn.simulate(net.holding({"X": 2}), TIMES)
    assert "X" not in run
    assert run["Y"] == pytest.approx(2 - np.exp(-TIMES))
    assert mn.simulate(net.holding({"c": 2}), TIMES)["X"] == pytest.approx(np.exp(-TIMES) * net.initial["X"])


@pytest.mark.parametrize(
    ("values", "message"),
    [({"a": 1}, "Did you mean 'A'"), ({"A": -1}, "negative"), ({"A": "high"}, "finite"), ("A", "Expected a dict")],
)
def test_bad_input_is_refused(values, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.load("toggle").holding(values)


def test_a_rule_that_an_expansion_built_in_cannot_be_held():
    expanded = antimony("-> X; 1 / (1 + Y^n); Y -> ; Y; X = 0; Y = 1; n := 2 * m; m = 1").expand(100)
    with pytest.raises(mn.ModelError, match="expand again"):
        expanded.holding({"n": 3})
