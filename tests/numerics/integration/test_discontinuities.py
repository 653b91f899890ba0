import math

import numpy as np
import pytest

from morinet.numerics.integration import Integrator
from morinet.numerics.integration.discontinuities import find_switches, integrate_between


def test_each_switch_is_bracketed_tightly_and_in_order():
    switches = list(find_switches(lambda time: math.floor(time**2), 0.5, 2.1))
    assert [switch.after for switch in switches] == pytest.approx(np.sqrt([1, 2, 3, 4]), rel=1e-12)
    assert [math.floor(switch.before**2) for switch in switches] == [0, 1, 2, 3]


def test_a_staircase_is_integrated_also_at_the_times_of_its_steps():
    times = np.arange(0, 4.5, 0.5)
    integrator = Integrator(lambda x, time: np.array([math.floor(time)], dtype=float), None, budget=1e5)
    switches = list(find_switches(math.floor, 0, 4))
    values = integrate_between(switches, integrator, np.zeros(1), times, 1e-10, np.array([1e-12]), math.inf)
    assert values[:, 0] == pytest.approx([0, 0, 0, 0.5, 1, 2, 3, 4.5, 6])
