"""Where raw powers fail, against raw powers in 120-digit arithmetic."""

import mpmath
import numpy as np
import pytest
from common import assert_same, make_panel, run

import panelspec_nb as ps


@mpmath.workdps(120)
def exact_statistic(data, null, terms, T):
    "For `y ~ x + z + ... + z**null` against `s(z)`."
    x, z, y = (np.array([mpmath.mpf(float(v)) for v in data[name]]) for name in "xzy")
    columns = np.array([x, *(z**j for j in range(1, terms + 1)), y]).reshape(terms + 2, -1, T)
    columns = (columns - columns.sum(axis=2, keepdims=True) / T).reshape(terms + 2, -1)
    for j in range(null + 1):
        columns[j + 1 :] -= np.outer(
            columns[j + 1 :] @ columns[j] / (columns[j] @ columns[j]), columns[j]
        )
    S = (columns[null + 1 : -1] * columns[-1]).reshape(terms - null, -1, T).sum(axis=2)
    S /= np.abs(S).max(axis=1, keepdims=True)
    s = mpmath.matrix(S.sum(axis=1).tolist())
    return float((s.T * mpmath.lu_solve(mpmath.matrix((S @ S.T).tolist()), s))[0])


def variable(kind, data, rng):
    level = rng.normal(size=100)[data.id]
    return {
        "calendar year": 1950 + rng.integers(60, size=100)[data.id] + data.year - 2000,
        "population": np.exp(10 + 2 * level + 0.05 * data.z),
        "single-precision population": np.exp(10 + 2 * level + 0.05 * data.z).astype("float32"),
        "firm size": np.exp(3 * level + 0.3 * data.z),
        "one outlier": data.z.where(data.index != 7, 1e5),
        "timestamp": 1.7e9 + np.round(1000 * data.z),
    }[kind]


@pytest.mark.parametrize(("null", "terms"), [(1, 8), (3, 12)])
@pytest.mark.parametrize(
    "kind",
    [
        "calendar year",
        "population",
        "single-precision population",
        "firm size",
        "one outlier",
        "timestamp",
    ],
)
def test_long_series(kind, null, terms):
    data = make_panel(n=100, T=4)
    data["z"] = variable(kind, data, np.random.default_rng(1))
    powers = " + ".join(f"I(z**{j})" for j in range(1, null + 1))
    result = run(data, f"y ~ x + {powers}", alternative="s(z)", terms=terms)
    assert result.df == terms - null
    assert result.statistic == pytest.approx(exact_statistic(data, null, terms, 4), rel=1e-6)


def test_thirty_terms():
    data = make_panel(n=100, T=4)
    result = run(data, "y ~ x + z", alternative="s(z)", terms=30)
    assert result.df == 29
    assert result.statistic == pytest.approx(exact_statistic(data, 1, 30, 4), rel=1e-6)


def test_a_square_stored_in_single_precision_is_no_restriction():
    data = make_panel()
    data["x"] = data.x.astype("float32")
    stored = run(data.assign(x2=data.x**2), "y ~ x + x2 + z", alternative="s(x, z)")
    assert_same(stored, run(data, "y ~ x + I(x**2) + z"), rel=1e-5)


def test_coefficients_of_a_cubic_in_the_year():
    data = make_panel(T=12)
    data["y"] = 1e-9 * data.y + 5 + 2 * (data.year - 2000.0) ** 3
    fit = ps.fit_model("y ~ year + I(year**2) + I(year**3) | id", data)
    np.testing.assert_allclose(fit.params, [6 * 2000**2, -6 * 2000, 2], rtol=1e-9)


@pytest.mark.parametrize("effects", ["id", "id + year", "id[year] + year", "0"])
@pytest.mark.parametrize("keywords", [{}, {"weights": "w"}])
@pytest.mark.parametrize("between", [1, 100, 1e5])
def test_cross_products_lose_nothing_to_the_qr(effects, keywords, between, monkeypatch):
    data = make_panel(n=2_000, missing=0.1).eval(f"x = x + {between} * sin(id)")
    quick = ps.spec_test(f"y ~ x + z | {effects}", data, terms=3, **keywords)
    monkeypatch.setattr("panelspec_nb.regression.null.LARGE_CELLS", np.inf)
    careful = ps.spec_test(f"y ~ x + z | {effects}", data, terms=3, **keywords)
    assert_same(quick, careful)
    np.testing.assert_allclose(
        quick.fit.tidy().iloc[:, :2], careful.fit.tidy().iloc[:, :2], rtol=1e-9
    )


@pytest.mark.parametrize("effects", ["id", "id + year", "id + year^g", "0"])
@pytest.mark.parametrize("case", ["plain", "rechecked", "huge weights", "close fit"])
def test_single_precision_changes_no_pvalue(effects, case, monkeypatch):
    data, found = make_panel(n=600, T=4, missing=0.1), []
    data["g"], data["w"] = data.id % 10, data.w * 1e25 ** (case == "huge weights")
    if case == "close fit":
        data["y"] = data.x + 1e-5 * data.y
    if case == "rechecked":
        monkeypatch.setattr("panelspec_nb.scan.statistics.NEAR_TIE", 1.0)
    for cells in 0, np.inf:
        monkeypatch.setattr("panelspec_nb.scan.statistics.SINGLE_CELLS", cells)
        found.append(
            ps.diagnose(
                f"y ~ x + z + d | {effects}", data, weights="w", bootstrap=199, mend=False
            )
        )
    assert found[0].checks.equals(found[1].checks)
    assert found[0].components.equals(found[1].components)


@pytest.mark.parametrize("steps", [20, 1])
@pytest.mark.parametrize("effects", ["0", "year"])
def test_rough_middle_matrices_give_the_exact_draws(wages, effects, steps, monkeypatch):
    monkeypatch.setattr("panelspec_nb.series.rows.MOST_STEPS", steps)
    data, found = wages[:900].assign(row=range(900)), []
    for fewest in 1, np.inf:
        monkeypatch.setattr("panelspec_nb.series.bootstrap.ROUGH_RESTRICTIONS", fewest)
        keywords = {"terms": 3, "bootstrap": 99, "rng": 0, "cluster": "row"}
        found.append(ps.spec_test(f"lwage ~ wks + exp + ed | {effects}", data, **keywords))
    np.testing.assert_allclose(*(each.null_distribution for each in found), rtol=1e-9)


@pytest.mark.parametrize("effects", ["id", "id + year", "0"])
@pytest.mark.parametrize("keywords", [{}, {"weights": "w"}, {"terms": 8}, {"basis": "spline"}])
@pytest.mark.parametrize("between", [0, 30])
def test_collinear_columns_lose_nothing_to_the_qr(effects, keywords, between, monkeypatch):
    data = make_panel(n=2_000, missing=0.1).eval(f"x = x + {between} * sin(id)")
    data = data.assign(fixed=np.cos(data.id), twice=2 * data.z - data.d)
    formula, found = f"y ~ x + I(x**2) + z + d + twice + fixed | {effects}", []
    for size in 0, np.inf:
        monkeypatch.setattr("panelspec_nb.regression.null.LARGE_CELLS", size)
        with pytest.warns(ps.PanelSpecWarning):
            found.append(
                ps.spec_test(formula, data, alternative="s(x, z)", **{"terms": 4} | keywords)
            )
    assert_same(*found)
    assert found[0].notes == found[1].notes
    np.testing.assert_allclose(*(each.fit.tidy().iloc[:, :2] for each in found), rtol=1e-9)
