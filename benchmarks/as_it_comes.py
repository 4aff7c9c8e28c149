"""`diagnose` with its defaults, on published regressions and on a large panel."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from regressions import STUDIES

import panelspec_nb as ps
from benchmarks.measure import extra_memory, in_fresh_process, median_seconds, timed_with_memory
from benchmarks.panels import staggered

GAUGED, SLOW = ("murders",), ("murders", "arrests")


def diagnose(name: str, frame: pd.DataFrame, focus: str | None = None) -> Any:
    with warnings.catch_warnings(action="ignore", category=ps.PanelSpecWarning):
        return ps.diagnose(STUDIES[name].formula, frame, focus=focus, progress=False)


ENTITIES = 100_000


def diagnose_treatment(frame: pd.DataFrame) -> float:
    return ps.diagnose("y ~ D + x | id + year", frame, focus="D", progress=False).pvalue


def measure(name: str) -> dict[str, Any]:
    study, frame = STUDIES[name], STUDIES[name].data()
    calls = {"seconds": partial(diagnose, name, frame)}
    calls["with_focus"] = partial(diagnose, name, frame, study.focus)
    with warnings.catch_warnings(action="ignore", category=ps.PanelSpecWarning):
        used = ps.fit_model(study.formula, frame, progress=False).nobs
    row: dict[str, Any] = {"name": name, "rows": used}
    if name in GAUGED:
        row["extra_mb"] = in_fresh_process(
            extra_memory, study.data, partial(diagnose, name, focus=study.focus), frame.head(0)
        )
    return row | median_seconds(calls, 1 if name in SLOW else 3)


def run() -> Iterator[dict[str, Any]]:
    for name in STUDIES:
        print(f"Timing: {name}", flush=True)
        yield measure(name)
    _, seconds, extra = timed_with_memory(staggered, ENTITIES, diagnose_treatment)
    row = {"name": "staggered treatment (simulated)", "rows": 10 * ENTITIES}
    yield row | {"extra_mb": extra, "with_focus": seconds}
