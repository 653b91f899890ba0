"""The findings on the neural tube."""

import numpy as np
import pytest

import morinet as mn

LINK = "Olig2", "Pax6"


@pytest.mark.parametrize(("cut", "boundaries"), [(False, (0.269, 0.690)), (True, (0.177, 0.690))])
def test_domains(tube, cut, boundaries):
    net = tube.without_link(*LINK) if cut else tube
    positions = [0, boundaries[0] - 1e-3, boundaries[0] + 1e-3, boundaries[1] - 1e-3, boundaries[1] + 1e-3, 1.2]
    states = mn.scan(net, "position", positions, all_states=False).states
    assert list(states[["Nkx2_2", "Olig2", "Irx3"]].idxmax(axis=1)) == ["Nkx2_2"] * 2 + ["Olig2"] * 2 + ["Irx3"] * 2


def test_the_scan_ranks_olig2_to_pax6_last(tube):
    scan = mn.scan(tube, "position", np.linspace(0, 1.2, 25), ["Nkx2.2", "Olig2"])
    ranking, states = scan.ranking(), scan.states
    assert tuple(ranking.iloc[-1][:2]) == LINK
    assert list(ranking["strength"].iloc[[0, 5, 6]]) == pytest.approx([15.3, 0.45, 0.020], rel=0.03)
    assert states.groupby("position").size().max() == 5
    assert states[states["stability"] == "stable"].groupby("position").size().max() == 3
    assert list(states.groupby("position")["reached"].sum()) == [1] * 25


def test_the_link_protects_the_pattern(tube):
    grid = np.linspace(0, 1, 11)
    study = mn.robustness(tube, LINK, "position", np.linspace(0, 1.2, 7), starts={"Pax6": grid, "Irx3": grid}, at=0.1)
    shares = study.shares
    assert dict(shares[shares["Nkx2_2"] > 0.5][["link", "count"]].values) == {"with": 121, "without": 1}
    assert study.multistable == {
        "with": [pytest.approx((0.164926, 1.072355), abs=1e-6)],
        "without": [pytest.approx((0, 1.071907), abs=1e-6)],
    }
    assert len(study.to_dataframe()) == 14


def test_shapes_of_the_quadratic_memory_in_p2(tube_memory):
    memory, lags = tube_memory(0.7), np.linspace(0, 4, 81)
    pulse, flip, hump = (
        memory.function((a, a), b)(lags) for a, b in (("Nkx2.2", "Olig2"), ("Olig2", "Nkx2.2"), ("Olig2", "Olig2"))
    )
    assert pulse[0] == pytest.approx(-86, abs=0.5)
    assert pulse[-1] > 0
    assert flip[0] * flip[-1] < 0
    assert 0 < np.argmax(hump) < 80


def test_the_pax6_channel_is_negligible_only_among_linear_observables(tube_memory):
    f, ventral = (tube_memory(position).function(("Olig2", "Olig2"), "Nkx2.2") for position in (0.2, 0.1))
    assert [f.channels()[key].amplitude for key in ("Pax6", "Irx3")] == pytest.approx([0.885, -2.787], abs=1e-3)
    assert [f.channels("observable")[key].amplitude for key in ("Pax6", "Irx3")] == pytest.approx(
        [-0.095, -15.3], rel=0.01
    )
    assert abs(ventral.channels()["Pax6"].amplitude) > abs(ventral.channels()["Irx3"].amplitude)


def test_two_more_channel_claims_hold_only_in_part(tube_memory):
    linear = tube_memory(0.4).function("Olig2", "Nkx2.2").channels()
    assert linear["Pax6"].amplitude > linear["Irx3"].amplitude
    for position in np.linspace(0.27, 0.68, 8):
        quadratic = tube_memory(position).function(("Nkx2.2", "Nkx2.2"), "Nkx2.2").channels()
        assert abs(quadratic["Irx3"].amplitude) > abs(quadratic["Pax6"].amplitude)


def test_the_printed_weights_give_no_p2_domain(tube):
    printed = tube.with_parameters({"w_O": 38.24, "w_N": 21.92})
    assert mn.scan(printed, "position", np.linspace(0, 1.2, 13), all_states=False).states["Irx3"].max() < 0.1
