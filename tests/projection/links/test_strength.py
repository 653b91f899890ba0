import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.networks import antimony, chain, linear_network, odes, random_network, ring

import morinet as mn
from morinet.dynamics.system import System


def test_strengths_follow_their_definition():
    net = random_network(7, seed=4)
    memory = mn.Projector(net, ["g0", "g1"]).project(order=1)
    jacobian, levels = System(net).jacobian(memory.state.values), memory.state.values[:2]

    def integrals(matrix):
        return -matrix[:2, 2:] @ np.linalg.solve(matrix[2:, 2:], matrix[2:, :2])

    assert len(memory.links()) == np.count_nonzero(jacobian) - np.count_nonzero(jacobian[:2, :2]) - 5
    for (regulator, target), strength in memory.links().items():
        cut = jacobian.copy()
        cut[net.species.index(target), net.species.index(regulator)] = 0
        change = np.abs(integrals(cut) - integrals(jacobian))
        assert strength == pytest.approx(change.sum(), abs=1e-14)
        assert memory.links(relative=True)[regulator, target] == pytest.approx(
            (change * levels / levels[:, None]).sum(), abs=1e-14
        )


def test_a_link_that_keeps_the_bulk_stable_is_infinitely_strong():
    net = odes({"x": "0.1 * a - x", "a": "x + a - 3 * b", "b": "a - 2 * b"})
    assert mn.Projector(net, ["x"]).project().links()["b", "a"] == np.inf


def test_links_beside_a_conserved_total_stay_finite():
    net = antimony("-> x; 1 - x - x * y; off -> on; x * off - on; -> y; on - y; x = 0; off = 1; on = 0; y = 0")
    memory = mn.Projector(net, ["x"]).project()
    assert memory.links()["on", "y"] == pytest.approx(abs(memory.function("x", "x").integral))


def test_shares_of_a_link_in_linear_and_quadratic_functions(tube_memory):
    memory = tube_memory(0.2)
    for source in ("Olig2", ("Olig2", "Olig2")):
        f = memory.function(source, "Nkx2.2")
        assert f.link_shares(of="amplitude")["Olig2", "Pax6"] == pytest.approx(
            f.channels()["Pax6"].amplitude / f.amplitude
        )
    f = memory.function("Olig2", "Olig2")
    assert f.link_shares([("Olig2", "Irx3"), ("Olig2", "Pax6")]) == pytest.approx(
        {("Olig2", "Irx3"): 1, ("Olig2", "Pax6"): 0}
    )
    with pytest.raises(mn.ModelError, match="no link"):
        f.link_shares([("Pax6", "Irx3")])


def by_removal(jacobian, inner, regulator, target):
    """The definition, for a bulk in which every mode is seen from the subnetwork."""
    cut = jacobian.copy()
    cut[target, regulator] = 0
    if np.linalg.eigvals(cut[inner:, inner:]).real.max() > 0:
        return np.inf
    after, before = (m[:inner, inner:] @ np.linalg.solve(m[inner:, inner:], m[inner:, :inner]) for m in (cut, jacobian))
    return np.abs(after - before).sum()


def strengths_of(jacobian):
    net = linear_network(jacobian)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This steady state is unstable")
        memory = mn.Projector(net, ["x0", "x1"]).project(net.initial, order=1)
    return {(int(a[1:]), int(b[1:])): strength for (a, b), strength in memory.links().items()}


@given(st.integers(0, 10**6), st.sampled_from([0.01, 0.1, 1]))
def test_strengths_near_an_instability_follow_their_definition(seed, margin):
    jacobian = ring(12, seed, 1.0, margin)
    found = strengths_of(jacobian)
    assert found == pytest.approx({link: by_removal(jacobian, 2, *link) for link in found}, rel=1e-7)


@pytest.mark.parametrize("size", [60, 70, 145, 160, 420])
def test_a_link_whose_loss_starts_an_oscillation_is_infinitely_strong_at_any_size(size):
    jacobian = ring(size, size, 0.1, 0.5)
    # A loop of three that would oscillate, but for a link that runs against it.
    jacobian[7:10, 7:10] = [[-1, 0, -3], [3, -1, -5], [0, 3, -1]]
    found = strengths_of(jacobian)
    links = [link for link in found if 7 <= min(link) <= max(link) <= 9] + list(found)[:: len(found) // 5]
    assert found[9, 8] == np.inf
    assert [found[link] for link in links] == pytest.approx(
        [by_removal(jacobian, 2, *link) for link in links], abs=1e-9
    )


def test_a_growing_mode_that_the_cut_hides_does_not_count():
    # Without a -> b, a grows, but x no longer hears of it.
    memory = mn.Projector(odes({"x": "0.1 * b - x", "a": "x + a - 3 * b", "b": "a - 2 * b"}), ["x"]).project()
    assert memory.links()["a", "b"] == pytest.approx(abs(memory.function("x", "x").integral))
    assert memory.links()["b", "a"] == np.inf


@pytest.mark.parametrize("length", [1, 200, 450])
def test_strengths_beside_a_conserved_total_follow_the_closed_form_at_any_size(length):
    # on' = x·off − on around x = 1 and on = off = 1, so the integral is −1/2 times the chain's gain.
    builder = mn.NetworkBuilder()
    rates = chain("y", length, "on") | {"x": f"2 - x - y{length - 1}"}
    for key in [*rates, "on", "off"]:
        builder.species(key, 1)
    for key, rate in rates.items():
        builder.reaction(f"-> {key}", rate)
    builder.reaction("off -> on", "x * off - on")
    net = builder.build()
    strengths = mn.Projector(net, ["x"]).project(net.initial, order=1).links()
    assert strengths["on", "y0"] == pytest.approx(0.5)
    assert strengths["x", "on"] == strengths["x", "off"] == np.inf  # x would then change the total for good
    assert strengths["off", "on"] == pytest.approx(0.5)  # from −1/2 to −1
    assert strengths["on", "off"] == pytest.approx(0.5)  # from −1/2 to 0


def test_a_link_that_takes_a_growing_mode_with_it_has_the_whole_memory_as_its_strength():
    # Without a → b, a grows but is no longer heard. With it, b settles at x and y at 3x.
    net = odes({"x": "2 - x", "y": "3 * b - y", "a": "x + a - 3 * b", "b": "a - 2 * b"})
    memory = mn.Projector(net, ["x", "y"]).project(order=1)
    assert memory.links()["a", "b"] == pytest.approx(3)
    assert memory.links(relative=True)["a", "b"] == pytest.approx(1)
