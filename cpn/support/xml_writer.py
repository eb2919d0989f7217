"""Writing XML."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from cpn.errors import InputError

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    element.text = text
    return element


def show_xml(root: Element) -> str:
    indent(root, " ")
    text = tostring(root, "unicode")
    if found := _FORBIDDEN.search(text):
        before = text[max(0, found.start() - 30) : found.start()]
        message = f"XML cannot hold the control character {found[0]!r} after {before!r}"
        raise InputError(message, hint="Remove it from the model.")
    return f"{text}\n"
