"""Policies: one reading however they are spelt, and their effects by horizon."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from common import make_panel, refused
from hypothesis import given, settings
from hypothesis import strategies as st

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def staggered(seed=0, n=48, T=10):
    data = make_panel(seed=seed, n=n, T=T).eval("state = id // 2").eval("region = id % 2")
    data = data.eval("start = 2005 + id % 3 + 99 * (id % 4 == 3)").eval("h = year - start")
    data = data.eval("law = 1 * (h >= 0)").eval("y = y + law * (1 + 0.3 * h)")
    return data.assign(rel=data.h.clip(-4, 3).where(data.start < 2090, -1), one=1.0)


DATA = staggered()


def diagnose(model, data, focus="law", **keywords):
    keywords = {"bootstrap": 19, "mend": False, "progress": False} | keywords
    return ps.diagnose(model, data, focus=focus, **keywords)


def words(result):
    return " ".join(result.summary().split())


def dense(data, fitted, columns, weights):
    "Least squares on the fitted rows: the coefficients, and every row's error."
    dummies = (pd.get_dummies(data[name]) for name in ("id", "year"))
    X = np.column_stack([*columns, *dummies]).astype(float)
    root = data[weights].to_numpy() ** 0.5 * fitted.to_numpy()
    b = np.linalg.lstsq(X * root[:, None], data.y * root, rcond=1e-10)[0]
    return b, data.y - X @ b


def by_horizon(data, controls, weights, last):
    columns = [data[name] for name in controls]
    before = data.law == 0
    _, errors = dense(data, before, columns, weights)
    bins = data.h.clip(upper=last)[~before]
    after = (errors * data[weights]).groupby(bins).sum() / data[weights].groupby(bins).sum()
    leads, _ = dense(data, before, [*(data.h == h for h in range(-4, 0)), *columns], weights)
    return np.append(leads[:4], after)


@pytest.mark.parametrize("controls", [[], ["x", "z"]])
@pytest.mark.parametrize(("weights", "cluster"), [("one", "id"), ("w", "state")])
@pytest.mark.parametrize("shape", ["balanced", "gaps", "many rows to a cell"])
def test_events_and_their_jackknife_equal_dense_least_squares(
    controls, weights, cluster, shape
):
    data = {
        "balanced": DATA,
        "gaps": DATA[DATA.h.isin([-1, 0]) | (np.sin(DATA.index**2) < 0.9)],
        "many rows to a cell": pd.concat([DATA, staggered(1), staggered(2)], ignore_index=True),
    }[shape]
    formula = f"y ~ {' + '.join(['law', *controls])} | id + year"
    events = diagnose(formula, data, weights=weights, cluster=cluster).events.loc["law"]
    expected = by_horizon(data, controls, weights, events.index[-1])
    assert events.index.tolist() == list(range(-4, events.index[-1] + 1))
    np.testing.assert_allclose(events.estimate, expected, atol=1e-6)
    if shape == "balanced":
        clusters = data[cluster].unique()
        left_out = [
            by_horizon(data[data[cluster] != c], controls, weights, events.index[-1])
            for c in clusters
        ]
        squares = ((left_out - expected) ** 2).sum(axis=0) * (1 - 1 / len(clusters))
        np.testing.assert_allclose(events.std_error, squares**0.5, rtol=1e-6)
    assert (events.uniform_lower < events.lower).all() and (
        events.upper < events.uniform_upper
    ).all()
    assert events.nobs[0] == (data.h == 0).sum()
    assert events.n_clusters[0] == data[data.h == 0][cluster].nunique()


def test_far_horizons_that_few_clusters_reach_are_pooled():
    data = DATA.assign(start=DATA.start.where(DATA.id > 1, 2002)).eval("h = year - start")
    data = data.eval("law = 1 * (h >= 0)")
    result = diagnose("y ~ law | id + year", data)
    events = result.events.loc["law"]
    assert events.index[-1] == 4 and events.nobs[4] == (data.h >= 4).sum()
    np.testing.assert_allclose(events.estimate, by_horizon(data, [], "one", 4), atol=1e-6)
    assert result.plot("events").get_xticklabels()[-1].get_text() == "4+"


def test_poisson_events_are_logs_of_totals():
    data = DATA.assign(y=np.random.default_rng(0).poisson(np.exp(2 + 0.2 * DATA.y.clip(-3, 3))))
    events = diagnose("y ~ law | id + year", data, family="poisson").events.loc["law"]
    fit = smf.glm(
        "y ~ C(id) + C(year)", data.query("law == 0"), family=sm.families.Poisson()
    ).fit()
    after = data.query("law == 1")
    expected = np.log(
        after.y.groupby(after.h).sum() / fit.predict(after).groupby(after.h).sum()
    )
    np.testing.assert_allclose(events.estimate.loc[0:], expected, atol=1e-5)


def test_events_on_dask_and_after_pickling():
    result = diagnose("y ~ law | id + year", DATA)
    for other in (
        pickle.loads(pickle.dumps(result)),
        diagnose("y ~ law | id + year", dd.from_pandas(DATA, 2)),
    ):
        np.testing.assert_allclose(other.events, result.events, rtol=1e-6)
        assert other.pretrends["law"] == pytest.approx(result.pretrends["law"])


SPELLINGS = {
    "y ~ law + z | id + year": [
        "y ~ law + z + C(year) | id",
        "y ~ law + z + C(id) | year",
        "y ~ C(year) + C(id) + z + law",
        "y ~ law + z | year + id",
    ],
    "y ~ law + z | id + region^year": [
        "y ~ law + z | region^year + id",
        "y ~ law + z + C(region):C(year) | id",
    ],
    "y ~ law + z | id[year] + year": [
        "y ~ law + z + C(id):year | id + year",
        "y ~ law + z + C(id) + C(id):year + C(year)",
    ],
}


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.data())
def test_a_regression_gets_one_table_however_it_is_spelt(draw):
    data = (
        staggered(draw.draw(st.integers(0, 50)), n=36)
        .eval("region = id % 3")
        .eval("start = 2005 + id // 3 % 3 + 99 * (id % 4 == 3)")
    )
    data = data.eval("law = 1 * (year >= start)")
    plain = draw.draw(st.sampled_from(list(SPELLINGS)))
    focus = draw.draw(st.sampled_from(["law", "z"]))
    cluster = draw.draw(st.sampled_from(["id", "state"]))
    model = draw.draw(st.sampled_from([*SPELLINGS[plain], "a fit"]))
    if model == "a fit":
        plain = "y ~ law + z | id + year"
        model = pf.feols("y ~ law + z + C(year) | id", data, vcov={"CRV1": cluster})
    expected, found = (diagnose(each, data, focus, cluster=cluster) for each in (plain, model))
    assert found.grade == expected.grade
    rows = [
        each.robustness[["estimate", "std_error"]].drop("null", level="row")
        for each in (found, expected)
    ]
    pd.testing.assert_frame_equal(*rows, rtol=1e-5)


@pytest.mark.parametrize(
    "pattern",
    ["law", "law * (h < 2)", "1 * (h == 0)", "d", "1 * ((id % 2 == 0) == (year >= 2005))"],
)
def test_a_dummy_and_its_complement_get_one_grade(pattern):
    data = DATA.eval(f"D = {pattern}").eval("E = 1 - D")
    on, off = (diagnose(f"y ~ {name} | id + year", data, name) for name in "DE")
    assert on.grade["D"] == off.grade["E"]
    np.testing.assert_allclose(on.robustness.estimate, -off.robustness.estimate)
    np.testing.assert_allclose(on.events.estimate, -off.events.estimate)


def test_rows_after_a_policy_ends_are_not_fitted():
    data = DATA.assign(law=DATA.law * (DATA.h < 2), y=1.0 * DATA.law + 1e-3 * DATA.z)
    result = diagnose("y ~ law | id + year", data)
    assert result.robustness.estimate["law", "average"] == pytest.approx(1, abs=1e-3)


def test_a_fraction_in_the_first_year_and_one_repeal_are_still_a_policy():
    share = DATA.law * np.where(DATA.h == 0, 0.1 + 0.8 * (DATA.id % 5) / 4, 1)
    share[DATA.index[(DATA.law == 1) & (DATA.year == 2009)][0]] = 0
    effect = share * (1 + DATA.h.clip(0))
    result = diagnose("y ~ law | id + year", DATA.assign(law=share, y=effect + 1e-3 * DATA.z))
    assert result._robustness[0].treatment.dates == 3
    assert result.robustness.estimate["law", "average"] == pytest.approx(
        effect.sum() / share.sum(), abs=1e-3
    )


def test_in_a_gravity_model_the_checks_and_rows_follow_the_pair():
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [range(12), range(12), range(8)], names=["o", "d", "year"]
    )
    data = index.to_frame(index=False).query("o != d").eval("pair = 12 * o + d")
    start = rng.choice([4, 6, 99], 144, p=[0.2, 0.2, 0.6])[data.pair]
    data["rta"] = 1 * (data.year >= start)
    data["y"] = 0.5 * data.year * (start < 99) + rng.normal(size=len(data))
    settings = {"focus": "rta", "cluster": "pair", "bootstrap": 199}
    told = diagnose(
        "y ~ rta | o^year + d^year + pair", data, entity="pair", time="year", **settings
    )
    found = diagnose("y ~ rta | o^year + d^year + o^d", data, **settings)
    assert found.cause == told.cause == "trends" and found.grade == told.grade == {
        "rta": "overturned"
    }
    np.testing.assert_allclose(found.robustness.estimate, told.robustness.estimate, rtol=1e-6)


def test_stored_differences_are_followed_by_their_cluster():
    data = DATA.eval("cell = region * 10_000 + year").rename(columns={"id": "county"})
    result = diagnose("y ~ x | cell", data, "x", cluster="county", time="year")
    assert "48 counties over 10 periods" in words(result) and "two periods" not in words(result)
    assert "timing" in result.checks.index and result.fit.n_entities == 20


def assert_same_imputation(study, policy):
    rows = ["average", "trends", "timing", "together"]
    tables = (
        r.robustness.droplevel(0).loc[rows, ["estimate", "std_error"]] for r in (study, policy)
    )
    np.testing.assert_allclose(*tables, rtol=1e-6)


STORED = DATA.assign(
    **{f"rel_{'m' * (h < 0)}{abs(h)}": 1 * (DATA.rel == h) for h in (-4, -3, -2, 0, 1, 2, 3)}
)


@pytest.mark.parametrize(
    "terms",
    ["i(rel, ref=-1)", "C(rel, contr.treatment(-1))", " + ".join(STORED.filter(like="rel_"))],
)
def test_an_event_study_is_judged_by_the_mean_of_its_own_coefficients(terms):
    policy = diagnose("y ~ law + z | id + year", STORED)
    study = diagnose(f"y ~ {terms} + z | id + year", STORED, "rel")
    after = study.fit.params.drop("z").to_numpy()[3:]
    mean = after[STORED.rel[STORED.law == 1]].mean()
    np.testing.assert_allclose(study.robustness.estimate["rel"][["null", "errors"]], mean)
    np.testing.assert_allclose(study.events, policy.events, rtol=1e-6)
    assert_same_imputation(study, policy)
    np.testing.assert_allclose(study.focus, policy.focus, rtol=1e-6)
    assert study.focus.estimate.iloc[0] == pytest.approx(policy.fit.params["law"])
    ax = study.plot("events")
    assert "Your coefficients" in [text.get_text() for text in ax.get_legend().get_texts()]
    np.testing.assert_allclose(
        np.sort(ax.containers[0][0].get_ydata().astype(float)),
        np.sort(study.fit.params.drop("z")),
    )


NEVER = DATA.start > 2090


@pytest.mark.parametrize(
    ("terms", "data"),
    [
        ("i(rel, ref=-1)", DATA.assign(rel=DATA.rel.mask(NEVER, 1000))),
        ("i(rel, ref=[-1, 1000])", DATA.assign(rel=DATA.rel.mask(NEVER, 1000))),
        ("i(rel, ref=-1)", DATA.assign(rel=DATA.rel.mask(NEVER, -np.inf))),
        ("i(rel, ref=-1)", DATA.assign(rel=DATA.rel.mask(NEVER, np.inf))),
        ("i(rel, ever, ref=-1)", DATA.assign(rel=DATA.rel.mask(NEVER, 0), ever=1 * ~NEVER)),
        ("i(rel, ref=-1)", DATA.assign(rel=DATA.rel.mask(NEVER, DATA.year))),
        ("i(rel, ref=-1, bin={2: [2, 3]})", DATA),
        ("i(rel, ref=-1)", dd.from_pandas(DATA.assign(rel=DATA.rel.mask(NEVER, 99)), 3)),
    ],
)
def test_the_implied_policy_does_not_depend_on_how_event_time_is_coded(terms, data):
    policy = diagnose("y ~ law | id + year", DATA)
    assert_same_imputation(diagnose(f"y ~ {terms} | id + year", data, "rel"), policy)


@pytest.mark.parametrize(
    ("terms", "rel", "remedy"),
    [
        ("i(rel, ref=3)", DATA.rel + 4, "Count its time from 0"),
        ("i(rel, ref=0)", DATA.rel + 1, "Count its time from 0"),
        ("i(rel, ref=-1)", DATA.rel.mask(NEVER, 0), "put them in the reference level"),
        ("i(rel, ref=-1)", DATA.index**2 % 7 - 1, "do not move through its levels"),
    ],
)
def test_event_time_that_cannot_be_read_is_refused(terms, rel, remedy):
    with refused(remedy):
        diagnose(f"y ~ {terms} | id + year", DATA.assign(rel=rel), "rel")


def test_an_event_study_in_calendar_time_says_when_it_takes_the_event_to_be():
    data = DATA.eval("ever = id % 2").eval("law = ever * (year >= 2005)")
    study = diagnose("y ~ i(year, ever, ref=2004) | id + year", data, "ever")
    policy = diagnose("y ~ law | id + year", data)
    np.testing.assert_allclose(study.events, policy.events, rtol=1e-6)
    assert "taken to be at year = 2005" in words(study)


def test_calendar_horizons_count_the_periods_of_a_packed_date():
    months = pd.period_range("2000-07", periods=10, freq="M").strftime("%Y%m").astype(int)
    data = DATA.assign(month=months[DATA.year - 2000], ever=DATA.id % 2)
    study = diagnose("y ~ i(month, ever, ref=200011) | id + month", data, "ever", time="month")
    drawn = study.plot("events").containers[0][0].get_xdata() - 0.25
    assert list(drawn) == [-5, -4, -3, -2, 0, 1, 2, 3, 4]


def test_of_two_event_studies_in_one_variable_the_user_must_name_one():
    formula = "y ~ i(rel, region, ref=-1) + i(rel, other, ref=-1) | id + year"
    data = DATA.eval("other = 1 - region")
    with refused("Make one the focus"):
        diagnose(formula, data, "rel")
    assert list(diagnose(formula, data, "i(rel, other, ref=-1)").grade) == [
        "i(rel, other, ref=-1)"
    ]


def test_a_long_event_study_is_drawn_in_periods_beside_its_own_mean():
    data = (
        make_panel(n=24, T=46).eval("h = year - 2015 - 4 * (id % 3)").eval("law = 1 * (h >= 0)")
    )
    data["law"] *= data.id % 4 > 0
    data = data.assign(rel=(4 * data.h).where(data.id % 4 > 0, -4)).eval(
        "y = y + 0.2 * law * h"
    )
    study = diagnose("y ~ i(rel, ref=-4) | id + year", data, "i(rel, ref=-4)")
    own = np.mean([study.fit.params[f"rel::{h}"] for h in data.rel[data.law == 1]])
    assert study.robustness.estimate.iloc[0] == pytest.approx(own)
    assert max(study.plot("events").containers[0][0].get_xdata()) == data.h.max() + 0.25


def test_without_a_focus_an_event_study_is_drawn_by_horizon():
    result = diagnose("y ~ i(rel, ref=-1) | id + year", DATA, None)
    assert result.events is None and result.plot().get_xlabel() == "Periods since the event"


def test_the_figure_replaces_a_policys_picture_of_timing():
    result = diagnose(
        "y ~ law + x + z + d | id + year", DATA.eval("y = y + 2 * law * h"), None, bootstrap=199
    )
    assert (
        result.cause == "timing"
        and result.plot("timing").get_xlabel() == "Periods since law switched"
    )


def test_what_is_left_out_is_said_in_the_users_terms():
    data = DATA.assign(law=DATA.law.where(DATA.id > 3, 1), state=DATA.id)
    assert any(
        "4 states were treated from the start" in note
        for note in diagnose("y ~ law | state + year", data).notes
    )


def test_where_there_are_no_events_it_says_why():
    result = diagnose("y ~ law | id + year", DATA, transform="fd")
    assert result.events is None and np.isnan(result.pretrends["law"])
    assert "in differences" in " ".join(result.notes)
    with refused("See notes"):
        result.plot("events")
    with refused("need a treatment"):
        diagnose("y ~ x | id + year", DATA, "x").plot("events")


def test_an_early_move_is_reported_and_flat_leads_are_not():
    formula = "y ~ law + x + z + d | id + year"
    early = diagnose(formula, DATA.eval("y = y + 4 * (h == -2)"))
    assert (
        early.pretrends["law"] < 0.01
        and early.assessment.outcome["law", "pretrends"] != "robust"
    )
    assert ("law", "pretrends") not in diagnose(formula, DATA).assessment.index


def test_a_negative_effect_that_grows_is_not_said_to_fall():
    data = DATA.eval("y = y - law * (2 + 3 * h)")
    shape = diagnose("y ~ law + x + z + d | id + year", data, None, bootstrap=199).checks[
        "shape"
    ]
    assert "grows more negative" in shape["time"] and "falls" not in shape["timing"]


def test_several_stored_lags_are_not_to_be_replaced_by_one():
    data = DATA.assign(**{f"y{k}": DATA.groupby("id").y.shift(k) for k in (1, 2, 3)})
    result = diagnose("y ~ law + y1 + y2 + y3 | id + year", data)
    notes = " ".join(result.notes)
    assert "Each of y1, y2 and y3" in notes and "Write lag(y)" not in notes
    assert "control for the lagged outcome" in " ".join(result.summary().split())


@pytest.mark.parametrize("trend", ["year", "t"])
def test_a_policy_whose_model_has_trends_is_not_asked_for_them(trend):
    result = diagnose(f"y ~ law | id[{trend}] + year", DATA.eval("t = year - 1990"))
    assert "law needs no check for id trends: the model has trends." in result.notes
