"""Models fitted by pyfixest and linearmodels."""

import linearmodels as lm
import numpy as np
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
        (lambda: pf.feols("y ~ z | id | x ~ w", DATA), "IV"),
        (lambda: pf.fepois("count ~ x | id", DATA), "GLM"),
        (lambda: pf.feglm("d ~ x", DATA, family="logit"), "GLM"),
        (lambda: pf.feols("y ~ x | id + year + third", DATA), "third fixed effect"),
        (lambda: pf.feols("y ~ x | id^d", DATA), "interacted"),
        (lambda: pf.feols("y ~ x", DATA), "no fixed effects"),
        (lambda: pf.feols("y ~ sw(x, z) | id", DATA), "several models"),
        (lambda: pf.feols("y ~ x | id", DATA, vcov={"CRV1": "id + year"}), "two-way"),
        (lambda: pf.feols("y ~ x | id + year", DATA, vcov={"CRV1": "year"}), "cut through"),
        (lambda: pf.feols("y ~ x + i(third) | id", DATA), r"Write C\(x\)"),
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
        (lambda: lm.IV2SLS.from_formula("y ~ z + [x ~ w]", DATA.dropna()).fit(), "IV2SLS"),
        (lambda: panel_ols("TimeEffects").fit(), "no entity effects"),
        (lambda: panel_ols(other_effects=INDEXED.third).fit(), "other_effects"),
        (lambda: panel_ols().fit(cov_type="kernel"), "Driscoll-Kraay"),
        (
            lambda: panel_ols().fit(
                cov_type="clustered", cluster_entity=True, cluster_time=True
            ),
            "two-way",
        ),
        (lambda: panel_ols().fit(cov_type="clustered", cluster_time=True), "cut through"),
        (lambda: differences(weights=INDEXED.w).fit(), "constant within"),
    ],
)
def test_linearmodels_refusals(fit, message):
    with refused(message):
        ps.spec_test(fit(), INDEXED)
