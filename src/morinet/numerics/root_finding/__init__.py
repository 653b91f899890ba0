"""Zeros of functions.

newton          fixed points of `x′ = f(x)`, by Newton's method and pseudo-transient continuation
zero_crossings  the first instant at which a function changes its sign along a path
"""
