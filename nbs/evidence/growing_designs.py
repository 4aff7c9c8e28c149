"""`terms="auto"` beside the default test, in large samples and on the real panels."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from real_panels import MODELS, ranks
from scan_designs import plant, stressed
from scipy import signal, special
from steps import Case

import panelspec_nb as ps
from panelspec_nb._errors import Array

PERIODS = 5
LINEAR = "y ~ x0 + x1 + x2 | id"
ROWS = (1_000, 2_000, 4_000, 8_000, 16_000)

# Each takes the regressors' ranks, spread over (-1, 1), and has a variance of one.
DEPARTURES: dict[str, Callable[[Array], Array]] = {
    "product of three": lambda u: 27**0.5 * u.prod(axis=0),
    "degree twelve": lambda u: 5 * special.eval_legendre(12, u[0]),
    "square": lambda u: 5**0.5 * special.eval_legendre(2, u[0]),
}


def draw(rows: int, departure: str | None, rng: np.random.Generator) -> pd.DataFrame:
    "Skewed regressors, and errors that are heteroskedastic and serially correlated."
    entity = np.arange(rows) // PERIODS
    effect = rng.normal(size=rows // PERIODS)[entity]
    x = np.exp(0.2 * effect + 0.4 * rng.normal(size=(3, rows)))
    shocks = rng.normal(size=(rows // PERIODS, PERIODS))
    y = effect + x.sum(axis=0) + signal.lfilter([1], [1, -0.4], shocks).ravel() * x[0] ** 0.5
    if departure:
        y += 0.12 * DEPARTURES[departure](2 * np.array([ranks(each) for each in x]) - 1)
    return pd.DataFrame({"id": entity, "y": y, "x0": x[0], "x1": x[1], "x2": x[2]})


def linear(rows: int, departure: str | None, rng: np.random.Generator) -> Case:
    return draw(rows, departure, rng), {"formula": LINEAR}


def partially_linear(rows: int, rng: np.random.Generator) -> Case:
    data = draw(rows, None, rng).eval("y = y + sin(2 * x0)")
    return data, {"formula": LINEAR.replace("x0", "s(x0)")}


def size_designs() -> Iterator[tuple[str, Any]]:
    for rows in 2_000, 8_000:
        yield f"{rows:,} rows/linear", partial(linear, rows, None)
        yield f"{rows:,} rows/with s()", partial(partially_linear, rows)
    for name in MODELS:
        yield f"{name}/linear", partial(plant, name, None, 0)
        yield f"{name}/with s()", partial(stressed, name, "semiparametric")


def power_designs() -> Iterator[tuple[str, Any]]:
    for departure, rows in product(DEPARTURES, ROWS):
        yield f"{departure}/{rows}", partial(linear, rows, departure)


def growing_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    data, facts = case
    test = partial(ps.spec_test, facts["formula"], data, time="t" if "t" in data else None)
    return {
        "default": test(progress=False).pvalue,
        "auto": test(terms="auto", progress=False).pvalue,
    }
