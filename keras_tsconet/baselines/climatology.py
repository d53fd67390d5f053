"""The seasonal normal."""

from collections.abc import Sequence

import numpy as np

from keras_tsconet.baselines.baseline import Baseline
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Marginal
from keras_tsconet.scores.reference import climatology


class Climatology(Baseline):
    """The forecast that skill is measured against. It ignores recent values, so every lead is the same.

    It takes the arguments of `Baseline`.

    Example:
        >>> import keras_tsconet as kt
        >>> data = kt.synthetic_weather(stations=3, steps=48)
        >>> dict(Climatology(data.isel(time=slice(36))).backtest(data, "2003", lead=2).mean().sizes)
        {'time': 12, 'location': 3}
    """

    def _predict(
        self, values: np.ndarray, times: np.ndarray, first: int, lead: int
    ) -> tuple[Sequence[Marginal], Dependence]:
        forecast = climatology(self._history, times[first:], lead, variables=self._layout.variables)
        assert forecast.dependence is not None
        return forecast.marginals, forecast.dependence
