"""The note which says that a network's constants are assumed. Every summary and report of that network repeats it.

It is one of the network's `notes`, so it goes wherever they go: into derived networks, pickles and saved files.
"""

from collections.abc import Iterable

# Saved files are known by these words, so they must never change.
OPENING = "The constants of this network are assumed"

FOR_LOGICAL_MODEL = f"{OPENING}, since a logical model gives none."
FOR_WIRING_DIAGRAM = f"{OPENING}, since a wiring diagram gives none."


def assumptions(notes: Iterable[str]) -> tuple[str, ...]:
    """Those of a network's notes that say that its constants are assumed."""
    return tuple(note for note in notes if note.startswith(OPENING))
