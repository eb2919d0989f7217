"""The track items of a simulation, and the plain runs of them between its nodes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from cpn.rail.layout.elements import XY
from cpn.spec.names import located, tidy
from cpn.support.json_file import Record
from cpn.support.notes import Notes

_LINKS = ("previousTiId", "nextTiId", "reverseTiId")  # of points: toe, normal and reverse
_KINDS = {
    "LineItem": ("line", 2),
    "InvisibleLinkItem": ("line", 2),
    "SignalItem": ("signal", 2),
    "PointsItem": ("points", 3),
    "EndItem": ("end", 1),
}
_DECORATION = ("Place", "PlatformItem", "TextItem")


@dataclass(eq=False)
class Item:
    id: str
    kind: str
    record: Record
    links: list[str]  # the ids at its ports; empty where there is none
    name: str = ""

    def drawn(self, port: int = 0) -> XY:
        keys = ("xf", "yf") if self.kind == "line" and port else ("x", "y")
        return self.record.number(keys[0], 0), self.record.number(keys[1], 0)


class Port(NamedTuple):
    item: Item
    number: int


class Run(NamedTuple):
    """Lines and signals, each with the port by which it is entered, and what is at either end."""

    start: Port | None
    steps: list[Port]
    finish: Port | None


def read_items(listed: Record, notes: Notes) -> dict[str, Item]:
    items = {}
    for key in listed:
        record = listed.record(key)
        if (word := record.text("__type__")) in _KINDS:
            kind, ports = _KINDS[word]
            items[key] = Item(key, kind, record, [record.text(k, "") for k in _LINKS[:ports]])
        elif word not in _DECORATION:
            notes.leave_out(f"items of the type {tidy(word)}", tidy(key))
    for kind in ("signal", "points", "line", "end"):
        _name([item for item in items.values() if item.kind == kind], notes)
    for item in items.values():
        for link in filter(None, item.links):
            if link not in items:
                raise item.record.error(f"item {item.id} leads to {link}, which is no track item")
            if items[link].links.count(item.id) != item.links.count(link) or link == item.id:
                message = f"item {item.id} leads to {link}, which does not lead back to it"
                raise item.record.error(message, "Join them again in the editor of ts2.")
    return items


def _name(items: list[Item], notes: Notes) -> None:
    wanted = {item: tidy(item.record.text("name", "")) or tidy(item.id) or "_" for item in items}
    uses = Counter(wanted.values())
    for item, name in wanted.items():
        if uses[name] > 1 and item.kind in ("signal", "points"):
            notes.assume("ids or numbers where several things have one name", name)
            name = f"{name}_{tidy(item.id)}"
        item.name = located(name, item.record.where)


def runs(items: dict[str, Item]) -> Iterator[Run]:
    def across(port: Port) -> Port | None:
        item, number = port
        if not (other := items.get(item.links[number])):
            return None
        # Two items may be joined twice.
        ports = [n for n, link in enumerate(other.links) if link == item.id]
        return Port(other, ports[item.links[:number].count(other.id)])

    def is_plain(item: Item) -> bool:
        return item.kind in ("line", "signal")

    def follow(start: Port | None, entry: Port | None) -> Run:
        steps = []
        while entry and is_plain(entry.item) and entry not in done:
            steps.append(entry)
            done.update([entry, far := Port(entry.item, 1 - entry.number)])
            entry = across(far)
        done.update(filter(None, [start, entry]))
        return Run(start, steps, entry)

    done: set[Port] = set()
    ports = [Port(item, n) for item in items.values() for n in range(len(item.links))]
    for port in ports:
        if port not in done and not is_plain(port.item):
            yield follow(port, across(port))
    # What is left has loose ends only, or is a ring, whose run finishes at its own first step.
    for port in sorted(ports, key=lambda port: bool(across(port))):
        if port not in done:
            yield follow(None, port)
