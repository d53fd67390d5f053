"""The link between labelled Datasets and `(T, N, K)` arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from keras_tsconet.data.kinds import KIND_ATTRIBUTE
from keras_tsconet.errors import DataError

if TYPE_CHECKING:
    from shapely import Geometry

_KEPT_ATTRS = ("units", "long_name", "standard_name", KIND_ATTRIBUTE)


@dataclass(frozen=True, eq=False)
class Layout:
    """Which variables and places an array holds, in order. Grid cells are flattened row by row.

    `coords` has `lat` and `lon` for a grid; for stations it has `location`, and `lat` and `lon` where known.

    Example:
        >>> data = xr.Dataset({"rain": (("time", "location"), np.ones((4, 2)))}, {"location": ["a", "b"]})
        >>> Layout.of(data).stack(data).shape
        (4, 2, 1)
    """

    variables: tuple[str, ...]
    attrs: Mapping[str, Mapping[str, str]]
    coords: Mapping[str, np.ndarray]
    shapes: "tuple[Geometry, ...] | None" = None
    """The outline of each place, where the places are regions that have one. It is not saved."""

    @classmethod
    def of(cls, data: xr.Dataset, variables: Sequence[str] | None = None) -> "Layout":
        """The layout of a Dataset from `kt.read`; by default, of the variables that have both times and places."""
        dims = {"time", "location"} if "location" in data.dims else {"time", "lat", "lon"}
        if variables is None:
            variables = [str(name) for name, values in data.items() if set(values.dims) == dims]
        if not variables:
            raise DataError("The data has no variable to forecast: none has a value for each time and place.")
        attrs = {v: {key: str(data[v].attrs[key]) for key in _KEPT_ATTRS if key in data[v].attrs} for v in variables}
        coords = {name: data[name].values for name in ("location", "lat", "lon") if name in data.coords}
        return cls(tuple(variables), attrs, coords)

    @property
    def is_grid(self) -> bool:
        """Whether the places are the cells of a grid, and not stations."""
        return "location" not in self.coords

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of the places."""
        return ("lat", "lon") if self.is_grid else ("location",)

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each of `dims`."""
        return tuple(len(self.coords[dim]) for dim in self.dims)

    @property
    def grid_shape(self) -> tuple[int, int]:
        """`(H, W)`, with stations as an `N x 1` grid."""
        return (self.shape[0], self.shape[1] if self.is_grid else 1)

    @property
    def size(self) -> int:
        """`N`, the number of places."""
        return int(np.prod(self.shape))

    @cached_property
    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        """The latitude and longitude of each of the `N` places, NaN where unknown."""
        if self.is_grid:
            lat, lon = np.meshgrid(self.coords["lat"], self.coords["lon"], indexing="ij")
            return lat.ravel().astype(float), lon.ravel().astype(float)
        unknown = np.full(self.size, np.nan)
        return self.coords.get("lat", unknown).astype(float), self.coords.get("lon", unknown).astype(float)

    def stack(self, data: xr.Dataset, variables: Sequence[str] | None = None, dtype: type = np.float32) -> np.ndarray:
        """`(T, N, K)` values of a Dataset that has this layout's places, in its order."""
        names = self.variables if variables is None else variables
        sizes = {dim: data.sizes[dim] for dim in ("time", *self.dims)}
        values: np.ndarray = np.empty((*sizes.values(), len(names)), dtype)
        for k, name in enumerate(names):
            values[..., k] = data[name].variable.set_dims(sizes).transpose(*sizes).values
        return values.reshape(sizes["time"], int(np.prod(values.shape[1:-1])), len(names))

    def label(self, arrays: Sequence[np.ndarray], times: np.ndarray, **leading: ArrayLike) -> xr.Dataset:
        """A Dataset from one `(*leading, T, N)` array per variable; `leading` gives each extra axis its labels."""
        dims = (*leading, "time", *self.dims)
        coords = {name: (name if self.is_grid else "location", values) for name, values in self.coords.items()}
        variables = {
            name: (dims, values.reshape(*values.shape[:-1], *self.shape), dict(self.attrs[name]))
            for name, values in zip(self.variables, arrays, strict=True)
        }
        return xr.Dataset(variables, {**leading, "time": times, **coords})

    def to_json(self) -> dict[str, Any]:
        """The saved form."""
        coords = {name: values.tolist() for name, values in self.coords.items()}
        dtypes = {name: values.dtype.name for name, values in self.coords.items() if name != "location"}
        return {"variables": list(self.variables), "attrs": self.attrs, "coords": coords, "dtypes": dtypes}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Layout":
        """The inverse of `to_json`."""
        coords = {name: np.array(values, saved["dtypes"].get(name, object)) for name, values in saved["coords"].items()}
        return cls(tuple(saved["variables"]), saved["attrs"], coords)
