"""What the operator's console shows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rich.text import Text

from cpn.net.model import Marking, Net
from cpn.net.multiset import show_multiset
from cpn.rail.actions import SetRoute
from cpn.rail.railway import Railway, Snapshot, Train
from cpn.support.text import aligned, safe
from cpn.verification.views.terminal import terminal

_ASPECTS = {"stop": "red", "green": "bold green", "yellow": "bold yellow"}


class Panel:
    def __init__(self, quiet: bool = False) -> None:
        self._quiet = quiet
        self._console = terminal()
        self._console.quiet = quiet

    def say(self, line: str, style: str = "") -> None:
        if self._console.is_terminal:
            self._console.print(Text(safe(line), style), soft_wrap=True)
        elif not self._quiet:
            print(safe(line))  # far quicker, for a long run into a file

    def table(self, rows: Iterable[Sequence[str]], sides: str = "") -> None:
        for line in aligned(rows, sides):
            self.say(line)

    def marking(self, net: Net, marking: Marking) -> None:
        self.table(marked(net, marking))
        if not any(marking):
            self.say("  Every place is empty.")

    def railway(self, railway: Railway, now: Snapshot) -> None:
        rows = [(f"{n} " if n > 1 else "", train) for train, n in Counter(now.trains).items()]
        self._block("trains", [Text(safe(n + _train(railway, now, t))) for n, t in rows])
        self._block("routes", [Text(safe(_route(now, name)), "green") for name in now.routes])
        switches = [
            Text(safe(f"{name} {position}{' (held)' if name in now.held_switches else ''}"))
            for name, position in now.switches.items()
        ]
        signals = [
            Text(safe(f"{name} {aspect}"), _ASPECTS.get(aspect, "bold"))
            for name, aspect in now.aspects.items()
            if aspect != "stop"
        ]
        if len(signals) < len(now.aspects):
            signals.append(Text(f"{'the others' if signals else 'all'} at stop", _ASPECTS["stop"]))
        failures = [Text(safe(str(failure)), "bold red") for failure in now.failures]
        devices = [Text(safe(f"{name} {state}")) for name, state in now.devices.items()]
        devices += [Text(safe(f"{name} moving")) for name in now.moving]
        blocks = {
            "switches": switches,
            "signals": signals,
            "equipment": devices,
            "failed": failures,
        }
        for title, items in blocks.items():
            if items:
                self._block(
                    title, Text(", ").join(items).wrap(self._console, self._console.width - 12)
                )

    def routes(self, railway: Railway, marking: Marking) -> None:
        routes = railway.snapshot(marking).routes

        def state(name: str) -> str:
            reasons = "; ".join(railway.why_not(SetRoute(name), marking))
            return "set" if name in routes else reasons or "can be set"

        self.table((row.name, state(row.name)) for row in railway.table)
        if not len(railway.table):
            self.say("  The layout has no routes.")

    def _block(self, title: str, lines: Iterable[Text]) -> None:
        for number, line in enumerate(list(lines) or [Text("none", "dim")]):
            line.rstrip()
            self._console.print(Text.assemble((f"  {'' if number else title:10}", "bold"), line))


def marked(net: Net, marking: Marking) -> Iterator[tuple[str, str]]:
    for place, tokens in zip(net.places, marking, strict=True):
        if tokens:
            yield place.name, show_multiset(tokens, place.colours)


def _train(railway: Railway, now: Snapshot, train: Train) -> str:
    plan, end = railway.plan, train.heading
    beyond = " or ".join(plan.neighbours(end))
    beyond = beyond or ("the open end" if end in plan.open else "the buffer stop")
    told = f"{train.colour} in {' and '.join(train.covers)}"
    told += f", heading for {beyond}"
    if signal := plan.signal_at.get(end):
        told += f", with {signal.name} at {now.aspects[signal.name]}"
    return f"{told}, on {train.route}" if train.route else told


def _route(now: Snapshot, name: str) -> str:
    held = [
        track for track, route in (*now.held_tracks.items(), *now.overlaps.items()) if route == name
    ]
    held += [switch for switch, routes in now.held_switches.items() if name in routes]
    if name in now.approach_locked:
        name += " (approach locked)"
    return f"{name} holds {', '.join(dict.fromkeys(held))}" if held else name
