"""One table for several models, in every format."""

import docx
import pytest
from common import make_panel
from maketables import ETable

import panelspec_nb as ps

pytestmark = pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
DATA = make_panel(n=120, T=6)


@pytest.fixture(scope="module")
def results():
    models = {"(1)": "y ~ x | id + year", "(2)": "y ~ x + z + d | id + year"}
    return {
        label: ps.diagnose(formula, DATA, focus="x", bootstrap=19, mend=False)
        for label, formula in models.items()
    }


def test_each_column_has_its_models_estimates(results):
    table = ps.robustness_table(results)
    for label, result in results.items():
        own = result.robustness.loc["x"]
        for column in "estimate", "std_error":
            assert table[label, column].dropna().to_dict() == own[column].to_dict()


def test_every_format_has_the_labels_and_the_numbers(results, tmp_path):
    table, labels = ps.robustness_table(results), {"trends": "Firm trends"}
    table.to_docx(tmp_path / "table.docx", labels=labels)
    (saved,) = docx.Document(tmp_path / "table.docx").tables
    word = " ".join(cell.text for row in saved.rows for cell in row.cells)
    estimate = f"{results['(2)'].robustness.estimate['x', 'trends']:.3f}"
    for text in word, table.to_latex(labels=labels), table.to_html(labels=labels):
        assert "Firm trends" in text and estimate in text


def test_a_diagnosis_goes_into_a_regression_table(results):
    latex = ETable(list(results.values())).make("tex")
    assert f"{results['(2)'].fit.params['z']:.3f}" in latex


def test_a_diagnosis_without_a_focus_is_refused():
    with pytest.raises(ps.PanelSpecError, match="focus"):
        ps.robustness_table({"a": ps.diagnose("y ~ x | id", DATA, bootstrap=19, mend=False)})


def test_a_comparison_is_legible_and_credits_each_pvalue(results):
    tests = {f: ps.spec_test(f"y ~ {f} | id", DATA, terms=3) for f in ("x + z", "x + s(z)")}
    latex = ps.compare(tests).to_latex()
    assert "Korolev" in latex and r"\tiny" not in latex and r"\scriptsize" not in latex
    diagnoses = ps.compare(results)
    assert "Korolev" not in diagnoses.to_latex() and "NaN" not in repr(diagnoses)


def test_the_note_says_how_the_models_differ():
    data = make_panel().eval("count = 1 * (y > 0)").eval("region = id // 3")
    settings = {"focus": "x", "bootstrap": 19, "mend": False}
    models = {
        "(1)": ps.diagnose("y ~ x | id + year", data, **settings),
        "(2)": ps.diagnose(
            "count ~ x | year", data, family="poisson", cluster="region", **settings
        ),
    }
    note = ps.robustness_table(models).attrs["note"]
    assert "y in (1); count in (2)" in note and "likelihood in (2)" in note
    assert "id and year in (1); year in (2)" in note and "region in (2)" in note
