"""`diagnose` beside the series test and RESET, on real regressors and in the paper's designs."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from real_panels import (
    MODELS,
    ONE_PAIR,
    ONE_REGRESSOR,
    SHAPES,
    UNPLANNED,
    ranks,
    real_panel,
    skewed_errors,
)
from steps import Case, with_keywords

import panelspec_nb as ps
from panelspec_nb.simulation import draw_panel

DRAWS = 199
STRESSES = ("heteroskedastic", "lognormal", "both", "semiparametric", "15 clusters")


def plant(name: str, shape: str | None, noncentrality: float, rng: np.random.Generator) -> Case:
    "A real panel with a new outcome, and the regressors that its departure is in."
    panel = real_panel(name)
    mean, errors = panel.index, skewed_errors(panel, rng)
    order = rng.permutation(panel.names).tolist()
    if shape:
        departure = (SHAPES | UNPLANNED)[shape](
            panel.frame[order].to_numpy().T, panel.index, rng
        )
        if not np.ptp(departure.reshape(panel.shape), axis=1).any():  # the effects absorb it
            return plant(name, shape, noncentrality, rng)
        mean = mean + rng.choice([-1, 1]) * panel.scaled(departure, noncentrality)
    planted = order[: 2 if shape in ONE_PAIR else 1]
    return panel.frame.assign(y=mean + errors), {
        "formula": panel.formula,
        "planted": planted,
        "mean": mean,
    }


def stressed(name: str, stress: str, rng: np.random.Generator) -> Case:
    "A true null that is hard on a bootstrap."
    panel = real_panel(name)
    if stress == "15 clusters":
        panel = panel.first(rng.choice(panel.shape[0], 15, replace=False))
    shocks, x = rng.normal(size=panel.shape), rng.choice(panel.names)
    if stress in ("lognormal", "both"):
        shocks = (np.exp(shocks) - np.exp(0.5)) / np.sqrt(np.e**2 - np.e)
    errors, formula = panel.errors(shocks), panel.formula
    if stress in ("heteroskedastic", "both"):
        errors *= np.exp(0.7 * panel.frame[x].clip(-3, 3).to_numpy())
    if stress == "semiparametric":
        errors += 2 * np.sin(1.5 * panel.frame[x].to_numpy()) + 2 * ranks(panel.frame[x]) ** 2
        formula = formula.replace(x, f"s({x})")
    return panel.frame.assign(y=panel.index + errors), {"formula": formula}


def shared_shocks(clusters: int, rng: np.random.Generator) -> Case:
    "A square in `x1`, where the ten entities of a cluster share part of `x1` and of the errors."
    shared, own = rng.normal(size=(2, clusters, 1, 6)), rng.normal(size=(3, clusters, 10, 6))
    x1, x2, errors = (shared[0] + own[0]).ravel(), own[1].ravel(), (shared[1] + own[2]).ravel()
    rows = np.arange(len(x1))
    frame = pd.DataFrame({"id": rows // 6, "group": rows // 60, "x1": x1, "x2": x2})
    frame["y"] = x1 + x2 + 0.5 / clusters**0.5 * x1**2 + errors
    return frame, {"formula": "y ~ x1 + x2 | id", "cluster": "group"}


def run_diagnose(case: Case, rng: np.random.Generator) -> Any:
    data, facts = case
    settings = {
        "cluster": facts.get("cluster"),
        "bootstrap": DRAWS,
        "rng": rng,
        "progress": False,
    }
    return ps.diagnose(facts["formula"], data, mend=False, **settings)


def all_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    data, facts = case
    test = partial(ps.spec_test, facts["formula"], cluster=facts.get("cluster"), progress=False)
    default, result = test(data), run_diagnose(case, rng)
    pvalues = {
        "default": default.pvalue,
        "bootstrap": result.test.pvalue,
        "diagnose": result.pvalue,
    }
    pvalues["min-p"] = test(data, select="min-p", bootstrap=DRAWS, rng=rng).pvalue
    if "s(" not in facts["formula"]:
        index = data[default.fit.params.index] @ default.fit.params
        powers = data.assign(
            index2=(index - index.mean()) ** 2, index3=(index - index.mean()) ** 3
        )
        pvalues["RESET"] = test(
            powers, alternative="index2 + index3", bootstrap=DRAWS, rng=rng
        ).pvalue
    return pvalues | {"any component": result.components.pvalue_adjusted.min()}


def stress_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "A silent rejection is one that comes with no warning about its size."
    result = run_diagnose(case, rng)
    warned = any("true null" in note for note in result.notes)
    return {"diagnose": result.pvalue, "silent": 1.0 if warned else result.pvalue}


def naming_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "As p-values: zero if the first component is the planted one."
    result = run_diagnose(case, rng)
    firsts = {"diagnose": result.components.index[0], "series": result.test.components.index[0]}
    return {
        name: float(set(first.split(":")) != set(case[1]["planted"]))
        for name, first in firsts.items()
    }


def planted_designs(shapes: Any, noncentrality: float = 25) -> Iterator[tuple[str, Any]]:
    for name, shape in product(MODELS, shapes):
        yield f"{name}/{shape or 'null'}", partial(plant, name, shape, noncentrality)


def naming_designs() -> Iterator[tuple[str, Any]]:
    return planted_designs([*ONE_REGRESSOR, *ONE_PAIR], 50)


def stress_designs() -> Iterator[tuple[str, Any]]:
    return ((f"{n}/{s}", partial(stressed, n, s)) for n, s in product(MODELS, STRESSES))


def other_designs() -> Iterator[tuple[str, Any]]:
    "The paper's, at 250 entities and 2 periods, and clusters that share their shocks."
    nulls = {
        "regular": "x1",
        "orthogonal": "x1",
        "semiparametric": "x1 + s(x2)",
        "nonparametric": "x1 + s(x2)",
    }
    for truth, null in nulls.items():
        draw = partial(
            draw_panel,
            T=2,
            truth=truth,
            errors="heteroskedastic" if "s(" in null else "homoskedastic",
        )
        yield truth, partial(with_keywords, draw, {"formula": f"y ~ {null} | id"})
    for clusters in 20, 60:
        yield f"shared shocks, {clusters} clusters", partial(shared_shocks, clusters)
