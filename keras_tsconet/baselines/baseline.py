"""The interface of a method that needs no network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.matching import match
from keras_tsconet.data.timeaxis import infer_step, position
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.errors import DataError
from keras_tsconet.forecast import Forecast


class Baseline(ABC):
    """Fitted on construction to `history`, a Dataset from `kt.read`. A series with no value there gets no forecast."""

    def __init__(self, history: xr.Dataset, variables: Sequence[str] | None = None) -> None:
        self._history, self._layout = history, Layout.of(history, variables)
        self._fitted = self._layout.stack(history, dtype=float)

    @classmethod  # noqa: B027
    def check(cls, layout: Layout) -> None:
        """Raise a `DataError` if the method cannot work on these places."""

    def backtest(self, data: xr.Dataset, start: Any, lead: int = 1) -> Forecast:
        """A forecast for every time from `start` on, each from what was known `lead` steps before it."""
        data = match(data, self._layout, self._layout.variables, quiet=True)
        times = data["time"].values
        first = position(times, start, infer_step(times))
        if not 1 <= lead <= first < len(times):
            raise DataError(f"start must lie inside the data, at least lead={lead} steps after its beginning.")
        marginals, dependence = self._predict(self._layout.stack(data, dtype=float), times, first, lead)
        history = data.isel(time=slice(first))
        return Forecast(
            self._layout, times[first:], np.full(len(times) - first, lead), marginals, dependence, record=history
        )

    @abstractmethod
    def _predict(
        self, values: np.ndarray, times: np.ndarray, first: int, lead: int
    ) -> tuple[Sequence[Marginal], Dependence]:
        """The distribution of `values[first:]`, where `values` is `(T, N, K)`."""
