"""What the readers' errors and remarks have in common."""

IDS_SHOWN = 3  # enough to find the fault. The rest are only counted, since one message may join several lists


def line_at(text: str, position: int) -> int:
    """The number of the line that holds a character, counted from 1."""
    return text.count("\n", 0, position) + 1
