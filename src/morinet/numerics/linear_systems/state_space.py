"""Linear systems `x′ = A x + b u`, `y = c x`, and how far two of them are apart."""

import math
from typing import NamedTuple

import numpy as np

from morinet.numerics.arrays import TINY, Array, Numbers
from morinet.numerics.linear_algebra.exponential import MatrixExponential
from morinet.numerics.linear_algebra.solvers import balanced, dense, jittered


class StateSpace(NamedTuple):
    """A matrix of responses `c exp(A t) b`, with a column of `b` for each input and a row of `c` for each output."""

    exponential: MatrixExponential
    b: Array
    c: Array

    @classmethod
    def balancing(cls, a: Array, b: Array, c: Array) -> "StateSpace":
        """With its variables in units that make the entries of `a` even in size."""
        matrix, units = balanced(a)
        return cls(MatrixExponential(matrix), b / units[:, None], c * units)

    def entry(self, output: int, input: int) -> "StateSpace":
        """The response of one output to one input."""
        return StateSpace(self.exponential, self.b[:, input, None], self.c[output, None])

    def responses(self, lags: Array) -> Array:
        """Indexed by lag, then output, then input."""
        with np.errstate(all="ignore"):
            return self.exponential.propagate(self.c, lags) @ self.b

    def integrals(self) -> Array:
        """Indexed by output, then input; nan for a response that does not decay."""
        model = self.essential()
        return np.where(model.remnants() > 0, np.nan, model.decaying_integrals())

    def decaying_integrals(self) -> Array:
        """The integral of the part of each response that decays."""
        return self.exponential.integrals(self.c, self.b)

    def remnants(self) -> Array:
        """The size of the part of each response that does not."""
        return self.exponential.remnant(self.c, self.b)

    def transform(self, z: complex) -> Numbers:
        """The Laplace transform, `c (z − A)⁻¹ b`."""
        return self.exponential.resolvent(self.c, z) @ self.b

    def survey(self) -> "Survey":
        """The responses at just enough lags to miss no peak."""
        lags = self.exponential.resolving_lags(per_width=0.25)  # enough to see the flank of a peak
        return Survey(self, lags, self.responses(lags))

    def essential(self) -> "StateSpace":
        """Without the lasting modes that no signal passes through, which rounding errors would bring to life."""
        if self.exponential.lasting is None:
            return self
        exponential, keep = self.exponential.between(self.c, self.b)
        model = StateSpace(exponential, self.b[keep], self.c[:, keep])
        return model if model.remnants().any() else model.decaying_part()

    def decaying_part(self) -> "StateSpace":
        """Without any lasting mode."""
        return StateSpace(self.exponential.damped, self.exponential.decaying(self.b), self.c)


class Survey(NamedTuple):
    """A system's responses at some lags, and its size, against which errors are measured."""

    model: StateSpace
    lags: Array
    responses: Array

    @property
    def peak(self) -> float:
        """The largest size of any response."""
        return float(np.abs(self.responses).max(initial=0.0))

    @property
    def area(self) -> float:
        """The largest integral of a response's size."""
        return float(np.max(np.trapezoid(np.abs(self.responses), self.lags, axis=0), initial=0.0))

    def distance(self, other: StateSpace) -> float:
        """The largest difference in values or integrals, relative to the largest of each."""
        growth = self.model.exponential.growth
        if abs(growth - other.exponential.growth) > 1e-4 * growth:  # they drift apart without bound
            return math.inf
        in_integrals = np.abs(self.model.decaying_integrals() - other.decaying_integrals()).max(initial=0.0)
        in_values = np.abs(self.responses - other.responses(self.lags)).max(initial=0.0)
        return worst([in_values / max(self.peak, TINY), in_integrals / max(self.area, TINY)])


def worst(errors: list[float]) -> float:
    """The largest of some errors, where one that is undefined counts as infinite."""
    return float(np.nan_to_num(np.max(errors), nan=math.inf, posinf=math.inf))


def rounding_error(model: StateSpace) -> float:
    """What rounding does to the responses, relative to the largest.

    Stiffness and cancellation amplify rounding errors. Where their bound could matter, the effect is measured
    by adding some more.
    """
    exponential, b, c = model
    # The integrals `c A⁻¹ A A⁻¹ b`, if none of their terms cancelled
    terms = np.abs(c @ exponential.inverse) @ np.abs(exponential.damped.matrix) @ np.abs(exponential.inverse @ b)
    rounding = 1e-15  # the relative error of a few operations
    uncertainty = rounding * float(terms.max(initial=0.0))
    integral = float(np.abs(model.decaying_integrals()).max(initial=0.0))
    from_stiffness = rounding * exponential.fastest / exponential.slowest
    worth_measuring = 1e-9  # a bound on the rounding error below this is reported as it is
    is_stiff = not from_stiffness < worth_measuring
    if not is_stiff and uncertainty <= worth_measuring * integral:
        from_cancellation = uncertainty / integral if uncertainty else 0.0
        return max(from_stiffness, from_cancellation)
    survey = model.survey()
    if not is_stiff and survey.area <= uncertainty:
        return from_stiffness  # the paths cancel outright, and the responses are zero to every digit of their terms
    generator = np.random.default_rng(0)
    a, b, c = (dense(jittered(part, float(np.finfo(float).eps), generator)) for part in (exponential.matrix, b, c))
    return survey.distance(StateSpace(MatrixExponential(a), b, c))
