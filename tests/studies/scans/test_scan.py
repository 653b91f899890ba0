import pickle

import numpy as np
import pandas as pd
import pytest

import morinet as mn
from morinet.errors import warn
from morinet.studies.running import attempt_in_turns


def test_rows_are_the_projections_and_do_not_depend_on_the_workers(tube, tube_memory):
    serial, parallel = (mn.scan(tube, "position", [0.2, 0.6], ["Nkx2.2", "Olig2"], n_jobs=jobs) for jobs in (1, 2))
    table = pickle.loads(pickle.dumps(serial)).to_dataframe()
    pd.testing.assert_frame_equal(table, parallel.to_dataframe(), check_exact=True)
    assert list(table.groupby("position")["branch"].nunique()) == [2, 3]
    rows = table.query("reached and position == 0.2 and source == 'Olig2*Olig2' and target == 'Nkx2_2'").set_index(
        "channel"
    )
    f = tube_memory(0.2).function(("Olig2", "Olig2"), "Nkx2.2")
    assert dict(rows["integral"]) == pytest.approx(
        {"total": f.integral} | {k: c.integral for k, c in f.channels().items()}
    )


def test_many_values_give_what_each_gives_alone_on_any_number_of_workers(tube):
    positions = np.linspace(0, 1.2, 35)
    serial, parallel = (
        mn.scan(tube, "position", positions, ["Nkx2.2", "Olig2"], all_states=False, n_jobs=jobs) for jobs in (1, 2)
    )
    for table in ("states", "influence", "links"):
        pd.testing.assert_frame_equal(getattr(serial, table), getattr(parallel, table), check_exact=True)
    pd.testing.assert_frame_equal(serial.to_dataframe(), parallel.to_dataframe(), check_exact=True)
    for position, levels in zip(positions, serial.states[tube.species].to_numpy(), strict=True):
        memory = mn.Projector(tube.with_parameters({"position": position}), ["Nkx2.2", "Olig2"]).project()
        assert levels == pytest.approx(memory.state.values, rel=1e-12)
        rows = serial.links[serial.links["position"] == position]
        assert dict(rows.set_index(["regulator", "target"])["strength"]) == pytest.approx(memory.links())


@pytest.mark.parametrize(
    ("model", "parameter", "values"),
    [("neural_tube", "position", np.linspace(0, 1.2, 39)), ("toggle", "k", np.linspace(0, 1, 20))],
)
def test_the_states_of_many_values_are_those_of_the_diagram_at_each(model, parameter, values):
    net = mn.load(model)
    scan = mn.scan(net, parameter, values)
    for value in values:
        rows = scan.states[scan.states[parameter] == value].set_index("branch")[net.species]
        expected = scan.diagram.states_at(value)
        assert list(rows.index) == list(expected)
        np.testing.assert_allclose(rows, [state.values for state in expected.values()], rtol=1e-10)


def test_tasks_that_take_turns_keep_their_own_errors_and_warnings():
    stages = []

    def task(name, length, fails_at=None):
        for stage in range(length):
            if stage == fails_at:
                raise mn.ModelError(f"{name} failed.")
            stages.append(f"{name}{stage}")
            warn(f"{name}{stage % 2}.")
            yield

    outcomes = attempt_in_turns([task("a", 3), task("b", 3, fails_at=1), task("c", 2)])
    assert stages == ["a0", "b0", "c0", "a1", "c1", "a2"]
    assert [(each.error, each.warning) for each in outcomes] == [("", "a0. a1."), ("b failed.", "b0."), ("", "c0. c1.")]


def test_failing_points_are_recorded_and_the_scan_goes_on(capsys):
    with pytest.warns(mn.ModelWarning, match="2 problems"):
        scan = mn.scan(mn.load("repressilator"), "alpha", [-1, 2, 100], ["A"], progress=True)
    assert list(scan.problems["alpha"]) == [-1, 100]
    assert list(scan.states["stability"]) == ["stable", "unstable"]
    assert scan.diagram.hopf_points == pytest.approx([3 * 2 ** (1 / 3)])
    assert "Settling" in capsys.readouterr().err


def test_a_single_value_still_finds_every_state(tube):
    assert len(mn.scan(tube, "position", [0.6]).states) == 5


def test_the_summary_says_which_branch_is_reached_where():
    scan = mn.scan(mn.load("toggle"), "k", [1, 0.2, 0.5, 0.3])  # the symmetric state splits at 0.4
    below, above = (scan.states.query(f"reached and k == {k}")["branch"].item() for k in (0.2, 1))
    assert f"Reached: branch {below} from 0.2 to 0.3, branch {above} from 0.5 to 1." in repr(scan)


def test_an_imported_switch(biomodel):
    net = biomodel(203)
    scan = mn.scan(net, "A", np.linspace(0, 150, 7), ["OCT4", "NANOG"])
    ((low, high),) = scan.diagram.multistable
    assert [
        len(mn.steady_states(net.with_parameters({"A": a}))) for a in (low - 0.01, low + 0.01, high - 0.01, high + 0.01)
    ] == [1, 3, 3, 1]
    study = mn.robustness(
        net, ("NANOG", "SOX2"), "A", [0, 150], starts={"OCT4": [0, 100], "SOX2": [0, 100], "NANOG": [0, 100]}, at=75
    )
    assert len(study.basins["with", 75].states) == 2
    assert study.multistable["without"] != study.multistable["with"]
