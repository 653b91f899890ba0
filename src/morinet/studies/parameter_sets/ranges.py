"""The range from which one constant is drawn."""

from typing import Literal, NamedTuple

import numpy as np

from morinet.numerics.arrays import Array


class Range(NamedTuple):
    """Values between two ends, spread evenly, evenly in their logarithm, or evenly over the whole numbers."""

    low: float
    high: float
    spread: Literal["even", "logarithmic", "whole"] = "even"

    def at(self, shares: Array) -> Array:
        """The values below which these shares of the draws lie. A share is at least 0, and less than 1."""
        if self.spread == "logarithmic":
            return self.low * (self.high / self.low) ** shares
        if self.spread == "whole":
            return np.floor(self.low + (self.high + 1 - self.low) * shares)
        return self.low + (self.high - self.low) * shares

    def times(self, factor: float) -> "Range":
        """The same range in another unit."""
        return Range(factor * self.low, factor * self.high, self.spread)
