"""Small pieces of plain terminal text."""

from collections.abc import Iterable, Iterator, Sequence


def safe(text: str) -> str:
    """A name from a user's file may hold characters that a terminal would obey."""
    return "".join(repr(c)[1:-1] if c < " " or "\x7f" <= c <= "\x9f" else c for c in text)


def counted(number: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith("ry") else noun + "e" * noun.endswith("ch") + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def aligned(rows: Iterable[Sequence[str]], sides: str = "") -> Iterator[str]:
    """Indented lines with the cells in columns. A `>` in `sides` sets that column flush right."""
    table = [[safe(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = zip(row, widths, sides.ljust(len(widths), "<"), strict=True)
        yield "".join(f"  {cell:{side}{width}}" for cell, width, side in cells).rstrip()


def first_few(names: list[str], most: int = 20) -> str:
    more = [f"and {len(names) - most:,} more"] if len(names) > most else []
    return ", ".join(names[:most] + more)
