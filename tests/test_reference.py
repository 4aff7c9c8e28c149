"""Values from a direct evaluation of the method in 80-bit floats."""

import json
from importlib import import_module

import pytest
from common import ROOT

import panelspec_nb as ps

CASES = json.loads((ROOT / "tests" / "reference_values.json").read_text())


@pytest.mark.filterwarnings("ignore:Dropped exp(er)?. collinear with the time effects")
@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_reference_value(case):
    _, _, name = case["data"].partition(":")
    data = import_module(f"linearmodels.datasets.{name}").load() if name else ps.load_wages()
    result = ps.spec_test(case["formula"], data, **case["kwargs"])
    assert result.df == case["df"]
    assert result.statistic == pytest.approx(case["statistic"], rel=1e-6)
