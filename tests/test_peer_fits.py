"""Covariance types, and fits of other packages that hold something unusual."""

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from common import assert_same, make_panel, refused, warned
from linearmodels import IV2SLS, PanelOLS
from linearmodels.iv.model import COVARIANCE_ESTIMATORS
from linearmodels.panel.covariance import CovarianceManager

import panelspec_nb as ps

DATA = make_panel(n=60, T=6).eval("v = x + w")
GROUPS = {"groups": DATA.group}


@pytest.mark.parametrize("kind", COVARIANCE_ESTIMATORS)
def test_every_covariance_of_iv2sls(kind):
    estimator = COVARIANCE_ESTIMATORS[kind].__name__
    settings = {"clusters": DATA.group} if "Clustered" in estimator else {}
    fitted = IV2SLS.from_formula("y ~ 1 + z + [x ~ v]", DATA).fit(cov_type=kind, **settings)
    if "Kernel" in estimator:
        with refused(f"(?i)HAC standard errors .{kind}"):
            ps.spec_test(fitted, DATA)
    else:
        assert ps.spec_test(fitted, DATA).n_clusters == (40 if settings else 360)


@pytest.mark.parametrize("kind", CovarianceManager.COVARIANCE_ESTIMATORS)
def test_every_covariance_of_a_panel_fit(kind):
    data = DATA.set_index(["id", "year"])
    fitted = PanelOLS.from_formula("y ~ x + EntityEffects", data).fit(cov_type=kind)
    if CovarianceManager.COVARIANCE_ESTIMATORS[kind].__name__ == "DriscollKraay":
        with refused("Driscoll-Kraay"):
            ps.spec_test(fitted, data)
    else:
        assert ps.spec_test(fitted, data).n_clusters == 60


@pytest.mark.parametrize("kind", ["cluster", "cluster-jk", "cluster-crv3"])
def test_every_cluster_type_of_statsmodels(kind):
    model = smf.ols("y ~ x + C(year)", DATA)
    expected = ps.spec_test("y ~ x + C(year) | 0", DATA, cluster="group")
    for fitted in (
        model.fit(cov_type=kind, cov_kwds=GROUPS),
        model.fit().get_robustcov_results(kind, **GROUPS),
    ):
        assert_same(ps.spec_test(fitted), expected)


def test_a_covariance_that_is_not_listed_is_refused_by_name():
    fits = (
        smf.ols("y ~ x", DATA).fit(),
        pf.feols("y ~ x | id", DATA),
        IV2SLS.from_formula("y ~ 1 + x", DATA).fit(),
    )
    fits[0]._results.cov_type = fits[1]._vcov_type_detail = fits[2]._cov_type = "conley"
    for fitted in fits:
        with refused(r"not known here \(conley\)"):
            ps.spec_test(fitted, DATA)


def ihs(values):
    return np.log(values + np.sqrt(values**2 + 1))


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize(
    "formula", ["ihs(y) ~ x", "ihs(df['y']) ~ df['x']", "ihs(df.y) ~ df.x"]
)
def test_statsmodels_with_the_users_own_names(formula, gaps):
    df = DATA.assign(x=DATA.x.mask(gaps & (DATA.index % 17 == 0)))
    assert_same(
        ps.spec_test(smf.ols(formula, df).fit(), df), ps.spec_test("arcsinh(y) ~ x | 0", df)
    )


def test_statsmodels_after_remove_data():
    fitted = smf.ols("y ~ x", DATA).fit()
    fitted.remove_data()
    with refused("remove_data"):
        ps.spec_test(fitted, DATA)


def two_columns(x):
    return np.column_stack([x, x**2])


@pytest.mark.parametrize("term", ["bs(w, df=4)", "two_columns(w)"])
def test_a_column_of_a_matrix_keeps_the_fits_name(term):
    theirs = pf.feols(f"y ~ x + {term}", DATA, context={"two_columns": two_columns})
    patsy = smf.ols(f"y ~ x + {term}", DATA).fit()
    for fitted, params in (theirs, theirs.coef()), (patsy, patsy.params):
        ours = ps.spec_test(fitted, DATA).fit.params
        np.testing.assert_allclose(ours[params.index], params)


def test_no_slope_beside_an_unknown_function_of_the_same_column():
    fitted = pf.feols(
        "y ~ x + w + sqrt(w) | id", DATA, context={"sqrt": lambda v: np.sqrt(v + 3)}
    )
    for fit in ps.spec_test(fitted).fit, ps.fit_model("y ~ x + w + np.sinh(w) | id", DATA):
        slopes = fit.slopes().estimate
        assert np.isnan(slopes["w"]) and slopes["x"] == pytest.approx(fit.params["x"])


def test_a_fit_that_stopped_iterating_early():
    rng = np.random.default_rng(1)
    data = make_panel(n=300, T=6)
    data["firm"] = (data.id // 5 + (rng.random(1800) < 0.3) * rng.integers(-1, 2, 1800)) % 60
    data["rate"] = 1e-3 * (rng.normal(size=60)[data.firm] + rng.normal(size=1800))
    formula = "y ~ x + rate | id + firm + year"
    fitted = pf.feols(formula, data, vcov={"CRV1": "id"}, store_data=False)
    assert_same(ps.spec_test(fitted, data), ps.spec_test(formula, data, cluster="id"))
    with refused("do not reproduce.*fixef_tol"):
        ps.spec_test(fitted, data.assign(y=data.y.mask(data.index == 5, data.y + 1)))


@pytest.mark.parametrize("formula", ["y ~ x | id + sector", "y ~ x + sector | id"])
def test_a_blank_label_that_the_fit_kept_is_named(formula):
    data = DATA.assign(
        sector=np.array(["farm", "mill", "shop", "inn", ""])[
            np.random.default_rng(0).integers(5, size=360)
        ]
    )
    with refused("sector is blank"):
        ps.spec_test(pf.feols(formula, data), data)


def test_a_lean_fit_of_the_effects_alone():
    fitted = pf.feols("y ~ 0 | id", DATA, weights="w_id", lean=True)
    settings = {"variables": ["x"], "bootstrap": 99, "mend": False}
    with warned("only its rows were checked"):
        found = ps.diagnose(fitted, DATA, **settings)
    pd.testing.assert_frame_equal(
        found.checks, ps.diagnose("y ~ 1 | id", DATA, weights="w_id", **settings).checks
    )
