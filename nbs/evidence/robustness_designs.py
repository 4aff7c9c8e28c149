"""False discoveries and sound findings, for the robustness table."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from check_designs import clock, level, moved, policy_panel
from real_panels import MODELS, RealPanel, real_panel, skewed_errors
from scipy.signal import lfilter
from steps import Case, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array

DRAWS = 1  # no row depends on the draws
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


def own_trends(x: Array) -> Array:
    return along(x, clock(x[None]))


def adopters_drift(x: Array) -> Array:
    return (level(x) > 0) * clock(x[None])


def dip(x: Array) -> Array:
    return moved(x, -1) - x


def sound(x: Array) -> Array:
    return x


def omitted(x: Array) -> Array:
    "A variable that moves with the focus, and has a path of its own."
    return x + x.std() * np.sin(np.arange(x.size) ** 2).reshape(x.shape) / 2


# Each is listed under the row that allows for it, or under "none". Its parts come with the
# number of standard errors by which they move the coefficient.
FAULTS: dict[str, dict[Fault, float]] = {
    "all/sound": {sound: 4},
    "curve/kink": {kink: 4},
    "average/slopes by spread": {slopes_by_spread: 4},
    "trends/own trends": {own_trends: 4},
    "together/kink and trends": {kink: 4, own_trends: 4},
    "trends/a quarter is real": {sound: 2, own_trends: 6},
    "none/own curved trends": {lambda x: along(x, (clock(x[None]) - 0.5) ** 2): 4},
    "none/omitted variable": {omitted: 4},
}
POLICY_FAULTS: dict[str, dict[Fault, float]] = {
    "all/sound": {sound: 4},
    "average/builds up": {builds_up: 4},
    "trends/adopters trend apart": {adopters_drift: 4},
    "timing/dip before": {dip: 4},
    "together/trends and a dip": {adopters_drift: 4, dip: 4},
    "trends/a quarter is real": {sound: 2, adopters_drift: 6},
    "none/omitted variable": {omitted: 4},
}
GRADES = ("confirmed", "stable", "fragile", "overturned", "untested")


def written(panel: RealPanel, focus: str, y: Array) -> Any:
    fit = ps.fit_model(panel.formula, panel.frame.assign(y=y), progress=False)
    return fit.tidy().loc[focus]


def discovery(name: str, label: str, rng: np.random.Generator) -> Case:
    "The standard error is that of another draw of the errors."
    panel = real_panel(name) if name in MODELS else policy_panel(name)
    focus = str(rng.choice(panel.names))
    x = panel.frame[focus].to_numpy(float).reshape(panel.shape)
    unit = rng.choice([-1, 1]) * written(panel, focus, skewed_errors(panel, rng)).std_error
    y = skewed_errors(panel, rng)
    truth = 0.0
    for fault, size in (FAULTS if name in MODELS else POLICY_FAULTS)[label].items():
        moves = bias(name, focus, fault)
        scale = size * unit / moves if abs(moves) > 1e-9 else 0.0
        y = y + scale * fault(x).ravel()
        truth += scale * (fault is sound)
    row = label.partition("/")[0]
    facts = {"formula": panel.formula, "focus": focus, "row": row, "truth": truth}
    return panel.frame.assign(y=y), facts


@cache
def bias(name: str, focus: str, fault: Fault) -> float:
    "What the fault adds to the coefficient as written."
    panel = real_panel(name) if name in MODELS else policy_panel(name)
    x = panel.frame[focus].to_numpy(float).reshape(panel.shape)
    return float(written(panel, focus, fault(x).ravel()).estimate)


def robustness_designs() -> Iterator[tuple[str, Any]]:
    return (
        (f"{n}/{label}", partial(discovery, n, label)) for n, label in product(MODELS, FAULTS)
    )


def policy_designs(is_rare: bool = False) -> Iterator[tuple[str, Any]]:
    "An effect that builds up seldom makes a false discovery, so it is drawn more often, apart."
    labels = [label for label in POLICY_FAULTS if label.endswith("builds up") == is_rare]
    return (
        (f"{n}/{label}", partial(discovery, n, label)) for n, label in product(POLICIES, labels)
    )


def robustness_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "The grade of a significant coefficient, and whether the matching row covers."
    data, facts = case
    focus = facts["focus"]
    settings = {"time": "t", "bootstrap": DRAWS, "mend": False, "progress": False}
    result = ps.diagnose(facts["formula"], data, focus=focus, **settings)
    rows = result.robustness.loc[focus]
    found = not rows.lower["null"] <= 0 <= rows.upper["null"]
    row = facts["row"] if facts["row"] in rows.index else "errors"
    grades = {each: found and result.grade[focus] == each for each in GRADES}
    covers = rows.lower[row] <= facts["truth"] <= rows.upper[row]
    return as_pvalues({"found": found, **grades, "covers": covers})


def exposure_designs() -> Iterator[tuple[str, Any]]:
    return (
        (name, partial(exposure, lasts)) for name, lasts in (("fresh", 0.0), ("lasting", 0.7))
    )


def exposure(lasts: float, rng: np.random.Generator) -> Case:
    "A state's size times a common shock, for eight years. The errors hold another such product."
    frame = real_panel("produc").frame.query("t < t.min() + 8")
    size = frame.x0.groupby(frame.id).transform("mean")
    years = frame.t.rank(method="dense").to_numpy(int) - 1
    shocks = lfilter([1], [1, -lasts], rng.normal(size=(2, 8)))[:, years]
    x, y = shocks * ((size - size.mean()) / size.std()).to_numpy()
    noise = rng.normal(size=(2, len(frame)))
    return frame.assign(x=x + 0.2 * noise[0], y=y + noise[1]), {}


def exposure_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "Whether each row covers the true zero, and whether the user is warned."
    settings = {"time": "t", "bootstrap": DRAWS, "mend": False, "progress": False}
    result = ps.diagnose("y ~ x | id + t", case[0], focus="x", cluster="id + t", **settings)
    rows = result.robustness.loc["x"].reindex(["null", "errors", "curve", "trends", "timing"])
    covers = ((rows.lower <= 0) & (rows.upper >= 0)).rename({"null": "as written"}).to_dict()
    warned = any("shocks common to each" in note for note in result.notes)
    return as_pvalues(covers | {"warned": warned})
