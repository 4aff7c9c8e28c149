"""The checks for time, timing and entities, and the cause that is named."""

import re

import dask.dataframe as dd
import naive_checks
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel, warned
from naive import multipliers
from regressions import STUDIES

import panelspec_nb as ps
from panelspec_nb.checks import run as form
from panelspec_nb.scan import statistics as scan

DATA = make_panel(n=300, T=6, missing=0.05).assign(
    firm=lambda d: d.index % 40,
    v=lambda d: d.x + d.w,
    before=lambda d: d.groupby("id").z.shift().fillna(d.z),
    after=lambda d: d.groupby("id").z.shift(-1).fillna(d.z),
    level=lambda d: d.groupby("id").x.transform("mean"),
)
FAULTS = {
    "time": (
        "0.4 * z * (year - 2002)",
        "the slope of z becomes less negative over time",
        "z:C(year)",
    ),
    "timing": ("0.7 * before", "z has a delayed effect", "lag(z)"),
    "entities": (
        "0.6 * z * level",
        "z is higher in units with high x",
        "groupby(id)",
    ),
    "trends": (
        "0.5 * level * (year - 2002)",
        "units with high x trend upward",
        "id[year]",
    ),
}


def diagnose(data, formula="y ~ x + z + d | id + year", **keywords):
    return ps.diagnose(formula, data, **{"bootstrap": 199, "progress": False} | keywords)


def planted(departure):
    return DATA.assign(y=DATA.y + DATA.eval(departure))


def words(result):
    return " ".join(result.summary().split())


def shown_model(result):
    "The formula that the summary prints."
    return " ".join(re.search(r"(?:model|run):\n((?: {6}.*\n)+)", result.summary())[1].split())


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize("small_blocks", [False, True])
@pytest.mark.parametrize(
    ("effects", "cluster", "weights"),
    [(["id"], "id", None), (["id", "year"], "group", "w"), (["id", "year"], "year", None)],
)
def test_equals_the_naive_checks(
    effects, cluster, weights, small_blocks, tiny_blocks, monkeypatch
):
    data, names = (
        make_panel(n=60, T=9, missing=0.15).eval("y = y + 0.4 * z * (year - 2004)"),
        ["x", "z", "d"],
    )
    clusters = data[cluster].nunique()
    V = np.vstack([np.ones(clusters), multipliers("rademacher", 0, 39, clusters)])
    statistics, likelihoods = naive_checks.check(data, V, names, effects, cluster, weights)
    if small_blocks:
        tiny_blocks()
    seen, combine = [], form.adjusted_pvalues
    monkeypatch.setattr(form, "adjusted_pvalues", lambda L: seen.append(L) or combine(L))
    monkeypatch.setattr("panelspec_nb.checks.plan.FEWEST_TREATED", 0)
    keywords = {
        "time": "year",
        "cluster": cluster,
        "weights": weights,
        "bootstrap": 39,
        "level": 0.5,
    }
    result = diagnose(data, f"y ~ x + z + d | {' + '.join(effects)}", mend=False, **keywords)
    np.testing.assert_allclose(seen[0][1:], list(statistics.values()), rtol=1e-6, atol=1e-9)
    expected = naive_checks.adjusted({"form": seen[0][0]} | statistics).loc[result.checks.index]
    np.testing.assert_allclose(result.checks.iloc[:, :2], expected)
    assert result.checks.pvalue["form"] == result.pvalue
    assert result.cause in ("form", max(likelihoods, key=likelihoods.get))


@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + z + d | id + year", {}),
        ("y ~ x + z + d | id", {"time": "year", "transform": "fd", "weights": "w_id"}),
        ("y ~ x + z + d | id + year + firm", {"cluster": "group", "weights": "w"}),
    ],
)
def test_names_the_cause_and_its_formula_removes_it(cause, formula, options):
    departure, shape, term = FAULTS[cause]
    result = diagnose(data := planted(departure), formula, **options)
    if cause == "trends" and "transform" in options:  # differences cannot have them
        assert result.cause == cause and "cannot be fitted" in words(result)
        return
    assert result.cause == cause and shape in result.checks["shape"][cause]
    assert shape in words(result)
    assert result.steps.empty or result._causes.further
    cure = shown_model(result)
    assert term in cure
    after = diagnose(data, cure, mend=False, **options).checks
    assert (
        cause not in after.index
        or after.pvalue[cause] > 0.05
        or "z" not in after.component[cause]
    )
    assert result.plot().get_title().startswith(cause) and result.plot(cause).lines


def test_the_formulas_run_in_pyfixest():
    for cause in "time", "entities":
        cure = shown_model(diagnose(data := planted(FAULTS[cause][0])))
        np.testing.assert_allclose(
            pf.feols(cure, data).resid(), ps.fit_model(cure, data).resid, atol=1e-5
        )


def test_a_curve_is_still_the_form():
    result = diagnose(planted("0.4 * z**2"))
    assert result.cause == "form" and result.steps.term[0] == "I(z ** 2)"


def test_a_lead_is_not_mended():
    result = diagnose(planted("0.7 * after"))
    assert result.cause == "timing" and "feedback" in words(result)
    assert "lead(z)" in shown_model(result)


def test_a_lag_of_age_is_a_period_effect():
    result = diagnose(
        planted("2 * (year == 2005)").eval("age = year - id % 9"),
        "y ~ age + z | id",
        time="year",
    )
    assert "Add period effects" in words(result) and "later values" not in words(result)


def test_inseparable_causes_are_both_named():
    data = planted("0.02 * (year - 1990 - id % 30)**2").eval("age = year - 1990 - id % 30")
    with warned("Dropped age"):
        result = diagnose(data, "y ~ x + z + d + age | id + year")
    assert {result.cause, result._causes.rival} <= {"form", "time", "entities", "trends"}
    assert "cannot tell this cause from" in words(result)


def test_which_checks_apply():
    def checks(formula, data=DATA, **keywords):
        names = diagnose(data, formula, mend=False, **keywords).checks.index
        return list(names.drop("remainder", errors="ignore"))

    everything = ["form", "time", "timing", "entities", "trends"]
    assert checks("y ~ x + z | 0") == ["form"] and checks("y ~ x + z | id + year") == everything
    assert checks("y ~ z | id + year | x ~ v") == everything
    assert checks("y ~ lag(y) + z | id + year") == everything
    assert checks("y ~ x + z | few + year", DATA.eval("few = id % 50")) == everything
    assert checks("y ~ d | id + year") == everything[1:]
    for formula in "y ~ x + z | id", "y ~ x + z | id + firm":
        result = diagnose(DATA, formula, mend=False)
        assert (
            list(result.checks.index)[:2] == ["form", "entities"]
            and "time" not in result.checks.index
        )
        assert "Pass time=" in words(result)


def test_fitted_models_and_dask_are_checked():
    data = planted(FAULTS["timing"][0])
    expected = diagnose(data)
    fitted = ps.diagnose(pf.feols("y ~ x + z + d | id + year", data), bootstrap=199)
    pd.testing.assert_frame_equal(fitted.checks, expected.checks)
    shuffled = data.sample(frac=1, random_state=0)
    one, three = (diagnose(dd.from_pandas(shuffled, n, sort=False), mend=False) for n in (1, 3))
    pd.testing.assert_frame_equal(one.checks, three.checks)
    np.testing.assert_allclose(
        *(r.plot().lines[0].get_ydata().astype(float) for r in (three, expected))
    )


@pytest.mark.parametrize(
    "formula", ["y ~ lag(y) + z | id + year", "y ~ lag(y) + z | 0", "y ~ old + z | 0"]
)
def test_a_predetermined_regressor_gets_no_history(formula, monkeypatch):
    seen, members = [], scan.members_of
    monkeypatch.setattr(
        scan, "members_of", lambda labels: seen.extend(labels) or members(labels)
    )
    data = DATA.assign(old=DATA.groupby("id").y.shift())
    diagnose(data, formula, entity="id", time="year", mend=False)
    assert {
        v.label
        for each in seen
        if each.check in ("timing", "entities", "trends")
        for v in each.variables
    } == {"z"}


def staggered(treated, effect):
    data = make_panel(n=100, T=10).eval(f"cohort = 2003 + id % 5 + 99 * (id >= {treated})")
    data = data.eval("law = 1 * (year >= cohort)").eval("y = y - x + z - d")
    return data.assign(y=data.y + data.eval(effect))


@pytest.mark.parametrize(
    ("effect", "cause"),
    [("law * (year - cohort)", "timing"), ("2 * law * (cohort - 2005)", "entities")],
)
def test_a_staggered_policy(effect, cause):
    result = diagnose(staggered(60, effect), "y ~ law | id + year")
    assert np.isnan(result.pvalue) and result.cause == cause and result.components.empty
    assert "can lie outside every true effect" in words(result) and "did2s" in words(result)

    assert result.steps.empty and len(result.tidy()) == len(ps.compare({"a": result})) == 1


def test_a_policy_that_ends_is_not_called_staggered():
    data = staggered(60, "0").eval("law = law * (year <= cohort + id % 3)")
    data = data.assign(y=data.y + 20 * data.law * data.groupby("id").law.transform("mean"))
    text = words(diagnose(data, "y ~ law | id + year"))
    assert "also switches off" in text and not re.search("did2s|early adopters", text)


def test_very_few_treated_clusters():
    data = staggered(3, "3 * law * (year - cohort)")
    with warned("cannot be trusted"):
        result = diagnose(data, "y ~ law | id + year")
    assert result.cause is None and "cannot tell" in words(result)
    with warned("are left out"):
        result = diagnose(data, "y ~ law + w | id + year", mend=False)
    assert "cannot be trusted" in words(result)


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
def test_published_panels():
    data = STUDIES["airfare"].data()
    for formula in "lfare ~ concen | id + year", "lfare ~ concen + y98 + y99 + y00 | id":
        result = diagnose(data, formula, time="year")
        assert result.cause == "trends" and result.checks.pvalue_adjusted["time"] <= 0.05
    # The slope seems to rise, and falls once the routes have trends.
    rises = [
        ps.fit_model(
            f"lfare ~ concen + concen:I(year - 1998) | {effects} + year", data
        ).params.iloc[1]
        > 0
        for effects in ("id", "id[year]")
    ]
    assert rises == [True, False]
    for name in "castle", "zones":
        result = diagnose(STUDIES[name].data(), STUDIES[name].formula)
        assert len(result.checks) == 4 and result.plot().lines


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
def test_years_are_not_entities():
    result = ps.diagnose("y ~ x + z | year", DATA, bootstrap=19, mend=False)
    assert list(result.checks.index) == ["form"] and "Pass entity= and time=" in words(result)
    result = diagnose(DATA, "y ~ x + z | year", cluster="id", mend=False)
    assert (result._design.units, result._design.periods) == (300, 6)
    assert result.advice.formula == "y ~ x + z | year + id"


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize(
    ("departure", "formula", "terms"),
    [
        ("0.7 * before", "y ~ x + z + d", ["z", "lag(z)", "lag(z, 2)"]),
        ("0.7 * after", "y ~ x + z + d", ["lead(z)", "z", "lag(z)", "lag(z, 2)"]),
        ("0.9 * later", "y ~ x + z + d", ["lead(z, 2)", "lead(z)", "z", "lag(z)"]),
        ("0.7 * before", "y ~ s(x) + z + I(z**2) + d", ["lag(z)", "lag(z, 2)"]),
    ],
)
def test_the_timing_figure_is_the_advised_regression(departure, formula, terms):
    data = DATA.assign(later=lambda d: d.groupby("id").z.shift(-2).fillna(d.z))
    data = data.assign(y=data.y + data.eval(departure))
    result = diagnose(data, f"{formula} | id + year", mend=False)
    advised = shown_model(result)
    expected = ps.fit_model(advised, data).tidy().loc[terms]
    points, _, (bars,) = result.plot("timing").containers[0]
    np.testing.assert_allclose(points.get_ydata().astype(float), expected.estimate)
    np.testing.assert_allclose(
        np.array(bars.get_segments())[..., 1], expected[["lower", "upper"]]
    )


def test_the_timing_figure_of_a_category():
    data = staggered(60, "law * (year - cohort)")
    numeric, text = (
        diagnose(each, "y ~ law | id + year").plot("timing")
        for each in (data, data.assign(law=np.where(data.law, "on", "off")))
    )
    assert len(numeric.lines) == len(text.lines) > 2
    for first, second in zip(numeric.lines, text.lines, strict=True):
        np.testing.assert_allclose(first.get_xydata(), second.get_xydata(), atol=1e-9)


def test_the_timing_figure_says_when_it_fills_in():
    twice = pd.concat([data := planted("0.7 * before"), data.assign(y=data.y + data.w)])
    result = diagnose(twice, mend=False)
    assert (
        "nearest value" in result.plot("timing").get_xlabel() and result.advice.formula is None
    )


@pytest.mark.filterwarnings("ignore:Only .* rows are used")
def test_a_lead_in_the_model_is_no_all_clear():
    data = planted("0.7 * after")
    again = diagnose(data, shown_model(diagnose(data)))
    assert "lead(z) has p" in words(again)
    assert "lead(z) has p" not in words(diagnose(DATA, "y ~ x + z + d + lead(z) | id + year"))


def test_two_periods_have_no_timing():
    result = diagnose(DATA.query("year < 2002"), "y ~ x + z | id + year")
    assert "timing" not in result.checks.index and "lags are not tested" in words(result)
    assert "lags are not tested" not in words(diagnose(DATA))


def test_a_cause_with_a_rival_is_only_the_likeliest():
    data = staggered(60, "0").eval("law = 1 * (year >= 2003) * (id < 60)")  # one cohort
    result = diagnose(data.eval("y = y + law * (year - 2003)"), "y ~ law | id + year")
    assert result._causes.rival and "The cause may be" in words(result)
