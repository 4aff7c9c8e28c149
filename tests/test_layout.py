"""Imports go one way, and each folder of notebooks is a subpackage."""

import ast
import json
import re
from importlib.util import resolve_name

import pytest
from common import NOTEBOOKS, ROOT

ORDER = [
    *("_errors", "storage", "_options"),
    *("method", "formula", "data", "engine", "design"),
    *("regression", "bootstrap", "series", "scan", "checks", "advice", "focus", "_diagnosis"),
    *("figures", "results", "peers"),
    *("_api", "_migration", "_checkpoints", "simulation"),
]
MODULES = [
    p for p in (ROOT / "panelspec_nb").rglob("*.py") if p.stem not in ("__init__", "_modidx")
]


def layers_imported(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            root, *rest = resolve_name("." * node.level + (node.module or ""), package).split(
                "."
            )
            if root == "panelspec_nb":
                yield rest[0], [alias.name for alias in node.names]


def test_a_layer_imports_only_from_those_before_it():
    for path in MODULES:
        layer = path.relative_to(ROOT).with_suffix("").parts[1]
        later = {name for name, _ in layers_imported(path)} - set(
            ORDER[: ORDER.index(layer) + 1]
        )
        assert not later, path


def test_the_papers_test_never_imports_the_diagnosis():
    series = [path for path in MODULES if path.parent.name == "series"]
    imported = {name for path in series for name, _ in layers_imported(path)}
    assert series and imported.isdisjoint(["scan", "checks", "advice", "focus", "_diagnosis"])


@pytest.mark.parametrize(
    "path", [p for p in MODULES if p.parent.name == "method"], ids=lambda p: p.stem
)
def test_the_method_is_on_plain_arrays(path):
    assert all(
        layer == "method" or names == ["Array"] for layer, names in layers_imported(path)
    )
    assert "pandas" not in path.read_text(encoding="utf-8")


def test_results_and_figures_run_no_pass_over_the_data():
    for path in (p for p in MODULES if p.parent.name in ("results", "figures")):
        assert not re.search(r"\.total\(|\brun_\w+\(", path.read_text(encoding="utf-8")), path


def test_folders_mirror_subpackages():
    exported = {}
    for path in NOTEBOOKS:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        for module in re.findall(
            r"#\| default_exp (\S+)", "\n".join("".join(c["source"]) for c in cells)
        ):
            exported[ROOT.joinpath("panelspec_nb", *module.split(".")).with_suffix(".py")] = (
                path
            )
    assert sorted(exported) == sorted(MODULES)
    for module, path in exported.items():
        assert module.parent.relative_to(ROOT / "panelspec_nb") == path.parent.relative_to(
            ROOT / "nbs"
        )


def test_no_kernel_returns_a_bare_tuple():
    for path in MODULES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef) and node.args.args and node.returns:
                is_kernel = node.args.args[-1].arg in ("block", "sample")
                assert not (is_kernel and "tuple[Any" in ast.unparse(node.returns)), node.name
