"""Writing a net, or a compiled railway, in any format that we know."""

import os
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.formats.cpntools.write import show_cpn
from cpn.formats.dot import show_dot
from cpn.formats.pnml.symmetric import symmetric
from cpn.formats.pnml.write import show_pnml
from cpn.formats.text.write import show_document
from cpn.ml.describe import describe
from cpn.ml.document import Document
from cpn.ml.flatten import flatten
from cpn.ml.naming import Unwritable
from cpn.net.model import Net
from cpn.rail.operator_page import operator_document, with_operator
from cpn.rail.railway import Railway
from cpn.support.files import write_text
from cpn.support.limits import Limits

_DOCUMENT_WRITERS = {".net": show_document, ".cpn": show_cpn, ".dot": show_dot, ".gv": show_dot}
OUTPUT_SUFFIXES = (*_DOCUMENT_WRITERS, ".pnml")


def output_suffix(path: Path, suffixes: tuple[str, ...] = OUTPUT_SUFFIXES) -> str:
    if path.suffix.lower() not in suffixes:
        hint = f"Its name should end in one of {', '.join(suffixes)}."
        raise InputError("this is not a kind of file that cpn writes", Location(str(path)), hint)
    return path.suffix.lower()


def write_net(
    subject: Net | Railway, path: str | os.PathLike[str], limits: Limits | None = None
) -> None:
    """The suffix of the path chooses the format.

    `limits` bound the exploration that PNML needs for a net with infinite colour sets.
    """
    suffix = output_suffix(path := Path(path))
    if suffix == ".pnml":
        net = with_operator(subject) if isinstance(subject, Railway) else subject
        text = show_pnml(symmetric(net, limits))
    else:
        text = _DOCUMENT_WRITERS[suffix](_document(subject, suffix == ".cpn", limits))
    write_text(path, text)


def _document(subject: Net | Railway, ascii_only: bool, limits: Limits | None) -> Document:
    if isinstance(subject, Railway):
        return operator_document(subject, ascii_only)
    if isinstance(subject.source, Document):
        return subject.source
    try:
        document = describe(subject, ascii_only)
        flatten(document)  # a net from elsewhere need not be well typed as ML
        return document
    except (Unwritable, InputError):
        return describe(symmetric(subject, limits), ascii_only)
