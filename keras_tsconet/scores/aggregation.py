"""Weighting and averaging a statistic over named dimensions. NaN is left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError

By = str | Sequence[str] | None
Weights = Literal["area"] | None
_GROUPS = ("variable", "place", "lead", "time")


@dataclass(frozen=True)
class Grouping:
    """The rows of a table: one for each combination of `by`, or the single row "all"."""

    by: tuple[str, ...] = ()
    weights: Weights = None

    @classmethod
    def of(cls, by: By, weights: Weights = None) -> "Grouping":
        given = [by] if isinstance(by, str) else list(by or ())
        names = tuple(dict.fromkeys("place" if name == "location" else name for name in given))
        if not set(names) <= set(_GROUPS):
            raise ValueError(f"by takes any of {', '.join(_GROUPS)}, a list of them, or None; got {by!r}.")
        if weights not in (None, "area"):
            raise ValueError(f'weights must be "area" or None; got {weights!r}.')
        return cls(names, weights)

    def mean(self, statistic: xr.DataArray) -> pd.Series:
        weight = self._weight(statistic)
        total = self._sum(statistic.notnull() * weight)
        return self._sum(statistic * weight) / total.where(total > 0)

    def count(self, statistic: xr.DataArray) -> pd.Series:
        return self._sum(statistic.notnull())

    def _weight(self, statistic: xr.DataArray) -> xr.DataArray | float:
        if self.weights is None:
            return 1.0
        if "lat" not in statistic.dims:
            raise DataError('weights="area" needs a score for each cell of a grid. Leave it out.')
        return xr.apply_ufunc(np.cos, np.radians(statistic["lat"].astype(float))).clip(1e-12)

    def _sum(self, values: xr.DataArray) -> pd.Series:
        places: list[str] = [dim for dim in ("location", "lat", "lon") if dim in values.dims]
        keys = [key for name in self.by for key in (places or [name] if name == "place" else [name])]
        kept = {"time" if key == "lead" else key for key in keys}
        if not kept <= set(values.dims):
            raise ValueError(f"This score has the dimensions {values.dims}, so it cannot be split by {self.by}.")
        sums = values.sum([dim for dim in values.dims if dim not in kept])
        if not keys:
            return pd.Series([sums.item()], index=["all"])
        rows = sums.transpose(*dict.fromkeys("time" if key == "lead" else key for key in keys)).to_dataframe("sum")
        return rows.reset_index().groupby(keys, sort=False)["sum"].sum()


def rows_with_values(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """The table, without the groups that had nothing to score, such as sea cells."""
    result = pd.DataFrame(columns)
    return result[result["n"] > 0]
