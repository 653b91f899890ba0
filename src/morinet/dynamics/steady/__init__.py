"""Steady states: the one that the dynamics reach, all of them, and their branches along a parameter."""
