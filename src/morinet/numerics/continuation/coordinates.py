"""The coordinates in which curves are followed.

A *position* holds the scaled levels of the variables and then, as its last entry, the scaled parameter. Each is
scaled by asinh, which is linear below a floor and logarithmic above it. So distances are relative changes, and the
shape of a curve, and with it every threshold in this package, depends neither on the units nor on the bounds.
"""

import math

import numpy as np

from morinet.numerics.arrays import Array

TRACE = 1e-9  # a scaled level nearer to zero than this may be rounding error
UNBOUNDED = 50  # a scaled level beyond this, over 10²¹ times its floor, is on its way to infinity

_SHORTEST_RANGE = 1e-2  # narrower bounds are stretched to this length, to keep their special points apart
_FEWEST_STEPS = 40  # across the bounds, however narrow they are, so that a curve can be drawn from its points
_WIDE_RATIO = 30  # with a greater ratio of the bounds, a linear axis would crowd the lowest decade into a corner


def spans_decades(bounds: tuple[float, float]) -> bool:
    """Whether the bounds are best sampled and drawn on a logarithmic axis."""
    low, high = bounds
    return low > 0 and high > _WIDE_RATIO * low


class Coordinates:
    """Converts between positions and the real levels and values of the parameter.

    Attributes
    ----------
    low, high : float
        The bounds of the parameter.
    floor : ndarray
        For each variable, the level below which its scale is linear. `parameter_floor` is that of the parameter.
    stretch : float
        The factor on the scaled parameter. It is 1 unless the bounds are very narrow.
    length : float
        The scaled parameter runs from zero to this.
    is_logarithmic : bool
        Whether the bounds span decades.
    """

    def __init__(self, bounds: tuple[float, float], floor: Array, parameter_floor: float) -> None:
        low, high = bounds
        self.low = low
        self.high = high
        self.floor = floor
        self.is_logarithmic = spans_decades(bounds)
        self._parameter_floor = parameter_floor
        self._origin = math.asinh(low / parameter_floor)
        span = math.asinh(high / parameter_floor) - self._origin
        self.stretch = max(1.0, _SHORTEST_RANGE / span)
        self.length = self.scaled(high)

    def scaled(self, value: float) -> float:
        """The scaled parameter at a real value."""
        return self.stretch * (math.asinh(value / self._parameter_floor) - self._origin)

    def value(self, scaled: float) -> float:
        """The real value of a scaled parameter. The bounds come back exactly."""
        if scaled == 0:
            return self.low
        if scaled == self.length:
            return self.high
        return self._parameter_floor * math.sinh(self._origin + scaled / self.stretch)

    def position(self, value: float, x: Array) -> Array:
        """The position of the state `x` at a value of the parameter, which is kept within the bounds."""
        return np.append(np.arcsinh(x / self.floor), min(max(self.scaled(value), 0), self.length))

    def levels(self, position: Array) -> Array:
        """The real state at a position."""
        return self.floor * np.sinh(position[:-1])

    def level_slopes(self, position: Array) -> Array:
        """The derivative of each real level by its scaled one."""
        return self.floor * np.cosh(position[:-1])

    def parameter_axis(self) -> Array:
        """The unit vector along the parameter."""
        axis = np.zeros(len(self.floor) + 1)
        axis[-1] = 1.0
        return axis

    def widest_step(self, scaled: float) -> float:
        """How far the scaled parameter may move from here in one step, for steps that are even on a drawing's axis."""
        if self.is_logarithmic:
            return self.length / _FEWEST_STEPS
        slope = self.stretch / math.hypot(self._parameter_floor, self.value(scaled))
        return slope * (self.high - self.low) / _FEWEST_STEPS
