"""The split of a data set into training, validation and test periods, and the units that it is scored in."""

from collections.abc import Collection
from dataclasses import dataclass

import cftime
import numpy as np
import xarray as xr

from keras_tsconet.data.layout import Layout
from keras_tsconet.data.split import protocol_split
from keras_tsconet.data.timeaxis import show
from keras_tsconet.errors import DataError, notice
from keras_tsconet.wording import listing

_FEWEST_STEPS = 20
_LEAST_OBSERVED = 0.5


@dataclass(frozen=True, eq=False)
class Protocol:
    """Methods see the steps before `test`, and validate on those from `validation` on.

    `observed` holds the values to score, which are the same for every method. `scale` is each variable's deviation in
    the training period, pooled over places.
    """

    data: xr.Dataset
    layout: Layout
    validation: int
    test: int
    observed: xr.Dataset
    scale: dict[str, float]

    @classmethod
    def of(cls, data: xr.Dataset, covariates: Collection[str] = (), horizon: int = 1) -> "Protocol":
        """From a Dataset that `kt.read` gave. Covariates are not scored."""
        if absent := [name for name in covariates if name not in data]:
            raise DataError(f"The data has no covariate {listing(absent)}; its variables are {listing(data, 20)}.")
        variables = [name for name in Layout.of(data).variables if name not in covariates]
        if not variables:
            raise DataError("Every variable is a covariate, which leaves none to forecast. Name fewer covariates.")
        data = _until_last_value(data.compute(), variables)
        steps = data.sizes["time"]
        if steps < (needed := max(_FEWEST_STEPS, 7 * horizon)):
            raise DataError(
                f"The data has {steps} steps, but a 70/15/15 split with a horizon of {horizon} needs {needed}. "
                "Give a longer period."
            )
        data = _without_sparse_places(data, variables)
        layout, (validation, test) = Layout.of(data, variables), protocol_split(steps)
        values, times = layout.stack(data, dtype=float), data["time"].values
        seen = np.isfinite(values)
        for k, name in enumerate(variables):
            for period, part in (("training", slice(validation)), ("validation", slice(validation, test))):
                if not seen[part, :, k].any():
                    raise DataError(
                        f"{name} has no value in the {period} period, {_span(times[part])}. "
                        "Choose another period with --start and --end, or other --variables."
                    )
        scale = {name: float(np.nanstd(values[:validation, :, k])) or 1.0 for k, name in enumerate(variables)}
        if (new := ~seen[:test].any(0) & seen.any(0)).any():
            notice(f"{new.sum()} series begin in the test period, {_span(times[test:])}, and are not scored.")
            values[:, new] = np.nan
        if np.isnan(values[test:]).all():
            raise DataError(f"The test period, {_span(times[test:])}, has no value to score. Give an earlier --end.")
        return cls(data, layout, validation, test, layout.label(list(np.moveaxis(values, -1, 0)), times), scale)

    @property
    def history(self) -> xr.Dataset:
        return self.data.isel(time=slice(self.test))

    @property
    def start(self) -> np.datetime64 | cftime.datetime | int:
        """The first time of the test period."""
        return self.data["time"].values[self.test]

    def __str__(self) -> str:
        training, validation, test = map(_span, np.split(self.data["time"].values, [self.validation, self.test]))
        return f"Training {training}; validation {validation}; test {test}."


def _until_last_value(data: xr.Dataset, variables: list[str]) -> xr.Dataset:
    """A covariate that is known ahead runs on past the steps that can be scored."""
    seen = data[variables].notnull().to_dataarray()
    steps = np.flatnonzero(seen.any([dim for dim in seen.dims if dim != "time"]))
    return data.isel(time=slice(steps[-1] + 1)) if steps.size else data


def _without_sparse_places(data: xr.Dataset, variables: list[str]) -> xr.Dataset:
    share = data[variables].notnull().mean("time").to_dataarray().mean("variable")
    kept = share >= _LEAST_OBSERVED
    sparse = ~kept & (share > 0)
    if not kept.any() or not sparse.any():
        return data
    if "location" in data.dims:
        notice(f"Places with under half of their values are left out: {listing(data['location'].values[~kept])}.")
        return data.isel(location=kept.values)
    notice(f"{int(sparse.sum())} cells with under half of their values are left out.")
    return data.assign({name: data[name].where(kept) for name in variables})


def _span(times: np.ndarray) -> str:
    return f"{show(times[0])} to {show(times[-1])}"
