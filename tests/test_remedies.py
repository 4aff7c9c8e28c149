"""A message that names a remedy is right about it: following it ends the complaint."""

import re
import warnings

import dask.dataframe as dd
import pandas as pd
import pytest
from common import make_panel

import panelspec_nb as ps

DATA = make_panel(n=80, T=6).assign(
    text=lambda d: (d.index % 3).astype(str),
    few=lambda d: d.id % 6,
    firm=lambda d: d.index % 101,
    before=lambda d: d.groupby("id").y.shift(),
    y_lag2=lambda d: d.groupby("id").y.shift(2),
    mean_w=lambda d: d.groupby("id").w.transform("mean"),
    late=lambda d: d.year + (d.year > 2002),
    day=lambda d: pd.to_datetime(d.year.astype(str)),
    season=lambda d: d.year - 2000,
)
YEAR, FD = {"time": "year"}, {"time": "year", "transform": "fd"}
EQUAL = {"time": "year", "cov": "homoskedastic"}

# The formula, the keywords, what the message must say, and the calls that follow its advice.
CASES = [
    (
        "y ~ x",
        {},
        "Pass entity='id'.*'\\| id'.*'\\| 0'",
        [{"entity": "id"}, "y ~ x | id", "y ~ x | 0"],
    ),
    ("y ~ x + x**2 | id", {}, r"I\(x\*\*2\)", ["y ~ x + I(x**2) | id"]),
    ("y ~ z + w:2 | id", {}, r"inside I\(\)", ["y ~ z + I(2 * w) | id"]),
    ("y ~ x + text | id", {}, r"C\(text\)", ["y ~ x + C(text) | id"]),
    ("y ~ x + day | id", {}, r"C\(day\)", ["y ~ x + C(day) | id"]),
    ("y ~ x + factor(d) | id", {}, r"C\(x\)", ["y ~ x + C(d) | id"]),
    ("y ~ x.shift() | id", YEAR, r"lag\(x\)", ["y ~ lag(x) | id"]),
    ("y ~ s(x):s(z) + w | id", {}, r"s\(x, z\)", ["y ~ s(x, z, terms=2) + w | id"]),
    ("y ~ x - 1 | 0", {}, "Remove the 0 or the -1", ["y ~ x | 0"]),
    ("y ~ lag(x) | id", {}, "Pass time=", [YEAR]),
    ("y ~ lag(x) | 0", {}, "Pass entity= and time=", [YEAR | {"entity": "id"}]),
    ("y ~ lag(x) | id + season", {}, "time='season'", [{"time": "season"}, YEAR]),
    ("y ~ lag(x) | id", {"time": "late"}, "number the periods", [{"time": "season"}]),
    ("y ~ x | year", {}, "entity= or cluster=", [{"entity": "id"}, {"cluster": "id"}]),
    ("y ~ x | few + id", {}, "entity='few' or entity='id'", [{"entity": "id"}]),
    ("y ~ x | 0", FD | {"entity": "id"}, "Leave out one", ["y ~ x", {"transform": "within"}]),
    (
        "y ~ x | id[year]",
        FD,
        "trends, or use transform='within'",
        ["y ~ x | id", {"transform": "within"}],
    ),
    (
        "y ~ lag(y) + x | id[year]",
        YEAR,
        "trends, or the lagged outcome",
        ["y ~ lag(y) + x | id", "y ~ x | id[year]"],
    ),
    (
        "y ~ x | id",
        FD | {"weights": "w"},
        "mean weight, or transform='within'",
        [{"weights": "mean_w"}, {"transform": "within"}],
    ),
    (
        "y ~ lag(y) + x | id",
        YEAR | {"weights": "w"},
        "mean weight, or leave out the lagged",
        [{"weights": "mean_w"}, "y ~ x | id"],
    ),
    (
        "y ~ x | id",
        FD | {"cluster": "firm"},
        "give each entity one cluster",
        [{"cluster": "group"}],
    ),
    (
        "y ~ x | id",
        EQUAL | {"cluster": "group"},
        "cov='robust', or leave out cluster",
        [{"cov": "robust"}, {"cluster": None}],
    ),
    ("y ~ before + x | id", YEAR, r"Write lag\(y\)", ["y ~ lag(y) + x | id"]),
    (
        "y ~ lag(y) + x + C(id) | 0",
        YEAR | {"entity": "id"},
        "id itself after the bar",
        ["y ~ lag(y) + x | id"],
    ),
    ("y ~ lag(y) + lag(y, 2) + x | id", YEAR, "Remove it", ["y ~ lag(y) + x | id"]),
    ("y ~ lag(y) + y_lag2 + x | id", YEAR, "y_lag2.*Remove it", ["y ~ lag(y) + x | id"]),
    (
        "y ~ before + x | id[year]",
        YEAR,
        "Remove it, or leave out the trends",
        ["y ~ x | id[year]", "y ~ lag(y) + x | id"],
    ),
    ("y ~ df['x'] + df.z | id", {}, "Write the column alone: x", ["y ~ x + z | id"]),
    (
        "y ~ x + C(few, contr.treatment([0, 1])) | 0",
        {},
        r"i\(g, ref=\[",
        ["y ~ x + i(few, ref=[0, 1]) | 0"],
    ),
    (
        "y ~ x | id",
        YEAR | {"alternative": "s(lag(y, 2))"},
        r"Put lag\(y\) in",
        ["y ~ lag(y) + x | id"],
    ),
    ("y ~ d | id", {}, "alternative='a:b", [{"alternative": "d:x + s(z)"}]),
    ("y ~ x | id", {"terms": 1}, "Use more terms", [{"terms": 2}]),
    (
        "y ~ x + z | id",
        {"terms": 3, "cluster": "few"},
        "Reduce terms or interaction_terms",
        [{"terms": 2, "interaction_terms": 0}],
    ),
    ("y ~ x | id + firm", {}, r"bootstrap=999", [{"bootstrap": 999}]),
    ("y ~ z | id | x ~ w", {"alternative": "s(x)"}, "such as w", [{"alternative": "s(w)"}]),
    ("y ~ x | id", {"cluster": "id + year + few"}, "'a\\^b \\+ c'", [{"cluster": "group^few"}]),
]


def complaints(formula, keywords, data=DATA, call=ps.spec_test):
    with warnings.catch_warnings(record=True, action="always") as raised:
        try:
            call(formula, data, progress=False, **keywords)
        except ps.PanelSpecError as error:
            return [str(error)]
    said = (str(each.message) for each in raised if each.category is ps.PanelSpecWarning)
    return [line for line in said if "instruments are weak" not in line]


@pytest.mark.parametrize(("formula", "keywords", "advice", "remedies"), CASES)
def test_following_the_advice_works(formula, keywords, advice, remedies):
    assert any(re.search(advice, line) for line in complaints(formula, keywords))
    for each in remedies:
        followed = (each, keywords) if isinstance(each, str) else (formula, keywords | each)
        assert not complaints(*followed), each


def test_advice_for_dask():
    frame = dd.from_pandas(DATA, npartitions=2)
    assert "use s()" in complaints("y ~ z + poly(x, 2) | id", {}, frame)[0]
    assert not complaints("y ~ z + s(x) | id", {"terms": 3}, frame)


def test_a_diagnosis_names_no_keyword_that_it_refuses():
    formula, data = "y ~ x + z + w + mean_w:x + lag(z) | id", DATA[DATA.id < 7]
    assert "Reduce terms" in complaints(formula, YEAR, data)[0]
    with warnings.catch_warnings(action="ignore"):
        notes = ps.diagnose(formula, data, bootstrap=99, mend=False, **YEAR).notes
    assert not re.search("Reduce terms|alternative=|basis=|Use the bootstrap", " ".join(notes))
