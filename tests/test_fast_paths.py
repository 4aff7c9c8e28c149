"""Each shortcut for speed gives the results of the plain computation."""

import math
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from common import assert_same, make_panel

import panelspec_nb as ps
from panelspec_nb.advice import mending

pytestmark = pytest.mark.filterwarnings("ignore")
DATA = make_panel(n=400, T=3, missing=0.1)
DATA = DATA.assign(**{f"c{j}": (DATA.x * (j + 2) + DATA.z**2) % 1 for j in range(3)})
FORMULA = "y ~ x + z + d + c0 + c1 + c2"


def diagnose(data, effects="id + year", **keywords):
    return ps.diagnose(f"{FORMULA} | {effects}", data, bootstrap=99, progress=False, **keywords)


@pytest.mark.parametrize(
    "name, off",
    [
        ("scan.variances.crosses_by_rows", lambda *_: False),
        ("regression.blocks.DENSE_DUMMIES", 0),
    ],
)
@pytest.mark.parametrize(
    "keywords", [{}, {"weights": "w"}, {"transform": "fd", "time": "year"}]
)
def test_the_scan_is_the_same_without_a_shortcut(name, off, keywords, monkeypatch):
    fast = diagnose(DATA, focus="x", mend=False, **keywords)
    monkeypatch.setattr(f"panelspec_nb.{name}", off)
    plain = diagnose(DATA, focus="x", mend=False, **keywords)
    for table in "checks", "components", "focus":
        pd.testing.assert_frame_equal(getattr(fast, table), getattr(plain, table), rtol=1e-7)


def test_single_precision_by_rows_changes_no_pvalue(monkeypatch):
    data = make_panel(n=40, T=40, missing=0.1).eval("c0 = sin(7 * x)\nc1 = cos(5 * z)\nc2 = w")
    single = diagnose(data, mend=False)
    monkeypatch.setattr("panelspec_nb.scan.statistics.SINGLE_CELLS", math.inf)
    assert single.checks.equals(diagnose(data, mend=False).checks)


def test_skipping_the_draws_of_a_clear_rejection_adds_the_same_terms(monkeypatch):
    data = DATA.eval(
        "y = y + 30 * (c0 - 0.5) ** 2 + 30 * (c1 - 0.5) ** 2 + 30 * (c2 - 0.5) ** 2"
    )
    answers, is_far = [], mending.is_far_from_passing
    monkeypatch.setattr(
        mending, "is_far_from_passing", lambda *a: answers.append(is_far(*a)) or answers[-1]
    )
    fast = diagnose(data)
    monkeypatch.setattr(mending, "is_far_from_passing", Mock(return_value=False))
    assert any(answers)
    assert fast.steps.equals(diagnose(data).steps)


@pytest.mark.parametrize("effects", ["id", "id + year", "0"])
@pytest.mark.parametrize("keywords", [{"terms": "auto"}, {"terms": 5}, {"weights": "w"}])
def test_a_wide_design_is_factored_exactly(effects, keywords, monkeypatch):
    data = make_panel(n=3_000, missing=0.1).eval("twice = 2 * z - d")
    formula, found = f"y ~ x + I(x**2) + z + d + twice | {effects}", []
    for is_wide in True, False:
        monkeypatch.setattr("panelspec_nb.regression.null.is_wide", Mock(return_value=is_wide))
        found.append(ps.spec_test(formula, data, alternative="s(x, z)", **keywords))
    assert_same(*found, rel=1e-8)
    np.testing.assert_allclose(*(each.fit.tidy().iloc[:, :2] for each in found), rtol=1e-8)
