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
