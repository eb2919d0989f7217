"""Routes as a railML file lists them. Only what is understood in full counts as a lock."""

from dataclasses import dataclass, field

from cpn.rail.importers.railml.source import RailmlSource, brief, spelled
from cpn.rail.importers.railml.states import States
from cpn.rail.importers.survey.meetings import Meeting, Settings
from cpn.rail.layout.elements import Phrase, RouteKind, Setting
from cpn.spec.names import located
from cpn.support.xml import Element

RELEASE = "the order in which release groups are freed"
Demand = list[Settings]  # one of these: `straight` is either way straight across a slip


@dataclass
class ListedLocks:
    switches: list[Demand] = field(default_factory=list)
    detected: list[str] = field(default_factory=list)
    has_unread_section: bool = False


@dataclass(eq=False)
class ListedRoute:
    """Signals, ends, detectors and detection sections are given by their keys."""

    element: Element
    name: str
    entry: str
    exit: str
    path: ListedLocks = field(default_factory=ListedLocks)
    flank: ListedLocks = field(default_factory=ListedLocks)
    overlap: ListedLocks = field(default_factory=ListedLocks)
    overlap_limits: list[str] = field(default_factory=list)
    conflicts: list[Element] = field(default_factory=list)
    kind: RouteKind = "main"
    facing_only: bool = False  # its trailing switches go without saying
    unread_switches: set[str] = field(default_factory=set)  # but for these
    is_barred: bool = False
    controls: list[Phrase] = field(default_factory=list)
    repeats: bool = False  # its exit signal


class ListedLockReader:
    def __init__(self, source: RailmlSource, states: States) -> None:
        self._source, self._states = source, states
        self._refused: set[Element] = set()  # several routes may share one condition

    def is_plain(self, route: ListedRoute, item: Element, subject: Element) -> bool:
        """Whether nothing is left unread that might negate or weaken the condition.

        A list of conditions is its own subject, and what is in it is judged one by one.
        """
        source = self._source
        parts = (part for part in source.unread(item) if item is not subject or part[0] is item)
        if unread := [spelled(*part) for part in parts]:
            remark = "conditions that are not plain locks"
            place = f"{source.name(subject)} in {route.name}"
            source.notes.leave_out(remark, f"{place} ({' '.join(dict.fromkeys(unread))})")
            self._refused.add(item)
        return not unread and not self._states.disables(item, "conditions")

    def finish(self) -> None:
        self._source.dismiss(*self._refused)

    def section(
        self, route: ListedRoute, locks: ListedLocks, item: Element, section: Element | None
    ) -> None:
        if (
            section
            and self.is_plain(route, item, section)
            and not self._states.disables(section, "detection sections")
        ):
            locks.detected.append(self._source.key(section))
        else:
            locks.has_unread_section = True

    def switch(
        self,
        route: ListedRoute,
        locks: ListedLocks,
        item: Element,
        switch: Element | None,
        meeting: Meeting | None,
        position: str,
        demand: Demand | None,
    ) -> None:
        """`demand` is empty for a way that cannot be taken, and None if the position names none."""
        source = self._source
        if switch is None:
            if locks is route.path:
                route.facing_only = False  # it may be any of the trailing ones
            return
        if self.is_plain(route, item, switch):
            if demand:
                locks.switches.append([_located(settings, item) for settings in demand])
                return
            if demand is None:
                remark = "SWITCH POSITIONS THAT NAME NO ONE LEG"
            else:
                remark = "SWITCH POSITIONS THAT CANNOT BE TAKEN"
                route.is_barred |= locks is route.path
            said = f'{source.name(switch)} "{brief(position)}" in {route.name}'
            source.notes.leave_out(remark, f"{said} (line {item.line})")
        ways = meeting.settings.values() if meeting else []
        route.unread_switches.update(setting.switch for way in ways for setting in way)


def _located(settings: Settings, item: Element) -> Settings:
    return tuple(Setting(located(switch, item.where), position) for switch, position in settings)
