"""One self-contained HTML page about a forecast, or about a comparison of methods."""

from keras_tsconet.report.pages import evaluation_report, forecast_report

__all__ = ["evaluation_report", "forecast_report"]
