"""Curves on real regressors: the test of a turn, and the coverage of what a paper quotes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from real_panels import MODELS, ranks, real_panel, skewed_errors
from scipy import special
from steps import Case, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array, Notes
from panelspec_nb.focus.turns import turn_test
from panelspec_nb.formula.expressions import column
from panelspec_nb.regression.estimation import run_fit
from panelspec_nb.regression.poisson import problem_for

# Each takes the regressor and one of its central quantiles.
Curve = Callable[[Array, float], Array]
NEVER_TURN: dict[str, Curve] = {
    "levels off": lambda x, q: np.minimum(x, q),
    "diminishing": lambda x, q: np.sqrt(x - x.min()),
    "an S": lambda x, q: special.expit(12 * (ranks(x) - np.mean(x <= q))),
    "a jump": lambda x, q: 1.0 * (x > q),
    "a jump from zero": lambda x, q: 1.0 * (x > x.min()),
    "flat": lambda x, q: 0 * x,
}
TURN: dict[str, Curve] = {
    "parabola": lambda x, q: -((x - q) ** 2),
    "a sharp peak": lambda x, q: -np.abs(x - q),
    "a slight fall": lambda x, q: np.minimum(x - q, (q - x) / 4),
    "near the end": lambda x, q: -((x - np.quantile(x, 0.9)) ** 2),
}
STRENGTHS = (36, 400)


def turn_designs() -> Iterator[tuple[str, Any]]:
    for name, shape, strength in product(MODELS, NEVER_TURN | TURN, STRENGTHS):
        yield f"{name}/{shape}/{strength}", partial(planted_turn, name, shape, strength)


def planted_turn(name: str, shape: str, strength: int, rng: np.random.Generator) -> Case:
    "The curve's departure from a line has this noncentrality. Half are upside down."
    panel = real_panel(name)
    focus = str(rng.choice(panel.names))
    x = panel.frame[focus].to_numpy()
    if shape == "a jump from zero":  # three rows in ten have none of the regressor
        x = (x - np.quantile(x, 0.3)).clip(0)
        panel = replace(panel, frame=panel.frame.assign(**{focus: x}))
    curve = (NEVER_TURN | TURN)[shape](x, np.quantile(x, rng.uniform(0.3, 0.7)))
    sign = rng.choice([-1, 1])
    y = skewed_errors(panel, rng) + (sign * panel.scaled(curve, strength) if curve.any() else 0)
    truth = ("peak" if sign > 0 else "trough") if shape in TURN else None
    facts = {"formula": panel.formula, "focus": focus, "truth": truth, "at": x[curve.argmax()]}
    return panel.frame.assign(y=y), facts


def claimed_shape(slopes: pd.DataFrame, level: float) -> str | None:
    "From a slope on the left and one on the right, if both are significant."
    left, right = slopes.estimate
    is_clear = (slopes.pvalue <= level).all() and left * right < 0
    return ("peak" if left > 0 else "trough") if is_clear else None


def quadratic_claims(formula: str, data: pd.DataFrame, x: str) -> dict[str, str | None]:
    fit = ps.fit_model(formula.replace(x, f"{x} + I({x}**2)", 1), data, progress=False)
    is_curved = fit.tidy().pvalue[f"I({x} ** 2)"] <= 0.05
    ends = fit.effect(x, data[x].agg(["min", "max"]), derivative=True)
    pvalues = 2 * special.stdtr(fit.n_clusters - 1, -(ends.effect / ends.std_error).abs())
    slopes = pd.DataFrame({"estimate": ends.effect, "pvalue": pvalues})
    return {
        "a significant square": claimed_shape(slopes, 1) if is_curved else None,
        "Lind and Mehlum": claimed_shape(slopes, 0.1),  # one-sided at each end
    }


def two_lines(formula: str, data: pd.DataFrame, x: str, at: float) -> str | None:
    "An interrupted regression, with one-sided tests."
    d = data[x] - at
    data = data.assign(left=d.clip(upper=0), right=d.clip(lower=0), step=1 * (d > 0))
    fit = ps.fit_model(formula.replace(x, "left + right + step", 1), data, progress=False)
    return claimed_shape(fit.tidy().reindex(["left", "right"]), 0.1)


def turn_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Whether each test claims a turn: any if there is none, and otherwise the right one."
    data, facts = case
    formula, x = facts["formula"], facts["focus"]
    null = run_fit(problem_for(formula, data, progress=False), Notes())
    turn = turn_test(null, column(x), None, 0.05, Notes())
    claims = quadratic_claims(formula, data, x)
    claims["two lines"] = two_lines(formula, data, x, turn.at) if turn.shape else None
    claims["diagnose"] = turn.shape if turn.is_found else None
    events = {
        name: bool(each) and facts["truth"] in (None, each) for name, each in claims.items()
    }
    events["covers"] = turn.lower <= facts["at"] <= turn.upper
    events["width"] = turn.lower <= rng.choice(data[x]) <= turn.upper
    return as_pvalues(events)


SMOOTH: dict[str, Callable[[Array], Array]] = {
    "a hump": lambda x: 1 / (1 + x**2 / 4),
    "levels off": lambda x: np.tanh(x / 2 + 0.5),
    "a kink": lambda x: np.abs(x - 0.25),
}


def series_designs() -> Iterator[tuple[str, Any]]:
    for name, shape in product(MODELS, SMOOTH):
        yield f"{name}/{shape}", partial(planted_series, name, shape)


def planted_series(name: str, shape: str, rng: np.random.Generator) -> Case:
    panel = real_panel(name)
    focus = str(rng.choice(panel.names))
    curve = SMOOTH[shape](panel.frame[focus].to_numpy())
    scaled = panel.scaled(curve, 100)
    size = np.ptp(scaled) / np.ptp(curve)
    facts = {
        "formula": panel.formula,
        "focus": focus,
        "truth": lambda x: size * SMOOTH[shape](x),
    }
    return panel.frame.assign(y=scaled + skewed_errors(panel, rng)), facts


def series_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Whether the 95% intervals of an s() cover the truth."
    data, facts = case
    x, truth = facts["focus"], facts["truth"]
    fit = ps.fit_model(facts["formula"].replace(x, f"s({x})", 1), data, progress=False)

    def slope(at: Any) -> Any:
        return (truth(at + 1e-6) - truth(at - 1e-6)) / 2e-6

    low, high, point = data[x].quantile([0.25, 0.75, rng.uniform(0.1, 0.9)])
    found = {
        "a slope": (fit.effect(x, [point], derivative=True).iloc[0], slope(point)),
        "a change": (fit.effect(x, [high], reference=low).iloc[0], truth(high) - truth(low)),
        "the average slope": (fit.slopes().loc[x], slope(data[x]).mean()),
    }
    return as_pvalues({name: row.lower <= b <= row.upper for name, (row, b) in found.items()})
