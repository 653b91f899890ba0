"""The public name of the report."""

import pytest

from morinet import plot
from morinet.reporting.page import writing


def test_the_report_is_a_member_of_plot():
    assert plot.report is writing.report
    assert set(plot.__all__) <= set(dir(plot))
    with pytest.raises(AttributeError, match="no attribute 'reports'"):
        _ = plot.reports
