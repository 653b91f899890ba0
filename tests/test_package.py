"""What `import morinet` gives, and what it leaves for later."""

import doctest
import subprocess
import sys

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
