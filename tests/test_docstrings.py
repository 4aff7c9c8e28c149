"""Every public docstring is complete, and its example runs."""

import doctest
import inspect

import pytest
from fastcore.docscrape import NumpyDocString

import panelspec_nb as ps
from panelspec_nb import simulation
from panelspec_nb.results.advice import Advice
from panelspec_nb.results.diagnosis import Diagnosis
from panelspec_nb.results.fit import Fit
from panelspec_nb.results.frames import Comparison
from panelspec_nb.results.test import SpecTest

CLASSES = [SpecTest, Fit, Diagnosis, Advice]
NAMED = [getattr(module, name) for module in (ps, simulation) for name in module.__all__]
METHODS = [
    m
    for c in (*CLASSES, Comparison)
    for name, m in vars(c).items()
    if name[0] != "_" and m.__doc__
]
FUNCTIONS = [each for each in NAMED + METHODS if inspect.isfunction(each)]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__qualname__)
def test_every_parameter_is_described(function):
    described = NumpyDocString(inspect.getdoc(function))["Parameters"]
    parameters = set(inspect.signature(function).parameters) - {"self", "unknown", "keywords"}
    assert set(described) == parameters


@pytest.mark.filterwarnings("ignore::panelspec_nb.PanelSpecWarning")
@pytest.mark.parametrize("owner", FUNCTIONS + CLASSES, ids=lambda each: each.__qualname__)
def test_the_example_runs(owner, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"ps": ps, "simulation": simulation}
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(owner), names, "", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed
