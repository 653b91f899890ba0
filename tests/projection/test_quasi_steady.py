import itertools

import numpy as np
import pytest
from support.networks import antimony, odes

import morinet as mn

TIMES = np.linspace(0, 6, 25)
LINEAR_BULK = [
    odes({"x": "1 / (1 + x^2) - x * a + b", "a": "x^2 - (1 + x) * a", "b": "a / (1 + x) - 2 * b"}),
    antimony("-> x; 1 - x - 3 * x * on; off -> on; x^2 * off - on; x = 0; off = 2; on = 0"),
]


@pytest.mark.parametrize("net", LINEAR_BULK)
@pytest.mark.parametrize("displaced", [0, 0.5])
def test_exact_where_rates_are_linear_in_the_bulk(net, displaced):
    memory = mn.Projector(net, ["x"]).project_quasi_steady()
    start = {"x": 2.0} | {memory.bulk[0]: displaced} if displaced else {"x": 2.0}
    full = mn.simulate(net, TIMES, start if displaced else start | memory.bulk_state(start), rtol=1e-11)
    assert memory.simulate(TIMES, start)["x"] == pytest.approx(full["x"], abs=1e-7)
    assert np.abs(memory.simulate(TIMES, start, memory=False)["x"] - full["x"]).max() > 1e-2


@pytest.mark.parametrize("net", LINEAR_BULK)
def test_channels_sum_to_the_true_memory_term(net):
    memory = mn.Projector(net, ["x"]).project_quasi_steady()
    full = mn.simulate(net, TIMES[:6], {"x": 2.0} | memory.bulk_state({"x": 2.0}), rtol=1e-11)
    reaction = next(iter(net.reactions))
    at_rest = [mn.simulate(net, [0], {"x": x} | memory.bulk_state({"x": x}))[reaction][0] for x in full["x"]]
    total = memory.channels(TIMES[:6], {"x": 2.0}).groupby("time")["memory"].sum()
    assert total.to_numpy() == pytest.approx(full[reaction] - at_rest, abs=1e-7)


def test_the_memory_function_of_a_linear_pair():
    # F = 1, J_bb = -3, G = -2/3 and v = 1 - x/3, so M = G v exp((J_bb + G F) t).
    memory = mn.Projector(odes({"x": "1 - x + b", "b": "2 * x - 3 * b"}), ["x"]).project_quasi_steady()
    assert memory.function(TIMES, {"x": 1.5})["x"] == pytest.approx(-np.exp(-11 / 3 * TIMES) / 3, abs=1e-9)


def test_memory_keeps_a_repressilator_oscillating():
    memory = mn.Projector(mn.load("repressilator"), ["A", "B"]).project_quasi_steady()
    swings = [
        np.ptp(memory.simulate(np.linspace(0, 60, 300), {"A": 2, "B": 1}, memory=on)["A"][-100:])
        for on in (True, False)
    ]
    assert swings[0] > 1
    assert swings[1] < 1e-6


@pytest.mark.parametrize("position", [0.25, 0.6])
def test_fates_on_the_neural_tube(tube, position):
    net = tube.with_parameters({"position": position})
    memory = mn.Projector(net, ["Olig2", "Nkx2_2"]).project_quasi_steady()
    grid = itertools.product(np.geomspace(1e-3, 1, 12), repeat=2)
    starts = [dict(zip(memory.subnetwork, levels, strict=True)) for levels in grid]
    fates = [mn.steady_state(net, start | memory.bulk_state(start)) for start in starts]

    def has_at_least_140_right(with_memory):
        right = wrong = 0
        for start, fate in zip(starts, fates, strict=True):
            end = memory.simulate([0, 60], start, memory=with_memory).values[-1]
            is_right = np.allclose(end, [fate["Olig2"], fate["Nkx2_2"]], atol=1e-2)
            right, wrong = right + is_right, wrong + (not is_right)
            if wrong > len(starts) - 140:
                break
        return right >= 140

    assert has_at_least_140_right(with_memory=True)
    assert not has_at_least_140_right(with_memory=False)


@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ({"x": "1 - x", "b": "1 + x"}, "no quasi-steady state at x = 0.*grows"),
        ({"x": "1 - x", "b": "-x * b"}, "singular at x = 0"),
        ({"x": "0.1", "b": "x - b * (b - 1)^2"}, r"past time 1\.48.*x = 0\.148.*jumps"),
        ({"x": "1", "u": "(x - 1) * u - v", "v": "u"}, "becomes unstable by time 1"),
    ],
)
def test_it_stops_and_says_where(rates, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.Projector(odes(rates), ["x"]).project_quasi_steady().simulate(TIMES, memory=False)


BINDING = antimony("A + B -> C; A * B - C; A = 3; B = 2; C = 0")
ENZYME = antimony("S + E -> C; 2 * S * E - 3 * C; C -> E + P; C; S = 10; E = 0.5; C = 0; P = 0")
CYCLE = antimony(
    "M + K -> MK; M * K - MK; MK -> Mp + K; 2 * MK; Mp + F -> MpF; 3 * Mp * F - MpF; MpF -> M + F; MpF;"
    "M = 10; Mp = 0; K = 1; F = 1.5; MK = 0; MpF = 0"
)
CHAIN = antimony("x -> a; x^2; a -> b; 5 * a - b; b -> x; b / (1 + x); x = 0; a = 0; b = 4")


def test_totals_that_fix_the_whole_bulk_make_the_reduction_exact():
    memory = mn.Projector(BINDING, ["A"]).project_quasi_steady()
    assert memory.bulk_state({"A": 2.5}) == pytest.approx({"B": 1.5, "C": 0.5})
    # A' = 3 - A², whatever the start.
    expected = np.sqrt(3) / np.tanh(np.sqrt(3) * TIMES + np.arctanh(np.sqrt(3) / 2.5))
    for on in (True, False):
        assert memory.simulate(TIMES, {"A": 2.5}, memory=on)["A"] == pytest.approx(expected)
    assert not memory.function(TIMES)["A"].any()
    assert not memory.channels(TIMES)["memory"].any()


def test_an_enzyme_gives_the_michaelis_menten_law():
    memory = mn.Projector(ENZYME, ["S"]).project_quasi_steady()
    assert memory.bulk_state({"S": 6}) == pytest.approx({"E": 0.125, "C": 0.375, "P": 3.625})
    levels = memory.simulate(TIMES, memory=False)["S"]
    assert 10 - levels + 2 * np.log(10 / levels) == pytest.approx(0.5 * TIMES)
    # With c = C*(S), the memory starts at F · (-dc/dS) · v, where F = 2 S + 3 and v = -c.
    assert memory.function(0, {"S": 6})["S"] == pytest.approx([15 * (1 / 64) * 0.375])


def test_the_product_of_an_enzyme_draws_on_the_substrate():
    # C is the smaller root of (E₀ - C)(S₀ - P - C) = K C.
    bound = np.roots([1, -(0.5 + 6 + 2), 0.5 * 6]).min()
    memory = mn.Projector(ENZYME, ["P"]).project_quasi_steady()
    assert memory.bulk_state({"P": 4}) == pytest.approx({"S": 6 - bound, "E": 0.5 - bound, "C": bound})
    assert memory.simulate([0, 400])["P"][-1] == pytest.approx(10)


def test_a_bulk_that_is_left_too_little_starts_as_near_as_it_can():
    memory = mn.Projector(ENZYME, ["S"]).project_quasi_steady()
    with pytest.warns(mn.ModelWarning, match="too little.*P would be negative"):
        assert memory.bulk_state({"S": 9.9}) == pytest.approx({"E": 0.4, "C": 0.1, "P": 0})
    assert memory.simulate(TIMES)["S"] == pytest.approx(mn.simulate(ENZYME, TIMES)["S"], abs=1e-7)


@pytest.mark.parametrize("start", [{"Mp": 0}, {"Mp": 6}, {"M": 3}, {"Mp": 2, "K": 0.5}, {"M": 4, "Mp": 4}])
def test_a_phosphorylation_cycle_keeps_its_three_totals(start):
    memory = mn.Projector(CYCLE, list(start)).project_quasi_steady()
    x = start | memory.bulk_state(start)
    totals = x["M"] + x["Mp"] + x["MK"] + x["MpF"], x["K"] + x["MK"], x["F"] + x["MpF"]
    assert totals == pytest.approx((10, 1, 1.5))
    assert min(x.values()) >= 0
    steady = mn.steady_state(CYCLE)
    for on in (True, False):
        assert memory.simulate([0, 500], start, memory=on).values[-1] == pytest.approx([steady[key] for key in start])


@pytest.mark.parametrize("start", [{"x": 1.0}, {"x": 1.0, "a": 2.0}])
def test_a_shared_total_leaves_a_linear_bulk_exact_and_its_channels_whole(start):
    memory = mn.Projector(CHAIN, ["x"]).project_quasi_steady()
    full = mn.simulate(CHAIN, TIMES[:6], memory.bulk_state(start) | start if len(start) == 1 else start, rtol=1e-11)
    assert memory.simulate(TIMES[:6], start)["x"] == pytest.approx(full["x"], abs=1e-7)
    # With b as the reservoir, a' = 0 gives b* = (5 (total - x) - x²) / 6.
    x, total = full["x"], 4 if len(start) == 1 else 7
    expected = (full["b"] - (5 * (total - x) - x**2) / 6) / (1 + x)
    assert memory.channels(TIMES[:6], start).groupby("time")["memory"].sum().to_numpy() == pytest.approx(
        expected, abs=1e-7
    )


def test_a_total_inside_the_subnetwork_is_set_by_its_levels():
    net = antimony("A -> B; A * y - B; -> y; B - y; A = 1; B = 0; y = 0")
    run = mn.Projector(net, ["A", "B"]).project_quasi_steady().simulate([0, 50], {"A": 2, "B": 3})
    assert run.values[-1] == pytest.approx([1, 4])


@pytest.mark.parametrize(
    ("net", "start", "message"),
    [
        (ENZYME, {"P": 10.001}, r"P = 10\.001 exceed.*total of S, C, P, which is 10\."),
        (CYCLE, {"M": 6, "Mp": 5}, r"exceed.*which is 10\."),
        (BINDING, {"A": 0.5}, "A = 0.5 exceed or contradict"),
        (BINDING, {"A": 2, "B": 2}, "A = 2, B = 2 exceed or contradict"),
    ],
)
def test_levels_that_do_not_fit_in_a_total_are_refused(net, start, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.Projector(net, list(start)).project_quasi_steady().simulate(TIMES, start)


def test_a_published_kinase_cycle_keeps_its_substrate(biomodel):
    net = biomodel(26)
    memory = mn.Projector(net, ["Mpp"]).project_quasi_steady()
    bulk = memory.bulk_state()
    assert sum(level for key, level in bulk.items() if key not in ("MAPKK", "MKP3")) == pytest.approx(500)
    for on in (True, False):
        assert memory.simulate([0, 5000], memory=on)["Mpp"][-1] == pytest.approx(37.1, abs=0.1)
