"""A variant gives one fit, whichever member of `Fitted` is asked for it."""

import pytest
from common import make_panel

import panelspec_nb as ps
from panelspec_nb.formula.expressions import column
from panelspec_nb.regression.poisson import problem_for
from panelspec_nb.regression.variants import Fitted, Variant

DATA = make_panel().eval("count = abs(y)")


def has_small_weight(sample):
    return sample.numbers(column("w")) < 2.5


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("drops_term", [False, True])
@pytest.mark.parametrize("drops_rows", [False, True])
def test_the_fit_and_the_estimation_agree(family, drops_term, drops_rows):
    problem = problem_for("count ~ x + w + z | id + year", DATA, family=family)
    variant = Variant(
        without=problem.model.null[2:] if drops_term else (),
        rows=(has_small_weight,) if drops_rows else (),
    )
    formula = f"count ~ x + w {'' if drops_term else '+ z'} | id + year"
    data = DATA[DATA.w < 2.5] if drops_rows else DATA
    expected = ps.fit_model(formula, data, family=family).params

    found = Fitted(problem, variant)
    assert list(found.estimation.coefficients) == list(expected.index)
    assert (found.named("z") is None) == drops_term
    assert found.estimation.coefficients["x"].estimate == pytest.approx(expected["x"], rel=1e-6)
    assert found.estimates([found.named("x")])[0] == pytest.approx(expected["x"], rel=1e-6)
