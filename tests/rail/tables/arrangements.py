"""A route table in any of the shapes in which people keep one, as Hypothesis draws them."""

import csv
from dataclasses import dataclass, field
from typing import NamedTuple

from hypothesis import strategies as st

from tests.common import INPUTS

PLAN = INPUTS / "tables" / "junction.rail"
SECTIONS = ("DJ", "D2", "D3", "UX", "B1", "B2", "U2", "U3")


class Entry(NamedTuple):
    start: str
    end: str
    tracks: tuple
    lies: str  # how J does: N, R or nothing
    lost: str = ""  # the track, or J, that was taken from it


SOUND = (
    Entry("A", "D3", ("DJ", "D2", "D3"), "N"),
    Entry("A", "B2", ("DJ", "UX", "B1", "B2"), "R"),
    Entry("C", "U3", ("UX", "U2", "U3"), ""),
)


@st.composite
def spoiled_tables(draw):
    table = list(SOUND)
    index = draw(st.integers(0, 2))
    row = table[index]
    lost = draw(st.sampled_from([*row.tracks, *["J", "turned"] * bool(row.lies)]))
    if lost == "turned":
        table[index] = row._replace(lies="R" if row.lies == "N" else "N")
    elif lost == "J":
        table[index] = row._replace(lies="", lost=f"J{row.lies}")
    else:
        table[index] = row._replace(tracks=tuple(t for t in row.tracks if t != lost), lost=lost)
    return table


@dataclass
class Page:
    """Cells by row and column, from 0: text, or pairs of text and whether it is struck."""

    cells: dict = field(default_factory=dict)
    merged: list = field(default_factory=list)  # top, left, bottom, right
    hidden_rows: set = field(default_factory=set)
    hidden_columns: set = field(default_factory=set)
    hidden: bool = False

    @property
    def size(self):
        return tuple(max((p[n] for p in self.cells), default=-1) + 1 for n in (0, 1))

    def paste(self, other, top, left):
        self.cells |= {(r + top, c + left): cell for (r, c), cell in other.cells.items()}
        self.merged += [(a + top, b + left, c + top, d + left) for a, b, c, d in other.merged]
        self.hidden_rows |= {row + top for row in other.hidden_rows}
        self.hidden_columns |= {column + left for column in other.hidden_columns}


# Where a lock that the route does not have may still be written.
DECOYS = [
    ("Route released by", "Tracks"),
    ("Track circuits", "Occupied"),
    ("Freed by", "Tracks"),
    ("Not locked", "Points"),
    ("Points (not locked)",),
    ("Tracks (not proved)",),
    ("Points free",),
    ("Tracks optional",),
    ("Remarks",),
    ("Was",),
    (),
]
CAPTIONS = ["Route table", "Control table, Rev A", "Main routes", "Junction"]
FOOTERS = [["Total", "", "3"], ["Checked by", "N. N."], ["Page 1 of 2"], ["-----"] * 3]


class Arranger:
    def __init__(self, draw, formatted):
        self.draw, self.formatted = draw, formatted

    def pick(self, *choices):
        return self.draw(st.sampled_from(choices))

    def sometimes(self, odds=3):
        return self.draw(st.integers(1, odds)) == odds

    def pages(self, table):
        table = self.draw(st.permutations(table))
        cuts = sorted(self.draw(st.sets(st.integers(1, 2))))
        pages = [Page()]
        for start, stop in zip([0, *cuts], [*cuts, 3], strict=True):
            block = self.block(table[start:stop])
            where = self.pick("below", "beside", *["sheet"] * self.formatted) if start else "below"
            if where == "sheet":
                pages.append(Page(hidden=self.sometimes(6)))
            (rows, columns), gap = pages[-1].size, self.pick(0, 1, 2)
            if where == "beside":
                pages[-1].paste(block, self.pick(0, 1), columns + gap)
            else:
                pages[-1].paste(block, rows + gap, self.pick(0, 0, 1))
        if self.formatted and self.sometimes(6):
            pages.insert(self.pick(0, len(pages)), self.block(SOUND))  # another revision
        if self.formatted and self.sometimes():
            pages.insert(0, Page({(0, 0): "Signalling records", (2, 0): "Rev", (2, 1): "A"}))
        return pages

    def block(self, rows):
        decoy = self.pick("struck", "hidden row", "hidden column", "column", "note", "brackets", "")
        columns = self.columns(decoy)
        page = Page()
        if self.sometimes():
            page.cells[0, 0] = self.pick(*CAPTIONS)
        top = page.size[0] + self.pick(0, 1)
        line = top + self.header(page, top, columns)
        for index, row in enumerate(rows):
            if index and self.sometimes(6):
                line += self.header(page, line, columns)
            for column, (_, cell_of) in enumerate(columns):
                if cell := cell_of(row):
                    page.cells[line, column] = cell
            if index and rows[index - 1].start == row.start:
                self.repeat(page, line, columns)
            line += 1 + self.leave_decoy(page, line, columns, row, decoy)
        for column, text in enumerate(self.pick([], *FOOTERS)):
            page.cells[line + 1, column] = text
        return page

    def columns(self, decoy):
        """Each as its titles from the top down, and the function that gives a route's cell."""
        pick, comma = self.pick, self.pick(", ", " ", "; ", "\n")
        self.ends = pick(
            [(("From",), lambda r: r.start), (("To",), lambda r: r.end)],
            [(("Signal", "Entry"), lambda r: r.start), (("Signal", "Exit"), lambda r: r.end)],
            [(("Route",), lambda r: f"{r.start}-{r.end}")],
        )
        above = pick((), (), ("Requires",))
        title = pick(("Tracks",), ("Track circuits", "Clear"), ("Sections (clear)",))
        self.tracks = pick(
            [((*above, *title), lambda r: comma.join(r.tracks))],
            [((*above, "Tracks", s), lambda r, s=s: "x" * (s in r.tracks)) for s in SECTIONS],
        )
        self.points = pick(
            [((*above, "Points"), lambda r: r.lies and f"J{r.lies}")],
            [((*above, "Points", "J"), lambda r: r.lies)],
            [
                ((*above, "Points", "Normal"), lambda r: "J" * (r.lies == "N")),
                ((*above, "Points", "Reverse"), lambda r: "J" * (r.lies == "R")),
            ],
        )
        groups = [self.tracks, self.points]
        if self.sometimes():
            groups.append([(("Speed (km/h)",), lambda r: "40")])
        if decoy == "column":
            groups.append([(pick(*DECOYS), lambda r: r.lost)])
        groups = self.draw(st.permutations(groups))
        groups.insert(pick(0, 0, 0, len(groups)), self.ends)
        return [column for group in groups for column in group]

    def header(self, page, top, columns):
        depth = max(len(titles) for titles, _ in columns)
        low, merge = self.sometimes(), self.formatted and not self.sometimes()
        levels = [("",) * (depth - len(t)) * low + t + ("",) * depth for t, _ in columns]
        for level in range(depth):
            for column, titles in enumerate(levels):
                same = [n for n, t in enumerate(levels) if t[: level + 1] == titles[: level + 1]]
                if not titles[level] or column - 1 in same:
                    continue
                page.cells[top + level, column] = titles[level]
                right = next(n for n in same if n >= column and n + 1 not in same)
                bottom = top + (level if titles[level + 1] else depth - 1)
                if merge and (right > column or bottom > top + level):
                    page.merged.append((top + level, column, bottom, right))
        return depth

    def repeat(self, page, line, columns):
        """The entry signal is that of the row above."""
        column = columns.index(self.ends[0])
        if len(self.ends) == 1 or page.cells.get((line - 1, column)) != page.cells[line, column]:
            return
        page.cells[line, column] = self.pick("A", '"', "do.", "")
        if not page.cells[line, column] and self.formatted and self.sometimes(2):
            page.merged.append((line - 1, column, line, column))

    def leave_decoy(self, page, line, columns, row, decoy):
        """Writes the lost lock where it must not count. Gives the rows that this takes."""
        if row.lost not in SECTIONS:
            return 0
        listed = len(self.tracks) == 1
        column = columns.index(self.tracks[0 if listed else SECTIONS.index(row.lost)])
        text = row.lost if listed else "x"
        if decoy == "struck" and self.formatted:
            page.cells[line, column] = [(page.cells.get((line, column), " "), False), (text, True)]
        elif decoy == "hidden row" and self.formatted:
            page.cells[line + 1, column] = text
            page.hidden_rows.add(line + 1)
            return 1
        elif decoy == "hidden column" and self.formatted and not listed:
            page.cells[line, column] = text
            page.hidden_columns.add(column)
        elif decoy == "brackets":
            page.cells[line, column] = f"{page.cells.get((line, column), '')} ({text})"
        elif decoy == "note":
            page.cells[line + 2, column] = text
            return 2
        return 0


@st.composite
def arrangements(draw, table):
    """The suffix of a file, and its pages."""
    suffix = draw(st.sampled_from([".csv", ".csv", ".xlsx", ".xlsx", ".ods", ".xls"]))
    return suffix, Arranger(draw, suffix != ".csv").pages(table)


def save(path, pages):
    {".csv": _csv, ".xlsx": _xlsx, ".ods": _ods, ".xls": _xls}[path.suffix](path, pages)
    return path


def _csv(path, pages):
    [page] = pages
    rows, columns = page.size
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [page.cells.get((row, column), "") for column in range(columns)] for row in range(rows)
        )


def _xlsx(path, pages):
    from openpyxl import Workbook
    from openpyxl.cell.rich_text import CellRichText, InlineFont, TextBlock
    from openpyxl.utils import get_column_letter

    book = Workbook()
    for page in pages:
        sheet = book.create_sheet()
        sheet.sheet_state = "hidden" if page.hidden else "visible"
        for (row, column), cell in page.cells.items():
            if not isinstance(cell, str):
                cell = CellRichText(*(TextBlock(InlineFont(strike=s), text) for text, s in cell))
            sheet.cell(row + 1, column + 1, cell)
        for top, left, bottom, right in page.merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
        for row in page.hidden_rows:
            sheet.row_dimensions[row + 1].hidden = True
        for column in page.hidden_columns:
            sheet.column_dimensions[get_column_letter(column + 1)].hidden = True
    book.save(path)


def _xls(path, pages):
    import xlwt

    book, fonts = xlwt.Workbook(), {False: xlwt.Font(), True: xlwt.easyfont("struck_out on")}
    for number, page in enumerate(pages):
        sheet = book.add_sheet(f"Sheet{number}", cell_overwrite_ok=True)
        sheet.visibility = int(page.hidden)
        for top, left, bottom, right in page.merged:
            sheet.merge(top, bottom, left, right)
        for place, cell in page.cells.items():
            if isinstance(cell, str):
                sheet.write(*place, cell)
            else:
                sheet.write_rich_text(*place, [(text, fonts[struck]) for text, struck in cell])
        for row in page.hidden_rows:
            sheet.row(row).hidden = True
        for column in page.hidden_columns:
            sheet.col(column).hidden = True
    book.save(str(path))


def _ods(path, pages):
    """Put into a file that LibreOffice made, in which the text style T1 is struck through."""
    import re
    import zipfile

    def paragraphs(cell):
        runs = [(cell, False)] if isinstance(cell, str) else cell
        spans = (f'<text:span text:style-name="T1">{t}</text:span>' if s else t for t, s in runs)
        return "".join(f"<text:p>{line}</text:p>" for line in "".join(spans).split("\n"))

    def shown(hidden):
        return ' table:visibility="collapse"' * hidden

    xml = ""
    for number, page in enumerate(pages):
        rows, columns = page.size
        xml += f'<table:table table:name="S{number}" table:style-name="ta{1 + page.hidden}">'
        for column in range(columns):
            xml += f"<table:table-column{shown(column in page.hidden_columns)}/>"
        spans = {
            (a, b): f' table:number-rows-spanned="{c - a + 1}"'
            f' table:number-columns-spanned="{d - b + 1}"'
            for a, b, c, d in page.merged
        }
        for row in range(rows):
            xml += f"<table:table-row{shown(row in page.hidden_rows)}>"
            for place in ((row, column) for column in range(columns)):
                xml += f"<table:table-cell{spans.get(place, '')}>"
                xml += f"{paragraphs(page.cells.get(place, ''))}</table:table-cell>"
            xml += "</table:table-row>"
        xml += "</table:table>"
    with zipfile.ZipFile(INPUTS / "tables/formatted.ods") as old, zipfile.ZipFile(path, "w") as new:
        for name in ("mimetype", "META-INF/manifest.xml", "styles.xml"):
            new.writestr(name, old.read(name))
        content = old.read("content.xml").decode()
        new.writestr("content.xml", re.sub("<table:table .*</table:table>", lambda _: xml, content))
