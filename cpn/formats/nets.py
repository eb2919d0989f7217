"""Reading a net from a file of any kind that we know."""

from importlib import import_module
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.net.model import Net

# A reader is imported only for its own kind of file.
_READERS = {
    ".net": "formats.text.read",
    ".cpn": "formats.cpntools.read",
    ".pnml": "formats.pnml.read",
    ".flow": "equipment.diagnosis.flowchart",
}
NET_SUFFIXES = tuple(_READERS)


def read_net(path: Path) -> Net:
    """The net in a file, whose suffix tells its format."""
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        hint = f"The name of a net file ends in one of {', '.join(NET_SUFFIXES)}."
        raise InputError("this is not a kind of net file that cpn reads", Location(str(path)), hint)
    net: Net = import_module(f"cpn.{reader}").read(path)
    return net
