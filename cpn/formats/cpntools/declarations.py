"""The declarations in a .cpn file, as CPN ML text."""

import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath

from cpn.errors import InputError, Location
from cpn.ml.program import statements
from cpn.ml.source import Source, without_comments
from cpn.support.files import read_text
from cpn.support.xml import Element

MAX_USED_FILES = 100

_USE = re.compile(r'\s*use\s*\(?\s*"([^"\0]+)"\s*\)?\s*')


def declarations(globbox: Element, folder: Path) -> list[Source]:
    used: list[Path] = []
    found = []
    waiting = list(_sources(globbox))[::-1]
    while waiting:
        try:
            single = list(statements(source := waiting.pop()))
        except InputError:
            single = []  # an open comment, say: the text is judged when it is run
        paths = [_used_file(statement, folder) for statement in single]
        if not any(paths):
            found.append(source)
            continue
        used += filter(None, paths)
        if len(used) > MAX_USED_FILES:
            raise InputError(f"use is limited to {MAX_USED_FILES} files", source.where)
        for statement, path in reversed(list(zip(single, paths, strict=True))):
            text = path and Source(read_text(path), Location(str(path), 1, 1), exact=True)
            waiting.append(text or statement)
    return found


def _used_file(statement: Source, folder: Path) -> Path | None:
    """The file that `use` names, if it is there. Only one in the model's folder is read."""
    found = _USE.fullmatch(without_comments(statement.text))
    if not found:
        return None
    written = PureWindowsPath(found[1])
    for path in (folder / written.as_posix(), folder / written.name):
        try:
            if path.is_file() and path.resolve().is_relative_to(folder.resolve()):
                return path
        except OSError:
            continue
    hint = "Put that file in the model's folder."
    raise InputError(
        f"the model uses {found[1]}, which is not in its folder", statement.where, hint
    )


def _sources(block: Element) -> Iterator[Source]:
    for element in block.children:
        if element.tag == "block":
            yield from _sources(element)
        elif text := _text(element):
            yield Source(text, element.where)


def _text(element: Element) -> str:
    """<layout> is what the user typed. Old files have only the structure, which comes first."""
    names = [id.text.strip() for id in element.find_all("id")]
    layout = re.sub(r"^color\b", "colset", element.find_text("layout"))  # its old name
    match element.tag:
        case "ml":
            return element.text.strip() or layout
        case "color" if names and (definition := _colours(element)):
            timed = element.find("timed") or re.search(r"\stimed\s*;", layout)
            return f"colset {names[0]} = {definition}{' timed' if timed else ''};"
        case "var" if names and element.find("type", "id"):
            return f"var {', '.join(names)} : {element.find_text('type', 'id')};"
        case "globref" if names:
            return f"globref {names[0]} = {element.find_text('ml')};"
        case "use" if element.find("ml"):
            return f"use {element.find_text('ml')};"
    return layout


def _colours(colour: Element) -> str:
    """The definition, or nothing if only the layout has all of it."""
    kinds = [c for c in colour.children if c.tag not in ("id", "timed", "declare", "layout")]
    if len(kinds) != 1:
        return ""
    kind = kinds[0]
    ids = [id.text.strip() for id in kind.walk("id")]
    bounds = [ml.text.strip() for ml in kind.walk("ml")]
    # Ranges and subsets are stored in ways that differ between versions.
    if colour.find_text("layout") and kind.tag in ("string", "real", "intinf", "list", "subset"):
        return "" if re.search(r"\b(with|by)\b", colour.find_text("layout")) else _plain(kind, ids)
    ranges = ["..".join(bounds[start : start + 2]) for start in range(0, len(bounds), 2)]
    match kind.tag:
        case "subset" if kind.find("by"):
            return f"subset {kind.find_text('id')} by {' '.join(bounds)}"
        case "subset":
            members = ", ".join(bounds or ids[1:])
            listed = members if members.startswith("[") and len(bounds) == 1 else f"[{members}]"
            return f"subset {kind.find_text('id')} with {listed}"
    return _plain(kind, ids) + (f" with {' and '.join(ranges)}" if ranges else "")


def _plain(kind: Element, ids: list[str]) -> str:
    match kind.tag:
        case "unit" | "bool" if ids:
            return f"{kind.tag} with {ids[0] if kind.tag == 'unit' else _bracketed(ids)}"
        case "enum":
            return f"with {' | '.join(ids)}"
        case "product":
            return f"product {' * '.join(ids)}"
        case "alias":
            return " ".join(ids)
        case "record" | "union":
            fields = [":".join(id.text.strip() for id in f.walk("id")) for f in kind.children]
            return f"{kind.tag} {(' * ' if kind.tag == 'record' else ' + ').join(fields)}"
    return " ".join([kind.tag, *ids])


def _bracketed(ids: list[str]) -> str:
    return f"({', '.join(ids)})"
