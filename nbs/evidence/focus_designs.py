"""Intervals for one coefficient, when the controls have the wrong form."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from real_panels import MODELS, ONE_PAIR, ONE_REGRESSOR, RealPanel, real_panel, skewed_errors
from scan_designs import DRAWS
from steps import Case, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array

STRENGTHS = (0, 9, 25, 100)


def coefficient(panel: RealPanel, focus: str, y: Array) -> float:
    return float(
        ps.fit_model(panel.formula, panel.frame.assign(y=y), progress=False).params[focus]
    )


def confounded(name: str, strength: float, rng: np.random.Generator) -> Case:
    "Of three departures in the controls, the outcome gets the one that biases the focus most."
    panel = real_panel(name)
    focus, *controls = rng.permutation(panel.names).tolist()
    shapes = list((ONE_REGRESSOR | (ONE_PAIR if controls[1:] else {})).values())
    tried = [
        panel.scaled(
            shapes[j](panel.frame[rng.permutation(controls)].to_numpy().T, panel.index, rng),
            strength or 1,
        )
        for j in rng.integers(len(shapes), size=3 if strength else 1)
    ]
    departure = max(tried, key=lambda each: abs(coefficient(panel, focus, each)))
    y = (
        panel.index
        + skewed_errors(panel, rng)
        + rng.choice([-1, 1]) * departure * bool(strength)
    )
    facts = {
        "formula": panel.formula,
        "focus": focus,
        "truth": coefficient(panel, focus, panel.index),
    }
    return panel.frame.assign(y=y, known=departure), facts


def focus_designs() -> Iterator[tuple[str, Any]]:
    return ((f"{n}/{s}", partial(confounded, n, s)) for n, s in product(MODELS, STRENGTHS))


def focus_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Whether each interval covers, and how the flexible one's width compares with knowing the shape."
    (data, facts), focus = case, case[1]["focus"]
    result = ps.diagnose(
        facts["formula"], data, focus=focus, bootstrap=DRAWS, rng=rng, progress=False
    )
    known = ps.fit_model(facts["formula"].replace(" |", " + known |"), data, progress=False)
    rows = {
        "as written": result.fit.tidy().loc[focus],
        "mended": result.mended.slopes().loc[focus],
        "flexible": result.focus.loc[(focus, "flexible"), :],
        "knows the shape": known.tidy().loc[focus],
    }
    table = pd.DataFrame(rows).T
    widths = table.upper - table.lower
    ratio = widths["flexible"] / widths["knows the shape"]
    covers = (table.lower <= facts["truth"]) & (facts["truth"] <= table.upper)
    return as_pvalues(
        covers.to_dict() | {f"within {k:g}": ratio <= k for k in (1.1, 1.25, 1.5)}
    )
