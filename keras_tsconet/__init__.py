"""Calibrated joint forecasts of several variables at many places.

Names load on first use, so that importing the package does not wait for TensorFlow.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from keras_tsconet.errors import DataError, DataNotice

if TYPE_CHECKING:
    from keras_tsconet import layers, losses, plots, scores
    from keras_tsconet.forecast import Forecast
    from keras_tsconet.forecaster import Forecaster, load
    from keras_tsconet.io import read
    from keras_tsconet.models import TSCoNet
    from keras_tsconet.simulation import simulate, synthetic_weather

__version__ = "0.1.0"
__all__ = [
    "DataError",
    "DataNotice",
    "Forecast",
    "Forecaster",
    "TSCoNet",
    "layers",
    "load",
    "losses",
    "plots",
    "read",
    "scores",
    "simulate",
    "synthetic_weather",
]

_HOMES = {
    "Forecast": "forecast",
    "Forecaster": "forecaster",
    "TSCoNet": "models",
    "load": "forecaster",
    "read": "io",
    "simulate": "simulation",
    "synthetic_weather": "simulation",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
