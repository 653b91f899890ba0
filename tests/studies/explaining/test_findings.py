"""The records behind the sentences of `explain`."""

import json
import math
from dataclasses import asdict

import pytest
from support.networks import odes

import morinet as mn
from morinet.studies.explaining.findings import MainChannels, StrongestLink
from morinet.studies.explaining.steps import explain_network


def test_the_records_hold_the_numbers_of_a_closed_form():
    """The channel through P is 0.1·exp(−t), with the area 0.1. That through N is −0.075·exp(−t/4), with 0.3."""
    net = odes({"A": "1 + 0.1*P - 0.3*N - A", "P": "A - P", "N": "(A - N)/4"})
    found = {type(finding): finding for finding in explain_network(net, ["A"], math.inf).findings}
    first, loop = found[MainChannels].first, found[StrongestLink].loop
    assert first.via == "N"
    assert (first.fraction, first.kernel.integral, first.kernel.mean_delay) == pytest.approx((0.75, -0.3, 4))
    assert [(link.target, link.sign) for link in loop.links] == [("N", 1), ("A", -1)]


@pytest.mark.parametrize("model", ["toggle", "repressilator"])
def test_the_records_are_plain_data_and_the_listener_gets_each_finding(model):
    heard = []
    record = explain_network(mn.load(model), None, math.inf, heard.append)
    assert tuple(heard) == record.findings
    assert json.dumps([asdict(each) for each in (*record.findings, *record.limits, *record.parameters)])
