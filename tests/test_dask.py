"""On a real cluster with worker processes."""

from functools import partial

import dask
import dask.dataframe as dd
import joblib
import numpy as np
import pandas as pd
import pytest
from common import IDS, assert_same, make_panel, noted, refused, run, warned
from distributed import Client, LocalCluster, get_task_stream
from scipy import stats
from test_refused import BAD_DATA

import panelspec_nb as ps
from panelspec_nb.simulation import draw_panel, simulate

pytestmark = pytest.mark.xdist_group("dask")
LOCAL = {"dataframe.shuffle.method": "tasks"}  # for tests that go round the cluster
DATA = make_panel(n=150, missing=0.2)
DATA["kind"] = np.where(DATA.index < 700, np.where(DATA.index % 3, "no", "yes"), "maybe")
DATA.loc[DATA.index[-40::3], "kind"] = "maybe"
DATA.loc[[5, 300], "x"] = np.nan


@pytest.fixture(scope="module", autouse=True)
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as connected:
        yield connected


def partitioned(data, how):
    if how == "sorted":
        parts = [data[data.id // 50 == j] for j in range(3)]
    elif how == "hashed":
        parts = [data[data.id % 3 == j] for j in range(3)]
    else:
        parts = [data.sample(frac=1, random_state=0).iloc[j::3] for j in range(3)]
    parts.insert(1, data.iloc[:0])
    return dd.from_map(lambda j: parts[j], range(4), meta=data.iloc[:0])


@pytest.mark.parametrize(
    ("how", "options"),
    [
        ("sorted", {"terms": range(3, 9)}),
        ("sorted", {"cluster": "group", "weights": "w", "time_effects": True}),
        ("hashed", {"cov": "homoskedastic", "transform": "fd", "weights": "w_id"}),
        ("scattered", {"cov": "homoskedastic", "time_effects": True, "terms": range(3, 9)}),
        (
            "scattered",
            {"transform": "fd", "cluster": "group", "basis": "spline", "terms": [4, 5]},
        ),
    ],
    ids=str,
)
def test_equals_in_memory(how, options):
    formula = "y ~ x + log(w) + kind + s(z)"
    options = options | {"alternative": "s(x, z)"}
    result, expected = (
        run(partitioned(DATA, how), formula, **options),
        run(DATA, formula, **options),
    )
    assert_same(result, expected, rel=1e-8)
    assert (
        result.summary().split()[:60] == expected.summary().split()[:60]
        and result.notes == expected.notes
    )
    for view in (
        lambda r: r.path,
        lambda r: r.components,
        lambda r: r.fit.tidy(),
        lambda r: r.fit.effect("z").iloc[:, :4],
    ):
        pd.testing.assert_frame_equal(view(result), view(expected), rtol=1e-8)


def test_parquet_with_text_ids_and_waves(tmp_path):
    data = DATA.assign(
        id="p" + DATA.id.astype(str), year="wave" + (DATA.year - 1992).astype(str)
    )
    for number, (_, wave) in enumerate(data.groupby("year")):
        wave.to_parquet(tmp_path / f"{number}.parquet", index=False)
    options = IDS | {"transform": "fd", "terms": [3, 4], "progress": False}
    fit, expected = (
        ps.fit_model("y ~ x + s(z)", d, **options) for d in (dd.read_parquet(tmp_path), DATA)
    )
    assert fit.terms == expected.terms
    pd.testing.assert_frame_equal(fit.tidy(), expected.tidy(), rtol=1e-8)


def test_index_as_entity_on_the_local_scheduler():
    with dask.config.set(LOCAL, scheduler="threads"):
        assert_same(
            run(dd.from_pandas(DATA.set_index("id"), npartitions=4)), run(DATA), rel=1e-8
        )
        assert_same(run(partitioned(DATA, "scattered")), run(DATA), rel=1e-8)


@pytest.mark.parametrize(
    ("how", "shuffles"), [("sorted", False), ("hashed", False), ("scattered", True)]
)
def test_shuffles_only_when_needed(how, shuffles, monkeypatch):
    keys, shuffle = [], dd.DataFrame.shuffle
    monkeypatch.setattr(
        dd.DataFrame, "shuffle", lambda self, on, **k: keys.append(on) or shuffle(self, on, **k)
    )
    with get_task_stream() as stream:
        run(partitioned(DATA, how))
    assert ("id" in keys) == shuffles and len({task["worker"] for task in stream.data}) == 2


def test_approximate_knots_are_noted():
    data = make_panel(n=2000)
    options = {"basis": "spline", "terms": 6}
    result = run(dd.from_pandas(data, npartitions=2), **options)
    assert noted(result, "knots of x, z are approximate")
    assert result.statistic == pytest.approx(run(data, **options).statistic, rel=0.01)


@pytest.mark.parametrize("case", BAD_DATA)
def test_same_errors_as_in_memory(case):
    spoil, options, message = BAD_DATA[case]
    with dask.config.set(LOCAL, scheduler="sync"), refused(message):
        run(
            dd.from_pandas(spoil(make_panel()).reset_index(drop=True), npartitions=3), **options
        )


def test_faults_that_span_partitions():
    with refused("duplicate entity-time"):
        run(dd.concat([dd.from_pandas(part, npartitions=1) for part in (DATA, DATA.head(1))]))
    mover = DATA.head(1).assign(year=1999, group=-1)
    with refused("cut through entities: id=0"):
        run(
            dd.concat([dd.from_pandas(part, npartitions=1) for part in (DATA, mover)]),
            cluster="group",
            transform="fd",
        )
    named = DATA.assign(id="firm" + DATA.id.astype(str))
    with warned("differ only in case"):
        run(
            dd.concat(
                [
                    dd.from_pandas(p, npartitions=1)
                    for p in (named, named.head(3).assign(id="FIRM0"))
                ]
            )
        )


def test_what_is_not_offered():
    frame = dd.from_pandas(make_panel(), npartitions=2)
    rows = [
        "center(x)",
        "I(d.astype('category').cat.codes)",
        "I(d.isin(group))",
        "I(z / z.size)",
    ]
    for term in (
        *rows,
        "I(z / sqrt(z @ z))",
        "I(np.add.accumulate(z))",
        "lag(center(z))",
        "I(z.rank())",
    ):
        with refused("may depend on other rows"):
            run(frame, f"y ~ x + {term}")
    many = make_panel(n=2000).assign(firm=lambda d: d.index % 3001)
    with refused("may have 3,000 levels"):
        run(dd.from_pandas(many, npartitions=2), "y ~ x | id + firm")
    with refused("Residuals are not offered"):
        _ = run(frame).fit.resid


def test_simulation_on_the_dask_backend():
    def test(data, rng):
        return ps.spec_test("y ~ x1 | id", data, bootstrap=19, rng=rng)

    designs = {"null": partial(draw_panel, n=40, truth="linear")}
    with joblib.parallel_config(backend="dask"), get_task_stream() as stream:
        remote = simulate(designs, test, replications=50, progress=False)
    assert stream.data
    pd.testing.assert_frame_equal(
        remote, simulate(designs, test, replications=50), check_exact=True
    )


def test_many_partitions_leave_the_client_connected(client, caplog):
    data, connection = make_panel(n=100), client.scheduler_comm.comm
    frame = dd.from_pandas(data, npartitions=10)  # more than one level of the tree
    assert_same(run(frame), run(data), rel=1e-8)
    assert client.scheduler_comm.comm is connection and not connection.closed()
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


WIDE = DATA.assign(
    firm=np.random.default_rng(0).integers(25, size=len(DATA)), v=DATA.x + DATA.w**2
)
WIDE.loc[WIDE.index[[10, 400]], "firm"] = [98, 99]  # singletons, which only the total shows
MODELS = [
    ("y ~ x + z | id + year + firm", {"weights": "w"}),
    ("y ~ x + z | id[year] + d^year", {"cluster": "group"}),
    ("y ~ x + z | year + id", {"cluster": "firm", "terms": 2}),
    ("y ~ x + z | 0", {"entity": None, "time": None}),
    ("y ~ z + I(kind == 'yes') | id + year | x ~ v + w", {}),
    ("y ~ lag(x) + lag(log(w), 2) + lag(kind) | id", {"cluster": "group", "terms": 2}),
    ("y ~ lag(y) + x | id + year", {}),
]


@pytest.mark.filterwarnings(
    "ignore:The instruments are weak", "ignore:Dummies and", "ignore:Only"
)
@pytest.mark.parametrize(("formula", "options"), MODELS, ids=[each for each, _ in MODELS])
def test_effects_instruments_and_lags_equal_those_in_memory(formula, options):
    with dask.config.set(LOCAL, scheduler="sync"):
        result = run(partitioned(WIDE, "scattered"), formula, **options)
    expected = run(WIDE, formula, **options)
    assert_same(result, expected, rel=1e-8)
    assert result.fit.summary().split() == expected.fit.summary().split()
    pd.testing.assert_frame_equal(result.fit.slopes(), expected.fit.slopes(), rtol=1e-6)


def test_a_two_level_index():
    frame = (
        dd.from_pandas(make_panel(), npartitions=3).groupby(["id", "year"])[["y", "x"]].mean()
    )
    assert_same(ps.spec_test("y ~ x", frame), ps.spec_test("y ~ x", frame.compute()))


@pytest.mark.parametrize(
    "options",
    [
        {"cluster": "group"},
        {"cov": "homoskedastic", "multiplier": "mammen", "time_effects": True},
    ],
    ids=str,
)
def test_a_seed_gives_one_bootstrap_on_any_partitions(options):
    data, options = (
        DATA.assign(id="p" + DATA.id.astype(str)),
        options | {"bootstrap": 99, "rng": 1},
    )
    expected = run(dd.from_pandas(data, npartitions=1), **options)
    with dask.config.set(LOCAL, scheduler="sync"):
        result = run(partitioned(data, "scattered"), **options)
    np.testing.assert_allclose(result.null_distribution, expected.null_distribution, rtol=1e-8)
    assert result.pvalue == expected.pvalue


def test_the_bootstrap_has_the_distribution_of_that_in_memory():
    options = {
        "formula": "y ~ x + z | 0",
        "entity": None,
        "time": None,
        "bootstrap": 1999,
        "rng": 0,
    }
    with dask.config.set(LOCAL, scheduler="sync"):
        two, five = (run(dd.from_pandas(DATA, npartitions=n), **options) for n in (2, 5))
    np.testing.assert_allclose(two.null_distribution, five.null_distribution, rtol=1e-8)
    assert (
        stats.ks_2samp(two.null_distribution, run(DATA, **options).null_distribution).pvalue
        > 0.001
    )


def test_diagnose_on_any_partitions():
    data = make_panel(n=1200).assign(
        y=lambda d: d.y + 0.3 * d.z**2
    )  # too many values for exact ranks
    with dask.config.set(LOCAL, scheduler="sync"):
        two, three = (
            ps.diagnose("y ~ x + z + d | id", dd.from_pandas(data, npartitions=n), bootstrap=99)
            for n in (2, 3)
        )
    for name in "components", "steps", "impact":
        pd.testing.assert_frame_equal(getattr(two, name), getattr(three, name), rtol=1e-6)
    expected = ps.diagnose("y ~ x + z + d | id", data, bootstrap=99)
    assert two.steps.term[0] == expected.steps.term[0] == "I(z ** 2)"
    assert two.components.share["z"] == pytest.approx(expected.components.share["z"], rel=0.01)
    assert two.plot().get_xlabel() == "z"
