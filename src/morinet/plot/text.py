"""Text from a model, made fit for a figure. A name may have any length, and any characters."""

from morinet._display import cell

# In characters. Longer text would crowd out the data.
LONGEST_NAME = 24
_LONGEST_PHRASE = 48  # has room for two names


def shortened(text: str, most: int = LONGEST_NAME) -> str:
    """Text without control characters. Where it is too long the middle goes, since names often differ at the end."""
    text = cell(text)
    if len(text) <= most:
        return text
    head = most // 2
    tail = head - 1
    return f"{text[:head]}…{text[-tail:]}"


def literal(text: str, most: int = _LONGEST_PHRASE) -> str:
    """Shortened text for a chart, where matplotlib would otherwise read a dollar sign as the start of mathematics."""
    return shortened(text, most).replace("$", r"\$")
