"""One self-contained HTML page about a forecast, an outlook, or a comparison of methods."""

from keras_tsconet.report.outlook_page import outlook_report
from keras_tsconet.report.pages import evaluation_report, forecast_report

__all__ = ["evaluation_report", "forecast_report", "outlook_report"]
