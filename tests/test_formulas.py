"""The statistic equals a naive evaluation of the paper's formulas."""

import naive
import numpy as np
import pandas as pd
import pytest
from common import assert_same, make_panel, run
from naive import Naive, products, series


def assert_matches(result, expected):
    assert result.df == expected.r
    assert result.statistic == pytest.approx(expected.statistic(), rel=1e-8)
    assert result.normalized == pytest.approx(
        (result.statistic - expected.r) / np.sqrt(2 * expected.r)
    )


@pytest.mark.parametrize("missing", [0, 0.25])
@pytest.mark.parametrize("options", naive.OPTIONS, ids=str)
def test_every_option(options, missing, tiny_blocks):
    data = make_panel(n=90, missing=missing)
    expected = naive.linear_against_surface(data, **options)
    assert_matches(run(data, **options), expected)
    tiny_blocks()
    assert_matches(run(data, **options), expected)


@pytest.mark.parametrize("basis", ["power", "spline"])
@pytest.mark.parametrize(("terms", "pair"), [(2, 2), (4, 4), (6, 4), (7, 5)])
def test_sizes(basis, terms, pair):
    data = make_panel(n=120, missing=0.1)
    assert_matches(
        run(data, terms=terms, basis=basis),
        naive.linear_against_surface(data, terms, pair, basis),
    )


@pytest.mark.parametrize("pair", [0, 1, 5])
def test_interaction_terms(pair):
    data = make_panel(n=120)
    assert_matches(
        run(data, interaction_terms=pair), naive.linear_against_surface(data, 3, pair)
    )


@pytest.mark.parametrize("basis", ["power", "spline"])
def test_semiparametric_nulls(basis):
    data = make_panel(n=120)
    x, z, w = (series(data[name], 5, basis) for name in "xzw")
    pairs = {a + b: products(data[a], data[b], 4, basis) for a, b in ("xz", "xw", "zw")}
    cases = {
        ("x + s(z)", None): ([x[0], *z], x[1:] + pairs["xz"]),
        ("x + s(z, terms=2)", None): ([x[0], *z[:2]], x[1:] + pairs["xz"]),
        ("s(x) + s(z)", None): (x + z, pairs["xz"]),
        ("w + s(x, z)", None): (
            [w[0], *x, *z, *pairs["xz"]],
            w[1:] + pairs["xw"] + pairs["zw"],
        ),
        ("s(z) + x:s(z)", "s(x)"): ([*z, data.x, *(data.x * q for q in z)], x[1:]),
        ("x + z", "x:s(z)"): ([data.x, data.z], [data.x * q for q in z]),
        ("s(z)", "C(d):s(z)"): (z, [data.d, *(data.d * q for q in z)]),
    }
    for (null, alternative), (W, Z) in cases.items():
        result = run(data, f"y ~ {null}", alternative=alternative, terms=5, basis=basis)
        assert_matches(result, Naive(data, W, Z))


def test_varying_coefficient_tests_no_product_that_is_linear_in_x():
    data = make_panel(n=120)
    formula = "y ~ s(z, terms=2) + x:s(z, terms=2)"
    assert run(data, formula, terms=4).df == 3 + 3 * 4
    assert run(data, "y ~ s(z) + x:s(z)", terms=6, basis="spline").df == 5 + 3 * 4


def test_plain_alternative_is_the_lm_test_for_omitted_variables():
    data = make_panel()
    result = run(data, "y ~ x", alternative="z + d + x:z")
    assert_matches(result, Naive(data, [data.x], [data.z, data.d, data.x * data.z]))
    assert result.terms is None


def test_a_power_without_its_lower_powers_is_not_centred():
    data = make_panel()
    result = run(data, "y ~ I(x**2) + x:z", alternative="x + z")
    assert_matches(result, Naive(data, [data.x**2, data.x * data.z], [data.x, data.z]))


def test_null_series_takes_the_largest_candidate():
    data = make_panel(n=200)
    chosen = run(data, "y ~ x + s(z)", terms=[3, 4, 6])
    assert_same(chosen, run(data, "y ~ x + s(z, terms=6)", terms=chosen.terms))


def test_few_values_and_repeated_knots():
    data = make_panel(n=120)
    data["z"] = pd.qcut(data.z, 4, labels=False)
    assert run(data, alternative="s(z)", terms=8).df == 2
    data["z"] = np.maximum(
        data.x, data.x.quantile(0.6)
    )  # the first two of four knots are on the boundary
    assert run(data, "y ~ z", terms=6, basis="spline").df == 3


def test_default_alternative_keeps_the_first_scale():
    data = make_panel().assign(z=lambda d: np.exp(d.z))
    formula = "y ~ log(z) + z + I(x**2) + x + d"
    assert_same(run(data, formula), run(data, formula, alternative="s(log(z), x)"))


def test_a_pyfixest_tail_names_the_effects():
    data = make_panel(missing=0.2)
    assert_same(run(data, "y ~ x + z + d | id", entity=None, time=None), run(data))
    for tail in ("id + year", "year + id"):
        result = run(data, f"y ~ x + z + d | {tail}", entity=None, time=None)
        assert_same(result, run(data, time_effects=True))
    assert_same(run(data, "y ~ x + z + d + C(year)"), run(data, time_effects=True))


@pytest.mark.filterwarnings("ignore:Dropped part of")
@pytest.mark.parametrize("basis", ["power", "spline"])
@pytest.mark.parametrize(
    ("null", "alternative"),
    [
        ("s(z, terms=3) + C(g)", "C(g):s(z)"),
        ("s(z, terms=7) + C(g)", "C(g):s(z)"),
        ("s(z, terms=2) + C(g):s(z, terms=5)", "s(x)"),
        ("s(z, terms=3) + x", "x:s(z)"),
        ("z", "s(z, terms=2) + C(g):s(z)"),
    ],
)
def test_varying_coefficients_ignore_labels_and_origin(null, alternative, basis):
    data, options = (
        make_panel(n=120).assign(g=lambda d: d.index % 3),
        {"terms": 6, "basis": basis},
    )
    results = [
        run(d, f"y ~ {null}", alternative=alternative, **options)
        for d in (data, data.assign(g=2 - data.g, x=data.x + 9))
    ]
    assert_same(*results)


@pytest.mark.parametrize(
    ("expression", "values"),
    [
        ("I(size >= 'medium')", lambda d: d.index % 3 >= 1),
        ("I(flag & ~d)", lambda d: d.flag & (d.d == 0)),
        ("I(flag + flag)", lambda d: 2 * d.flag),
        ("I(date.dt.month > 6)", lambda d: d.date.dt.month > 6),
    ],
)
def test_expressions_on_categories_flags_and_dates(expression, values):
    data = make_panel().assign(
        flag=lambda d: d.w > 2, date=lambda d: pd.to_datetime(50 * d.index, unit="D")
    )
    data["size"] = pd.Categorical.from_codes(
        data.index % 3, ["small", "medium", "large"], ordered=True
    )
    result, expected = (
        run(data.assign(v=values), f"y ~ x + {term}", alternative="s(x)")
        for term in (expression, "v")
    )
    np.testing.assert_allclose(result.fit.params, expected.fit.params)
