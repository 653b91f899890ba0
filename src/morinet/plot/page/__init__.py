"""The report: one self-contained HTML page for a result.

A page opens with the result's findings and the one figure that shows them. Its sections follow, most of them folded.
It has no script: report.html lays it out, and report.css also does the folding and the zooming.

    writing       `report`, and `write_report`, which also takes the command lines that go deeper into an Explanation
    content       what a page is made of. Nothing is computed or drawn until it is asked for
    making        asks for each part within a time budget, and notes on the page what failed or did not fit
    provenance    the command or the Python call that made a result, and the papers to cite

The content of each kind of page:

    explanations  an Explanation
    memories      a Memory
    paths         a PathMemory
    scans         a Scan
    gammas        a GammaStudy
    common        the parts that several of them share
    glance        the figure with which the page of a Memory or a PathMemory opens
    shown         a Memory without its rounding noise, for their figures
"""

from morinet.plot.page.writing import report, write_report

__all__ = ["report", "write_report"]
