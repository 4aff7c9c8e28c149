"""A consistent specification test for fixed-effects panel models (Korolev 2019)."""

from importlib.metadata import PackageNotFoundError as _NotInstalled
from importlib.metadata import version as _version

from panelspec_nb._api import diagnose, fit_model, spec_test
from panelspec_nb._errors import PanelSpecError, PanelSpecWarning
from panelspec_nb._migration import register_migrations as _register_migrations
from panelspec_nb.data.datasets import load_wages
from panelspec_nb.results.appendix import robustness_table
from panelspec_nb.results.fit import plot_effects
from panelspec_nb.results.tables import compare

try:
    __version__ = _version("panelspec-nb")
except _NotInstalled:  # imported from a checkout that was never installed
    __version__ = "unknown"

__all__ = [
    "robustness_table",
    "spec_test",
    "diagnose",
    "fit_model",
    "compare",
    "plot_effects",
    "load_wages",
    "PanelSpecError",
    "PanelSpecWarning",
]

_register_migrations()
