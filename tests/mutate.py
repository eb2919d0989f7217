"""Runs mutmut on the parts where a fault could give a false "holds", and lists the survivors.

    make mutants                     all of them, which takes hours
    make mutants ARGS=certificate    one part

It works on a copy under `.mutants`, and goes on from where it was stopped.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Each part's sources, and the tests that are to notice.
PARTS = {
    "certificate": (
        ["cpn/engines/sat/certificate.py", "cpn/engines/sat/threats.py"],
        ["tests/engines/sat/test_certificate.py"],
    ),
    "liveness": (
        ["cpn/engines/explicit/analysis/liveness.py", "cpn/engines/explicit/analysis/ctl.py"],
        ["tests/engines/explicit/analysis"],
    ),
    "compiler": (
        ["cpn/rail/compilation/*.py"],
        [
            f"tests/rail/test_{name}.py"
            for name in ("compiler", "conditions", "failures", "provisions")
        ],
    ),
}

# Lines that only word a refusal.
_MESSAGES = ["raise ", "message = ", "hint = ", "where = ", "refusal = ", "return refused"]
_PROPERTY = re.compile(r"^    @(\w*property)\n(    def (\w+)\(.*\n(?:(?:        .*)?\n)+)", re.M)


def prepare(part):
    sources, tests = PARTS[part]
    copy = ROOT / ".mutants" / part
    for folder in ("cpn", "tests", "layouts", "specs", "nets"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, copy / folder, ignore=ignored, dirs_exist_ok=True)
    for path in (path for pattern in sources for path in copy.glob(pattern)):
        # mutmut passes over decorated functions.
        path.write_text(_PROPERTY.sub(r"\2    \3 = \1(\3)\n\n", path.read_text()))
    settings = f"""
[tool.mutmut]
source_paths = ["cpn"]
only_mutate = {sources}
also_copy = ["layouts", "specs", "nets"]
pytest_add_cli_args_test_selection = {tests}
disable_mutation_types = ["string.wrap", "string.lower", "string.upper"]
do_not_mutate_patterns = {_MESSAGES}
timeout_multiplier = 3
"""
    (copy / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + settings)
    return copy


if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        folder = prepare(part)
        for command in ("run", "results"):
            subprocess.run([sys.executable, "-m", "mutmut", command], cwd=folder, check=True)
