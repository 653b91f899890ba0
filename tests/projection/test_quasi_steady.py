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
    memory, hits = mn.Projector(net, ["Olig2", "Nkx2_2"]).project_quasi_steady(), np.zeros(2)
    for levels in itertools.product(np.geomspace(1e-3, 1, 12), repeat=2):
        start = dict(zip(memory.subnetwork, levels, strict=True))
        fate = mn.steady_state(net, start | memory.bulk_state(start))
        ends = [memory.simulate([0, 60], start, memory=on).values[-1] for on in (True, False)]
        hits += [np.allclose(end, [fate["Olig2"], fate["Nkx2_2"]], atol=1e-2) for end in ends]
    assert hits[0] >= 140 > hits[1]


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
