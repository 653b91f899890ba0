"""What a SteadyStateError advises does work, in Python and on the command line."""

import re
import shlex
import sys

import numpy as np
import pytest

import morinet as mn
from morinet.cli import main

PAIR = "-> A; u / (1 + B); A -> ; A; -> B; A - B; A = 1; B = 0; "
MODELS = {
    "ring": "-> A; 5 / (1 + C^4) - A; -> B; 5 / (1 + A^4) - B; -> C; 5 / (1 + B^4) - C; A = 1; B = 0; C = 0",
    "light": PAIR + "u := 1 + sin(2 * pi * time / 6)",
    "ramp": PAIR + "u := 1 + time",
    "lingering": PAIR + "u := 1 + 1 / ln(2 + time)",
    "doses": PAIR + "u = 1; at time % 6 > 1: A = A + 1",
    "division": PAIR + "u = 6; at B > 1.5: A = 1, B = 0",
    "growth": PAIR + "species u = 1; -> u; 1",
    "drift": PAIR + "species u = 1; -> u; exp(-u)",
    "undefined": PAIR + "species u = 1; u -> ; 0.1 + 0.1 * sqrt(u - 0.5)",
    "undefined_before_step": PAIR + "u := piecewise(sqrt(5 - time), time < 9, 1)",
}
TIMES = np.linspace(0, 3, 31)

pytestmark = pytest.mark.filterwarnings("ignore:.*makes the state jump:morinet.ModelWarning")


@pytest.fixture
def advised(request, tmp_path, monkeypatch, capsys):
    """The network, the message with which it is refused, and a function that runs a command on its file."""
    path = tmp_path / "model.ant"
    path.write_text(MODELS[request.param])
    net = mn.load(path)
    with pytest.raises(mn.SteadyStateError) as caught:
        mn.steady_state(net)

    def run(command, flags="", code=0):
        monkeypatch.setattr(sys, "argv", ["morinet", command, str(path), *shlex.split(flags)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return printed.err if code else printed.out

    assert str(caught.value) in run("project", "--subnetwork A", code=2)
    return net, str(caught.value), run


def cases(*names):
    return pytest.mark.parametrize("advised", names, indirect=True)


@cases("light", "ramp", "lingering", "growth", "undefined_before_step")
def test_holding(advised):
    net, message, run = advised
    key, flag = re.search(r"network\.holding\(\{'(\w+)': VALUE\}\) or (--hold \w+=)VALUE", message).groups()
    assert mn.steady_state(net.holding({key: 6}))["A"] == pytest.approx(2)
    assert "Memory of A" in run("project", f"--subnetwork A {flag}6")


@cases("doses", "division")
def test_dropping_events(advised, tmp_path):
    _, message, run = advised
    assert "drop_events=True or --drop-events" in message
    assert mn.steady_state(mn.load(tmp_path / "model.ant", drop_events=True)).stable
    assert "Memory of A" in run("project", "--subnetwork A --drop-events")


@cases("ring")
def test_the_centre(advised):
    net, message, run = advised
    assert "unstable=True to steady_state or scan, or use --unstable" in message
    assert mn.steady_state(net, unstable=True).stability == "unstable"
    assert "Memory of A" in run("project", "--subnetwork A --unstable --order 1")


@cases("drift")
def test_searching(advised):
    net, message, run = advised
    assert "steady_states or `morinet states`" in message
    assert mn.steady_states(net).reached is None
    assert "steady state" in run("states")


@cases("ring", "division", "light", "doses")
def test_the_cycle(advised):
    net, message, run = advised
    is_forced = "limit_cycle(network, period=T) or `morinet cycle --period T`" in message
    assert is_forced or "limit_cycle or `morinet cycle`" in message
    assert "Projector.project_along or --cycle" in message
    cycle = mn.limit_cycle(net, period=6 if is_forced else None)
    assert np.isfinite(mn.Projector(net, ["A"]).project_along(cycle).function("A", "A")([0, 1])).all()
    flags = "--period 6" if is_forced else ""
    run("cycle", flags)
    for command in ("project", "links"):
        run(command, f"--subnetwork A --cycle {flags}")


@cases("light", "ramp", "lingering", "doses", "division", "growth", "drift")
def test_a_run(advised):
    net, message, run = advised
    assert "simulate or `morinet simulate --until T`" in message
    assert "Projector.project_along or --until T" in message
    assert np.isfinite(mn.Projector(net, ["A"]).project_along(mn.simulate(net, TIMES)).function("A", "A")([0, 1])).all()
    run("simulate", "--until 3")
    for command in ("project", "links"):
        run(command, "--subnetwork A --until 3")


@cases("undefined", "undefined_before_step")
def test_a_run_that_stops_short_of_the_fault(advised):
    net, message, run = advised
    (until,) = re.findall(r"simulate or `morinet simulate --until ([\d.]+)`", message)
    assert np.isfinite(mn.simulate(net, [0, float(until)]).values).all()
    run("simulate", f"--until {until}")
