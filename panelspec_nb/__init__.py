"""A consistent specification test for fixed-effects panel models (Korolev 2019)."""

from panelspec_nb._api import fit_model, spec_test
from panelspec_nb._datasets import load_wages
from panelspec_nb._errors import PanelSpecError, PanelSpecWarning
from panelspec_nb._estimation import plot_effects
from panelspec_nb._tables import compare

__all__ = [
    "spec_test",
    "fit_model",
    "compare",
    "plot_effects",
    "load_wages",
    "PanelSpecError",
    "PanelSpecWarning",
]
