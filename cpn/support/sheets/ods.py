"""OpenDocument spreadsheets (.ods), through odfdo."""

import io
from collections.abc import Iterator
from functools import cache

from odfdo import Document, Element

from cpn.support.sheets.sheet import (
    MAX_COLUMNS,
    WHITE,
    Area,
    Look,
    NumberedRow,
    Place,
    Sheet,
    damaged,
)

MAX_CELLS = 5_000_000  # a few bytes can repeat a row a million times

_GROUPS = {"table:table-row-group", "table:table-header-rows", "table:table-rows"}
_GROUPS |= {"table:table-column-group", "table:table-header-columns", "table:table-columns"}
_SPACES = {"text:s": " ", "text:tab": " ", "text:line-break": "\n"}


def ods_sheets(data: io.BytesIO, path: str) -> list[Sheet]:
    try:
        document = Document(data)
        styles = _Styles(document)
        tables = document.body.get_elements("table:table")
        return [_Reader(table, styles, path).sheet for table in tables]
    except Exception:  # those of zipfile, lxml and odfdo itself have no common base
        raise damaged(path, ".ods") from None


class _Styles:
    def __init__(self, document: Document) -> None:
        self._named = {
            (style.get_attribute_string("style:family"), _name(style)): style
            for part in (document.styles, document.content)
            for style in part.get_elements("//style:style")
        }
        self._formats = {
            _name(style): style
            for part in (document.styles, document.content)
            for style in part.get_elements("//number:text-style | //number:number-style")
        }
        self.properties = cache(self._properties)

    def look(self, family: str, name: str, around: Look) -> Look:
        given = self.properties(family, name)
        # LibreOffice may give only the type of the line, or only its style.
        line = {given.get(f"style:text-line-through-{key}") for key in ("style", "type")} - {None}
        automatic = given.get("style:use-window-font-color") == "true"
        position = given.get("style:text-position", "0").split()[0].rstrip("%")
        paper = given.get("fo:background-color", around.paper).replace("transparent", WHITE)
        number_format = self._formats.get(given.get("style:data-style-name", ""))
        return Look(
            struck=bool(line - {"none"}) if line else around.struck,
            raised=position == "super" or (position != "sub" and float(position) > 0),
            ink="" if automatic else given.get("fo:color", around.ink).lstrip("#").lower(),
            paper=paper.lstrip("#").lower(),
            blanked=around.blanked or (number_format is not None and _is_blank(number_format)),
        )

    def may_strike(self, name: str) -> bool:
        style = self._named.get(("table-cell", name))
        rules = style.get_elements("style:map") if style is not None else []
        names = (rule.get_attribute_string("style:apply-style-name") or "" for rule in rules)
        return any(self.look("table-cell", name, Look()).struck for name in names)

    def _properties(self, family: str, name: str) -> dict[str, str]:
        if (style := self._named.get((family, name))) is None:
            return {}
        found = dict(self.properties(family, style.attributes.get("style:parent-style-name", "")))
        for part in (style, *style.children):
            found |= part.attributes
        return found


class _Reader:
    def __init__(self, table: Element, styles: _Styles, path: str) -> None:
        self._styles = styles
        shown = styles.properties("table", table.attributes.get("table:style-name", ""))
        name = table.attributes["table:name"]
        self.sheet = Sheet(path, name, hidden=shown.get("table:display") == "false")
        self._column_styles: list[str] = []
        for column in _members(table, "table:table-column"):
            first, given = len(self._column_styles), column.attributes
            count = min(int(given.get("table:number-columns-repeated", 1)), MAX_COLUMNS - first)
            self._column_styles += [given.get("table:default-cell-style-name", "")] * count
            if given.get("table:visibility", "visible") != "visible":
                self.sheet.hidden_columns.update(range(first, first + count))
        self.sheet.text_boxes = [
            " ".join(p.text_recursive for p in shape.get_elements(".//text:p"))
            for shape in table.get_elements(".//draw:text-box | .//draw:custom-shape")
        ]
        self.sheet.rows = iter(list(self._rows(table)))

    def _rows(self, table: Element) -> Iterator[NumberedRow]:
        last = total = 0
        for row in _members(table, "table:table-row"):
            first = last + 1
            last += int(row.attributes.get("table:number-rows-repeated", 1))
            for number in range(first, last + 1):
                if not (cells := self._cells(row, number)):
                    break
                if (total := total + len(cells)) > MAX_CELLS:
                    raise ValueError(total)
                if row.attributes.get("table:visibility", "visible") != "visible":
                    self.sheet.hidden_rows.add(number)
                yield number, cells

    def _cells(self, row: Element, number: int) -> list[str]:
        cells: list[str] = []
        stop = 0
        for cell in row.children:
            given, start = cell.attributes, stop
            stop += int(given.get("table:number-columns-repeated", 1))
            rows, columns = (int(given.get(f"table:number-{n}-spanned", 1)) for n in _SPANS)
            if rows > 1 or columns > 1:
                self.sheet.merged.append(
                    Area(number, start, number + rows - 1, start + columns - 1)
                )
            if not cell.children and "office:value-type" not in given:
                continue
            if stop > MAX_COLUMNS:
                raise ValueError(stop)
            cells += [""] * (start - len(cells))
            for column in range(start, stop):
                style = given.get("table:style-name") or self._default_style(row, column)
                cells.append(self._text(cell, (number, column), style))
        return cells

    def _default_style(self, row: Element, column: int) -> str:
        of_column = self._column_styles[column] if column < len(self._column_styles) else ""
        return row.attributes.get("table:default-cell-style-name") or of_column

    def _text(self, cell: Element, place: Place, style: str) -> str:
        look = self._styles.look("table-cell", style, Look())
        if self._styles.may_strike(style):
            self.sheet.may_be_struck.append(Area(*place, *place))
        runs: list[tuple[str, Look]] = []
        for child in cell.children:
            if child.tag == "office:annotation":
                lines = child.get_elements("text:p")
                self.sheet.comments[place] = " ".join(line.text_recursive for line in lines)
            elif child.tag == "text:p":
                if runs:
                    runs.append(("\n", Look()))
                runs += self._runs(child, look)
        # What is shown of a number or a date is rounded, and differs by language.
        if value := _value(cell.attributes):
            runs = [(value, look)]
        return self.sheet.enter(place, runs)

    def _runs(self, element: Element, around: Look) -> Iterator[tuple[str, Look]]:
        look = around
        if element.tag == "text:span":
            look = self._styles.look("text", element.attributes.get("text:style-name", ""), around)
        yield _SPACES.get(element.tag) or element.text, look
        for child in element.children:
            yield from self._runs(child, look)
            yield child.tail or "", look


_SPANS = ("rows", "columns")


def _name(style: Element) -> str:
    return style.get_attribute_string("style:name") or ""


def _is_blank(number_format: Element) -> bool:
    parts = [part for part in number_format.children if part.tag.startswith("number:")]
    return all(part.tag == "number:text" and not part.text.strip() for part in parts)


def _members(parent: Element, tag: str) -> Iterator[Element]:
    for child in parent.children:
        if child.tag == tag:
            yield child
        elif child.tag in _GROUPS:
            yield from _members(child, tag)


def _value(given: dict[str, str]) -> str:
    if "office:date-value" in given:
        return given["office:date-value"].replace("T", " ")
    if given.get("calcext:value-type") == "error":
        return ""
    number = given.get("office:value") or given.get("office:boolean-value", "").upper()
    return number or given.get("office:string-value", "")
