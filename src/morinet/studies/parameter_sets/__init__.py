"""`parameter_study`: do the states and the ranking of links survive other parameters?

study        the function and its result; start here
examiner     finds the stable states of each set, and projects at them
link_spread  sums up the influences of links over the sets
sampling     `sample_parameters`: seeded random sets
ranges       the range from which one constant is drawn
racipe       those ranges for a wiring diagram, by RACIPE's rules
"""
