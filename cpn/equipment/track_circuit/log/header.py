"""The header of a block of a track-circuit log, and what each of its columns is."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from cpn.equipment.track_circuit.log.cells import is_blank, is_state, is_value, states
from cpn.equipment.track_circuit.log.columns import (
    CIRCUIT,
    TIME,
    UNITS,
    Meaning,
    is_partly_known,
    meaning_of,
    stated_unit,
    unit_of,
)
from cpn.equipment.track_circuit.measurements import MEASUREMENTS, READINGS, RELAY, TRAIN
from cpn.errors import InputError, did_you_mean
from cpn.support.sheets.conventions import begins_sign_off
from cpn.support.sheets.headers import Title, stacked_titles
from cpn.support.sheets.sheet import NumberedRow, Sheet, column_letters

IGNORE = "ignore"
MAX_COLUMNS = 1000

HINT = (
    "Title the columns like time, circuit, train, supply_v, rail_v, relay_a, "
    "or say what they are with --column."
)


class LogColumn(NamedTuple):
    position: int
    title: str
    meaning: Meaning

    @property
    def unit(self) -> str:
        """That of its numbers: the title's, or else volts, amperes or ohms."""
        return self.meaning.unit or MEASUREMENTS[self.meaning.name].unit


class Titles:
    """Those that we know, and those to which the user gives a meaning or `IGNORE`."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = {_folded(title): name for title, name in given.items()}
        self._unused = {_folded(title): title for title in given}
        self._seen: list[str] = []

    def knows(self, cell: str) -> bool:
        return _folded(cell) in self._given or meaning_of(cell) is not None

    def given(self, title: Title) -> str | None:
        self._seen.append(_text(title))
        without_unit = " ".join(part for part in title.parts if not unit_of(part))
        for text in map(_folded, (_text(title), str(title), without_unit)):
            if text in self._given:
                self._unused.pop(text, None)
                return self._given[text]
        return None

    def refuse_unused(self, sheet: Sheet, row: int) -> None:
        for title in self._unused.values():
            hint = did_you_mean(title, self._seen)
            raise sheet.error(f"no column is titled {title}", row, hint=hint)

    def are_in(self, cells: Sequence[str]) -> bool:
        """Whether the row could be part of a header. `Occupied` is a title, and a reading too."""
        filled = [cell.strip() for cell in cells if cell.strip()]
        if any(is_value(cell) and not self.knows(cell) and not is_state(cell) for cell in filled):
            return False
        titles = [cell for cell in filled if self.knows(cell) or is_partly_known(cell)]
        return any(not is_state(cell) for cell in titles) or (
            len(titles) == len(filled) and bool(filled) and all(map(self.knows, filled))
        )


class LogHeader:
    def __init__(self, sheet: Sheet, rows: Sequence[NumberedRow], titles: Titles) -> None:
        self.sheet, self.rows, self.row = sheet, rows, rows[-1][0]
        self.width = max(len(cells) for _, cells in rows)
        if self.width > MAX_COLUMNS:
            message = f"there are more columns than the limit of {MAX_COLUMNS:,}"
            raise sheet.error(message, self.row)
        self._known = titles
        self._titles = stacked_titles(rows, sheet.merged, self._joins)
        self.columns: list[LogColumn] = []
        self.ignored: dict[str, str] = {}  # each title, and why
        self.unknown: list[int] = []  # the positions of those that are not understood

    @property
    def has_readings(self) -> bool:
        """Whether any title is that of a reading, or says what the rows are about."""
        texts = [_text(title) for title in self._titles]
        return sum(map(self._known.knows, texts)) > 1 or any(
            meaning.name in MEASUREMENTS for meaning in map(meaning_of, texts) if meaning
        )

    def title(self, position: int) -> str:
        return _text(self._titles[position]) if position < self.width else ""

    def error(self, message: str, row: int, position: int, hint: str = "") -> InputError:
        return self.sheet.error(message, row, position, hint, self.title(position))

    def repeats(self, other: "LogHeader") -> bool:
        known = [_trimmed(cells) for _, cells in other.rows]
        return all(_trimmed(cells) in known for _, cells in self.rows)

    def has(self, name: str) -> bool:
        return any(column.meaning.name == name for column in self.columns)

    def understand(self, sample: Sequence[NumberedRow], judged: Collection[str]) -> None:
        """`sample` are the first rows below it, and `judged` the measurements of use."""
        for position in range(self.width):
            self._understand(position, [cells[position] for _, cells in sample], judged)

    def require_readings(self) -> None:
        measured = any(column.meaning.name in MEASUREMENTS for column in self.columns)
        if not measured and not (self.has(TRAIN) and self.has(RELAY)):
            raise self.sheet.error("no column is a known measurement", self.row, hint=HINT)

    def refuse_readings(self, position: int, rows: Sequence[int], cells: Sequence[str]) -> None:
        """A column that is not understood must not be one that a verdict could need."""
        title = self.title(position)
        suspect = is_value if not title or is_partly_known(title) else is_state
        filled = [cell for cell in set(cells) if not is_blank(cell)]
        if filled and not title:
            self.ignored[f"column {position + 1}"] = "not understood"
        found = set(filter(suspect, filled))
        if 2 * len(found) <= len(filled) or (not title and self._numbers_rows(position, cells)):
            return
        row = next(row for row, cell in zip(rows, cells, strict=True) if cell in found)
        why, letters = "is not understood", column_letters(position)
        hint = f'Say what it is with --column "{title}=NAME", or "{title}={IGNORE}".'
        if not title:
            part = self.sheet.range_name(f"{letters}:{letters}")
            why, hint = "is missing", f'Give it one, or leave it out with --sheet "not {part}".'
        raise self.error(f"these look like readings, but the title {why}", row, position, hint)

    def _numbers_rows(self, position: int, cells: Sequence[str]) -> bool:
        """As pandas and R write an index, with no title."""
        return position == 0 and all(cell.strip().isdigit() for cell in cells)

    def _joins(self, above: tuple[str, ...], below: tuple[str, ...]) -> bool:
        own = meaning_of(" ".join(below))
        if not below or (own and own.name in (TIME, CIRCUIT)):
            return False
        # One that is not understood could change what the lower title means.
        whole = meaning_of(" ".join(above + below))
        return bool(whole) or not is_partly_known(" ".join(above))

    def _understand(self, position: int, values: list[str], judged: Collection[str]) -> None:
        title, given = self.title(position), self._known.given(self._titles[position])
        meaning = meaning_of(title) if given is None else _given_meaning(title, given)
        if meaning and meaning.vague:
            meaning = self._settle(title, meaning, values)
        if given == IGNORE:
            self.ignored[title] = "as asked"
        elif meaning is None:
            self.unknown.append(position)
            if title:
                self.ignored[title] = "not understood"
        elif meaning.name == CIRCUIT and values and not "".join(values).strip():
            self.ignored[title] = "empty"
        elif meaning.name in MEASUREMENTS and meaning.name not in judged:
            self.ignored[title] = f"the profile has no limits for {meaning.name}"
        elif meaning.name not in (TIME, CIRCUIT) and self.has(meaning.name):
            other = next(c.title for c in self.columns if c.meaning.name == meaning.name)
            message = f"this column and {other} both mean {meaning.name}"
            hint = f'Rename one, or leave it out with --column "{title}={IGNORE}".'
            if other == title:
                hint = "Rename one, or choose a range of columns, as in --sheet A:F."
            raise self.error(message, self.row, position, hint)
        else:
            self.columns.append(LogColumn(position, title, meaning))

    def _settle(self, title: str, meaning: Meaning, values: Sequence[str]) -> Meaning | None:
        if meaning.name == TRAIN:
            if (states(values, meaning) >= 0).any():
                return meaning
            if _folded(title) != "track":
                return None
        # It names the circuit, unless another column does or it merely numbers the rows.
        numbering = all(value.strip().isdigit() for value in values) and (
            len(set(values)) == len(values) or set(values) <= {"0", "1"}
        )
        named = any(meaning_of(_text(other)) == Meaning(CIRCUIT) for other in self._titles)
        return None if named or numbering else Meaning(CIRCUIT)


def is_caption(cells: Sequence[str]) -> bool:
    """Whether a row above a header is about the whole log, and not about some of its columns."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return bool(cells[0].strip()) and (
        len(filled) == 1 or filled[0].endswith(":") or begins_sign_off(filled[0])
    )


def _text(title: Title) -> str:
    """With its unit in brackets, if that has a row of its own."""
    parts = [" ".join(part.split()) for part in title.parts]
    if len(parts) > 1 and unit_of(parts[-1]):
        parts[-1] = f"({parts[-1].strip('()[]')})"
    return " ".join(parts)


def _given_meaning(title: str, name: str) -> Meaning | None:
    if name == IGNORE:
        return None
    meaning = meaning_of(name)
    if meaning is None or meaning.vague:
        hint = did_you_mean(name, [*READINGS, TIME, CIRCUIT, IGNORE])
        raise InputError(f"--column: a log has no column like {name}", hint=hint)
    unit = stated_unit(title)
    if meaning.name in MEASUREMENTS and unit and UNITS[unit][1]:
        if UNITS[unit][0] != MEASUREMENTS[meaning.name].unit:
            raise InputError(f"--column: {title} is in {unit}, so it cannot be {meaning.name}")
        return meaning._replace(unit=unit)
    return meaning


def _folded(title: str) -> str:
    return " ".join(title.casefold().split())


def _trimmed(cells: Sequence[str]) -> dict[int, str]:
    return {position: cell.strip() for position, cell in enumerate(cells) if cell.strip()}
