"""Weighting and averaging a statistic over named dimensions. NaN is left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from keras_tsconet.errors import DataError

By = str | Sequence[str] | None
Weights = Literal["area"] | None
_GROUPS = ("variable", "place", "lead", "time", "init", "month")


@dataclass(frozen=True)
class Grouping:
    """The rows of a table: one for each combination of `by`, or the single row "all"."""

    by: tuple[str, ...] = ()
    weights: Weights = None

    @classmethod
    def of(cls, by: By, weights: Weights = None) -> "Grouping":
        """Check the arguments of a table."""
        given = [by] if isinstance(by, str) else list(by or ())
        names = tuple(dict.fromkeys("place" if name == "location" else name for name in given))
        if not set(names) <= set(_GROUPS):
            raise ValueError(f"by takes any of {', '.join(_GROUPS)}, a list of them, or None; got {by!r}.")
        if weights not in (None, "area"):
            raise ValueError(f'weights must be "area" or None; got {weights!r}.')
        return cls(names, weights)

    def mean(self, statistic: xr.DataArray) -> pd.Series:
        """The weighted mean of each group."""
        weight = self.weight(statistic)
        total = self._sum(statistic.notnull() * weight)
        return self._sum(statistic * weight) / total.where(total > 0)

    def count(self, statistic: xr.DataArray) -> pd.Series:
        """The number of values in each group."""
        return self._sum(statistic.notnull())

    def weight(self, statistic: xr.DataArray) -> xr.DataArray | float:
        """What each value counts for."""
        if self.weights is None:
            return 1.0
        if "lat" not in statistic.dims:
            raise DataError('weights="area" needs a score for each cell of a grid. Leave it out.')
        return xr.apply_ufunc(np.cos, np.radians(statistic["lat"].astype(float))).clip(1e-12)

    def keys(self, values: xr.DataArray) -> dict[str, xr.Variable]:
        """The labels that tell the groups apart, by the name of their level in the table."""
        labels = {str(name): coordinate.variable for name, coordinate in values.coords.items() if coordinate.ndim}
        if "valid_time" in labels:
            labels["time"] = labels["valid_time"]
        if "month" in self.by and "time" in labels and labels["time"].dtype.kind in "MO":
            labels["month"] = xr.DataArray(labels["time"].to_base_variable()).dt.month.variable
        places: list[str] = [dim for dim in ("location", "lat", "lon") if dim in values.dims]
        names = [key for name in self.by for key in (places or [name] if name == "place" else [name])]
        if not set(names) <= set(labels):
            raise ValueError(f"This score has the dimensions {values.dims}, so it cannot be split by {self.by}.")
        return {name: labels[name] for name in names}

    def _sum(self, values: xr.DataArray) -> pd.Series:
        keys = self.keys(values)
        sums = values.sum([dim for dim in values.dims if not any(dim in key.dims for key in keys.values())])
        if not keys:
            return pd.Series([sums.item()], index=["all"])
        return as_rows({**keys, "sum": sums.variable}).groupby(list(keys), sort=False)["sum"].sum()


def as_rows(columns: Mapping[str, xr.Variable]) -> pd.DataFrame:
    """A row for each combination of the columns' dimensions; those of the first column change the slowest."""
    sizes = {dim: size for column in columns.values() for dim, size in column.sizes.items()}
    return pd.DataFrame({name: column.set_dims(sizes).values.ravel() for name, column in columns.items()})


def rows_with_values(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """The table, without the groups that had nothing to score, such as sea cells."""
    result = pd.DataFrame(columns)
    return result[result["n"] > 0]
