"""The range from which one constant is drawn."""

from typing import Literal, NamedTuple

import numpy as np

from morinet.numerics.arrays import Array


class Range(NamedTuple):
    """A distribution between two ends: uniform, log-uniform, or uniform over the integers."""

    low: float
    high: float
    distribution: Literal["uniform", "log-uniform", "integer"] = "uniform"

    def quantile(self, probabilities: Array) -> Array:
        """The inverse of the distribution function. A probability is at least 0, and less than 1."""
        if self.distribution == "log-uniform":
            return self.low * (self.high / self.low) ** probabilities
        if self.distribution == "integer":
            return np.floor(self.low + (self.high + 1 - self.low) * probabilities)
        return self.low + (self.high - self.low) * probabilities

    def times(self, factor: float) -> "Range":
        """The same range in another unit."""
        return Range(factor * self.low, factor * self.high, self.distribution)
