"""Many runs that answer one question.

The studies:

    explaining/      `explain`, `suggest_subnetworks` and `cut`: what is there to find in this network?
    scans/           `scan`: what are the states, the memory and the strong links along one parameter?
    basins           `basins`: where does each of many starts end?
    robustness       `robustness`: what changes without one link?
    reductions/      `compare_reductions` and `accuracy`: which reduced description can be trusted, and how far?
    gamma/           `compare_gamma`: how fast must binding be for a promoter's law to hold?
    screens/         `screen`: a user's own analysis, over many parameter sets or subnetworks
    parameter_sets/  `parameter_study`: do the states and the ranking of links survive other parameters?

What they are built from:

    running  runs many items, in parallel and with progress, and records what goes wrong in each
    values   reads the lists of numbers and the tables that a user gives

Adding a study
--------------
`basins` is the shortest one to copy.

1. Give it a module here, with one public function. Check all the arguments before the first run.
2. Do one item's work in a function at the top level of the module, so that it can be sent to another process.
   Map it with `running.run_all`, and pass `n_jobs` and `progress` on. An item that fails must not end the study.
3. Return a subclass of `_display.Displayed`, with `to_dataframe`. It must survive pickling.
   Its `to_dataframe(*, names=False)` builds a table of ids with `_display.frame`, and ends with
   `return with_names(table, self.network, names)`, from `model.tables`. That module says which columns count as ids.
   If it has no attribute `network`, give it `_caveats` too, so that it can say when the constants are assumed.
   If its public attributes do not tell two results apart, add a view that does to `fingerprints.results._views`.
4. Register its summary in `reporting.summaries`. There and in messages, show `network.label(id)` or
   `labelled(table, network)`, and never an id. Write a link with `model.links.link_text`.
5. Export both from `morinet/__init__.py`, and name them in `docs/reference.md`. `tests/test_docstrings.py` then asks
   for their parameters and examples. A figure goes in `plot`, and a command in `cli`.
"""
