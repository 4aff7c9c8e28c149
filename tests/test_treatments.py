"""An exposure times a switch is read from its values: doses, triple differences and gaps."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from common import refused

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NEVER = 99
TRIPLE = "state^young + state^year + young^year"


def diagnose(formula, data, focus, **keywords):
    settings = {"time": "year", "cluster": "state", "bootstrap": 19, "mend": False}
    return ps.diagnose(formula, data, focus=focus, progress=False, **settings | keywords)


def draw(rng, is_dose, is_staggered, groups=1, states=24, years=9):
    "A panel in which x is an exposure times a switch. With two groups only the young are exposed."
    levels = [range(states), range(groups), range(years)]
    data = pd.MultiIndex.from_product(levels, names=["state", "young", "year"]).to_frame(
        index=False
    )
    size = rng.uniform(0.3, 2, states) if is_dose else np.arange(states) % 3 > 0
    starts = np.resize([4, 5, 6, NEVER], states) if is_staggered else np.full(states, 5)
    data = data.assign(size=1.0 * size[data.state], start=starts[data.state])
    data["dose"] = data["size"] * (data.young if groups > 1 else 1)
    data = data.eval("on = 1 * (year >= start)").eval("x = dose * on").eval("h = year - start")
    z, noise = rng.normal(size=(2, len(data)))
    data = data.assign(z=z, w=rng.uniform(0.5, 2, len(data)), one=1.0)
    return data.assign(y=data.x * (1 + 0.3 * data.h) + z + z**2 + noise)


def assert_same_checks(found, expected):
    tables = [each.robustness.droplevel(0) for each in (found, expected)]
    assert list(tables[0].index) == list(tables[1].index)
    np.testing.assert_allclose(tables[0].estimate, tables[1].estimate, rtol=1e-6)
    np.testing.assert_allclose(*(t[["std_error", "upper"]][1:] for t in tables), rtol=1e-5)
    np.testing.assert_allclose(found.events, expected.events, rtol=1e-5)
    np.testing.assert_allclose(
        *(list(r.pretrends.values()) for r in (found, expected)), rtol=1e-4
    )
    assert list(found.grade.values()) == list(expected.grade.values())


def ways_to_write(data, is_dose, is_staggered, groups):
    "Yield the terms, the focus and the effects of several formulas for one regression."
    effects = TRIPLE if groups > 1 else "state + year"
    yield "dose:on", "dose:on", effects
    yield "I(on * dose)", "I(on * dose)", effects
    yield "dose + x", "x", effects
    yield "x", "slope(x)", effects
    if groups > 1:
        yield "size:young:on", "size:young:on", effects
        yield "x", "x", "young^year + state^year + state^young"
        return
    yield "x + C(year)", "x", "state"
    yield "x + C(state)", "x", "year"
    if not is_staggered:
        yield "dose * on", "dose:on", effects
        yield "shifted:on", "shifted:on", effects
        yield "dose:C(on) + dose", "dose:C(on)[T.1]", effects
    if not (is_staggered or is_dose):
        yield "group * on", "group[T.treated]:on", effects


@pytest.mark.parametrize("seed", range(16))
def test_one_regression_gets_the_same_checks_however_it_is_written(seed):
    rng = np.random.default_rng(seed)
    design = seed % 2 == 1, seed // 2 % 2 == 1, 1 + seed // 4 % 2
    data = draw(rng, *design).eval("shifted = dose + 1")
    data["group"] = np.where(data.dose > 0, "treated", "control")
    data["y"] = data.y.mask(rng.random(len(data)) < rng.choice([0, 0.1]))
    keywords = {"weights": rng.choice([None, "w"])}
    controls = rng.choice(["", " + z"])
    effects = TRIPLE if design[2] > 1 else "state + year"
    expected = diagnose(f"y ~ x{controls} | {effects}", data, "x", **keywords)
    assert {"trends", "timing"} <= set(expected.robustness.loc["x"].index)
    ways = list(ways_to_write(data, *design))
    for j in rng.choice(len(ways), 4, replace=False):
        terms, focus, tail = ways[j]
        shuffled = data.sample(frac=1, random_state=seed)
        found = diagnose(f"y ~ {terms}{controls} | {tail}", shuffled, focus, **keywords)
        assert_same_checks(found, expected)


def dense_dose(data, weights, extra=None, family=None):
    "The weighted mean of a coefficient for each cohort and treated period."
    cohorts = data.start[data.start < NEVER].unique()
    dose = data.dose
    if len(cohorts) == 1:
        sums = (data[weights] * dose).groupby(data.year).transform("sum")
        dose = dose - sums / data[weights].groupby(data.year).transform("sum")
    cells = [dose * (data.start == g) * (data.year == t) for g in cohorts for t in range(g, 9)]
    cells = [each for each in cells if each.any()]
    added = {
        None: [],
        "trends": [dose * data.year * (data.start == g) for g in cohorts],
        "timing": [dose * (data.h == -1)],
    }[extra]
    dummies = pd.get_dummies(data.state), pd.get_dummies(data.year, drop_first=True)
    X = np.column_stack([*cells, *added, data.z, *dummies]).astype(float)
    model = sm.GLM(data.y, X, family=family, var_weights=data[weights])
    b = model.fit(tol=1e-13).params.to_numpy()
    return np.average(b[: len(cells)], weights=[each**2 @ data[weights] for each in cells])


@pytest.mark.parametrize("is_staggered", [False, True])
@pytest.mark.parametrize("weights", ["one", "w"])
def test_a_dose_equals_dense_least_squares(is_staggered, weights):
    rng = np.random.default_rng(0)
    data = draw(rng, True, is_staggered)
    data["y"] = data.y.mask(rng.random(len(data)) < 0.15)
    table = diagnose("y ~ x + z | state + year", data, "x", weights=weights).robustness.loc["x"]
    data = data.dropna()
    for row, extra in ("average", None), ("trends", "trends"), ("timing", "timing"):
        assert table.estimate[row] == pytest.approx(dense_dose(data, weights, extra), abs=1e-6)


def test_the_jackknife_of_a_dose_equals_refits_even_with_a_cohort_of_one_state():
    data = draw(np.random.default_rng(0), True, True)
    data = data.assign(start=data.start.mask(data.state == 0, 7)).eval(
        "x = dose * (year >= start)"
    )
    row = diagnose("y ~ x + z | state + year", data, "x").robustness.loc["x", "average"]
    changes = [dense_dose(data[data.state != s], "one") - row.estimate for s in range(24)]
    assert row.std_error == pytest.approx(
        (np.sum(np.square(changes)) * 23 / 24) ** 0.5, rel=1e-5
    )


def test_a_poisson_dose_equals_a_dense_fit():
    rng = np.random.default_rng(0)
    data = draw(rng, True, True)
    data["y"] = rng.poisson(np.exp(2 + 0.1 * data.x * (1 + data.h) + 0.1 * data.z))
    table = diagnose("y ~ x + z | state + year", data, "x", family="poisson").robustness.loc[
        "x"
    ]
    expected = dense_dose(data, "one", "trends", sm.families.Poisson())
    assert table.estimate["trends"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("design", "model"),
    [
        ((True, True, 1), "dose:on + z | state + year"),
        ((False, False, 2), "dose:on + young | state + year"),
    ],
)
def test_dask_gives_the_same_checks(design, model):
    rng = np.random.default_rng(0)
    data = draw(rng, *design)
    data["y"] = data.y.mask(rng.random(len(data)) < 0.1)
    results = (
        diagnose(f"y ~ {model}", each, "dose:on") for each in (dd.from_pandas(data, 2), data)
    )
    assert_same_checks(*results)


def survey(rng, rows=4000):
    columns = {"state": 40, "year": 10, "mother": 2}
    data = pd.DataFrame({name: rng.integers(0, size, rows) for name, size in columns.items()})
    return data.eval("post = 1 * (year >= 5)").assign(noise=rng.normal(size=rows))


@pytest.mark.parametrize(
    ("model", "cluster"),
    [("mother + mother:post | state + year", "state"), ("mother * post | 0", None)],
)
def test_an_eligible_group_in_repeated_cross_sections_gets_its_own_trend(model, cluster):
    data = survey(np.random.default_rng(0)).eval(
        "y = mother * (year + 2 * post) + 1e-4 * noise"
    )
    result = diagnose(f"y ~ {model}", data, "mother:post", cluster=cluster)
    assert result.fit.params["mother:post"] > 6 and result.pretrends["mother:post"] < 1e-6
    assert result.robustness.estimate["mother:post", "trends"] == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize("term", ["size:young:on", "x"])
def test_few_treated_clusters_are_noticed_in_a_triple_difference(term):
    data = draw(np.random.default_rng(0), False, False, 2)
    data = data.eval("size = size * (state < 5)").eval("x = size * young * on")
    result = diagnose(f"y ~ {term} | {TRIPLE}", data, term)
    assert result.grade[term] == "untested" and result.events is not None


def with_spike(is_dose):
    "The effect is 3 in the period of the switch, and zero afterwards."
    data = draw(np.random.default_rng(0), is_dose, True, states=96)
    data["rel"] = data.h.where(data.start < NEVER, -1)
    return data.assign(y=3 * data.dose * (data.h == 0) + 1e-4 * data.z)


@pytest.mark.parametrize("is_dose", [False, True])
@pytest.mark.parametrize("lost", ["outcome", "row", "row of an event study"])
def test_a_gap_at_the_switch_does_not_shift_the_horizons(is_dose, lost):
    data = with_spike(is_dose)
    is_gap = (data.h == 0) & (data.state < 48)
    data = data.assign(y=data.y.mask(is_gap)) if lost == "outcome" else data[~is_gap]
    terms, focus = ("i(rel, dose, ref=-1)", "rel") if "event" in lost else ("x", "x")
    events = diagnose(f"y ~ {terms} | state + year", data, focus).events.loc[focus]
    np.testing.assert_allclose(events.estimate.loc[-1:1], [0, 3, 0], atol=1e-3)
    after = data[(data.h == 1) & (data.dose > 0)]
    assert events.nobs[1] == (np.sum(after.state >= 48) if lost == "row" else len(after))


@pytest.mark.parametrize("lost", ["outcome", "row"])
def test_a_dip_is_found_when_no_unit_is_seen_at_its_switch(lost):
    data = draw(np.random.default_rng(0), False, True, states=48)
    data["y"] = -data.dose * (data.h == -1) + 1e-4 * data.z
    data = data.assign(y=data.y.mask(data.h == 0)) if lost == "outcome" else data[data.h != 0]
    result = diagnose("y ~ x | state + year", data, "x")
    assert result.robustness.estimate["x", "timing"] == pytest.approx(0, abs=1e-3)
    assert result.grade["x"] == "overturned" and result.pretrends["x"] < 1e-6
    assert (result.events is None) == (lost == "row")


def test_a_switch_in_a_gap_is_not_advised_the_model_that_it_has():
    data = draw(np.random.default_rng(0), False, True, states=96).eval("y = 3 * y")
    model = "y ~ x + z | state + year"
    result = diagnose(model, data[data.h != 0].eval("y = y - 3 * z**2"), "x", bootstrap=199)
    assert result.cause and result.advice.formula != model
    assert "in the same way for all" not in " ".join(result.checks["shape"])


@pytest.mark.parametrize("dates", ["numbers", "text", "timestamps"])
def test_an_event_study_of_a_dose_in_calendar_time(dates):
    data = draw(np.random.default_rng(0), True, False)
    expected = diagnose("y ~ x | state + year", data, "x")
    months = pd.date_range("2019-08-01", periods=9, freq="MS")
    labels = {
        "numbers": np.arange(9),
        "text": months.strftime("%Y-%m-%d"),
        "timestamps": months,
    }
    reference = 4 if dates == "numbers" else "'2019-12-01'"
    data["year"] = labels[dates][data.year]
    study = diagnose(f"y ~ i(year, dose, ref={reference}) | state + year", data, "year")
    np.testing.assert_allclose(study.events, expected.events, rtol=1e-6)
    assert study.robustness.estimate["year", "null"] == pytest.approx(
        study.fit.params[4:].mean()
    )
    assert -5 in study.plot("events").get_xticks()


@pytest.mark.parametrize("style", ["get_dummies", "leads and lags"])
def test_stored_dummies_are_the_same_event_study(style):
    data = draw(np.random.default_rng(0), False, True, states=48)
    data["rel"] = data.h.clip(-3, 3).where((data.start < NEVER) & (data.dose > 0))
    expected = diagnose("y ~ i(rel, ref=-1) | state + year", data.fillna({"rel": -1}), "rel")
    dummies = pd.get_dummies(data.rel, prefix="rel").drop(columns="rel_-1.0")
    if style == "leads and lags":
        dummies.columns = ["lead3", "lead2", "lag0", "lag1", "lag2", "lag3"]
    terms = " + ".join(f"`{name}`" for name in dummies)
    assert_same_checks(
        diagnose(f"y ~ {terms} | state + year", data.join(dummies), "rel"), expected
    )


def test_an_event_study_that_its_model_does_not_identify_is_untested():
    data = draw(np.random.default_rng(0), True, True).query("start < @NEVER").eval("rel = h")
    result = diagnose("y ~ i(rel, ref=-1) | state + year", data, "rel")
    assert result.grade["rel"] == "untested" and "does not identify" in " ".join(
        result.summary().split()
    )


@pytest.mark.parametrize(
    ("terms", "focus", "cause"),
    [
        ("i(year, dose, ref=8)", "year", "no reference period before the event"),
        ("C(label)", "label", "are not numbers"),
        ("d_0 + d_1 + d_2", "d", "two of its columns at once"),
    ],
)
def test_other_event_studies_are_refused_with_their_own_cause(terms, focus, cause):
    data = draw(np.random.default_rng(0), True, True)
    data["label"] = np.array(["early", "late", "soon"])[np.sign(data.h)]
    data = data.assign(**{f"d_{k}": 1 * (data.h >= k) for k in range(3)})
    with refused(cause):
        diagnose(f"y ~ {terms} | state + year", data, focus)


@pytest.mark.parametrize(("first", "is_settled"), [(2000, True), (1, False)])
def test_a_time_with_an_unknown_name_is_never_taken_for_no_time(first, is_settled):
    rng = np.random.default_rng(0)
    data = draw(rng, True, False, states=80).eval("jahr = year + @first").drop(columns="year")
    drift = rng.normal(size=80)[data.state] * data.h
    data = data.assign(v=drift + data.z, y=drift + rng.normal(size=len(data)))
    result = diagnose("y ~ v + C(jahr) | state", data, "v", time=None)
    assert (("v", "trends") in result.robustness.index) == is_settled
    assert result.grade["v"] not in ("confirmed", "stable")


def test_a_constant_time_declares_a_cross_section():
    data = survey(np.random.default_rng(0)).eval("y = mother + noise")
    formula = "y ~ mother | state"
    assert diagnose(formula, data, "mother", time=None).grade["mother"] == "untested"
    assert diagnose(formula, data.assign(year=2000), "mother").grade["mother"] == "confirmed"


@pytest.mark.parametrize("is_dose", [False, True])
@pytest.mark.parametrize("effects", ["state", "0"])
def test_common_shocks_do_not_move_the_checks_of_a_model_with_only_a_step(is_dose, effects):
    rng = np.random.default_rng(0)
    data = draw(rng, is_dose, is_staggered=False)
    shocked = data.assign(y=data.y + 5 * rng.normal(size=9)[data.year])
    found = [diagnose(f"y ~ dose * on | {effects}", d, "dose:on") for d in (data, shocked)]
    rows = ["trends", "timing", "together"]
    np.testing.assert_allclose(*(r.robustness.droplevel(0).estimate[rows] for r in found), 1e-6)
    np.testing.assert_allclose(*(r.events for r in found), rtol=1e-5)
    two_way = diagnose("y ~ x | state + year", shocked, "x")
    np.testing.assert_allclose(found[1].events.estimate, two_way.events.estimate, rtol=1e-6)


def test_shocks_to_an_age_group_do_not_move_the_checks_of_a_triple_difference():
    rng = np.random.default_rng(0)
    data = draw(rng, is_dose=False, is_staggered=False, groups=2)
    shocked = data.assign(y=data.y + 5 * rng.normal(size=(2, 9))[data.young, data.year])
    formula = "y ~ size * young * on | state + year"
    found = [diagnose(formula, each, "size:young:on") for each in (data, shocked)]
    rows = ["trends", "timing", "together"]
    np.testing.assert_allclose(*(r.robustness.droplevel(0).estimate[rows] for r in found), 1e-6)
    np.testing.assert_allclose(*(r.events for r in found), rtol=1e-5)


def test_the_effects_by_horizon_always_have_period_effects():
    data = draw(np.random.default_rng(0), is_dose=False, is_staggered=True)
    found = [diagnose(f"y ~ x | {each}", data, "x") for each in ("state", "state + year")]
    np.testing.assert_allclose(*(r.events for r in found), rtol=1e-5)


def income_survey(rng, rows=3_000):
    "Repeated cross-sections with no effect, in which the gradient in income rises every year."
    data = pd.DataFrame({"state": rng.integers(0, 30, rows), "year": rng.integers(0, 9, rows)})
    data = data.assign(income=rng.normal(3, 1, rows), on=1 * (data.year >= 5))
    return data.assign(y=0.2 * data.income * data.year + rng.normal(size=rows))


def test_a_dose_that_differs_by_row_gets_its_own_trend():
    data = income_survey(np.random.default_rng(0))
    result = diagnose("y ~ income * on | state + year", data, "income:on")
    assert result.assessment.droplevel(0).outcome["trends"] == "sensitive"
    assert result.pretrends["income:on"] < 0.01 and "in every row" in str(result)

    dose = data.income - data.groupby("year").income.transform("mean")
    cells = np.column_stack([dose * (data.year == t) for t in range(5, 9)])
    effects = [pd.get_dummies(data[key], dtype=float) for key in ("state", "year")]
    X = np.column_stack([cells, dose * data.year, data.income, *effects])
    expected = np.average(np.linalg.lstsq(X, data.y)[0][:4], weights=(cells**2).sum(axis=0))
    assert result.robustness.droplevel(0).estimate["trends"] == pytest.approx(expected, 1e-6)

    stored = data.eval("x = (income - 3) * on")
    assert_same_checks(diagnose("y ~ income + x | state + year", stored, "x"), result)
    on_dask = dd.from_pandas(stored, npartitions=3)
    assert_same_checks(diagnose("y ~ income + x | state + year", on_dask, "x"), result)


def test_a_lead_among_the_controls_does_not_stop_the_test_of_pretrends():
    data = draw(np.random.default_rng(0), False, False, states=120, years=12)
    data = data.eval("x = dose * (year >= 8)").eval("eve = dose * (year == 7)")
    data["y"] = data.z - 3 * data.dose * data.year.isin([2, 3, 4])
    data["y"] += np.random.default_rng(1).normal(size=len(data))
    result = diagnose("y ~ x + eve | state + year", data, "x")
    assert result.events.droplevel(0).index[:3].tolist() == [-4, -3, -2]
    assert result.assessment.droplevel(0).outcome["pretrends"] == "sensitive"


def test_a_missing_period_before_the_switch_gets_a_warning():
    data = draw(np.random.default_rng(0), is_dose=False, is_staggered=False)
    with pytest.warns(ps.PanelSpecWarning, match="no year between 4 and 6"):
        diagnose("y ~ x | state + year", data.query("year != 5"), "x")
    kept = diagnose("y ~ x | state + year", data.assign(y=data.y.where(data.year != 5)), "x")
    assert "no year between" not in " ".join(kept.notes)


@pytest.mark.parametrize("is_dropped", [False, True])
def test_an_event_study_with_no_rows_at_its_event(is_dropped):
    data = draw(np.random.default_rng(0), is_dose=False, is_staggered=True, states=48)
    data["rel"] = data.h.where((data.start < NEVER) & (data.dose > 0), -1)
    data["y"] = data.y.where(data.rel != 0)
    used = data.dropna() if is_dropped else data
    study = diagnose("y ~ i(rel, ref=-1) | state + year", used, "rel").events.droplevel(0)
    static = diagnose("y ~ x | state + year", data, "x").events.droplevel(0)
    assert 0 not in study.index
    np.testing.assert_allclose(study.estimate, static.estimate, rtol=1e-6)
