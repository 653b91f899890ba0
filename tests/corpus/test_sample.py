"""A quick sample of the survey."""

import pytest
from corpus import survey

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


@pytest.mark.parametrize("number", BIOMODELS)
def test_biomodel(corpus, number):
    (row,) = (row for row in survey.rows(corpus, "biomodels") if row["id"] == f"BIOMD{number:010d}")
    assert faults(corpus, row) == {}
