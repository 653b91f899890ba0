"""Parameter studies, against exact roots, closed forms and the analyses of one set at a time."""

import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
from support.circuits import SELF_ACTIVATING, TOGGLE, circuit, toggle_states
from support.networks import antimony, chain, odes
from support.switches import Switches

import morinet as mn
from morinet.studies.parameter_sets.examiner import SetRecord
from morinet.studies.parameter_sets.link_spread import spread_rows

SUBNETWORK = ["Nkx2.2", "Olig2"]


def outcomes(network, sets=({},), **options):
    """The number of stable states of each set, and what else its starts do."""
    table = mn.parameter_study(network, sets, **options).to_dataframe()
    return list(zip(table["stable_states"], table["unsettled"], strict=True))


def levels(network, key, **options):
    return sorted(mn.parameter_study(network, [{}], **options).levels[key])


# States


def test_each_toggle_switch_has_the_states_of_its_own_equation():
    network = circuit(TOGGLE)
    study = mn.parameter_study(network, mn.sample_parameters(network, 200, seed=3))
    exact = [toggle_states(values) for values in study.sets]
    assert study.stable_counts.tolist() == list(map(len, exact))
    assert study.levels["A"].to_numpy() == pytest.approx(np.concatenate(exact), rel=1e-10)
    assert set(study.stable_counts) == {1, 2}


def test_self_activating_toggle_switches_have_the_shares_that_racipe_finds():
    network = circuit(SELF_ACTIVATING)
    counts = mn.parameter_study(network, mn.sample_parameters(network, 600, seed=1)).stable_counts
    assert np.bincount(counts, minlength=5) / 600 == pytest.approx([0, 0.267, 0.589, 0.143, 0.002], abs=0.05)


def test_the_neural_tube_changes_its_count_at_each_fold(tube):
    folds = np.array([0.164926, 0.503117, 0.701711, 1.072355])
    sets = [{"position": fold + side} for fold in folds for side in (-1e-4, 1e-4)]
    study = mn.parameter_study(tube, sets)
    assert study.stable_counts.tolist() == [1, 2, 2, 3, 3, 2, 2, 1]
    expected = [state.values for state in mn.steady_states(tube.with_parameters(sets[3])) if state.stable]
    assert np.array([state.values for state in study.states(3)]) == pytest.approx(np.array(expected), rel=1e-9)


@pytest.mark.parametrize("kind", ["gene", "mrna", "toggle"])
def test_switches_in_any_units_have_every_combination_of_their_states(kind):
    network = Switches(2, seed=1, kind=kind, decades=6).network(start=0.1)
    assert outcomes(network) == [(4, "")]


def test_a_ghost_is_no_state():
    """Just beyond the fold at x = 3, trajectories linger there for a time of about 1/√gap."""
    network = odes({"x": "(1 - x) * ((x - 3)^2 + gap)"}, {"x": 4}, gap=1)
    assert outcomes(network, [{"gap": gap} for gap in (1e-4, 1e-9, -1e-9, -1e-4)]) == [(1, "")] * 2 + [(2, "")] * 2


def test_states_that_have_only_just_parted_are_two():
    network = odes({"x": "(x - 1) * (gap - (x - 1)^2)"}, {"x": 0.1}, gap=1)
    study = mn.parameter_study(network, [{"gap": gap} for gap in (-1e-8, 1e-8, 1e-4)])
    assert study.levels["x"].to_numpy() == pytest.approx([1, 1 - 1e-4, 1 + 1e-4, 0.99, 1.01], rel=1e-7)


def test_a_start_on_a_saddle_does_not_make_it_a_state():
    network = odes({"a": "8 / (1 + b^2) - a", "b": "8 / (1 + a^2) - b"})
    assert outcomes(network) == [(2, "")]
    assert outcomes(network, starts=1) == [(0, "unstable")]


def test_states_at_trace_levels_are_told_apart_by_their_ratio():
    network = odes({"y": "1e3 - y", "x": "1e-12 * (1e-3 + x^4 / (1e-52 + x^4)) - x"}, {"x": 1, "y": 1})
    assert levels(network, "x") == pytest.approx([1e-15, 1e-12], rel=2e-3, abs=0)


def test_a_state_far_above_the_one_that_is_reached_where_no_law_saturates():
    network = odes({"x": "(1 - x) * (1 - x / 100) * (1 - x / 2000)"})
    assert levels(network, "x") == pytest.approx([1, 2000])


def test_a_long_loop_is_found_off_although_any_one_species_can_switch_it_on():
    rates = {"y0": "1e-3 + y5^6 / (0.01^6 + y5^6) - y0"} | {f"y{i + 1}": f"y{i} - y{i + 1}" for i in range(5)}
    assert outcomes(odes(rates, {"y0": 1}), starts=20) == [(2, "")]


def test_a_state_at_exactly_zero():
    assert levels(odes({"x": "5 * x^2 / (4 + x^2) - x", "y": "x - y"}), "y") == pytest.approx([0, 4], rel=1e-12, abs=0)


def test_a_variable_that_is_no_concentration_may_be_negative():
    assert levels(antimony("v = -0.5; v' = v - v^3"), "v") == pytest.approx([-1, 1])
    assert outcomes(odes({"x": "k - x"}, {"x": 1}, k=1), [{"k": -1}]) == [(0, "negative")]


def test_no_state_is_sought_beyond_a_pole():
    """The law of an active share x has a second stable root, above 1."""
    network = odes({"x": "(1 - x) / (1.01 - x) - 2 * x / (0.01 + x)"}, {"x": 0.9})
    assert levels(network, "x") == pytest.approx([min(np.roots([1, -1.03, 0.01]))])


@pytest.mark.parametrize("speed", [1, 1e7])
def test_a_total_that_a_parameter_sets_is_kept_however_stiff_the_binding(speed):
    network = antimony(f"""
        -> x; 0.05 + 4 * bound^4 / (1 + bound^4) - x / 10
        x + free -> bound; {speed} * (x * free - 10 * bound)
        x = 0; bound = 0; free = total; total = 2
    """)
    sets = [{"total": 0.3}, {"total": 2}]
    study = mn.parameter_study(network, sets, starts=30)
    assert study.stable_counts.tolist() == [1, 2]
    assert (study.levels["free"] + study.levels["bound"]).tolist() == pytest.approx([0.3, 2, 2], rel=1e-10)


def test_a_volume_may_change_the_conservation_law():
    network = antimony("compartment c = 1, d = 1; species a in c = 1, b in d = 0; a -> b; a - b")
    study = mn.parameter_study(network, [{"d": 1 + number % 2} for number in range(10)], starts=5)
    assert study.levels["a"].tolist() == pytest.approx([1 / 2, 1 / 3] * 5)


@pytest.mark.parametrize("length", [99, 100, 420])
def test_a_switch_with_many_species_downstream(length):
    rates = {"x": "0.1 + 5 * x^2 / (4 + x^2) - x"} | {
        f"y{i}": f"x / (1 + x) - {1 + i % 3} * y{i}" for i in range(length)
    }
    low, _, high = sorted(np.roots([1, -5.1, 4, -0.4]))
    assert levels(odes(rates), "x", starts=12) == pytest.approx([low, high], rel=1e-10)


def test_a_large_stiff_network_is_followed_one_start_at_a_time():
    rates = {"x": "0.1 + 5 * x^2 / (4 + x^2) - x"} | chain("y", 101, "x", delay=1e-4)
    assert outcomes(odes(rates), starts=8) == [(2, "")]


def test_a_step_in_a_law():
    assert levels(odes({"x": "piecewise(3, x > 1, 0.5) - x"}), "x") == pytest.approx([0.5, 3])


def test_too_few_starts_for_the_states_give_a_warning():
    with pytest.warns(mn.ModelWarning, match="probably more. Raise starts"):
        mn.parameter_study(Switches(4, seed=1).network(), [{}], starts=10)


# Sets that do not settle


def test_sets_that_oscillate_are_named():
    study = mn.parameter_study(mn.load("repressilator"), [{}, {"alpha": 1}], starts=20)
    assert study.stable_counts.tolist() == [0, 1]
    assert study.to_dataframe()["oscillates"].tolist() == [True, False]
    assert study.shares["outcome"].tolist() == ["1 stable state", "oscillates"]
    assert study.states(0) == []


@pytest.mark.parametrize("inner", [0.5, 0.03])
def test_a_state_within_a_cycle_is_found_beside_it(inner):
    """Around (3, 3), the radius 1 attracts, and a smaller one repels."""
    growth = f"((x - 3)^2 + (y - 3)^2 - {inner**2}) * (2 / (1 + (x - 3)^2 + (y - 3)^2) - 1)"
    network = antimony(f"x = 4; y = 3; x' = {growth} * (x - 3) - (y - 3); y' = {growth} * (y - 3) + (x - 3)")
    study = mn.parameter_study(network, [{}], starts=20)
    assert study.shares["outcome"].tolist() == ["1 stable state, or oscillates"]
    assert study.states(0)[0].values == pytest.approx([3, 3])


def test_growth_and_a_line_of_states_are_named():
    network = odes({"x": "1 + k * x"}, k=-1)
    assert outcomes(network, [{"k": -1}, {"k": 1}], starts=10) == [(1, ""), (0, "growth")]
    assert outcomes(odes({"x": "-x * y", "y": "x * y - y"}, {"x": 2, "y": 1}), starts=10) == [(0, "degenerate")]


def test_the_states_are_those_after_the_inputs_and_without_the_waste():
    network = antimony("""
        -> x; 0.1 + dose * x^2 / (4 + x^2) + exp(-time); x -> waste; x
        x = 0; waste = 0; dose = 0; late = 5; at time > 3: dose = late
    """)
    study = mn.parameter_study(network, [{"late": 5}, {"late": 0}], starts=20)
    low, _, high = sorted(np.roots([1, -5.1, 4, -0.4]))
    assert study.levels["x"].tolist() == pytest.approx([low, high, 0.1])
    assert study.levels["dose"].tolist() == [5, 5, 0]
    assert study.levels["waste"].isna().all()
    assert study.states(0)[1].accumulating == ["waste"]


def test_waste_is_left_out_without_inputs_too():
    study = mn.parameter_study(antimony("-> x; k; x -> waste; x; x = 0; waste = 0; k = 1"), [{"k": 2}], starts=5)
    assert study.states(0)[0].to_dict() == pytest.approx({"x": 2})
    with pytest.raises(mn.ModelError, match="Leave it out of the subnetwork"):
        mn.parameter_study(study.network, [{}], ["waste"])


def test_a_law_without_a_value_is_an_error_only_if_every_set_has_it():
    network = odes({"x": "1 / k - x"}, k=0)
    with pytest.warns(mn.ModelWarning, match="1 of 2 sets failed"):
        assert outcomes(network, [{}, {"k": 1}], starts=5) == [(0, ""), (1, "")]
    with pytest.raises(mn.ModelError, match=r"No parameter set can be run.*division by zero"):
        mn.parameter_study(network, [{}, {}])


def test_an_event_that_levels_can_trigger_leaves_only_the_reached_state():
    network = antimony("-> x; 0.1 + 5 * x^2 / (4 + x^2) - x; x = 0; at x > 2: x = 0")
    with pytest.warns(mn.ModelWarning, match="only the state that is reached"):
        assert outcomes(network) == [(1, "")]


def test_an_endless_input_is_an_error_only_if_every_set_has_it():
    network = antimony("-> x; 2 + size * sin(time) - x; x = 0; size = 1")
    assert outcomes(network, [{"size": 0}, {}], starts=5) == [(1, ""), (0, "time")]
    with pytest.raises(mn.SteadyStateError, match="time"):
        mn.parameter_study(network, [{}, {"size": 2}])


def test_bad_sets_fail_alone_with_one_warning(tube):
    sets = [{"w_P": -1}, {"position": 0.1}, {"positon": 0.1}, {"position": np.nan}]
    with pytest.warns(mn.ModelWarning, match="3 of 4 sets failed.*set 0.*negative") as caught:
        study = mn.parameter_study(tube, sets, SUBNETWORK)
    assert len(caught) == 1
    assert study.stable_counts.tolist() == [0, 1, 0, 0]
    assert study.shares[["outcome", "count"]].to_numpy().tolist() == [["1 stable state", 1], ["failed", 3]]
    table = study.to_dataframe()
    assert "Did you mean 'position'" in table["error"][2]
    assert table["w_P"].tolist() == [-1, 3.84, 3.84, 3.84]
    assert "of 1 set." in repr(study)


@pytest.mark.parametrize(
    ("sets", "options", "message"),
    [
        ([{"betta": 1}, {"betta": 2}], {}, "Did you mean 'beta'"),
        ([{"beta": "fast"}], {}, "finite number"),
        ({"beta": 1}, {}, "list of parameter sets"),
        ([], {}, "no parameter sets"),
        ([1], {}, "Expected a dict"),
        ([{}], {"subnetwork": ["C"]}, "Unknown species"),
        ([{}], {"starts": 0}, "starts must be"),
        ([{}], {"seed": 0.5}, "seed must be"),
        ([{}], {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_a_common_mistake_is_an_error(sets, options, message):
    with pytest.raises(mn.ModelError, match=message):
        mn.parameter_study(mn.load("toggle"), sets, **options)


def test_a_study_refuses_what_it_does_not_have():
    study = mn.parameter_study(mn.load("toggle"), [{}])
    with pytest.raises(mn.ModelError, match="subnetwork"):
        study.ranking()
    with pytest.raises(mn.ModelError, match="from 0 to 0"):
        study.states(1)


# The ranking


@pytest.fixture(scope="module")
def tube_study(tube):
    return mn.parameter_study(tube, mn.sample_parameters(tube, 10, seed=2), SUBNETWORK)


def test_the_ranking_sums_up_the_influences_of_single_projections(tube, tube_study):
    rows = []
    for number, values in enumerate(tube_study.sets):
        projector = mn.Projector(tube.with_parameters(values), SUBNETWORK)
        states = tube_study.states(number)
        # Six copies a set give each the same weight, with one, two or three states.
        rows += [dict(projector.project(state, order=1).influence()) for state in states] * (6 // len(states))
    table = pd.DataFrame(rows)
    ranking = tube_study.ranking().set_index(["regulator", "target"])
    assert len(set(tube_study.stable_counts)) > 1
    assert ranking["influence"].is_monotonic_decreasing
    assert ranking["influence"].to_dict() == pytest.approx(table.median().to_dict())
    for column, share in (("q05", 0.05), ("q25", 0.25), ("q75", 0.75), ("q95", 0.95)):
        expected = np.quantile(table[ranking.index], share, axis=0, method="averaged_inverted_cdf")
        assert ranking[column].to_numpy() == pytest.approx(expected)
    assert ranking[["share_first", "share_last"]].sum().tolist() == pytest.approx([1, 1])
    assert len(tube_study.influences) == 7 * tube_study.stable_counts.sum()


def test_ties_split_a_place_and_a_missing_link_counts_as_zero():
    a, b, c = ("x", "a"), ("x", "b"), ("x", "c")
    rows = spread_rows([[{a: 1.0, b: 1 + 1e-12, c: 0.5}], [], [{a: 2.0, b: 3.0}, {a: 1.0, b: 4.0, c: 5.0}]])
    assert [row[:2] for row in rows] == [b, a, c]
    expected = [(2, 0.5, 0), (1, 0.25, 0.25), (0.5, 0.25, 0.75)]
    assert np.array([(row[2], *row[-2:]) for row in rows]) == pytest.approx(np.array(expected))


# Workers


def assert_same(first, second):
    for table in (lambda s: s.to_dataframe(), lambda s: s.levels, lambda s: s.influences):
        pd.testing.assert_frame_equal(table(first), table(second), check_exact=True)


def test_a_table_of_sets_and_a_pickle_give_the_same_study(tube, tube_study):
    assert_same(mn.parameter_study(tube, pd.DataFrame(tube_study.sets), SUBNETWORK), tube_study)
    assert_same(pickle.loads(pickle.dumps(tube_study)), tube_study)


def test_a_set_does_not_depend_on_the_others():
    network = circuit([*SELF_ACTIVATING, ("B", "C", 1), ("C", "A", 2)])
    sets = mn.sample_parameters(network, 48, seed=5)
    together = mn.parameter_study(network, sets).levels.groupby("set")
    for number in range(0, 48, 5):
        alone = mn.parameter_study(network, [sets[number]]).levels
        assert alone[network.species].to_numpy().tolist() == together.get_group(number)[network.species].values.tolist()


def test_a_dask_cluster_gives_the_serial_result(tube, tube_study):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster), joblib.parallel_config("dask"):
        assert_same(mn.parameter_study(tube, tube_study.sets, SUBNETWORK, n_jobs=-1), tube_study)


def test_progress_is_shown_and_nothing_warns(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mn.parameter_study(mn.load("toggle"), [{}], progress=True)
    assert "Studying" in capsys.readouterr().err


def test_the_summary_names_the_link_that_leads_most_often_and_not_the_greatest_median():
    def record(a_to_b, b_to_a):
        return SetRecord([np.ones(2)], influences=[{("A", "A"): 0.5, ("A", "B"): a_to_b, ("B", "A"): b_to_a}])

    records = [record(1, 0), record(1, 0), record(0, 1), record(0.1, 0.2), record(1, 0.1)]
    records += [record(0, 1), record(0.1, 0.2)]
    study = mn.ParameterStudy(mn.load("toggle"), [{}] * len(records), ["A"], records)
    assert study.ranking().loc[0, ["regulator", "target"]].tolist() == ["A", "A"]
    assert "Most influential link: A → B comes first most often, in 43% of 7 sets. Its median is 0.1." in repr(study)
