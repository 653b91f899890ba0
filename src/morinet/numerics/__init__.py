"""Numerical methods that see only arrays, and know nothing of biology."""
