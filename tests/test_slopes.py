"""Average marginal effects, against their formulas."""

import numpy as np
import pandas as pd
import polars as pl
import pyfixest as pf
import pytest
from common import make_panel, warned

import panelspec_nb as ps

DATA = make_panel(n=2500).assign(g=lambda d: np.array(list("abc"))[d.index % 3])


@pytest.mark.parametrize("weights", [None, "w_id"])
def test_against_the_delta_method(weights, tiny_blocks):
    formula = "y ~ x + I(x**2) + x:z + z + log(w) + I(log(w)**2) + w"
    formula += " + d + d:x + g + g:z + I(z > 1) | id"
    peer = pf.feols(formula, DATA, vcov={"CRV1": "id"}, weights=weights)
    x, z, d, w, log_w, b, c = (
        np.average(v, weights=DATA.w_id if weights else None)
        for v in (DATA.x, DATA.z, DATA.d, DATA.w, np.log(DATA.w), DATA.g == "b", DATA.g == "c")
    )
    gradients = {
        "x": {"x": 1, "I(x ** 2)": 2 * x, "x:z": z, "d:x": d},
        "z": {"z": 1, "x:z": x, "g[T.b]:z": b, "g[T.c]:z": c},
        "log(w)": {"log(w)": 1, "I(log(w) ** 2)": 2 * log_w, "w": w},
        "d": {"d": 1, "d:x": x},
        "g[T.b]": {"g[T.b]": 1, "g[T.b]:z": z},
        "g[T.c]": {"g[T.c]": 1, "g[T.c]:z": z},
        "I(z > 1)": {"I(z > 1)": 1},
    }
    G = np.array(
        [[row.get(name, 0) for name in peer.coef().index] for row in gradients.values()]
    )
    tiny_blocks(cells=2_000)
    slopes = ps.fit_model(formula, DATA, weights=weights).slopes()
    assert slopes.index.tolist() == list(gradients)
    np.testing.assert_allclose(slopes.estimate, G @ peer.coef(), rtol=1e-6)
    np.testing.assert_allclose(slopes.std_error**2, np.diag(G @ peer._vcov @ G.T), rtol=1e-6)


@pytest.mark.parametrize("term", ["s(z)", "z + s(z)", "poly(z, 3)", "bs(z, df=3)"])
def test_every_way_to_write_a_cubic(term):
    expected = ps.fit_model("y ~ z + I(z**2) + I(z**3) + x | id", DATA).slopes()
    slopes = ps.fit_model(f"y ~ {term} + x | id", DATA, terms=3).slopes()
    np.testing.assert_allclose(slopes.iloc[:, :2], expected.iloc[:, :2], rtol=1e-6)


def test_a_linear_model_has_its_coefficients(wages):
    fit = ps.fit_model("lwage ~ log(wks) + union + C(occ) | id + year", wages)
    np.testing.assert_allclose(fit.slopes(0.9), fit.tidy(0.9))
    assert ps.fit_model("lwage ~ 1 | id", wages).slopes().empty


def test_a_slope_that_is_not_identified_is_missing(wages):
    with warned("Dropped"):
        slopes = ps.fit_model("lwage ~ wks + ed + exp + I(exp**2) | id + year", wages).slopes()
    assert slopes.estimate.isna().to_dict() == {"wks": False, "exp": True}


@pytest.mark.parametrize("curve", ["log(I(a / b))", "s(log(a / b))"])
def test_a_ratio_moves_its_own_functions(curve):
    data = (
        make_panel(n=300).eval("a = 3 * w").eval("b = w_id + d").eval("y = a / b + log(a / b)")
    )
    fit = ps.fit_model(f"y ~ I(a / b) + {curve} | id", data, terms=3)
    expected = pd.Series({"I(a / b)": 1 + (data.b / data.a).mean()})
    pd.testing.assert_series_equal(
        fit.slopes().estimate, expected, check_names=False, rtol=1e-6
    )


def test_a_column_in_two_forms_has_no_slope():
    slopes = ps.fit_model("y ~ x + C(d) + x:d | id", make_panel()).slopes().estimate
    assert list(slopes.dropna().index) == ["x"]


@pytest.mark.filterwarnings("ignore:Dropped")
@pytest.mark.parametrize(
    ("model", "known", "missing"),
    [
        ("x + x:w_id | id", ["x"], ["w_id"]),
        ("x:s(w_id) | id", ["x"], ["w_id"]),
        ("x + x:C(odd) | id", ["x"], ["C(odd)[T.1]"]),
        ("z + I(age**2) | id + year", ["z"], ["age"]),
        ("x + x:w_id | 0", ["x", "w_id"], []),
        ("I(year >= cohort) + x | id + year", ["I(year >= cohort)", "x"], []),
        ("x + I(x * 2) + z | id", ["x", "z"], []),
        ("x + twice + z | id", ["z"], ["x"]),
        ("x + z + I(z > 100) | id", ["x", "z"], []),
        (
            "x + cohort:x + I(year >= cohort) | id + year",
            ["x", "I(year >= cohort)"],
            ["cohort"],
        ),
    ],
)
def test_a_slope_is_given_exactly_when_it_is_estimable(model, known, missing):
    data = make_panel().eval("age = year - id").eval("cohort = 2001 + id % 5")
    data = data.assign(odd=data.id % 2, twice=2 * data.x)
    slopes = ps.fit_model(f"y ~ {model}", data, terms=2).slopes().estimate
    assert (list(slopes.dropna().index), list(slopes.index[slopes.isna()])) == (known, missing)


@pytest.mark.parametrize("library", ["pandas", "polars"])
@pytest.mark.parametrize(
    ("a", "b", "main"),
    [("x", "w_id", ""), ("d", "e", "+ e"), ("d", "fixed", ""), ("x", "fixed", "")],
)
def test_a_stored_product_moves_with_its_factor(a, b, main, library):
    data = (
        make_panel(n=200)
        .eval("e = 1 * (z > 0)")
        .eval("fixed = id % 2")
        .sample(frac=0.9, random_state=0)
    )
    data = data.assign(both=data[a] * data[b]).eval("y = y + 2 * both")
    frame = data if library == "pandas" else pl.from_pandas(data)
    stored, written = (f"y ~ {a} {main} + {term} | id + year" for term in ("both", f"{a}:{b}"))
    expected = ps.fit_model(written, data).slopes().loc[a]
    slopes = ps.fit_model(stored, frame).slopes()
    np.testing.assert_allclose(slopes.loc[a], expected, rtol=1e-6)
    assert f"through {a} and both" in slopes.attrs["note"] and "both" in slopes.index


@pytest.mark.parametrize("term", ["both", "x:fixed"])
def test_the_checks_of_a_slope_include_a_product_with_a_fixed_trait(term):
    data = (
        make_panel(n=300, T=8)
        .eval("fixed = id % 2")
        .eval("both = x * fixed")
        .eval("y = y + 4 * both")
    )
    result = ps.diagnose(
        f"y ~ x + z + {term} | id + year", data, focus="slope(x)", bootstrap=19
    )
    rows = result.robustness.loc["slope(x)"].drop("timing", errors="ignore")
    assert {"average", "trends"} <= set(rows.index)
    np.testing.assert_allclose(rows.estimate, 3, atol=0.25)
    assert f"taken through x and {term}" in " ".join(result.summary().split())


@pytest.mark.parametrize(
    "factor", ["w_id - 10", "w_id / 10", "year - 2000", "(1 - fixed)", "np.round(w_id, 1)"]
)
@pytest.mark.parametrize("x", ["x", "x - 0.5"])
def test_a_stored_product_may_be_centred_or_rescaled(x, factor):
    data = make_panel(n=200).eval("fixed = id % 2")
    data["rounded"] = data.w_id.round(1)
    m = eval(factor, {"np": np}, dict(data))
    data = data.assign(both=data.eval(x) * m).eval("y = y + 2 * both")
    fit = ps.fit_model("y ~ x + both | id + year", data)
    expected = fit.params["x"] + fit.params["both"] * m.mean()
    assert fit.slopes().estimate["x"] == pytest.approx(expected, rel=1e-6)


def test_an_unused_ratio_does_not_move_its_numerator():
    data = make_panel().eval("assets = exp(x / 4)").eval("debt = exp(z / 4)")
    fit = ps.fit_model("y ~ assets + debt | id", data.eval("leverage = debt / assets"))
    with pytest.warns(ps.PanelSpecWarning, match="debt is assets times leverage"):
        np.testing.assert_allclose(fit.slopes().estimate, fit.params, rtol=1e-9)


@pytest.mark.parametrize("factor", ["exp(w_id)", "(id % 2) * (year > 2002)"])
def test_a_product_whose_factor_is_no_column_gets_a_warning(factor):
    fit = ps.fit_model("y ~ x + p | id + year", make_panel().eval(f"p = x * ({factor})"))
    with pytest.warns(ps.PanelSpecWarning, match="p is x times a factor with few values"):
        assert "hold p fixed" in fit.slopes().attrs["note"]
