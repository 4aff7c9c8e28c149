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
    "diagnosis": lambda: ps.diagnose(
        "y ~ x + z + kind | id", DATA.assign(y=DATA.y + 3 * DATA.x * DATA.z), bootstrap=99
    ),
    "instruments": lambda: run(
        DATA.assign(v=DATA.x + DATA.w, z2=DATA.z**2),
        "y ~ z + z2 + bs(w, df=4) | id + d^year | x ~ v",
        terms=2,
    ),
    "splines": CALLS["splines"],
    "weights": CALLS["weights"],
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
