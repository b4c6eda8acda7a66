"""From a fit to the numbers that each plot draws."""

from mvreg.diagnostics.figures.bands import band_plot
from mvreg.diagnostics.figures.bubbles import influence_plot
from mvreg.diagnostics.figures.hypotheses import hypothesis_error_plot
from mvreg.diagnostics.figures.profiles import power_profiles
from mvreg.diagnostics.figures.quantiles import quantile_plots
from mvreg.diagnostics.figures.residuals import diagnostic_panels

__all__ = [
    "band_plot",
    "diagnostic_panels",
    "hypothesis_error_plot",
    "influence_plot",
    "power_profiles",
    "quantile_plots",
]
