"""Order and holes come from one reading of the periods."""

import numpy as np
import pandas as pd
import pytest
from common import assert_same, make_panel, refused, run, warned

import panelspec_nb as ps

DATA = make_panel(T=9, missing=0.1)
MONTHS = pd.period_range("2019-09", periods=9, freq="M")
QUARTERS = pd.period_range("2019Q3", periods=9, freq="Q")
DAYS = pd.bdate_range("2020-12-23", periods=9)
WEEKS = pd.date_range("2020-12-07", periods=9, freq="7D")
YEARS = np.arange(1995, 2004)
CALENDARS = {
    "fiscal years": [f"FY{year % 100:02}" for year in YEARS],
    "two digits": [f"{year % 100:02}" for year in YEARS],
    "school years": [f"{year}-{(year + 1) % 100:02}" for year in YEARS],
    "yyyymm": MONTHS.strftime("%Y%m").astype(int),
    "yyyymm as text": MONTHS.strftime("%Y%m"),
    "yyyy.mm": MONTHS.strftime("%Y.%m").astype(float),
    "yyyyq": QUARTERS.strftime("%Y%q").astype(int),
    "yyyymmdd": DAYS.strftime("%Y%m%d").astype(int),
    "quarters": QUARTERS.astype(str),
    "months": MONTHS.astype(str),
    "month names": MONTHS.strftime("%b-%Y"),
    "Stata months": [f"{month.year}m{month.month}" for month in MONTHS],
    "iso dates": MONTHS.strftime("%Y-%m-01"),
    "weeks": WEEKS.strftime("%G-W%V"),
    "business days": DAYS,
    "zoned business days": DAYS.tz_localize("Asia/Tokyo"),
    "business days as text": DAYS.strftime("%Y-%m-%d"),
    "ordered": pd.Categorical(list("ihgfedcba"), list("ihgfedcba"), ordered=True),
}


def dated(data, kind):
    return data.assign(year=pd.Series(CALENDARS[kind]).array.take(data.year.to_numpy() - 2000))


@pytest.mark.parametrize("kind", CALENDARS)
def test_consecutive_periods_are_in_order_and_draw_no_warning(kind):
    for formula, options in ("y ~ x + z", {"transform": "fd"}), ("y ~ x + lag(z)", {}):
        assert_same(run(dated(DATA, kind), formula, **options), run(DATA, formula, **options))


@pytest.mark.parametrize(
    "kind", [kind for kind in CALENDARS if kind not in ("fiscal years", "two digits")]
)
def test_a_hole_warns(kind):
    holed = DATA[~DATA.year.isin([2004, 2005])]
    with warned("no row lies between 2003 and 2006"):
        expected = run(holed, transform="fd")
    with warned("unevenly spaced"):
        assert_same(run(dated(holed, kind), transform="fd"), expected)


def test_two_digit_years_with_a_hole_are_refused():
    with refused("cannot be known"):
        run(dated(DATA[DATA.year != 2002], "fiscal years"), transform="fd")


def test_two_digit_years_as_numbers_pass_the_century_with_a_note():
    result = run(DATA.assign(year=(DATA.year - 5) % 100), transform="fd")
    assert_same(result, run(DATA, transform="fd"))
    assert "Took year to run from 95 to 3." in result.notes


@pytest.mark.parametrize(
    "kind", [k for k in CALENDARS if k not in ("fiscal years", "two digits")]
)
@pytest.mark.parametrize("k", [1, 2])
def test_no_lag_crosses_a_period_that_everyone_lacks(kind, k):
    holed = DATA[DATA.year != 2004]
    earlier = (
        holed[["id", "year", "z"]].assign(year=holed.year + k).rename(columns={"z": "old"})
    )
    expected = run(holed.merge(earlier), "y ~ x + old")
    with warned("no lag crosses it"):
        result = run(dated(holed, kind), f"y ~ x + lag(z, {k})")
    assert (result.nobs, result.statistic) == pytest.approx((expected.nobs, expected.statistic))


def test_a_minus_sign_in_text_is_read_or_doubted():
    before = DATA.year - DATA.year.max() - 1
    expected = run(DATA, "y ~ x + lag(z)")
    assert_same(
        run(DATA.assign(year=before.astype(float).astype(str)), "y ~ x + lag(z)"), expected
    )
    with warned("If the dash is a minus"):
        run(DATA.assign(year="t" + before.astype(str)), "y ~ x + lag(z)")


def test_the_first_four_months_are_not_quarters():
    months = (DATA.year - 2000).map(lambda t: f"{2019 + t // 4}-{t % 4 + 1:02}")
    with warned("between 2019-04 and 2020-01"):
        run(DATA.assign(year=months), transform="fd")


@pytest.mark.parametrize(("formula", "options"), [("lag(x)", {}), ("x", {"transform": "fd"})])
@pytest.mark.parametrize(("name", "first"), [("teacher", 0), ("teacher", 1901), ("month", 1)])
@pytest.mark.parametrize("indexed", [False, True])
def test_a_guessed_time_is_named(formula, options, name, first, indexed):
    data = make_panel().assign(**{name: lambda d: first + (d.year + d.id) % 5})
    frame, tail = (data.set_index(["id", name]), "") if indexed else (data, f"| id + {name}")
    with warned(f"Took {name} as the time"):
        ps.fit_model(f"y ~ {formula} {tail}", frame, **options)
    for time in name, "year":
        assert ps.fit_model(f"y ~ {formula} {tail}", frame, time=time, **options).nobs == 240


@pytest.mark.parametrize("june", [2, 30])
def test_entities_with_their_own_calendars(june):
    data = make_panel().assign(day=lambda d: np.where(d.id < june, "-06-30", "-12-31"))
    data["closing"] = pd.to_datetime(data.year.astype(str) + data.day)
    with warned("different calendars in closing"):
        ps.fit_model("y ~ lag(x, 2) | id", data, time="closing")
    for formula, options in ("lag(x)", {}), ("x", {"transform": "fd"}):
        with refused("different calendars in closing"):
            ps.fit_model(f"y ~ {formula} | id", data, time="closing", **options)


@pytest.mark.parametrize(
    ("term", "k"),
    [("lead(x)", 1), ("lead(x, 2)", 2), ("lag(lead(x, 3))", 2), ("lead(lag(x))", 0)],
)
def test_a_lead_is_the_entitys_later_value(term, k):
    later = DATA[["id", "year", "x"]].rename(columns={"x": "v"}).assign(year=DATA.year - k)
    expected = run(DATA.merge(later, "left", ["id", "year"]), "y ~ z + v")
    assert_same(run(DATA.sample(frac=1, random_state=0), f"y ~ z + {term}"), expected)


def test_a_later_outcome_is_refused():
    with refused("later outcome"):
        run(DATA, "y ~ x + lead(y)")
