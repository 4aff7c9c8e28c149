"""`terms="auto"`, and the check `remainder`."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from common import warned
from numpy.polynomial import legendre
from scipy import stats

import panelspec_nb as ps

FORMULA = "y ~ a + b + c | id"


def draw(product=0.0, entities=1000, periods=4, seed=0):
    rng = np.random.default_rng(seed)
    rows = entities * periods
    data = pd.DataFrame(np.exp(0.3 * rng.normal(size=(rows, 3))), columns=list("abc"))
    ranks = 2 * (data.rank() - 0.5) / rows - 1
    return data.assign(
        id=np.arange(rows) // periods,
        t=np.arange(rows) % periods,
        w=rng.uniform(1, 2, rows),
        q=data.a + 0.2 * rng.normal(size=rows),
        g=rng.integers(0, 60, rows),
        y=data.sum(axis=1) + product * ranks.prod(axis=1) + rng.normal(size=rows),
    )


def by_hand(data, size):
    "The paper's statistic for every term of at most this size."
    u = 2 * (data[list("abc")].rank() - 0.5) / len(data) - 1
    degrees = [j for j in np.ndindex(size, size, size) if 1 < np.prod(np.add(j, 1)) <= size]
    P = [legendre.legvander(u[name], size) for name in "abc"]
    Z = np.column_stack([P[0][:, i] * P[1][:, j] * P[2][:, k] for i, j, k in degrees])
    A = pd.DataFrame(np.column_stack([data[list("abcy")], Z]))
    A = (A - A.groupby(data.id).transform("mean")).to_numpy()
    left = A[:, 3:] - A[:, :3] @ np.linalg.lstsq(A[:, :3], A[:, 3:])[0]
    S = pd.DataFrame(left[:, 1:] * left[:, :1]).groupby(data.id).sum().to_numpy()
    return S.sum(axis=0) @ np.linalg.solve(S.T @ S, S.sum(axis=0)), len(degrees)


def test_the_blocks_are_increments_of_the_papers_statistic():
    data = draw()
    result = ps.spec_test(FORMULA, data, terms="auto")
    statistics, dfs = np.transpose([by_hand(data, size) for size in (4, 8, 16)])
    assert result.path.terms.tolist() == [4, 8, 16]  # the next has more than 250 terms
    np.testing.assert_allclose(result.path.statistic.cumsum(), statistics, rtol=1e-7)
    assert result.path.df.cumsum().tolist() == dfs.tolist()
    smallest = stats.chi2.sf(result.path.statistic, result.path.df).min()
    assert result.pvalue == pytest.approx(1 - (1 - smallest) ** 3)
    assert result.pvalue_chi2 == pytest.approx(smallest)
    assert result.terms == result.path.terms[result.path.chosen].item()
    at_five = stats.chi2.sf(result.critical_values.chi2[0.05], result.df)
    assert 1 - (1 - at_five) ** 3 == pytest.approx(0.05)


VARIANTS = {
    "semiparametric": ("y ~ s(a) + b + c | id", {}),
    "weights": (FORMULA, {"weights": "w"}),
    "differences": (FORMULA, {"transform": "fd", "time": "t"}),
    "bootstrap": (FORMULA, {"bootstrap": 39, "rng": 0}),
    "homoskedastic": (FORMULA, {"cov": "homoskedastic", "time": "t"}),
    "two-way": (FORMULA, {"cluster": "id + g"}),
    "poisson": ("exp(y / 5) ~ a + b + c | id", {"family": "poisson"}),
    "instruments": ("y ~ b + c | id | q ~ a", {}),
}


@pytest.mark.parametrize(("formula", "keywords"), VARIANTS.values(), ids=VARIANTS)
def test_a_product_of_three_is_found_in_every_kind_of_model(formula, keywords):
    result = ps.spec_test(formula, draw(2.0), terms="auto", **keywords)
    assert result.pvalue <= 0.05 and set(result.components.index[0].split(":")) == set("abc")
    assert ps.spec_test(formula, draw(), terms="auto", **keywords).pvalue > 0.01
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_dask_gives_the_same_blocks():
    data = draw(1.0)
    here, there = (
        ps.spec_test(FORMULA, each, terms="auto").path
        for each in (data, dd.from_pandas(data, 3))
    )
    np.testing.assert_allclose(there.statistic, here.statistic, rtol=1e-6)


def test_what_the_null_allows_is_left_out():
    result = ps.spec_test("y ~ s(a) + b | id", draw(), terms="auto")
    assert set(result.components.index) == {"b", "a:b"}


def test_a_small_panel_gets_the_default_test_and_is_told():
    data = draw(entities=40)
    with warned("This is the default test"):
        result = ps.spec_test(FORMULA, data, terms="auto")
    assert result.statistic == ps.spec_test(FORMULA, data).statistic


def test_other_text_and_a_size_for_the_products_are_refused():
    with pytest.raises(ps.PanelSpecError, match="spec_test also takes 'auto'"):
        ps.fit_model(FORMULA, draw(), terms="auto")
    with pytest.raises(ps.PanelSpecError, match="leave out interaction_terms"):
        ps.spec_test(FORMULA, draw(), terms="auto", interaction_terms=1)
    for keyword in {"basis": "spline"}, {"select": "min-p"}:
        with pytest.raises(ps.PanelSpecError, match="Leave out one of the two"):
            ps.spec_test(FORMULA, draw(), terms="auto", **keyword)


def test_a_plain_alternative_chooses_the_variables():
    plain, smooth = (
        ps.spec_test("y ~ a + b | id", draw(2.0), terms="auto", alternative=each)
        for each in ("a + b + c", "s(a, b, c)")
    )
    assert plain.statistic == smooth.statistic and "a:c" in plain.components.index


def test_a_diagnosis_rests_on_all_its_checks():
    result = ps.diagnose(FORMULA, draw(1.0), bootstrap=199)
    assert result.pvalue > 0.05 and result.cause == "form"
    assert result.checks.component["remainder"] == "a:b:c"
    assert "well specified?  No" in result.summary()
    assert "remainder" not in ps.diagnose(FORMULA, draw(entities=60), bootstrap=19).checks.index
