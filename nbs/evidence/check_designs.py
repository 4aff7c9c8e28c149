"""The checks for time, timing and entities, beside the tests that users know."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from real_panels import MODELS, SHAPES, RealPanel, real_panel, skewed_errors
from regressions import STUDIES
from scan_designs import DRAWS, STRESSES, stressed
from steps import Case, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array

# Each takes the regressors in a random order, with axes regressor, entity and period.
Fault = Callable[[Array, np.random.Generator], Array]


def clock(x: Array) -> Array:
    return (np.arange(x.shape[2]) + 0.5) / x.shape[2]


def moved(x: Array, periods: int) -> Array:
    return x[..., np.clip(np.arange(x.shape[-1]) - periods, 0, x.shape[-1] - 1)]


def level(x: Array) -> Array:
    return x.mean(axis=1, keepdims=True)


def own_trend(x: Array) -> Array:
    "Each entity's slope in time, times the time."
    t = clock(x[None]) - 0.5
    return (x @ t)[:, None] * t


def of_form(name: str, x: Array, rng: np.random.Generator) -> Array:
    return SHAPES[name](x.reshape(len(x), -1), x[0].ravel(), rng)


FAULTS: dict[str, Fault] = {
    **{
        f"form/{name}": partial(of_form, name) for name in ("convex", "kink", "jump", "product")
    },
    "time/drift": lambda x, rng: x[0] * clock(x) ** rng.uniform(0.5, 2),
    "time/break": lambda x, rng: x[0] * (clock(x) > rng.uniform(0.25, 0.75)),
    "timing/delay": lambda x, rng: moved(x[0], 1) + rng.uniform() * moved(x[0], 2),
    "timing/lead": lambda x, rng: moved(x[0], -1),
    "entities/own level": lambda x, rng: x[0] * level(x[0]),
    "entities/other level": lambda x, rng: x[0] * np.tanh(2 * level(x[1])),
    "trends/own trend": lambda x, rng: own_trend(x[0] - x[0].mean(axis=0)),
    "trends/by level": lambda x, rng: np.tanh(level(x[0])) * clock(x),
}
CONTESTS: dict[str, Fault | None] = {
    "none/true null": None,
    "time/drift": FAULTS["time/drift"],
    "time/erratic slope": lambda x, rng: x[0] * rng.normal(size=x.shape[2]),
    "timing/delay": FAULTS["timing/delay"],
    "timing/lead": FAULTS["timing/lead"],
    "timing/leads of all": lambda x, rng: moved(x, -1).sum(axis=0),
}
POLICY_FAULTS: dict[str, Fault | None] = {
    "none/true null": None,
    "timing/builds up": lambda x, rng: x[0].cumsum(axis=1),
    "timing/anticipation": FAULTS["timing/lead"],
    "entities/by cohort": FAULTS["entities/own level"],
    "trends/adopters apart": lambda x, rng: np.ptp(x[0], axis=1, keepdims=True) * clock(x),
}


@cache
def policy_panel(name: str) -> RealPanel:
    "A staggered policy, with nothing else in the model."
    study = STUDIES[name]
    entity, time = study.formula.partition("| ")[2].split(" + ")
    data = study.data().sort_values([entity, time], ignore_index=True)
    frame = pd.DataFrame(
        {"id": pd.factorize(data[entity])[0], "t": data[time], "x0": data[study.focus]}
    )
    residuals = ps.fit_model(study.formula, data, progress=False).resid
    sizes = residuals.groupby(frame.id).std().to_numpy() / residuals.std()
    return RealPanel(frame, ["x0"], "id + t", np.zeros(len(frame)), np.sqrt(sizes))


def with_fault(
    name: str, fault: Fault | None, strength: float, rng: np.random.Generator
) -> Case:
    panel = real_panel(name) if name in MODELS else policy_panel(name)
    y = panel.index + skewed_errors(panel, rng)
    if fault:
        x = (
            panel.frame[rng.permutation(panel.names)]
            .to_numpy(float)
            .T.reshape(-1, *panel.shape)
        )
        y = y + rng.choice([-1, 1]) * panel.scaled(fault(x, rng).ravel(), strength)
    return panel.frame.assign(y=y), {"formula": panel.formula, "names": panel.names}


def designs(panels: Any, faults: Any, strength: float) -> Iterator[tuple[str, Any]]:
    for name, (label, fault) in product(panels, faults.items()):
        yield f"{name}/{label}", partial(with_fault, name, fault, strength)


def stress_designs() -> Iterator[tuple[str, Any]]:
    return ((f"{n}/{s}", partial(stressed, n, s)) for n, s in product(MODELS, STRESSES))


def check_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Each check's p-value, the family's, and which cause is named."
    result = ps.diagnose(
        case[1]["formula"],
        case[0],
        time="t",
        bootstrap=DRAWS,
        rng=rng,
        mend=False,
        progress=False,
    )
    checks = ("form", "time", "timing", "entities", "trends")
    pvalues = result.checks.pvalue.reindex(checks, fill_value=1.0).to_dict()
    named = as_pvalues({f"names {check}": result.cause == check for check in checks})
    return pvalues | {"any": result.checks.pvalue_adjusted.min()} | named


def contest_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "The rivals get the same bootstrap, and so the same size."
    (data, facts), ours = case, check_tests(case, rng)

    def added(terms: str) -> float:
        with suppress(ps.PanelSpecError):  # more periods than clusters
            return ps.spec_test(
                facts["formula"],
                data,
                time="t",
                alternative=terms,
                bootstrap=DRAWS,
                rng=rng,
                progress=False,
            ).pvalue
        return 1.0

    by_period = len(facts["names"]) * min(added(f"{x}:C(t)") for x in facts["names"])
    leads = added(" + ".join(f"lead({x})" for x in facts["names"]))
    return {
        "time": ours["time"],
        "slopes by period": min(by_period, 1.0),
        "timing": ours["timing"],
        "lead test": leads,
    }
