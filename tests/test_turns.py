"""The test for a turn does not depend on how a curve is written or measured."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")


def panel(curve, rows=2000, low=0):
    rng = np.random.default_rng(0)
    x = rng.uniform(low, 10, rows).clip(0)
    frame = {"id": np.arange(rows) // 10, "year": np.arange(rows) % 10, "x": x}
    return pd.DataFrame(frame).assign(y=curve(x) + rng.normal(size=rows))


def turn_of(terms, data):
    formula = f"y ~ {terms} | id + year"
    return ps.diagnose(formula, data, focus="turn(x)", bootstrap=19, mend=False)


@pytest.mark.parametrize("at", [0, 3.3, 7])
def test_a_jump_is_no_turn(at):
    assert turn_of("s(x)", panel(lambda x: 8.0 * (x > at), 5000, -4)).turns.pvalue["x"] > 0.05


def test_a_peak_beside_a_jump_is_still_found():
    turn = turn_of("s(x)", panel(lambda x: 8.0 * (x > 0) - abs(x - 5), low=-4)).turns.iloc[0]
    assert turn["shape"] == "peak" and turn.pvalue < 1e-6 and turn.lower < 5 < turn.upper


@pytest.mark.parametrize("kink", ["I((x > 4) * (x - 4))", "np.where(x <= 4, 0, x - 4)"])
def test_a_kink_is_the_same_however_it_is_written(kink):
    data = panel(lambda x: -abs(x - 4))
    found, expected = (turn_of(f"x + {each}", data) for each in (kink, "np.maximum(x - 4, 0)"))
    pd.testing.assert_frame_equal(found.turns, expected.turns)
    pd.testing.assert_frame_equal(found.robustness, expected.robustness)
    np.testing.assert_allclose(found.fit.slopes().loc["x"], expected.fit.slopes().loc["x"])


@pytest.mark.parametrize(("shift", "scale"), [(3000, 1), (0, 1e6), (-40, 1e-3)])
def test_the_units_of_the_regressor_do_not_matter(shift, scale):
    data = panel(lambda x: -0.2 * (x - 6) ** 2)
    first, second = (
        turn_of("x + I(x**2)", each) for each in (data, data.assign(x=scale * (data.x + shift)))
    )
    assert first.assessment.outcome.equals(second.assessment.outcome)
    for column in "estimate", "std_error":
        np.testing.assert_allclose(
            second.robustness[column] * scale, first.robustness[column], rtol=1e-4
        )


def test_a_curve_in_logs_gets_every_check():
    data = panel(lambda x: -(np.log(x / 4) ** 2), low=0.5)
    result = turn_of("log(x) + I(log(x)**2)", data)
    assert result.turns.lower["x"] < 4 < result.turns.upper["x"]
    assert "not run" not in set(result.assessment.outcome)


def test_fiellers_interval_may_pass_the_end_of_the_data():
    fit = ps.fit_model(
        "y ~ x + I(x**2) | id + year", panel(lambda x: -0.03 * (x - 9.8) ** 2, 900)
    )
    b, V, t2 = fit.params.to_numpy(), fit.vcov.to_numpy(), stats.t.ppf(0.975, 89) ** 2
    A = np.outer(b, b) - t2 * V
    limits = np.sort(np.roots([4 * A[1, 1], 4 * A[0, 1], A[0, 0]]))
    assert limits[1] > 10
    np.testing.assert_allclose(fit.turn("x")[["lower", "upper"]].iloc[0], limits, rtol=1e-5)


@pytest.mark.parametrize("terms", ["x * high", "x + high + beyond", "x + beyond"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_kink_in_stored_columns_does_not_hide_a_peak(terms):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"id": np.arange(2000) // 10, "x": rng.uniform(0, 10, 2000)})
    data = data.eval("high = 1 * (x > 4)").eval("beyond = high * (x - 4)")
    data["y"] = rng.normal(size=2000) - abs(data.x - 4)
    result = ps.diagnose(f"y ~ {terms} | id", data, focus="turn(x)", bootstrap=19, mend=False)
    assert result.turns["shape"]["x"] == "peak" and result.turns.pvalue["x"] < 1e-20
    assert any("is a function of x" in note for note in result.notes)


@pytest.mark.parametrize("focus", ["turn(x)", "slope(x)"])
def test_a_line_is_described_by_its_slope(focus):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"id": np.arange(1000) // 10, "x": rng.uniform(0, 10, 1000)})
    data["y"] = data.x + rng.normal(size=1000)
    text = str(ps.diagnose("y ~ x | id", data, focus=focus, bootstrap=19, mend=False))
    assert "average slope" in text and "None" not in text and f"on {focus}" not in text


def test_the_checks_of_a_turn_do_not_depend_on_tiny_units():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"id": np.arange(2000) // 10, "x": rng.uniform(0, 10, 2000)})
    data["y"] = rng.normal(size=2000) - (data.x - 4) ** 2 / 10
    settings = {"focus": "turn(x)", "bootstrap": 19, "mend": False}
    usual, tiny = (
        ps.diagnose("y ~ x + I(x**2) | id", data.assign(x=data.x * unit), **settings).robustness
        for unit in (1, 1e-7)
    )
    np.testing.assert_allclose(tiny.estimate * 1e-7, usual.estimate, rtol=1e-5)
