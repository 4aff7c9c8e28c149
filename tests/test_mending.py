"""What mending advises can be printed, pasted into pyfixest and believed."""

import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel
from regressions import STUDIES

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore")
RNG = np.random.default_rng(0)
DATA = make_panel(n=500, T=4).assign(
    count=RNG.poisson(1.2, 2000),
    pay=RNG.lognormal(3, 1, 2000),
    share=RNG.uniform(-0.4, 1, 2000).clip(0) / 3,
    third=RNG.uniform(0, 1.3, 2000).clip(max=1) / 3,
)


def diagnose(right, departure, **keywords):
    data = DATA.assign(y=DATA.y + DATA.eval(departure))
    keywords = {"bootstrap": 199, "progress": False} | keywords
    return ps.diagnose(f"y ~ x + z + d + {right} | id", data, **keywords), data


def words(result):
    return " ".join(result.summary().split())


def held_out_loss(formula, data):
    "By a plain regression, without each row in turn."
    fit = pf.feols(formula.replace(" | 0", ""), data)
    Q = np.linalg.qr(fit._X)[0]
    return np.sum((fit.resid() / (1 - (Q**2).sum(axis=1))) ** 2)


@pytest.mark.parametrize(
    "name", ["houses", "houses in logs", "pollution", "arrests", "elections"]
)
def test_published_regressions(name):
    study = STUDIES[name]
    result = ps.diagnose(study.formula, data := study.data(), bootstrap=199, progress=False)
    peer = pf.feols(result.mended.formula.replace(" | 0", ""), data)
    np.testing.assert_allclose(peer.resid(), result.mended.resid, atol=1e-7)
    assert 0 < len(result.steps) <= 5 and "s(" not in result.mended.formula
    assert held_out_loss(result.mended.formula, data) < held_out_loss(study.formula, data)
    assert ("No short formula passes" in words(result)) == (
        result.steps.pvalue.iloc[-1] <= 0.05
    )
    narrow = 0.05 < result.steps.pvalue.iloc[-1] <= 0.08  # two errors of 199 draws
    assert ("so narrowly" in words(result)) == narrow
    assert not re.search("echo|cluster|not significant", words(result))
    assert name != "elections" or not re.search(r"margin [<>]", result.mended.formula)
    figure = result.plot().figure
    figure.canvas.draw()
    assert len(figure.axes) <= 3
    for ax in figure.axes:
        assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


@pytest.mark.parametrize(
    ("right", "departure", "term", "shape"),
    [
        ("count", "3 * (count > 2)", "I(count > 2)", "jumps up after 2"),
        ("count", "-3 * (count == 0)", "I(count == 0)", "stands below the line at exactly 0"),
        ("log(pay)", "3 * (pay > 30)", "I(pay > 30)", "jumps up near pay = 30"),
        (
            "log(pay)",
            "3 * abs(log(pay / 20))",
            "np.maximum(log(pay) - log(20), 0)",
            "bends up at pay = 20",
        ),
        ("log(pay / w)", "3 * (pay / w > 20)", "I(pay / w > 20)", "jumps up near pay / w = 20"),
        ("pay", "2 * log(pay)", "log(pay)", "curves downward, most at low values"),
        (
            "third",
            "3 * (third > 0.33333)",
            "I(third > 0.3333)",
            "stands above the line above 0.33",
        ),
        ("w", "-3 * abs(z + 0.5)", "np.maximum(z + 0.5, 0)", "bends down at -0.5"),
    ],
)
def test_cuts_are_round_and_in_the_users_units(right, departure, term, shape):
    result, data = diagnose(right, departure)
    assert result.steps.term.str.startswith(term[:-2]).any() and shape in words(result)
    peer = pf.feols(result.mended.formula, data, fixef_tol=1e-10)
    np.testing.assert_allclose(peer.resid(), result.mended.resid, atol=1e-7)


def test_no_jump_is_put_beside_the_models_own():
    for step in "I(z > 0)", "C(z > 0)":
        result, _ = diagnose(step, "3 * (z > 0.3)")
        assert len(result.steps) and not result.steps.term.str.contains("z >").any()


def test_a_count_has_the_change_over_one_unit():
    result, data = diagnose("count", "-3 * (count == 0)")
    b, impact = result.mended.params, result.impact.loc["count"]
    assert result.steps.term.tolist() == ["I(count == 0)"]
    assert impact.mended == pytest.approx(
        b["count"] - b["I(count == 0)"] * (data["count"] == 0).mean()
    )
    assert impact.mended_lower < impact.mended < impact.mended_upper
    assert impact.null == pytest.approx(result.fit.params["count"])


def test_a_few_rows_near_zero_do_not_carry_a_slope():
    tiny = DATA.assign(
        v=np.where(DATA.index.isin([0, 10, 20, 30]), 1e-9, DATA.w),
        y=lambda d: d.y + 3 * np.log(d.v),
    )
    result = ps.diagnose("y ~ x + z + d + v | id", tiny, bootstrap=199)
    assert result.steps.term[0] == "log(v)"
    assert result.impact.mended["v"] == pytest.approx(3 * (1 / DATA.w).mean(), rel=0.2)


def test_a_model_that_was_not_tested_has_no_pvalue():
    data = DATA.assign(k=DATA["count"].clip(0, 2), y=lambda d: d.z + 2 * (d.k == 1))
    result = ps.diagnose("y ~ k | 0", data, bootstrap=199)
    assert np.isnan(result.steps.pvalue.iloc[-1]) and "cannot tell" in words(result)


def test_logs_are_suggested_and_not_taken():
    data = DATA.assign(y=np.exp(0.4 * DATA.x + 0.3 * DATA.z + 0.2 * RNG.normal(size=2000)))
    result = ps.diagnose("y ~ x + z | 0", data, bootstrap=199, level=0.01)
    assert "With log(y)" in words(result) and result.mended.formula.startswith("y ~")


def test_no_curve_is_drawn_where_there_are_no_data():
    result, data = diagnose("share", "3 * (share == 0)")
    _, (x, mended), (bins, _) = (line.get_data() for line in result.plot("share").lines[:3])
    assert np.isin(x[~np.isnan(mended)], data.share).all() and bins[0] == 0
    assert np.isnan(mended[1])  # the mass point stands alone


def test_dask_is_mended_as_pandas_is():
    result, data = diagnose("log(pay)", "3 * (pay > 30)")
    frame = dd.from_pandas(data, npartitions=2)
    spread = ps.diagnose("y ~ x + z + d + log(pay) | id", frame, bootstrap=199, progress=False)
    assert spread.mended.formula == result.mended.formula
    pd.testing.assert_frame_equal(spread.impact, result.impact)


def test_the_form_is_mended_only_once_another_cause_is_allowed_for():
    data = make_panel(n=300).eval("y = y + 0.3 * z**2 + 0.6 * x * (year - 2002)")
    first = ps.diagnose("y ~ x + z + d | id + year", data, bootstrap=99)
    assert first.cause == "time" and first.steps.empty and "form" in first._causes.further
    assert len(ps.diagnose(first.advice.formula, data, bootstrap=99).steps)
