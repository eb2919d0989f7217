"""A small layout and spec for a new user to start from."""

import os
from importlib.resources import files
from pathlib import Path

from cpn.errors import InputError, Location
from cpn.support.files import write_text


def write_starter(folder: Path) -> list[Path]:
    """Writes the layout and the spec, or neither if one is already there."""
    paths = [folder / "station.rail", folder / "station.spec"]
    for path in paths:
        if os.path.lexists(path):
            raise InputError("it exists already", Location(str(path)), "Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"the folder cannot be made: {(error.strerror or '').lower()}"
        raise InputError(message, Location(str(folder))) from None
    for path in paths:
        write_text(path, files(__name__).joinpath(path.name).read_text("utf-8"))
    return paths
