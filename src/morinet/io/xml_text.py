"""An XML tree as text. ElementTree's own writer recurses, and so fails on deep trees that its reader accepts."""

from xml.etree.ElementTree import Element

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_TEXT_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_ATTRIBUTE_ESCAPES = _TEXT_ESCAPES | str.maketrans({'"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#09;"})


def to_xml(root: Element) -> str:
    """The text of an element and all within it. Tags and attribute names are written as they stand, prefix and all."""
    parts = []
    pending: list[Element | str] = [root]  # a stack of elements, and of finished text that must wait for its turn
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            parts.append(item)
            continue
        attributes = "".join(f' {name}="{value.translate(_ATTRIBUTE_ESCAPES)}"' for name, value in item.items())
        if item.tail:
            pending.append(item.tail.translate(_TEXT_ESCAPES))
        if len(item) or item.text:
            parts.append(f"<{item.tag}{attributes}>{(item.text or '').translate(_TEXT_ESCAPES)}")
            pending += [f"</{item.tag}>", *reversed(item)]
        else:
            parts.append(f"<{item.tag}{attributes} />")
    return "".join(parts)


def local_name(name: str) -> str:
    """A tag or an attribute's name without its prefix or its namespace: `math` for `mml:math` and for `{uri}math`."""
    return name.rpartition("}")[2].rpartition(":")[2]
