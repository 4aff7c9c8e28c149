"""Models fitted by pyfixest and linearmodels."""

import linearmodels as lm
import numpy as np
import pandas as pd
import polars as pl
import pyfixest as pf
import pytest
from common import assert_same, make_panel, refused, run

import panelspec_nb as ps

DATA = make_panel(missing=0.15).assign(third=lambda d: d.index % 4, count=lambda d: d.index % 5)
DATA.loc[4, "x"] = np.nan
INDEXED = DATA.set_index(["id", "year"])
FORMULA = "y ~ x + z + d"
pytestmark = pytest.mark.filterwarnings("ignore:(?s).*(singleton fixed|missing values)")


@pytest.mark.parametrize(
    ("tail", "theirs", "ours"),
    [
        ("id", {}, {}),
        ("id + year", {"vcov": "hetero"}, {"time_effects": True}),
        ("year + id", {"vcov": {"CRV1": "id"}}, {"time_effects": True}),
        (
            "id",
            {"vcov": {"CRV1": "group"}, "weights": "w"},
            {"cluster": "group", "weights": "w"},
        ),
    ],
)
def test_pyfixest(tail, theirs, ours, capsys):
    result = ps.spec_test(pf.feols(f"{FORMULA} | {tail}", DATA, **theirs), terms=3)
    assert_same(result, run(DATA, **ours))
    printed = capsys.readouterr().out.strip()
    assert FORMULA in printed and f"weights {ours.get('weights', 'none')}" in printed
    assert ours.get("cluster", "id") in printed and printed in result.notes


def test_pyfixest_without_stored_data_or_on_a_subsample():
    lean = pf.feols(f"{FORMULA} | id", DATA, lean=True)
    assert_same(ps.spec_test(lean, DATA, terms=3), run(DATA))
    with refused(r"spec_test\(fitted, data\)"):
        ps.spec_test(lean)
    with refused("do not reproduce the fit"):
        ps.spec_test(lean, DATA[DATA.id > 3])
    half = pf.feols(
        f"{FORMULA} | id", DATA.assign(early=DATA.id < 45), split="early"
    ).to_list()[1]
    assert_same(ps.spec_test(half, terms=3), run(DATA[DATA.id < 45]))


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: pf.feglm("d ~ x", DATA, family="logit"), "GLM"),
        (lambda: pf.feols("y ~ x - 1", DATA), "no intercept"),
        (lambda: pf.feols("y ~ sw(x, z) | id", DATA), "several models"),
    ],
)
def test_pyfixest_refusals(fit, message):
    with refused(message):
        ps.spec_test(fit())


@pytest.mark.parametrize(
    "options",
    [{"transform": "fd"}, {"time_effects": True}, {"weights": "w"}, {"cluster": "id"}],
)
def test_options_that_contradict_the_fit(options):
    with refused("contradicts the fit"):
        ps.spec_test(pf.feols(f"{FORMULA} | id", DATA, vcov={"CRV1": "group"}), **options)


def panel_ols(effects="EntityEffects", **keywords):
    return lm.PanelOLS.from_formula(f"y ~ 1 + x + z + d + {effects}", INDEXED, **keywords)


def differences(**keywords):
    return lm.FirstDifferenceOLS.from_formula(FORMULA, INDEXED, **keywords)


@pytest.mark.parametrize(
    ("fit", "ours"),
    [
        (lambda: panel_ols().fit(), {}),
        (lambda: panel_ols().fit(cov_type="clustered", cluster_entity=True), {}),
        (
            lambda: panel_ols("TimeEffects + EntityEffects").fit(cov_type="robust"),
            {"time_effects": True},
        ),
        (lambda: panel_ols(weights=INDEXED.w).fit(), {"weights": "w"}),
        (lambda: panel_ols(weights=1 / INDEXED.w).fit(), {"weights": "inverse"}),
        (
            lambda: panel_ols().fit(cov_type="clustered", clusters=INDEXED.group),
            {"cluster": "group"},
        ),
        (
            lambda: panel_ols().fit(cov_type="clustered", clusters=INDEXED.group // 2 * 2 % 38),
            {"cluster": "pairs"},
        ),
        (lambda: differences().fit(), {"transform": "fd"}),
        (
            lambda: differences(weights=INDEXED.w_id).fit(
                cov_type="clustered", clusters=INDEXED.group
            ),
            {"transform": "fd", "weights": "w_id", "cluster": "group"},
        ),
    ],
)
def test_linearmodels(fit, ours, capsys):
    expected = run(DATA.assign(inverse=1 / DATA.w, pairs=DATA.group // 2 % 19), terms=2, **ours)
    for data in INDEXED, DATA.sample(frac=1, random_state=0), pl.from_pandas(DATA):
        assert_same(ps.spec_test(fit(), data, terms=2), expected)
    assert "Inherited from linearmodels" in capsys.readouterr().out


def test_linearmodels_from_arrays():
    fitted = lm.PanelOLS(
        INDEXED.y, INDEXED[["x", "z", "d"]].assign(const=1), entity_effects=True
    ).fit()
    assert_same(ps.spec_test(fitted, terms=3), run(DATA))
    assert_same(ps.spec_test(fitted, DATA, alternative="w"), run(DATA, alternative="w"))


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (panel_ols, r"\.fit\(\)"),
        (lambda: lm.RandomEffects.from_formula(FORMULA, INDEXED).fit(), "RandomEffects"),
        (lambda: lm.IVLIML.from_formula("y ~ 1 + z + [x ~ w]", DATA.dropna()).fit(), "IVLIML"),
        (lambda: lm.PooledOLS.from_formula(FORMULA, INDEXED).fit(), "no intercept"),
        (lambda: panel_ols().fit(cov_type="kernel"), "Driscoll-Kraay"),
        (lambda: differences(weights=INDEXED.w).fit(), "constant within"),
    ],
)
def test_linearmodels_refusals(fit, message):
    with refused(message):
        ps.spec_test(fit(), INDEXED)


def capped(values):
    return np.minimum(values, 1)


@pytest.mark.filterwarnings("ignore:(?s).*(multicollinearity|Dropped)")
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("x + i(year, w_id, ref=2002) | id + year", "x + C(year):w_id | id + year"),
        ("x + i(third, z) | id", "x + C(third):z | id"),
        ("x + i(third, ref=2) | id", "x + C(third) | id"),
        ("x + i(third, bin={'low': [0, 1]}) | id", "x + C(np.maximum(third, 1)) | id"),
        (
            "x + i(third, d, ref=0, ref2=0) | id",
            "x + I(d * (third == 1)) + I(d * (third == 2)) + I(d * (third == 3)) | id",
        ),
        (
            "x + C(third, contr.sum) + C(d, contr.treatment(base=1)) | id",
            "x + C(third) + d | id",
        ),
        ("capped(x) + I(z > cut) | id", "np.minimum(x, 1) + I(z > 0.5) | id"),
        ("x + z | id + year + third", "x + z + C(third) + C(year) | id"),
        ("x + z | id + year^d", "x + z + C(year):C(d) | id"),
        ("x + z", "x + z | 0"),
    ],
)
def test_pyfixest_formulas(theirs, ours):
    if "ref2" in theirs:
        pytest.importorskip(
            "numpy", "2.1", reason="pyfixest itself fails on this before numpy 2.1"
        )
    data = DATA.dropna()
    fit = pf.feols(f"y ~ {theirs}", data, context={"capped": capped, "cut": 0.5})
    assert_same(ps.spec_test(fit, terms=2), ps.spec_test(f"y ~ {ours}", data, terms=2))


def test_transforms_keep_what_they_learnt_before_rows_were_dropped():
    data = make_panel().assign(y=lambda d: d.y.mask(d.index % 7 == 0))
    for term in "bs(x, df=5)", "center(x):z", "I(x > x.median())":
        fit, expected = pf.feols(f"y ~ {term} + z | id", data), run(data, f"y ~ {term} + z")
        assert_same(ps.spec_test(fit, data, terms=3), expected)
        if "median" not in term:
            assert_same(ps.spec_test(fit, terms=3), expected)


def test_pyfixest_is_tested_on_its_own_rows_whatever_the_frame():
    data = make_panel().set_axis(range(1000, 1300))
    fit = pf.feols("y ~ x | id", data, split="d", vcov={"CRV1": "group"}).to_list()[1]
    data = data.assign(new=data.z**2)
    expected = run(data[data.d == 1], "y ~ x", cluster="group", alternative="s(x) + new")
    for frame in data, data.sample(frac=1, random_state=0), pl.from_pandas(data):
        assert_same(ps.spec_test(fit, frame, alternative="s(x) + new", terms=3), expected)
    assert ps.spec_test(fit, data).fit.resid.index.equals(expected.fit.resid.index)
    assert ps.spec_test(fit, data.assign(group=data.id)).n_clusters == expected.n_clusters


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"group": DATA.id}, "40 clusters"),
        ({"group": DATA.id // 3 * 2 + (DATA.id % 3 == 0)}, "clustered standard errors"),
        ({"x": 2 * DATA.x}, "coefficients"),
        ({"w": DATA.w_id}, "sum of squared"),
    ],
)
def test_a_lean_fit_is_checked_against_the_frame(change, reason):
    lean = pf.feols(f"{FORMULA} | id", DATA, lean=True, vcov={"CRV1": "group"}, weights="w")
    assert ps.spec_test(lean, DATA).n_clusters == 40
    with refused(f"do not reproduce the fit.*{reason}"):
        ps.spec_test(lean, DATA.assign(**change))


def test_linearmodels_keeps_its_keys_and_clusters_whatever_the_frame():
    dated = DATA.assign(year=pd.to_datetime(DATA.year.astype(str))).set_index(["id", "year"])
    fit = lm.PanelOLS.from_formula(f"{FORMULA} + EntityEffects + TimeEffects", dated)
    fit = fit.fit(cov_type="clustered", clusters=dated.group)
    expected = run(DATA, cluster="group", time_effects=True)
    more = pd.concat([DATA, DATA.head(9).assign(id=-1, year=range(1990, 1999))])
    for frame in (
        DATA,
        DATA.set_index(["year", "id"]),
        DATA.astype({"id": str}),
        more,
        DATA.assign(group=0),
    ):
        assert_same(ps.spec_test(fit, frame, terms=3), expected)
    for frame in DATA[DATA.id > 3], DATA.assign(z=DATA.z[::-1].to_numpy()):
        with refused("do not reproduce the fit"):
            ps.spec_test(fit, frame)


@pytest.mark.parametrize(
    ("fit", "tail", "options"),
    [
        (lambda: panel_ols("TimeEffects").fit(), "year", {}),
        (lambda: panel_ols(other_effects=INDEXED.third).fit(), "id + third", {}),
        (
            lambda: panel_ols("1", other_effects=INDEXED[["third", "count"]]).fit(),
            "third + count",
            {},
        ),
        (lambda: lm.PooledOLS.from_formula(f"{FORMULA} + 1", INDEXED).fit(), "0", {}),
        (
            lambda: panel_ols().fit(cov_type="clustered", cluster_time=True),
            "id",
            {"cluster": "year"},
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:Dummies and")
def test_linearmodels_with_other_effects(fit, tail, options):
    expected = run(DATA, f"{FORMULA} | {tail}", alternative="I(x**2) + x:z", **options)
    for frame in INDEXED, None:
        assert_same(ps.spec_test(fit(), frame, alternative="I(x**2) + x:z"), expected)


@pytest.mark.filterwarnings("ignore:(?s).*(multicollinearity|absorbed)")
def test_one_fit_gives_one_test_however_it_was_typed(wages):
    indexed, effects = (
        wages.set_index(["id", "year"]),
        {"entity_effects": True, "time_effects": True},
    )
    fits = [
        lm.PanelOLS(
            indexed.lwage, indexed[["wks", "exp"]], drop_absorbed=True, **effects
        ).fit(),
        lm.PanelOLS.from_formula(
            "lwage ~ wks + exp + EntityEffects + TimeEffects", indexed, drop_absorbed=True
        ).fit(),
        pf.feols("lwage ~ wks + exp | id + year", wages),
    ]
    for fit in fits:
        assert_same(ps.spec_test(fit, wages), ps.spec_test("lwage ~ wks | id + year", wages))
    arrays = lm.PanelOLS(
        indexed.lwage, indexed[["wks", "exp"]].assign(exp2=indexed.exp**2), entity_effects=True
    )
    assert_same(
        ps.spec_test(arrays.fit()), ps.spec_test("lwage ~ wks + exp + I(exp**2) | id", wages)
    )


def test_frequency_weights_need_clusters():
    data = make_panel().assign(n=lambda d: 1 + d.d + d.id % 3)
    weights = {"weights": "n", "weights_type": "fweights"}
    with refused("frequency weights"):
        ps.spec_test(pf.feols("y ~ x + z", data, **weights))
    result = ps.spec_test(pf.feols("y ~ x + z", data, vcov={"CRV1": "id"}, **weights))
    expanded = ps.spec_test("y ~ x + z | 0", data.loc[data.index.repeat(data.n)], cluster="id")
    assert result.statistic == pytest.approx(expanded.statistic)
