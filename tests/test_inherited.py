"""A fit is tested with its own columns, rows, contrasts and base levels."""

import re

import linearmodels as lm
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from common import assert_same, make_panel, refused

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore")
DATA = make_panel(n=80, T=6, missing=0.05).assign(
    g=lambda d: np.array(list("abc"))[d.index % 3],
    k=lambda d: d.index // 2 % 4,
    treat=lambda d: d.id % 2,
    member=lambda d: np.where(d.index % 5 < 2, "yes", "no"),
    bonus=lambda d: np.sin(d.index.to_series()).mask(d.index % 17 == 0),
)
NUMBERS = [
    "x",
    "z",
    "np.log(w)",
    "I(x**2)",
    "I(z / w)",
    "x:z",
    "center(w):z",
    "np.maximum(z, 0)",
]
SHARED_CONTRASTS = [
    *("", ", Treatment(2)", ", Treatment(reference=1)", ", Sum", ", Sum()", ", Helmert"),
    *(
        ", Diff",
        ", Poly",
        ", levels=[3, 1, 0, 2]",
    ),
]
CONTRASTS = [
    *SHARED_CONTRASTS,
    ", [[1, 0], [0, 1], [-1, -1], [0, 0]]",
    *(", contr.sum", ", contr.treatment(base=3)", ", contr.SAS", ", contr.helmert(scale=True)"),
    *(", contrasts=contr.poly", ", contr.diff(backward=False)", ", {'odd': [0, 1, 0, 1]}"),
]


def with_pyfixest(right, effects):
    fit = pf.feols(f"y ~ {right}{' | id' * effects}", DATA)
    return fit.coef(), ps.spec_test(fit, alternative="I(z**3)")


def with_linearmodels(right, effects):
    right = right if right.startswith("-1") else f"1 + {right}"
    formula = f"y ~ {right}{' + EntityEffects' * effects}"
    fit = lm.PanelOLS.from_formula(formula, DATA.set_index(["id", "year"])).fit()
    params = fit.params.drop("Intercept") if effects else fit.params
    return params, ps.spec_test(fit, DATA, alternative="I(z**3)")


def with_statsmodels(right, effects):
    fit = smf.ols(f"y ~ {right}{' + C(id)' * effects}", DATA).fit()
    params = fit.params.filter(regex=r"^(?!Intercept|C\(id\))") if effects else fit.params
    return params, ps.spec_test(fit, alternative="I(z**3)")


PEERS = {
    "statsmodels": (
        with_statsmodels,
        SHARED_CONTRASTS,
        ["I(z > 1)", "member", "I(x > 0):I(w**2)"],
    ),
    "pyfixest": (with_pyfixest, CONTRASTS, ["{x / w}", "{z > 1}"]),
    "linearmodels": (with_linearmodels, CONTRASTS, ["{x / w}"]),
}


def assert_same_coefficients(theirs, result):
    ours, theirs = (
        each.rename(lambda name: re.sub(r"\s", "", name)).sort_index()
        for each in (result.fit.params, theirs)
    )
    assert list(ours.index) == list(theirs.index)
    np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("seed", range(34))
@pytest.mark.parametrize("peer", PEERS)
def test_drawn_formulas_keep_their_coefficients(peer, seed):
    (fit, contrasts, own), rng = PEERS[peer], np.random.default_rng(seed)
    coded = f"C(k{contrasts[seed % len(contrasts)]})"
    terms = [*rng.choice(NUMBERS + own, 2, replace=False), rng.choice(["g", "d", "g:w"])]
    terms += [rng.choice([coded, f"{coded} * w_id" if seed % 2 else f"{coded} * d"])]
    effects = seed % 2 == 0
    assert_same_coefficients(*fit(" + ".join(terms), effects))


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("right", ["-1 + C(g) + x", "-1 + x + g + C(k)", "-1 + g:C(k) + g:x"])
def test_dummies_in_place_of_an_intercept(peer, right):
    params, result = PEERS[peer][0](right, False)
    assert_same_coefficients(params, result)
    assert_same_coefficients(params, ps.spec_test(result.fit.formula, DATA, alternative="z"))


@pytest.mark.parametrize(
    "right",
    [
        "x + C(year, Treatment(2003)) * treat | id + year",
        "x + C(year, contr.treatment(base)) + I(z > cut) | id",
        "x + i(year, treat, ref=base) | id + year",
        "x + I(k > 1) + C(k) | id",
        "-1 + C(year) + x | id",
        "x + I(bonus > 0) + bonus.fillna(0) | id",
        "round(x) + log(w) | id",
        "x + C(pd.qcut(w, 3, labels=False)) | id",
        "1 | id + year",
    ],
)
def test_what_a_pyfixest_fit_knew(right):
    context = {"base": 2003, "cut": 0.5, "log": np.log10, "pd": pd, "np": np}
    fit = pf.feols(f"y ~ {right}", DATA, context=context)
    result = ps.spec_test(fit, DATA, alternative="s(z)")
    assert result.nobs == len(DATA)
    assert_same_coefficients(pd.Series(np.ravel(fit._beta_hat), fit._coefnames), result)


def test_a_shadowed_function_is_never_taken_for_ours():
    fit = ps.spec_test(pf.feols("y ~ x + log(w) | id", DATA, context={"log": np.log10})).fit
    with refused(r"log\(w\) depends on w"):
        fit.effect("w")
    assert np.diff(fit.effect("log(w)", [0, 0.4]).effect) == pytest.approx(
        0.4 * fit.params["log(w)"]
    )


def test_braces_are_mended_as_I_is():
    data = DATA.eval("y = y + z**2")
    braced, plain = (
        ps.diagnose(f"y ~ z + {term} | id", data, bootstrap=99) for term in ("{x/w}", "I(x/w)")
    )
    assert braced.pvalue == plain.pvalue and len(braced.steps)
    np.testing.assert_allclose(
        ps.fit_model(braced.mended.formula, data).resid, plain.mended.resid
    )


@pytest.mark.parametrize("vcov", ["iid", "hetero", {"CRV1": "id"}], ids=str)
@pytest.mark.parametrize("weights", [None, "w_id"])
@pytest.mark.parametrize("control", ["z", "member", "g", "bs(z, df=4)", "1"])
def test_a_lean_fit_with_instruments_is_checked_against_the_frame(control, weights, vcov):
    data, formula = DATA.eval("v = x + w"), f"y ~ {control} | id | x ~ v"
    lean = pf.feols(formula, data, vcov=vcov, weights=weights, lean=True)
    expected = ps.spec_test(formula, data, weights=weights)
    assert_same(ps.spec_test(lean, data), expected)
    for other in data.y - 3 * data.x, data.y + expected.fit.resid:
        with refused("do not reproduce the fit"):
            ps.spec_test(lean, data.assign(y=other))


def test_the_true_cause_of_a_refusal():
    holes = DATA.assign(y=DATA.y.mask(DATA.w > 2.5))
    with refused(r"w > w.mean\(\) may depend on rows that the fit dropped"):
        ps.spec_test(pf.feols("y ~ x + I(w > w.mean()) | id", holes))
    with refused("runs across entities"):
        ps.spec_test(pf.feols("y ~ lag(x) | id + year", DATA))
    with pytest.warns(ps.PanelSpecWarning, match="only its rows were checked"):
        ps.spec_test(pf.feols("y ~ 1 | id", DATA, lean=True), DATA, alternative="x")


def doubled(values):
    return 2 * values


@pytest.mark.parametrize(
    ("right", "groups", "ours"),
    [
        ("x + z + C(id)", "id", "x + z | id"),
        ("C(id) + doubled(x) + C(year) - 1", "group", "x | id + year"),
        ("x + z + C(id)", None, "x + z | id"),
        ("x + z + g + treat + C(id)", "id", "x + z + g | id"),
        ("x + C(k)", None, "x + C(k) | 0"),
        ("x + C(k)", "id", "x + C(k) | 0"),
    ],
)
@pytest.mark.parametrize("weights", [None, "w"])
def test_statsmodels(right, groups, ours, weights):
    data = DATA.assign(x=DATA.x.mask(DATA.index == 7)).set_axis(DATA.index // 2)
    model = (
        smf.wls(f"y ~ {right}", data, weights=data.w)
        if weights
        else smf.ols(f"y ~ {right}", data)
    )
    clusters = {
        "cov_type": "cluster",
        "cov_kwds": {"groups": data.dropna(subset="x")[groups or "id"]},
    }
    result = ps.spec_test(model.fit(**clusters if groups else {}), alternative="I(x**2)")
    expected = ps.spec_test(
        f"y ~ {ours}", data, alternative="I(x**2)", cluster=groups, weights=weights
    )
    assert_same(result, expected)
    assert result.n_clusters == expected.n_clusters


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: smf.logit("d ~ x", DATA).fit(disp=0), "Logit"),
        (lambda: smf.glm("y ~ x", DATA).fit(), "GLM"),
        (lambda: smf.gls("y ~ x", DATA).fit(), "GLS"),
        (lambda: smf.quantreg("y ~ x", DATA).fit(), "QuantReg"),
        (lambda: smf.ols("y ~ x", DATA), r"\.fit\(\)"),
        (lambda: smf.ols("y ~ x", DATA).fit_regularized(), "penalty"),
        (lambda: smf.ols("y ~ x - 1", DATA).fit(), "no intercept"),
        (lambda: sm.OLS(DATA.y, DATA[["x"]]).fit(), "no formula"),
        (lambda: smf.ols("y ~ x", DATA).fit(cov_type="HAC", cov_kwds={"maxlags": 1}), "HAC"),
    ],
)
def test_statsmodels_refusals(fit, message):
    with refused(message):
        ps.spec_test(fit())
