"""Building HTML as a tree, so that text is escaped wherever it comes from."""

from xml.etree.ElementTree import Element


def tag(name: str, *children: Element | str, **attributes: object) -> Element:
    """An element. In an attribute's name a final `_` is dropped, and any other becomes `-`."""
    names = {key.rstrip("_").replace("_", "-"): str(value) for key, value in attributes.items()}
    element = Element(name, names)
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element
