"""Nothing is dropped silently."""

import numpy as np
import pandas as pd
import pytest
from common import IDS, WAGE, assert_same, make_panel, noted, run, warned

import panelspec_nb as ps


@pytest.mark.parametrize("name", ["y", "x", "d", "id", "year", "group", "w"])
def test_one_mask_for_missing_values(name):
    data, options = (
        make_panel(),
        {"cluster": "group", "weights": "w", "basis": "spline", "terms": 4},
    )
    options["interaction_terms"] = 2
    result = run(data.assign(**{name: data[name].mask(data.index.isin([3, 40]))}), **options)
    assert_same(result, run(data.drop([3, 40]), **options))
    assert noted(result, f"Dropped 2 rows with a missing or infinite value ({name}: 2)")


def test_missing_labels_and_comparisons_stay_missing():
    data = make_panel()
    expected = run(data.drop([3, 40]), "y ~ x + z + d + I(w > 1)")
    labels = pd.Series(np.where(data.d, "a", "b")).mask(data.index == 3, " ")
    assert_same(
        run(data.assign(d=labels, w=data.w.mask(data.index == 40)), "y ~ x + z + d + I(w > 1)"),
        expected,
    )


@pytest.mark.parametrize(
    ("formula", "value"), [("y ~ x + log(w)", 0), ("y ~ x + log(w)", -1), ("y ~ x + w", np.inf)]
)
def test_infinite_and_undefined_values_also_warn(formula, value):
    data = make_panel()
    with warned(r"infinite or undefined.*w\)?: 1"):
        result = run(data.assign(w=data.w.mask(data.index == 3, value)), formula)
    assert_same(result, run(data.drop(3), formula))


def test_singletons_go_before_knots_are_placed():
    data = make_panel()
    lonely = pd.concat([data, data.head(3).assign(id=[-1, -2, -2], x=[50, 60, np.nan])])
    options = {"basis": "spline", "terms": 5}
    result = run(lonely, **options)
    assert_same(result, run(data, **options))
    assert noted(result, "2 singleton entities") and result.n_entities == 60


def test_no_difference_across_a_gap():
    data = make_panel().drop([2, 6, 8])
    result = run(data, transform="fd")
    assert result.nobs == 60 * 4 - 6 and result.n_entities == 59
    assert noted(result, "3 differences across a gap") and noted(
        result, "1 entity with no two adjacent"
    )


def test_periods_are_those_of_the_data_as_passed():
    data = make_panel()
    assert run(data.assign(x=data.x.mask(data.year == 2002)), transform="fd").nobs == 60 * 2
    with warned("no row lies between 2001 and 2003"):
        assert run(data[data.year != 2002], transform="fd").nobs == 60 * 3


def test_losing_most_rows_warns():
    data = make_panel(n=200)
    with warned("Only 300 of 1,000 rows"):
        run(data.assign(x=data.x.where(data.id < 60)))


def test_absorbed_and_collinear_regressors_are_named(wages):
    expected = run(wages, WAGE)
    cases = {
        "ed": "Dropped ed: absorbed",
        "I(log(ed) / 3)": r"Dropped I\(log\(ed\) / 3\): absorbed",
        "C(ed)": r"Dropped C\(ed\): absorbed",
        "s(ed)": r"Dropped s\(ed\): absorbed",
        "other": "Dropped other: collinear",
        "constant": "Dropped constant: absorbed",
    }
    data = wages.assign(other=1 - wages.south, constant=0.1)
    for extra, message in cases.items():
        with warned(message):
            result = run(data, f"{WAGE} + {extra}")
        assert_same(result, expected)
        pd.testing.assert_frame_equal(result.fit.tidy(), expected.fit.tidy())
    with warned("Dropped exp: collinear with the time effects"):
        assert "exp" not in ps.fit_model(WAGE, wages, **IDS, time_effects=True).params
    with warned("Dropped ed from the alternative"):
        assert_same(run(wages, WAGE, alternative="s(wks, exp) + ed"), expected)


def test_a_term_inside_a_series_is_noted():
    data = make_panel()
    result = run(data, "y ~ x * s(z)")
    assert_same(result, run(data, "y ~ s(z) + x:s(z)"))
    assert noted(result, "x is part of another term") and result.fit.params.empty


@pytest.mark.parametrize("role", ["id", "group"])
def test_ids_that_differ_in_case_or_spaces(role):
    data = make_panel().assign(**{role: lambda d: "Firm " + d[role].astype(str)})
    data.loc[data.index < 5, role] = "FIRM 1 "
    with warned(f"Labels of {role} differ only in case or spaces.*'FIRM 1 '"):
        run(data, cluster="group")


def test_ids_that_floats_may_have_merged():
    data = make_panel()
    with warned("neighbouring ids merge"):
        run(data.assign(id=(4 * data.id + 2**25).astype("float32")))


@pytest.mark.parametrize(
    ("name", "lag"), [("before", 1), ("earlier", 2), ("y_lag", 3), ("L_y", 3)]
)
def test_a_lag_of_the_outcome(name, lag):
    data = make_panel(T=8)
    data[name] = data.groupby("id").y.shift(lag)
    with warned(f"{name} looks like a lag of the outcome.*strict exogeneity"):
        run(data.sample(frac=1, random_state=0), f"y ~ x + {name}")


def test_a_lag_of_a_regressor_is_fine():
    data = make_panel()
    assert run(data.assign(x_lag=data.groupby("id").x.shift()), "y ~ x + x_lag").nobs == 240


def test_terms_that_live_in_one_cluster():
    data = make_panel().assign(a=lambda d: d.z * (d.id == 0), b=lambda d: d.x * (d.id == 0))
    with warned("too few clusters to be tested"):
        result = run(data, "y ~ 1", alternative="a + b", bootstrap=19)
    assert result.statistic == pytest.approx(1) and result.pvalue == 1


def test_warnings_point_at_the_callers_line(wages):
    with warned("Dropped ed") as raised:
        ps.spec_test("lwage ~ wks + ed | id", wages)
    assert raised[0].filename == __file__


@pytest.mark.parametrize(
    "model",
    [
        "I(year >= cohort) + x | id + year",
        "I(cohort > 2002):x + x | id",
        "I(1 / cohort):x + x | id",
        "np.where(year >= cohort, year - cohort, 0) + x | id + year",
        "C(cohort):x | id",
        "C(np.clip(year - cohort, -2, 2)) + x | id",
        "x | id + cohort^year",
    ],
)
@pytest.mark.parametrize("cluster", [None, "cohort"])
@pytest.mark.filterwarnings("ignore:Very few clusters")
def test_infinity_is_a_label_for_the_never_treated(model, cluster):
    data = make_panel().assign(cohort=lambda d: np.array([2002, 2003, np.inf])[d.id % 3])
    fit, far = (
        ps.fit_model(f"y ~ {model}", frame, cluster=cluster)
        for frame in (data, data.replace(np.inf, 1e15))
    )
    assert fit.nobs == len(data)
    np.testing.assert_allclose(fit.resid, far.resid, atol=1e-7)


def test_infinity_does_not_spread_through_a_mean():
    data = make_panel()
    with warned("infinite or undefined"):
        result = run(data.assign(w=data.w.mask(data.index == 3, np.inf)), "y ~ center(w):z")
    assert_same(result, run(data.drop(3), "y ~ center(w):z"))


def growing():
    data = make_panel(n=200, T=7)
    data["level"] = np.exp(3 + 0.02 * data.groupby("id").y.cumsum())
    data["start"] = data.groupby("id")["level"].shift()
    data["first_log"], data["scaled"] = np.log(data.start), 3 - data.start / 10
    data["change"], data["rate"] = data.level - data.start, data.level / data.start - 1
    return data.assign(percent=100 * data.rate, growth=np.log1p(data.rate))


@pytest.mark.parametrize("time", [None, "year"])
@pytest.mark.parametrize(
    "formula",
    [
        *("change ~ start", "change ~ scaled", "growth ~ first_log", "growth ~ start"),
        *(
            "percent ~ log(start)",
            "rate ~ first_log",
            "level ~ first_log",
            "log(level) ~ scaled",
        ),
    ],
)
def test_a_lagged_outcome_in_disguise(formula, time):
    with warned("looks like a lag of the outcome"):
        ps.fit_model(f"{formula} + x | id", growing(), time=time)


def test_growth_on_its_written_lag():
    with warned(r"lag\(level\) looks like a lag of the outcome"):
        ps.fit_model("change ~ lag(level) + x | id + year", growing())
    assert ps.fit_model("level ~ lag(level) + x | id + year", growing()).nobs == 1000


@pytest.mark.parametrize("T", [3, 4, 8])
def test_common_shocks_are_no_lag(T):
    data, shocks = make_panel(n=200, T=T), 50 * np.random.default_rng(T).normal(size=T + 1)
    data = data.assign(x=data.x + shocks[data.year - 2000], y=data.y + shocks[data.year - 1999])
    assert not ps.fit_model("y ~ x + z | id + year", data).notes
