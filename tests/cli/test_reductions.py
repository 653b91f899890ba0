"""`morinet reductions`: what it chooses, and what it concludes."""

import json
import math

import numpy as np
import pytest

import morinet as mn
from morinet.reporting.kick import kick

LINEAR = "x' = {k} * (1 + b / 2 - x); b' = {k} * (x - b); x = 0; b = 0; k = {k}"


@pytest.fixture
def compared(run, tmp_path):
    def call(text, flags=""):
        (tmp_path / "m.ant").write_text(text)
        return json.loads(run(f"reductions m.ant --subnetwork x --json {flags}"))

    return call


@pytest.mark.parametrize("rate", [1e-4, 1, 1e4])
def test_the_choices_follow_the_model_and_the_errors_a_closed_form(compared, rate):
    data = compared(LINEAR.format(k=rate))
    assert data["start"] == pytest.approx({"x": 1, "b": 2})
    slow, fast = rate * (1 - 0.5**0.5), rate * (1 + 0.5**0.5)
    settled = math.log(0.5 / 0.02) / slow  # the slow mode has half of the kick
    assert settled <= data["until"] <= 1.7 * settled
    times = np.array(data["times"])
    deviation = (np.exp(-slow * times) + np.exp(-fast * times)) / 2
    errors = {row["reduction"]: row["error"] for row in data["reductions"]}
    assert errors["no memory"] == pytest.approx((deviation - np.exp(-rate * times)).max(), rel=1e-5)
    assert data["closest"] == ["linear", "quadratic", "self-consistent"]  # each is exact for linear laws
    assert "about equally close" in data["verdict"]


def test_a_given_start_and_time_are_used_and_not_called_chosen(compared):
    data = compared(LINEAR.format(k=1), "--start x=5 --until 3")
    assert (data["start"], data["until"], data["choices"]) == (pytest.approx({"x": 5, "b": 2}), 3, [])


@pytest.mark.parametrize(("initial", "start", "words"), [(4, 2, "highest level"), (0, 0.5, "arbitrary")])
def test_a_subnetwork_at_zero_is_raised(compared, initial, start, words):
    data = compared(f"x' = b / 2 - x; b' = x - b; x = {initial}; b = 0")
    assert data["start"]["x"] == pytest.approx(start)
    assert words in data["choices"][0]


def test_a_start_at_rest_decides_nothing(compared):
    assert "does not move" in compared(LINEAR.format(k=1), "--start x=2")["verdict"]


def test_without_a_steady_state_it_needs_a_start_and_a_time(compared, run):
    data = compared("x' = 1 + b; b' = x - b; x = 0; b = 0", "--start x=1 --until 2")
    assert [row["error"] is None for row in data["reductions"]] == [True, True, True, False, False]
    assert "grow" in run("reductions m.ant --subnetwork x", code=2)


def test_it_says_when_no_description_will_do():
    result = kick(mn.Projector(mn.load("repressilator"), ["A"]), None, None)
    assert "oscillation" in result.choices[1]
    assert "none can stand in" in result.verdict


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--start C=1", "Unknown"), ("--until 0", "above zero"), ("--bulk x", "quasi_steady"), ("--view x", "errors")],
)
def test_bad_input(run, flags, cause):
    assert cause in run(f"reductions toggle --subnetwork A {flags}", code=2)
