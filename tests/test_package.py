"""What `import morinet` gives, and what it leaves for later."""

import doctest
import subprocess
import sys

import pytest
from support.networks import odes

import morinet as mn


def test_the_tour_runs_and_prints_what_it_says():
    tour = doctest.DocTestParser().get_doctest(mn.__doc__, {}, "morinet", None, None)
    result = doctest.DocTestRunner().run(tour)
    assert result.attempted > 0
    assert result.failed == 0


def test_slow_libraries_are_not_imported_at_the_start():
    code = "import sys, morinet.cli; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"antimony", "joblib", "libsbml", "matplotlib", "pandas", "tellurium"} & set(imported) == set()


def test_a_warning_from_a_cached_result_points_at_the_callers_line():
    projector = mn.Projector(odes({"y": "u / 2 - y", "u": "-y - v", "v": "u"}), ["y"])
    with pytest.warns(mn.ModelWarning) as caught:
        projector.project(order=1).influence()
    assert any("no upper bound" in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}
