"""`limit_cycle`: the periodic orbit that a network reaches."""

from morinet._types import Levels
from morinet.dynamics.attractors.search import find_cycle
from morinet.dynamics.cycles.cycle import LimitCycle
from morinet.dynamics.system import System
from morinet.errors import positive
from morinet.model.network import Network


def limit_cycle(network: Network, initial: Levels | None = None, period: float | None = None) -> LimitCycle:
    """The oscillation that a network's dynamics reach from its initial levels.

    It is the cycle on which `simulate` would end, polished until it closes. Conserved totals keep their initial
    values. A step, a pulse or an event that happens only once is over before the cycle begins.

    Parameters
    ----------
    network : Network
        The model.
    initial : dict, optional
        Species id or name -> a starting level that replaces the model's own. Other species keep theirs.
    period : float, optional
        The period of an input that drives the network, such as 24 for light and dark. By default it is read from
        the model's formulas and events. One that is rounded to three digits or more stands for the exact one. The
        cycle may last several periods of its input.

    Returns
    -------
    LimitCycle
        One period, with its stability.

    Raises
    ------
    ModelError
        If the network reaches no cycle. The message says whether it seems to be damped, quasi-periodic or chaotic.

    Warns
    -----
    ModelWarning
        If the cycle is not stable, as in a model without friction or after an exactly symmetric start.

    Examples
    --------
    >>> cycle = mn.limit_cycle(mn.load("repressilator"))
    >>> round(cycle.period, 4), cycle.stable
    (4.9583, True)
    """
    system = System(network)
    start = system.start(initial)
    return find_cycle(system, start, None if period is None else positive("period", period)).require_cycle()
