"""Values from direct evaluations of the method, which share no code with the package."""

import json

import pytest
from common import ROOT, load

import panelspec_nb as ps

CASES = {
    f"{kind} {number}": case
    for kind in ("values", "effects", "instruments")
    for number, case in enumerate(
        json.loads((ROOT / f"tests/reference_{kind}.json").read_text())
    )
}


@pytest.mark.filterwarnings("ignore:Dropped exp(er)?. collinear with the time effects")
@pytest.mark.filterwarnings("ignore:The instruments are weak", "ignore:Dummies and")
@pytest.mark.parametrize("name", CASES)
def test_reference_value(name):
    case = CASES[name]
    data = load(case["data"])
    data = data.query(case["rows"]) if "rows" in case else data
    result = ps.spec_test(case["formula"], data, **case["kwargs"])
    assert result.df == case["df"]
    assert result.statistic == pytest.approx(case["statistic"], rel=1e-6)
