"""`scan`: the steady states, the memory and the links along one parameter.

scan          the function and its result; start here
examiner      finds the states at each value, and projects at them
cycle_ranges  the period and the range of the cycles, where a steady state is unstable
warm_start    does the first of that work for all the values at once
record        the inside of a Scan
findings      the records with which its report opens
"""
