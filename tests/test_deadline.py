"""A time limit ends long work, and leaves nothing broken."""

import math
import threading

import numpy as np
import pytest

import morinet as mn
from morinet._deadline import OutOfTime, check_time, time_left, time_limit
from morinet.studies.running import attempt

WORK = {
    "simulate": lambda: mn.simulate(mn.load("toggle"), [0, 5]),
    "steady_state": lambda: mn.steady_state(mn.load("neural_tube")),
    "limit_cycle": lambda: mn.limit_cycle(mn.load("repressilator")),
    "parameter_study": lambda: mn.parameter_study(mn.load("toggle"), [{}]),
    "attempt": lambda: attempt(mn.steady_states, mn.load("toggle")),
}


@pytest.mark.parametrize("name", WORK)
def test_work_ends_once_its_time_is_up(name):
    with pytest.raises(OutOfTime), time_limit(-1):
        WORK[name]()


def test_a_network_gives_the_same_results_after_its_time_ran_out():
    net = mn.load("neural_tube")
    with pytest.raises(OutOfTime), time_limit(-1):
        mn.steady_state(net)
    assert np.array_equal(mn.steady_state(net).values, mn.steady_state(mn.load("neural_tube")).values)


def test_an_inner_limit_cannot_extend_an_outer_one():
    with time_limit(1000):
        with time_limit(1e9):
            assert time_left() <= 1000
        with pytest.raises(OutOfTime), time_limit(-1):
            check_time()
        assert time_left() > 0
    assert time_left() == math.inf


def test_a_limit_holds_for_its_own_thread_alone():
    seen = []
    with time_limit(-1):
        thread = threading.Thread(target=lambda: seen.append(time_left()))
        thread.start()
        thread.join()
    assert seen == [math.inf]
