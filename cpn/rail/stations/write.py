"""Writing a station: its layout as `.rail` text, or its route table as a sheet."""

from collections.abc import Sequence
from pathlib import Path

from cpn.errors import InputError
from cpn.rail.layout.elements import Route
from cpn.rail.layout.write import show_layout
from cpn.rail.stations.read import Reading
from cpn.rail.tables.lint import followable
from cpn.rail.tables.sheets.write import route_rows
from cpn.support.files import write_text
from cpn.support.sheets.write import write_sheet

STATION_OUTPUTS = (".rail", ".csv", ".tsv", ".xlsx")


def write_station(reading: Reading, path: Path) -> None:
    """The suffix chooses which. A layout's head says what was read, assumed and left out."""
    layout = reading.layout
    followable(layout)  # a wrong row is written, to be put right; one that means nothing is not
    if path.suffix.lower() == ".rail":
        sources = " and ".join(file.name for file in reading.files)
        write_text(path, show_layout(layout, [f"From {sources}.", *reading.notes.comments()]))
    elif layout.routes:
        write_routes(layout.routes, path)
    else:
        hint = "`cpn routes` derives a table from the plan."
        raise InputError("there are no routes to write", layout.where, hint)


def write_routes(routes: Sequence[Route], path: Path) -> None:
    write_sheet(path, route_rows(routes), "Routes")
