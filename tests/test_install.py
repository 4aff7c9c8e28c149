"""An installed copy works outside the checkout, with only its declared requirements."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from common import ROOT, WAGE

import panelspec_nb as ps

UV = [sys.executable, "-m", "uv"]
SCRIPT = f"""
import importlib.util, panelspec_nb as ps, panelspec_nb.simulation
assert not importlib.util.find_spec("nbdev") and "site-packages" in ps.__file__
result = ps.spec_test("{WAGE} | id", ps.load_wages())
table = ps.compare({{"a": result}})
print(round(result.statistic, 3), bool(table.to_latex() and table.to_markdown()))
print(ps.diagnose("lwage ~ wks + exp | id", ps.load_wages()).pvalue, ps.__version__)
assert not importlib.util.find_spec("study")
"""


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_of_source(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT / "panelspec_nb",
        source / "panelspec_nb",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for name in (
        "pyproject.toml",
        "setup.py",
        "settings.ini",
        "MANIFEST.in",
        "README.md",
        "LICENSE",
        ".gitignore",
    ):
        shutil.copy(ROOT / name, source)
    return source


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_copy(route, tmp_path):
    source = copy_of_source(tmp_path)
    if route == "wheel":
        call(
            *UV, "build", "--python", sys.executable, cwd=source
        )  # by way of the source archive
        (package,) = source.glob("dist/*.whl")
    else:
        identity = [
            "-c",
            "user.name=test",
            "-c",
            "user.email=test",
            "-c",
            "commit.gpgsign=false",
        ]
        for command in ["init"], ["add", "."], [*identity, "commit", "-m", "Copy"]:
            call("git", *command, cwd=source)
        package = f"git+{source.as_uri()}"
    call(*UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    python = Path(
        shutil.which("python", path=tmp_path / "env" / Path(sys.executable).parent.name)
    )
    call(
        *UV,
        "pip",
        "install",
        "--python",
        python,
        "-c",
        ROOT / "constraints.txt",
        package,
        cwd=tmp_path,
    )
    assert call(python, "-c", SCRIPT, cwd=tmp_path).split() == [
        "19.835",
        "True",
        "0.001",
        ps.__version__,
    ]


def test_a_downloaded_notebook_runs_after_one_install(tmp_path):
    "Only the extra is installed, and each page runs alone in an empty folder."
    extra = f"{copy_of_source(tmp_path)}[notebooks]"
    call(*UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    python = shutil.which("python", path=tmp_path / "env" / Path(sys.executable).parent.name)
    constraints = ["-c", ROOT / "constraints.txt"]
    call(*UV, "pip", "install", "--python", python, *constraints, extra, cwd=tmp_path)
    for page in "examples/rice", "guide/no_effect", "method/12_poisson":
        folder = tmp_path / page
        folder.mkdir(parents=True)
        shutil.copy(ROOT / f"nbs/{page}.ipynb", folder / "page.ipynb")
        call(
            python, "-m", "nbconvert", "--execute", "--to", "notebook", "page.ipynb", cwd=folder
        )
