"""A quick sample of the survey."""

import pytest
from corpus import explanations, stochastic, survey

BIOMODELS = [1, 2, 12, 48, 94, 176, 203, 204, 209, 210, 507, 532, 1057]


def faults(corpus, row):
    return {
        name: value
        for name, value in survey.examine(corpus, row).items()
        if name in survey.FIGURES and value is not True
    }


@pytest.mark.parametrize("name", ["sbml-test-suite", "sbml-test-suite-events"])
def test_every_tenth_suite_case(corpus, name):
    assert {row["case"]: found for row in survey.rows(corpus, name)[::10] if (found := faults(corpus, row))} == {}


@pytest.mark.parametrize(("case", "figure"), [("00034", "stochastic"), ("00028", "stochastic_refused")])
def test_stochastic_suite_case(corpus, case, figure):
    assert stochastic.case(corpus / "stochastic-test-suite" / case, runs=300) == {figure: True}


@pytest.mark.parametrize("number", BIOMODELS)
def test_biomodel(corpus, number):
    (row,) = (row for row in survey.rows(corpus, "biomodels") if row["id"] == f"BIOMD{number:010d}")
    assert faults(corpus, row) == {}


@pytest.mark.parametrize("name", ["biomodels/BIOMD0000000507.xml.gz", "logical/040.bnet.gz"])
def test_the_survey_of_explain(corpus, name):
    row = explanations.examine(corpus / name)
    assert (row["behaviour"], row["ranked"]) == ("steady", True)
    assert any("other stable state" in sentence for sentence in row["findings"])
