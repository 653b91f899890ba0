from functools import cache

import numpy as np
import pytest
from support.clocks import divider, ring, rotor, shuttle
from support.networks import antimony

import morinet as mn


def advance_by_kick(cycle, index, kick, marker, size=1e-4, periods=14):
    """The lasting advance for each unit of a real kick, from the level of a marker where that changes quickly."""
    steepest = np.argmax(np.abs(np.gradient(cycle[marker], cycle.times)) * (np.abs(np.gradient(cycle[marker])) < 0.1))
    end = cycle.times[steepest] + periods * cycle.period

    def marked(size, *ends):
        start = {key: cycle[key][index] + size * kick.get(key, 0) for key in cycle.species}
        return mn.simulate(cycle.network, [cycle.times[index], *ends], start, rtol=1e-12)[marker][1:]

    earlier, later = marked(0, end - size, end + size)
    return (marked(size, end) - marked(-size, end)).item() / (later - earlier)


@cache
def cycle_of(clock):
    return mn.limit_cycle(clock())


@pytest.mark.parametrize("shear", [0, 0.7])
def test_the_rotors_response_has_its_closed_form(shear):
    cycle = mn.limit_cycle(rotor(growth=0.5, speed=2, shear=shear))
    angle = 2 * cycle.times
    # The lasting phase is θ − (shear / growth) ln r.
    assert cycle.phase_response("x") == pytest.approx((-np.sin(angle) - 2 * shear * np.cos(angle)) / 2, abs=1e-6)
    assert cycle.phase_response("y") == pytest.approx((np.cos(angle) - 2 * shear * np.sin(angle)) / 2, abs=1e-6)


@pytest.mark.parametrize(
    ("network", "kick", "marker"),
    [
        (ring, {"B": 1}, "A"),
        (shuttle, {"C": 1}, "A"),
        (shuttle, {"K": -1, "Kp": 1}, "A"),
        (divider, {"G": 1}, "M"),
        (divider, {"M": 1}, "M"),
    ],
)
def test_responses_match_real_small_kicks(network, kick, marker):
    cycle = cycle_of(network)
    response = sum(size * cycle.phase_response(key) for key, size in kick.items())
    for index in (0, 140, 390):
        measured = advance_by_kick(cycle, index, kick, marker)
        assert response[index] == pytest.approx(measured, abs=2e-4 * np.abs(response).max())


def test_a_kick_to_one_member_of_a_total_is_taken_from_all_by_their_mean_levels():
    cycle = cycle_of(shuttle)
    share = cycle["K"][:-1].mean() / 4
    measured = advance_by_kick(cycle, 100, {"K": -share, "Kp": share}, "A")
    assert cycle.phase_response("Kp")[100] == pytest.approx(measured, rel=1e-3)


def test_what_only_reads_the_clock_has_no_effect_on_it():
    cycle = mn.limit_cycle(ring(more="species R = 1, Rp = 0, W = 0; R -> Rp; A*R; Rp -> R; Rp; -> W; Rp"))
    for key in ("R", "Rp", "W"):
        assert cycle.phase_response(key) == pytest.approx(0, abs=1e-8)
    links = cycle.links()
    assert set(list(links)[:3]) == {("A", "B"), ("B", "C"), ("C", "A")}
    assert list(links.values())[3:] == pytest.approx([0] * 5, abs=1e-7)


def test_the_published_lag_sensitivities(biomodel):
    assert mn.limit_cycle(biomodel(16)).links()["Pn", "M"] == pytest.approx(3.452, abs=5e-4)


def test_each_link_of_the_repressilator_has_the_published_sensitivity():
    links = mn.limit_cycle(mn.load("repressilator")).links()
    assert links == dict.fromkeys([("A", "B"), ("B", "C"), ("C", "A")], pytest.approx(5.9346, abs=1e-4))


SHUTTLE = """species A = 1, B = 2, C = 3, K = 3, Kp = 1
    -> A; 20/(1 + {C}^3); -> B; 20/(1 + (2*Kp)^4); -> C; 20/(1 + B^3); A -> ; A; B -> ; B; C -> ; C; """
AS_REACTIONS = "K -> Kp; 0.6*{A}*K; Kp -> K; 4*{Kp}"
AS_LAWS = "-> K; 4*{Kp} - 0.6*{A}*K; -> Kp; 0.6*{A}*K - 4*{Kp}"


@pytest.mark.parametrize("conversion", [AS_REACTIONS, AS_LAWS])
@pytest.mark.parametrize("link", [("C", "A"), ("A", "Kp"), ("Kp", "K")])
def test_lag_sensitivities_match_a_real_relay(conversion, link):
    names = {key: key for key in ("A", "C", "Kp")}
    cycle = mn.limit_cycle(antimony((SHUTTLE + conversion).format(**names)))
    text = (SHUTTLE + conversion).format(**names | {link[0]: "relay"})
    once, twice = (
        mn.limit_cycle(antimony(f"{text}; relay = 1; relay' = ({link[0]} - relay)/{lag}")).period - cycle.period
        for lag in (5e-4, 1e-3)
    )
    assert cycle.links()[link] == pytest.approx((4 * once - twice) / 1e-3, rel=1e-3)


def test_links_of_a_cycle_with_events_say_what_they_leave_out():
    with pytest.warns(mn.ModelWarning, match="leave out"):
        cycle_of(divider).links()
