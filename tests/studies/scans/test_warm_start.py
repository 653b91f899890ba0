import numpy as np
import pytest
from support.networks import antimony, odes

import morinet as mn
from morinet.dynamics.attractors.relaxation import relax
from morinet.dynamics.system import System
from morinet.studies.running import attempt
from morinet.studies.scans.warm_start import first_windows


def relaxing(size):
    return odes({f"x{i}": f"1 - k * x{i}" for i in range(size)}, k=1)


@pytest.mark.parametrize(("size", "count", "stacked"), [(1, 7, 0), (1, 8, 8), (16, 8, 8), (17, 8, 0), (1, 140, 140)])
def test_each_trajectory_of_a_stack_keeps_its_own_clock_and_accuracy(size, count, stacked):
    rates = np.geomspace(1e-6, 1e6, count).tolist()
    warm_start = first_windows(relaxing(size), "k", rates)
    assert sum(map(bool, warm_start)) == stacked
    for k, windows in zip(rates, warm_start, strict=True):
        for window in windows:
            np.testing.assert_allclose(window.values[:, 0], -np.expm1(-k * window.times) / k, rtol=2e-7)
    states = mn.scan(relaxing(size), "k", rates, all_states=False).states
    np.testing.assert_allclose(states["x0"] * rates, 1, rtol=1e-13)


def test_a_run_takes_warm_windows_only_while_they_are_its_own():
    net = relaxing(1)
    warm_start = first_windows(net, "k", list(range(1, 9)))

    def taken(start, windows):
        attractor = relax(System(net), np.array([start]), warm_start=windows)
        assert attractor.state.values == pytest.approx([1])
        return [own.values is given.values for own, given in zip(attractor.run.windows, windows, strict=False)]

    assert taken(0.0, warm_start[0]) == [True] * 3
    assert not any(taken(0.5, warm_start[0]))
    assert not any(taken(0.0, warm_start[1]))


@pytest.mark.filterwarnings("ignore::morinet.ModelWarning")
def test_a_scan_through_a_pitchfork_fails_only_where_a_single_run_does():
    toggle = mn.load("toggle")
    problems = mn.scan(toggle, "k", np.linspace(0, 1, 21), all_states=False).problems
    for k in problems.query("kind == 'error'")["k"]:
        assert attempt(mn.steady_state, toggle.with_parameters({"k": k})).error


@pytest.mark.filterwarnings("ignore::morinet.ModelWarning")
@pytest.mark.parametrize(
    "model",
    [
        "x' = x * (1 - x) * (x - 0.5); x = 0.5 + (k - 0.9) * 1e-6",  # either side of a threshold
        "x' = 10^(4 * k) * (y - x); y' = 1 - y; x = 0; y = 0",  # stiff at some values
        "x' = x^2 - k; x = 1",  # blows up at some
        "x' = sqrt(k) - x; x = 0",  # undefined at one
        "x' = k - sqrt(x); x = 1",  # overshoots zero
        "x' = 1e-20 * k * y - x; y' = 1 - y; x = 0; y = 2",  # far below the scale that it borrows
        "x' = (k - 1) * x - 5 * y - x^3; y' = 5 * x - 0.3 * y; x = 1; y = 0",  # spirals inward, or oscillates
    ],
)
def test_a_scan_reaches_what_single_runs_reach(model):
    net = antimony(f"{model}; k = 1")
    values = np.linspace(-0.25, 2, 10).tolist()
    scan = mn.scan(net, "k", values, all_states=False)
    states = scan.states.set_index("k")[net.species]
    errors = scan.problems.query("kind == 'error'").set_index("k")["message"]
    for k in values:
        alone = attempt(mn.steady_state, net.with_parameters({"k": k}))
        if alone.error:
            assert errors[k][:40] == alone.error[:40]
        else:
            np.testing.assert_allclose(states.loc[k], alone.value.values, rtol=1e-10, atol=1e-40)
