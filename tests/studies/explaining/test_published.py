"""Findings on published models, each against Tellurium."""

import math

import numpy as np
import pytest
from support.tools import tellurium_runner

import morinet as mn


@pytest.fixture
def simulated(tmp_path):
    def levels(net, key, times):
        mn.save(net, tmp_path / "model.xml")
        runner = tellurium_runner((tmp_path / "model.xml").read_text("utf-8"))
        return np.array(runner.simulate(times=list(map(float, times)), selections=[f"[{key}]"]))[:, 0]

    return levels


def test_the_stem_cell_switch(biomodel, simulated):
    net = biomodel(203)
    result = mn.explain(net, budget=math.inf)
    assert (result.behaviour, result.subnetwork) == ("steady", ["OCT4", "OCT4_SOX2"])
    for cut in result.cuts:
        level = simulated(net.without_link(*cut.link), "OCT4", [0, 1e4])[-1]
        assert cut.to_dataframe().set_index("species")["without"]["OCT4"] == pytest.approx(level, rel=1e-5)
    assert "more than one stable state from 59 to 87.7" in result.parameters["A"]
    below, above = (simulated(net.with_parameters({"A": a}), "NANOG", [0, 1e5])[-1] for a in (87, 88.5))
    assert above > 20 * below


def test_the_response_of_nf_kappa_b(biomodel, simulated):
    net = biomodel(140)
    result = mn.explain(net, budget=math.inf)
    assert (result.behaviour, result.subnetwork) == ("transient", ["NFkB_nuc", "IkBalpha_transcript"])
    assert any("negative loop" in sentence for sentence in result.findings)
    for cut in result.cuts:
        _, run = cut.runs
        expected = simulated(net.without_link(*cut.link), "NFkB_nuc", run.times)
        assert run["NFkB_nuc"] == pytest.approx(expected, abs=1e-3 * expected.max())
