"""A railML file, with a record of what has been read from it.

`Element.get` only looks. An element or attribute counts as read once it has gone through a
`RailmlSource`, and a value that the reader does not know stays unread.
"""

import math
from collections.abc import Collection, Iterator

from cpn.rail.importers.railml.names import own_name
from cpn.rail.importers.railml.vocabulary import has_no_bearing, is_group, is_silent
from cpn.spec.names import tidy
from cpn.support.notes import Notes
from cpn.support.xml import Element

MAX_METRES = 1e9
TEXT = "text()"  # stands for an element's text among its attributes
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


class RailmlSource:
    def __init__(self, root: Element, notes: Notes) -> None:
        self.root, self.notes = root, notes
        self.parent = {child: element for element in root.walk() for child in element.children}
        self.by_id: dict[str, list[Element]] = {}
        for element in root.walk():
            element.attributes = {key: value.strip() for key, value in element.attributes.items()}
            if element.get("id"):
                self.by_id.setdefault(element.get("id"), []).append(element)
        self._read: dict[Element, set[str]] = {}
        self._dismissed: set[Element] = set()
        self._broken: set[tuple[str, str]] = set()

    def use(self, element: Element, *attributes: str) -> None:
        self._read.setdefault(element, set()).update(attributes)
        while element in self.parent and self.parent[element] not in self._read:
            element = self.parent[element]
            self._read[element] = set()

    def is_used(self, element: Element) -> bool:
        return element in self._read and element not in self._dismissed

    def dismiss(self, *elements: Element) -> None:
        """Nothing more need be said of these, or of what is in them."""
        self._dismissed.update(elements)

    def leave_out(self, remark: str, element: Element, detail: str = "") -> None:
        self.dismiss(element)
        self.notes.leave_out(remark, f"{self.name(element)} {detail}".strip())

    def text(self, element: Element, attribute: str) -> str:
        self.use(element, attribute)
        return element.get(attribute)

    def choice(self, element: Element, attribute: str, known: Collection[str]) -> str:
        """One of the known values, or nothing."""
        self.use(element)
        return self.text(element, attribute) if element.get(attribute) in known else ""

    def flag(self, element: Element, attribute: str) -> bool | None:
        return _TRUTH.get(self.choice(element, attribute, _TRUTH))

    def number(self, element: Element, attribute: str) -> float | None:
        self.use(element, attribute)
        return number(element, attribute)

    def target(self, element: Element, attribute: str, *tags: str) -> Element | None:
        """The one element with such a tag that is referred to. If there is none, that is noted."""
        found = self.by_id.get(self.text(element, attribute), [])
        fitting = [item for item in found if not tags or item.tag in tags]
        # An interlocking's element may share its id with the thing that it stands for.
        fitting = [item for item in fitting if item in self.stands_for(item)] or fitting
        if len(fitting) == 1:
            return fitting[0]
        whither = "SEVERAL THINGS" if fitting else "THE WRONG KIND OF THING" if found else "NOTHING"
        self.note_broken(element, attribute, whither)
        return None

    def follow(self, element: Element, tag: str, *tags: str) -> Element | None:
        """The target of the child `<tag ref="..."/>`."""
        reference = element.find(tag)
        return self.target(reference, "ref", *tags) if reference else None

    def note_broken(self, element: Element, attribute: str, whither: str) -> None:
        key = brief(element.get(attribute)) or f"an empty {attribute}"
        if (whither, key) not in self._broken:
            self._broken.add((whither, key))
            place = f"{self.name(self.owner(element))}, line {element.line}"
            self.notes.leave_out(f"REFERENCES TO {whither}", f"{key} ({place})")

    def key(self, element: Element | None) -> str:
        """Its id, or something as good if it has none to itself."""
        if element is None:
            return ""
        if len(self.by_id.get(element.get("id"), ())) == 1:
            return element.get("id")
        return f"{element.get('id') or element.tag}_{element.line}_{element.column}"

    def name(self, element: Element) -> str:
        """What the notes call it. An interlocking's element goes by what it stands for."""
        named = [*self.stands_for(element)[:1], element]
        if name := next(filter(None, map(own_name, named)), named[0].get("id")):
            return brief(name.removeprefix("Route ") if element.tag == "route" else name)
        return f"line {element.line}"

    def stands_for(self, element: Element) -> list[Element]:
        reference = element.find("refersTo")
        return self.by_id.get(reference.get("ref"), []) if reference else []

    def owner(self, element: Element) -> Element:
        """The route, signal or other thing that it is part of, or itself if it is one."""
        while (parent := self.parent.get(element)) and not (
            self.is_group(parent) and (element.get("id") or own_name(element))
        ):
            element = parent
        return element

    def is_group(self, element: Element) -> bool:
        return is_group(element, self.parent.get(element))

    def unread(self, element: Element) -> Iterator[tuple[Element, str]]:
        """What may bear on signalling in it and was not read: attributes, and whole elements."""
        if element in self._dismissed:
            return
        if element not in self._read:
            if has_no_bearing(element, self.parent.get(element)):
                return
            if not self.is_group(element):
                yield element, ""
                return
        for attribute in element.attributes:
            if attribute not in self._read.get(element, ()) and not is_silent(element, attribute):
                yield element, attribute
        if element.text.strip():
            yield element, TEXT
        for child in element.children:
            yield from self.unread(child)


def number(element: Element, attribute: str) -> float | None:
    text = element.get(attribute)
    if not text:
        return None
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) < MAX_METRES:
        raise element.error(
            f'{attribute}="{brief(text)}" of <{element.tag}> is not a usable number'
        )
    return value


def brief(text: str) -> str:
    text = tidy(text)
    return text if len(text) <= 60 else f"{text[:57]}..."


def spelled(element: Element, attribute: str) -> str:
    """An item of `Source.unread` as the file has it."""
    if attribute == TEXT:
        return f'the text "{brief(element.text)}"'
    return f'{attribute}="{brief(element.get(attribute))}"' if attribute else f"<{element.tag}>"
