"""No term of a formula vanishes, and input past a limit is refused before it is built."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from common import make_panel, refused, warned
from hypothesis import given, settings
from hypothesis import strategies as st

import panelspec_nb as ps

DATA = make_panel(n=80).eval("a = x * x + w")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2003))).add_prefix("c")
WIDE = WIDE.assign(id=np.arange(300) // 5)
ATOMS = st.sampled_from(["x", "z", "a", "log(w)", "C(d)", "w_id", "40", "I(2)"])


def joined(parts):
    return st.one_of(
        st.tuples(parts, st.sampled_from("++++-*:"), parts).map(" ".join),
        parts.map("({})".format),
        parts.map("({})^2".format),
    )


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.recursive(ATOMS, joined, max_leaves=5))
def test_every_term_is_fitted_or_refused_or_named(side):
    with warnings.catch_warnings(record=True, action="always") as seen:
        try:
            fit = ps.fit_model(f"y ~ {side} | id", DATA)
        except ps.PanelSpecError:
            return
    said = " ".join([*fit.params.index, *(str(each.message) for each in seen)])
    assert "40" not in side and "I(2)" not in side
    names = re.findall(r"\b(?:x|z|a|w|d|w_id)\b", side)
    for name in set(names):
        is_removed = names.count(name) > 1 and "-" in side  # as in a * b - a
        assert is_removed or re.search(rf"\b{name}\b", said)
    if "^" in side and len(set(names)) == len(names):
        assert ":" in said


@pytest.mark.parametrize(
    "side",
    [
        "(x - 40)^2",
        "(x - z)**2",
        "(x)^2",
        "(x + 1)^2",
        "x^2",
        "x - z",
        "x:x",
        "x * x",
        "(x - 1):d",
        "(x + 40)",
        "I(2)",
    ],
)
def test_arithmetic_outside_i_is_refused(side):
    with refused(r"I\(|reads no column"):
        ps.fit_model(f"y ~ a + {side} | id", DATA)


def test_the_operators_keep_their_meaning_in_r():
    names = {
        "(x + z)^2": ["x", "x:z", "z"],
        "x * z - z": ["x", "x:z"],
        "(1 + x):z": ["z", "x:z"],
        "x - 1": ["x"],
    }
    for side, expected in names.items():
        assert set(ps.fit_model(f"y ~ {side} | id", DATA).params.index) == set(expected)


@pytest.mark.parametrize("level", ["2", "-1", "[2, -1]"])
def test_a_constant_in_i_is_the_reference(level):
    data = DATA.eval("g = (id + year) % 5 - 1")
    bare, named = (ps.fit_model(f"y ~ i(g, {how}{level}) | id", data) for how in ("", "ref="))
    pd.testing.assert_series_equal(bare.params, named.params)
    with refused("reads no column"):
        ps.fit_model("y ~ i(g, 2, ref=1) | id", data)


@pytest.mark.parametrize(
    ("side", "typed", "name"),
    [
        ("x + I(x**2)", "I(x**2)", "I(x ** 2)"),
        ("x * z", "z : x", "x:z"),
        ("x + C(d)", "C(d)", "C(d)[T.1]"),
        ("`a b` + x", "`a b`", "a b"),
        ("x + I(z>0)", "I(z>0)", "I(z > 0)"),
    ],
)
def test_a_focus_as_it_is_typed(side, typed, name):
    data = DATA.assign(**{"a b": DATA.w})
    found, expected = (
        ps.diagnose(f"y ~ {side} | id + year", data, focus=each, bootstrap=19, mend=False)
        for each in (typed, name)
    )
    assert found.grade == {typed: expected.grade[name]} and list(found.survives) == [typed]
    for table in "robustness", "focus":
        pd.testing.assert_frame_equal(
            getattr(found, table).loc[typed], getattr(expected, table).loc[name]
        )
    assert found.plot("focus").lines


def columns(number, sign=" + "):
    return sign.join(WIDE.columns[1 : 1 + number])


@pytest.mark.parametrize(
    "side",
    [
        columns(2001),
        columns(20, " * "),
        f"({columns(100)})^3",
        f"({columns(50)}) * ({columns(90)})",
        "bs(c1, df=90000)",
    ],
    ids=["a sum", "a product", "a power", "two sums", "a spline"],
)
def test_too_many_columns_are_refused_before_the_data_are_read(side, monkeypatch):
    monkeypatch.setattr("panelspec_nb.regression.problem.open_panel", None)
    with refused("limit is 2,000"):
        ps.spec_test(f"c0 ~ {side} | id", WIDE)


@pytest.mark.parametrize(
    "formula",
    [f"c0 ~ s({columns(200, ', ')}) | id", f"c0 ~ {columns(1500)} | id"],
    ids=["s()", "a sum"],
)
def test_too_many_pairs_are_never_listed(formula, monkeypatch):
    monkeypatch.setattr("panelspec_nb.design.components.combinations", None)
    with refused("limit is 2,000"):
        ps.spec_test(formula, WIDE)


@pytest.mark.parametrize("length", [300, 2000])
def test_a_long_sum_is_refused_wherever_it_stands(length):
    long = f"I({columns(length)})"
    for formula, keywords in (
        (f"c0 ~ c1 + {long} | id", {}),
        (f"{long} ~ c0 | id", {}),
        ("c0 ~ c1 | id", {"offset": long}),
        ("c0 ~ c1 | id", {"variables": [long]}),
    ):
        with refused("Make it a column first"):
            ps.diagnose(formula, WIDE, **keywords)


def test_the_longest_sum_that_is_allowed():
    found = ps.diagnose(
        f"c0 ~ c2001 + I({columns(240)}) | id", WIDE, focus="c2001", bootstrap=19
    )
    stored = ps.fit_model(
        "c0 ~ c2001 + total | id", WIDE.assign(total=WIDE.iloc[:, 1:241].sum(axis=1))
    )
    np.testing.assert_allclose(found.fit.params, stored.params)


@pytest.mark.parametrize(("origin", "decimals"), [(5e4, 2), (5e6, 2), (5e5, 3)])
def test_decimals_far_from_zero_are_not_rounding(origin, decimals):
    data = DATA.assign(p=(DATA.z * 10.0**-decimals).round(decimals))
    near, far = (
        ps.fit_model("y ~ p | id", data.assign(p=(data.p + o).round(decimals)))
        for o in (0, origin)
    )
    assert far.params["p"] == pytest.approx(near.params["p"], rel=1e-5)


def test_an_offset_in_the_formula_names_the_keyword():
    with refused("offset='log"):
        ps.fit_model("y ~ x + offset(log(w)) | id", DATA)
    with warned("w_id"):
        ps.fit_model("y ~ x + w_id | id", DATA)


@pytest.mark.parametrize(
    ("term", "remedy"),
    [
        ("I((d == 1) + (z > 0))", "for the count"),
        ("I(z > 0 & d == 1)", "in brackets"),
        ("C(d, omit=1)", "no argument omit.*reference level"),
        ("L.z", r"lag\(z, 1\)"),
        ("F2.z", r"lead\(z, 2\)"),
        ("min(z, w)", "np.minimum"),
        ("log(w, 10)", "log10"),
        ("np.gradient(z)", "order of the rows"),
        ("z / 100", r"I\("),
    ],
)
def test_a_term_that_would_be_misread_is_refused(term, remedy):
    with refused(remedy):
        ps.fit_model(f"y ~ x + {term} | id", DATA)


@pytest.mark.parametrize(
    ("term", "same"),
    [
        ("I((z < -1) + (z > 1))", "I(abs(z) > 1)"),
        ("C(d, ref=1)", "I(1 - d)"),
        ("I(label == f'g{1}')", "d"),
    ],
)
def test_terms_that_have_one_meaning_are_read(term, same):
    data = DATA.assign(label=np.where(DATA.d == 1, "g1", "g0"))
    found, expected = (ps.fit_model(f"y ~ {each} | id", data).params for each in (term, same))
    assert found.iloc[0] == pytest.approx(expected.iloc[0])


def test_a_label_may_hold_brackets():
    data = DATA.assign(band=np.where(DATA.d == 1, "(0, 33]", "(33, 46]"))
    found = ps.fit_model("y ~ I(band == '(0, 33]') | id", data).params
    assert found["I(band == '(0, 33]')"] == pytest.approx(
        ps.fit_model("y ~ d | id", data).params.d
    )


def test_a_condition_that_no_row_meets_is_called_constant():
    with warned("the same in every row"):
        ps.fit_model("y ~ x + I(d == 7) | id", DATA)


@pytest.mark.parametrize(
    ("term", "focus"),
    [
        *(
            (each, each)
            for each in ("lag(z,1)", "lag(z, k=2)", "I(z/1e3)", "Q('my z')", "s(z)")
        ),
        ("s(`my z`)", "slope(`my z`)"),
    ],
)
def test_a_focus_is_read_as_the_formula_reads_it(term, focus):
    data = DATA.assign(**{"my z": DATA.z})
    settings = {"bootstrap": 19, "mend": False, "progress": False}
    result = ps.diagnose(f"y ~ x + {term} | id + year", data, focus=focus, **settings)
    assert list(result.grade) == [focus]
