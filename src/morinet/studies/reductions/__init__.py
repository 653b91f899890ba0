"""Which reduced description can be trusted, and how far?

comparison  `compare_reductions` and `accuracy`; start here
kicking     that comparison with a start and a duration of its own choice
"""
