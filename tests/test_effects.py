"""Absorbed effects equal explicit dummies, and the peers."""

import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import assert_same, make_panel, noted, refused, run, warned
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import multipliers

import panelspec_nb as ps
from panelspec_nb.regression import crossed

pytestmark = pytest.mark.filterwarnings("ignore:Dummies and")
ADDED = "I(x**2) + x:z + I(z**3)"


def linked(seed, n=60, firms=30):
    "Workers and firms in two markets that never meet, with many singletons."
    data = make_panel(seed, n=n, missing=0.35)
    rng = np.random.default_rng(seed)
    market = data.id % 2
    firm = (firms * rng.random(len(data)) ** 2).astype(int) + firms * market
    return data.assign(
        firm=firm,
        market=market,
        region=firm // 4,
        row=data.index,
        s=data.year + rng.random(len(data)),
    )


def by_dummies(data, tail, cluster, weights):
    "The sample, the statistic of a draw, the coefficients and the clusters, by dense algebra."
    effects = [each.strip().rstrip("]").split("[") for each in tail.split("+")]
    keys = [each[0].split("^") for each in effects]
    while (lone := np.any([~data.duplicated(key, keep=False) for key in keys], axis=0)).any():
        data = data[~lone]
    blocks = [data[["x", "z"]].to_numpy()]
    for key, (_, *trend) in zip(keys, effects, strict=True):
        D = pd.get_dummies(data.groupby(key).ngroup()).to_numpy(float)
        blocks += [
            D,
            *(
                D * (data[name] - 2002).to_numpy()[:, None]
                for t in trend
                for name in t.split(",")
            ),
        ]
    root = np.sqrt(data[weights].to_numpy() if weights else np.ones(len(data)))
    W = np.hstack(blocks) * root[:, None]
    inverse = np.linalg.pinv(W, 1e-10)
    Z = np.column_stack([data.x**2, data.x * data.z, data.z**3]) * root[:, None]
    Z, y, codes = (
        Z - W @ inverse @ Z,
        data.y.to_numpy() * root,
        pd.factorize(data[cluster], sort=True)[0],
    )

    def statistic(V):
        e = V[codes] * (y - W @ inverse @ y)
        S = pd.DataFrame(Z * (e - W @ inverse @ e)[:, None]).groupby(codes).sum().to_numpy()
        return S.sum(0) @ np.linalg.solve(S.T @ S, S.sum(0))

    return data, statistic, (inverse @ y)[:2], codes.max() + 1


TAILS = [
    "id + firm",
    "id + year + firm",
    "id + firm + region + market",
    "id + market^year + year",
    "id[year] + market^year",
    "id + region[s]",
    "market[year,s] + firm",
]


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from(TAILS),
    st.sampled_from(["id", "group", "firm", "row"]),
    st.sampled_from([None, "w"]),
    st.booleans(),
)
def test_absorbed_effects_equal_dummies(seed, tail, cluster, weights, iterative):
    data = linked(seed, n=90)
    kept, statistic, coefficients, clusters = by_dummies(data, tail, cluster, weights)
    options = {
        "alternative": ADDED,
        "cluster": cluster,
        "weights": weights,
        "bootstrap": 3,
        "rng": 0,
    }
    exact = ps.spec_test(f"y ~ x + z | {tail}", data, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(crossed, "DENSE_LEVELS", 0 if iterative else 3000)
        result = ps.spec_test(f"y ~ x + z | {tail}", data, **options)
    assert (result.nobs, result.df) == (len(kept), 3)
    np.testing.assert_allclose(result.fit.params, coefficients, rtol=1e-7)
    np.testing.assert_allclose(
        result.fit.std_errors, exact.fit.std_errors, rtol=1e-7
    )  # the same rank
    expected = [
        statistic(V) for V in [np.ones(clusters), *multipliers("rademacher", 0, 3, clusters)]
    ]
    np.testing.assert_allclose(
        [result.statistic, *result.null_distribution], expected, rtol=1e-6
    )


@pytest.mark.parametrize(
    "options", [{}, {"transform": "fd"}, {"cov": "homoskedastic"}], ids=str
)
@pytest.mark.parametrize("firms", [4, 25])
@pytest.mark.filterwarnings("ignore:Dropped C")  # one dummy, since the markets never meet
def test_the_same_as_c_in_every_version(options, firms, tiny_blocks):
    data = linked(0, n=300, firms=firms).assign(few=lambda d: np.minimum(d.id, 60))
    options = options | {"bootstrap": 9, "rng": 0, "multiplier": "mammen"}
    options |= {} if "cov" in options else {"cluster": "few"}
    expected = run(data, "y ~ x + z + C(firm)", **options)
    tiny_blocks()
    result = run(data, "y ~ x + z | id + firm", **options)
    assert_same(result, expected)
    np.testing.assert_allclose(result.null_distribution, expected.null_distribution, rtol=1e-8)
    np.testing.assert_allclose(result.fit.std_errors, expected.fit.std_errors[:2], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:.*singleton")
@pytest.mark.parametrize(
    ("tail", "cluster"),
    [
        ("id + year + region", "id"),
        ("id + d^year", "group"),
        ("id + year", "year"),
        ("year + region", "id"),
        ("id + market^year", "market"),
        ("0", "id"),
        ("0", None),
    ],
)
@pytest.mark.parametrize("weights", [None, "w"])
def test_against_pyfixest(tail, cluster, weights):
    data = linked(1, n=200).assign(region=lambda d: d.index % 7, market=lambda d: d.index % 3)
    formula = f"y ~ x + I(x**2) + z | {tail}"
    peer = pf.feols(
        formula, data, vcov={"CRV1": cluster} if cluster else "hetero", weights=weights
    )
    fit = ps.fit_model(formula, data, cluster=cluster, weights=weights)
    assert fit.params.index.tolist() == peer.coef().index.tolist() and fit.nobs == peer._N
    np.testing.assert_allclose(fit.tidy().iloc[:, :2], peer.tidy().iloc[:, :2], rtol=1e-5)


def test_effects_within_the_clusters_cost_no_degrees_of_freedom():
    data = make_panel(n=120).assign(state=lambda d: d.id // 4)
    fit = ps.fit_model("y ~ x | id + state^year", data, cluster="state")
    peer = pf.feols("y ~ x | id + state^year", data, vcov={"CRV1": "state"})
    assert fit.std_errors["x"] == pytest.approx(
        peer.se()["x"], rel=2e-3
    )  # it counts one constant for each


def test_singletons_that_appear_only_after_others_go():
    data = make_panel().assign(firm=lambda d: d.index % 3)
    chain = data.head(4).assign(id=[-1, -1, -2, -2], firm=[7, 8, 8, 0])
    result = run(pd.concat([data, chain]), "y ~ x + z | id + firm")
    assert_same(result, run(data, "y ~ x + z | id + firm"))
    assert noted(result, "2 singleton entities") and noted(result, "2 singleton rows")


def thin_chain(firms):
    "Each firm is linked to the next by one worker."
    data = make_panel(n=firms, T=4)
    data["firm"] = data.id + (data.year >= 2002)
    return data.assign(
        y=data.y + np.sqrt(data.firm),
        size=np.sqrt(data.firm),
        spell=2 * data.id + (data.year >= 2002),
    )


@pytest.mark.parametrize("firms", [2_500, 20_000])
def test_a_long_thin_chain_of_movers(firms):
    data = thin_chain(firms)
    with warned("Dropped size: absorbed"):
        result = run(data, "y ~ x + z + size | id + firm", alternative=ADDED)
    # Along a chain, worker and firm effects span just the effects of each spell.
    expected = run(data, "y ~ x + z | spell", alternative=ADDED, entity="spell", cluster="id")
    assert_same(result, expected, rel=1e-7)


def test_a_solver_that_has_not_converged_is_an_error(monkeypatch):
    monkeypatch.setattr(crossed, "MAX_STEPS", 1)
    with refused("did not converge"):
        run(thin_chain(4_000), "y ~ x + z | id + firm")


def test_a_daily_panel():
    data = make_panel(n=100, T=2_520)
    columns = data[["y", "x"]].to_numpy().T.reshape(2, 100, -1)
    columns = columns - columns.mean(axis=1, keepdims=True)
    y, x = (columns - columns.mean(axis=2, keepdims=True)).reshape(2, -1)
    assert run(data, "y ~ x | id + year").fit.params["x"] == pytest.approx(x @ y / (x @ x))


def test_many_firms_need_little_memory():
    data = make_panel(n=20_000).assign(
        firm=np.random.default_rng(0).integers(10_000, size=100_000)
    )
    tracemalloc.start()
    result = run(data, "y ~ x + z + d | id + year + firm")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 100e6 and result.fit.params["x"] == pytest.approx(
        1, abs=0.03
    )  # dense, D'MD takes 800 MB


@pytest.mark.parametrize("model", ["y ~ x + z + C(firm) | id", "y ~ x + z | id + firm"])
def test_many_dummies_warn_unless_the_bootstrap_runs(model):
    data = make_panel(n=400, T=3).assign(firm=np.random.default_rng(0).integers(150, size=1200))
    with warned("chi-square rejects a true null too often. Use the bootstrap"):
        assert "conservative" not in run(data, model).summary()
    with warnings.catch_warnings(action="error"):
        run(data, model, bootstrap=9)
        run(data.assign(firm=data.firm % 20), model)


@pytest.mark.parametrize(
    ("tail", "options", "message"),
    [
        ("0", {"cov": "homoskedastic"}, "no meaning without a panel"),
        ("0", {"transform": "fd", "entity": "id", "time": "year"}, "asks for none"),
        (
            "id[year]",
            {"transform": "fd", "time": "year"},
            r"cannot be combined with the trends id\[year\]",
        ),
        ("id", {"cluster": "id + year + group"}, "two are supported"),
        ("id", {"cluster": ["id", "yeer"]}, "Did you mean 'year'"),
        ("id[kind]", {}, "must be numeric as a trend"),
    ],
)
def test_combinations_with_no_meaning(tail, options, message):
    with refused(message):
        ps.spec_test(f"y ~ x | {tail}", make_panel().assign(kind="a"), **options)


@pytest.mark.parametrize("options", [{}, {"weights": "w", "bootstrap": 19, "rng": 0}])
def test_far_more_periods_than_entities(options, monkeypatch):
    data = make_panel(n=12, T=60, missing=0.3)
    data = data[(data.id < 6) == (data.year < 2030)]  # two sets that never meet

    def results():
        test = ps.spec_test(
            "y ~ x | id + year", data, terms=2, **{"bootstrap": 19, "rng": 1} | options
        )
        return test, ps.fit_model("y ~ x + s(z) | id + year", data)

    test, fit = results()
    monkeypatch.setattr(crossed, "SmallSideSolver", crossed.DenseSolver)
    slow_test, slow_fit = results()
    np.testing.assert_allclose(test.null_distribution, slow_test.null_distribution, rtol=1e-8)
    pd.testing.assert_frame_equal(fit.tidy(), slow_fit.tidy())
