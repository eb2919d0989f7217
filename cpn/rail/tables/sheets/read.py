"""The route table in a CSV file or workbook. Each cell is used, decoration, or left out aloud."""

from pathlib import Path

from cpn.errors import InputError, Location
from cpn.rail.layout.elements import Route
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.tables.sheets.blocks import Block, BlockFinder
from cpn.rail.tables.sheets.cells import Vocabulary, cleaned
from cpn.rail.tables.sheets.columns import column_of
from cpn.rail.tables.sheets.grid import Grid
from cpn.rail.tables.sheets.leftovers import account_for
from cpn.rail.tables.sheets.mentions import Mentions
from cpn.rail.tables.sheets.records import records_of
from cpn.rail.tables.sheets.routes import routes_of
from cpn.support.notes import Notes
from cpn.support.sheets.choice import WITH_HIDDEN, Choice
from cpn.support.sheets.read import open_book

_HINT = (
    "A route table has the columns Entry, Exit, Tracks and Switches; Route may stand for the ends."
)


def read_route_sheet(
    path: Path, plan: TrackPlan, notes: Notes, choice: str = ""
) -> tuple[Route, ...]:
    """`choice` says which sheets or ranges are meant; by default all."""
    names = Vocabulary(plan)
    words = [*names.exits, *names.switches]
    with open_book(path, lambda text: column_of((cleaned(text),), names), words, choice) as book:
        grids = [Grid(sheet, book.choice, len(book.sheets) > 1) for sheet in book.sheets]
    blocks = _blocks(grids, names, book.choice, path)
    records = [
        record
        for found in blocks.values()
        for block in found
        for record in records_of(block, names, notes, book.choice.with_hidden)
    ]
    labels = (cell.text for r in records for cell in (r.first("route"), r.first("number")) if cell)
    mentions = Mentions(names, labels)
    for grid, found in blocks.items():
        account_for(grid, found, names, mentions, notes)
    if not records:
        raise InputError("every route of the table is struck through", Location(str(path)))
    if choice:
        notes.assume("that only the chosen part of the file counts", choice)
    routes = routes_of(records, names, plan, notes)
    notes.count(path.name, {"route": len(routes)})
    return routes


def _blocks(
    grids: list[Grid], names: Vocabulary, choice: Choice, path: Path
) -> dict[Grid, list[Block]]:
    mentions = Mentions(names)
    finders = {grid: BlockFinder(grid, names, mentions) for grid in grids}
    found = {grid: finder.blocks() for grid, finder in finders.items()}
    for grid, blocks in found.items():
        if blocks and grid.sheet.hidden and not (choice.names(grid.sheet) or choice.with_hidden):
            hint = f"If it counts, say so: {grid.choosing(WITH_HIDDEN)}\n{grid.how_to_omit()}"
            raise grid.error("this sheet has routes, but is hidden", blocks[0].header.row, 0, hint)
    if any(block.rows for blocks in found.values() for block in blocks):
        return {grid: [block for block in blocks if block.rows] for grid, blocks in found.items()}
    for grid, finder in finders.items():
        if found[grid]:
            raise grid.error("no route stands below this header", found[grid][0].header.row, None)
        if header := finder.incomplete:
            message = "no columns say where routes start and end"
            raise grid.error(message, header.row, min(header.columns), _HINT)
    for grid in grids:
        for row, cells in grid.rows.items():
            if mentions.telling(cells.values()):
                message = "no header of a route table stands above this"
                raise grid.error(message, row, min(cells), _HINT)
    raise InputError("no header of a route table was found", Location(str(path)), _HINT)
