"""Two-way clusters, against dense matrices."""

import pickle

import dask.dataframe as dd
import linearmodels as lm
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
import statsmodels.formula.api as smf
from common import load, make_panel, warned

import panelspec_nb as ps
from panelspec_nb.bootstrap.multipliers import hashed_bits

pytestmark = pytest.mark.filterwarnings("ignore:Dummies and", "ignore:The two-way covariance")
BOTH = {"cluster": "id + year", "progress": False}


def shocked(seed=0, n=40, T=16, missing=0.0):
    data, rng = make_panel(seed, n, T, missing), np.random.default_rng(seed + 1)
    loading, (in_x, in_y) = (
        rng.normal(size=n)[data.id],
        rng.normal(size=(2, T))[:, data.year - 2000],
    )
    return data.assign(
        x=data.x + loading * in_x,
        y=data.y + loading * (in_x + in_y),
        law=1 * (data.year >= 2004 + data.id % 20),
    )


DATA = shocked(missing=0.1)


def by(scores, *keys):
    return pd.DataFrame(scores).groupby([np.asarray(k) for k in keys]).sum().to_numpy()


def middle(scores, a, b):
    return sum(
        sign * S.T @ S
        for sign, S in zip(
            (1, 1, -1), (by(scores, a), by(scores, b), by(scores, a, b)), strict=True
        )
    )


def without_effects(data, names):
    D = np.hstack([pd.get_dummies(data[k]) for k in ("id", "year")]).astype(float)
    A = data[names].to_numpy(float)
    return A - D @ np.linalg.lstsq(D, A)[0]


@pytest.mark.parametrize(
    "cluster", ["id + year", "year + id", ["id", "year"], ("year", "id"), "year,id"]
)
def test_every_spelling_is_one_model(cluster):
    found, usual = (
        ps.spec_test("y ~ x + z | id + year", DATA, cluster=c, terms=3)
        for c in (cluster, "id + year")
    )
    assert (found.pvalue, found.summary(), found.n_clusters) == (
        usual.pvalue,
        usual.summary(),
        16,
    )
    assert "40 by 16 clusters" in found.summary()


@pytest.mark.parametrize(
    ("formula", "cluster"),
    [
        ("y ~ x + z | id + year", "group + year"),
        ("y ~ x + z | id", "id + year"),
        ("y ~ x + z | 0", "id + year"),
        ("y ~ 1 | id + year | x ~ iv", "id + year"),
    ],
)
def test_standard_errors_are_pyfixests(formula, cluster, tiny_blocks):
    tiny_blocks(200)
    data = DATA.assign(iv=DATA.x + DATA.z)
    ours = ps.fit_model(formula, data, cluster=cluster, weights="w").tidy()
    peer = pf.feols(formula.removesuffix(" | 0"), data, vcov={"CRV1": cluster}, weights="w")
    np.testing.assert_allclose(ours.std_error, peer.se()[ours.index], rtol=1e-5)
    np.testing.assert_allclose(ours.lower, peer.confint().iloc[:, 0][ours.index], rtol=1e-4)


def test_one_dimension_within_the_other():
    found, coarse = (
        ps.spec_test("y ~ x | id", DATA, cluster=c, terms=3) for c in ("id + group", "group")
    )
    assert found.pvalue == coarse.pvalue and "id lies within group" in found.notes[0]


def test_the_second_pvalue_is_that_of_flipped_periods(tiny_blocks):
    tiny_blocks(200)
    data = DATA.assign(a=DATA.x**2, b=DATA.x * DATA.z)
    A = without_effects(data, ["x", "z", "y", "a", "b"])
    left = A[:, 2:] - A[:, :2] @ np.linalg.lstsq(A[:, :2], A[:, 2:])[0]
    scores = left[:, 1:] * left[:, :1]
    signs = 2.0 * hashed_bits(0, 0.5, np.arange(1, 17, dtype=np.uint64), range(999)) - 1
    sums = np.vstack([scores.sum(axis=0), signs @ by(scores, data.year) * (16 / 15) ** 0.5])
    first = by(scores, data.id)
    statistics = (sums @ np.linalg.inv(first.T @ first) * sums).sum(axis=1)

    one, two = (
        ps.spec_test("y ~ x + z | id + year", data, alternative="a + b", cluster=c)
        for c in ("id", "id + year")
    )
    assert two.statistic == pytest.approx(one.statistic) == statistics[0]
    assert two.pvalue == pytest.approx(max(one.pvalue, np.mean(statistics >= statistics[0])))
    assert two.pvalue == two.pvalue_chi2 == two.path.pvalue_chi2[0]
    assert (two.components.pvalue >= one.components.pvalue[two.components.index]).all()
    assert (two.statistic > two.critical_values.chi2).tolist() == [
        two.pvalue <= p for p in (0.1, 0.05, 0.01)
    ]


def test_a_matrix_that_is_not_positive_is_repaired():
    data = make_panel(n=20, T=16)
    with warned("not positive semi-definite.*negative eigenvalues"):
        fit = ps.fit_model("y ~ x + z + C(year) | id", data, **BOTH)
    X = pd.concat(
        [data[["x", "z"]], pd.get_dummies(data.year, drop_first=True)], axis=1
    ).astype(float)
    X = (X - X.groupby(data.id).transform("mean")).to_numpy()
    bread = np.linalg.inv(X.T @ X)
    values, vectors = np.linalg.eigh(
        bread @ middle(X * fit.resid.to_numpy()[:, None], data.id, data.year) @ bread
    )
    expected = np.sqrt(vectors**2 @ values.clip(min=0) * 16 / 15 * 319 / (320 - 18))
    np.testing.assert_allclose(fit.std_errors[["x", "z"]], expected[:2], rtol=1e-8)


def test_a_negative_variance_does_not_become_certainty():
    "Scores that cancel within every entity and every period."
    data = make_panel(n=16, T=16).assign(
        x=lambda d: (-1) ** (d.id // 2 + d.year // 2),
        y=lambda d: d.x * (-1) ** (d.id + d.year) + 0.1 * d.z,
    )
    with warned("adding the two one-way matrices"):
        fit = ps.fit_model("y ~ x | id + year", data, **BOTH)
    assert fit.std_errors["x"] > ps.fit_model("y ~ x | id + year", data).std_errors["x"]


def test_few_clusters_in_one_dimension():
    data = make_panel(T=5).assign(y=lambda d: d.y + d.x**2)
    with warned("year has only 5.*can reject nothing"):
        assert ps.diagnose("y ~ x | id + year", data, bootstrap=99, **BOTH).cause is None


PEERS = {
    "pyfixest": lambda: pf.feols("y ~ x + z | id + year", DATA, vcov={"CRV1": "year + id"}),
    "lean": lambda: pf.feols(
        "y ~ x + z | id + year", DATA, vcov={"CRV1": "id+year"}, lean=True
    ),
    "linearmodels": lambda: lm.PanelOLS.from_formula(
        "y ~ x + z + EntityEffects + TimeEffects", DATA.set_index(["id", "year"])
    ).fit(cov_type="clustered", cluster_entity=True, cluster_time=True),
    "statsmodels": lambda: smf.ols("y ~ x + z + C(id) + C(year)", DATA).fit(
        cov_type="cluster", cov_kwds={"groups": DATA[["year", "id"]].to_numpy()}
    ),
}


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("name", PEERS)
def test_a_peers_two_way_fit(name):
    ours = ps.spec_test("y ~ x + z | id + year", DATA, terms=3, **BOTH)
    found = ps.spec_test(PEERS[name](), DATA, terms=3, cluster=["id", "year"])
    assert (found.statistic, found.pvalue) == pytest.approx((ours.statistic, ours.pvalue))
    assert found.n_clusters == 16


def tables(formula, focus, data=DATA):
    with warned("shocks common to each year"):
        return [
            ps.diagnose(
                formula, data, focus=focus, cluster=c, bootstrap=19, mend=False
            ).robustness.loc[focus]
            for c in ("id", "id + year")
        ]


def added(weights, errors, data):
    "Each year's influence is what leaving it out would do, given its leverage."
    influences = weights * errors
    leverage = by(weights**2, data.year) / (weights @ weights)
    levels = by(influences, data.year) / (1 - leverage)
    return max(0, 15 / 16 * (levels**2).sum() - (by(influences, data.id, data.year) ** 2).sum())


def test_a_row_adds_the_second_dimension_to_its_jackknife():
    one, two = tables("y ~ x | id + year", "x")
    np.testing.assert_allclose(one.estimate, two.estimate)
    D = np.hstack(
        [
            pd.get_dummies(DATA.id),
            pd.get_dummies(DATA.year),
            pd.get_dummies(DATA.id).mul(DATA.year - 2008, axis=0),
        ]
    ).astype(float)
    x, y = (DATA[["x", "y"]].to_numpy() - D @ np.linalg.lstsq(D, DATA[["x", "y"]])[0]).T
    more = added(x / (x @ x), y - x * one.estimate["trends"], DATA)
    assert more > 0 and two.std_error["trends"] ** 2 == pytest.approx(
        one.std_error["trends"] ** 2 + more
    )


def test_imputation_adds_the_second_dimension():
    data = DATA.assign(y=DATA.y + DATA.law * np.cos(DATA.year) * 3)
    one, two = tables("y ~ law + z | id + year", "law", data)
    W, treated = (
        np.column_stack([data.z, pd.get_dummies(data.id), pd.get_dummies(data.year)]).astype(
            float
        ),
        data.law.to_numpy() == 1,
    )
    solver, weights = np.linalg.pinv(W[~treated]), treated / treated.sum()
    weights[~treated] = -W[treated].mean(axis=0) @ solver
    errors = data.y - W @ solver @ data.y[~treated] - treated * one.estimate["average"]
    assert weights @ data.y == pytest.approx(one.estimate["average"])
    more = added(weights, errors.to_numpy(), data)
    assert more > 0 and two.std_error["average"] ** 2 == pytest.approx(
        one.std_error["average"] ** 2 + more
    )


@pytest.mark.parametrize(
    "keywords", [{}, {"transform": "fd"}, {"family": "poisson", "weights": "w"}]
)
def test_dask_gives_the_same(keywords):
    data = DATA.assign(y=np.exp(DATA.y / 5))
    frames = data, dd.from_pandas(data.sample(frac=1, random_state=0), npartitions=3)
    here, there = (
        ps.spec_test("y ~ x + z | id + year", d, terms=3, **BOTH | keywords) for d in frames
    )
    pd.testing.assert_frame_equal(here.components, there.components)
    pd.testing.assert_frame_equal(here.fit.tidy(), there.fit.tidy())


def test_a_diagnosis_asks_more_of_a_rejection_and_can_be_stored():
    data = DATA.assign(y=DATA.y + np.abs(DATA.z) * 2)
    one, two = (
        ps.diagnose("y ~ x + z | id + year", data, cluster=c, bootstrap=199)
        for c in ("id", "id + year")
    )
    assert (two.checks.pvalue >= one.checks.pvalue).all() and two.cause == "form"
    assert two.advice.fit.n_clusters == 16 and two.plot() is not None
    again = pickle.loads(pickle.dumps(two))
    assert (again.summary(), again.test.pvalue) == (two.summary(), two.test.pvalue)


def test_a_user_who_clusters_by_entity_is_told():
    told = named = 0
    for seed in range(8):
        data = shocked(seed, n=100, T=25)
        one, two = (
            ps.diagnose("y ~ x + z + d | id + year", data, cluster=c, bootstrap=99, mend=False)
            for c in ("id", "id + year")
        )
        is_told = "cluster='id + year'" in " ".join(one.summary().split())
        if one.cause:
            assert is_told == (two.cause is None or two.checks.pvalue[one.cause] > 0.05)
        told, named = told + is_told, named + bool(one.cause)
    assert named >= 3 and told >= named - 1


def test_trade_by_origin_and_destination():
    found = ps.diagnose(
        "Euros ~ log(dist_km) | Origin + Destination + Product + Year",
        load("trade"),
        family="poisson",
        cluster="Origin + Destination",
        focus="log(dist_km)",
        bootstrap=99,
        mend=False,
    )
    assert found.robustness.std_error.iloc[0] == found.fit.std_errors.iloc[0]
    assert (found.robustness.upper < 0).all()
