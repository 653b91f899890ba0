"""Random parameter sets: their distributions, what stays fixed, and that networks accept them."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.networks import antimony

import morinet as mn
from morinet.model.network import definition_of
from morinet.model.qualitative.wiring import SignedLink, wired_network, wiring_of
from morinet.studies.parameter_sets.racipe import log_median

RARE = 1e-4  # the p-value below which a seeded sample is taken not to have a distribution


def diagram(*links):
    """A wiring diagram from links such as "A+B" and "B-A"."""
    pairs = [link.replace("-", "+").split("+") for link in links]
    signed = [SignedLink(*pair, "+" in link) for pair, link in zip(pairs, links, strict=True)]
    return wired_network(dict.fromkeys(name for pair in pairs for name in pair), signed)


def hub(regulators):
    return diagram("H-T", *(f"R{i}{'+-'[i % 2]}H" for i in range(regulators)))


def table(network, count=2000, **options):
    return pd.DataFrame(mn.sample_parameters(network, count, **options))


def is_uniform(values, low, high):
    inside = low <= values.min() and values.max() <= high
    return inside and stats.kstest(values, stats.uniform(low, high - low).cdf).pvalue > RARE


def drawn_log_levels(activators, repressors, count):
    """The logarithm of (g/k) Π H, drawn as RACIPE does."""
    rng = np.random.default_rng(0)

    def level():
        return rng.uniform(1, 100, count) / rng.uniform(0.1, 1, count)

    unregulated = np.median(level())
    total = np.log(level())
    for activates in [True] * activators + [False] * repressors:
        u = (level() / (unregulated * rng.uniform(0.02, 1.98, count))) ** rng.integers(1, 7, count)
        fold = rng.uniform(1, 100, count)
        total += np.log((1 / fold + u if activates else 1 + u / fold) / (1 + u))
    return total


@pytest.mark.parametrize("network", [mn.load("toggle"), diagram("A-B", "B-A")], ids=["fold", "racipe"])
def test_sets_depend_on_the_seed_and_not_on_the_count(network):
    sets = mn.sample_parameters(network, 50, seed=3)
    assert mn.sample_parameters(network, np.int64(7), seed=3) == sets[:7]
    assert mn.sample_parameters(network, 1, seed=4)[0] not in sets
    assert mn.sample_parameters(network, 2) == mn.sample_parameters(network, 2, seed=0)
    assert {type(value) for values in sets for value in values.values()} == {float}


# Within a fold


@pytest.mark.parametrize("fold", [None, 10])
def test_constants_are_independent_and_uniform_in_the_logarithm(tube, fold):
    net = tube.with_parameters({"position": 0.5})
    drawn = table(net, fold=fold)
    assert set(drawn) == {key for key, value in net.parameters.items() if value}
    logarithms = np.log(drawn / pd.Series(net.parameters)[drawn.columns]) / np.log(fold or 2)
    assert all(is_uniform(logarithms[key], -1, 1) for key in drawn)
    assert np.abs(logarithms.corr() - np.eye(drawn.shape[1])).max().max() < 0.1


@pytest.mark.parametrize(
    ("model", "varied"),
    [
        ("-> A; k + z; z = 0", ""),
        ("-> A; k; unused = 3; shown := s * A; s = 2", ""),
        ("compartment c = 2 * r; r = 3; species A in c; -> A; k * c", ""),
        ("compartment c = 2; species $B in c; B = 3 / c; -> A; k * B", "B"),
        ("compartment c; c := exp(mu * time); mu = 0.1; species A in c; -> A; k", "mu"),
        ("-> n A; k; n = 2", ""),
        ("-> A; k / (1 + (A / K)^n); K = 2; n = m + 1; m = 2", "K"),
        ("-> A; k * exp(-x) * 10^y * b^(A / w); x = 1; y = 2; b = 3; w = 4", "x y b w"),
        ("-> A; piecewise(k, mode == 2, 0); mode = 2", ""),
        ("-> A; piecewise(k, time > start, 0); start = 2", "start"),
        ("-> A; d; d = k / half; half = ln(2)", "half"),
        ("-> A; k * on; on = 2; at time > when: on = dose; when = 5; dose = 3", "when dose"),
        ("A -> B; k * A; B = total; total = 5", "total"),
        ("-> A; k * (1 - p) + q; p = 1; q = 1", "q"),
    ],
)
def test_which_constants_vary(model, varied):
    net = antimony(f"{model}; A = 1; k = 3")
    (values,) = mn.sample_parameters(net, 1)
    assert set(values) == {"k", *varied.split()}
    assert net.with_parameters(values).parameters.items() >= values.items()


def test_signs_are_kept_also_of_differences_from_one():
    drawn = table(antimony("-> A; s * (1 - p) + (f - 1) * A; A = 1; s = -4; p = 0.8; f = 1.5"))
    assert is_uniform(np.log(-drawn["s"]), np.log(2), np.log(8))
    assert is_uniform(np.log(drawn["p"]), np.log(0.4), 0)
    assert is_uniform(np.log(drawn["f"]), 0, np.log(3))


def test_promoters_survive_and_expanded_networks_accept_the_sets():
    net = antimony("-> A; v / (1 + (A / K)^n + w * A); A -> ; v * A; A = 1; v = 3; K = 2; n = m; m = 2; w = 0")
    for network in (net, net.expand(gamma=10)):
        for values in mn.sample_parameters(network, 3):
            assert network.with_parameters(values).genes["A"].conformation_count == 2
    assert set(values) == {"v", "K", "gamma"}
    with pytest.raises(mn.ModelError, match="decided which conformations"):
        mn.sample_parameters(net.expand(gamma=10), 1, parameters=["m"])


def test_in_a_logical_model_what_is_on_stays_above_the_threshold(tmp_path):
    (tmp_path / "rules.bnet").write_text("A, I & !J")
    drawn = table(mn.load(tmp_path / "rules.bnet").with_parameters({"I": 1, "basal": 0.2}), fold=10)
    assert set(drawn) == {"threshold", "basal", "decay_A"}
    assert is_uniform(np.log(drawn["threshold"]), np.log(0.05), 0)
    assert drawn["basal"].max() < 1


def test_named_parameters_replace_the_defaults():
    net = antimony('-> A; k / (1 + A^n); A = 1; k = 3; n = 2; d = 2 * k; n is "steepness"')
    sets = mn.sample_parameters(net, 5, parameters=["steepness", "d"])
    assert set(sets[0]) == {"n", "d"}
    assert sets == mn.sample_parameters(net, 5, parameters=("d", "n", "d"))
    assert list(mn.screen(net, lambda varied: varied.evaluate("d"), parameters=sets)["value"]) == [s["d"] for s in sets]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"network": "toggle"}, "takes a Network"),
        ({"count": 0}, "count must be"),
        ({"count": 2.5}, "count must be"),
        ({"seed": -1}, "seed"),
        ({"seed": None}, "seed"),
        ({"fold": 0.5}, "at least 1"),
        ({"fold": np.nan}, "finite"),
        ({"fold": 1e200}, "cannot be varied"),
        ({"parameters": "k"}, "must be a list"),
        ({"parameters": []}, "is empty"),
        ({"parameters": ["A"]}, "not a parameter"),
        ({"parameters": ["kk"]}, "Did you mean"),
        ({"parameters": ["z"]}, "z is 0"),
        ({"network": antimony("A -> ; 2 * A; A = 1")}, "no constant to vary"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.sample_parameters(**{"network": antimony("-> A; k + z; A = 1; k = 1; z = 0"), "count": 2} | arguments)


# RACIPE's rules


@pytest.mark.parametrize(
    ("activators", "repressors", "count"), [(0, 0, 10**6), (1, 0, 10**6), (0, 1, 10**6), (60, 25, 10**5)]
)
def test_half_of_the_drawn_levels_lie_below_the_median(activators, repressors, count):
    below = np.mean(drawn_log_levels(activators, repressors, count) < log_median(activators, repressors))
    assert below == pytest.approx(0.5, abs=2 / np.sqrt(count))  # four standard errors


def test_a_wiring_diagram_follows_racipes_ranges():
    net = diagram("A+A", "B-A", "A-B", "I+B", "I-A")
    drawn = table(net)
    assert set(drawn) == set(net.parameters)
    medians = {"A": np.exp(log_median(1, 2)), "B": np.exp(log_median(1, 1)), "I": 50.5 / 0.55}
    for gene in wiring_of(definition_of(net)):
        assert is_uniform(drawn[gene.production], 1, 100)
        assert is_uniform(drawn[gene.decay], 0.1, 1)
        for link in gene.links:
            assert is_uniform(drawn[link.fold], 1, 100)
            assert is_uniform(drawn[link.threshold] / medians[link.regulator], 0.0199, 1.981)
            assert set(drawn[link.hill]) == {1, 2, 3, 4, 5, 6}
            assert stats.chisquare(drawn[link.hill].value_counts()).pvalue > RARE


@pytest.mark.parametrize(("regulators", "is_rescaled"), [(20, False), (22, True), (100, True)])
def test_the_thresholds_of_a_hub_are_centred_on_its_levels(regulators, is_rescaled):
    net = hub(regulators)
    drawn = table(net, 1000)
    (gene,) = (gene for gene in wiring_of(definition_of(net)) if gene.id == "H")
    level = drawn[gene.production] / drawn[gene.decay]
    for link in gene.links:
        u = (drawn[f"g_{link.regulator}"] / drawn[f"k_{link.regulator}"] / drawn[link.threshold]) ** drawn[link.hill]
        level *= (1 / drawn[link.fold] + u if link.activates else 1 + u / drawn[link.fold]) / (1 + u)
    assert np.mean(level < drawn["threshold_H_T"].median()) == pytest.approx(0.5, abs=0.06)
    assert (drawn[gene.production].max() > 100) == is_rescaled
    assert drawn["threshold_H_T"].min() ** 6 > 1e-100


def test_a_hub_beyond_floating_point_is_refused():
    with pytest.raises(mn.ModelError, match="H has 600 regulators"):
        mn.sample_parameters(hub(600), 1)


@pytest.mark.parametrize("level", [0, 1000])
def test_a_held_regulator_counts_as_an_unregulated_gene(level):
    drawn = table(diagram("A-B", "B-A").holding({"A": level}))
    assert "A" not in drawn
    assert is_uniform(drawn["threshold_A_B"] / (50.5 / 0.55), 0.0199, 1.981)


def test_named_constants_of_a_wiring_diagram_follow_racipe_where_it_has_a_rule():
    drawn = table(diagram("A-B", "B-A").holding({"A": 4}), parameters=["A", "g_B"])
    assert set(drawn) == {"A", "g_B"}
    assert is_uniform(drawn["g_B"], 1, 100)
    assert is_uniform(np.log2(drawn["A"]), 1, 3)


def test_a_fold_replaces_racipes_rules_and_no_link_changes_sign():
    net = diagram("A-B", "B+A")
    drawn = table(net, fold=10)
    assert set(drawn) == {key for key in net.parameters if not key.startswith("hill")}
    assert is_uniform(np.log10(drawn["threshold_A_B"]), -1, 1)
    assert is_uniform(np.log(drawn["fold_B_A"]), 0, np.log(10 * net.parameters["fold_B_A"]))


def test_numbers_that_stay_fixed_are_named():
    builder = mn.NetworkBuilder()
    builder.parameters(d=1)
    builder.species("C", 1, decay="d")
    for gene, repressor in ("AB", "BA"):
        builder.gene(gene, mn.Repressor(repressor, 0.45, copies=2), rate=10, decay=1)
    with pytest.warns(mn.ModelWarning, match=r"only the named constants \(d\).*A_decay \(A\).*0\.45") as caught:
        sets = mn.sample_parameters(builder.build(), 3, fold=2)
    assert "C_decay" not in str(caught[0].message)
    assert mn.sample_parameters(builder.build(), 3, fold=2, parameters=["d"]) == sets


@pytest.mark.parametrize(
    ("text", "is_fixed"),
    [
        ("J: -> X; k * K^2 / (K^2 + X^2)", False),
        ("J: -> X; k / (1 + (X/K)^2.5)", False),
        ("J: -> X; k * exp(-X/K) - (k + K) * X", False),
        ("J: -> X; piecewise(k, X < K, 0)", False),
        ("J: -> X; 0.5 * k * exp(-3 * X / K)", False),
        ("J: -> X; K^2 / (K^2 + X^2)", True),
        ("J: -> X; k / (1 + X^2)", True),
        ("J: -> X; k * exp(-3 * X)", True),
        ("J: -> X; k - X", True),
        ("J: -> X; k * u; u := X / (0.3 + X)", True),
        ("J: at time > k: X = 5", True),
    ],
)
def test_a_law_is_named_only_if_it_has_a_constant_without_a_name(text, is_fixed):
    net = antimony(f"{text}; X -> ; d * X; X = 1; d = 1; k = 2; K = 3")
    with pytest.warns(mn.ModelWarning, match="stay fixed in (event )?J") if is_fixed else contextlib.nullcontext():
        mn.sample_parameters(net, 1)


@pytest.mark.parametrize("name", ["toggle", "neural_tube", "repressilator", "cross_repression"])
def test_a_model_with_only_named_constants_gets_no_warning(name):
    for net in (mn.load(name), mn.load(name).expand(10)):
        assert mn.sample_parameters(net, 1)
