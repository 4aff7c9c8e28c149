"""The same call at ten times the entities, periods or columns."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import panelspec_nb as ps
from benchmarks.contenders import test_with
from benchmarks.measure import extra_memory, in_fresh_process, median_seconds
from benchmarks.panels import as_counts, uniform, with_jobs


def counts(times: int) -> pd.DataFrame:
    return as_counts(uniform(4_000 * times, 50))


def people(times: int) -> pd.DataFrame:
    return uniform(2_000 * times, 7)


def periods(times: int) -> pd.DataFrame:
    return uniform(200, 20 * times)


def jobs(times: int) -> pd.DataFrame:
    return with_jobs(50 * times)


def workers(times: int) -> pd.DataFrame:
    return uniform(100_000 * times, 10, 10_000 * times)


def diagnose(controls: str, frame: pd.DataFrame) -> Any:
    with warnings.catch_warnings(action="ignore", category=ps.PanelSpecWarning):
        return ps.diagnose(f"y ~ a + {controls} | id + year", frame, focus="a", progress=False)


def least_squares(frame: pd.DataFrame) -> Any:
    return np.linalg.lstsq(pd.get_dummies(frame.job, dtype=float), frame.y)


CASES = {
    "diagnose, entities": (people, partial(diagnose, "b")),
    "diagnose, periods": (periods, partial(diagnose, "b")),
    "diagnose, 500 levels": (jobs, partial(diagnose, "C(job)")),
    "least squares, 500 levels": (jobs, least_squares),
    "spec_test, Poisson": (counts, partial(test_with, "id + year", family="poisson")),
    "spec_test, workers and firms": (workers, partial(test_with, "id + year + firm")),
}


def run() -> Iterator[dict[str, Any]]:
    for name, (make, call) in CASES.items():
        print(f"Scaling: {name}", flush=True)
        frames = {times: make(times) for times in (1, 10)}
        seconds = median_seconds(
            {times: partial(call, frame) for times, frame in frames.items()}, 1
        )
        for times, frame in frames.items():
            extra = in_fresh_process(extra_memory, partial(make, times), call, frame.head(300))
            sizes = {"rows": len(frame), "clusters": frame.id.nunique()}
            yield {"data": name, **sizes, "seconds": seconds[times], "extra_mb": extra}
