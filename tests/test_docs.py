"""Runs what the README and the manual show, page by page, in a copy of the shipped files."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cpn.cli.main import cli as commands
from tests.common import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SHIPPED = ("layouts", "specs", "nets", "examples")
# Setting up is tried by CI itself, and by test_packaging.
SETTING_UP = ("make ", "pip install ", "source ")


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_every_example_runs(page, tmp_path, monkeypatch, cli):
    for folder in SHIPPED:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {"__name__": "example"}
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
            continue
        for line in filter(None, code.replace("\\\n", " ").splitlines()):
            if line.startswith(SETTING_UP):
                continue
            expected = int((re.findall(r"# exits (\d)", line) or [0])[0])
            words = shlex.split(line, comments=True)
            if words[:1] == ["cpn"] and not re.search(r" [|<>] |\*", line):
                code, _, errors = cli(*words[1:])
            else:
                done = subprocess.run(line, shell=True, capture_output=True, text=True)
                code, errors = done.returncode, done.stderr
            assert code == expected, f"{line}\n{errors}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("name", commands.list_commands(None))
def test_each_command_has_a_short_help_with_an_example_and_is_in_the_manual(name, cli):
    text = cli(name, "--help").out
    assert re.search(rf"Examples?:\n.*cpn {name}", text)
    assert len(text.splitlines()) <= 45
    assert f"`cpn {name}" in (ROOT / "docs" / "commands.md").read_text("utf-8")
