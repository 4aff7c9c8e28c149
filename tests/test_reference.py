"""Values from direct evaluations of the method, which share no code with the package."""

import json

import pytest
from common import ROOT, load

import panelspec_nb as ps

CASES = {
    f"{kind} {number}": case
    for kind in ("values", "effects", "instruments", "counts")
    for number, case in enumerate(
        json.loads((ROOT / f"tests/reference_{kind}.json").read_text())
    )
}


@pytest.mark.filterwarnings("ignore:Dropped exp(er)?. collinear with the time effects")
@pytest.mark.filterwarnings("ignore:The instruments are weak", "ignore:Dummies and")
@pytest.mark.parametrize("name", [name for name in CASES if "statistic" in CASES[name]])
def test_reference_value(name):
    case = CASES[name]
    data = load(case["data"])
    data = data.query(case["rows"]) if "rows" in case else data
    keywords = {"alternative": case.get("alternative")} | case["kwargs"]
    result = ps.spec_test(case["formula"], data, **keywords)
    assert result.df == case["df"]
    assert result.statistic == pytest.approx(case["statistic"], rel=1e-6)


@pytest.mark.parametrize("name", [name for name in CASES if "std_errors" in CASES[name]])
def test_the_fit_of_r_fixest(name):
    case = CASES[name]
    fit = ps.fit_model(case["formula"], load(case["data"]), **case["kwargs"])
    assert fit.nobs == case["nobs"]
    assert fit.params.tolist() == pytest.approx(case["params"], rel=1e-6)
    assert fit.std_errors.tolist() == pytest.approx(case["std_errors"], rel=1e-4)
