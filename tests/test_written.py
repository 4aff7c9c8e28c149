"""The text that is shown for a model parses back to the same columns."""

import numpy as np
import pandas as pd
import pytest
from common import make_panel

import panelspec_nb as ps
from panelspec_nb.formula.model import parse_model
from panelspec_nb.formula.terms import Term

pytestmark = pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
DATA = make_panel(T=6).assign(g=lambda d: np.array(list("abc"))[d.index % 3])
DATA = DATA.assign(**{"the v": DATA.w + DATA.z**2, "class": DATA.w_id * DATA.w})
NUMBERS = [
    *("x", "z", "`the v`", "`class`", "log(w)", "np.sqrt(w)", "I(x**2 / 10)", "I(x - w)"),
    *("{x / w}", "{x + z * w}", "{z > 0}", "{-z**3}", "z.abs()", "{`the v`.clip(1, 2)}"),
    *("{(x + z).abs()}", "lag(x)", "lag(log(w), 2)", "center(z)", "I((z > 0) | (x > 1))"),
]
OTHERS = ["g", "C(g, contr.treatment('b'))", "i(g, z, ref='c')", "s(w)", "poly(x, 2)"]
OUTCOMES = ["y", "{y / w}", "I(y - x)", "np.arcsinh(y)"]
TAILS = ["", "| id", "| id + year", "| id[year]", "| id + g^year", "| 0", "| id | d ~ {w * z}"]
TEMPLATES = ["I({}**2)", "I({} > 1)", "np.maximum({} - 0.5, 0)", "np.arctan({})"]


def draw_formula(rng):
    terms = [":".join(rng.choice(NUMBERS, rng.integers(1, 3), replace=False)) for _ in range(3)]
    terms += list(rng.choice(OTHERS, rng.integers(2)))
    return f"{rng.choice(OUTCOMES)} ~ {' + '.join(terms)} {rng.choice(TAILS)}"


@pytest.mark.parametrize("seed", range(60))
def test_the_shown_formula_gives_the_same_fit(seed):
    keywords = {"entity": "id", "time": "year", "terms": 3}
    formula = draw_formula(np.random.default_rng(seed))
    keywords["time_effects"] = formula.endswith("id + year")  # a tail that is not shown
    fit = ps.fit_model(formula, DATA, **keywords)
    again = ps.fit_model(fit.formula, DATA, **keywords)
    assert again.formula == fit.formula
    pd.testing.assert_frame_equal(again.tidy(), fit.tidy())


@pytest.mark.parametrize("seed", range(60))
def test_a_model_with_added_terms_is_the_one_that_its_text_gives(seed):
    rng = np.random.default_rng(seed)
    model = parse_model(draw_formula(rng), list(DATA))
    variable = model.null[0].variables[0]
    mended = model.adding(Term((model.factor(each, variable),)) for each in TEMPLATES)
    back = parse_model(mended.written(), list(DATA))
    assert set(back.null) == set(mended.null) and back.outcome == mended.outcome
    assert (back.effects, back.instruments) == (mended.effects, mended.instruments)
