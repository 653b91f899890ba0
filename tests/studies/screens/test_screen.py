import shutil
import threading
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
import threadpoolctl

import morinet as mn

SETS = [{"position": position} for position in (0.1, 0.5, 0.9)]


def test_every_pairing_and_a_failing_item(tube):
    with pytest.warns(mn.ModelWarning, match="2 of 4 items failed"):
        table = mn.screen(
            tube,
            lambda p: {"n": len(p.project().links())},
            parameters=pd.DataFrame(SETS[:2]),
            subnetworks=[["Olig2"], ["Olig"]],
        )
    assert list(table) == ["item", "position", "subnetwork", "n", "error", "warning"]
    assert list(table["n"].fillna(0)) == [9, 0, 9, 0]
    assert "Did you mean" in table["error"][1]


def test_an_interrupted_screen_resumes(tube, tmp_path):
    seen, path = [], tmp_path / "screen.jsonl"

    def level(net):
        seen.append(net.parameters["position"])
        if seen == [0.1, 0.5, 0.9]:
            raise KeyboardInterrupt
        return mn.steady_state(net)

    with pytest.raises(KeyboardInterrupt):
        mn.screen(tube, level, parameters=SETS, checkpoint=path)
    path.write_bytes(path.read_bytes() + b'{"item": [{"posi')
    for _ in range(2):
        resumed = mn.screen(tube, level, parameters=SETS, checkpoint=path)
    assert seen == [0.1, 0.5, 0.9, 0.9]
    pd.testing.assert_frame_equal(resumed, mn.screen(tube, mn.steady_state, parameters=SETS), check_exact=True)
    before = path.read_bytes()
    for net, analysis in (
        (tube.without_link("Olig2", "Pax6"), level),
        (tube.with_parameters({"beta": 1}), level),
        (tube, mn.steady_state),
    ):
        with pytest.raises(mn.ModelError, match="not a checkpoint of this network"):
            mn.screen(net, analysis, parameters=SETS, checkpoint=path)
    assert path.read_bytes() == before


def test_checkpoint_format_1_still_opens(tmp_path):
    def level(net):
        raise AssertionError

    path = shutil.copy(Path(__file__).parents[2] / "data/checkpoint_1.jsonl", tmp_path)
    assert list(mn.screen(mn.load("toggle"), level, parameters=[{"k": 2}], checkpoint=path)["value"]) == [20]


def test_checkpoint_format_2_still_opens(tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "data/checkpoint_2.jsonl", tmp_path)
    table = mn.screen(mn.load("toggle"), mn.steady_state, parameters=[{"k": 2}], checkpoint=path)
    assert list(table["value"]) == [20]  # not what a new run would give


def test_a_dask_cluster_gives_the_serial_result(tube):
    distributed = pytest.importorskip("distributed")

    def run(jobs):
        return mn.screen(
            tube,
            lambda projector: projector.project(),
            parameters=SETS,
            subnetworks=[["Olig2"], ["Pax6", "Irx3"]],
            n_jobs=jobs,
        )

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**options) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config("dask"),
    ):
        remote = run(-1)
        assert any(client.run(lambda: "morinet" in __import__("sys").modules).values())
    pd.testing.assert_frame_equal(remote, run(1), check_exact=True)


def test_threads_give_the_serial_result_and_keep_their_warnings_apart():
    def settle(net):
        return mn.steady_state(net, {"A": 0})

    sets = [{"alpha_B": alpha} for alpha in (9, 10, 11) * 8]
    sets = [values | {"beta": 1 + i / 100} for i, values in enumerate(sets)]
    serial = mn.screen(mn.load("toggle"), settle, parameters=sets)
    with joblib.parallel_config("threading"):
        threaded = mn.screen(mn.load("toggle"), settle, parameters=sets, n_jobs=4)
    pd.testing.assert_frame_equal(threaded, serial, check_exact=True)
    assert list(serial["warning"] != "") == [False, True, False] * 8


def blas_threads():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}


def test_each_item_has_one_blas_thread_in_whichever_thread_it_runs():
    toggle = mn.load("toggle")
    both_started, first_ended = threading.Barrier(2, timeout=60), threading.Event()
    seen = []

    def overlapping(is_first):
        def analysis(net):
            both_started.wait()
            assert is_first or first_ended.wait(60)
            seen.append(blas_threads())

        mn.screen(toggle, analysis, parameters=[{}])
        first_ended.set()

    mn.screen(toggle, mn.steady_state, parameters=[{}])  # loads every library
    with threadpoolctl.threadpool_limits(2):
        before = blas_threads()
        mn.screen(toggle, lambda net: seen.append(blas_threads()), parameters=[{}])
        threads = [threading.Thread(target=overlapping, args=[is_first]) for is_first in (True, False)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert seen == [{1}] * 3
        assert blas_threads() == before


@pytest.mark.parametrize("jobs", [None, np.int64(1), np.int8(2)])
def test_the_multiprocessing_back_end_and_numpy_integers_give_the_serial_result(jobs):
    with joblib.parallel_config("multiprocessing"):
        table = mn.screen(mn.load("toggle"), lambda net: net.parameters["k"], parameters=[{"k": 2}, {}], n_jobs=jobs)
    assert list(table["value"]) == [2, mn.load("toggle").parameters["k"]]


def test_a_back_end_that_cannot_stream_results_is_refused():
    class Batched(joblib.parallel.ThreadingBackend):
        supports_return_generator = False

    with joblib.parallel_config(Batched()), pytest.raises(mn.ModelError, match="Choose the back end loky"):
        mn.screen(mn.load("toggle"), mn.steady_state, parameters=[{}], n_jobs=2)


def test_a_returned_column_does_not_collide_with_the_screens_own():
    table = mn.screen(mn.load("toggle"), lambda net: {"k": 7, "error": 0.1, ("A", "B"): 3}, parameters=[{"k": 2}])
    assert table.to_dict("records") == [
        {"item": 0, "k": 2, "result_k": 7, "result_error": 0.1, "A → B": 3, "error": "", "warning": ""}
    ]
