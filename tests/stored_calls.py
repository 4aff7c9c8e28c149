"""The calls behind the results in `stored/`, and everything that a user can read from one."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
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
