"""One function for each command. Its docstring is what `--help` prints.

explaining   `explain` and `cut`: findings in sentences
describing   `info` and `draw`: what is in a model
running      `simulate` and `cycle`: what it does in time
steady       `states` and `scan`: its steady states, at one value of a parameter or along many
sampling     `sample`: its stable states and its links, over random parameter sets
projecting   `project`, `links` and `reduce`: a subnetwork's memory
kicking      `reductions`: which description of a subnetwork is closest to the full model
expanding    `expand` and `compare`: binding at a finite speed
"""
