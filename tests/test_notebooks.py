"""Every notebook runs, and its examples hold."""

import pytest
from common import NOTEBOOKS, ROOT
from nbdev.test import test_nb as run_notebook


@pytest.mark.parametrize(
    "path", NOTEBOOKS, ids=lambda path: str(path.relative_to(ROOT / "nbs"))
)
def test_notebook(path):
    passed, _ = run_notebook(path, do_print=True)
    assert passed
