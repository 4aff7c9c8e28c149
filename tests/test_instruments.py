"""Two-stage least squares, lags and a lagged outcome."""

import linearmodels as lm
import numpy as np
import pandas as pd
import polars as pl
import pyfixest as pf
import pytest
from common import IDS, assert_same, load, make_panel, noted, refused, run, warned
from naive import multipliers

import panelspec_nb as ps


def endogenous_panel(n=150, missing=0.1):
    "`x` is endogenous, and `v` and `u` are its instruments."
    data = make_panel(n=n, missing=missing)
    v, u, shock = np.random.default_rng(1).normal(size=(3, len(data)))
    data = data.assign(v=v, u=u, x=data.x + v + u + shock, y=data.y + v + u + 2 * shock)
    return data[data.duplicated("id", keep=False)]


DATA, MODEL = endogenous_panel(), "y ~ z + d | id + year | x ~ v + u"


def dynamic_panel(n=400, T=7, carried=0.0):
    rng = np.random.default_rng(0)
    x, shocks = rng.normal(size=(2, n, T + 20))
    y, effect = np.zeros((n, T + 20)), rng.normal(size=n)
    for t in range(1, T + 20):
        y[:, t] = (
            0.5 * y[:, t - 1] + x[:, t] + effect + shocks[:, t] + carried * shocks[:, t - 1]
        )
    entity, year = np.divmod(np.arange(n * T), T)
    return pd.DataFrame(
        {"id": entity, "year": year, "y": y[:, 20:].ravel(), "x": x[:, 20:].ravel()}
    )


def two_stage(y, W, H, Z, clusters):
    "The coefficients, and a function from multipliers to the statistic, from the formulas."
    fitted = H @ np.linalg.lstsq(H, W)[0]
    Z = Z - fitted @ np.linalg.solve(W.T @ fitted, W.T @ Z)
    codes = pd.factorize(clusters, sort=True)[0]

    def residuals(y):
        return y - W @ np.linalg.solve(fitted.T @ W, fitted.T @ y)

    def statistic(V):
        S = (
            pd.DataFrame(Z * residuals(V[codes] * residuals(y))[:, None])
            .groupby(codes)
            .sum()
            .to_numpy()
        )
        return S.sum(0) @ np.linalg.solve(S.T @ S, S.sum(0))

    return np.linalg.solve(fitted.T @ W, fitted.T @ y), statistic, residuals(y), Z


def test_the_bootstrap_equals_refitting(tiny_blocks):
    d, years = DATA, pd.get_dummies(DATA.year, drop_first=True, dtype=float)
    columns = pd.concat(
        [d.y, d.x, d.z, d.d, years, d.v, d.u, d.v**2, d.v**3], axis=1, ignore_index=True
    )
    A = (columns - columns.groupby(d.id).transform("mean")).to_numpy()
    _, statistic, _, _ = two_stage(A[:, 0], A[:, 1:8], A[:, 2:10], A[:, 9:], d.group)
    V = [np.ones(100), *multipliers("mammen", 0, 5, 100)]
    for _ in range(2):
        result = run(
            d,
            MODEL,
            alternative="s(v)",
            cluster="group",
            bootstrap=5,
            multiplier="mammen",
            rng=0,
        )
        np.testing.assert_allclose(
            [result.statistic, *result.null_distribution], list(map(statistic, V)), rtol=1e-8
        )
        tiny_blocks()


@pytest.mark.parametrize("tail", ["id", "id + year", "id + d^year", "0"])
@pytest.mark.parametrize("weights", [None, "w"])
def test_against_pyfixest(tail, weights):
    formula = f"y ~ z + I(z**2) {'' if tail == '0' else '| ' + tail} | x ~ v + u"
    peer = pf.feols(formula, DATA, vcov={"CRV1": "id"}, weights=weights)
    result = run(DATA, f"y ~ z + I(z**2) + [x ~ v + u] | {tail}", weights=weights)
    np.testing.assert_allclose(
        result.fit.tidy().loc[peer.coef().index], peer.tidy(), rtol=1e-5, atol=1e-8
    )
    assert f"F = {peer._f_stat_1st_stage:.1f} for x" in result.summary()
    assert_same(ps.spec_test(peer, terms=3), result)
    assert_same(run(DATA, result.fit.formula, weights=weights), result)


def test_against_linearmodels():
    formula, clustered = (
        "y ~ 1 + z + C(year) + [x ~ v + u]",
        {"cov_type": "clustered", "clusters": DATA.id},
    )
    peer = lm.IV2SLS.from_formula(formula, DATA).fit(debiased=True, **clustered)
    result = ps.spec_test(f"{formula} | 0", DATA, cluster="id")
    np.testing.assert_allclose(result.fit.params[peer.params.index], peer.params)
    np.testing.assert_allclose(result.fit.std_errors[peer.params.index], peer.std_errors)
    for frame in DATA, DATA.sample(frac=1, random_state=0), None:
        assert_same(ps.spec_test(peer, frame), result)
    gmm = lm.IVGMM.from_formula(formula, DATA, weight_type="clustered", clusters=DATA.id).fit()
    hansen = ps.spec_test(f"{formula} | 0", DATA, cluster="id", alternative="v + u")
    assert (hansen.df, hansen.statistic) == (1, pytest.approx(gmm.j_stat.stat))


def test_cornwell_and_trumbull():
    crime = load("crime")
    controls = [
        "lprbconv",
        "lprbpris",
        "lavgsen",
        "ldensity",
        "lpctymle",
        *crime.filter(regex="^lw"),
    ]
    formula = (
        f"lcrmrte ~ {' + '.join(controls)} | county + year | lprbarr + lpolpc ~ ltaxpc + lmix"
    )
    with warned("instruments are weak"):
        fit = ps.fit_model(formula, crime)
    np.testing.assert_allclose(fit.params[["lprbarr", "lpolpc"]], [-0.5755, 0.6575], atol=5e-5)


def test_a_semiparametric_null():
    written_out = run(DATA, "y ~ z + I(z**2) + I(z**3) | id | x ~ v", alternative="s(v)")
    assert_same(
        run(DATA, "y ~ s(z) | id | x ~ v", alternative="s(v, z)", interaction_terms=0),
        written_out,
    )
    curved = DATA.assign(y=DATA.y + 4 * np.sin(2 * DATA.z))
    assert ps.fit_model("y ~ s(z) | id | x ~ v", curved).terms > 3


def test_only_exogenous_variables_are_tested_against():
    assert_same(run(DATA, MODEL), run(DATA, MODEL, alternative="s(z, v, u)"))
    assert set(ps.diagnose(MODEL, DATA, bootstrap=19).components.index) >= {
        "z",
        "v",
        "u",
        "z:v",
    }
    for call, options in (
        (ps.spec_test, {"alternative": "z:log(x)"}),
        (ps.diagnose, {"variables": ["x"]}),
    ):
        with refused("is endogenous, so its functions are correlated"):
            call(MODEL, DATA, **options)


def test_weak_instruments_warn():
    with warned(r"weak for x \(F = "):
        run(DATA, "y ~ z | id | x ~ w")
    data = DATA.assign(
        twin=DATA.x + DATA.w
    )  # each first stage is strong, and they are the same
    with warned("given the other first stages"):
        run(data, "y ~ z | id | x + twin ~ v + u")


def test_a_rejection_names_both_causes_and_mending_stops_at_an_instrument():
    data = DATA.assign(y=DATA.y + 2 * DATA.v**2)
    assert "or invalid instruments" in " ".join(run(data, MODEL).summary().split())
    result = ps.diagnose(MODEL, data, bootstrap=99)
    assert result.steps.empty and "evidence lies in an instrument (v)" in " ".join(
        result.summary().split()
    )
    result = ps.diagnose(MODEL, DATA.assign(y=DATA.y + 2 * DATA.z**2), bootstrap=99)
    assert result.mended.formula.startswith(
        "y ~ z + d + I(z ** 2)"
    ) and result.mended.formula.endswith("| x ~ v + u")


@pytest.mark.parametrize(
    ("term", "made", "k"),
    [
        ("lag(z)", "z", 1),
        ("lag(z, 2)", "z", 2),
        ("lag(lag(z))", "z", 2),
        ("lag(log(w) * z, k=1)", "log(w) * z", 1),
        ("log(lag(w))", "log(w)", 1),
    ],
)
def test_lags_go_by_period_and_never_across_a_gap(term, made, k):
    data = make_panel(T=8, missing=0.15).sample(frac=1, random_state=0)
    data.loc[data.index[:9], "y"] = np.nan  # such a row still passes on its regressors
    earlier = data[["id"]].assign(year=data.year + k, earlier=data.eval(made))
    expected = run(data.merge(earlier, how="left"), "y ~ x + earlier")
    for frame in data, pl.from_pandas(data):
        assert_same(run(frame, f"y ~ x + {term}"), expected)


def test_lags_of_categories_and_smooths():
    data = make_panel(T=8).assign(
        g=lambda d: np.array(list("abc"))[d.index % 3], flag=lambda d: d.d == 1
    )
    shifted = data.groupby("id")[["g", "z", "d"]].shift().add_suffix("1")
    expected = run(data.join(shifted), "y ~ x + g1 + d1 + s(z1)")
    for right in "lag(g) + lag(flag) + lag(s(z))", "lag(C(g)) + C(lag(d)) + s(lag(z))":
        assert_same(run(data, f"y ~ x + {right}"), expected)
    with refused(r"lag\(\) needs the periods"):
        ps.spec_test("y ~ lag(x) | id", data)
    with refused("duplicate entity-time"):
        run(pd.concat([data, data]), "y ~ lag(x)")


@pytest.mark.parametrize("time_effects", [False, True])
def test_anderson_hsiao_and_its_test_of_serial_correlation(time_effects):
    data = dynamic_panel().sample(frac=0.95, random_state=0)
    wide = data.pivot(index="id", columns="year")
    dy, level = wide.y.diff(axis=1), wide.y.shift(2, axis=1)
    parts = {
        "y": dy,
        "lag": dy.shift(axis=1),
        "x": wide.x.diff(axis=1),
        "level": level,
        "x2": (wide.x**2).diff(axis=1),
    }
    d = pd.concat(
        {name: part.stack(future_stack=True) for name, part in parts.items()}, axis=1
    ).dropna()
    years = pd.get_dummies(d.index.get_level_values("year"), dtype=float).to_numpy()[
        :, : 5 * time_effects
    ]
    W, H = (
        np.column_stack([d.lag, d.x, years]),
        np.column_stack([d.level - d.level.mean(), d.x, years]),
    )
    Z, ids = (
        np.column_stack([d.level**2 - (d.level**2).mean(), d.x2]),
        d.index.get_level_values("id"),
    )
    coefficients, statistic, e, _ = two_stage(d.y.to_numpy(), W, H, Z, ids)

    result = run(data, "y ~ lag(y) + x", terms=2, time_effects=time_effects)
    np.testing.assert_allclose(result.fit.params, coefficients[:2])
    assert result.statistic == pytest.approx(statistic(np.ones(400))) and noted(
        result, "Anderson-Hsiao"
    )
    before = (
        pd.Series(e, d.index)
        .unstack()
        .shift(2, axis=1)
        .stack(future_stack=True)[d.index]
        .fillna(0)
    )
    S = (
        pd.Series(two_stage(d.y.to_numpy(), W, H, before.to_numpy()[:, None], ids)[3][:, 0] * e)
        .groupby(ids)
        .sum()
    )
    assert f"AR(2) z = {S.sum() / np.sqrt(S @ S):.2f}" in result.summary()


def test_serial_correlation_is_reported_beside_the_verdict():
    for call in ps.spec_test, ps.diagnose:
        text = " ".join(
            call("y ~ lag(y) + x", dynamic_panel(n=2000, carried=0.6), **IDS, bootstrap=99)
            .summary()
            .split()
        )
        assert "errors seem serially correlated" in text


def test_the_scan_of_a_dynamic_model():
    data = dynamic_panel()
    result = ps.diagnose(
        "y ~ lag(y) + x", data.assign(y=data.y + 0.5 * data.x**2), **IDS, bootstrap=99
    )
    assert sorted(result.components.index) == ["lag(y, 2)", "x"]
    assert result.mended.formula.startswith("y ~ lag(y) + x + I(x ** 2)")


def test_a_stored_lag_points_to_lag():
    data = dynamic_panel().assign(before=lambda d: d.groupby("id").y.shift())
    with warned(r"Write lag\(y\)"):
        run(data, "y ~ before + x")
    with refused("earlier outcome"):
        run(data, "y ~ x", alternative="s(lag(y))")


@pytest.mark.parametrize("rest", ["x | id^group + year", "x | name + year", "x + C(id) | year"])
def test_entity_effects_under_another_name_do_not_leave_a_lagged_outcome_biased(rest):
    data = make_panel().assign(name=lambda d: d.id.astype(str))
    with refused("holds the entity effects"):
        ps.fit_model(f"y ~ lag(y) + {rest}", data, **IDS)


def test_the_lag_of_a_copy_of_the_outcome_warns():
    with warned("looks like a lag of the outcome"):
        ps.fit_model("y ~ lag(log(level)) + x | id", make_panel().eval("level = exp(y)"), **IDS)


@pytest.mark.parametrize("idle", ["w_id", "year", "copy", "z"])
def test_a_dropped_instrument_is_named(idle):
    data = make_panel().eval("v = x + w").eval("copy = 2 * v")
    with warned(f"Dropped {idle} from the instruments"):
        fit = ps.fit_model(f"y ~ z | id + year | x ~ v + {idle}", data)
    np.testing.assert_allclose(
        fit.params, ps.fit_model("y ~ z | id + year | x ~ v", data).params
    )
    with refused("none from w_id"):
        ps.fit_model("y ~ z | id | x ~ w_id", data)


@pytest.mark.parametrize(
    "instruments", ["z + w + d + v", "v:C(few)", "I(z * (few == 0)) + I(w * (few == 0))"]
)
def test_too_few_clusters_give_no_first_stage_f(instruments):
    data = make_panel().eval("v = x + sin(9 * w)").eval("few = id % 4")
    with warned("too few clusters"):
        fit = ps.fit_model(f"y ~ 1 | id | x ~ {instruments}", data, cluster="few")
    assert "no F for x" in fit.summary()


def test_a_diagnosis_is_not_sure_of_the_form_where_an_instrument_may_be_at_fault():
    result = ps.diagnose(MODEL, DATA.eval("y = y + z**2"), bootstrap=199, progress=False)
    words = " ".join(result.summary().split())
    assert result.cause == "form" and "The cause may be the functional form." in words
    assert "or invalid instruments" in words
