"""Excel's .xlsx workbooks. Sheets are scanned as text: openpyxl's reader is ten times slower."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from html import escape, unescape

from cpn.errors import InputError
from cpn.support.sheets.sheet import (
    MAX_COLUMNS,
    Area,
    Look,
    NumberedRow,
    Place,
    Sheet,
    column_index,
    damaged,
)
from cpn.support.sheets.xlsx_styles import Styles, with_font
from cpn.support.xml import Element, parse_xml

MAX_ROW = 2**24  # characters of XML
MAX_PART = 2**29  # bytes of a part that has to be kept in memory, such as the shared strings

_CHUNK = 2**18
_BROKEN = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError),
    *(OverflowError, StopIteration, InputError),
)
_PREFIX = re.compile(r"<(/?)\w+:")
_LITERAL = re.compile(r"<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|(<!.*)", re.DOTALL)
_ROW = re.compile(r"<row\b")
_ROW_NUMBER = re.compile(r"""[^>]*?\sr=["'](\d{1,9})""")
_HIDDEN = re.compile(r"""\shidden\s*=\s*["'](?:1|true)|\s(?:ht|width)\s*=\s*["']0(?:\.\d*)?["']""")
# The first branch is how nearly every program writes a cell; the second takes any other.
_CELL = re.compile(
    r'<c r="([A-Z]{1,3})\d+"(?: s="(\d+)")?(?: t="(\w+)")?'
    r"(?:><v>([^<&_]+)</v></c>|><is><t>([^<&_]*)</t></is></c>| ?/>)"
    r"|<c\b([^>]*?(?:/>|>.*?(?:</c>|\Z)))",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""\s(\w+)\s*=\s*["']([^"']*)""")
_VALUE = re.compile(r"<v\b[^>/]*>([^<]+)")
_TEXT = re.compile(r"<t(?:\s[^>]*)?(?<!/)>([^<]*)")
_RUN = re.compile(r"(<rPr\b(?:[^>]*/>|.*?</rPr>))?\s*<t(?:\s[^>]*)?(?<!/)>([^<]*)", re.DOTALL)
_RANGE = re.compile(r"([A-Z]{1,3})(\d{1,9})(?::([A-Z]{1,3})(\d{1,9}))?")
_CONDITIONAL = re.compile(r"<conditionalFormatting\b.*?</conditionalFormatting>", re.DOTALL)

_Runs = list[tuple[str, Element | None]]  # each with its own font, if it has one


def xlsx_sheets(archive: zipfile.ZipFile, path: str) -> list[Sheet]:
    """Every cell is given as text: a date in ISO form, and a formula as its saved result."""
    try:
        return _Workbook(archive, path).sheets
    except _BROKEN:
        raise damaged(path, ".xlsx") from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, path: str) -> None:
        self._zip, self._path = archive, path
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        book, links = self._xml(main), self._links(main)
        kinds = dict(links.values())
        self._styles = Styles(self._xml(kinds["styles"]) if "styles" in kinds else None)
        self._strings: list[str] = []
        self._rich: dict[int, _Runs] = {}
        if "sharedStrings" in kinds:
            self._read_strings(kinds["sharedStrings"])
        mac = any(p.get("date1904") in ("1", "true") for p in book.find_all("workbookPr"))
        self._epoch = datetime(1904, 1, 1) if mac else datetime(1899, 12, 30)
        self.sheets = []
        for entry in book.find_all("sheets", "sheet"):
            link = next(value for key, value in entry.attributes.items() if key.endswith(":id"))
            sheet = Sheet(path, entry.get("name"), entry.get("state", "visible") != "visible")
            sheet.rows = self._rows(sheet, links[link][1])
            self.sheets.append(sheet)

    def _rows(self, sheet: Sheet, part: str) -> Iterator[NumberedRow]:
        try:
            self._read_tail(sheet, part)
            self._read_attachments(sheet, part)
            pieces = self._pieces(part, _ROW)
            for column in re.findall(r"<col\b[^>]*", next(pieces)):
                if _HIDDEN.search(column):
                    span = dict(_ATTRIBUTE.findall(column))
                    last = min(int(span["max"]), MAX_COLUMNS)
                    sheet.hidden_columns.update(range(max(0, int(span["min"]) - 1), last))
            number = 0
            for row in pieces:
                stated = _ROW_NUMBER.match(row)
                before, number = number, int(stated[1]) if stated else number + 1
                if number <= before:
                    raise ValueError(number)
                if _HIDDEN.search(row, 0, row.find(">")):
                    sheet.hidden_rows.add(number)
                yield number, self._cells(sheet, number, row)
        except _BROKEN:
            raise damaged(self._path, ".xlsx") from None

    def _cells(self, sheet: Sheet, number: int, row: str) -> list[str]:
        cells: list[str] = []
        dates, marked, rich = self._styles.dates, self._styles.marked, self._rich
        for letters, style, kind, value, inline, unusual in _CELL.findall(row):
            runs = None
            if unusual:
                letters, style, kind, value, inline = _parts_of_cell(unusual)
                runs = self._runs(unusual) if "<rPr" in unusual else None
            if not value:
                value = inline
            elif kind == "s":
                runs, value = rich.get(int(value)), self._strings[int(value)]
            elif kind == "b":
                value = "TRUE" if value == "1" else "FALSE"
            elif style in dates and kind in ("", "n"):
                value = self._date(value)
            if letters and (gap := column_index(letters) - len(cells)):
                if gap < 0 or len(cells) + gap >= MAX_COLUMNS:
                    raise ValueError(letters)
                cells += [""] * gap
            if runs or style in marked:
                look = self._styles.looks.get(style, Look())
                looks = [(t, with_font(look, f) if f else look) for t, f in runs or [(value, None)]]
                value = sheet.enter((number, len(cells)), looks)
            cells.append(value)
        return cells

    def _date(self, value: str) -> str:
        days = float(value)
        if not 0 <= days < 2_900_000:
            return value
        moment = self._epoch + timedelta(milliseconds=round(days * 86_400_000))
        return str(moment.time() if days < 1 else moment)

    def _runs(self, xml: str) -> _Runs:
        return [
            (_unescaped(text), parse_xml(font, self._path) if font else None)
            for font, text in _RUN.findall(xml.partition("<rPh")[0])
        ]

    def _read_strings(self, part: str) -> None:
        self._require_small(part)
        pieces = self._pieces(part, re.compile(r"<si\b"))
        next(pieces)
        for number, piece in enumerate(pieces):
            self._strings.append(_text(piece))
            if "<rPr" in piece:
                self._rich[number] = self._runs(piece)

    def _read_tail(self, sheet: Sheet, part: str) -> None:
        """Merges and conditional formats stand after the cells, and are needed before them."""
        tail = ""
        for piece in self._pieces(part, re.compile("</sheetData"), longest=None):
            tail = piece
        for merge in re.findall(r"<mergeCell\s[^>]*", tail):
            sheet.merged += _areas(dict(_ATTRIBUTE.findall(merge))["ref"])
        for rules in _CONDITIONAL.findall(tail):
            attributes = _ATTRIBUTE.findall(rules)
            if any(("dxfId", number) in attributes for number in self._styles.striking):
                sheet.may_be_struck += _areas(dict(attributes).get("sqref", ""))

    def _read_attachments(self, sheet: Sheet, part: str) -> None:
        for kind, target in self._links(part).values():
            if kind == "comments":
                for comment in self._xml(target).walk("comment"):
                    for area in _areas(comment.get("ref")):
                        place: Place = area.top, area.left
                        sheet.comments[place] = "".join(run.text for run in comment.walk("t"))
            elif kind == "drawing":
                boxes = self._xml(target).walk("txBody")
                sheet.text_boxes += (" ".join(run.text for run in box.walk("t")) for box in boxes)

    def _pieces(
        self, part: str, start: re.Pattern[str], longest: int | None = MAX_ROW
    ) -> Iterator[str]:
        """A part, cut at each `start`. With no `longest`, the first piece loses its start."""
        with self._zip.open(part) as raw:
            text = io.TextIOWrapper(raw, "utf-8-sig")
            more, rest, unfinished, cut = text.read(_CHUNK), "", "", False
            prefixed = re.search(r"<\w+:(worksheet|sst)\b", more)
            while more:
                rest += unfinished + more
                rest, unfinished = _without_literals(rest) if "<!" in rest else (rest, "")
                *pieces, rest = start.split(_PREFIX.sub(r"<\1", rest) if prefixed else rest)
                yield from pieces
                cut = cut or bool(pieces)
                if longest is None and not cut:
                    rest = rest[-100:]
                if len(rest) + len(unfinished) > (longest or MAX_ROW):
                    raise ValueError(part)
                more = text.read(_CHUNK)
            if unfinished or not re.search(r"</(worksheet|chartsheet|sst)\s*>|/>\s*$", rest):
                raise ValueError(part)
            yield rest

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """For each link of a part, its kind and the part to which it leads."""
        folder, name = posixpath.split(part)
        links = posixpath.join(folder, "_rels", f"{name}.rels")
        if links not in self._zip.namelist():
            return {}
        return {
            link.get("Id"): (
                posixpath.basename(link.get("Type")),
                posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/"),
            )
            for link in self._xml(links).children
        }

    def _xml(self, part: str) -> Element:
        self._require_small(part)
        return parse_xml(self._zip.read(part).decode("utf-8-sig"), self._path)

    def _require_small(self, part: str) -> None:
        if self._zip.getinfo(part).file_size > MAX_PART:
            raise ValueError(part)


def _without_literals(xml: str) -> tuple[str, str]:
    """With CDATA as ordinary text and no comments; and the end, if one of those is still open."""
    unfinished = ""

    def replacement(found: re.Match[str]) -> str:
        nonlocal unfinished
        unfinished = found[2] or ""
        return escape(found[1] or "", quote=False)

    return _LITERAL.sub(replacement, xml), unfinished


def _areas(ranges: str) -> list[Area]:
    return [
        Area(int(top), column_index(left), int(bottom or top), column_index(right or left))
        for left, top, right, bottom in _RANGE.findall(ranges)
    ]


def _parts_of_cell(cell: str) -> tuple[str, str, str, str, str]:
    tag, _, content = cell.partition(">")
    attributes = dict(_ATTRIBUTE.findall(tag))
    value = _VALUE.search(content)
    text = _text(content)
    if not value and "<f" in content and "<is" not in content and attributes.get("t") != "str":
        text = "#FORMULA!"  # never worked out, which is not the same as empty
    letters = attributes.get("r", "").rstrip("0123456789")[:3]
    kind = attributes.get("t", "")
    return letters, attributes.get("s", ""), kind, _unescaped(value[1]) if value else "", text


def _text(xml: str) -> str:
    """The runs of a string, without its phonetic guide."""
    return _unescaped("".join(_TEXT.findall(xml.partition("<rPh")[0])))


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = re.sub(r"_x(00[0-9A-Fa-f]{2})_", lambda code: chr(int(code[1], 16)), text)
    return unescape(text)
