"""The cycle of a clock with many reporters, against that of one with few."""

from measuring import timed
from support.clocks import with_reporters

import morinet as mn

FEW, MANY = 97, 397


def reporters():
    """The time may grow half again as fast as the number of species."""
    networks = [with_reporters(count) for count in (FEW, MANY)]
    few, many = (timed(lambda network=network: mn.limit_cycle(network), repeats=3)[0] for network in networks)
    return f"{many / few:.1f} times as long ({many:.2f} s, {few:.2f} s)", many <= 1.5 * few * (MANY + 3) / (FEW + 3)
