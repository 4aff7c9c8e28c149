"""What a paper quotes of a curve, and the claims `slope(x)` and `turn(x)`."""

import io
import pickle

import dask.dataframe as dd
import maketables
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel, refused, warned
from scipy import stats

import panelspec_nb as ps

DATA = make_panel(n=150, T=6).eval("a = 5 + 3 * tanh(x / 2)").eval("a2 = a * a")
DATA = DATA.assign(
    y=DATA.y - DATA.x - 0.5 * (DATA.a - 5.5) ** 2,
    v=DATA.a + np.random.default_rng(1).normal(0, 0.5, len(DATA)),
    n=np.random.default_rng(2).poisson(np.exp(2 - 0.1 * (DATA.a - 5.5) ** 2)),
).eval("v2 = v * v")
POINTS = np.array([3.0, 5.0, 7.5])


def square(x):
    return np.array([x, x**2])


def peer_of(formula, family="gaussian"):
    fit = (pf.fepois if family == "poisson" else pf.feols)(formula, DATA, vcov={"CRV1": "id"})
    return fit.coef(), pd.DataFrame(fit._vcov, fit.coef().index, fit.coef().index)


def diagnose(formula, focus, data=DATA, **keywords):
    return ps.diagnose(
        formula, data, focus=focus, **{"bootstrap": 19, "mend": False} | keywords
    )


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("formula", "names", "basis", "family"),
    [
        ("y ~ a + I(a ** 2) + z | id + year", ["a", "I(a ** 2)"], square, "gaussian"),
        ("y ~ a + a2 + z | id", ["a", "a2"], square, "gaussian"),
        (
            "y ~ a + log(a) | id",
            ["a", "log(a)"],
            lambda x: np.array([x, np.log(x)]),
            "gaussian",
        ),
        ("n ~ a + a2 | id + year", ["a", "a2"], square, "poisson"),
        ("y ~ z + a2 | id | d ~ w", ["a2"], lambda x: np.array([x]), "gaussian"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*[Ww]eak")
def test_slopes_and_changes_are_the_delta_method(formula, names, basis, family):
    fit = ps.fit_model(formula, DATA, family=family)
    b, V = peer_of(formula, family)
    x = "a" if "a" in names else "a2"
    at = POINTS if x == "a" else POINTS**2
    np.testing.assert_allclose(fit.vcov.loc[b.index, b.index], V, rtol=2e-4, atol=1e-9)
    gradients = {
        "derivative": (True, (basis(at + 1e-5) - basis(at - 1e-5)) / 2e-5),
        "reference": (at[0] + 1, basis(at) - basis(at[:1] + 1)),
    }
    for keyword, (value, G) in gradients.items():
        found = fit.effect(x, at, **{keyword: value})
        np.testing.assert_allclose(found.effect, b[names] @ G, rtol=1e-5)
        errors = np.sqrt(np.diag(G.T @ V.loc[names, names].to_numpy() @ G))
        np.testing.assert_allclose(found.std_error, errors, rtol=2e-4)


def test_an_instrumented_quadratic():
    fit = ps.fit_model("y ~ z | id | v + I(v**2) ~ a + I(a**2)", DATA)
    G = np.array([np.ones(3), 2 * POINTS])
    names = ["v", "I(v ** 2)"]
    found = fit.effect("v", POINTS, derivative=True)
    np.testing.assert_allclose(found.effect, fit.params[names] @ G, rtol=1e-6)
    V = fit.vcov.loc[names, names].to_numpy()
    np.testing.assert_allclose(found.std_error**2, np.diag(G.T @ V @ G), rtol=1e-6)
    assert fit.turn("v")["at"][0] == pytest.approx(-fit.params["v"] / 2 / fit.params[names[1]])


def test_the_change_in_a_moderated_effect():
    formula = "y ~ a + d + d:a + d:a2 | id"
    b, V = peer_of(formula)
    names = ["d:a", "d:a2"]
    G = square(POINTS) - square(np.array([4.0]))
    found = ps.fit_model(formula.replace("a2", "I(a**2)"), DATA).effect(
        "a", POINTS, by="d", reference=4
    )
    np.testing.assert_allclose(found.effect, b[names] @ G, rtol=1e-6)
    np.testing.assert_allclose(
        found.std_error**2, np.diag(G.T @ V.loc[names, names].to_numpy() @ G), rtol=1e-6
    )


def test_a_series_of_two_terms_is_the_quadratic():
    series, plain = (
        ps.fit_model(f"y ~ {each} | id", DATA) for each in ("s(a, terms=2)", "a + a2")
    )
    for read in (
        lambda f: f.effect("a", POINTS, derivative=True).iloc[:, :4],
        lambda f: f.turn("a"),
    ):
        pd.testing.assert_frame_equal(read(series), read(plain), rtol=1e-5)


def test_the_interval_of_a_turn_is_fiellers():
    b, V = peer_of("y ~ a + a2 + z | id")
    t2 = stats.t.ppf(0.975, 149) ** 2
    roots = np.roots(
        [4 * (b.a2**2 - t2 * V.a2.a2), 4 * (b.a * b.a2 - t2 * V.a.a2), b.a**2 - t2 * V.a.a]
    )
    (turn,) = ps.fit_model("y ~ a + a2 + z | id", DATA).turn("a").itertuples()
    assert turn.shape == "peak" and turn.at == pytest.approx(-b.a / 2 / b.a2)
    np.testing.assert_allclose([turn.lower, turn.upper], np.sort(roots), rtol=1e-6)


def test_no_turn_and_two_turns():
    assert ps.fit_model("y ~ log(a) | id", DATA).turn("a").empty
    wave = DATA.eval("y = z + (a - 3) * (a - 5) * (a - 7)")
    assert list(ps.fit_model("y ~ s(a) | id", wave).turn("a")["shape"]) == ["peak", "trough"]


def test_what_a_curve_refuses():
    fit = ps.fit_model("y ~ a + a2 + d | id", DATA)
    for keywords, cause in (
        ({"derivative": True, "reference": 4}, "not both"),
        ({"reference": "low"}, "one value"),
        ({"derivative": 2}, "True or False"),
    ):
        with refused(cause):
            fit.effect("a", **keywords)
    with refused("has no slope"):
        fit.turn("d")
    with warned("Beyond that"):
        fit.effect("a", [4], reference=40)


def test_a_square_that_was_saved_with_four_decimals():
    saved = pd.read_csv(io.StringIO(DATA.to_csv(float_format="%.4f")))
    exact, found = (
        ps.fit_model("y ~ a + a2 | id", each).slopes().estimate for each in (DATA, saved)
    )
    assert list(found.index) == ["a"] and found.a == pytest.approx(exact.a, abs=1e-3)


def test_the_figure_of_a_slope():
    tails = DATA.assign(a=np.exp(DATA.x))
    ax = ps.fit_model("y ~ s(a) | id", tails).plot("a", derivative=True)
    assert any(list(line.get_ydata()) == [0, 0] for line in ax.lines)
    assert ax.get_xlim()[1] < 1.1 * tails.a.quantile(0.99) and "are widened" in " ".join(
        ax.get_title().split()
    )
    assert ax.get_ylabel() == "Marginal effect of a on y"


def test_maketables_shows_the_average_slope():
    fit = ps.fit_model("y ~ s(a) + z | id", DATA)
    text = maketables.ETable([fit]).df.to_string()
    assert "a (average slope)" in text and f"{fit.slopes().estimate.a:.3f}" in text


@pytest.mark.parametrize(
    ("terms", "focus"), [("a + a2", "slope(a)"), ("s(a)", "a"), ("a * z", "slope(a)")]
)
def test_a_slope_as_the_focus(terms, focus):
    result = diagnose(f"y ~ {terms} | id + year", focus)
    rows = result.robustness.loc[focus]
    slope = result.fit.slopes().loc["a"]
    np.testing.assert_allclose(
        rows.loc["null"].iloc[:2].astype(float), slope.iloc[:2], rtol=1e-6
    )
    assert {"errors", "average", "trends", "cluster"} <= set(rows.index)
    assert result.turns is None and "average slope in a" in words(result)


def test_the_slope_of_a_line_is_its_coefficient():
    rows = diagnose("y ~ a + z | id + year", ["a", "slope(a)"]).robustness
    pd.testing.assert_frame_equal(rows.loc["a"], rows.loc["slope(a)"], rtol=1e-6)


def test_each_row_of_a_slope_is_the_dense_regression():
    rows = diagnose("y ~ a + a2 | id + year", "slope(a)").robustness.loc["slope(a)"].estimate
    trends = ps.fit_model("y ~ a + a2 | id[year] + year", DATA)
    assert rows["trends"] == pytest.approx(trends.slopes().estimate.a)
    ids = pd.get_dummies(DATA.id).to_numpy(float)
    X = np.column_stack([DATA.a2, ids * DATA[["a"]].to_numpy(), ids, pd.get_dummies(DATA.year)])
    b = np.linalg.lstsq(X, DATA.y)[0]
    by_id = DATA.groupby("id").a
    weights = np.minimum(by_id.var() / by_id.var().quantile(0.25), 1)
    own = b[1:151] + 2 * b[0] * by_id.mean()
    assert rows["average"] == pytest.approx(np.average(own, weights=weights), rel=1e-6)


def test_a_true_hump():
    result = diagnose("y ~ a + a2 + z | id + year", "turn(a)")
    turn = result.turns.loc["a"]
    assert turn["shape"] == "peak" and turn.lower < 5.5 < turn.upper and turn.pvalue < 0.001
    assert result.grade["turn(a)"] in ("confirmed", "stable")
    assert result.plot().get_title().startswith("A peak near")
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).turns, result.turns)
    upside_down = diagnose("y ~ a + a2 + z | id + year", "turn(a)", DATA.assign(y=-DATA.y))
    assert upside_down.turns.loc["a"].tolist() == pytest.approx(["trough", *turn.iloc[1:]])


def test_a_turn_on_dask():
    local, spread = (
        diagnose("y ~ a + I(a**2) | id + year", "turn(a)", each)
        for each in (DATA, dd.from_pandas(DATA, npartitions=2))
    )
    pd.testing.assert_frame_equal(spread.turns, local.turns, rtol=1e-5)
    assert spread.grade == local.grade


def test_a_plateau_and_a_line_are_no_hump():
    plateau = diagnose(
        "y ~ a + a2 | id + year", "turn(a)", DATA.assign(y=3 * DATA.a.clip(upper=5) + DATA.z)
    )
    assert len(plateau.fit.turn("a")) == 1 and plateau.turns.pvalue["a"] > 0.05
    assert (
        plateau.grade["turn(a)"] in ("fragile", "overturned")
        and not plateau.survives["turn(a)"]
    )
    line = diagnose("y ~ a + z | id + year", "turn(a)")
    assert line.grade["turn(a)"] == "none found" and line.turns.pvalue["a"] < 0.05


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
def test_a_turn_that_cannot_be_tested_is_not_confirmed():
    result = diagnose("y ~ a + a2 | id", "turn(a)", DATA.eval("g = id % 10"), cluster="g")
    assert np.isnan(result.turns.pvalue["a"]) and "was not tested" in words(result)
    assert result.grade["turn(a)"] not in ("confirmed", "stable")


def test_a_square_points_to_the_slope_and_the_turn():
    for focus in "a", "a2":
        text = words(diagnose("y ~ a + a2 | id", focus))
        assert "'slope(a)' or 'turn(a)'" in text and "not an average effect" not in text
    with refused("Choose from 'a'"):
        diagnose("y ~ a | id", "turn(z)")


def test_advice_keeps_the_slope(wages):
    result = ps.diagnose(
        "lwage ~ exp + I(exp**2) | id", wages, time="year", focus="slope(exp)", bootstrap=99
    )
    assert result.cause == "time" and result.advice.formula is None


def test_a_series_is_advised_for_a_heap(wages):
    data = wages.eval("y = lwage + 0.3 * sin(exp / 6)")
    result = ps.diagnose("y ~ wks + exp | id", data, bootstrap=199)
    assert result.advice.formula == "y ~ wks + s(exp) | id" and len(result.steps) >= 3
    assert "curves" not in result.plot().get_title()


def test_an_effect_says_where_it_is_taken_and_a_figure_meets_its_reference():
    data = ps.load_wages()
    fit = ps.fit_model("lwage ~ log(wks) * exp | id", data)
    assert "per unit of wks, at its mean of 46.8" in fit.effect("exp", by="wks").attrs["note"]
    assert "at its mean" in fit.plot("exp", by="wks").get_title().replace("\n", " ")
    assert "at its mean" not in fit.effect("exp", by="log(wks)").attrs["note"]
    lines = fit.plot("wks", reference=5.1).lines
    assert any([5.1, 0] in line.get_xydata().tolist() for line in lines)


@pytest.mark.parametrize(
    ("plain", "other"),
    [
        ("a + np.maximum(a - 6, 0)", "np.minimum(a, 6) + np.maximum(a - 6, 0)"),
        ("a + np.maximum(a - 6, 0)", "np.maximum(a - 6, 0) + np.minimum(a, 6)"),
        ("a + a2 + I(a**3)", "bs(a, df=3)"),
        ("a + a2", "I(a - 6) + I((a - 6) ** 2)"),
        ("a + log(a)", "log(a) + a"),
    ],
)
def test_the_rows_of_a_curve_do_not_depend_on_its_spelling(plain, other):
    first, second = (
        diagnose(f"y ~ {terms} | id + year", ["slope(a)", "turn(a)"])
        for terms in (plain, other)
    )
    assert ("slope(a)", "average") in second.robustness.index
    pd.testing.assert_series_equal(
        first.robustness.estimate, second.robustness.estimate, rtol=1e-4
    )
    pd.testing.assert_frame_equal(first.turns, second.turns, rtol=1e-4)


def test_a_basis_with_a_redundant_column_has_the_row_average():
    with warned("Dropped"):
        rows = diagnose("y ~ cr(a, df=4) | id + year", "slope(a)").robustness.loc["slope(a)"]
    assert rows.estimate["average"] == pytest.approx(rows.estimate["null"], abs=0.1)


@pytest.mark.parametrize("terms", ["(a + a2) * d", "(a + I(a**2)) * C(d)", "s(a) + d:s(a) + d"])
def test_a_curve_that_differs_by_group_has_no_one_turn(terms):
    with warned("shape differs"):
        result = diagnose(f"y ~ {terms} | id + year", "turn(a)")
    assert np.isnan(result.turns.pvalue["a"]) and result.survives["turn(a)"] is not True
    assert diagnose("y ~ a * d + a2 | id + year", "turn(a)").turns.pvalue["a"] < 0.001


@pytest.mark.parametrize(
    "stored", [np.log(DATA.a), DATA.a2.round(), (DATA.a - 6).clip(lower=0)]
)
@pytest.mark.filterwarnings("ignore:Flexible controls leave")
def test_a_stored_function_that_is_held_fixed_is_named(stored):
    data = DATA.assign(f=stored)
    formula = "y ~ a + f + z | id + year"
    fit = ps.fit_model(formula, data)
    for call in fit.effect, fit.turn, lambda x: diagnose(formula, f"slope({x})", data):
        with warned("f is a function of a"):
            call("a")
    assert len(fit.effect("z"))


def test_an_interval_that_stops_at_the_end_of_the_data_says_so():
    formula = "y ~ log(a) + I(log(a)**2) | id"
    noise = ps.fit_model(formula, DATA.assign(y=DATA.z))
    left = (
        DATA.z
        - noise.params.iloc[0] * np.log(DATA.a)
        - noise.params.iloc[1] * np.log(DATA.a) ** 2
    )
    fit = ps.fit_model(formula, DATA.assign(y=left - np.log(DATA.a / 7.6) ** 2))
    with warned("stops at the end of the data"):
        turn = fit.turn("a")
    assert turn.upper[0] == DATA.a.max() and "beyond the data" in turn.to_latex()


def test_a_turn_among_the_last_rows_gets_a_warning():
    peak = DATA.x.quantile(0.99)
    data = DATA.assign(y=DATA.z / 100 - (DATA.x - peak) ** 2)
    with warned("only 1.0% of the rows"):
        result = diagnose("y ~ x + I(x**2) | id + year", "turn(x)", data)
    # With so little noise, the steps beside the linear spline pick up the curvature.
    assert any("seems to jump" in note for note in result.notes)


def test_a_fault_in_a_transform_of_the_focus_is_in_the_focus():
    data = DATA.assign(y=DATA.z + np.log(DATA.a) * (DATA.year - 2000))
    result = diagnose("y ~ log(a) | id + year", "slope(a)", data, bootstrap=199)
    assert result.cause == "time" and result.checks.component["time"] == "log(a)"
    assert "not in the focus" not in words(result)


def test_two_national_series_are_not_taken_for_functions_of_each_other():
    data = make_panel(n=20, T=15).eval("prices = 1.05 ** (year - 2000)")
    fit = ps.fit_model("y ~ s(prices, terms=2) + year | id", data, time="year")
    assert len(fit.effect("prices"))  # with no warning
