"""Each row of the robustness table, and its jackknife, against a version that refits with dummies."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel
from pyfixest.estimation.models import feols_
from regressions import STUDIES
from scipy import stats
from scipy.sparse.linalg import lsqr

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def panel(n=24, T=8, share=0.9):
    data = make_panel(seed=3, n=n, T=T).sample(frac=share, random_state=1).sort_index()
    data = data.eval("state = id // 2").eval("start = 2003 + id % 3 + 99 * (id % 4 == 3)")
    return data.eval("law = 1 * (year >= start)").eval("y = y + law").assign(one=1.0)


def diagnose(formula, data, focus, **keywords):
    return ps.diagnose(
        formula, data, focus=focus, bootstrap=19, mend=False, progress=False, **keywords
    )


def words(result):
    return " ".join(result.summary().split())


def effects(data, trends=False):
    ids, years = (pd.get_dummies(data[name]).to_numpy(float) for name in ("id", "year"))
    return np.hstack([ids, years, ids * (data.year.to_numpy() - 2004)[:, None] * trends])


def solve(X, data, w):
    root = data[w].to_numpy() ** 0.5
    return np.linalg.lstsq(X * root[:, None], data.y * root, rcond=1e-10)[0]


def slopes(data, w, *columns, trends=False):
    return solve(np.column_stack([*columns, data.z, effects(data, trends)]), data, w)[
        : len(columns)
    ]


def within_variances(data, w):
    def mean(x):
        return (x * data[w]).groupby(data.id).sum() / data[w].groupby(data.id).sum()

    return mean((data.x - mean(data.x)[data.id].to_numpy()) ** 2)


def continuous_rows(whole, w):
    "The knots, their shares and the quartile are those of the whole sample."
    knots = np.quantile(whole.x, [0.25, 0.5, 0.75])
    shares = [1, *(np.average(whole.x > k, weights=whole[w]) for k in knots)]
    m = np.minimum((v := within_variances(whole, w)) / v.quantile(0.25), 1)

    def average(d):
        own = pd.get_dummies(d.id).to_numpy(float) * d.x.to_numpy()[:, None]
        sizes = d[w].groupby(d.id).sum()
        return np.average(slopes(d, w, *own.T), weights=sizes * m[sizes.index])

    def timing(d):
        d = d.merge(
            d.eval("year = year + 1")[["id", "year", "x"]],
            on=["id", "year"],
            suffixes=("", "_lag"),
        )
        return slopes(d, w, d.x, d.x_lag).sum()

    return {
        "null": lambda d: slopes(d, w, d.x)[0],
        "curve": lambda d: slopes(d, w, d.x, *(np.maximum(d.x - k, 0) for k in knots)) @ shares,
        "average": average,
        "trends": lambda d: slopes(d, w, d.x, trends=True)[0],
        "timing": timing,
    }


def treatment_rows(whole, w):
    def imputed(d, fitted, trends=False):
        X = np.column_stack([d.z, effects(d, trends)])
        errors = d.y - X @ solve(X[fitted], d[fitted], w)
        return np.average(errors[d.law == 1], weights=d[w][d.law == 1])

    return {
        "null": lambda d: slopes(d, w, d.law)[0],
        "average": lambda d: imputed(d, d.law == 0),
        "trends": lambda d: imputed(d, d.law == 0, True),
        "timing": lambda d: imputed(d, d.year < d.start - 1),
    }


def jackknife(changes):
    clusters = np.count_nonzero(changes)  # one with no row in the fit is no cluster of it
    return np.sqrt((clusters - 1) / clusters * np.sum(changes**2))


@pytest.mark.parametrize(("weights", "cluster"), [("one", "id"), ("w", "state")])
@pytest.mark.parametrize(
    ("focus", "naive", "share"), [("x", continuous_rows, 0.9), ("law", treatment_rows, 1)]
)
def test_rows_and_jackknife_equal_refits(focus, naive, share, weights, cluster):
    data = panel(share=share)
    keywords = {"cluster": cluster, "weights": None if weights == "one" else weights}
    result = diagnose(f"y ~ {focus} + z | id + year", data, focus, **keywords)
    table, rows, clusters = (
        result.robustness.loc[focus],
        naive(data, weights),
        np.unique(data[cluster]),
    )
    changes = {
        name: np.array([row(data[data[cluster] != c]) for c in clusters]) - row(data)
        for name, row in rows.items()
    }
    np.testing.assert_allclose(
        table.estimate[list(rows)], [row(data) for row in rows.values()], rtol=1e-7
    )
    for name in list(rows)[1:]:
        assert table.std_error[name] == pytest.approx(jackknife(changes[name]), rel=1e-6), name
        t = (table.estimate[name] - table.estimate["null"]) / jackknife(
            changes[name] - changes["null"]
        )
        plain = 2 * stats.t.sf(abs(t), len(clusters) - 1)
        assert (
            plain * (1 - 1e-6)
            <= table.pvalue[name]
            <= max(plain * len(rows) * (1 + 1e-6), table.pvalue.max())
        )
    largest = np.abs(changes["null"]).argmax()
    assert table.estimate["cluster"] == pytest.approx(
        table.estimate["null"] + changes["null"][largest]
    )
    assert f"Without {cluster} = {clusters[largest]}" in result.robustness.to_html()
    assert table.estimate["controls"] == pytest.approx(result.focus.estimate.iloc[1])
    assert table.std_error["null"] == result.fit.std_errors[focus]


@pytest.mark.parametrize("controls", ["0", "z + x"])
@pytest.mark.parametrize("weights", [None, "w"])
def test_imputation_is_did2s(controls, weights, monkeypatch):
    # pyfixest solves for its effects only to 1e-6, and did2s has no keyword for that.
    monkeypatch.setattr(feols_, "lsqr", lambda A, b, **_: lsqr(A, b, atol=1e-14, btol=1e-14))
    data = panel(60)
    data = data[data.groupby("id").law.transform("min") == 0].reset_index(drop=True)
    formula = f"y ~ law + {controls} | id + year".replace(" + 0", "")
    ours = diagnose(formula, data, "law", weights=weights).robustness.estimate["law", "average"]
    peer = pf.did2s(
        data, "y", f"~ {controls} | id + year", "~ law", "law", "id", weights=weights
    )
    assert ours == pytest.approx(peer.coef()["law"], abs=1e-6)


def test_a_published_policy_and_its_mirror_image():
    data = STUDIES["zones"].data().eval("ended = 1 - ez")
    adopted = diagnose(STUDIES["zones"].formula, data, "ez")
    repealed = diagnose(STUDIES["zones"].formula.replace("ez", "ended"), data, "ended")
    assert adopted.robustness.estimate["ez", "average"] == pytest.approx(-0.09167, abs=5e-6)
    np.testing.assert_allclose(repealed.robustness.estimate, -adopted.robustness.estimate)
    np.testing.assert_allclose(repealed.robustness.std_error, adopted.robustness.std_error)


@pytest.mark.parametrize("focus", ["x", "law"])
def test_dask_a_fit_and_the_order_of_rows_give_the_same_table(focus):
    data, formula = panel(40), "y ~ x + law + z | id + year"
    expected = (
        diagnose(formula, data, ["x", "law"]).robustness.loc[focus].drop(columns="verdict")
    )
    fit = pf.feols(formula, data, vcov={"CRV1": "id"})
    for model, frame in (formula, dd.from_pandas(data, 3)), (fit, data), (formula, data[::-1]):
        found = diagnose(model, frame, focus).robustness.loc[focus].drop(columns="verdict")
        np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("formula", "focus", "keywords", "rows"),
    [
        ("y ~ x + z | 0", "x", {}, "curve"),
        ("y ~ law | 0", "law", {}, ""),
        ("y ~ law | state + start", "law", {"cluster": "id"}, ""),
        ("y ~ z | id + year | x ~ iv", "x", {}, "trends quadratic"),
        ("y ~ x + z | id + year", "x", {"transform": "fd"}, "curve timing"),
        ("y ~ x * z | id + year", "x:z", {}, "trends quadratic"),
        ("y ~ x + z | id[year] + year", "x", {}, "curve average quadratic timing"),
        (
            "y ~ x + d | id + region^year",
            "d",
            {"time": "year"},
            "average trends timing",
        ),
    ],
)
def test_each_model_gets_the_rows_that_make_sense(formula, focus, keywords, rows):
    result = diagnose(
        formula, panel(60).eval("iv = x + w").eval("region = id % 3"), focus, **keywords
    )
    single = result.robustness.loc[focus].index.drop(["controls", "together"], errors="ignore")
    assert list(single) == ["null", "errors", *rows.split(), "cluster"]
    assert any("needs no check for" in note for note in result.notes) and result.plot().lines


def test_the_estimates_follow_the_units_of_the_focus():
    data = panel().eval("y = y + x**2")
    plain, scaled = (
        diagnose("y ~ x + z | id + year", d, "x").robustness.estimate
        for d in (data, data.eval("x = 7 + 100 * x"))
    )
    np.testing.assert_allclose(scaled * 100, plain, rtol=1e-6)


def test_with_few_treated_clusters_we_cannot_tell():
    result = diagnose("y ~ law | id + year", panel(40).eval("law = law * (id < 2)"), "law")
    assert result.survives == {"law": None} and "very few clusters" in words(result)


def test_a_row_that_disagrees_leads_the_summary():
    data = panel(100, share=1).eval("y = y - law + 3 * (year == start - 1)")
    result = diagnose("y ~ law + x + z + d | id + year", data, "law")
    assert result.survives["law"] is False and "robust? No: it is sensitive" in words(result)
    assert result.plot().get_yticklabels()[0].get_text() == "Your model"
    again = pickle.loads(pickle.dumps(result))
    assert (
        again.robustness.to_latex() == result.robustness.to_latex()
        and again.survives == result.survives
    )


def test_no_focus_no_table():
    result = diagnose("y ~ x | id", panel(), None)
    assert result.robustness is None and result.survives == {}


def test_the_exports_say_how_to_read_them(tmp_path):
    data = (
        make_panel(T=8).eval("law = 1 * (year >= 2000 + id % 10)").rename(columns={"id": "a_b"})
    )
    found = ps.diagnose("y ~ law | a_b + year", data, focus="law", bootstrap=19, mend=False)
    latex, html = found.robustness.to_latex(), found.robustness.to_html()
    assert r"clustered by a\_b" in latex and "<table" in html and "jackknife" in latex
    assert f"omit {48 / data.law.sum():.0%} " in " ".join(found.summary().split())
    found.robustness.to_latex(tmp_path / "table.tex")
    assert (tmp_path / "table.tex").read_text() == latex
