"""A railML file as a layout, with its routes if it has any."""

from dataclasses import replace
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.rail.importers.railml.account import account
from cpn.rail.importers.railml.listed import ListedRoute
from cpn.rail.importers.railml.source import RailmlSource, brief
from cpn.rail.importers.railml.table import Table
from cpn.rail.importers.railml.version2 import Version2
from cpn.rail.importers.railml.version3 import Version3
from cpn.rail.importers.survey.layout import draw
from cpn.rail.importers.survey.model import Survey
from cpn.rail.layout.elements import Layout
from cpn.spec.names import located, tidy
from cpn.support.notes import Notes
from cpn.support.xml import read_xml

_ROUTE_TABLE = ("routes", "overlap", "routeRelation", "conflictingRoute", "routeReleaseGroupRear")


def read_railml(path: Path, notes: Notes, with_routes: bool = True) -> Layout:
    root = read_xml(path)
    if not (found := list(root.walk("infrastructure"))):
        hint = "A railML station has <infrastructure>, with <tracks> or <topology> in it."
        raise InputError("there is no railML infrastructure in this file", root.where, hint)
    source, infrastructure = RailmlSource(root, notes), found[0]
    for element in found[1:]:
        source.leave_out("every <infrastructure> but the first", element)
    survey = Survey(tidy(path.stem) or "station", Location(str(path)), notes)
    version, kind = ("3", Version3) if infrastructure.find("topology") else ("2", Version2)
    reader: Version2 | Version3 = kind(source, infrastructure, survey, with_routes)
    if not survey.tracks:
        raise infrastructure.error("there is no track in this file, or none that is in use")
    title = f"railML {brief(root.get('version')) or version}"
    notes.count(title, reader.counts | {"route": len(reader.routes)})
    if any(junction.kind == "switch" for junction in survey.junctions):
        notes.assume("that a switch's normal position is for the track that runs straight on")
    _signal_loose_ends(survey, reader.routes)
    drawn = draw(survey)
    if isinstance(reader, Version3) and reader.devices:
        layout = replace(drawn.layout, devices=tuple(reader.devices.placed(drawn)))
        drawn = replace(drawn, layout=layout)
    routes = Table(drawn, notes).routes(reader.routes) if with_routes else ()
    if not with_routes:
        source.dismiss(*(element for element in root.walk() if element.tag in _ROUTE_TABLE))
    reader.states.note_unheeded()
    account(source)
    return replace(drawn.layout, routes=routes)


def _signal_loose_ends(survey: Survey, routes: list[ListedRoute]) -> None:
    entries = {route.entry: route.element.where for route in routes}
    for tip, boundary in survey.boundaries.items():
        if boundary.id and boundary.id in entries:
            place = located(boundary.name or tidy(boundary.id), entries[boundary.id])
            survey.start_signal(tip, boundary.id, place)
