"""Other ways to store a column or to write a model give the same fit."""

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel, refused

import panelspec_nb as ps

DATA = make_panel(n=60, T=8).assign(flag=lambda d: d.d == 1)


@pytest.mark.parametrize("dtype", ["bool[pyarrow]", "boolean"])
@pytest.mark.parametrize(
    "formula", ["y ~ x * flag", "flag ~ x", "y ~ x + I(~flag)", "y ~ x + lag(flag)"]
)
def test_booleans_of_any_backend_are_numbers(formula, dtype):
    plain = DATA.assign(flag=DATA.d.mask(DATA.index == 9))
    typed = DATA.assign(flag=DATA.flag.astype(dtype).mask(DATA.index == 9))
    fits = [ps.fit_model(f"{formula} | id + year", data) for data in (plain, typed)]
    pd.testing.assert_frame_equal(*(fit.tidy() for fit in fits))


@pytest.mark.parametrize("term", ["i(rel, ref={})", "i(rel, x, ref={})"])
def test_several_reference_levels(term):
    data = DATA.eval("rel = year - 2002 - id % 4")
    fit = ps.fit_model(f"y ~ {term.format('[-1, -5]')} | id + year", data)
    levels = [k for k in range(-4, 6) if k != -1]
    by_hand = {
        f"k{j}": (data.rel == k) * (data.x if "x" in term else 1.0)
        for j, k in enumerate(levels)
    }
    expected = ps.fit_model(f"y ~ {' + '.join(by_hand)} | id + year", data.assign(**by_hand))
    np.testing.assert_allclose(fit.params, expected.params)
    assert [name.split(":")[2] for name in fit.params.index] == list(map(str, levels))


def test_clusters_and_no_bar_mean_no_effects():
    fit = ps.fit_model("y ~ x + z", DATA, cluster="group")
    peer = pf.feols("y ~ x + z", DATA, vcov={"CRV1": "group"})
    np.testing.assert_allclose(fit.tidy().iloc[:, :2], peer.tidy().iloc[:, :2])
    found, barred = (
        ps.diagnose(f, DATA, cluster="group", bootstrap=99) for f in ("y ~ x", "y ~ x | 0")
    )
    assert found.pvalue == barred.pvalue and "y ~ x | 0" in found.summary()


def test_no_bar_heeds_a_missing_intercept_only_without_effects():
    with refused("Remove the 0 or the -1"):
        ps.fit_model("y ~ x - 1", DATA, cluster="group")
    assert len(ps.fit_model("y ~ 0 + C(d)", DATA, cluster="group").params) == 2
    within = ps.fit_model("y ~ x - 1", DATA, entity="id", cluster="group")
    np.testing.assert_allclose(within.params, ps.fit_model("y ~ x | id", DATA).params)


def test_a_method_of_a_numpy_call_reads_its_columns():
    fit = ps.fit_model("y ~ x:I(np.log(w).groupby(id).transform('mean')) | id", DATA)
    stored = DATA.assign(m=np.log(DATA.w).groupby(DATA.id).transform("mean"))
    np.testing.assert_allclose(fit.params, ps.fit_model("y ~ x:m | id", stored).params)
