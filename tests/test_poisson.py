"""Poisson models, against dummies and statsmodels' GLM."""

import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from common import assert_same, load, make_panel, refused, warned

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings(
    "ignore:Dummies and", "ignore:.*Poisson standard errors"
)
POISSON = {"family": "poisson", "progress": False}


def counts(seed=0, n=60, T=6, level=1.5, **settings):
    data, rng = make_panel(seed, n, T, **settings), np.random.default_rng(seed + 1)
    data["exposure"] = rng.uniform(0.5, 2, len(data))
    data["firm"] = rng.integers(8, size=len(data))
    data["t"] = data.year - 2000
    data["law"] = 1 * (data.t >= 2 + data.id % 6)
    index = level + 0.3 * data.x - 0.4 * data.z + 0.3 * data.law
    data["y"] = rng.poisson(data.exposure * np.exp(index) * rng.gamma(8, 1 / 8, len(data)))
    return data


DATA = counts(missing=0.1)


def glm(formula, data=DATA, **keywords):
    return smf.glm(formula, data, family=sm.families.Poisson(), **keywords).fit(tol=1e-12)


@pytest.mark.filterwarnings("ignore:A Poisson trend")
@pytest.mark.parametrize(
    ("effects", "dummies", "keywords"),
    [
        ("id", "C(id)", {}),
        ("id + year + firm", "C(id) + C(year) + C(firm)", {}),
        ("id[t] + year", "C(id) + C(id):t + C(year.clip(2001))", {}),  # of full rank
        ("id + firm[t]", "C(id) + C(firm) + C(firm):t", {}),
        ("id + year", "C(id) + C(year)", {"cluster": "group"}),
        ("id + year", "C(id) + C(year)", {"cluster": "firm"}),
        ("0", "1", {}),
    ],
)
def test_any_effects_with_weights_and_an_offset(effects, dummies, keywords, tiny_blocks):
    tiny_blocks(300)
    fit = ps.fit_model(
        f"y ~ x + z | {effects}",
        DATA,
        weights="w",
        offset="log(exposure)",
        **POISSON | keywords,
    )
    rows = DATA.loc[fit.resid.index]
    peer = glm(f"y ~ x + z + {dummies}", rows, var_weights=rows.w, exposure=rows.exposure)
    np.testing.assert_allclose(fit.params, peer.params[fit.params.index], rtol=1e-6)
    np.testing.assert_allclose(fit.resid, peer.resid_response, atol=1e-4)


def test_a_series_is_the_poisson_fit_of_its_terms():
    fit = ps.fit_model("y ~ x + s(z) | id", DATA, **POISSON)
    powers = " + ".join(f"I(z**{p})" for p in range(1, fit.terms + 1))
    assert fit.params["x"] == pytest.approx(
        glm(f"y ~ x + {powers} + C(id)").params["x"], rel=1e-6
    )
    found = ps.diagnose("y ~ x + s(z, terms=3) | id", DATA, bootstrap=19, mend=False, **POISSON)
    cubic = glm("y ~ x + z + I(z**2) + I(z**3) + C(id)")
    assert found.fit.params["x"] == pytest.approx(cubic.params["x"], rel=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 0.37, 1e12])
def test_the_outcome_may_be_in_any_units(unit):
    results = [
        ps.diagnose(
            "y ~ x + z | id + year",
            DATA.assign(y=DATA.y * k),
            focus="x",
            bootstrap=49,
            **POISSON,
        )
        for k in (1, unit)
    ]
    pd.testing.assert_frame_equal(results[0].checks, results[1].checks)
    pd.testing.assert_frame_equal(results[0].robustness, results[1].robustness, rtol=1e-5)


def test_levels_that_are_far_apart():
    sizes = 10.0 ** (DATA.firm * 1.5)
    data = DATA.assign(y=DATA.y * sizes, size=sizes)
    found = ps.fit_model("y ~ x | id + firm", data, **POISSON)
    offset = ps.fit_model("y ~ x | id + firm", data, offset="log(size)", **POISSON)
    assert found.nobs == len(data)
    np.testing.assert_allclose(found.params, offset.params, rtol=1e-6)


SEPARATIONS = {
    "an entity": ("x | id", DATA.id == 3),
    "a level": ("x | id + firm", DATA.firm == 2),
    "a dummy": ("x + closed | id + year", DATA.index % 17 == 0),
    "a continuous regressor": ("x + closed:w | id", DATA.index % 17 == 0),
    "two regressors together": ("x + z + I(z + closed) | id", DATA.index % 17 == 0),
    "a trend": ("x | id[t]", (DATA.id == 4) & (DATA.t > DATA.t[DATA.id == 4].min())),
}


@pytest.mark.filterwarnings("ignore:Dropped .*(absorbed|collinear|separated)")
@pytest.mark.filterwarnings("ignore:A Poisson trend")
@pytest.mark.parametrize("on_dask", [False, True])
@pytest.mark.parametrize("name", SEPARATIONS)
def test_separated_rows_are_dropped_and_counted(name, on_dask):
    right, rows = SEPARATIONS[name]
    data = DATA.assign(y=(DATA.y + 1).mask(rows, 0), closed=1.0 * rows)
    settings = {"alternative": "I(x**2)"} | POISSON
    found = ps.spec_test(
        f"y ~ {right}", dd.from_pandas(data, npartitions=2) if on_dask else data, **settings
    )
    assert_same(found, by_hand := ps.spec_test(f"y ~ {right}", data[~rows], **settings), 1e-6)
    pd.testing.assert_frame_equal(found.fit.tidy(), by_hand.fit.tidy(), rtol=1e-6)
    assert any(f"Dropped {rows.sum()} separated rows" in note for note in found.notes)


def test_rows_that_two_effects_separate_together():
    "Firm 0 and the even people keep to each other, but for some visits with no outcome."
    visits = (DATA.id % 2 == 1) & (DATA.index % 11 == 0)
    data = DATA.assign(
        firm=np.where((DATA.id % 2 == 0) | visits, 0, 1 + DATA.firm),
        y=(DATA.y + 1).mask(visits, 0),
    )
    assert ps.fit_model("y ~ x | id + firm", data, **POISSON).nobs == (~visits).sum()


def test_zeros_on_both_sides_of_a_regressor_are_not_separated():
    side = np.select([DATA.index % 31 == 0, DATA.index % 31 == 1], [1.0, -3.0])
    data = DATA.assign(side=side, y=(DATA.y + 1).mask(side != 0, 0))
    fit = ps.fit_model("y ~ x + side | id", data, **POISSON)
    assert fit.nobs == len(data)
    assert fit.params["side"] == pytest.approx(
        glm("y ~ x + side + C(id)", data).params["side"], rel=1e-6
    )


@pytest.mark.parametrize(
    ("formula", "keywords", "reason"),
    [
        ("I(y - 1) ~ x | id", {}, "never negative.*-1"),
        ("I(0 * y) ~ x | 0", {}, "always zero"),
        ("I(0 * y) ~ x | id", {}, "No rows are left.*separated"),
        ("y ~ 1 | id | x ~ z", {}, "cannot have instruments"),
        ("y ~ x | id + year", {"transform": "fd"}, "cannot have first differences"),
        ("y ~ x | id + year", {"cov": "homoskedastic"}, "variance changes with its mean"),
        ("y ~ lag(y) | id + year", {}, "lagged outcome"),
        ("d ~ x | id", {"family": "logit"}, "linear probability"),
        ("y ~ x | id", {"family": "negative binomial"}, "family='poisson'"),
        ("y ~ x | id", {"family": "poison"}, "Did you mean 'poisson'"),
        ("y ~ x | id", {"offset": DATA.w}, "offset must be the name"),
    ],
)
def test_what_is_refused(formula, keywords, reason):
    with refused(reason):
        ps.spec_test(formula, DATA, **POISSON | keywords)


def test_a_fit_that_does_not_converge(monkeypatch):
    monkeypatch.setattr("panelspec_nb.regression.poisson.MAX_ITERATIONS", 1)
    with refused("did not converge.*extreme values"):
        ps.fit_model("y ~ x | id + year", DATA, **POISSON)


def test_an_offset_that_is_not_in_logs():
    with refused("did not converge.*not in logs"):
        ps.fit_model(
            "fatal ~ beertax | state + year", load("fatalities"), offset="pop", **POISSON
        )


PEERS = {
    "fepois": lambda d: pf.fepois(
        "y ~ x + z | id + year", d, offset="o", weights="w", vcov={"CRV1": "group"}
    ),
    "lean fepois": lambda d: pf.fepois(
        "y ~ x + z | id + year", d, offset="o", weights="w", vcov={"CRV1": "group"}, lean=True
    ),
    "glm": lambda d: smf.glm(
        "y ~ x + z + C(id) + C(year)",
        d,
        family=sm.families.Poisson(),
        offset=d.o,
        var_weights=d.w,
    ).fit(cov_type="cluster", cov_kwds={"groups": d.group}),
}


@pytest.mark.filterwarnings(
    "ignore:.*separation", "ignore:.*not fully supported", "ignore:.*singleton"
)
@pytest.mark.parametrize("name", PEERS)
def test_a_peers_poisson_fit(name):
    data = DATA.assign(o=np.log(DATA.exposure), y=DATA.y.mask(DATA.id == 3, 0))
    ours = ps.spec_test(
        "y ~ x + z | id + year",
        data,
        offset="o",
        weights="w",
        cluster="group",
        terms=3,
        **POISSON,
    )
    assert_same(ps.spec_test(PEERS[name](data), data, terms=3), ours, 1e-6)


def test_the_discrete_poisson_of_statsmodels():
    fitted = smf.poisson("y ~ x + z + C(id)", DATA, exposure=DATA.exposure).fit(disp=0)
    ours = ps.spec_test("y ~ x + z | id", DATA, offset="log(exposure)", terms=3, **POISSON)
    assert_same(ps.spec_test(fitted, terms=3), ours, 1e-6)
    with refused("contradicts the fit"):
        ps.spec_test(pf.feols("y ~ x | id", DATA), family="poisson")
    with refused("log link"):
        ps.spec_test(
            smf.glm("y ~ x", DATA, family=sm.families.Poisson(sm.families.links.Sqrt())).fit()
        )


def test_a_mended_model_is_a_poisson_fit():
    data = counts(n=200).assign(
        y=lambda d: np.random.default_rng(0).poisson(np.exp(1 + 0.3 * d.z**2 + 0.2 * d.x))
    )
    found = ps.diagnose("y ~ x + z | id + year", data, bootstrap=99, **POISSON)
    assert (found.cause, found.steps.term.tolist(), found.advice.options) == (
        "form",
        ["I(z ** 2)"],
        {},
    )
    assert found.advice.runs_in == {"panelspec_nb"}
    again = ps.diagnose(found.advice.formula, data, bootstrap=99, **POISSON)
    pd.testing.assert_frame_equal(again.fit.tidy(), found.advice.fit.tidy())
    assert again.pvalue == found.steps.pvalue.iloc[-1]
    assert (
        "Poisson pseudo-maximum" in " ".join(found.summary().split())
        and "log mean" in found.plot().get_ylabel()
    )
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()


def test_counts_in_a_linear_model_are_sent_to_poisson():
    "The true Poisson model is itself rejected in about one sample of twelve."
    samples = [counts(seed, n=300) for seed in range(4)]
    results = [
        ps.diagnose("y ~ x + z + law + log(exposure) | id + year", each, bootstrap=99)
        for each in samples
    ]
    sent = [pair for pair in zip(samples, results, strict=True) if pair[1].advice.options]
    assert len(sent) >= 3
    data, found = sent[0]
    assert found.pvalue <= 0.05 and found.steps.empty
    assert (
        found.advice.options == {"family": "poisson"} and "family='poisson'" in found.summary()
    )
    pasted = ps.fit_model(found.advice.formula, data, **found.advice.options)
    pd.testing.assert_frame_equal(pasted.tidy(), found.advice.fit.tidy())
    inherited = ps.diagnose(pf.feols(found.advice.formula, data), bootstrap=99).advice
    assert (inherited.runs_in, inherited.options["family"]) == ({"panelspec_nb"}, "poisson")


def imputed(data, fitted):
    peer, treated = (
        glm("y ~ x + z + C(id) + C(year)", data[fitted], exposure=data.exposure[fitted]),
        data[data.law == 1],
    )
    return np.log(treated.y.sum() / peer.predict(treated, exposure=treated.exposure).sum())


@pytest.mark.filterwarnings("ignore:.*[Pp]erfect")
def test_a_policys_average_is_the_log_of_a_ratio_of_totals():
    data = counts(n=36).assign(y=lambda d: d.y.mask((d.id == 1) & (d.law == 0), 0))
    found = ps.diagnose(
        "y ~ law + x + z | id + year",
        data,
        focus="law",
        offset="log(exposure)",
        bootstrap=19,
        mend=False,
        **POISSON,
    )
    rows, whole = found.robustness.loc["law"], imputed(data, data.law == 0)
    assert rows.estimate["average"] == pytest.approx(whole, rel=1e-5)
    well_before = data.groupby("id").law.shift(-1).fillna(data.law) == 0
    assert rows.estimate["timing"] == pytest.approx(imputed(data, well_before), rel=1e-5)
    changes = [imputed(rest := data[data.id != i], rest.law == 0) - whole for i in range(36)]
    # The leave-outs are one Newton step each.
    assert rows.std_error["average"] == pytest.approx(
        np.sqrt(np.sum(np.square(changes)) * 35 / 36), rel=0.1
    )


def test_the_other_rows_are_poisson_fits():
    data = counts()
    found = ps.diagnose(
        "y ~ x + z | id + year", data, focus="z", bootstrap=19, mend=False, **POISSON
    )
    rows, base = found.robustness.loc["z"].estimate, "y ~ x + z + C(id) + C(year)"
    means = found.fit.resid.rsub(data.y).dropna()
    working = data.loc[means.index].assign(m=means).eval("u = log(m) + y / m - 1")
    trends = "u ~ x + z + C(id) + C(id):t + C(year.clip(2001))"
    one_step = smf.wls(trends, working, weights=working.m).fit()
    assert rows["trends"] == pytest.approx(one_step.params["z"], rel=1e-5)
    lagged = glm(f"{base} + before", data.assign(before=data.groupby("id").z.shift()).dropna())
    assert rows["timing"] == pytest.approx(lagged.params[["z", "before"]].sum(), rel=1e-5)
    assert "first order" in found.robustness.to_latex()


def test_dask_gives_the_same_table():
    settings = {"focus": "law", "bootstrap": 19, "mend": False, "weights": "w"} | POISSON
    data = counts(n=36)
    here, there = (
        ps.diagnose("y ~ law + x | id + year", d, **settings)
        for d in (data, dd.from_pandas(data, npartitions=2))
    )
    pd.testing.assert_frame_equal(here.robustness, there.robustness, rtol=1e-5)


def test_a_gravity_model_with_three_effects_is_warned_of():
    flows = load("trade").query("Product == 1").assign(x=lambda d: np.sin(d.index))
    with warned("Poisson standard errors are too small.*jackknife"):
        ps.fit_model(
            "Euros ~ x | Origin^Destination + Origin^Year + Destination^Year", flows, **POISSON
        )
