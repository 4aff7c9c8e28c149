"""Shocks common to a period, on real regressors."""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from check_designs import FAULTS, level
from real_panels import real_panel, skewed_errors
from scipy.signal import lfilter
from steps import Case, Designs, as_pvalues

import panelspec_nb as ps

DRAWS = 199
LONG, SHORT = ("produc", "gasoline"), ("crime",)
# How much of a period's shock is left in the next, if there are any, and the fault.
CASES = {
    "no shocks": (None, None),
    "shocks": (0.0, None),
    "lasting shocks": (0.6, None),
    "a curve": (None, "form/convex"),
    "a drifting slope": (None, "time/drift"),
}


def with_shocks(
    name: str, persistence: float | None, fault: str | None, rng: np.random.Generator
) -> Case:
    "An entity feels each shock by its mean of the first regressor, whose true coefficient is zero."
    panel = replace(real_panel(name), effects="id + t")
    x, y = (
        panel.frame[panel.names].to_numpy().T.reshape(-1, *panel.shape),
        skewed_errors(panel, rng),
    )
    if persistence is not None:
        shocks = lfilter(
            [np.sqrt(1 - persistence**2)],
            [1, -persistence],
            rng.normal(size=panel.shape[1] + 20),
        )
        y = y + (level(x[0]) / level(x[0]).std() * shocks[20:]).ravel()
    if fault:
        y = y + rng.choice([-1, 1]) * panel.scaled(
            FAULTS[fault](rng.permutation(x), rng).ravel(), 25
        )
    return panel.frame.assign(y=y), {"formula": panel.formula}


def shock_designs(panels: tuple[str, ...], cases: tuple[str, ...] = tuple(CASES)) -> Designs:
    for name, case in product(panels, cases):
        yield f"{name}/{case}", partial(with_shocks, name, *CASES[case])


def both_ways(case: Case, rng: np.random.Generator, **keywords: Any) -> dict[str, Any]:
    settings = {
        "time": "t",
        "rng": int(rng.integers(2**32)),
        "mend": False,
        "progress": False,
    } | keywords
    clusters = {"by entity": "id", "two-way": "id + t"}
    return {
        name: ps.diagnose(case[1]["formula"], case[0], cluster=c, **settings)
        for name, c in clusters.items()
    }


def shock_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    found = both_ways(case, rng, bootstrap=DRAWS)
    pvalues = {f"{name}/form": each.pvalue for name, each in found.items()}
    pvalues |= {
        f"{name}/any check": each.checks.pvalue_adjusted.min() for name, each in found.items()
    }
    one_way = found["by entity"]
    is_silent = one_way.cause and "does not survive clustering" not in " ".join(
        one_way.summary().split()
    )
    return pvalues | as_pvalues({"by entity/a cause, and no warning": is_silent})


def coverage_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    tables = {
        name: each.robustness.loc["x0"]
        for name, each in both_ways(case, rng, focus="x0", bootstrap=1).items()
    }
    return as_pvalues(
        {
            f"{name}/{row.Index}": row.lower <= 0 <= row.upper
            for name, table in tables.items()
            for row in table.itertuples()
        }
    )
