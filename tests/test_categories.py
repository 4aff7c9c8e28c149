"""A category in the model is scanned as its dummies would be."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from common import make_panel

import panelspec_nb as ps

DATA = make_panel(n=100, T=6).assign(k=np.random.default_rng(1).integers(3, size=600))
DATA = DATA.assign(b=1 * (DATA.k == 1), c=1 * (DATA.k == 2), y=DATA.y + 1.5 * DATA.x * DATA.k)
DATA = DATA.assign(
    g=np.array(list("abc"))[DATA.k],
    bins=pd.cut(DATA.k, 3),
    day=pd.to_datetime(DATA.k, unit="D"),
)


def diagnose(term, data=DATA, **keywords):
    return ps.diagnose(
        f"y ~ x + z + {term} | id + year", data, bootstrap=199, progress=False, **keywords
    )


@pytest.mark.parametrize("term", ["g", "C(g)", "C(k)", "i(k, ref=0)", "bins", "C(day)"])
def test_the_same_diagnosis_as_its_dummies(term):
    found, stored = diagnose(term), diagnose("b + c")
    np.testing.assert_allclose(found.checks.iloc[:, :2], stored.checks.iloc[:, :2])
    np.testing.assert_allclose(found.components.iloc[:, 1:], stored.components.iloc[:, 1:])
    np.testing.assert_allclose(found.mended.resid, stored.mended.resid, atol=1e-9)
    if term != "bins":  # formulaic cannot read the unmatched brackets of an interval
        np.testing.assert_allclose(
            ps.fit_model(found.mended.formula, DATA).resid, stored.mended.resid, atol=1e-9
        )
    assert found.cause == "form" and found.plot().lines


def test_on_dask():
    frame = dd.from_pandas(DATA.drop(columns="bins"), npartitions=3)
    np.testing.assert_allclose(
        diagnose("g", frame).components.share, diagnose("g").components.share
    )


def test_a_category_can_be_named():
    assert diagnose("g", variables=["x", "g"]).components.index[0] == "g == 'c':x"


def test_too_many_levels_are_noted_and_effects_are_left_alone():
    found = diagnose("C(many)", DATA.assign(many=DATA.index % 47), mend=False)
    assert any("C(many) has too many levels" in note for note in found.notes)
    as_dummies = ps.diagnose(
        "y ~ x + z + C(year) | id", DATA, time="year", bootstrap=19, mend=False
    )
    assert set(as_dummies.components.index) == {"x", "z", "x:z"}
