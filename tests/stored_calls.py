"""The calls behind the results in `stored/`, and everything that a user can read from one."""

import json

import dask.dataframe as dd
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from common import IDS, make_panel, run

import panelspec_nb as ps

DATA = make_panel(n=60, T=4, missing=0.1).assign(kind=lambda d: np.where(d.d, "a", "b"))
CALLS = {
    "bootstrap": lambda: run(DATA, bootstrap=19, multiplier="mammen", rng=1),
    "min-p": lambda: run(DATA, terms=[2, 3], select="min-p", bootstrap=19, rng=2),
    "differences": lambda: run(DATA, transform="fd", time_effects=True, cov="homoskedastic"),
    "weights": lambda: run(
        DATA.set_index(["id", "year"]),
        "y ~ x + log(w) + center(z) + C(kind, contr.treatment('b'))",
        alternative="s(x, z)",
        terms=2,
        weights="w",
        cluster="group",
    ),
    "splines": lambda: run(
        DATA,
        "y ~ x:s(z) + bs(w, df=4)",
        basis="spline",
        terms=4,
        alternative="s(x, z)",
        interaction_terms=2,
    ),
    "fit": lambda: ps.fit_model("y ~ x + kind + s(z)", DATA, **IDS, progress=False),
    "dask": lambda: run(dd.from_pandas(DATA, npartitions=1), "y ~ x + z + kind"),
}


FORMAT_2_CALLS = {
    "instruments": lambda: run(
        DATA.assign(v=DATA.x + DATA.w, z2=DATA.z**2),
        "y ~ z + z2 + bs(w, df=4) | id + d^year | x ~ v",
        terms=2,
    ),
    "splines": CALLS["splines"],
    "weights": CALLS["weights"],
}


# What a diagnosis advises may improve. So these are compared with `stored/results-2/views.json`,
# which holds what the release that stored them showed.
BENT = make_panel(n=150, T=4).assign(v=lambda d: d.x + d.w)
DIAGNOSES = {
    "diagnosis": lambda: ps.diagnose(
        "y ~ x + z + kind | id", DATA.assign(y=DATA.y + 3 * DATA.x * DATA.z), bootstrap=99
    ),
    "diagnosis-passing": lambda: ps.diagnose("y ~ x + z + d | id", DATA, bootstrap=99),
    "diagnosis-surface": lambda: ps.diagnose(
        "y ~ x + z | id", BENT.eval("y = y + 5 * sin(2 * x) * sin(2 * z)"), bootstrap=99
    ),
    "diagnosis-instruments": lambda: ps.diagnose(
        "y ~ z + d | id + year | x ~ v", BENT.eval("y = y + z**2"), bootstrap=99
    ),
    "diagnosis-dask": lambda: ps.diagnose(
        "y ~ x + z + d | id",
        dd.from_pandas(BENT.eval("y = y + 4 * (z > 0.5)"), npartitions=2),
        bootstrap=99,
        progress=False,
    ),
}


def views(result):
    "The tables of a test or a fit, by name."
    fit = getattr(result, "fit", result)
    tables = {"coefficients": fit.tidy(), "effect": fit.effect("z").iloc[::10, :4]}
    if hasattr(result, "mended"):
        names = ["components", "steps", "impact"]
        tables |= {name: getattr(result, name) for name in names} | {"tidy": result.tidy()}
    elif fit is not result:
        names = ["path", "components", "critical_values"]
        tables |= {name: getattr(result, name) for name in names} | {"tidy": result.tidy()}
        tables["draws"] = pd.DataFrame(result.null_distribution)
    try:
        return tables | {"resid": fit.resid.to_frame()}
    except ps.PanelSpecError:  # a Dask frame has none
        return tables


# These are compared with `stored/results-3/views.json`.
LONG = make_panel(n=80, T=8).eval("law = 1 * (year >= 2002 + id % 5 + 99 * (id >= 50))")
LONG = LONG.assign(
    before=LONG.groupby("id").z.shift().fillna(0),
    after=LONG.groupby("id").z.shift(-1).fillna(0),
    level=LONG.groupby("id").x.transform("mean"),
    since=LONG.groupby("id").law.cumsum(),
    kind=np.array(list("abc"))[LONG.index % 3],
)


def planted(departure, formula="y ~ x + z + d | id + year", **keywords):
    data = LONG.assign(y=LONG.y + LONG.eval(departure))
    return ps.diagnose(formula, data, bootstrap=99, progress=False, **keywords)


def of_statsmodels():
    data = LONG.eval("y = y + x * z")
    fitted = smf.ols("y ~ x + z + C(year) + C(id)", data).fit()
    return ps.diagnose(fitted, bootstrap=99, progress=False)


FORMAT_3_DIAGNOSES = {
    "form": lambda: planted("exp(0.8 * x) + 6 * (z > 1)", "y ~ x + z + kind | id + year"),
    "time": lambda: planted("0.5 * x * (year - 2004)"),
    "timing": lambda: planted("2 * before"),
    "entities": lambda: planted("x * level"),
    "lead": lambda: planted("2 * after", "y ~ x + z + lead(z) + d | id + year"),
    "focus": lambda: planted("z**2 + 2 * z * d", focus=["x", "d"]),
    "policy": lambda: planted("since", "y ~ law + x + z + d | id + year", focus="law"),
    "statsmodels": of_statsmodels,
}


def held(diagnosis):
    "Every number and name that a diagnosis shows, as plain data."
    tables = views(diagnosis) | {
        "checks": diagnosis.checks,
        "focus": diagnosis.focus,
        "mended": diagnosis.mended.tidy(),
        "slopes": diagnosis.mended.slopes(),
    }
    tables["resid"] = tables["resid"][::40]
    return {
        "cause": diagnosis.cause,
        "formula": diagnosis.mended.formula,
        "notes": list(diagnosis.notes),
        "tables": {
            name: json.loads(table.to_json(orient="split", double_precision=15))
            for name, table in tables.items()
            if table is not None
        },
    }


# These are compared with `stored/results-4/views.json`.
FORMAT_4_DIAGNOSES = {
    "form": lambda: planted("exp(0.8 * x) + z**2", focus=["x", "d"]),
    "trends": lambda: planted("0.5 * level * (year - 2004)", focus="x"),
    "policy": lambda: planted("since", "y ~ law + x + z + d | id + year", focus="law"),
    "two-way": lambda: planted("0 * x", focus="x", cluster="id + year"),
}


def held_in_format_4(diagnosis):
    rows = diagnosis.robustness.loc[:, "estimate":"verdict"]
    return held(diagnosis) | {
        "survives": diagnosis.survives,
        "advice": diagnosis.advice.formula,
        "rows": json.loads(pd.DataFrame(rows).to_json(orient="split", double_precision=15)),
    }


# Release 0.3.0 added fields to format 4. These are compared with `stored/results-4-graded/views.json`.
GRADED_DIAGNOSES = {
    "treatment": FORMAT_4_DIAGNOSES["policy"],
    "turn": lambda: planted("-(x**2)", "y ~ x + I(x**2) + z | id + year", focus="turn(x)"),
}


def held_with_a_grade(diagnosis):
    tables = {"events": diagnosis.events, "turns": diagnosis.turns}
    return held_in_format_4(diagnosis) | {
        "grade": diagnosis.grade,
        **{
            name: json.loads(pd.DataFrame(table).to_json(orient="split", double_precision=15))
            for name, table in tables.items()
            if table is not None
        },
    }
