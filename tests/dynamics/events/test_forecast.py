import re

import pytest
from support.networks import antimony

import morinet as mn
from morinet._progress import showing
from morinet.dynamics.events import forecast

SAWTOOTH = "A' = 1; A = 0; e1: at A > 1e-5: A = 0"


@pytest.fixture(autouse=True)
def _short_sample(monkeypatch):
    monkeypatch.setattr(forecast, "_WINDOW", 20)


@pytest.mark.parametrize(
    ("end", "words"),
    [(100, r"\(e1\).* 10,000,000 firings.* use up the solver's steps near time"), (0.51, r"51,000 firings, [\w ]+\.")],
)
def test_the_cost_of_frequent_events_is_said_early(end, words):
    with pytest.raises(mn.ModelWarning, match=words):  # in the tests a warning is an error, and so ends the run
        mn.simulate(antimony(SAWTOOTH), [0, end])


def test_a_run_warns_once_and_only_above_the_threshold(monkeypatch):
    monkeypatch.setattr(forecast, "_COSTLY_FIRINGS", 60)
    net = antimony(SAWTOOTH)
    assert len(mn.simulate(net, [0, 59.5e-5]).firings) == 59
    with pytest.warns(mn.ModelWarning, match="about 62 firings") as caught:
        assert len(mn.simulate(net, [0, 62.2e-5]).firings) == 62
    assert len(caught) == 1


def test_progress_counts_the_firings(capsys):
    with showing(True, at_once=True):
        mn.simulate(antimony(SAWTOOTH), [0, 50.2e-5])
    assert re.search(r"Firing events 50/50 ", capsys.readouterr().err)
