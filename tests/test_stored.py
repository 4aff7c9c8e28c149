"""What was stored with an earlier release opens whole. The files are never made again."""

import copy
import io
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from common import ROOT, make_panel, refused, run
from stored_calls import (
    CALLS,
    DIAGNOSES,
    FORMAT_2_CALLS,
    FORMAT_3_DIAGNOSES,
    FORMAT_4_DIAGNOSES,
    GRADED_DIAGNOSES,
    held,
    held_in_format_4,
    held_with_a_grade,
    views,
)

import panelspec_nb as ps


def opened(name):
    return pickle.loads((ROOT / "tests/stored" / f"{name}.pickle").read_bytes())


def assert_whole(back, result):
    assert type(back) is type(result) and back.summary() == result.summary()
    expected = views(result)
    assert list(views(back)) == list(expected)
    for name, table in views(back).items():
        pd.testing.assert_frame_equal(table, expected[name])
    drawn = [each.plot() if hasattr(each, "fit") else each.plot("z") for each in (back, result)]
    np.testing.assert_allclose(*(ax.lines[0].get_xydata() for ax in drawn), atol=1e-7)


@pytest.mark.parametrize("name", CALLS)
def test_format_1(name):
    back, result = opened(f"results-1/{name}"), CALLS[name]()
    assert_whole(back, result)
    assert_whole(pickle.loads(pickle.dumps(back)), result)
    with refused("format 1, which has no slopes"):
        getattr(back, "fit", back).slopes()


def test_format_1_with_a_transform_of_several_columns():
    data = make_panel(n=40, T=3).assign(kind=lambda d: np.where(d.d, "a", "b"))
    sizes = {
        "terms": [3, 4],
        "interaction_terms": 2,
        "basis": "spline",
        "bootstrap": 19,
        "rng": 0,
    }
    result = run(
        data, "y ~ x + poly(w, 2) + kind + s(z) | id + year", alternative="s(x, z)", **sizes
    )
    back = opened("result-1")
    assert_whole(back, result)
    pd.testing.assert_frame_equal(
        *(each.fit.effect("w").iloc[:, :4] for each in (back, result))
    )


def test_format_1_tables_and_reports():
    back, expected = opened("results-1/tables"), ps.compare({"a": CALLS["bootstrap"]()})
    for each in back, pickle.loads(pickle.dumps(back)):
        assert each["comparison"].to_latex() == expected.to_latex(note="")
        assert "Korolev" in each["summary"] and "<div" in each["summary"]._repr_html_()
        assert isinstance(each["error"], ps.PanelSpecError)


@pytest.mark.parametrize("name", FORMAT_2_CALLS)
def test_format_2(name):
    result = FORMAT_2_CALLS[name]()
    for back in opened(f"results-2/{name}"), copy.deepcopy(result):
        assert_whole(back, result)
        pd.testing.assert_frame_equal(back.fit.slopes(), result.fit.slopes())


@pytest.mark.parametrize("name", DIAGNOSES)
def test_format_2_diagnoses(name):
    shown = json.loads((ROOT / "tests/stored/results-2/views.json").read_text())[name]
    first, today = opened(f"results-2/{name}"), DIAGNOSES[name]()
    for back in first, pickle.loads(pickle.dumps(first)):
        tables = views(back) | {"mended": back.mended.tidy(), "slopes": back.mended.slopes()}
        for key, columns in shown["tables"].items():
            for column, values in columns.items():
                assert tables[key][column].tolist() == pytest.approx(values), (key, column)
        text = " ".join(back.summary().split())
        assert (back.mended.formula if len(back.steps) else "not rejected") in text
        for component, heights in shown["curves"].items():
            np.testing.assert_allclose(back.plot(component).lines[0].get_ydata(), heights)
        assert back.checks.empty and back.cause is None and "Only the functional form" in text
        assert back.plot().lines and back.pvalue == today.pvalue
        assert_whole(back.test, today.test)


@pytest.mark.parametrize("name", FORMAT_3_DIAGNOSES)
def test_format_3_diagnoses(name):
    shown = json.loads((ROOT / "tests/stored/results-3/views.json").read_text())[name]
    first, today = opened(f"results-3/{name}"), FORMAT_3_DIAGNOSES[name]()
    for back in first, pickle.loads(pickle.dumps(first)):
        found, text = held(back), " ".join(back.summary().split())
        assert list(found["tables"]) == list(shown["tables"])
        for key, table in shown["tables"].items():
            again = found["tables"][key]
            assert (again["index"], again["columns"]) == (table["index"], table["columns"])
            assert again["data"] == [pytest.approx(row) for row in table["data"]]
        assert all(found[key] == shown[key] for key in ("cause", "formula", "notes"))
        assert all(formula in text for formula in shown["advised"])
        for figure, heights in shown["figures"].items():
            drawn = back.plot(figure).lines[0].get_ydata()
            np.testing.assert_allclose(np.array(drawn, float), np.array(heights, float))
        assert back.pvalue == today.pvalue
        assert (back.fit._leads, back.fit._level_slopes) == (
            today.fit._leads,
            today.fit._level_slopes,
        )
        assert_whole(back.test, today.test)
        if back.focus is not None:
            pd.testing.assert_frame_equal(back.focus, today.focus)
        plt.close("all")


@pytest.mark.parametrize("name", FORMAT_2_CALLS | DIAGNOSES)
def test_format_2_names_nothing_private(name):
    names = set()

    class Listing(pickle.Unpickler):
        def find_class(self, module, name):
            names.add(f"{module}.{name}")
            return super().find_class(module, name)

    result = (FORMAT_2_CALLS | DIAGNOSES)[name]()
    Listing(
        io.BytesIO(pickle.dumps([result, result.summary(), ps.compare({"a": result})]))
    ).load()
    ours = {
        each
        for each in names
        if each.split(".")[0] not in ("numpy", "pandas", "pyarrow", "builtins")
    }
    assert ours == {"panelspec_nb.storage.restore"}


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize("name", FORMAT_4_DIAGNOSES)
def test_format_4_diagnoses(name):
    shown = json.loads((ROOT / "tests/stored/results-4/views.json").read_text())[name]
    first, today = opened(f"results-4/{name}"), FORMAT_4_DIAGNOSES[name]()
    for back in first, pickle.loads(pickle.dumps(first)):
        assert held_in_format_4(back) == shown
        assert set(back.grade.values()) == {None} and "earlier release" in back.summary()
        assert back.plot().lines and "Estimate" in back.robustness.to_latex()
    assert first.pvalue == today.pvalue
    pd.testing.assert_frame_equal(first.focus, today.focus)
    assert_whole(first.test, today.test)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", GRADED_DIAGNOSES)
def test_format_4_diagnoses_with_a_grade(name):
    shown = json.loads((ROOT / "tests/stored/results-4-graded/views.json").read_text())[name]
    first, today = opened(f"results-4-graded/{name}"), GRADED_DIAGNOSES[name]()
    for back in first, pickle.loads(pickle.dumps(first)):
        assert held_with_a_grade(back) == shown
        assert back.assessment is None and "earlier release" in back.summary()
        assert back.plot().lines and "Estimate" in back.robustness.to_latex()
    assert first.pvalue == today.pvalue
    pd.testing.assert_frame_equal(first.focus, today.focus)


def test_a_format_4_table_is_still_exported_in_words():
    latex = opened("results-4/table").to_latex()
    assert "As written" in latex and "jackknife" in latex
