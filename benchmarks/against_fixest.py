"""`spec_test` beside R's fixest, which fits the larger model and runs a Wald test."""

import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from benchmarks.contenders import test_with
from benchmarks.measure import median_seconds
from benchmarks.panels import as_counts, uniform

RUNS = 3
# The panel, its effects, the family, and the repeats in a run.
CASES = {
    "4,000 rows": (partial(uniform, 640, 7), "id", "gaussian", 11),
    "1M rows, one effect": (partial(uniform, 160_000, 7), "id", "gaussian", 3),
    "1M rows, 50 periods, two effects": (
        partial(uniform, 20_000, 50),
        "id + year",
        "gaussian",
        3,
    ),
    "100 entities by 2,520 periods": (partial(uniform, 100, 2_520), "id + year", "gaussian", 5),
    "1M rows: workers, periods and firms": (
        partial(uniform, 100_000, 10, 10_000),
        "id + year + firm",
        "gaussian",
        1,
    ),
    "Poisson, 1M rows, two effects": (
        lambda: as_counts(uniform(20_000, 50)),
        "id + year",
        "poisson",
        1,
    ),
}


def has_fixest() -> bool:
    check = ["Rscript", "-e", "library(fixest)"]
    return (
        bool(shutil.which("Rscript"))
        and not subprocess.run(check, capture_output=True).returncode
    )


@contextmanager
def fixest(
    frame: pd.DataFrame, effects: str, family: str
) -> Iterator[tuple[str, Callable[[], float]]]:
    "Its version, and a call that runs the test in an R that has read the frame already."
    with TemporaryDirectory() as folder:
        frame.to_numpy(float).T.tofile(file := Path(folder) / "frame")
        command = [
            "Rscript",
            Path(__file__).with_name("fixest.R"),
            file,
            ",".join(frame),
            str(len(frame)),
        ]
        command += [effects, "fepois" if family == "poisson" else "feols"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as r:

            def call() -> float:
                print(file=r.stdin, flush=True)
                return float(r.stdout.readline())

            yield r.stdout.readline().strip(), call


def run() -> Iterator[dict[str, Any]]:
    for name, (make, effects, family, repeats) in CASES.items():
        print(f"Timing against fixest: {name}", flush=True)
        frame = make()
        with fixest(frame, effects, family) as (version, theirs):
            calls = {
                "spec_test": partial(test_with, effects, frame, family=family),
                "fixest": theirs,
            }
            pvalues = {f"{label} p": call() for label, call in calls.items()}
            for _ in range(RUNS):
                yield (
                    {"data": name, "version": version}
                    | median_seconds(calls, repeats)
                    | pvalues
                )
