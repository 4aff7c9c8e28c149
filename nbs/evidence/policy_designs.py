"""Effects by horizon: whether the intervals cover, and the test before adoption."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from check_designs import policy_panel
from real_panels import skewed_errors
from robustness_designs import DRAWS, POLICIES, adopters_drift, bias, dip, sound, written
from steps import Case, as_pvalues

import panelspec_nb as ps

FAULTS = {"sound": sound, "adopters trend apart": adopters_drift, "dip before": dip}


def event_designs() -> Iterator[tuple[str, Any]]:
    return (
        (f"{n}/{label}", partial(planted, n, label)) for n, label in product(POLICIES, FAULTS)
    )


def planted(name: str, label: str, rng: np.random.Generator) -> Case:
    "The effect, or the fault, moves the coefficient by four standard errors."
    panel = policy_panel(name)
    (focus,) = panel.names
    x = panel.frame[focus].to_numpy(float).reshape(panel.shape)
    size = 4 * written(panel, focus, skewed_errors(panel, rng)).std_error
    scale = size / bias(name, focus, FAULTS[label])
    y = scale * FAULTS[label](x).ravel() + skewed_errors(panel, rng)
    facts = {"formula": panel.formula, "focus": focus, "truth": scale * (label == "sound")}
    return panel.frame.assign(y=y), facts


def event_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Pointwise coverage is that of one horizon, chosen at random."
    data, facts = case
    focus = facts["focus"]
    settings = {"time": "t", "bootstrap": DRAWS, "mend": False, "progress": False}
    result = ps.diagnose(facts["formula"], data, focus=focus, **settings)
    events = result.events.loc[focus]
    truth = pd.Series(facts["truth"] * (events.index >= 0), events.index)
    covers = {
        "pointwise": rng.choice(truth.between(events.lower, events.upper)),
        "uniform": truth.between(events.uniform_lower, events.uniform_upper).all(),
    }
    return as_pvalues(covers) | {"before": result.pretrends[focus]}
