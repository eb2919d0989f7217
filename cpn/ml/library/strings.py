"""Strings, characters and truth values."""

import string

from cpn.ml.library.table import NONE, Table, fail, ordered, some
from cpn.net.colours import BOOL, STRING
from cpn.net.expr import Value
from cpn.net.operators import OPERATORS


def _substring(text: str, start: int, length: int) -> str:
    if start < 0 or length < 0 or start + length > len(text):
        fail("Subscript", f"a string of {len(text)} has no {length} characters from {start}")
    return text[start : start + length]


def _extract(text: str, start: int, length: Value) -> str:
    return _substring(text, start, len(text) - start if length == NONE else length[1])


def _fields(separates: Value, text: str) -> tuple[str, ...]:
    cuts = [position for position, character in enumerate(text) if separates(character)]
    ends = zip([-1, *cuts], [*cuts, len(text)], strict=True)
    return tuple([text[before + 1 : after] for before, after in ends])


def _translate(function: Value, text: str) -> str:
    return "".join([function(character) for character in text])


def _chr(code: int) -> str:
    return chr(code) if 0 <= code < 256 else fail("Chr", f"no character has the code {code}")


_CLASSES = {
    "isDigit": string.digits,
    "isHexDigit": string.hexdigits,
    "isAlpha": string.ascii_letters,
    "isAlphaNum": string.ascii_letters + string.digits,
    "isUpper": string.ascii_uppercase,
    "isLower": string.ascii_lowercase,
    "isSpace": string.whitespace,
    "isPunct": string.punctuation,
}
_SPLIT = "(char -> bool) -> string -> string list"
_TEST = "string -> string -> bool"

TABLE: Table = {
    **ordered("String", "string"),
    **ordered("Char", "char"),
    **{f"Char.{name}": ("char -> bool", chars.__contains__) for name, chars in _CLASSES.items()},
    "String.size": ("string -> int", len),
    "String.^": ("string * string -> string", OPERATORS["^"]),
    "String.sub": ("string * int -> char", lambda text, at: _substring(text, at, 1)),
    "substring String.substring": ("string * int * int -> string", _substring),
    "String.extract": ("string * int * int option -> string", _extract),
    "concat String.concat": ("string list -> string", "".join),
    "String.concatWith": ("string -> string list -> string", str.join),
    "str String.str": ("char -> string", str),
    "implode String.implode": ("char list -> string", "".join),
    "explode String.explode": ("string -> char list", tuple),
    "String.map": ("(char -> char) -> string -> string", _translate),
    "String.translate": ("(char -> string) -> string -> string", _translate),
    "String.fields": (_SPLIT, _fields),
    "String.tokens": (_SPLIT, lambda test, text: tuple(filter(None, _fields(test, text)))),
    "String.isPrefix": (_TEST, lambda part, text: text.startswith(part)),
    "String.isSuffix": (_TEST, lambda part, text: text.endswith(part)),
    "isSubstring String.isSubstring": (_TEST, lambda part, text: part in text),
    "String.toString": ("string -> string", lambda text: STRING.show(text)[1:-1]),
    "Char.toString": ("char -> string", lambda char: STRING.show(char)[1:-1]),
    "Char.contains": ("string -> char -> bool", lambda text, char: char in text),
    "ord Char.ord": ("char -> int", ord),
    "chr Char.chr": ("int -> char", _chr),
    "Char.succ": ("char -> char", lambda char: _chr(ord(char) + 1)),
    "Char.pred": ("char -> char", lambda char: _chr(ord(char) - 1)),
    "Char.toUpper": ("char -> char", lambda char: char.upper() if char.isascii() else char),
    "Char.toLower": ("char -> char", lambda char: char.lower() if char.isascii() else char),
    "Bool.not": ("bool -> bool", OPERATORS["not"]),
    "Bool.toString": ("bool -> string", BOOL.show),
    "Bool.fromString": (
        "string -> bool option",
        lambda text: some(text == "true") if text in ("true", "false") else NONE,
    ),
}
