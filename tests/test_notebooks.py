"""Every notebook runs, and its examples hold."""

import pytest
from common import NOTEBOOKS, ROOT
from nbdev.test import test_nb as run_notebook

# One is a simulation, and the other repeats diagnoses that other tests make.
WITH_THE_STUDY = "evidence/theorems.ipynb", "evidence/published.ipynb"
PAGES = [path.relative_to(ROOT / "nbs").as_posix() for path in NOTEBOOKS]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.study] * (page in WITH_THE_STUDY))
        for page in PAGES
    ],
)
def test_notebook(page):
    passed, _ = run_notebook(ROOT / "nbs" / page, do_print=True)
    assert passed
