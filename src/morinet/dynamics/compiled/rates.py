"""All the rates `N v` of a small model as one function in machine code.

A solver calls it up to a million times. At that size nearly all the time goes into passing arrays between Python and
compiled code, which this does only once for each call.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import symengine as se

from morinet.dynamics.compiled.operands import FixedOrder
from morinet.model.equations import Entry
from morinet.model.expressions import TIME, ZERO, Expr, lambdify, names
from morinet.numerics.arrays import Array


def is_small(fluxes: Sequence[Expr]) -> bool:
    """Whether these laws are few and short enough for WholeRates."""
    max_ids = 2000  # in all the laws. With more, compiling takes longer than it saves, and shapes serve as well
    return len(fluxes) <= max_ids and sum(len(flux.free_symbols) for flux in fluxes) <= max_ids


class WholeRates:
    """The function reads the states, the time and some constants. It writes the rates, and then the sum of the fluxes.

    That sum is nan if any flux is, which saves looking at them all.

    Attributes
    ----------
    inputs : ndarray of int
        The position in `index` of each value that it reads.
    write : callable
        It takes those values, and the array for its results.
    """

    def __init__(self, fluxes: Sequence[Expr], entries: Iterable[Entry], index: Mapping[str, int]) -> None:
        order = FixedOrder()
        # A flux stays in one piece, so that what one species loses is exactly what another gains.
        whole = [se.UnevaluatedExpr(order.of(flux)) for flux in fluxes]
        terms: list[list[Expr]] = [[] for _ in range(index[TIME])]
        used = {name for flux in fluxes for name in names(flux)}
        for state, flux, value in entries:
            terms[state].append(order.of(value) * whole[flux])
            used |= names(value)
        keys = [key for key, position in index.items() if position <= index[TIME] or key in used]
        formulas = [se.Add(ZERO, *parts) for parts in [*terms, whole]]
        self.inputs = np.array([index[key] for key in keys])
        self._size = index[TIME]
        self._compiled = lambdify([se.Symbol(key) for key in keys], formulas, cse=True, native=True)
        self.write = self._compiled.unsafe_real

    def for_stack(self, values: Array) -> Callable[[Array], Array]:
        """The rates of a stack of states, each at the time and the constants in its row of `values`."""
        arguments = np.ascontiguousarray(values[:, self.inputs])

        def rates(states: Array) -> Array:
            arguments[:, : self._size] = states
            return self._compiled(arguments)[:, : self._size]

        return rates
