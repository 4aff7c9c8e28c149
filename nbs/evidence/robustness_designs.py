"""False discoveries and sound findings, for the robustness table."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from check_designs import clock, level, moved, policy_panel
from real_panels import MODELS, RealPanel, real_panel, skewed_errors
from steps import Case, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array

DRAWS, T_RATIO = 1, 4  # no row depends on the draws
POLICIES = ("castle", "zones")
# Each takes the focus, by entity and period. Its average effect is zero, unless it is sound.
Fault = Callable[[Array], Array]


def kink(x: Array) -> Array:
    knot = np.quantile(x, 0.75)
    return np.maximum(x - knot, 0) - np.mean(x > knot) * x


def slopes_by_spread(x: Array) -> Array:
    "Up in the quarter of the entities where x varies most, and down in the next."
    ranks, quarter = (-x.var(axis=1)).argsort().argsort(), len(x) // 4
    return x * (1.0 * (ranks < quarter) - ((quarter <= ranks) & (ranks < 2 * quarter)))[:, None]


def along(x: Array, shape: Array) -> Array:
    "Each entity's own multiple of a path in time, which is its focus's."
    shape = shape - shape.mean()
    return np.outer(x @ shape, shape)


def builds_up(x: Array) -> Array:
    years = x.cumsum(axis=1)
    predicted = (x > 0) & ((x == 0).sum(axis=0) >= 2) & (x[:, :1] == 0)
    return x * (years - years[predicted].mean())


def omitted(x: Array) -> Array:
    "A variable that moves with the focus, and has a path of its own."
    return x + x.std() * np.sin(np.arange(x.size) ** 2).reshape(x.shape) / 2


# Each is listed under the row that allows for it, or under "none".
FAULTS: dict[str, Fault] = {
    "all/sound": lambda x: x,
    "curve/kink": kink,
    "average/slopes by spread": slopes_by_spread,
    "trends/own trends": lambda x: along(x, clock(x[None])),
    "timing/undone next period": lambda x: x - moved(x, 1),
    "none/undone after two periods": lambda x: x - moved(x, 2),
    "none/own curved trends": lambda x: along(x, (clock(x[None]) - 0.5) ** 2),
    "none/omitted variable": omitted,
}
POLICY_FAULTS: dict[str, Fault] = {
    "all/sound": lambda x: x,
    "average/builds up": builds_up,
    "trends/adopters trend apart": lambda x: (level(x) > 0) * clock(x[None]),
    "timing/dip before": lambda x: moved(x, -1) - x,
    "none/omitted variable": omitted,
}


def written(panel: RealPanel, focus: str, y: Array) -> Any:
    fit = ps.fit_model(panel.formula, panel.frame.assign(y=y), progress=False)
    return fit.tidy().loc[focus]


def discovery(name: str, label: str, rng: np.random.Generator) -> Case:
    "The fault moves the coefficient by four standard errors, as another draw estimates them."
    panel = real_panel(name) if name in MODELS else policy_panel(name)
    fault, focus = (
        (FAULTS if name in MODELS else POLICY_FAULTS)[label],
        str(rng.choice(panel.names)),
    )
    part = fault(panel.frame[focus].to_numpy(float).reshape(panel.shape)).ravel()
    moves = written(panel, focus, part).estimate
    error = written(panel, focus, skewed_errors(panel, rng)).std_error
    scale = rng.choice([-1, 1]) * T_RATIO * error / moves if abs(moves) > 1e-9 else 0.0
    facts = {"formula": panel.formula, "focus": focus, "row": label.partition("/")[0]}
    y = scale * part + skewed_errors(panel, rng)
    return panel.frame.assign(y=y), facts | {"truth": scale * label.endswith("sound")}


def robustness_designs() -> Iterator[tuple[str, Any]]:
    return (
        (f"{n}/{label}", partial(discovery, n, label)) for n, label in product(MODELS, FAULTS)
    )


def policy_designs() -> Iterator[tuple[str, Any]]:
    return (
        (f"{n}/{label}", partial(discovery, n, label))
        for n, label in product(POLICIES, POLICY_FAULTS)
    )


def robustness_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Whether a significant coefficient survives or fails, and whether the matching row covers."
    (data, facts), focus = case, case[1]["focus"]
    result = ps.diagnose(
        facts["formula"],
        data,
        time="t",
        focus=focus,
        bootstrap=DRAWS,
        mend=False,
        progress=False,
    )
    rows, survives = result.robustness.loc[focus], result.survives[focus]
    found = not rows.lower["null"] <= 0 <= rows.upper["null"]
    row = facts["row"] if facts["row"] in rows.index else "controls"
    outcomes = {
        "found": found,
        "survives": found and survives is True,
        "fails": found and survives is False,
    }
    return as_pvalues(
        outcomes | {"covers": rows.lower[row] <= facts["truth"] <= rows.upper[row]}
    )
