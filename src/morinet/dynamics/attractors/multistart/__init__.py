"""What else is stable, or steady: searches from many starts.

domain_bounds  the poles and the totals beyond which a model has no meaning
stack          one network's equations at many parameter sets
starts         scattered starts, for runs and for Newton's method
stable_states  the stable states of many parameter sets, from runs that are stepped together
index_theory   whether some fixed points can be all there are
fixed_points   all the fixed points of one network, by Newton's method
"""
