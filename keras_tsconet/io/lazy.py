"""Checks of values that Dask holds, which run when each chunk is computed."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from dask.array import Array

_TASK = "tsconet-checked"


def checked_lazily(values: "Array", check: Callable[[np.ndarray], np.ndarray]) -> "Array":
    from dask.base import tokenize

    meta = np.empty((0,) * values.ndim, values.dtype)
    return values.map_blocks(check, name=f"{_TASK}-{tokenize(values, check)}", meta=meta)


def is_checked(values: "Array") -> bool:
    return str(values.name).startswith(_TASK)
