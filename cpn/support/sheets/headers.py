"""Headers of several rows, in which a title may stand over a group of columns."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cpn.support.sheets.sheet import Area, NumberedRow


class Title(NamedTuple):
    """What stands over one column, from the top down."""

    parts: tuple[str, ...] = ()
    presumed: tuple[str, ...] = ()  # those of them that are only taken to reach this column

    @property
    def own(self) -> tuple[str, ...]:
        return tuple(part for part in self.parts if part not in self.presumed)

    def __str__(self) -> str:
        return " ".join(self.parts)


def stacked_titles(
    rows: Sequence[NumberedRow],
    merged: Sequence[Area],
    joins: Callable[[tuple[str, ...], tuple[str, ...]], bool],
) -> list[Title]:
    """The title of each column.

    CSV loses merges, so a title with others below it is presumed to reach over the empty cells to
    its right, for as long as `joins` accepts it with the titles that stand there.
    """
    numbers = [number for number, _ in rows]
    areas = [area for area in merged if area.top in numbers]
    width = max(len(cells) for _, cells in rows)
    table = [[*cells, *[""] * (width - len(cells))] for _, cells in rows]
    spanned = set()
    for area in areas:
        level = numbers.index(area.top)
        if area.left < width and area.right > area.left and (text := table[level][area.left]):
            for column in range(area.left, min(area.right + 1, width)):
                table[level][column] = text
                spanned.add((level, column))
    titles: list[Title] = []
    groups: dict[int, str] = {}  # by level, those that may reach further
    for column in range(width):
        own = [cells[column] for cells in table]
        first = next((level for level, text in enumerate(own) if text), 0)
        groups = {level: text for level, text in groups.items() if level < first}
        below, above = tuple(dict.fromkeys(filter(None, own))), tuple(groups.values())
        if above and not joins(above, below):
            groups, above = {}, ()
        titles.append(Title(above + below, above))
        for level, text in enumerate(own):
            if text and any(own[level + 1 :]) and (level, column) not in spanned:
                groups[level] = text
    return titles
