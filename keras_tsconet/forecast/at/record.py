"""The record that other places may have had, for normals, terciles and SPI. It is worked out only where it is read."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing  # as xarray's guide to lazy back ends prescribes

from keras_tsconet.data.layout import Layout

Rows = Callable[[np.ndarray], np.ndarray]
"""Gives the `(R, M)` values at some of the record's steps."""

_VALUES_AT_ONCE = 1_000_000


def lazy_record(layout: Layout, times: np.ndarray, readers: Sequence[Rows]) -> xr.Dataset:
    """A Dataset with this layout and these times, whose variables come from their `readers` when they are needed."""
    record = layout.label([np.empty((0, layout.size))] * len(readers), times[:0])
    variables = {
        name: xr.Variable(
            values.dims, indexing.LazilyIndexedArray(_Lazy(read, (len(times), *layout.shape))), values.attrs
        )
        for (name, values), read in zip(record.items(), readers, strict=True)
    }
    return xr.Dataset(variables, {**record.drop_dims("time").coords, "time": times})


class _Lazy(BackendArray):
    def __init__(self, read: Rows, shape: tuple[int, ...]) -> None:
        self._read, self.shape, self.dtype = read, shape, np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER_1VECTOR, self._get)

    def _get(self, key: tuple[int | slice | np.ndarray, ...]) -> np.ndarray:
        steps, size = np.arange(self.shape[0])[key[0]], max(1, _VALUES_AT_ONCE // int(np.prod(self.shape[1:])))
        blocks = []
        for rows in np.split(np.atleast_1d(steps), range(size, np.size(steps), size)):
            values = xr.Variable(tuple("tyx"[: len(self.shape)]), self._read(rows).reshape(len(rows), *self.shape[1:]))
            blocks.append(values[(slice(None), *key[1:])].values.astype(np.float32))
        return np.concatenate(blocks) if np.ndim(steps) else blocks[0][0]
