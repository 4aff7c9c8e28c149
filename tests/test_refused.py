"""Bad input gets an error that names the cause and the remedy."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from common import make_panel, refused, run

import panelspec_nb as ps

DATA = make_panel()


def with_text(value):
    return lambda d: d.assign(x=d.x.round(1).astype(str).mask(d.index == 200, value))


BAD_DATA = {
    "duplicates": (
        lambda d: pd.concat([d, d.iloc[[7]]]),
        {},
        "duplicate entity-time.*id=1, year=2002",
    ),
    "decimal comma": (
        with_text("1,5"),
        {},
        "'x' holds numbers stored as text, such as '1,5'.*C\\(x\\)",
    ),
    "Stata's dot": (with_text("."), {}, "'x' holds numbers stored as text, such as '\\.'"),
    "stray space": (with_text("12 "), {}, "'x' holds numbers stored as text, such as '12 '"),
    "a word": (with_text("n/a"), {}, "'x' holds numbers stored as text, such as 'n/a'"),
    "text outcome": (
        lambda d: d.assign(y=np.where(d.d, "up", "down")),
        {},
        "y must be numeric as the outcome",
    ),
    "dates": (
        lambda d: d.assign(x=pd.to_datetime(d.index)),
        {},
        "'x' has type datetime.*Convert",
    ),
    "crossing clusters": (
        lambda d: d.assign(group=d.year),
        {"cluster": "group", "transform": "fd"},
        "cut through entities: id=0",
    ),
    "negative weight": (
        lambda d: d.assign(w=d.w.mask(d.index == 3, -2)),
        {"weights": "w"},
        "positive.*-2.0",
    ),
    "changing weights": (
        lambda d: d,
        {"weights": "w", "transform": "fd"},
        "constant within an entity",
    ),
    "perfect fit": (lambda d: d.assign(y=d.x / 3 - d.z + d.id), {}, "perfect fit"),
    "constant outcome": (lambda d: d.assign(y=d.id / 7), {}, "y does not vary within entities"),
    "few clusters": (
        lambda d: d.assign(group=d.id % 5),
        {"cluster": "group"},
        "5 clusters cannot test 13 restr",
    ),
    "no rows": (lambda d: d.iloc[:0], {}, "No rows are left of 0"),
    "all missing": (lambda d: d.assign(x=np.nan), {}, "No rows are left of 300.*x: 300"),
    "cross-section": (lambda d: d[d.year == 2000], {}, "No rows are left.*60 singleton"),
    "no adjacent periods": (
        lambda d: d[(d.year + d.id) % 2 == 0],
        {"transform": "fd"},
        "No rows are left",
    ),
}


@pytest.mark.parametrize("case", BAD_DATA)
def test_bad_data(case):
    spoil, options, message = BAD_DATA[case]
    with refused(message):
        run(spoil(DATA), **options)


def test_numbers_as_text_are_dummies_only_in_c():
    data = DATA.assign(kind=(DATA.index % 3).astype(str))
    assert len(run(data, "y ~ x + C(kind)").fit.params) == 3
    for frame in data, data.astype({"kind": "category"}):
        for formula in "y ~ x + kind", "y ~ x + log(kind)", "y ~ x + s(kind)":
            with refused("numbers stored as text"):
                run(frame, formula)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x + zz", "Unknown column 'zz'. Did you mean 'z'"),
        ("y ~ x + log(W)", "Unknown column 'W'. Did you mean 'w'"),
        ("y ~ x + lgo(w)", "Unknown function 'lgo'.*Did you mean 'log'"),
        ("y ~ x + x**2", r"Write I\(x\*\*2\)"),
        ("y ~ x + I(z**2) + z^2", r"Write I\(x\*\*2\)"),
        ("y ~ x + I(x^2)", r"Write a power as x\*\*2"),
        ("y ~ x +", "Cannot read the formula"),
        ("y ~ .", "is not supported"),
        ("y ~ x + 2:z", r"I\(2 \* x\)"),
        ("y ~ x + I(z.fillna(0))", "Make the column first"),
        ("y ~ (x", "Cannot read the formula"),
        ("y ~ x + I(z +)", "Cannot read the formula"),
        ("", "one outcome"),
        ("x + z", "one outcome"),
        ("y + z ~ x", "one outcome"),
        ("poly(y, 2) ~ x", "several columns"),
        ("y ~ x + log(y)", "function of the outcome"),
        ("y ~ x + lag(y) + lag(y, 2)", r"lag\(y, 2\) is not supported"),
        ("y ~ x + s(lag(y))", "only as one linear term"),
        ("y ~ x + lag(z, -1)", "positive whole number"),
        ("y ~ x + i(d, rf=0)", "Did you mean 'ref'"),
        ("y ~ x + I(x.shift())", "order of the rows"),
        ("y ~ s(x):s(z)", r"Write one s\(x, z\)"),
        ("y ~ x + s(z, 5)", r"s\(x, terms=5\)"),
        ("y ~ x + s(z, term=5)", "Did you mean 'terms'"),
        ("y ~ x + s(z, terms=31)", "from 1 to 30"),
        ("y ~ x + s(C(d))", r"C\(g\):s\(x\)"),
        ("y ~ x + C(d, contr.treatment(7))", "Cannot code"),
        ("y ~ x | log(id)", "fixed effect 'log\\(id\\)' is not supported"),
        ("y ~ x | id | year", "Its parts are"),
        ("y ~ x | id^yaer", "Unknown column 'yaer'"),
        ("y ~ x - 1 | 0", "has an intercept"),
        ("y ~ 1 | id | x + z ~ w", "under-identified: it has 2 endogenous"),
        ("y ~ 1 | id | x ~ w_id", "under-identified"),
        ("y ~ I(x**2) | id | x ~ w", "Instrument every term"),
        ("y ~ 1 | id | s(x) ~ w", "unknown function of an endogenous"),
        ("y ~ d", "no restriction to test"),
        ("y ~ s(x)", "No restriction is left"),
    ],
)
def test_bad_formula(formula, message):
    with refused(message):
        run(DATA, formula)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"clusters": "group"}, "Unknown option 'clusters'. Did you mean 'cluster'"),
        ({"entity": "ID"}, "Unknown column 'ID'. Did you mean 'id'"),
        ({"entity": None}, "No entity"),
        ({"entity": "year"}, "both 'year'"),
        ({"weights": DATA.w}, "name of one column"),
        ({"basis": "splines"}, "Did you mean 'spline'"),
        ({"cov": "homoscedastic"}, "Did you mean 'homoskedastic'"),
        ({"select": "minp"}, "Did you mean 'min-p'"),
        ({"terms": 0}, "from 1 to 30"),
        ({"terms": 3.5}, "whole number"),
        ({"terms": range(3, 10**12)}, "from 1 to 30"),
        ({"terms": []}, "terms is empty"),
        ({"terms": 1, "interaction_terms": 0}, "No restriction is left"),
        ({"interaction_terms": 31}, "from 0 to 30"),
        ({"bootstrap": True}, "number of draws"),
        ({"bootstrap": 1_000_001}, "to 1,000,000"),
        ({"penalty": -1}, "0 or more"),
        ({"rng": "seed"}, "rng must be"),
        ({"time_effects": "year"}, "True or False"),
        ({"alternative": "y ~ s(x)"}, "only the terms to add"),
        ({"alternative": "s(x) | id"}, "only the terms to add"),
        ({"alternative": ["x"]}, "only the terms to add"),
        ({"alternative": ""}, "No restriction is left"),
        ({"alternative": "x + I(2 * z)"}, "No restriction is left"),
        ({"time": None, "transform": "fd"}, "Pass time="),
        ({"time": None, "time_effects": True}, "Pass time="),
        ({"time": None, "cov": "homoskedastic"}, "Pass time="),
        ({"cov": "homoskedastic", "cluster": "group"}, "contradicts"),
    ],
    ids=str,
)
def test_bad_options(options, message):
    with refused(message):
        run(DATA, **options)


def test_bad_arguments():
    with refused("needs data"):
        ps.spec_test("y ~ x | id")
    with refused("must be a pandas"):
        ps.spec_test("y ~ x | id", DATA.to_numpy())
    with refused("model must be a formula"):
        ps.spec_test(DATA, "y ~ x | id")
    for ours in (result := run(DATA)), result.fit:
        with refused("result.mended.formula"):
            ps.diagnose(ours, DATA)
    with refused("several columns named 'x'"):
        run(pd.concat([DATA, DATA.x], axis=1))
    with refused("compare takes a dict"):
        ps.compare([run(DATA)])


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x + C(z)", {}),
        ("y ~ x + C(a):C(b)", {}),
        ("y ~ x + z + w", {"terms": 30, "interaction_terms": 30}),
    ],
)
def test_the_column_limit_is_checked_before_allocation(formula, options):
    data = make_panel(n=4000).assign(a=lambda d: d.index % 101, b=lambda d: d.index % 103)
    tracemalloc.start()
    with refused("the limit is 2,000"):
        run(data, formula, **options)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6  # the matrix would take over 300 MB
