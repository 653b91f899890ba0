"""Each sentence on a scan, against a model whose answer is known."""

import numpy as np
import pytest
from support.networks import odes

import morinet as mn
from morinet.reporting.sentences.scans import scan_findings
from morinet.studies.scans.findings import leading_species


def test_a_switch_has_its_fold_its_range_and_its_jump():
    # The states are 0 and (a ± √(a² − 4)) / 2.
    net = odes({"X": "a * X^2 / (1 + X^2) - X"}, {"X": 2}, a=3)
    assert scan_findings(mn.scan(net, "a", [4.25, 1, 2.5, 1.5])) == [
        "There is more than one stable steady state for a from 2 to 4.25.",
        "Two steady states meet and vanish at a fold, at a = 2.",
        "The state that is reached jumps to another branch for a between 1.5 and 2.5.",
        "In the states that the scan reaches, X rises from 0 at a = 1 to 4 at 4.25.",
    ]
    assert scan_findings(mn.scan(net, "a", [2.5])) == [
        "At a = 2.5, the search found 2 stable steady states.",
        "At a = 2.5, the model settles with X at 2.",
    ]


def test_branches_that_run_into_each_other_are_no_jump():
    findings = scan_findings(mn.scan(odes({"X": "X * (p - 1 - X)"}, {"X": 1}, p=2), "p", [0.5, 1.5, 3]))
    assert findings == [
        "For p from 0.5 to 3, the search nowhere found more than one stable steady state.",
        "Branches of steady states cross at p = 1.",
        "In the states that the scan reaches, X rises from 0 at p = 0.5 to 2 at 3.",
    ]


def test_without_a_diagram_nothing_is_said_of_other_states():
    rates = {"C": "1e-9 - C", "X": "p / (1 + p^2) - X", "Y": "1e-9 / p - Y"}
    scan = mn.scan(odes(rates, p=1), "p", [0.5, 1, 3], all_states=False)
    assert leading_species(scan) == ["Y", "X"]
    assert scan_findings(scan) == [
        "In the states that the scan reaches, Y falls from 2e-09 at p = 0.5 to 3.33e-10 at 3.",
        "In the states that the scan reaches, X is highest at p = 1, with 0.5, and lowest at 3, with 0.3.",
    ]


def test_a_parameter_that_changes_no_level_and_values_that_differ_late():
    net = odes({"X": "p * (1 - X)", "Y": "q - Y"}, p=1, q=1)
    (same,) = scan_findings(mn.scan(net, "p", [1, 2], all_states=False))
    assert "have the same levels" in same
    (rising,) = scan_findings(mn.scan(net, "q", [1.0001, 1.0002], all_states=False))
    assert rising == "In the states that the scan reaches, Y rises from 1.0001 at q = 1.0001 to 1.0002 at 1.0002."


def test_a_hopf_point_and_its_cycles():
    # Around (2, 2), the radius grows at the rate p − 1 − r², and the angle at the rate 2.
    growth = "(p - 1 - (X - 2)^2 - (Y - 2)^2)"
    rates = {"X": f"{growth} * (X - 2) - 2 * (Y - 2)", "Y": f"{growth} * (Y - 2) + 2 * (X - 2)"}
    with pytest.warns(mn.ModelWarning):
        scan = mn.scan(odes(rates, {"X": 2.5, "Y": 2}, p=0), "p", [0.5, 1.5, 2])
    assert scan_findings(scan)[1:] == [
        "An oscillation, which need not be stable, branches off at a Hopf point, at p = 1.",
        "At p = 0.5, the model settles with X at 2 and Y at 2.",
        "A stable cycle was found at 2 of the 3 values of p, from 1.5 to 2. Its period is 3.14.",
    ]


def test_the_strongest_and_the_weakest_links():
    # With s = 1 + iω, the loops through Y and Z have the gains p / (s² − p − 0.01) and 0.01 / (s² − p − 0.01).
    net = odes({"X": "1 + Y + Z - X", "Y": "p * X - Y", "Z": "0.01 * X - Z"}, p=0.1)
    *_, most, least = scan_findings(mn.scan(net, "p", [0.1, 0.49], ["X"], order=1, all_states=False))
    assert most == "The most feedback passes through X → Y and Y → X, with an influence of 0.98 at p = 0.49."
    assert "through X → Z and Z → X, with an influence of at most about 0.02 " in least


def test_a_repression_is_written_with_a_bar():
    scan = mn.scan(odes({"X": "2 / (1 + Y) - X", "Y": "p * X - Y"}, p=1), "p", [1], ["X"], all_states=False)
    assert "through X → Y and Y ⊣ X," in scan_findings(scan)[-1]


def test_no_feedback_and_failures_are_stated():
    with pytest.warns(mn.ModelWarning):
        scan = mn.scan(odes({"X": "1 - p * X", "Y": "X - Y"}, p=1), "p", np.array([-1, 1, 2]), ["X"], all_states=False)
    assert scan_findings(scan) == [
        "In the states that the scan reaches, X falls from 1 at p = 1 to 0.5 at 2.",
        "No feedback runs through the bulk, in any state whose links were ranked.",
        "At p = -1, the scan reached neither a stable steady state nor a cycle.",
        "The scan met 1 problem, which may leave gaps in these findings.",
    ]
