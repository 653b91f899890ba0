"""The report: one self-contained HTML page for a result.

A page opens with the result's findings and the one figure that shows them. Its sections follow, most of them folded.
It has no script: report.html lays it out, and report.css also does the folding and the zooming.

    making      what a page is made of. It asks for each part within a time budget, and notes what failed or did not fit
    provenance  the Python call that made a result, and the papers to cite
    pages       the content of the page of an Explanation, a Memory, a PathMemory, a Scan and a GammaStudy
    writing     `report`, and `write_report`, which also takes the command lines that go deeper into an Explanation

A page gives the command that made it, which the program states with `morinet._invocation.invoked_with(arguments)`.
"""
