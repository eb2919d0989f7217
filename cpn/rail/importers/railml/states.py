"""Which things are disabled, closed or only planned.

A state may hold only at times or along part of a track, or have a word that we do not know. Then
the reading with less protection is taken: what trains run over stays, and what protects them goes.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cpn.rail.importers.railml.source import RailmlSource, brief, number
from cpn.support.xml import Element

_UNBUILT = {"planned", "conceptual"}
_OUT_OF_USE = {*_UNBUILT, "disabled", "closed", "dismantled", "withdrawn"}
_STATES = ("state", "elementState", "infrastructureState")
_NO = ("", "false", "0")
_WORDS = ("status", "value", "state")
_PLAIN = {*_WORDS, "disabled", "refersToElement", "id", "name", "remarks", "description"}
_AREAS = {"track", "line", "ocp", "operationalPoint", "controller", "signalBox", "assetsForIL"}


class ElementState(NamedTuple):
    word: str
    limited: bool  # in time or place

    def __str__(self) -> str:
        return f"{self.word} at times or in part" if self.limited else self.word


class States:
    def __init__(self, source: RailmlSource, tracks: list[Element]) -> None:
        self._source = source
        self._of: dict[Element, list[ElementState]] = defaultdict(list)
        self._heeded: set[Element] = set()
        self._children: dict[str, list[Element]] = defaultdict(list)  # by their parent's id
        for element in source.root.walk("signalIS"):
            if parent := element.get("belongsToParent"):
                self._children[parent].append(element)
        whole: set[str] = set()
        for subject, state in self._stated():
            if subject.tag in ("infrastructure", "common", "infrastructureStates"):
                whole.add(state.word)
            elif state.word != "operational" or state.limited:
                for thing, partly in self._meant(subject):
                    self._of[thing].append(state._replace(limited=state.limited or partly))
        if tracks and all(_UNBUILT & {state.word for state in self._of[t]} for t in tracks):
            whole.add("planned")
        if words := sorted(whole - {"operational"}):
            source.notes.assume("that the railway is in use, though as a whole it is", *words)
        # A design is checked as it would be built. Beside a working railway, it is not there yet.
        if whole & _UNBUILT and "operational" not in whole:
            for states in self._of.values():
                states[:] = [state for state in states if state.word not in _UNBUILT]

    def words(self, element: Element) -> set[str]:
        return {state.word for state in self._of[element]}

    def closes(self, element: Element, kind: str) -> bool:
        """Whether no train can ever use this track, switch or route. If so, that is noted."""
        states = self._of[element]
        if not states or any(s.limited or s.word not in _OUT_OF_USE for s in states):
            return False
        return self._take_out(element, kind)

    def disables(self, element: Element, kind: str) -> bool:
        """Whether this signal, detector or lock cannot be counted on. If so, that is noted."""
        return bool(self.words(element) - {"operational"}) and self._take_out(element, kind)

    def note_unheeded(self) -> None:
        for element, states in self._of.items():
            matters = self._source.is_used(element) or element.tag in _AREAS
            if states and matters and element not in self._heeded:
                self._note("the states of things that are taken to be in use", element)

    def _take_out(self, element: Element, kind: str) -> bool:
        self._heeded.add(element)
        self._source.use(element, "disabled")
        self._note(f"{kind} that are not in use", element)
        return True

    def _note(self, remark: str, element: Element) -> None:
        states = " or ".join(dict.fromkeys(map(str, self._of[element])))
        self._source.notes.leave_out(remark, f"{self._source.name(element)} ({states})")

    def _stated(self) -> Iterator[tuple[Element, ElementState]]:
        source = self._source
        for element, parent in source.parent.items():
            if element.tag in _STATES:
                source.dismiss(element)
                limited = _is_limited(element) or (parent.tag in _STATES and _is_limited(parent))
                state = ElementState(_word(element, parent), limited)
                yield from ((subject, state) for subject in self._subjects(element, parent))
            elif element.get("disabled") not in _NO:
                yield element, ElementState("disabled", False)

    def _subjects(self, state: Element, parent: Element) -> list[Element]:
        source = self._source
        if parent.tag in _STATES or "refersToElement" in state.attributes:
            if not (subjects := source.by_id.get(state.get("refersToElement"), [])):
                source.note_broken(state, "refersToElement", "NOTHING")
            return subjects
        # The elements in it are exceptions to the whole, unless they just share its word.
        if parts := state.find_all("elementState"):
            value = state.get("value")
            if not value or any(part.get("value") in ("", value) for part in parts):
                return []
        return [source.parent.get(parent, parent) if parent.tag == "states" else parent]

    def _meant(self, subject: Element) -> Iterator[tuple[Element, bool]]:
        """What a state is about, and whether that is only a part of it."""
        source, parts = self._source, list(subject.walk("associatedNetElement"))
        if subject.tag in ("signalIL", "switchIL"):
            yield source.follow(subject, "refersTo", "signalIS", "switchIS") or subject, False
        elif subject.tag == "track" and parts:
            for part in parts:
                for element in source.by_id.get(part.get("netElementRef"), ()):
                    yield element, not _covers(part, element)
        else:
            yield subject, False
            for child in self._children.get(subject.get("id"), ()):
                yield child, False


def _word(state: Element, parent: Element) -> str:
    word = next(filter(None, map(state.get, _WORDS)), parent.get("value"))
    if state.get("disabled") not in _NO and word in ("", "operational"):
        return "disabled"
    return brief(word) or ("operational" if "disabled" in state.attributes else "unknown")


def _is_limited(state: Element) -> bool:
    children = {child.tag for child in state.children} - {"name", "elementState"}
    return bool(children or state.attributes.keys() - _PLAIN)


def _covers(part: Element, element: Element) -> bool:
    shares = {number(part, f"intrinsicCoord{end}") for end in ("Begin", "End")}
    places = {number(part, f"pos{end}") for end in ("Begin", "End")}
    return shares in ({None}, {0, 1}) and places in ({None}, {0, number(element, "length")})
