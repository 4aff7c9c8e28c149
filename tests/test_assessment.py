"""Each check's outcome, the new checks, and their agreement with the suggested model."""

import pickle

import numpy as np
import pandas as pd
import pytest
from common import make_panel

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def diagnose(formula, data, focus, **keywords):
    settings = {"bootstrap": 99, "mend": False, "progress": False} | keywords
    return ps.diagnose(formula, data, focus=focus, **settings)


def staggered(units=200, years=14, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        np.transpose(np.divmod(np.arange(units * years), years)), columns=["id", "year"]
    )
    data["start"] = np.where(rng.random(units) < 0.3, 99, rng.integers(5, years - 2, units))[
        data.id
    ]
    data = data.eval("h = year - start").eval("D = 1 * (h >= 0)")
    return data.assign(e=rng.normal(size=len(data)), dose=rng.uniform(0.2, 2, units)[data.id])


def outcomes(result):
    return result.assessment.droplevel(0).outcome.to_dict()


def test_a_sound_finding_is_robust_to_every_check_that_counts():
    result = diagnose("y ~ x + z + d | id + year", make_panel(n=150, T=6), "`x`")
    counted = [
        "errors",
        "controls",
        "curve",
        "average",
        "trends",
        "quadratic",
        "together",
        "cluster",
    ]
    assert result.assessment.loc["`x`"].outcome.to_dict() == dict.fromkeys(counted, "robust")
    assert result.grade == {"`x`": "confirmed"} and result.survives == {"`x`": True}
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(result)).assessment, result.assessment
    )


def test_without_a_focus_there_is_no_assessment():
    result = diagnose("y ~ x | id", make_panel(), None)
    assert result.assessment is None and result.omitted_variables is None


@pytest.mark.parametrize(
    "keywords", [{}, {"transform": "fd"}, {"family": "poisson"}, {"weights": "w_id"}]
)
def test_the_check_periods_is_the_model_with_period_effects(keywords):
    data = make_panel(T=6).eval("y = abs(y + year % 3)")
    result = diagnose("y ~ x + z | id", data, "x", time="year", **keywords)
    expected = ps.fit_model("y ~ x + z | id + year", data, **keywords).params["x"]
    assert result.robustness.estimate["x", "periods"] == pytest.approx(expected, rel=1e-5)


def test_a_common_shock_makes_a_treatment_sensitive_to_period_effects():
    result = diagnose("y ~ D | id", staggered().eval("y = (year >= 8) + e"), "D", time="year")
    assert outcomes(result)["periods"] == outcomes(result)["together"] == "sensitive"
    assert "period effects" in result.robustness.attrs["labels"]["D", "together"]


def test_curved_trends_are_found_by_the_quadratic_alone():
    rng = np.random.default_rng(0)
    data = staggered()
    path = rng.normal(size=200)[data.id] * (data.year - 6.5) ** 2 / 20
    data = data.assign(x=path + rng.normal(size=len(data)), y=path + data.e)
    found = outcomes(diagnose("y ~ x | id + year", data, "x"))
    assert (found["trends"], found["quadratic"]) == ("robust", "sensitive")
    assert "quadratic" not in outcomes(diagnose("y ~ x | id + year", data[data.year < 5], "x"))


@pytest.mark.parametrize(("effect", "outcome"), [(0, "sensitive"), (10, "inconclusive")])
def test_a_pretrend_counts_by_its_size_beside_the_effect(effect, outcome):
    data = staggered().eval("y = @effect * D - (h >= -3) * (h < 0) + e")
    result = diagnose("y ~ D | id + year", data, "D")
    assert outcomes(result)["pretrends"] == outcome and result.grade["D"] != "confirmed"
    assert result.survives["D"] is not True


def test_flat_leads_are_no_check():
    result = diagnose("y ~ D | id + year", staggered().eval("y = D + e"), "D")
    assert "pretrends" not in outcomes(result) and result.pretrends["D"] > 0.05


def test_feedback_is_reported_and_trends_that_mimic_it_are_not():
    rng = np.random.default_rng(0)
    data = staggered()
    noise, drift = rng.normal(size=len(data)), rng.normal(size=200)[data.id] * data.year / 5
    reacts = data.assign(y=data.e, x=data.groupby("id").e.shift().fillna(0) + noise)
    result = diagnose("y ~ x | id + year", reacts, "x")
    assert outcomes(result)["feedback"] == "not run" and result.grade["x"] != "confirmed"
    drifts = diagnose("y ~ x | id + year", data.assign(y=drift + data.e, x=drift + noise), "x")
    assert "feedback" not in outcomes(drifts) and outcomes(drifts)["trends"] == "sensitive"


def test_a_noisy_check_is_inconclusive_however_far_it_falls():
    "The regressor is almost a unit trend, so the check of trends holds almost no information."
    rng = np.random.default_rng(0)
    data = staggered()
    data["x"] = data.dose * data.year + 1e-3 * rng.normal(size=len(data))
    results = [
        diagnose("y ~ x | id + year", data.assign(y=data.x + s * data.e), "x") for s in (1, -1)
    ]
    assert min(r.robustness.share["x", "trends"] for r in results) < 0.5
    assert [outcomes(r)["trends"] for r in results] == ["inconclusive"] * 2


def test_two_periods_are_inconclusive_and_an_unknown_time_is_not_run():
    data = make_panel(n=150)
    short = outcomes(diagnose("y ~ x + z | id + year", data[data.year < 2002], "x"))
    unknown = outcomes(diagnose("y ~ x + z | id", data, "x"))
    assert (short["trends"], unknown["trends"], unknown["periods"]) == (
        "inconclusive",
        "not run",
        "not run",
    )


def test_nothing_is_robust_on_an_interval_that_cannot_be_trusted():
    data = staggered().eval("D = 1 * (id < 3) * (year > 6)").eval("y = 5 * D + e")
    assert set(outcomes(diagnose("y ~ D | id + year", data, "D")).values()) == {"inconclusive"}


@pytest.mark.parametrize("focus", ["x", None])
@pytest.mark.parametrize("exposure", ["dose", "1 * (id % 2)"])
def test_trends_are_not_suggested_for_an_effect_that_builds_up(exposure, focus):
    data = staggered().eval(f"size = {exposure}").eval("x = size * (year >= 7)")
    data = data.eval("y = size * year + x * (year - 6) / 3 + e")
    result = diagnose("y ~ x | id + year", data, focus)
    assert result.cause == "trends" and result.advice.formula is None
    constant = diagnose("y ~ x | id + year", data.eval("y = size * year + x + e"), focus)
    assert constant.advice.formula == "y ~ x | id[year] + year"
