"""What each result shows of itself in a terminal or a notebook, and the other tables that commands and pages show.

    networks  a Network, and its parameters, genes and events
    runs      a Trajectory, a LimitCycle and an Ensemble
    states    a SteadyState, SteadyStates, Bifurcations and Basins
    links     the rankings, and the links of a scan or a parameter study
    memories  a Projector, the three kinds of memory, and their functions
    studies   a Scan, Robustness, a ParameterStudy, a GammaStudy and a Comparison

A result's own summary is registered for its type with `_display.summary_of`, which its `repr` calls. Importing
`morinet` imports these modules, so they must not import pandas or matplotlib. A summary reads public attributes, or a
result's inside through a function such as `record_of`.
"""

from morinet.reporting.summaries import links, memories, networks, runs, states, studies  # noqa: F401
