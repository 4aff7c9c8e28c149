"""What each second path for speed buys: the same call with it, and with it switched off."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

from regressions import STUDIES

import panelspec_nb as ps
from benchmarks.contenders import test_with
from benchmarks.measure import median_seconds
from benchmarks.panels import uniform, with_jobs

# The name to replace, and the value that switches the path off.
SWITCHES = {
    "the scan in single precision": ("scan.statistics.SINGLE_CELLS", math.inf),
    "a first look for further faults": ("checks.cause.plainly_left", lambda *_: set()),
    "a wide null's draws by rows": ("scan.variances.is_too_wide", lambda *_: False),
    "the bootstrap's expanded products": ("series.bootstrap.EXPANDED_CELLS", 0),
    "a wide test's draws by iteration": (
        "series.bootstrap.is_solved_iteratively",
        lambda *_: False,
    ),
    "sums of large arrays": ("method.transform.large_sums", lambda *_: None),
}


def without(path: str, call: Callable[[], Any]) -> Any:
    name, value = SWITCHES[path]
    with patch(f"panelspec_nb.{name}", value):
        return call()


def run() -> Iterator[dict[str, Any]]:
    murders = STUDIES["murders"]
    diagnose = partial(ps.diagnose, murders.formula, murders.data(), mend=False, progress=False)
    bootstrap = partial(test_with, "id", uniform(16_000, 7), bootstrap=399)
    wide = partial(ps.diagnose, "y ~ a + C(job) | id + year", with_jobs(200), progress=False)
    arrests = STUDIES["arrests"]
    iterated = partial(ps.diagnose, arrests.formula, arrests.data(), mend=False, progress=False)
    cases = [
        ("diagnose, murders", diagnose),
        ("diagnose, murders", diagnose),
        ("diagnose, 200 levels", wide),
        ("399 draws, 100,000 rows", bootstrap),
        ("diagnose, arrests", iterated),
        ("diagnose, murders", diagnose),
    ]
    for path, (case, call) in zip(SWITCHES, cases, strict=True):
        calls = {"with": call, "without": partial(without, path, call)}
        yield {"path": path, "case": case} | median_seconds(calls, 1)
