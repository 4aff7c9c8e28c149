"""Each regressor's kind is read from the data, and the story that is told fits it."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from common import make_panel

import panelspec_nb as ps
from panelspec_nb._errors import Notes
from panelspec_nb.checks.history import known_periods
from panelspec_nb.checks.study import study_design
from panelspec_nb.checks.variables import open_components, with_dummies
from panelspec_nb.regression.poisson import problem_for

DATA = (
    make_panel(n=120, T=10)
    .eval("y = y - x + z - d")
    .eval("start = 2003 + id % 4 + 99 * (id >= 90)")
)
DATA = (
    DATA.eval("rel = year - start")
    .eval("law = 1 * (rel >= 0)")
    .eval("ban = 1 - law")
    .eval("once = 1 * (rel == 0)")
)
DATA = (
    DATA.eval("spell = law * (rel <= id % 3)")
    .eval("treat = id % 2")
    .eval("post = 1 * (year >= 2005)")
)
DATA = DATA.assign(
    text=np.where(DATA.law, "yes", "no"), rel=DATA.rel.where(DATA.id < 90, -1).clip(-3, 3)
)
DATA = DATA.assign(**{f"e{k}": 1 * (DATA.rel == k) for k in range(3)}, state=DATA.id % 12)


def kinds(formula, data=DATA, **keywords):
    problem = with_dummies(problem_for(formula, data, bootstrap=9, **keywords), Notes())
    design = study_design(problem, known_periods(problem), open_components(problem))
    return {kind.label: kind.pattern or kind.name for kind in design.kinds.values()}


@pytest.mark.parametrize(
    ("terms", "label", "kind"),
    [
        ("law", "law", "adopted"),
        ("C(law)", "C(law)", "adopted"),
        ("text", "text", "adopted"),
        ("treat:post", "treat:post", "adopted"),
        ("C(treat) * C(post)", "C(treat):C(post)", "adopted"),
        ("ban", "ban", "repealed"),
        ("once", "once", "pulse"),
        ("spell", "spell", "switching"),
        ("post", "post", "dummy"),
        ("e0 + e1 + e2", "e1", "event study"),
        ("i(rel, ref=-1)", "rel == 3", "event study"),
        ("i(year, treat, ref=2004)", "treat", "event study"),
        ("z * w", "z", "factor"),
        ("lag(y)", "lag(y)", "lagged outcome"),
    ],
)
def test_kinds(terms, label, kind):
    assert kinds(f"y ~ x + {terms} | id + year")[label] == kind


def test_a_policy_belongs_to_the_entity_and_period():
    survey = DATA.eval("aid = 1 * (year >= 2002 + state)")
    expected = {"x": "continuous", "aid": "adopted", "d": "attribute"}
    assert kinds("y ~ x + aid + d | state + year", survey) == expected
    assert kinds("y ~ x + aid + d | state + year", survey, cluster="year") == expected
    assert (
        kinds("y ~ x + aid + d | state + year", dd.from_pandas(survey, npartitions=3))
        == expected
    )
    assert kinds("y ~ x + law | id")["law"] == "dummy"  # the order of time is not known


def told(terms, effect, data=DATA, tail="id + year"):
    data = data.assign(y=data.y + effect)
    result = ps.diagnose(f"y ~ {terms} | {tail}", data, bootstrap=199, progress=False)
    return result, " ".join(result.summary().split())


SINCE = DATA.groupby("id").law.cumsum()


def test_a_repeal_is_the_mirror_image():
    (adopted, _), (repealed, text) = told("law", SINCE), told("ban", SINCE)
    pd.testing.assert_series_equal(adopted.checks.pvalue, repealed.checks.pvalue)
    assert "grows more negative the longer ago it ended" in text and "staggered" in text


def test_a_pulse_with_a_lasting_effect():
    result, text = told("once", 3 * DATA.law)
    assert (
        "lasts beyond its one period" in text
        and "stays on" in text
        and result.advice.formula is None
    )


def test_a_policy_that_ends_does_not_build_up():
    _, text = told("spell", 3 * DATA.groupby("id").spell.cumsum())
    assert "delayed or lasting" in text and "the longer" not in text


def test_a_product_is_one_policy_and_keeps_its_coefficient():
    result, text = told("treat:post", DATA.eval("treat * post * (year - 2004)"))
    assert "the effect of treat:post" in text
    np.testing.assert_allclose(result.advice.fit.params, [1, 1], atol=0.5)


def test_no_story_is_told_of_an_attributes_history():
    survey = make_panel(n=600, T=6).eval("state = id % 60")
    share = survey.groupby(["state", "year"]).d.mean().groupby("state").shift().fillna(0.5)
    result, text = told(
        "x + z + d",
        9 * survey.join(share.rename("s"), on=["state", "year"]).s,
        survey,
        "state + year",
    )
    assert (
        result.cause == "timing"
        and "cannot tell what that means" in text
        and "delayed effect" not in text
    )


@pytest.mark.parametrize("policy", ["C(D)", "C(word)", "word", "C(D > 0)", "i(D)"])
def test_a_coded_policy_is_advised_lags_that_run(policy):
    data = make_panel(n=150, T=10).eval("start = 2003 + 2 * (id % 3) + 99 * (id % 4 == 0)")
    data = data.eval("y = y + 3 * (year > start)").eval("D = 1 * (year >= start)")
    data["word"] = np.where(data.D, "on", "off")
    result = ps.diagnose(f"y ~ {policy} + x | id + year", data, bootstrap=99, progress=False)
    again = ps.fit_model(result.advice.formula, data, time="year")
    assert result.cause == "timing" and "lag(" in result.advice.formula
    np.testing.assert_allclose(again.params, result.advice.fit.params)
