"""Blocks, memory, progress and interruption."""

import signal
import subprocess
import sys
import tracemalloc
import warnings

import nbformat
import numpy as np
import pandas as pd
import pytest
from common import assert_same, make_panel, run
from nbclient import NotebookClient
from threadpoolctl import threadpool_info, threadpool_limits

import panelspec_nb as ps


def test_a_subsampled_profile_changes_nothing(monkeypatch):
    data = make_panel(n=20_000).assign(z=lambda d: np.exp(d.z))
    rough = run(data, terms=8)
    monkeypatch.setattr("panelspec_nb.design.distribution.SUBSAMPLE_ROWS", 10**9)
    assert_same(rough, run(data, terms=8))
    assert rough.fit.effect("z").index[[0, -1]].tolist() == [data.z.min(), data.z.max()]


def test_threads_change_no_digit_and_blas_is_restored():
    data = make_panel(n=30_000)
    with threadpool_limits(1):
        expected = run(data).statistic
    with threadpool_limits(2):
        assert run(data).statistic == expected
        assert {
            pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
        } == {2}


@pytest.mark.parametrize("cluster", [None, "giant"])
def test_the_matrix_is_never_formed(cluster):
    data = make_panel(n=80_000).assign(giant=lambda d: np.minimum(d.id, 200))
    tracemalloc.start()
    with threadpool_limits(2):
        result = run(data, terms=8, cluster=cluster)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(data) * result.df * 8 / 2


def test_long_panels_demean_like_short_ones():
    data = make_panel(n=40, T=50)
    demeaned = data[["y", "x"]] - data.groupby("id")[["y", "x"]].transform("mean")
    slope = demeaned.y @ demeaned.x / (demeaned.x @ demeaned.x)
    assert ps.fit_model("y ~ x | id", data).params["x"] == pytest.approx(slope, rel=1e-12)


def test_progress(capsys, monkeypatch):
    run(make_panel(), bootstrap=99, progress=None)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("panelspec_nb.engine.progress.QUIET_SECONDS", 0)
    run(make_panel(), bootstrap=99, progress=False)
    assert capsys.readouterr().err == ""
    run(make_panel(), bootstrap=99, progress=None)
    assert "Bootstrap:" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_long_work():
    script = (
        "import signal, panelspec_nb as ps; from panelspec_nb.simulation import draw_panel\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "ps.spec_test('y ~ x1 + x2 | id', draw_panel(0, n=20_000), bootstrap=10**6, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as process:
        try:
            seen = b""
            while b"Bootstrap" not in seen and (more := process.stderr.read1()):
                seen += more
            process.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in process.communicate(timeout=120)[1]
        finally:
            process.kill()


def test_import_loads_no_heavy_extras():
    script = (
        "import sys, panelspec_nb as ps\n"
        "ps.spec_test('lwage ~ wks | id', ps.load_wages())\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout
    assert not {"matplotlib", "dask", "distributed", "nbdev", "fastcore", "pyfixest"} & set(
        loaded.split()
    )


def test_a_bar_in_jupyter_leaves_nothing_stored():
    source = (
        "import panelspec_nb as ps\n"
        "ps.diagnose('lwage ~ wks | id', ps.load_wages(), mend=False, progress=True);"
    )
    notebook, seen = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), []

    class Watching(NotebookClient):
        def process_message(self, message, *others):
            seen.append(message["content"].get("data", {}).get("text/html", ""))
            return super().process_message(message, *others)

    (cell,) = Watching(notebook).execute().cells
    assert any("<progress" in html and "Scanning" in html for html in seen)
    assert not [output for output in cell.outputs if output.get("data") or output.get("text")]


def test_a_diagnosis_names_its_stages(capsys):
    data = make_panel(n=200).eval("y = y + z**2")
    ps.diagnose("y ~ x + z | id + year", data, focus="x", bootstrap=99, progress=True)
    shown = capsys.readouterr().err
    assert all(
        stage in shown for stage in ("Scanning", "Selecting", "Mending", "Testing term 1")
    )


def test_a_wide_null_gets_the_same_draws_by_rows(monkeypatch):
    data = make_panel(n=80, T=8)
    data["job"] = np.random.default_rng(0).integers(90, size=len(data))
    data = data[data.index % 13 > 0]

    def diagnosed(is_wide):
        monkeypatch.setattr("panelspec_nb.scan.variances.is_too_wide", lambda *_: is_wide)
        with warnings.catch_warnings(action="ignore"):
            return ps.diagnose("y ~ x + C(job) | id + year", data, bootstrap=199, mend=False)

    by_rows, by_products = diagnosed(True), diagnosed(False)
    pd.testing.assert_frame_equal(by_rows.checks, by_products.checks)
    pd.testing.assert_frame_equal(by_rows.components, by_products.components)


def test_the_scan_of_a_wide_null_does_not_hold_the_square_of_its_columns():
    data = make_panel(n=300, T=8)
    data["job"] = np.random.default_rng(0).integers(300, size=len(data))
    tracemalloc.start()
    with warnings.catch_warnings(action="ignore"):
        ps.diagnose("y ~ x + C(job) | id + year", data, mend=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6  # those products alone would take 760 MB
