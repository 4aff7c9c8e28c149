"""The paper's figures and its Table 1, and the limit of its first theorem."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from steps import (
    Case,
    asymptotic_pvalues,
    bootstrap_pvalues,
    chosen,
    draw_multipliers,
    open_case,
    statistics_for,
    with_keywords,
)

from panelspec_nb import spec_test
from panelspec_nb.simulation import draw_panel

SETUPS = [(250, 2), (250, 4), (500, 2), (500, 4)]
BASES = ("power", "spline")
PARTIALLY_LINEAR = "y ~ x1 + s(x2)"


def figure_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    data, keywords = case
    problem = open_case(PARTIALLY_LINEAR, data, **keywords)
    both = [draw_multipliers(kind, problem, rng) for kind in ("rademacher", "mammen")]
    pvalues: dict[str, float] = {}
    for a_n, basis in product(range(4, 9 if problem.clusters == 250 else 10), BASES):
        if (a_n, basis) != (4, "spline"):
            series = statistics_for(problem, terms=(a_n - 1,), basis=basis)
            (xi,), (r,) = series.statistics, series.alternative.dfs
            k = r + series.fit.size
            values = dict(zip(["xi r", "t r"], asymptotic_pvalues(xi, r), strict=True))
            values |= zip(["xi k", "t k"], asymptotic_pvalues(xi, k), strict=True)
            values |= {
                V.kind: bootstrap_pvalues(problem, series, V, "guay-guerre")[0] for V in both
            }
        pvalues |= {f"{basis}/{a_n}/{version}": p for version, p in values.items()}
    return pvalues


def figure_designs() -> Iterator[tuple[str, Any]]:
    truths = {"size": "semiparametric", "power": "nonparametric"}
    covs = {"homoskedastic": "homoskedastic", "heteroskedastic": "robust"}
    for errors, goal, (n, T) in product(covs, truths, SETUPS):
        draw = partial(draw_panel, n=n, T=T, truth=truths[goal], errors=errors)
        yield f"{errors}/{goal}/{n}/{T}", partial(with_keywords, draw, {"cov": covs[errors]})


def table_tests(data: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    problem = open_case("y ~ x1", data, cov="homoskedastic")
    multipliers = draw_multipliers("rademacher", problem, rng)
    pvalues: dict[str, float] = {}
    for basis in BASES:
        series = statistics_for(problem, basis=basis)
        chi2 = special.chdtrc(series.alternative.dfs, series.statistics)
        values = {"data-driven": chi2[chosen(series)], "a_n=4": chi2[0], "a_n=9": chi2[-1]}
        (values["min-p"],) = bootstrap_pvalues(problem, series, multipliers, "min-p")
        pvalues |= {f"{basis}/{version}": p for version, p in values.items()}
    return pvalues


def table_designs() -> Iterator[tuple[str, Any]]:
    for (n, T), truth in product(SETUPS, ("linear", "regular", "orthogonal")):
        yield f"{truth}/{n}/{T}", partial(draw_panel, n=n, T=T, truth=truth)


def guessed_panel(n: int, T: int, truth: str, rng: np.random.Generator) -> pd.DataFrame:
    "The orthogonal alternative is Legendre's polynomial of degree five, as large as the other."
    data = draw_panel(rng, n=n, T=T, truth="linear")
    departure = 0.236 * 11**0.5 * special.eval_legendre(5, data.x1 / 2)
    return data.assign(y=data.y + departure * (truth == "orthogonal"))


def guess_designs() -> Iterator[tuple[str, Any]]:
    for (n, T), truth in product(SETUPS, ("linear", "orthogonal")):
        yield f"{truth}/{n}/{T}", partial(guessed_panel, n, T, truth)


def guess_tests(data: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    "The whole factor of the penalty is 5, where the paper prints 5 sqrt(2 ln 6)."
    settings = {
        "cov": "homoskedastic",
        "penalty": 5 / np.sqrt(2 * np.log(6)),
        "progress": False,
    }
    result = spec_test("y ~ x1 | id", data, time="time", **settings)
    return {"data-driven": result.pvalue, "a_n=4": result.path.pvalue_chi2.iloc[0]}


GROWTH = {250: 3, 2_000: 7, 16_000: 13}  # terms, by the number of entities
MANY_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)


def limit_test(data: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    terms = GROWTH[len(data) // 2]
    result = spec_test(PARTIALLY_LINEAR, data, entity="id", terms=terms, progress=False)
    return {f"r={result.df}": result.pvalue_normal}


def limit_designs() -> Iterator[tuple[str, Any]]:
    return ((f"n={n}", partial(draw_panel, n=n, T=2, errors="heteroskedastic")) for n in GROWTH)
