import pkgutil
import platform
import tempfile
from importlib import import_module
from pathlib import Path

import click
import psutil

from benchmarks import suites
from cpn.support.native.threads import cores

NAMES = sorted(module.name for module in pkgutil.iter_modules(suites.__path__))


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
def main(names: tuple[str, ...]) -> None:
    """Run these suites, or all, and print Markdown tables. Use a quiet machine."""
    memory = psutil.virtual_memory().total / 2**30
    python = platform.python_version()
    print(f"{platform.machine()}, {cores()} cores, {memory:.0f} GB, Python {python}")
    for name in names or NAMES:
        suite = import_module(f"{suites.__name__}.{name}")
        print(f"\n## {name}\n\n{suite.__doc__}\n", flush=True)
        with tempfile.TemporaryDirectory() as scratch:
            suite.run(Path(scratch))


main()
