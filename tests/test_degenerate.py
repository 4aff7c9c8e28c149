"""Variances that are exactly zero, labels that look alike, and remedies that must work."""

import unicodedata

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel, refused, warned

import panelspec_nb as ps


def staggered():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"id": np.arange(720) // 12, "year": np.arange(720) % 12})
    data["since"] = data.year - np.resize([4, 6, 8, np.nan], 60)[data.id]
    return data.assign(D=1 * (data.since >= 0), x=rng.normal(size=720), u=rng.random(720))


OUTCOMES = {
    "take-up": lambda d: d.D * (d.u < 0.6),
    "a constant before": lambda d: 3 + d.D * d.u,
    "fixed effects before": lambda d: d.id / 7 + d.year**2 + d.D * d.u,
    "no noise": lambda d: d.since.clip(0).fillna(0),
    "unit trends": lambda d: d.D + d.id * d.year,
    "one period": lambda d: d.u * (d.year == 11),
}


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("focus", ["D", "x"])
def test_an_outcome_without_noise_in_some_rows_is_diagnosed(outcome, focus):
    data = staggered().assign(y=OUTCOMES[outcome])
    result = ps.diagnose("y ~ D + x | id + year", data, focus=focus, bootstrap=19)
    assert "nan" not in result.summary().split() and result.robustness.to_latex()
    if focus == "D" and outcome in list(OUTCOMES)[:3]:  # rounding is no pre-trend
        assert not result.pretrends["D"] < 0.05


@pytest.mark.parametrize(
    "change", [lambda name: unicodedata.normalize("NFD", name), "{}\u200b".format]
)
def test_ids_that_only_look_the_same_are_warned_of(change):
    data = make_panel().assign(town=lambda d: "S\u00e3o " + d.id.astype(str))
    data["town"] = data.town.mask(data.year > 2002, data.town.map(change))
    with warned("differ in their Unicode"):
        ps.fit_model("y ~ x | town", data)


@pytest.mark.parametrize("form", ["R {}", "£{}m"])
def test_amounts_with_a_unit_are_not_silently_dummies(form):
    data = make_panel(n=200).assign(pay=lambda d: (d.index % 41).map(form.format))
    with warned("amounts as text"):
        ps.fit_model("y ~ x + pay | id", data)
    assert not ps.fit_model("y ~ x + C(pay) | id", data).notes


def test_more_terms_are_suggested_only_if_they_would_help():
    data = make_panel()
    with refused("effects. Name other"):
        ps.spec_test("y ~ s(x) | id", data)
    with refused("Use more terms"):
        ps.spec_test("y ~ x + I(x**2) + I(x**3) | id", data, terms=3)
    assert ps.spec_test("y ~ x + I(x**2) + I(x**3) | id", data, terms=4).df == 1


def test_an_estimator_that_cannot_be_tested_is_not_taken_for_several_models():
    data = staggered().assign(
        y=lambda d: d.u, g=lambda d: (d.year - d.since).fillna(0).astype(int)
    )
    fit = pf.lpdid(data, "y", "id", "year", "g", pre_window=-2, post_window=2, att=False)
    with refused("Pass the two-way regression"):
        ps.diagnose(fit, data)


def test_a_fit_that_lost_a_square_says_so():
    with warned("lost a term"):
        ps.spec_test(pf.feols("y ~ z + (x - 1)**2 | id", make_panel()))


def test_the_bootstraps_warnings_stay_under_the_tests():
    with warned("too few to reject"):
        result = ps.diagnose("y ~ x + z | id + year", make_panel(), focus="x", bootstrap=9)
    assert "draws are too few" in result.checks.attrs["note"]
    for table in result.fit.tidy(), result.focus, result.assessment:
        assert "draws" not in table.attrs["note"]
