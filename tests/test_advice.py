"""An advised formula was fitted, allows for the fault, and gives that fit wherever it says it does."""

import pickle
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from common import make_panel

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FAULTS = [
    "0.02 * (h - 40.0) ** 2",
    "6 * (h > 45)",
    "0.6 * (h - 40.0) * (h > 40)",
    "0.02 * (h - 40.0) * (k - 30.0)",
    "2 * x * (g == 'b')",
    "2 * x * d",
    "0.8 * x * (year - 2003)",
    "2 * before",
    "1.5 * x * level",
    "6 * log(w)",
]
TERMS = [
    "",
    " + np.log(w)",
    " + I(z**2) + z",
    " + yes",
    " + flag",
    " + z:d + z",
    " + np.sinh(z)",
]
SPOILERS = [
    lambda d: d,
    lambda d: d.astype({"h": "int8", "k": "uint8", "year": "int16"}),
    lambda d: d.astype({"h": "int8", "k": "int8", "g": "category"}),
    lambda d: d.astype({"x": "float32"}),
    lambda d: d.assign(y=d.y.mask(d.index % 11 == 0), h=d.h.mask(d.index % 13 == 0)),
    lambda d: d[(d.id > 3) | (d.year == 2000)],
    lambda d: d.sample(frac=0.9, random_state=0),
]


def diagnose(model, data, **keywords):
    return ps.diagnose(model, data, bootstrap=99, progress=False, **keywords)


def fit_in(package, formula, data, weights, options=None):
    "A fit, and its residuals."
    if package == "pyfixest":
        return (fit := pf.feols(formula, data, weights=weights)), fit.resid()
    if package == "statsmodels":
        return (
            fit := smf.wls(formula, data, weights=data[weights] if weights else 1.0).fit()
        ), fit.resid
    return (
        fit := ps.fit_model(formula, data, **{"weights": weights} | (options or {}))
    ), fit.resid


def drawn_case(rng):
    data = make_panel(seed=rng.integers(1000), n=50, T=7)
    data = data.assign(
        h=rng.integers(18, 65, 350), k=rng.integers(5, 60, 350), g=rng.choice(list("abc"), 350)
    )
    data = data.assign(yes=rng.choice(["no", "yes"], 350), flag=rng.random(350) < 0.5)
    data = data.assign(
        before=data.groupby("id").x.shift().fillna(0),
        level=data.groupby("id").x.transform("mean"),
    )
    data = rng.choice(SPOILERS)(
        data.assign(y=data.y + data.z + data.eval(str(rng.choice(FAULTS))))
    )
    origin = str(rng.choice(["panelspec_nb", "pyfixest", "statsmodels"]))
    effects = [["id", "year"], ["id"], []][rng.choice(3, p=[0.6, 0.25, 0.15])]
    tail = (
        "".join(f" + C({e})" for e in effects)
        if origin == "statsmodels"
        else f" | {' + '.join(effects) or 0}"
    )
    return (
        origin,
        f"y ~ x + h + k + w + d + g{rng.choice(TERMS)}{tail}",
        data,
        rng.choice([None, None, "w_id"]),
    )


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.study) for seed in (1, 2, 3))]
)
def test_each_claim_is_true(seed):
    claims = Counter()
    for rng in np.random.default_rng(seed).spawn(20):
        origin, formula, data, weights = drawn_case(rng)
        own = origin == "panelspec_nb"
        model = formula if own else fit_in(origin, formula, data, weights)[0]
        advice = diagnose(model, data, **({"weights": weights} if own else {})).advice
        assert (advice.formula is None) == (advice.fit is None)
        for package in advice.runs_in:
            _, resid = fit_in(package, advice.formula, data, weights, advice.options)
            np.testing.assert_allclose(
                resid, advice.fit.resid, atol=1e-4, err_msg=f"{package}: {advice}"
            )
        claims.update(advice.runs_in)
    assert len(claims) == 3


DATA = make_panel(n=80, T=8).assign(before=lambda d: d.groupby("id").x.shift().fillna(0))


def words(result):
    return " ".join(result.summary().split())


def test_a_small_integer_is_widened_for_the_users_package():
    data = DATA.assign(h=(18 + DATA.index % 47).astype("int8")).eval(
        "y = y + 0.02 * (h - 40.0)**2"
    )
    advice = diagnose(pf.feols("y ~ x + z + d + h | id", data), data).advice
    assert "I((1.0 * h) ** 2)" in advice.formula and advice.runs_in == {
        "pyfixest",
        "panelspec_nb",
    }
    assert diagnose("y ~ x + z + d + h | id", data).advice.runs_in == {"panelspec_nb"}


def test_lags_are_said_to_run_only_here():
    data = DATA.eval("y = y + 2 * before")
    result = diagnose(pf.feols("y ~ x + z + d | id + year", data), data)
    assert result.advice.runs_in == {"panelspec_nb"} and "only in panelspec_nb" in words(result)
    back = pickle.loads(pickle.dumps(result)).advice
    assert (back.formula, back.options) == (
        result.advice.formula,
        {"entity": "id", "time": "year"},
    )
    pd.testing.assert_frame_equal(back.fit.tidy(), ps.fit_model(back.formula, data).tidy())


def test_statsmodels_gets_its_own_spelling():
    data = DATA.eval("y = y + 0.8 * x * (year - 2003)")
    advice = diagnose(smf.ols("y ~ x + z + d + C(year) + C(id)", data).fit(), data).advice
    assert (
        advice.formula == "y ~ x + z + d + C(year) + x:C(year) + C(id)"
        and "statsmodels" in advice.runs_in
    )


def test_no_formula_without_a_fault_or_with_one_that_is_left():
    assert diagnose("y ~ x + z + d | id + year", DATA).advice.runs_in == set()
    result = diagnose("y ~ x + z + d | id", DATA.eval("y = y + 9 * sin(2 * x) * sin(2 * z)"))
    assert result.cause == "form" and result.advice.formula is None and len(result.steps)


def test_no_formula_that_loses_the_coefficient():
    data = DATA.assign(y=DATA.y + 2 * DATA.groupby("id").x.transform("mean"))
    lost, kept = (
        diagnose("y ~ x + z + w_id | 0", data, entity="id", focus=name)
        for name in ("w_id", "x")
    )
    assert lost.cause == "entities" and lost.advice.formula is None
    assert "loses the coefficient of w_id" in words(lost) and kept.advice.formula.endswith(
        "| id"
    )


@pytest.mark.parametrize("coded", ["t", "yyyymm", "date"])
def test_a_trend_is_in_elapsed_periods(coded):
    data = make_panel(n=40, T=48).eval("t = year - 2000").eval("y = y + x * t / 8")
    data = data.eval("yyyymm = 201501 + 100 * (t // 12) + t % 12")
    data["date"] = pd.to_datetime(data.yyyymm.astype(str), format="%Y%m")
    advice = diagnose(f"y ~ x + z + d | id + {coded}", data, time=coded).advice
    np.testing.assert_allclose(
        advice.fit.resid, ps.fit_model("y ~ x + z + d + x:t | id + t", data).resid, atol=1e-7
    )


def test_the_formula_can_be_copied_with_its_line_breaks():
    data = DATA.assign(y=DATA.y + 2 * DATA.x * DATA.groupby("id").x.transform("mean"))
    data = data.rename(columns={"x": "spending per resident", "id": "municipality_code"})
    result = diagnose("y ~ `spending per resident` + z + d | municipality_code + year", data)
    copied = re.search(r"Suggested model:\n((?: {6}.*\n)+)", str(result.summary()))[1].strip()
    assert "\n" in copied
    np.testing.assert_allclose(ps.fit_model(copied, data).params, result.advice.fit.params)


CURVED = make_panel(n=80, T=6).eval("y = y + z**2").eval("late = 1 * (year > 2002)")


@pytest.mark.parametrize("route", ["split", "subset", "variables"])
def test_advice_from_some_of_the_rows_is_not_said_to_run_on_all(route):
    data = CURVED.assign(w=CURVED.w.where(CURVED.late == 1))
    formula = "y ~ x + z | id + year"
    model, keywords = {
        "split": (pf.feols(formula, data, split="late").to_list()[1], {}),
        "subset": (smf.ols("y ~ x + z + C(id)", data, subset=data.late == 1).fit(), {}),
        "variables": (formula, {"variables": ["x", "z", "w"]}),
    }[route]
    advice = diagnose(model, data, **keywords).advice
    assert advice.fit.nobs == len(data) / 2 and "panelspec_nb" not in advice.runs_in


def test_the_keywords_give_the_errors_of_advice_for_statsmodels():
    fit = smf.ols("y ~ x + z + C(id)", CURVED).fit(
        cov_type="cluster", cov_kwds={"groups": CURVED.id}
    )
    advice = diagnose(fit, CURVED).advice
    pasted = ps.fit_model(advice.formula, CURVED, **advice.keywords)
    pd.testing.assert_series_equal(pasted.std_errors, advice.fit.std_errors)
