import numpy as np
import pytest
from support.clocks import ring, shuttle
from support.networks import antimony

import morinet as mn

pytestmark = pytest.mark.filterwarnings("ignore::morinet.ModelWarning")


def hopf(start):
    return antimony(f"x = {start}; y = 0; m = 1; s := m - x^2 - y^2; x' = s*x - (2 + m)*y; y' = s*y + (2 + m)*x")


@pytest.mark.parametrize("all_states", [True, False])
@pytest.mark.parametrize("start", [0.1, 0])
def test_a_scan_has_the_closed_form_cycles_also_from_a_start_on_the_unstable_state(start, all_states):
    scan = mn.scan(hopf(start), "m", [-0.5, 0.25, 1], all_states=all_states)
    table = scan.cycles.query("species == 'y'")
    assert table.m.tolist() == [0.25, 1]
    assert table.reached.tolist() == [start != 0] * 2
    assert table.period.tolist() == pytest.approx([2 * np.pi / 2.25, 2 * np.pi / 3])
    assert [*table.lowest, *table.highest] == pytest.approx([-0.5, -1, 0.5, 1], rel=1e-4)
    assert "It has a cycle at 2 values, with the period 2.7925 at 0.25 and 2.0944 at 1." in repr(scan)


def test_a_scan_that_only_oscillates_is_no_failure_and_does_not_depend_on_the_workers():
    alone, shared = (mn.scan(ring(), "a", [8, 10], all_states=False, n_jobs=jobs) for jobs in (1, 2))
    assert alone.states.empty
    assert alone.cycles.equals(shared.cycles)
    assert alone.cycles.period.iloc[-1] == mn.limit_cycle(ring()).period


def test_a_start_beside_an_unstable_state_keeps_its_totals():
    net = shuttle("p = 1; -> C; 0*p")
    scan = mn.scan(net, "p", [1], initial=mn.steady_state(net, unstable=True))
    assert scan.cycles.period.tolist() == pytest.approx([mn.limit_cycle(net).period] * 5, rel=1e-7)


def test_a_switch_has_no_cycles():
    assert mn.scan(mn.load("toggle"), "k", [0.2, 1], initial={"A": 1, "B": 1}).cycles.empty
