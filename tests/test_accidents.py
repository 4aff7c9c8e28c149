"""An accident in the data is named and not mended, and real data raise no alarm."""

import dask.dataframe as dd
import numpy as np
import pytest
from common import make_panel, warned
from real_panels import read_panel
from regressions import STUDIES

import panelspec_nb as ps
from panelspec_nb.checks.accidents import find_accidents
from panelspec_nb.regression.poisson import problem_for

DATA = make_panel(n=60, T=6).eval("y = y + 30").eval("size = 10 * w")


def diagnose(data, formula="y ~ x + z + d + size | id + year"):
    return ps.diagnose(formula, data, bootstrap=99, progress=False)


@pytest.mark.parametrize(
    ("name", "code"), [("size", -99), ("size", -9), ("y", 9999), ("d", 9), ("x", -999.9)]
)
def test_a_missing_value_code_is_named(name, code):
    data = DATA.assign(**{name: DATA[name].astype(float).mask(DATA.index % 40 == 0, code)})
    with warned(f"{name} is {code} in 9 rows.*missing value"):
        result = diagnose(data)
    assert result.cause is result.advice.formula is None and result.steps.empty
    assert str(code) in result.summary() and result.plot().lines


@pytest.mark.parametrize("on_dask", [False, True])
@pytest.mark.parametrize(
    ("name", "factor"), [("size", 1000), ("size", 1e-3), ("y", 1000), ("z", 1000)]
)
def test_an_entity_on_another_scale_is_named(name, factor, on_dask):
    data = DATA.assign(**{name: DATA[name] * np.where(DATA.id == 17, factor, 1)})
    with warned(f"id = 17, the values of {name} .* {'larger' if factor > 1 else 'smaller'}"):
        result = diagnose(dd.from_pandas(data, npartitions=3) if on_dask else data)
    assert result.steps.empty and "id = 17" in " ".join(result.summary().split())


@pytest.mark.parametrize("name", STUDIES)
def test_published_regressions_raise_no_alarm(name):
    assert not find_accidents(problem_for(STUDIES[name].formula, STUDIES[name].data()))


@pytest.mark.parametrize(
    ("name", "entity"),
    [
        ("wages", "id"),
        ("crime", "county"),
        ("produc", "state"),
        ("fatalities", "state"),
        ("gasoline", "country"),
        ("rice_farms", "id"),
    ],
)
def test_no_column_of_the_real_panels_raises_one(name, entity):
    data = read_panel(name)
    outcome, *others = (
        data.select_dtypes("number").drop(columns=entity, errors="ignore").dropna(axis=1)
    )
    assert not find_accidents(
        problem_for(f"`{outcome}` ~ `{'` + `'.join(others)}` | {entity}", data)
    )


def test_the_link_of_a_binary_outcome_is_not_chased():
    data = make_panel(n=500, T=6).eval("works = 1 * (y > 2)")
    result = diagnose(data, "works ~ x + z + d | id + year")
    assert result.pvalue <= 0.05 and result.steps.empty
    assert "linear probability model" in " ".join(result.summary().split())


def test_a_lagged_outcome_gets_no_jump():
    data = make_panel(n=300, T=6)
    for year in range(2001, 2006):
        data.loc[data.year == year, "y"] += 6 * (data.y[data.year == year - 1].to_numpy() > 3)
    result = ps.diagnose(
        "y ~ lag(y) + x + z + d | 0", data, entity="id", time="year", bootstrap=99
    )
    assert len(result.steps) and not result.steps.term.str.contains(r"lag\(y\) >").any()
