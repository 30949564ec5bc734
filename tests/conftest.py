import contextlib
import io
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent
# Machine code is kept between runs, but out of the developer's own cache.
os.environ.setdefault("ADAPTED_METRICS_CACHE", str(ROOT / ".pytest_cache" / "kernels"))

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty project folder, which is the current one."""
    folder = tmp_path / "mes systèmes"
    (folder / "systems").mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    return folder


@pytest.fixture
def cli(workspace):
    """Run a command in this process."""
    from codegen.cli import main

    def run(*words):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            status = main([str(word) for word in words])
        return Outcome(status, out.getvalue(), err.getvalue())

    return run


@pytest.fixture
def python(workspace):
    """Run a new interpreter in the workspace."""

    def run(*words, **options):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def write_system(workspace):
    """Write systems/NAME.py from the text of a Map or Flow in x, y, z, t and a."""

    def write(text, name="mine"):
        path = workspace / "systems" / f"{name}.py"
        header = (
            "from sympy import *\nfrom codegen import *\nx, y, z, t, a = symbols('x y z t a')\n"
        )
        path.write_text(f"{header}system = {text}\n")
        return name

    return write
