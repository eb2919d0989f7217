"""The cells of the controls, and conditional entries among a route's tracks."""

import re
from collections.abc import Iterator

from cpn.errors import InputError
from cpn.rail.controls.registry import CONTROLS
from cpn.rail.layout.elements import Phrase
from cpn.rail.layout.plan import TrackPlan
from cpn.rail.tables.sheets.cells import NO_TICKS, TICKS, Unclear, Vocabulary, folded, is_empty
from cpn.support.sheets.conventions import quoted

BY_KEYWORD = {control.keyword: control for control in CONTROLS}

_ENTRY = re.compile(r'(?:"[^"]*"|\([^()]*\)|[^,;،؛])+')
_WORD = re.compile(r'(?:"[^"]*")+|[^\s"()]+')
_OR = re.compile(r"(?<!\S)(?:or|oder|или|یا)(?!\S)", re.IGNORECASE)


def phrases_in(text: str, keyword: str, names: Vocabulary, plan: TrackPlan) -> list[Phrase]:
    if is_empty(text) or folded(text) in NO_TICKS:
        return []
    if keyword == "stays" and folded(text) in TICKS:
        text = "set"
    phrases = []
    for entry in filter(str.strip, _ENTRY.findall(text)):
        written = (_unquoted(word) for word in _WORD.findall(entry))
        words = _alternatives(entry, names) if keyword == "proves" else written
        phrases.append(Phrase(keyword, tuple(words)))
        try:
            BY_KEYWORD[keyword].read(plan, phrases[-1].words or ("",))
        except InputError as error:
            raise Unclear(error.message, error.hint) from None
    return phrases


def without_conditions(text: str, names: Vocabulary) -> tuple[str, str]:
    """A list of tracks as its plain entries, and those such as `(T5 or 102 reverse)`."""
    entries = _ENTRY.findall(text)
    conditional = [e for e in entries if _OR.search(e) and not names.tracks.get(e.strip(' "'))]
    if not conditional:
        return text, ""
    return ",".join(e for e in entries if e not in conditional), ",".join(conditional)


def _unquoted(word: str) -> str:
    return word[1:-1].replace('""', '"') if word.startswith('"') else word


def _alternatives(entry: str, names: Vocabulary) -> Iterator[str]:
    for number, part in enumerate(_OR.split(entry.strip(" ()"))):
        text = re.sub(r"(?i)\s+(clear|free)$", "", part.strip())
        items = [item for item, _ in names.items(text, with_tracks=True)]
        if len(items) != 1:
            hint = "Write it like this: (T5 clear or 102 reverse)"
            raise Unclear(f"{quoted(entry.strip())} is no choice among single entries", hint)
        yield from ("or",) * bool(number) + (items[0].name, items[0].position or "clear")
