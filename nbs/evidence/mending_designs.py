"""What mending adds, where the truth is known."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from real_panels import MODELS, SHAPES, real_panel, skewed_errors
from scan_designs import DRAWS, plant
from steps import Case, as_pvalues

import panelspec_nb as ps


def with_fresh_outcome(name: str, shape: str | None, rng: np.random.Generator) -> Case:
    "A planted case, and a second outcome with the same departure and new errors."
    data, facts = plant(name, shape, 50, rng)
    return data.assign(fresh=facts["mean"] + skewed_errors(real_panel(name), rng)), facts


def mending_designs() -> Iterator[tuple[str, Any]]:
    for name in MODELS:
        for shape in SHAPES:
            yield f"{name}/{shape}", partial(with_fresh_outcome, name, shape)


def null_designs() -> Iterator[tuple[str, Any]]:
    return ((f"{name}/null", partial(with_fresh_outcome, name, None)) for name in MODELS)


def mending_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "A model predicts better if its fitted values lie nearer to the second outcome."
    data, facts = case
    result = ps.diagnose(facts["formula"], data, bootstrap=DRAWS, rng=rng, progress=False)
    steps, null = result.steps, result.fit
    effects = "y ~ 1 |" + facts["formula"].partition("|")[2]
    change = ps.fit_model(effects, data.assign(y=data.fresh - data.y), progress=False).resid
    losses = [np.sum((change + fit.resid) ** 2) for fit in (null, result.mended)]
    first = set(re.findall(r"x\d", steps.term[0])) if len(steps) else set()
    return as_pvalues(
        {
            "mended": len(steps) > 0,
            "named": bool(first) and first <= set(facts["planted"]),
            "passes": len(steps) > 0 and steps.pvalue.iloc[-1] > 0.05,
            "predicts": losses[1] < losses[0],
            "one term": len(steps) == 1,
            "two terms": len(steps) == 2,
        }
    )
