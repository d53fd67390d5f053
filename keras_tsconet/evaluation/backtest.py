"""One method's forecasts of the test period, and their scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from keras_tsconet import scores
from keras_tsconet.evaluation.protocol import Protocol
from keras_tsconet.forecast import Forecast


@dataclass(frozen=True)
class Backtest:
    """The paper reads intervals under `coverage` recalibration and likelihood under `variance`.

    `forecast` is the first of these and `for_likelihood` the second; `raw` has neither. A method that sets its own
    spread has only `forecast`.
    """

    forecast: Forecast
    for_likelihood: Forecast | None = None
    raw: Forecast | None = None
    has_spread: bool = True

    def table(self, protocol: Protocol, by: str | None = None, reference: Forecast | bool = False) -> pd.DataFrame:
        """The columns rmse, crps, picp, nll, n and skill, in the protocol's units."""
        table = scores.table(self.forecast, protocol.observed, by, scale=protocol.scale, reference=reference)
        if self.for_likelihood is not None:
            table["nll"] = Backtest(self.for_likelihood).table(protocol, by)["nll"]
        if not self.has_spread:
            table[["crps", "picp", "nll", "skill"]] = np.nan
        return table
