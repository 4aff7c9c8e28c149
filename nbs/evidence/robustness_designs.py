"""False discoveries and sound findings, for the robustness checks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
from check_designs import clock, level, moved, policy_panel
from real_panels import MODELS, RealPanel, real_panel, skewed_errors
from scipy.signal import lfilter
from steps import Case, as_pvalues

import panelspec_nb as ps
from panelspec_nb._errors import Array, Notes
from panelspec_nb.focus.claims import coefficient_claim
from panelspec_nb.focus.omitted import omitted_variables
from panelspec_nb.method.omitted import bias_factor, robustness_value
from panelspec_nb.regression.estimation import run_fit
from panelspec_nb.regression.poisson import problem_for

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


def long_dip(x: Array) -> Array:
    return moved(x, -3) - x


def adopters_curve(x: Array) -> Array:
    return (level(x) > 0) * clock(x[None]) ** 3


def sound(x: Array) -> Array:
    return x


def omitted(x: Array) -> Array:
    "A variable that moves with the focus, and has a path of its own."
    return x + x.std() * np.sin(np.arange(x.size) ** 2).reshape(x.shape) / 2


# Each is listed under the check that allows for it, or under "none". Its parts come with the
# number of standard errors by which they move the coefficient.
FAULTS: dict[str, dict[Fault, float]] = {
    "all/sound": {sound: 4},
    "curve/kink": {kink: 4},
    "average/slopes by spread": {slopes_by_spread: 4},
    "trends/own trends": {own_trends: 4},
    "together/kink and trends": {kink: 4, own_trends: 4},
    "trends/a quarter is real": {sound: 2, own_trends: 6},
    "quadratic/own curved trends": {lambda x: along(x, (clock(x[None]) - 0.5) ** 2): 4},
    "none/omitted variable": {omitted: 4},
}
POLICY_FAULTS: dict[str, dict[Fault, float]] = {
    "all/sound": {sound: 4},
    "average/builds up": {builds_up: 4},
    "trends/adopters trend apart": {adopters_drift: 4},
    "timing/dip before": {dip: 4},
    "none/a long dip before": {long_dip: 4},
    "none/adopters follow a curve": {adopters_curve: 4},
    "together/trends and a dip": {adopters_drift: 4, dip: 4},
    "trends/a quarter is real": {sound: 2, adopters_drift: 6},
    "none/omitted variable": {omitted: 4},
}
HEADLINES = ("robust", "inconclusive", "sensitive")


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


def headline(result: Any, focus: str) -> str:
    "The summary's first answer: no, yes or partly."
    outcomes = set(result.assessment.loc[focus].outcome)
    if "sensitive" in outcomes:
        return "sensitive"
    return "robust" if outcomes == {"robust"} else "inconclusive"


def robustness_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "The assessment of a significant coefficient, and whether the matching check covers."
    data, facts = case
    focus = facts["focus"]
    settings = {"time": "t", "bootstrap": DRAWS, "mend": False, "progress": False}
    result = ps.diagnose(facts["formula"], data, focus=focus, **settings)
    rows = result.robustness.loc[focus]
    found = not rows.lower["null"] <= 0 <= rows.upper["null"]
    is_absent = facts["row"] not in (*rows.index, "all", "none")
    row = facts["row"] if facts["row"] in rows.index else "errors"
    headlines = {each: found and headline(result, focus) == each for each in HEADLINES}
    covers = not is_absent and rows.lower[row] <= facts["truth"] <= rows.upper[row]
    return as_pvalues({"found": found, **headlines, "covers": covers, "absent": is_absent})


def dose_designs() -> Iterator[tuple[str, Any]]:
    return (
        (f"{dates}/{label}", partial(dose, dates == "staggered", label))
        for dates, label in product(("one date", "staggered"), DOSE_FAULTS)
    )


# Each takes the periods since the switch, and is multiplied by the dose.
DOSE_FAULTS: dict[str, Callable[[Array], Array]] = {
    "all/sound": lambda h: h >= 0,
    "average/sound, and builds up": lambda h: np.maximum(h + 1, 0),
    "trends/trends by dose": lambda h: h * (h > -50),
    "timing/dip before": lambda h: h == -1,
    "none/a long dip before": lambda h: (h >= -3) & (h < 0),
}


def dose(is_staggered: bool, label: str, rng: np.random.Generator) -> Case:
    "The dose is a state's mean unemployment rate. The effect or the bias is six standard errors."
    panel = real_panel("produc")
    frame = panel.frame
    size = np.exp(frame[panel.names[-1]].groupby(frame.id).transform("mean") / 2).to_numpy()
    starts = np.resize([7, 9, 11, 99] if is_staggered else [9], panel.shape[0])
    h = (np.arange(panel.shape[1]) - starts[:, None]).ravel()
    data = frame.assign(x0=size * (h >= 0))
    model = replace(panel, frame=data, names=["x0"], effects="id + t")
    shape = size * DOSE_FAULTS[label](h)
    is_sound = "sound" in label
    moved_by = (
        shape @ data.x0 / (data.x0 @ data.x0)
        if is_sound
        else written(model, "x0", shape).estimate
    )
    effect = 6 * written(model, "x0", skewed_errors(panel, rng)).std_error
    y = effect * shape / moved_by + skewed_errors(panel, rng)
    # With one date in a balanced panel, the original estimate is the average effect already.
    row = "errors" if is_sound and not is_staggered else label.partition("/")[0]
    facts = {"formula": model.formula, "focus": "x0", "row": row}
    return data.assign(y=y), facts | {"truth": effect * is_sound}


def omitted_designs() -> Iterator[tuple[str, Any]]:
    return ((name, partial(confounded, name)) for name in MODELS)


def confounded(name: str, rng: np.random.Generator) -> Case:
    "The focus has no effect. A serially correlated variable drives both it and the outcome."
    panel = real_panel(name)
    data, z = panel.frame, skewed_errors(panel, rng)
    scale = ps.fit_model(
        f"x0 ~ {' + '.join(panel.names[1:])} | {panel.effects}", data
    ).resid.std()
    data = data.assign(z=z, x0=data.x0 + scale * z / 2, y=z / 2 + skewed_errors(panel, rng))
    return data, {"controls": " + ".join(panel.names[1:]), "effects": panel.effects}


def omitted_tests(case: Case, rng: np.random.Generator) -> dict[str, float]:
    "The bound covers if it does not claim significance against the omitted variable's true strength."
    data, facts = case

    def fit(outcome: str, *terms: str) -> Any:
        formula = f"{outcome} ~ {' + '.join([*terms, facts['controls']])} | {facts['effects']}"
        return run_fit(problem_for(formula, data), Notes())

    def partial_r2(outcome: str, *terms: str) -> float:
        long, short = (fit(outcome, *terms, *more).fit.residual_norm for more in (["z"], []))
        return 1 - (long / short) ** 2

    strength = robustness_value(bias_factor(partial_r2("y", "x0"), partial_r2("x0")))
    null = fit("y", "x0")
    bound = omitted_variables(null, coefficient_claim(null.problem, null.fit, "x0"), True)
    t, dof = abs(np.divide(*null.coefficients["x0"])), null.problem.freedom - null.fit.size
    f = (bound.partial_r2 / (1 - bound.partial_r2)) ** 0.5
    independent = robustness_value(max(f - 1.96 / dof**0.5, 0))
    covers = {
        "clustered": bound.robustness_value_significance <= strength,
        "independent": independent <= strength,
    }
    return as_pvalues(covers | {"found": t > 1.96})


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
