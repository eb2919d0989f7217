"""Routes as rows of text, which read back equal."""

from collections.abc import Iterable, Sequence

from cpn.rail.controls.registry import CONTROLS
from cpn.rail.layout.elements import Route
from cpn.rail.layout.write import show_phrase
from cpn.rail.provisions.registry import PROVISIONS

_ALWAYS = ("Route", "Entry", "Exit", "Tracks", "Switches", "Flank", "Conflicts", "Aspect")


def route_rows(routes: Sequence[Route]) -> list[list[str]]:
    """The header, and a row for each route. Rare columns appear only if they are used."""
    records = [_record(route) for route in routes]
    titles = [t for t in records[0] if t in _ALWAYS or any(r[t] for r in records)] if routes else []
    return [titles or [*_ALWAYS], *([record[title] for title in titles] for record in records)]


def _record(route: Route) -> dict[str, str]:
    return {
        "Route": route.name,
        "Entry": route.entry,
        "Exit": route.exit,
        "Tracks": _listed(route.tracks),
        "Switches": _listed(route.switches),
        "Passes": _listed(route.passes),
        **{p.title: _listed(route.column(p.keyword)) for p in PROVISIONS},
        **{c.titles[0]: _listed(map(show_phrase, route.phrases(c.keyword))) for c in CONTROLS},
        "Conflicts": _listed(route.conflicts),
        "Aspect": route.aspect,
        "Kind": "" if route.kind == "main" else route.kind,
    }


def _listed(items: Iterable[object]) -> str:
    return ", ".join(map(str, items))
