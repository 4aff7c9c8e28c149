"""What each second path for speed buys: the same call with it, and with it switched off."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from unittest.mock import patch

from regressions import STUDIES

import panelspec_nb as ps
from benchmarks.contenders import test_with
from benchmarks.growing import four_regressors, growing_test
from benchmarks.measure import median_seconds
from benchmarks.panels import uniform, with_jobs


def diagnose_study(name: str, **keywords: Any) -> Any:
    study = STUDIES[name]
    return ps.diagnose(study.formula, study.data(), progress=False, **keywords)


def cases() -> dict[str, Callable[[], Any]]:
    short = uniform(3_000, 3)
    short = short.assign(**{f"c{j}": (short.a * (j + 2) + short.b**2) % 1 for j in range(6)})
    many = f"y ~ {' + '.join(short.columns.drop(['id', 'year', 'y']))} | id + year"
    curved = short.assign(y=short.y + (short.filter(like="c") ** 2).sum(axis=1) * 5)
    return {
        "diagnose, murders": partial(diagnose_study, "murders", mend=False),
        "diagnose, arrests": partial(diagnose_study, "arrests", mend=False),
        "diagnose, 200 levels": partial(
            ps.diagnose, "y ~ a + C(job) | id + year", with_jobs(200), progress=False
        ),
        "diagnose, 8 regressors": partial(ps.diagnose, many, short, progress=False),
        "diagnose, 6 curves": partial(ps.diagnose, many, curved, progress=False),
        "399 draws, 100,000 rows": partial(test_with, "id", uniform(16_000, 7), bootstrap=399),
        "spec_test, 1M rows": partial(test_with, "id", uniform(160_000, 7)),
        "terms='auto', 40,000 rows": partial(growing_test, four_regressors(40_000)),
    }


class Path(NamedTuple):
    description: str
    name: str  # what is replaced to switch the path off
    off: Any
    case: str


def never(*arguments: Any) -> None:
    return None


PATHS = [
    Path(
        "the scan in single precision",
        "scan.statistics.SINGLE_CELLS",
        math.inf,
        "diagnose, murders",
    ),
    Path(
        "a lower bound for further rejections",
        "checks.cause.plainly_left",
        lambda *_: set(),
        "diagnose, murders",
    ),
    Path("sums of large arrays", "method.transform.large_sums", never, "spec_test, 1M rows"),
    Path(
        "few crossed levels as dense columns",
        "regression.blocks.DENSE_DUMMIES",
        0,
        "diagnose, murders",
    ),
    Path(
        "a wide null's draws by rows",
        "scan.variances.is_too_wide",
        never,
        "diagnose, 200 levels",
    ),
    Path(
        "a short panel's cross term by rows",
        "scan.variances.crosses_by_rows",
        never,
        "diagnose, 8 regressors",
    ),
    Path(
        "a lower bound while terms are added",
        "advice.mending.is_far_from_passing",
        never,
        "diagnose, 6 curves",
    ),
    Path(
        "the bootstrap's expanded products",
        "series.bootstrap.EXPANDED_CELLS",
        0,
        "399 draws, 100,000 rows",
    ),
    Path(
        "a wide test's draws by refinement",
        "series.bootstrap.is_solved_iteratively",
        never,
        "diagnose, arrests",
    ),
    Path(
        "a wide design from cross-products",
        "regression.null.is_wide",
        never,
        "terms='auto', 40,000 rows",
    ),
]


def without(path: Path, call: Callable[[], Any]) -> Any:
    with patch(f"panelspec_nb.{path.name}", path.off):
        return call()


def run() -> Iterator[dict[str, Any]]:
    calls = cases()
    for case in dict.fromkeys(path.case for path in PATHS):
        print(f"Timing the fast paths: {case}", flush=True)
        own = [path for path in PATHS if path.case == case]
        off = {path.description: partial(without, path, calls[case]) for path in own}
        with warnings.catch_warnings(action="ignore", category=ps.PanelSpecWarning):
            seconds = median_seconds({"with": calls[case]} | off, 1)
        for path in own:
            row = {"path": path.description, "name": path.name, "case": case}
            yield row | {"with": seconds["with"], "without": seconds[path.description]}
