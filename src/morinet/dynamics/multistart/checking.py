"""Polishing a point at which a trajectory slows down, and telling whether it is a stable state.

Plain cases are decided for a whole stack at once. Whatever is in any doubt there gets the checks of `steady_state`:
a level at zero, a conserved total, a kink, slow convergence, or an eigenvalue near the imaginary axis.
"""

import numpy as np

from morinet.dynamics.multistart.stack import SystemStack
from morinet.dynamics.steady.newton import polish
from morinet.dynamics.steady.state import SteadyState, linearisation_of
from morinet.dynamics.system import System
from morinet.numerics.arrays import Array, ComplexArray, Indices, Mask
from morinet.numerics.linear_algebra.batched import solve_each
from morinet.numerics.linear_algebra.scales import rate_range
from morinet.numerics.root_finding.newton import LEAST_SHIFT, ROUNDING_STEP

MOST_DENSE_STATES = 100  # with more, a stack of dense Jacobians saves nothing over sparse ones, taken singly

_REACH = 1.0  # polishing may move a level by this share of its size. A state further off waits for the trajectory
_NEWTON_STEPS = 8  # from within that reach, a simple root is found to rounding error in fewer
_CLOSING_IN = 1e-3  # if the last of them is above this share of a size, the trajectory must first come nearer
_BALANCED = 1e-11  # a rate below this share of the terms that make it up counts as zero
_CLEAR = 1e-8  # a real part beyond this share of the fastest rate has a sign that no rounding error could change

# A trajectory has arrived once every level is within some share of a stable state's, which is that state's radius.
# Another fixed point can be near only where an eigenvalue is near zero, so the radius shrinks with that eigenvalue.
_WIDEST_RADIUS = 0.1
_LEAST_RADIUS = 1e-6  # states that agree to this share are one
_PROBES = np.array([[1.0, -1.0], [0.5, -0.5]])  # shares of the radius. The rates must be about linear between these,
_BENT = 0.25  # to within this share of their size, since all the eigenvalues may be near zero together
_NARROWING = 4  # if they are not, the radius is divided by this
_RADIUS_IF_LARGE = 1e-3  # where the stability of a large network is proved without any eigenvalue


def stable_states_near(stack: SystemStack, points: Array, owners: Indices, floors: Array) -> tuple[Array, Array]:
    """The stable state beside each point, and its radius, which is nan if there is none.

    The size of a level is that level plus its entry of `floors`.
    """
    first = stack.first
    if first.size <= MOST_DENSE_STATES and not first.laws.vectors and not first.symbolic.with_switches:
        states, radii, is_in_doubt = _plain_cases(stack, points, owners, floors)
    else:
        states, radii, is_in_doubt = points.copy(), np.full(len(points), np.nan), np.ones(len(points), dtype=bool)
    for row in np.flatnonzero(is_in_doubt).tolist():
        owner = owners[row]
        found = stable_state_near(stack.systems[owner], points[row], stack.anchors[owner], floors[row])
        if found is not None:
            states[row], radii[row] = found
    return states, radii


def stable_state_near(system: System, x: Array, anchor: Array, floor: Array) -> tuple[Array, float] | None:
    """The same for one point, with the totals of `anchor`."""
    slowest, _ = rate_range(system.jacobian(x))
    point = polish(system, x, anchor, np.abs(x) + floor, shift=LEAST_SHIFT * slowest, reach=_REACH)
    if point is None:
        return None
    state = SteadyState(system, point)
    if not state.stable:
        return None
    spectrum = linearisation_of(state).spectrum
    is_known = spectrum.is_complete and spectrum.values.size
    return point, float(_radii(spectrum.values)) if is_known else _RADIUS_IF_LARGE


def narrowed_radii(stack: SystemStack, states: Array, owners: Indices, radii: Array) -> Array:
    """Shrink the radii of some states until the rates within them show no sign of another fixed point."""
    radii = radii.copy()
    rows = np.arange(len(states))
    while rows.size:
        x = states[rows]
        probes = x * (1 + _PROBES[:, :, None, None] * radii[rows, None])
        rates = stack.rates(probes.reshape(-1, x.shape[1]), np.tile(owners[rows], _PROBES.size))
        whole, half = np.where(x == 0, 0.0, rates.reshape(probes.shape) / x)
        is_straight = np.abs(whole - 2 * half).max(axis=(0, 2)) <= _BENT * np.abs(whole).max(axis=(0, 2))
        rows = rows[~is_straight & (radii[rows] > _NARROWING * _LEAST_RADIUS)]
        radii[rows] /= _NARROWING
    return radii


def _plain_cases(stack: SystemStack, points: Array, owners: Indices, floors: Array) -> tuple[Array, Array, Mask]:
    """As `stable_states_near`, for the states that are plainly stable; and which of the other points are in doubt."""
    sizes = np.abs(points) + floors
    states, last_steps = _newton(stack, points, owners, sizes)
    rows = np.flatnonzero(((last_steps <= ROUNDING_STEP * states) & (states > 0)).all(axis=1))
    x = states[rows]
    jacobians = _in_units(stack.jacobians(x, owners[rows]), x)
    terms = np.abs(jacobians).sum(axis=2)
    is_steady = ((np.abs(stack.rates(x, owners[rows])) / x <= _BALANCED * terms) & np.isfinite(terms)).all(axis=1)
    rows = rows[is_steady]
    eigenvalues = np.linalg.eigvals(jacobians[is_steady]).astype(complex)
    growth = eigenvalues.real.max(axis=1) / terms[is_steady].max(axis=1)

    radii = np.full(len(points), np.nan)
    radii[rows] = np.where(growth < -_CLEAR, _radii(eigenvalues), np.nan)
    is_in_doubt = (last_steps / sizes).max(axis=1) <= _CLOSING_IN
    is_in_doubt[rows[np.abs(growth) > _CLEAR]] = False
    return states, radii, is_in_doubt


def _newton(stack: SystemStack, points: Array, owners: Indices, sizes: Array) -> tuple[Array, Array]:
    """Where Newton's method leads from each point, and the sizes of its last step, which are nan if it went too far."""
    x = np.array(points, order="C")
    last_steps = np.full(x.shape, np.inf)
    for _ in range(_NEWTON_STEPS):
        rows = np.flatnonzero((last_steps > ROUNDING_STEP * np.abs(x)).any(axis=1))
        if not rows.size:
            break
        units = sizes[rows]
        jacobians = _in_units(stack.jacobians(x[rows], owners[rows]), units)
        steps = units * solve_each(jacobians, (stack.rates(x[rows], owners[rows]) / units)[:, :, None])[:, :, 0]
        x[rows] -= steps
        is_in_reach = (np.abs(x[rows] - points[rows]) <= _REACH * units).all(axis=1, keepdims=True)
        last_steps[rows] = np.where(is_in_reach, np.abs(steps), np.nan)
    return x, last_steps


def _in_units(jacobians: Array, units: Array) -> Array:
    return jacobians * (units[:, None, :] / units[:, :, None])


def _radii(eigenvalues: ComplexArray) -> Array:
    rates = np.abs(eigenvalues)
    return np.maximum(_WIDEST_RADIUS * rates.min(axis=-1) / rates.max(axis=-1), _LEAST_RADIUS)
