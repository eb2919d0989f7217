"""Lark parsers, built once and then kept on disk, because building one is most of a small run."""

import hashlib
import io
from functools import cache
from importlib.resources import files
from typing import Any

import lark

from cpn.errors import InputError
from cpn.support.files import cache_folder, replacing


@cache
def parser(*names: str, more: str = "", **options: Any) -> lark.Lark:
    """The LALR parser for these grammar files, named from the package's top and read as one.

    `more` is further grammar. Options must be hashable.
    """
    grammar = "\n".join(files("cpn").joinpath(name).read_text("utf-8") for name in names)
    grammar += f"\n{more}"
    key = hashlib.sha256(repr((grammar, options, lark.__version__)).encode()).hexdigest()[:20]
    folder = cache_folder()
    kept = folder / f"parser-{key}" if folder else None
    if kept:
        try:
            loaded: lark.Lark = lark.Lark.load(io.BytesIO(kept.read_bytes()))
        except Exception:
            pass  # absent or damaged, and unpickling may raise anything
        else:
            return loaded
    if isinstance(options.get("start"), tuple):
        options["start"] = list(options["start"])
    built = lark.Lark(grammar, parser="lalr", **options)
    if kept:
        try:
            with replacing(kept) as scratch, scratch.open("wb") as file:
                built.save(file)
        except InputError:
            pass  # a full disk only costs time
    return built
