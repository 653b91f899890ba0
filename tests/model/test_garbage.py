import gc

import pytest

import morinet as mn
from morinet.model.garbage import collector_paused


def test_the_collector_stays_paused_until_the_outermost_pause_ends():
    with collector_paused():
        with collector_paused():
            assert not gc.isenabled()
        assert not gc.isenabled()
    assert gc.isenabled()


def test_the_collector_runs_again_after_a_file_is_refused(tmp_path):
    (tmp_path / "model.xml").write_text("<sbml>")
    with pytest.raises(mn.ModelError):
        mn.load(tmp_path / "model.xml")
    assert gc.isenabled()
