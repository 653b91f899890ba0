"""Summaries, sentences and the HTML page, made from results and records. Nothing is computed here.

A sentence states values that its record holds, and claims no more than they show. Each module builds on those above it:

    words        names, links and numbers as sentences have them
    layout       headed lists of sentences, as text and as HTML
    summaries/   the table that each result shows of itself, and those of the commands
    sentences/   the sentence for each kind of record
    suggestions  `suggest_subnetworks` and Suggestions
    cut          `cut` and Cut
    explanation  `explain` and Explanation
    kick         a comparison of reductions, with sentences on its choices and its verdict
    page/        `report`, the HTML page. It alone needs matplotlib, so it is imported on first use

To add a finding, give it a record in the study that computes it, and a sentence in `sentences`.
"""
