"""The same call at ten times the rows."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

import panelspec_nb as ps
from benchmarks.contenders import test_with
from benchmarks.measure import extra_memory, in_fresh_process, median_seconds
from benchmarks.panels import as_counts, uniform


def counts(times: int) -> pd.DataFrame:
    return as_counts(uniform(4_000 * times, 50))


def people(times: int) -> pd.DataFrame:
    return uniform(10_000 * times, 7)


def workers(times: int) -> pd.DataFrame:
    return uniform(100_000 * times, 10, 10_000 * times)


def table(frame: pd.DataFrame) -> Any:
    "With one draw, nearly all of the work is the robustness table's."
    with warnings.catch_warnings(action="ignore", category=ps.PanelSpecWarning):
        return ps.diagnose(
            "y ~ a + b | id + year", frame, focus="a", bootstrap=1, mend=False, progress=False
        )


CASES = {
    "Poisson, two effects": (counts, partial(test_with, "id + year", family="poisson")),
    "Robustness table": (people, table),
    "Workers, periods and firms": (workers, partial(test_with, "id + year + firm")),
}


def run() -> Iterator[dict[str, Any]]:
    for name, (make, call) in CASES.items():
        print(f"Scaling: {name}", flush=True)
        frames = {times: make(times) for times in (1, 10)}
        seconds = median_seconds(
            {times: partial(call, frame) for times, frame in frames.items()}, 1
        )
        for times, frame in frames.items():
            extra = in_fresh_process(
                extra_memory, partial(make, times), call, frame.head(5_000)
            )
            sizes = {"rows": len(frame), "clusters": frame.id.nunique()}
            yield {"data": name, **sizes, "seconds": seconds[times], "extra_mb": extra}
