"""The level crossings and derailers of railML 3 that some route requires in a state."""

from collections.abc import Iterator

from cpn.rail.importers.railml.source import RailmlSource
from cpn.rail.importers.railml.topology import Topology
from cpn.rail.importers.survey.layout import Drawn
from cpn.rail.layout.edges import stretch_from
from cpn.rail.layout.elements import Device, Phrase
from cpn.rail.layout.plan import TrackPlan
from cpn.spec.names import Namer, located
from cpn.support.xml import Element

# By a relation's condition: the kind of element, the attribute with its state, and our words.
_CONDITIONS: dict[str, tuple[str, str, dict[str, tuple[str, ...]]]] = {
    "requiredLevelCrossingState": ("levelCrossing", "inState", {"closed": ("closes",)}),
    "requiredDerailerPosition": (
        "derailer",
        "inPosition",
        {"derailingPosition": ("derailers", "on"), "passablePosition": ("derailers", "off")},
    ),
}


class Devices3:
    """Each gets a joint of its own, since that is how a spot is found again in the layout."""

    def __init__(self, source: RailmlSource, topology: Topology) -> None:
        self._source, self._names = source, dict[Element, str]()
        self._phrases: dict[Element, Phrase] = {}  # by the condition
        fresh = Namer().fresh
        for tag, (kind, attribute, words) in _CONDITIONS.items():
            for condition in source.root.walk(tag):
                state = next((c for c in condition.children if c.tag.startswith("related")), None)
                thing = (
                    self._thing(state, kind) if state and state.get(attribute) in words else None
                )
                if state and thing and (spot := topology.spot(thing)):
                    if thing not in self._names:
                        self._names[thing] = fresh(source.name(thing))
                        spot[0].detectors.append((spot[1], source.key(thing)))
                        source.notes.assume("a joint at each level crossing and derailer")
                    keyword, *rest = words[source.text(state, attribute)]
                    name = located(self._names[thing], condition.where)
                    self._phrases[condition] = Phrase(keyword, (name, *rest))

    def conditions(self, relation: Element) -> Iterator[tuple[Element, Phrase]]:
        return ((item, self._phrases[item]) for item in relation.children if item in self._phrases)

    def placed(self, drawn: Drawn) -> Iterator[Device]:
        plan = TrackPlan(drawn.layout)

        def to_a_switch(joint: tuple[str, str]) -> tuple[bool, int]:
            passage = plan.passage(*joint)
            ends = stretch_from(plan, passage.finish).ends
            ways = (passage, *plan.passages(ends[-1]))
            return not any(way.trailing for way in ways), 0 if passage.trailing else len(ends)

        for thing, name in self._names.items():
            if not (joints := drawn.joints.get(self._source.key(thing))):
                self._source.notes.blame("CROSSINGS AND DERAILERS AT THE END OF A TRACK", name)
            elif thing.tag == "derailerIS":
                self._source.notes.assume("that a derailer protects the nearer switch", name)
                yield Device("derailer", name, min(joints, key=to_a_switch))
            else:
                yield Device("level crossing", name, joints[0][:1])

    def _thing(self, state: Element, kind: str) -> Element | None:
        source = self._source
        reference = next((c for c in state.children if c.tag.startswith("refersTo")), None)
        logical = source.target(reference, "ref", f"{kind}IL") if reference else None
        thing = source.follow(logical, "refersTo", f"{kind}IS") if logical else None
        if logical and thing:
            source.dismiss(logical, thing)
        return thing
