"""Which part of a file is meant: `Routes`, `Up,Down`, `Routes!A1:F40`, `not H:H`, `with hidden`."""

import re
from collections.abc import Iterator, Sequence

from cpn.errors import InputError, Location, did_you_mean
from cpn.support.sheets.sheet import MAX_COLUMNS, Area, NumberedRow, Sheet, column_index

WITH_HIDDEN = "with hidden"

_WHOLE = Area(1, 0, 2**31, MAX_COLUMNS)
_RANGE = re.compile(r"([A-Z]{0,3})(\d{0,9})(?::([A-Z]{0,3})(\d{0,9}))?")

_Part = tuple[str | None, Area]  # None stands for every sheet


class Choice:
    """`text` lists parts to read, and parts not to. With none of the first, all is read."""

    def __init__(self, text: str, sheets: Sequence[str], file: str) -> None:
        self.text, self._sheets, self._file = text, sheets, file
        self.with_hidden = False
        self._wanted: list[_Part] = []
        self._unwanted: list[_Part] = []
        pieces = text.split(",") if text else []
        while pieces:
            # A sheet's name may hold commas.
            count = next((n for n in range(len(pieces), 1, -1) if self._names(pieces[:n])), 1)
            self._add(",".join(pieces[:count]))
            del pieces[:count]

    def adding(self, part: str) -> str:
        return f"{self.text},{part}" if self.text else part

    def names(self, sheet: Sheet) -> bool:
        return any(name == sheet.name for name, _ in self._wanted)

    def takes(self, sheet: Sheet) -> bool:
        wanted = not self._wanted or _areas(self._wanted, sheet)
        return bool(wanted) and _WHOLE not in _areas(self._unwanted, sheet)

    def narrow(self, sheet: Sheet) -> None:
        """Empties the cells that are not chosen."""
        wanted = _areas(self._wanted, sheet) or [_WHOLE]
        unwanted = _areas(self._unwanted, sheet)

        def chosen(row: int, column: int) -> bool:
            inside = any(area.covers(row, column) for area in wanted)
            return inside and not any(area.covers(row, column) for area in unwanted)

        def narrowed(rows: Iterator[NumberedRow]) -> Iterator[NumberedRow]:
            for row, cells in rows:
                for column in range(len(cells)):
                    if not chosen(row, column):
                        cells[column] = ""
                        sheet.struck.pop((row, column), None)
                        sheet.comments.pop((row, column), None)
                        sheet.runs_on.discard((row, column))
                yield row, cells

        if unwanted or _WHOLE not in wanted:
            sheet.rows = narrowed(sheet.rows)

    def _names(self, pieces: list[str]) -> bool:
        text = ",".join(pieces).strip().removeprefix("not ")
        name, _, cells = text.rpartition("!")
        return text in self._sheets or (name in self._sheets and "," not in cells)

    def _add(self, text: str) -> None:
        if text not in self._sheets:
            text = text.strip()
        if text in self._sheets:
            self._wanted.append((text, _WHOLE))
        elif text == WITH_HIDDEN:
            self.with_hidden = True
        elif text.startswith("not "):
            self._unwanted.append(self._part(text.removeprefix("not ")))
        else:
            self._wanted.append(self._part(text))

    def _part(self, text: str) -> _Part:
        if text in self._sheets:
            return text, _WHOLE
        name, mark, cells = text.rpartition("!")
        name = name if name in self._sheets else name.strip("'")
        area = _area(cells.upper().replace("$", ""))
        if area and (name in self._sheets or not mark):
            return name or None, area
        hint = "A range is written like A1:F40, H:H or 7:9."
        if self._sheets == [""] or (mark and name in self._sheets):
            raise InputError(f"{cells} is not a range of cells", Location(self._file), hint)
        name = name or text
        hint = did_you_mean(name, self._sheets) or f"It has {', '.join(self._sheets)}. {hint}"
        raise InputError(f"there is no sheet named {name}", Location(self._file), hint)


def _areas(parts: list[_Part], sheet: Sheet) -> list[Area]:
    return [area for name, area in parts if name in (None, sheet.name)]


def _area(text: str) -> Area | None:
    if not (match := _RANGE.fullmatch(text)):
        return None
    left, top, right, bottom = match.groups()
    if right is None:
        right, bottom = left, top
        if not (left and top):
            return None
    if (bool(left), bool(top)) != (bool(right), bool(bottom)) or not (left or top):
        return None
    rows = sorted([int(top), int(bottom)]) if top else [_WHOLE.top, _WHOLE.bottom]
    columns = sorted(map(column_index, [left, right])) if left else [_WHOLE.left, _WHOLE.right]
    return Area(rows[0], columns[0], rows[1], columns[1])
