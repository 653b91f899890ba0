import numpy as np
import pytest
from support.networks import antimony, odes
from support.switches import Switches

import morinet as mn
from morinet.dynamics.attractors.multistart import fixed_points
from morinet.dynamics.attractors.multistart.index_theory import is_bounded, neighbourhood
from morinet.dynamics.system import System

# Its threshold attracts only starts within a millionth of itself.
HAIR_TRIGGER = {"X": "a + 0.5 + 0.5 * tanh(1e7 * (X - 0.4321)) - X"}


def assert_all_found(switches, states):
    found, wanted = switches.outputs_of(states), switches.outputs()
    matches = np.isclose(found[:, None], wanted, rtol=1e-7, atol=1e-12).all(axis=2)
    assert len(found) == 3**switches.count
    assert (matches.sum(axis=0) == 1).all()
    assert sum(state.stable for state in states) == 2**switches.count


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("kind", ["gene", "mrna", "toggle"])
def test_every_state_of_coupled_switches_is_found(kind, count):
    switches = Switches(count, seed=count, kind=kind)
    assert_all_found(switches, mn.steady_states(switches.network()))


@pytest.mark.parametrize("seed", range(12))
def test_coupling_units_and_initial_levels_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    switches = Switches(
        3 + seed % 2,
        seed,
        kind=["gene", "mrna", "toggle"][seed % 3],
        wiring=rng.choice(["ring", "all"]),
        coupling=rng.choice([-0.1, -0.01, 0.001, 0.1]),
        basal=rng.choice([0, 1e-6, 0.1]),
        decades=rng.choice([0, 3, 6]),
    )
    assert_all_found(switches, mn.steady_states(switches.network(start=rng.choice([0, 0.1, 5]))))


def test_a_gene_that_starts_shut_off_is_found_to_switch_on_far_above_that_level():
    net = odes({"X": "1e-8 + 3 * X^4 / (1 + X^4) - X"})
    roots = np.roots([-1, 3 + 1e-8, 0, 0, -1, 1e-8])
    wanted = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
    assert [state["X"] for state in mn.steady_states(net)] == pytest.approx(wanted, rel=1e-6)


def test_the_search_is_the_same_in_every_run():
    net = Switches(3, seed=0).network()
    first, second = (mn.steady_states(net, starts=5).to_dataframe() for _ in range(2))
    assert first.equals(second)


def test_a_scan_has_every_state_at_every_value():
    switches = Switches(3, seed=1, coupling=0.03)
    states = mn.scan(switches.network(), "c", [-0.03, 0.03]).states
    assert list(states.groupby("c").size()) == [27, 27]
    assert_all_found(switches, [*mn.bifurcations(switches.network(), "c", (0, 0.03)).states_at(0.03).values()])


@pytest.mark.parametrize(("limit", "value", "remedy"), [("_MAX_ROUNDS", 2, "Raise"), ("_MAX_POINTS", 40, "Study")])
def test_a_search_that_is_cut_short_says_so(monkeypatch, limit, value, remedy):
    monkeypatch.setattr(fixed_points, limit, value)
    with pytest.warns(mn.ModelWarning, match=f"still turning up.*{remedy}"):
        mn.steady_states(Switches(4, seed=0).network())


def test_two_stable_states_without_a_saddle_are_noticed():
    net = odes(HAIR_TRIGGER, a=0.1)
    with pytest.warns(mn.ModelWarning, match="must be more than the 2 states.*Raise starts"):
        assert [state["X"] for state in mn.steady_states(net)] == pytest.approx([0.1, 1.1])
    assert len(mn.steady_states(net, {"X": 0.4321})) == 3
    with pytest.warns(mn.ModelWarning, match="may lack some steady states. At a = 0.1,"):
        mn.bifurcations(net, "a", (0.1, 0.2))


@pytest.mark.parametrize(
    ("rates", "count"),
    [
        ({"X": "0.1 + piecewise(1, X > 0.5, 0) - X"}, 2),
        ({"X": "(X - 1) * (X - 2)"}, 2),
        ({"X": "X * (1 - X)"}, 2),
        ({"X": "X * (1 - X - 2 * Y)", "Y": "Y * (1 - Y - 2 * X)"}, 4),
        ({"X": "(1 - X) * (X - 2)^2"}, 2),
        ({"X": "(1 - X) * (X - 2)"}, 2),
        ({"X": "1"}, 0),
    ],
    ids=["jump", "unbounded", "invaded", "rivals", "fold", "falls below zero", "growth"],
)
def test_an_even_count_with_a_reason_gives_no_warning(rates, count):
    assert len(mn.steady_states(odes(rates, {"X": 1.5}))) == count


def test_only_states_that_no_absent_species_can_invade_have_an_index():
    system = System(odes({"X": "X * (1 - X - 2 * Y)", "Y": "Y * (1 - Y - 2 * X)"}))
    points = np.array([[0, 0], [1, 0], [0, 1], [1 / 3, 1 / 3]])
    assert [neighbourhood(system, point, np.ones(2)).sign for point in points] == [0, 1, 1, -1]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-> M; 1 / (1 + P); M ->; M; -> P; 1e6 * M; P ->; P; M = 0; P = 0", True),
        ("A -> B; A * B; B -> A; B; A = 1; B = 1", True),
        ("-> A; 2 * B; A ->; A; -> B; A; B ->; B; A = 1; B = 1", False),
        ("-> A; sin(A); A = 1", False),
        ("-> A; 1; A ->; A * Drug; Drug ->; Drug; A = 1; Drug = 1", False),
    ],
    ids=["cascade", "conserved", "runaway", "waves", "cleared by a drug"],
)
def test_bounds_on_the_levels(text, expected):
    system = System(antimony(text))
    assert is_bounded(system, np.ones((1, system.size)), np.ones(system.size)) == expected


def test_an_endless_series_of_states_is_an_error_but_many_bounded_ones_are_not(monkeypatch):
    with pytest.raises(mn.ModelError, match="at least 500 steady states"):
        mn.steady_states(odes({"X": "sin(X)"}, {"X": 1}))
    monkeypatch.setattr(fixed_points, "_MAX_UNBOUNDED_POINTS", 20)
    assert len(mn.steady_states(Switches(3, seed=0, kind="mrna").network())) == 27
