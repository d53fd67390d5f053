"""The interface of a method that needs no network."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.matching import match
from keras_tsconet.data.timeaxis import infer_step, position
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.wording import listing


class Baseline(ABC):
    """A method that is fitted on construction. A subclass gives `_predict`.

    Args:
        history: A Dataset from `kt.read`. A series with no value there gets no forecast.
        variables: Those to forecast; by default all.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=3, steps=48)
        >>> dict(kt.baselines.Persistence(data.isel(time=slice(36))).backtest(data, "2003").mean().sizes)
        {'time': 12, 'location': 3}
    """

    def __init__(self, history: xr.Dataset, variables: Sequence[str] | None = None) -> None:
        self._history, self._layout = history, Layout.of(history, variables)
        self._fitted = self._layout.stack(history, dtype=float)
        if (empty := np.isnan(self._fitted).all((0, 1))).any():
            names = listing(np.array(self._layout.variables)[empty])
            notice(f"{names} has no values to learn from, so {type(self).__name__.lower()} gives no forecast for it.")

    @classmethod  # noqa: B027
    def check(cls, layout: Layout) -> None:
        """Raise a `DataError` if the method cannot work on these places."""

    def backtest(self, data: xr.Dataset, start: object, lead: int = 1) -> Forecast:
        """A forecast for every time from `start` on, each from what was known `lead` steps before it."""
        data = match(data, self._layout, self._layout.variables, quiet=True)
        times = data["time"].values
        first = position(times, start, infer_step(times))
        if not 1 <= lead <= first < len(times):
            raise DataError(f"start must lie inside the data, at least lead={lead} steps after its beginning.")
        marginals, dependence = self._predict(self._layout.stack(data, dtype=float), times, first, lead)
        return Forecast(
            self._layout, times[first:], np.full(len(times) - first, lead), marginals, dependence, record=data
        )

    @abstractmethod
    def _predict(
        self, values: np.ndarray, times: np.ndarray, first: int, lead: int
    ) -> tuple[Sequence[Marginal], Dependence]:
        """The distribution of `values[first:]`, where `values` is `(T, N, K)`."""
