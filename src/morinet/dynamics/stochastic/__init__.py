"""Stochastic runs, in which reactions happen one molecule at a time."""
