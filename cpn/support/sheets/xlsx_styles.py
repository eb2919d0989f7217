"""What the styles of an .xlsx workbook do to a cell's text (ECMA-376, part 1, 18.8)."""

import re

from cpn.support.sheets.sheet import WHITE, Look
from cpn.support.xml import Element

_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)}
_BLACK = "000000"
_KNOWN_COLOURS = {
    **dict.fromkeys(["theme 0", "indexed 1", "indexed 9", "indexed 65"], WHITE),
    **dict.fromkeys(["theme 1", "indexed 0", "indexed 8"], _BLACK),
}


class Styles:
    """A style goes by its number, as cells write it. A cell that gives none has the first."""

    def __init__(self, styles: Element | None) -> None:
        self.dates: set[str] = set()
        self.looks: dict[str, Look] = {}
        self.striking: set[str] = set()  # the numbers of such conditional formats
        if styles is not None:
            self._read(styles)
        self.marked = {number for number, look in self.looks.items() if not look.plain}

    def _read(self, styles: Element) -> None:
        codes = {
            f.get("numFmtId"): f.get("formatCode") for f in styles.find_all("numFmts", "numFmt")
        }
        fonts, fills = styles.find_all("fonts", "font"), styles.find_all("fills", "fill")
        for number, style in enumerate(styles.find_all("cellXfs", "xf")):
            key = style.get("numFmtId", "0")
            code = re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", codes.get(key, ""))
            if int(key) in _DATE_FORMATS or re.search("[dmyhs]", code, re.IGNORECASE):
                self.dates.add(str(number))
            paper = _paper(fills[int(style.get("fillId", "0"))]) if fills else WHITE
            look = Look(paper=paper, blanked=shows_nothing(codes.get(key, "")))
            font = fonts[int(style.get("fontId", "0"))] if fonts else None
            self.looks[str(number)] = with_font(look, font) if font else look
        if "0" in self.looks:
            self.looks[""] = self.looks["0"]
        for number, change in enumerate(styles.find_all("dxfs", "dxf")):
            if any(_is_on(strike) for strike in change.find_all("font", "strike")):
                self.striking.add(str(number))


def shows_nothing(number_format: str) -> bool:
    """Its fourth section is for text, and `;;;` is the usual way to hide a cell."""
    sections = re.sub(r'["\s]', "", number_format).split(";")
    return len(sections) > 1 and (not any(sections) or sections[3:] == [""])


def with_font(look: Look, font: Element) -> Look:
    return look._replace(
        struck=any(map(_is_on, font.find_all("strike"))),
        raised=any(a.get("val") == "superscript" for a in font.find_all("vertAlign")),
        ink=_colour(font.find("color")) or _BLACK,
    )


def _is_on(flag: Element) -> bool:
    return flag.get("val", "1") not in ("0", "false")


def _paper(fill: Element) -> str:
    pattern = fill.find("patternFill")
    if pattern and pattern.get("patternType", "none") == "none":
        return WHITE
    if pattern and pattern.get("patternType") == "solid":
        return _colour(pattern.find("fgColor")) or WHITE
    return "patterned"


def _colour(colour: Element | None) -> str:
    if colour is None:
        return ""
    key = colour.get("rgb")[-6:].lower()
    for kind in ("theme", "indexed"):
        if colour.get(kind):
            key = f"{kind} {colour.get(kind)}"
    if tint := float(colour.get("tint", "0")):
        return f"{key} {tint:.2f}"
    return _KNOWN_COLOURS.get(key, key)
