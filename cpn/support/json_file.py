"""JSON whose objects know their line and column, and which of their keys were read."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterator
from json.decoder import JSONObject  # type: ignore[attr-defined]
from json.scanner import py_make_scanner  # type: ignore[attr-defined]
from typing import Any

from cpn.errors import InputError, Location

_LARGEST = 1e9


class Record:
    """An object. A key with the value null counts as missing."""

    def __init__(self, pairs: list[tuple[str, Any]], where: Location) -> None:
        self.where, self._read = where, set[str]()
        self._fields: dict[str, Any] = {}
        for key, value in pairs:
            if key in self._fields:
                raise self.error(f'"{key}" is given twice here', "Remove one.")
            self._fields[key] = value

    def __iter__(self) -> Iterator[str]:
        return (key for key, value in self._fields.items() if value is not None)

    def error(self, message: str, hint: str = "") -> InputError:
        return InputError(message, self.where, hint)

    def get(self, key: str) -> Any:
        self._read.add(key)
        return self._fields.get(key)

    def text(self, key: str, default: str | None = None) -> str:
        """A whole number is taken as its digits. Without a default it must be there."""
        value = self.get(key)
        if value in (None, "") and default is not None:
            return default
        if type(value) not in (str, int) or value == "":
            raise self._needs(key, "text")
        return str(value)

    def number(self, key: str, default: float | None = None) -> float:
        if (value := self.get(key)) is None and default is not None:
            return default
        if not is_number(value):
            raise self._needs(key, f"a number of less than {_LARGEST:,.0f}")
        return float(value)

    def record(self, key: str) -> "Record":
        """An empty one if it is missing."""
        value = self.get(key)
        if value is not None and not isinstance(value, Record):
            raise self._needs(key, "an object")
        return Record([], self.where) if value is None else value

    def items(self, key: str) -> list[Any]:
        value = self.get(key)
        if value is not None and not isinstance(value, list):
            raise self._needs(key, "a list")
        return value or []

    def records(self, key: str) -> list["Record"]:
        if not all(isinstance(item, Record) for item in self.items(key)):
            raise self._needs(key, "a list of objects")
        return self.items(key)

    def unread(self) -> list[str]:
        """The keys that say something, and that nobody has asked for."""
        return [key for key in self if key not in self._read and _says_something(self._fields[key])]

    def _needs(self, key: str, what: str) -> InputError:
        missing = self._fields.get(key) is None
        return self.error(f'"{key}" is missing here' if missing else f'"{key}" should be {what}')


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < _LARGEST


def _says_something(value: object) -> bool:
    return bool(list(value)) if isinstance(value, Record) else value not in ("", [])


def parse_json(text: str, file: str) -> Record:
    lines = [0, *(match.end() for match in re.finditer("\n", text))]

    def parse_object(start: tuple[str, int], strict: bool, scan: Any, *_: Any) -> Any:
        line = bisect_right(lines, start[1] - 1)
        where = Location(file, line, start[1] - lines[line - 1])
        return JSONObject(start, strict, scan, None, lambda pairs: Record(pairs, where))

    # Only the scanner that is written in Python tells where an object begins.
    decoder: Any = json.JSONDecoder()
    decoder.parse_object = parse_object
    decoder.scan_once = py_make_scanner(decoder)
    try:
        document = decoder.decode(text)
    except json.JSONDecodeError as error:
        where = Location(file, error.lineno, error.colno)
        raise InputError(f"broken JSON: {error.msg}", where, "Export the file again.") from None
    except (RecursionError, ValueError):
        message = "this JSON is nested too deeply, or has a number of too many digits"
        raise InputError(message, Location(file)) from None
    if not isinstance(document, Record):
        raise InputError("this JSON is not one object, in { }", Location(file, 1, 1))
    return document
