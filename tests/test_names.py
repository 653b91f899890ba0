"""People see names: no summary, error or warning about a model shows an id, where all its ids are UUIDs."""

import re
import uuid
import warnings

import numpy as np
import pytest
from support.networks import antimony

import morinet as mn
from morinet.studies.screens.fingerprints.functions import function_digests
from morinet.studies.screens.fingerprints.results import public_content

UUID = re.compile(r"[0-9a-f]{8}_[0-9a-f]{4}")
KEYWORDS = {"at", "after", "time", "exp", "sin", "abs", "ln", "species", "compartment", "in", "piecewise"}
TIMES = np.linspace(0, 4, 9)

LOOP = "-> A; k/(1 + B^2); A -> ; A; -> B; A; B -> ; B; A = 1; B = 1; k = 2"
WASTE = f"{LOOP}; -> W; A; W = 0"
SWITCH = "-> A; k/(1 + B^2); A -> ; A; -> B; k/(1 + A^2); B -> ; B; A = 2; B = 1; k = 3"
CLOCK = "A' = 1 + A^2*B - 4*A; B' = 3*A - A^2*B; A = 1; B = 1"
DOSED = f"{LOOP}; F = 0; E1: at time > 1: F = 1, A = 2"
WATCHED = f"{LOOP}; E1: at A > 5: A = 1"
DRIVEN = "-> A; U; A -> ; A; A = 1; U := 1 + sin(time)"
BINDING = "A + B -> C; A*B - C; A = 1; B = 1; C = 0"


def key(word):
    return f"mw{uuid.uuid5(uuid.NAMESPACE_OID, word)}".replace("-", "_")


def model(text, **options):
    """Each id becomes a UUID. Its word w is left in the name "the w", except that reactions get no name."""
    statements = [f"J{i}: {part}" if "->" in part else part for i, part in enumerate(text.split("; "))]
    words = set(re.findall(r"\b[A-Za-z]\w*", "; ".join(statements))) - KEYWORDS
    body = re.sub(r"\w+", lambda found: key(found[0]) if found[0] in words else found[0], "; ".join(statements))
    names = [f'{key(word)} is "the {word}"' for word in sorted(words) if not word.startswith("J")]
    return antimony("; ".join([body, *names]), **options)


A, B, C, F, U, W, K = map(key, "ABCFUWk")


def project(net, **options):
    return mn.Projector(net, [A]).project(**options)


def along(net):
    return mn.Projector(net, [A]).project_along(mn.simulate(net, TIMES))


def seen(action, net):
    """All the text that an action puts before a user."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", mn.ModelWarning)
        try:
            text = repr(action(net))
        except mn.ModelError as error:
            text = str(error)
    return "\n".join([text, *(str(warning.message) for warning in caught)])


RESULTS = [
    (WASTE, mn.steady_state, "nothing: the W"),
    (DOSED, mn.steady_state, "events: the F = 1"),
    (WATCHED, mn.steady_state, "trigger the E1"),
    (WATCHED, lambda net: mn.steady_states(net, starts=4), "whether the E1 fires"),
    (WATCHED, lambda net: mn.parameter_study(net, [{K: 1}], [A], starts=4), "whether the E1 fires"),
    (WATCHED, lambda net: mn.Projector(net, [A]).project_quasi_steady(), "trigger the E1"),
    (DOSED, lambda net: mn.simulate(net, TIMES), "the E1 (1 time)"),
    (DOSED, lambda net: [along(net), along(net).influence()], "event (the E1)"),
    (LOOP, lambda net: mn.simulate_stochastic(net, TIMES, {A: 0.01}), "start of the A"),
    (LOOP, lambda net: [mn.Projector(net, [A]), project(net), project(net).influence()], "via the B"),
    (LOOP, lambda net: [project(net).function(A, A), along(net).function(A, A)], "via the B"),
    (LOOP, lambda net: [project(net).equations(), project(net).equations("latex")], "δthe A"),
    (LOOP, lambda net: project(net).to_network().notes, "the A with"),
    (LOOP, lambda net: mn.compare_reductions(mn.Projector(net, [A]), TIMES, {A: 2}).full, "the B"),
    (SWITCH, lambda net: mn.bifurcations(net, K, (1.5, 3)), "for the k from"),
    (SWITCH, lambda net: mn.scan(net, K, [2.5, 3], [A], order=1, all_states=False), "values of the k"),
    (SWITCH, lambda net: mn.basins(net, [{A: 3}]), "the B"),
    (SWITCH, lambda net: mn.robustness(net, (B, A), K, [2.5, 3], starts=[{A: 3}]), "the B ⊣ the A"),
    (CLOCK, mn.limit_cycle, "the B"),
    (SWITCH, lambda net: list(net.genes.values())[1].label, "the B"),
    (f"{LOOP}; -> A; 1/(1 + B)", lambda net: [gene.label for gene in net.genes.values()], "the A by ∅ → the A"),
    (f"{LOOP}; -> A; 1/(1 + B)", lambda net: mn.steady_state(net.expand(100)), "the A by ∅ → the A DNA/the B"),
    (f"{LOOP}; -> B; exp(A)", lambda net: net.expand(100).notes, "reaction ∅ → the B is not a promoter: the A"),
]
ERRORS = [
    (LOOP, lambda net: mn.Projector(net, ["the a"]), "Did you mean 'the A'"),
    (LOOP, lambda net: mn.Projector(net, ["?"]), "Choose from the A, the B"),
    (LOOP, lambda net: mn.Projector(net, []), "some of the A"),
    (LOOP, lambda net: mn.Projector(net, [A, A]), "names the A twice"),
    (LOOP, lambda net: mn.Projector(net, [K]), "the k is not a state"),
    (LOOP, lambda net: project(net).function(B, A), "the B is in the bulk"),
    (LOOP, lambda net: project(net).simulate(TIMES, {A: 2})[B], "holds only the A"),
    (LOOP, lambda net: project(net, state={A: 1}), "no level for the B"),
    (LOOP, lambda net: project(net, state={A: 3, B: 3}), "the A changes"),
    (LOOP, lambda net: project(net, state=mn.steady_state(net.with_parameters({K: 3}))), "value of the k"),
    (LOOP, lambda net: net.with_parameters({A: 1}), "the A is not a parameter"),
    (LOOP, lambda net: net.holding({A: -1}), "the A cannot be held"),
    (LOOP, lambda net: net.expand(10, off_rates={A: 1}), "Choose from the B"),
    (LOOP, lambda net: mn.simulate(net, TIMES, {A: -1}), "level of the A"),
    (LOOP, lambda net: mn.steady_state(net.holding({A: 0}), {A: 1, B: 1}), "holds the A at 0"),
    ("A' = -A; A = 1", lambda net: mn.steady_state(net, mn.steady_state(model(LOOP))), "levels of the B"),
    ("=> A; 2 - A; A = 1", lambda net: mn.simulate_stochastic(net, TIMES), "2 - 'the A'"),
    (LOOP, lambda net: mn.bifurcations(net, K, (1, 1)), "values of the k"),
    (LOOP, lambda net: mn.scan(net, K, []), "values of the k"),
    (LOOP, lambda net: mn.sample_parameters(net.with_parameters({K: 0}), 2, parameters=[K]), "the k is 0"),
    (LOOP, lambda net: len(mn.sample_parameters(net, 2)), "named constants (the k)"),
    (WASTE, lambda net: net.without_link(B, W), "from the B to the W. It acts on the A"),
    (WASTE, lambda net: mn.Projector(net, [W]).project(), "the W cannot be in"),
    (WASTE, lambda net: mn.Projector(net, [A, B]).project(), "holds only the W"),
    (WASTE, lambda net: mn.parameter_study(net, [{}], [W]), "reads the W"),
    (DOSED, lambda net: project(net, state={A: 1, B: 1, F: 3}), "{'the F': 3}"),
    (DOSED, lambda net: mn.simulate_stochastic(net, TIMES), "events (the E1)"),
    (WATCHED, lambda net: mn.bifurcations(net, K, (1, 2)), "whether the E1 fires"),
    (DRIVEN, mn.steady_state, "--hold 'the U=VALUE'"),
    (DRIVEN.replace("sin(time)", "time"), mn.limit_cycle, "rule for the U depends"),
    (DRIVEN, lambda net: mn.limit_cycle(net, period=1), "reaction ∅ → the A depends"),
    (DRIVEN, lambda net: mn.simulate_stochastic(net, TIMES), "rule for the U depends"),
    (f"{LOOP}; U := k*A", lambda net: net.with_parameters({U: 1}), "'the k'"),
    (CLOCK, mn.steady_state, "the A between"),
    ("A' = A; B' = A - B; A = 1; B = 1", mn.steady_state, "the A is"),
    ("A' = A^2; A = 1", lambda net: mn.simulate(net, TIMES), "the A = "),
    ("A' = 1/A; A = 0", lambda net: mn.simulate(net, TIMES), "rate rule for the A is inf"),
    ("A' = -A - abs(B); B' = A - B; A = 0; B = 0", project, "for the A by the B"),
    ("A' = 1; A = 0; E1: at A > 1: A = ln(-A)", lambda net: mn.simulate(net, TIMES), "the E1 makes the A"),
    ("A' = 1; A = 0; E1: at -A after A > 1: A = 0", lambda net: mn.simulate(net, TIMES), "of event the E1"),
    ("A' = 1; A = 0; E1: at A > 1: A = 0", mn.steady_state, "an end (the E1)"),
    ("A -> ; 5; A = 1", lambda net: mn.simulate_stochastic(net, TIMES), "take the A below zero"),
    ("-> 0.5 A; 1; A = 1", lambda net: mn.simulate_stochastic(net, TIMES), "the A needs"),
    (BINDING, lambda net: mn.Projector(net, [C]).project_quasi_steady().simulate(TIMES, {C: 5}), "total of the"),
]


@pytest.mark.parametrize(("text", "action", "expected"), RESULTS + ERRORS, ids=[case[2] for case in RESULTS + ERRORS])
def test_people_see_names(text, action, expected):
    shown = seen(action, model(text))
    assert expected in shown
    assert not UUID.search(shown), shown


def test_events_that_were_left_out_are_named():
    assert "They are: the E1." in model(DOSED, drop_events=True).notes[0]


@pytest.fixture(scope="module")
def twins():
    """Both species are called X."""
    places = 'compartment c = 1, d = 1; species s1 in c, s2 in d; c is "liver"; d is "gut"; s1 is "X"; s2 is "X"'
    return antimony(f"{places}; {LOOP.replace('A', 's1').replace('B', 's2')}")


def test_a_label_works_in_every_network_that_is_made_from_another(twins):
    memory = mn.Projector(twins, ["X (liver)"]).project()
    assert twins.evaluate("X (gut)") == memory.state["X (gut)"] == pytest.approx(1)
    assert memory.to_network().label("s1") == "X (liver)"
    assert mn.simulate(memory.to_network(), [0, 1], {"X (liver)": 2})["X (liver)"][0] == 2
    assert twins.expand(10).label("s1_DNA_s2_x2") == "X (liver) DNA/2×X (gut)"


def test_labels_stay_out_of_the_digests_in_checkpoints(twins):
    """Existing checkpoints hold ids for names that repeat."""
    assert function_digests(twins.expand(10), "held") == {"held": "1e3387d80c53f2db"}
    assert "s1 → s1" in public_content(mn.Projector(twins, ["s1"]).project().function("s1", "s1"))


@pytest.mark.parametrize("suffix", [".xml", ".ant", ".graphml"])
def test_labels_stay_out_of_saved_files(twins, tmp_path, suffix):
    for net in (twins, twins.expand(10), mn.Projector(twins, ["s1"]).project().to_network()):
        mn.save(net, tmp_path / f"saved{suffix}")
        assert "(liver)" not in (tmp_path / f"saved{suffix}").read_text(encoding="utf-8")
