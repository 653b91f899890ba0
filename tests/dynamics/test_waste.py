import itertools

import pytest
from support.networks import antimony

from morinet.dynamics.system import System
from morinet.dynamics.waste import unread_states

CORE = "-> X; 1; X -> W; X; X = 0; W = 0;"


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("", {"W"}),
        ("shown := 2 * W", {"W"}),
        ("summed' = W; summed = 0; clock' = 1; clock = 0", {"W", "summed", "clock"}),
        ("W -> V; W; V = 0", {"V"}),
        ("-> X; brake; brake := piecewise(0, W > 3, 1)", set()),
        ("-> Y; W - Y; Y = 0", set()),
        ("at W > 3: X = 0", set()),
        ("at time > 3: X = W", set()),
        ("at X > 0.5: count = count + W; count = 0", {"W", "count"}),
    ],
)
def test_which_states_are_unread(rest, expected):
    system = System(antimony(CORE + rest))
    assert set(itertools.compress(system.states, unread_states(system))) == expected
