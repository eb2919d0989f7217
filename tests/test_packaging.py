"""An installed copy works away from the checkout, and writes nothing into its own folder."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.common import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def wheel(folder):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("cpn-*.whl"))


def git_url(folder):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, pytest.param(git_url, marks=pytest.mark.slow)])
def test_an_installed_copy_has_all_that_it_needs(source, tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    install = [*PIP, "install", *OFFLINE, "--target", site, source(tmp_path)]
    subprocess.run(install, check=True)
    work.mkdir()
    before = sorted(site.rglob("*"))
    env = {**os.environ, "PYTHONPATH": str(site), "CPN_CACHE": str(tmp_path / "cache")}

    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=work, env=env, text=True)

    assert python("-c", "import cpn; print(cpn.__file__)").startswith(str(site))
    python("-m", "cpn", "init")
    assert "6 hold" in python("-m", "cpn", "verify", "station.spec", "--html", "report.html")
    python("-m", "cpn", "convert", "station.spec", "station.net")
    assert "Status: Full" in python(
        "-m", "cpn", "report", "--count", "--engine=interpreter", "station.net"
    )
    assert "4.71" in python("-m", "cpn", "reliability", "ti21m")
    assert sorted(site.rglob("*")) == before
    sources = [p.relative_to(ROOT) for p in (ROOT / "cpn").rglob("*.*") if p.suffix != ".pyc"]
    assert [path for path in sources if not (site / path).exists()] == []
