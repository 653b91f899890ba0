"""An XML tree as text. ElementTree's own writer recurses, and so fails on deep trees that its reader accepts."""

from xml.etree.ElementTree import Element

_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#09;"})


def to_xml(root: Element) -> str:
    """Tags and attribute names are written as they stand, with their prefixes."""
    parts = []
    pending: list[Element | str] = [root]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        attributes = "".join(f' {name}="{value.translate(_IN_ATTRIBUTE)}"' for name, value in item.items())
        if item.tail:
            pending.append(item.tail.translate(_IN_TEXT))
        if len(item) or item.text:
            parts.append(f"<{item.tag}{attributes}>{(item.text or '').translate(_IN_TEXT)}")
            pending += [f"</{item.tag}>", *reversed(item)]
        else:
            parts.append(f"<{item.tag}{attributes} />")
    return "".join(parts)
