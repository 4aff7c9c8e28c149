"""Text that is really a number, a date or a missing value."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyfixest as pf
import pytest
from common import make_panel, refused, warned

import panelspec_nb as ps

DATA = make_panel(n=40, T=15)


@pytest.mark.parametrize("frequency", ["ME", "MS", "7D", "QS"])
@pytest.mark.parametrize(
    "style",
    ["%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%m/%d/%y", "%m/%d/%Y 0:00", "%d-%b-%y", "%b %d, %Y"],
)
def test_dates_keep_their_order(style, frequency):
    labels = pd.date_range("2009-10-01", periods=15, freq=frequency).strftime(style)
    dated = DATA.assign(year=labels[DATA.year - 2000])
    found, expected = (
        ps.fit_model("y ~ lag(x) | id", each, time="year") for each in (dated, DATA)
    )
    pd.testing.assert_series_equal(found.params, expected.params)


def test_a_time_without_an_order_is_not_asked_for_again():
    named = DATA.assign(year=np.array(list("qwertyuiopasdfg"))[DATA.year - 2000])
    with warned("order of year cannot be known"):
        result = ps.diagnose("y ~ x | id + year", named, time="year", focus="x", bootstrap=19)
    assert result.grade["x"] == "untested" and "time=" not in result.summary()


@pytest.mark.parametrize("code", [".", ".a", "NA", "nan", "#N/A", " . "])
@pytest.mark.parametrize(
    ("tail", "keywords"), [("g", {}), ("id + g^year", {}), ("0", {"cluster": "g"})]
)
def test_a_missing_code_is_no_level(code, tail, keywords):
    data = DATA.assign(g=DATA.group.astype(str).mask(DATA.index % 7 == 0, code))
    with refused("g holds.*na_values"):
        ps.fit_model(f"y ~ x | {tail}", data, **keywords)


def test_a_missing_code_elsewhere():
    dotted = DATA.assign(id=DATA.id.astype(str).mask(DATA.index % 7 == 0, "."))
    with refused("id holds"):
        ps.fit_model("y ~ x | id", dd.from_pandas(dotted, npartitions=2))
    with warned("id has the label '.'"):  # another package's fit is that fit
        ps.spec_test(pf.feols("y ~ x | id", dotted))
    with warned("id has the label '.'"):
        ps.fit_model(
            "y ~ x | id", dotted.assign(id=dotted.id.where(dotted.id == ".", "f" + dotted.id))
        )
    countries = DATA.assign(id=DATA.id.map(lambda j: f"C{j}" if j else "NA"))
    assert ps.fit_model("y ~ x | id", countries).n_entities == 40


def test_one_id_written_in_two_ways():
    early = DATA.year < 2005
    with refused("both '0' and '0.0'"):
        ps.fit_model(
            "y ~ x | id",
            DATA.assign(id=DATA.id.astype(str).mask(early, DATA.id.map("{:.1f}".format))),
        )
    with warned("or in zeros"):
        ps.fit_model(
            "y ~ x | id",
            DATA.assign(id=DATA.id.astype(str).mask(early, DATA.id.map("{:03}".format))),
        )


@pytest.mark.parametrize(
    "style", ["CHF {}'000", "Fr. {}’000.–", "{} 000 kr", "R$ {},00", "¥{}", "USD -{}", "{} EUR"]
)
def test_money_is_refused(style):
    with refused("'pay' holds numbers stored as text"):
        ps.fit_model("y ~ pay | id", DATA.assign(pay=(DATA.index % 30).map(style.format)))


def test_amounts_and_dates_as_regressors_warn_and_names_do_not():
    for style in "{} kg", "{}k", "Ksh {},000":
        with warned("amounts as text"):
            ps.fit_model("y ~ g | id", DATA.assign(g=(DATA.index % 31).map(style.format)))
    with warned("dates as text"):
        ps.fit_model("y ~ g | id", DATA.assign(g=DATA.year.map("{}-01-31".format)))
    for style in "wave{}", "{0}-{0}4", "region {}":
        assert (
            len(
                ps.fit_model(
                    "y ~ g | id", DATA.assign(g=(DATA.index % 31).map(style.format))
                ).params
            )
            == 30
        )


MONTH_ENDS = pd.date_range("2009-10-31", periods=15, freq="ME")


@pytest.mark.parametrize(
    "periods",
    [
        MONTH_ENDS.strftime("%m%d%Y"),
        MONTH_ENDS.strftime("%m%d%Y").astype(int),
        MONTH_ENDS.strftime("%d%m%Y").astype(int),
        MONTH_ENDS.strftime("%m%Y"),
        pd.Categorical(MONTH_ENDS.strftime("%m/%d/%Y"), ordered=True),
        pd.date_range("1960-12-31", periods=15, freq="YE").strftime("%m/%d/%y"),
    ],
)
def test_dates_that_would_sort_wrongly_are_put_in_order(periods):
    found, expected = (
        ps.fit_model("y ~ lag(x) | id", each, time="year")
        for each in (DATA.assign(year=periods[DATA.year.to_numpy() - 2000]), DATA)
    )
    pd.testing.assert_series_equal(found.params, expected.params)


def test_dates_as_text_are_not_compared_alphabetically():
    days = MONTH_ENDS[DATA.year - 2000]
    data = DATA.assign(us=days.strftime("%m/%d/%Y"), iso=days.strftime("%Y-%m-%d"))
    with refused("alphabetically.*pd.to_datetime"):
        ps.fit_model("y ~ I(us >= '04/01/2010') | id", data)
    found = ps.fit_model("y ~ I(iso >= '2010-04-01') | id", data).params.iloc[0]
    assert found == pytest.approx(ps.fit_model("y ~ I(year >= 2006) | id", data).params.iloc[0])


@pytest.mark.parametrize("formula", ["y ~ x | id[month] + month", "y ~ x + month | id"])
def test_a_trend_in_a_packed_date_gets_a_warning(formula):
    data = DATA.assign(month=MONTH_ENDS.strftime("%Y%m").astype(int)[DATA.year - 2000])
    with warned("jumps at each new year"):
        ps.fit_model(formula, data, time="month")


@pytest.mark.parametrize("code", ["n.a.", "\\N", "#VALUE!"])
def test_more_codes_for_a_missing_id(code):
    with refused("would count as one level"):
        ps.fit_model(
            "y ~ x | id", DATA.assign(id=DATA.id.astype(str).mask(DATA.index < 9, code))
        )


@pytest.mark.parametrize("styles", [("{}", "{:,}"), ("{}", "'{}"), ("1/1/{}", "01/01/{}")])
def test_two_spellings_of_one_id_get_a_warning(styles):
    ids = [
        styles[year % 2].format(1900 + id) for id, year in zip(DATA.id, DATA.year, strict=True)
    ]
    with warned("count as different"):
        ps.fit_model("y ~ x | id", DATA.assign(id=ids), entity="id")


@pytest.mark.parametrize("style", ["$ ({})", '="{}"', "'{}"])
def test_amounts_from_a_spreadsheet_get_a_warning(style):
    with warned("amounts as text"):
        ps.fit_model(
            "y ~ x + v | id", DATA.assign(v=[style.format(j % 23) for j in DATA.index])
        )
