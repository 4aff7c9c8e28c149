"""A column means what it means in pandas, and Stata's habits do no harm."""

import warnings
from io import StringIO

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from common import assert_same, make_panel, noted, refused, run, warned

import panelspec_nb as ps


def coefficient(data, term):
    return ps.fit_model(f"y ~ x + {term} | id", data).params.iloc[-1]


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]"])
@pytest.mark.parametrize(
    "code",
    ["rate > 0.1", "rate == 0.1", "rate.between(0.05, 0.1)", "np.where(rate <= 0.1, z, 0)"],
)
def test_single_precision_compares_as_in_pandas(code, dtype):
    data = make_panel().assign(rate=lambda d: np.float32([0.05, 0.1, 0.2])[d.index % 3])
    expected = coefficient(data.assign(made=eval(code, {"np": np}, dict(data.items()))), "made")
    for frame in data.astype({"rate": dtype}), pl.from_pandas(data):
        assert coefficient(frame, f"I({code})") == pytest.approx(expected)


def test_large_integers_compare_exactly():
    data = make_panel().assign(code=lambda d: 2**60 + d.d)
    assert coefficient(data, f"I(code == {2**60 + 1})") == pytest.approx(coefficient(data, "d"))


@pytest.mark.parametrize("term", ['I(date >= "2003-01-01")', "I(date.dt.year >= 2003)"])
def test_time_zones(term):
    data = make_panel()
    data["date"] = pd.to_datetime(data.year.astype(str)).dt.tz_localize("Europe/Berlin")
    for frame in (
        data,
        pl.from_pandas(data),
        pa.table(data),
        data.convert_dtypes(dtype_backend="pyarrow"),
    ):
        assert coefficient(frame, term) == pytest.approx(coefficient(data, "I(year >= 2003)"))


@pytest.mark.parametrize("right", ["z + x:g", "g + x:g", "g:s(z) + x", "x * g"])
def test_yes_and_no_multiply_like_any_two_levels(right):
    data = make_panel()
    fits = [
        ps.fit_model(f"y ~ {right} | id", data.assign(g=np.where(data.d, *levels)), terms=3)
        for levels in (("yes", "no"), ("member", "other"))
    ]
    np.testing.assert_allclose(fits[0].resid, fits[1].resid, atol=1e-10)


def test_unusual_types_work_or_are_refused():
    data = make_panel()
    frame, ids = pl.from_pandas(data), data.id.astype(str).tolist()
    view = pd.arrays.ArrowExtensionArray(pa.array(ids, pa.string_view()))
    sparse = data.astype({"d": pd.SparseDtype(int, 0), "year": "float16"})
    for each in frame.cast({"id": pl.Int128, "d": pl.Int128}), data.assign(id=view), sparse:
        assert_same(run(each), run(data))
    lists = pd.arrays.ArrowExtensionArray(pa.array([[1]] * len(data)))
    for each in (
        frame.with_columns(id=pl.struct("id", "d")),
        data.assign(id=lists),
        pa.table(data.assign(x=lists)),
    ):
        with refused("neither numbers nor labels"):
            run(each)


STORED = {
    "exp**2": "I(exp**2)",
    "(exp - 20)**2 / 100": "I(exp**2)",
    "exp * wks / 7": "exp:wks",
    "wks * union": "wks:union",
}


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("made", STORED)
def test_a_stored_product_gives_the_test_of_its_formula(wages, made, dtype):
    data = wages.assign(made=wages.eval(made).astype(dtype).astype(float))
    result, expected = (
        run(data, f"lwage ~ {t} + wks + exp + union") for t in ("made", STORED[made])
    )
    assert_same(result, expected, rel=1e-5)
    assert noted(result, "Took made as the") and "made" in result.fit.params
    slopes = [each.fit.slopes().sort_index() for each in (result, expected)]
    pd.testing.assert_frame_equal(*slopes, rtol=1e-4)


def test_stored_powers_build_on_each_other(wages):
    data = wages.assign(exp2=wages.exp**2, exp3=wages.exp**3, exp4=wages.exp**4)
    result = run(data, "lwage ~ wks + exp4 + exp3 + exp2 + exp")
    expected = run(data, "lwage ~ wks + exp + I(exp**2) + I(exp**3) + I(exp**4)")
    assert_same(result, expected, rel=1e-7)
    pd.testing.assert_frame_equal(
        *(r.fit.effect("exp").iloc[:, :4] for r in (result, expected)), rtol=1e-6
    )


def test_what_is_nearly_a_square_is_a_variable_of_its_own():
    data = make_panel(n=3000).assign(made=lambda d: d.x**2)
    assert noted(run(data, "y ~ x + made"), "square of x")
    data.loc[7001, "made"] += 1  # a row that the first look does not see
    assert not run(data, "y ~ x + made", alternative="s(z)").notes


@pytest.mark.parametrize("route", ["binary", "text", "scaled"])
def test_an_absorbed_regressor_that_was_once_single_precision(wages, route):
    single = (wages.exp + wages.ed + 6 + wages.id % 12 / 12).astype("float32")
    age = (
        pd.read_csv(StringIO(single.to_csv(index=False))).iloc[:, 0]
        if route == "text"
        else single.astype(float)
    )
    with warned("age is almost absorbed" if route == "scaled" else "Dropped age"):
        fit = ps.fit_model(
            "lwage ~ wks + age | id + year",
            wages.assign(age=age / 7 if route == "scaled" else age),
        )
    assert ("age" in fit.params) == (route == "scaled")


def test_a_categorical_of_numbers_warns(wages):
    data = wages.astype({"wks": "category"})
    with warned(r"wks is a categorical of numbers.*C\(wks\)"):
        warning = run(data, "lwage ~ wks + exp")
    assert_same(warning, run(data, "lwage ~ C(wks) + exp"))


def test_rows_of_weight_zero_are_dropped():
    data = make_panel().assign(w=lambda d: d.w.mask(d.index % 17 == 0, 0))
    result = run(data, weights="w")
    assert_same(result, run(data[data.w > 0], weights="w"))
    assert noted(result, "Dropped 18 rows of weight zero")


@pytest.mark.parametrize("terms", ["x + w + I(x / w)", "x + year + log(year)"])
def test_a_column_is_not_made_from_an_expression_in_itself(terms):
    with warnings.catch_warnings(action="ignore"):
        fit = ps.fit_model(f"y ~ {terms} | id", make_panel())
    assert not noted(fit, "Took") and set(terms.split(" + ")[:2]) <= set(fit.slopes().index)
