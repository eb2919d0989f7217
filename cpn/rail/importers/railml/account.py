"""Naming all that a railML file says about signalling and the reader did not take in."""

from collections import defaultdict
from collections.abc import Iterator

from cpn.rail.importers.railml.names import own_name
from cpn.rail.importers.railml.source import TEXT, RailmlSource, brief, spelled
from cpn.rail.importers.railml.vocabulary import APART, KIND_OF, REFERENCE, TIME_OR_SPEED
from cpn.support.xml import Element


def account(source: RailmlSource) -> None:
    _note_ids(source)
    # Of things that were read: by the thing's tag and the part's name.
    parts: dict[tuple[str, str], list[tuple[Element, str]]] = defaultdict(list)
    for element, attribute in source.unread(source.root):
        owner, parent = source.owner(element), source.parent.get(element, element)
        if TIME_OR_SPEED.search(attribute):
            source.notes.leave_out("times and speeds", attribute)
        elif not attribute and source.is_group(parent) and not _is_a_detail(element, parent):
            source.leave_out(KIND_OF.get(element.tag, f"<{element.tag}>"), element)
        else:
            parts[owner.tag, attribute or f"<{element.tag}>"].append((element, attribute))
    # Parts that the same things have share a line.
    lines: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for (tag, part), items in parts.items():
        names = dict.fromkeys(source.name(source.owner(element)) for element, _ in items)
        spellings = {spelled(*item) for item in items}
        general = "the text" if part == TEXT else part
        lines[tag, tuple(names)].append(general if len(spellings) > 1 else spellings.pop())
    for (tag, owners), words in lines.items():
        source.notes.leave_out(f"{', '.join(words)} in <{tag}>", *owners)


def _is_a_detail(element: Element, parent: Element) -> bool:
    """Whether its parent's name tells more than its own."""
    return bool(own_name(parent)) and not (element.get("id") or own_name(element))


def _note_ids(source: RailmlSource) -> None:
    for element in _equipment(source.root):
        for attribute, value in element.attributes.items():
            is_reference = REFERENCE.search(attribute.rpartition(":")[2])
            if is_reference and value and value not in source.by_id and element.tag != "external":
                source.note_broken(element, attribute, "NOTHING")
        if len(source.by_id.get(key := element.get("id"), ())) > 1:
            source.notes.assume("that things with the same id are different things", brief(key))


def _equipment(element: Element) -> Iterator[Element]:
    if element.tag not in APART:
        yield element
        for child in element.children:
            yield from _equipment(child)
