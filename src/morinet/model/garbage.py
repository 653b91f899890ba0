"""Holding back Python's garbage collector while a network is made or compiled."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the search for cycles of garbage, and afterwards leave it as it was.

    A large network is millions of objects, none of which is garbage. The collector would go through them again and
    again as they grow in number. Whatever is not part of a cycle is still freed at once.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
