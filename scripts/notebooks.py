"""The Makefile's work on notebooks: `outputs` or `check`."""

import filecmp
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
# A stored table is shown whole, with nothing behind "...".
WHOLE_TABLES = (
    "__import__('pandas').set_option("
    "'display.max_columns', None, 'display.max_rows', None, 'display.max_colwidth', None)"
)


def execute(path: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        resources={"metadata": {"path": path.parent}},
        record_timing=False,
        coalesce_streams=True,
        extra_arguments=["--log-level=ERROR", f"--IPKernelApp.exec_lines={WHOLE_TABLES}"],
    )
    return client.execute()


def outputs() -> None:
    "Run every notebook, and store its outputs."
    for path in sorted(ROOT.glob("nbs/**/[!.]*.ipynb")):
        if ".ipynb_checkpoints" not in path.parts:
            print(path.relative_to(ROOT), flush=True)
            nbformat.write(execute(path), path)


def check() -> None:
    "Fail unless cleaning and exporting a copy of the notebooks changes nothing."
    with TemporaryDirectory() as copy:
        folders, caches = ("nbs", "panelspec_nb"), shutil.ignore_patterns("__pycache__", ".*")
        for folder in folders:
            shutil.copytree(ROOT / folder, Path(copy, folder), ignore=caches)
        shutil.copy(ROOT / "pyproject.toml", copy)
        names = {str(p.relative_to(copy)) for p in Path(copy).rglob("*") if p.is_file()}
        for module in Path(copy, "panelspec_nb").rglob("*.py"):
            if module.name != "__init__.py":
                module.unlink()
        for command in "nbdev-clean", "nbdev-export":
            subprocess.run([Path(sys.executable).with_name(command)], cwd=copy, check=True)
        names |= {str(p.relative_to(copy)) for p in Path(copy, "panelspec_nb").rglob("*.py")}
        _, changed, missing = filecmp.cmpfiles(ROOT, copy, sorted(names), shallow=False)
    if changed or missing:
        sys.exit(
            f"Run `make export`. These differ from the notebooks: {', '.join(changed + missing)}"
        )


if __name__ == "__main__":
    {"outputs": outputs, "check": check}[sys.argv[1]]()
