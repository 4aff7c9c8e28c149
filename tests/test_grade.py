"""The grade: what blocks it, what it says, and the intervals behind it."""

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from common import make_panel

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DATA = make_panel(n=150, T=6)


def diagnose(formula, data, focus, **keywords):
    settings = {"bootstrap": 99, "mend": False, "progress": False} | keywords
    return ps.diagnose(formula, data, focus=focus, **settings)


def words(result):
    return " ".join(result.summary().split())


def grid(entities, periods):
    index = pd.MultiIndex.from_product([range(entities), range(periods)], names=["id", "year"])
    return index.to_frame(index=False)


def test_a_sound_finding_is_confirmed_with_its_sizes():
    result = diagnose("y ~ x + z + d | id + year", DATA, "x")
    table = result.robustness.loc["x"]
    assert result.grade == {"x": "confirmed"} and result.survives["x"] is True
    np.testing.assert_allclose(table.share, table.estimate / table.estimate["null"])
    assert table.pvalue[["null", "errors", "cluster"]].isna().all()
    assert "Is the coefficient on x robust? Yes" in words(result)
    assert "omitted variable" in words(result)


def test_two_faults_are_overturned_together():
    rng = np.random.default_rng(0)
    data = grid(300, 6).assign(z=rng.normal(size=1800))
    drift = rng.normal(size=300)[data.id] * (data.year - 2.5)
    data["x"] = 0.3 * drift + 0.35 * data.z**2 + rng.normal(size=1800)
    data["y"] = 0.2 * drift + 0.25 * data.z**2 + rng.normal(size=1800)
    result = diagnose("y ~ x + z | id + year", data, "x")
    table = result.robustness.loc["x"]
    assert (table.lower[["controls", "trends"]] > 0).all() and table.verdict[
        "together"
    ] == "fails"
    assert result.grade["x"] == "overturned"
    assert result.assessment.outcome["x", "together"] == "sensitive"


@pytest.mark.parametrize(
    ("formula", "data", "keywords", "grade", "said"),
    [
        ("y ~ x + z | id", DATA, {}, "untested", "time="),
        ("y ~ x + z | id + year", DATA, {"transform": "fd"}, "untested", "transform='within'"),
        ("y ~ x + z + C(id) + C(year) | 0", DATA[DATA.id < 30], {}, "untested", "entity="),
        ("y ~ x + z | id + year", DATA[DATA.year < 2002], {}, "stable", "only two periods"),
        ("y ~ x + z | 0", DATA[DATA.year == 2000], {}, "confirmed", "Yes, to all"),
    ],
)
def test_a_missing_row_counts_by_its_reason(formula, data, keywords, grade, said):
    result = diagnose(formula, data, "x", **keywords)
    assert result.grade["x"] == grade and said in words(result)
    assert result.survives["x"] is (True if grade == "confirmed" else None)


def test_dummies_hide_no_doubt():
    rng = np.random.default_rng(0)
    data = grid(60, 20)
    start = rng.choice([2, 9, 16], 60, p=[0.5, 0.25, 0.25])[data.id]
    data["D"] = 1 * (data.year >= start)
    data["y"] = data.D * (0.2 + 0.6 * (data.year - start)) + rng.normal(size=1200)
    fit = smf.ols("y ~ D + C(id) + C(year)", data).fit(
        cov_type="cluster", cov_kwds={"groups": data.id}
    )
    absorbed = diagnose("y ~ D | id + year", data, "D")
    assert absorbed.fit.params["D"] < 0 and absorbed.grade["D"] == "overturned"
    for model in "y ~ D + C(year) | id", "y ~ D + C(id) + C(year)", fit:
        result = diagnose(model, data, "D", cluster="id")
        assert result.grade == absorbed.grade
        pd.testing.assert_series_equal(result.robustness.estimate, absorbed.robustness.estimate)


def test_a_row_that_repeats_another_is_not_shown():
    table = diagnose("y ~ x | id[year] + year", DATA, "x").robustness.loc["x"]
    assert not {"trends", "together"} & set(table.index) and "quadratic" in table.index


def test_a_null_result_says_what_is_ruled_out():
    result = diagnose("y ~ x + z + d + w | id + year", DATA, "w")
    table = result.robustness.loc["w"].drop("timing")
    assert result.grade["w"] == "none found" and table.share.isna().all()
    assert f"from {table.lower.min():.3g} to {table.upper.max():.3g}" in words(result)


def test_a_rejected_model_with_a_confirmed_coefficient_is_explained():
    result = diagnose("y ~ x + z + d | id + year", DATA.eval("y = y + z**2"), ["x", "d"])
    assert result.grade["x"] == "confirmed" and "on x robust? Yes" in words(result)
    assert "well specified? No" in words(result)
    assert words(result).count("Jackknife") == 2  # each focus keeps its table


def test_a_lone_check_that_rejects_is_a_rejection():
    rng = np.random.default_rng(0)
    data = grid(150, 8).drop(columns="year")
    share = rng.uniform(0.1, 0.9, 150)[data.id]
    data["union"] = 1 * (rng.random(1200) < share)
    data["y"] = 4 * share * data.union + rng.normal(size=1200)
    result = diagnose("y ~ union | id", data, None)
    assert list(result.checks.index) == ["entities"] and "well specified? No" in words(result)


def test_one_dominant_cluster_is_not_called_few_treated():
    data = DATA.assign(x=(DATA.year == 2003) * (DATA.id < 75) * np.where(DATA.id == 7, 40, 1))
    result = diagnose("y ~ x + z | id + year", data, "x")
    assert result.grade["x"] == "fragile" and "id = 7 alone supplies" in words(result)


def test_weak_instruments_get_the_anderson_rubin_interval():
    data = DATA.assign(iv=np.sin(DATA.index**2)).eval("x = x + 0.1 * iv")
    result = diagnose("y ~ z | id + year | x ~ iv", data, "x")
    assert result.grade["x"] == "untested" and "Anderson-Rubin interval" in words(result)
    for b in result.robustness.loc[("x", "errors"), ["lower", "upper"]]:
        at = b if np.isfinite(b) else 1e9
        peer = pf.feols(
            "u ~ z + iv | id + year", data.assign(u=data.y - at * data.x), vcov={"CRV1": "id"}
        )
        assert (
            peer.pvalue()["iv"] == pytest.approx(0.05)
            if np.isfinite(b)
            else peer.pvalue()["iv"] > 0.05
        )
    assert result.plot().lines


def test_a_focus_gets_its_table_beyond_the_scans_limits():
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(len(DATA), 41)), DATA.index)
    data = DATA.join(noise.add_prefix("v")).eval("y = y + v0**2")
    formula = f"y ~ x + z + {' + '.join(f'v{j}' for j in range(41))} | id + year"
    result = diagnose(formula, data, "x")
    assert np.isnan(result.pvalue) and "the limit is 40" in words(result)
    assert result.grade["x"] == "confirmed" and ("x", "controls") in result.robustness.index


def test_imputation_counts_the_comparison_groups_noise_beside_many_effects():
    rng = np.random.default_rng(0)
    data = grid(410 * 6, 5).eval("industry = id // 6")
    data["D"] = 1 * (data.year >= 3) * (data.id % 6 >= 2)
    data["y"] = rng.normal(size=len(data))
    truth = ((1 / 2 + 1 / 3) * (1 / 4 + 1 / 2) / 410) ** 0.5
    result = diagnose("y ~ D | id + industry^year", data.eval("y = y + D * (year - 3.5)"), "D")
    assert 0.8 * truth < result.robustness.std_error["D", "timing"] < 1.8 * truth


def test_two_untreated_clusters_give_imputation_few_degrees_of_freedom():
    data = make_panel(n=40, T=8).eval("D = 1 * (id >= 2) * (year >= 2002 + id % 3)")
    row = diagnose("y ~ D | id + year", data, "D").robustness.loc["D", "average"]
    assert (row.upper - row.estimate) / row.std_error > 2.5


def test_poisson_trends_in_a_short_panel():
    rng = np.random.default_rng(0)
    data = grid(10_000, 4).assign(x=rng.normal(size=40_000))
    data["y"] = rng.poisson(np.exp(-1 + 0.5 * data.x + rng.normal(0, 0.5, 10_000)[data.id]))
    with pytest.warns(ps.PanelSpecWarning, match="Poisson trend for each id.*biases"):
        ps.fit_model("y ~ x | id[year] + year", data, family="poisson")
    row = diagnose(
        "y ~ x | id + year", data, "x", family="poisson", bootstrap=1
    ).robustness.loc["x", "trends"]
    assert abs(row.estimate - 0.5) < 3 * row.std_error


def test_the_advised_model_is_quoted_without_an_interval():
    data = DATA.eval("y = y + 0.6 * z * (year - 2002)")
    result = diagnose("y ~ x + z + d | id + year", data, "z")
    assert "too narrow" in words(result) and "too narrow" in result.advice.fit.notes[-1]


def test_the_shares_are_those_of_the_alternatives():
    result = diagnose("y ~ x + z + d | id + year", DATA.eval("y = y + x**3 / 10"), "x")
    shares = result.robustness.share["x"].drop(["null", "errors", "timing"])
    assert all(f" {share:.0%} " in words(result) for share in shares)
    assert "current and lagged effects" in words(result)


def test_a_coefficient_that_trends_leave_to_the_order_of_terms_gets_no_row():
    data = DATA.assign(v=DATA.x + DATA.year * (DATA.id % 3))
    for terms in "x + v", "v + x":
        result = diagnose(f"y ~ {terms} + z | id + year", data, "x")
        assert ("x", "trends") not in result.robustness.index
        assert result.grade["x"] != "confirmed"


@pytest.mark.parametrize("term", ["I(x**2)", "x:z"])
def test_a_stored_product_gets_the_rows_of_the_written_one(term):
    data = DATA.assign(made=DATA.x * (DATA.z if "z" in term else DATA.x)).eval("y = y + made")
    stored, written = (
        diagnose(f"y ~ x + z + {each} | id + year", data, each).robustness.droplevel(0)
        for each in ("made", term)
    )
    pd.testing.assert_series_equal(stored.estimate, written.estimate)


def test_a_dose_times_a_date_is_one_regressor_however_it_is_spelt():
    data = DATA.eval("dose = 1 + id % 7").eval("post = 1 * (year > 2002)")
    data = data.eval("dp = dose * post").eval("y = y + dp")
    stored = diagnose("y ~ dp + x | id + year", data, "dp")
    assert stored.grade["dp"] == "stable" and ("dp", "timing") in stored.robustness.index
    for terms, focus in (
        ("dose + post + dp", "dp"),
        ("dose * post", "dose:post"),
        ("dose:post",) * 2,
    ):
        result = diagnose(f"y ~ {terms} + x | id + year", data, focus)
        assert result.grade[focus] == "stable"
        shared = ["null", "errors", "trends", "timing", "cluster"]
        np.testing.assert_allclose(
            *(r.robustness.droplevel(0).estimate[shared] for r in (result, stored))
        )


def test_an_interval_with_few_degrees_of_freedom_says_so():
    data = grid(40, 6).eval("D = 1 * (year >= 3) * (id >= 2)")
    data["y"] = data.D * data.year + np.random.default_rng(0).normal(size=len(data))
    result = diagnose("y ~ D | id + year", data, "D")
    assert "Cannot be trusted" in result.robustness.attrs["note"]
    assert any("rests on few clusters" in note for note in result.notes)
