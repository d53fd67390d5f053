"""Checks of values that Dask holds, which run when each chunk is computed."""

from collections.abc import Callable

import numpy as np
import xarray as xr

_TASK = "tsconet-checked"


def checked_lazily(variable: xr.Variable, check: Callable[[np.ndarray], np.ndarray]) -> xr.Variable:
    from dask.base import tokenize

    values, meta = variable.data, np.empty((0,) * variable.ndim, variable.dtype)
    return variable.copy(
        deep=False, data=values.map_blocks(check, name=f"{_TASK}-{tokenize(values, check)}", meta=meta)
    )


def is_checked(variable: xr.Variable) -> bool:
    return str(variable.data.name).startswith(_TASK)
