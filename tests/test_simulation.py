import json
import shutil
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from common import ROOT, refused, warned

import panelspec_nb as ps
from panelspec_nb.simulation import draw_panel, rejection_rates, simulate


def uniform(rng, size=1):
    return rng.random(size)


def smallest(data, rng):
    return {"min": data.min(), "fresh": rng.random()}


DESIGNS = {"one": uniform, "three": partial(uniform, size=3)}


def test_panels_follow_the_paper():
    for errors in "homoskedastic", "heteroskedastic":
        data = draw_panel(0, n=20_000, T=2, truth="linear", errors=errors)
        variance = (
            4 if errors == "homoskedastic" else 1 + 1.75 * np.exp(0.75 * (data.x1 + data.x2))
        )
        sums = (0.6 * data.x1 + 0.4 * data.x2).groupby(data.id).transform("sum")
        rest = data.y - 2 * data.x1 - sums
        assert (rest**2 / (2.25 + variance)).mean() == pytest.approx(1, abs=0.03)
        assert np.mean(rest[::2].to_numpy() * rest[1::2].to_numpy()) == pytest.approx(
            2.25, abs=0.15
        )


def test_same_numbers_on_any_number_of_workers():
    def test(data, rng):
        return {
            "bootstrap": ps.spec_test("y ~ x1 | id", data, bootstrap=19, rng=rng),
            "mean": data.y.mean(),
        }

    one, two = (
        simulate(partial(draw_panel, n=30), test, replications=45, n_jobs=n, progress=False)
        for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert one["mean"].is_unique


def test_rejection_rates():
    rates = rejection_rates(simulate(DESIGNS, smallest, replications=2000), level=0.1)
    assert (abs(rates.rate - [0.1, 0.1, 1 - 0.9**3, 0.1]) < 3.5 * rates.std_error).all()
    with refused("not between 0 and 1"):
        rejection_rates(simulate(uniform, lambda data, rng: 5, replications=2))


def test_resumes_after_an_interruption(tmp_path):
    calls, limit = [], 45

    def test(data, rng):
        calls.append(len(data))
        if len(calls) > limit:
            raise KeyboardInterrupt
        return smallest(data, rng)

    with pytest.raises(KeyboardInterrupt):
        simulate(DESIGNS, test, replications=30, folder=tmp_path)
    (saved,) = tmp_path.iterdir()
    assert json.loads(saved.read_text())["format"] == 1
    calls.clear()
    resumed = simulate(DESIGNS, test, replications=30, folder=tmp_path)
    assert calls == [1] * 3 + [3] * 30
    pd.testing.assert_frame_equal(
        resumed, simulate(DESIGNS, smallest, replications=30), check_exact=True
    )


def test_refuses_to_resume_under_other_settings(tmp_path):
    shift = 0

    def test(data, rng):
        return data.min() + shift

    settings = {"designs": DESIGNS, "test": test, "replications": 5, "folder": tmp_path}
    simulate(**settings)
    changes = {
        "seed": 1,
        "replications": 6,
        "test": smallest,
        "designs": {"three": partial(uniform, size=4)},
    }
    for name, value in changes.items():
        with refused("Cannot resume.*it was run with"):
            simulate(**settings | {name: value})
    shift = 0.1
    with refused("now gives other numbers"):
        simulate(**settings)
    for text, message in ("{", "damaged"), ('{"format": 2}', "newer"):
        for file in tmp_path.iterdir():
            file.write_text(text)
        with refused(message):
            simulate(**settings)


def test_opens_format_1(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/cells-1", tmp_path / "cells")
    before = {file: file.stat().st_mtime_ns for file in folder.iterdir()}
    resumed = simulate(DESIGNS, smallest, replications=5, folder=folder)
    pd.testing.assert_frame_equal(resumed, simulate(DESIGNS, smallest, replications=5))
    assert {file: file.stat().st_mtime_ns for file in folder.iterdir()} == before


def test_warnings_and_errors_of_workers_reach_the_caller():
    def test(data, rng):
        return ps.spec_test("y ~ x1 + id | id", data)

    with warned("3 of 3 replications of 'design' warned.*Dropped id"):
        simulate(draw_panel, test, replications=3, n_jobs=2, progress=False)
    with refused("(?s)Unknown column.*replication 0"):
        simulate(draw_panel, lambda data, rng: ps.spec_test("y ~ x | id", data))
    with refused("test must return"):
        simulate(draw_panel, lambda data, rng: data)


def test_bad_arguments(tmp_path):
    (file := tmp_path / "file").touch()
    cases = {
        "n_jobs cannot be 0": {"n_jobs": 0},
        "as a folder": {"folder": file},
        "not the decision": {"test": lambda data, rng: data[0] < 0.05},
    }
    for message, keywords in cases.items():
        with refused(message):
            simulate(**{"designs": DESIGNS, "test": smallest} | keywords)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_multiprocessing_backend():
    with joblib.parallel_config(backend="multiprocessing"):
        spread = simulate(DESIGNS, smallest, replications=45, n_jobs=2)
        with refused("cannot be sent to the workers"):
            simulate(DESIGNS, lambda data, rng: 0.5, replications=45, n_jobs=2)
    pd.testing.assert_frame_equal(spread, simulate(DESIGNS, smallest, replications=45))
