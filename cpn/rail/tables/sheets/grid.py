"""The cells of a sheet, and which of them are accounted for."""

from collections.abc import Iterable, Iterator

from cpn.errors import InputError, Location
from cpn.rail.tables.sheets.cells import cleaned
from cpn.support.sheets.choice import Choice
from cpn.support.sheets.sheet import Area, Place, Sheet

MAX_ROWS = 50_000
MAX_CELL = 100_000  # characters


class Grid:
    """A cell counts as left out until it is claimed, as part of a table or as decoration."""

    def __init__(self, sheet: Sheet, choice: Choice, one_of_several: bool) -> None:
        self.sheet, self._choice, self._one_of_several = sheet, choice, one_of_several
        self.rows: dict[int, dict[int, str]] = {}  # only what is not empty
        self.titles: dict[Place, str] = {}  # by the first row that they stand over
        self._claimed: set[Place] = set()
        for number, cells in sheet.rows:
            if filled := {n: text for n, cell in enumerate(cells) if (text := cleaned(cell))}:
                self.rows[number] = filled
                self._keep_limits(number, filled)
        for row, _ in sheet.struck:
            self.rows.setdefault(row, {})
        self.rows = dict(sorted(self.rows.items()))
        self._merges: dict[int, list[Area]] = {}
        for area in sheet.merged:
            self._merge(area)

    def text(self, row: int, column: int) -> str:
        return self.rows.get(row, {}).get(column, "")

    def merge_at(self, row: int, column: int) -> Area | None:
        return next((a for a in self._merges.get(row, ()) if a.covers(row, column)), None)

    def claim(self, row: int, columns: Iterable[int]) -> None:
        self._claimed.update((row, column) for column in columns)

    def unclaimed(self) -> Iterator[tuple[int, dict[int, str]]]:
        for row, cells in self.rows.items():
            if left := {n: text for n, text in cells.items() if (row, n) not in self._claimed}:
                yield row, left

    def where(self, row: int, column: int) -> Location:
        file = f"{self.sheet.file}#{self.sheet.name}" if self._one_of_several else self.sheet.file
        return Location(file, row, column + 1)

    def error(self, message: str, row: int, column: int | None, hint: str = "") -> InputError:
        over = (
            title for (top, n), title in reversed(self.titles.items()) if n == column and top <= row
        )
        return self.sheet.error(message, row, column, hint, next(over, ""))

    def choosing(self, part: str) -> str:
        """How to name the table with this added to what is chosen."""
        return f'"{self.sheet.file}#{self._choice.adding(part)}"'

    def omitting(self, cells: str = "") -> str:
        """Likewise, without these cells, or else without the whole sheet."""
        return self.choosing(f"not {self.sheet.range_name(cells) if cells else self.sheet.name}")

    def how_to_omit(self, cells: str = "") -> str:
        return f"If it is no part of the table, leave it out: {self.omitting(cells)}"

    def _keep_limits(self, row: int, cells: dict[int, str]) -> None:
        if len(self.rows) > MAX_ROWS:
            message = f"there are more rows than the limit of {MAX_ROWS:,}"
            raise self.error(message, row, None, self.how_to_omit() if self.sheet.name else "")
        for column, text in cells.items():
            if len(text) > MAX_CELL:
                message = f"the cell is longer than the limit of {MAX_CELL:,} characters"
                raise self.error(message, row, column)

    def _merge(self, area: Area) -> None:
        """LibreOffice keeps the text of the cells that a merge covers, and shows none of it."""
        shown = self.text(area.top, area.left)
        for row in range(area.top, min(area.bottom, area.top + MAX_ROWS) + 1):
            if row in self.rows:
                self._merges.setdefault(row, []).append(area)
            for column, text in list(self.rows.get(row, {}).items()):
                if area.covers(row, column) and (row, column) != (area.top, area.left):
                    if text == shown:
                        del self.rows[row][column]
                    else:
                        self.sheet.unseen[row, column] = "a merged cell covers it"
