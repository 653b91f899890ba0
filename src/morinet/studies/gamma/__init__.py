"""`compare_gamma`: how fast must binding be for a promoter's law to hold?

study     the function and its result; start here
trials    single runs at a finite γ, and the search for the γ that meets a tolerance
findings  the records with which its report opens
"""
