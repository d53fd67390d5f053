"""A Dataset with its roles settled, read in blocks so that it need not fit in memory."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from keras_tsconet.data.calendar import elapsed
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.timeaxis import Step, infer_step
from keras_tsconet.errors import DataError, require
from keras_tsconet.progress import long_pass
from keras_tsconet.wording import listing

_VALUES_AT_ONCE = 8_000_000
Result = TypeVar("Result")
Task = tuple[range, np.ndarray, Callable[[np.ndarray], Result]]
"""Steps, places, and what to compute from their `(T, n, C)` values."""


@dataclass(frozen=True)
class Covariates:
    """The variables that inform a forecast and are not forecast themselves."""

    static: tuple[str, ...] = ()
    past: tuple[str, ...] = ()
    future: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.static, *self.past, *self.future)


@dataclass(frozen=True)
class Panel:
    """`data` has the layout's places in order. Its `C` columns are the targets, then past, then future covariates."""

    data: xr.Dataset
    layout: Layout
    covariates: Covariates
    step: Step
    predictors: np.ndarray | None = None
    """`(T, P)` float32 series from places of their own, on this time axis and in the fitted order; NaN if missing."""

    @classmethod
    def of(cls, data: xr.Dataset, covariates: Covariates) -> "Panel":
        """The panel of a Dataset from `kt.read`: every variable that is not a covariate is forecast."""
        if absent := [name for name in covariates.names if name not in data]:
            raise DataError(f"The covariate {listing(absent)} is not in the data, which has {listing(data, 12)}.")
        if len(set(covariates.names)) < len(covariates.names):
            raise DataError(f"Name each covariate once, as static, past or future; got {listing(covariates.names)}.")
        return cls(data, Layout.of(data.drop_vars(covariates.names)), covariates, infer_step(data.time.values))

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.layout.variables, *self.covariates.past, *self.covariates.future)

    @property
    def times(self) -> np.ndarray:
        return self.data.variables["time"].values

    @property
    def is_lazy(self) -> bool:
        return any(self.data.variables[name].chunks is not None for name in self.columns)

    def __len__(self) -> int:
        return self.data.sizes["time"]

    def known_steps(self) -> int:
        """The steps before the forecast begins. Only values known ahead can run on past the targets' end."""
        steps = len(self)
        while self.covariates.future and steps and np.isnan(self.layout.stack(self.data.isel(time=[steps - 1]))).all():
            steps -= 1
        return steps

    def clock(self, index: ArrayLike) -> np.ndarray:
        """`calendar.elapsed` of any step, also beyond the panel's ends."""
        return elapsed(self.times[:1], self.step)[0] + np.asarray(index, float) * self.step.count

    def between(self, first: int, stop: int | None = None) -> "Panel":
        """The steps from `first` up to `stop`."""
        steps = slice(max(first, 0), stop)
        predictors = None if self.predictors is None else self.predictors[steps]
        return replace(self, data=self.data.isel(time=steps), predictors=predictors)

    def static(self) -> np.ndarray:
        """`(N, S)` static covariates."""
        columns = []
        for name in self.covariates.static:
            values = self.data[name]
            if "time" in values.dims:
                if (values.max("time") > values.min("time")).any():
                    raise DataError(f"The static covariate {name} changes in time. Name it as a past or future one.")
                values = values.max("time")
            sizes = dict(zip(self.layout.dims, self.layout.shape, strict=True))
            columns.append(values.variable.set_dims(sizes).transpose(*sizes).values.ravel())
        return np.array(columns, float).reshape(len(columns), self.layout.size).T

    def tiles(self, size: int) -> list[np.ndarray]:
        """The places in compact groups of about `size` or fewer."""
        if self.layout.size <= size:
            return [np.arange(self.layout.size)]
        if self.layout.is_grid:
            cells = np.arange(self.layout.size).reshape(self.layout.shape)
            bands = np.array_split(cells, -(-len(cells) // max(1, int(size**0.5))))
            return [
                tile.ravel() for band in bands for tile in np.array_split(band, -(-band.size // size), 1) if tile.size
            ]
        lat, lon = self.layout.positions
        count = int(np.ceil((self.layout.size / size) ** 0.5))
        bands = np.array_split(np.argsort(lat, kind="stable"), count)
        tiles = [tile for band in bands for tile in np.array_split(band[np.argsort(lon[band], kind="stable")], count)]
        return [np.sort(tile) for tile in tiles if tile.size]

    def read(self, steps: range | None = None, places: np.ndarray | None = None) -> np.ndarray:
        """`(T, n, C)` values, NaN for steps outside the panel."""
        steps = range(len(self)) if steps is None else steps
        return _stack(*self._block(steps, np.arange(self.layout.size) if places is None else places))

    def read_predictors(self, steps: range | None = None) -> np.ndarray:
        """`(T, P)` predictors, NaN for steps outside the panel; `P` is 0 if there are none."""
        index = np.arange(len(self)) if steps is None else np.asarray(steps, int)
        if self.predictors is None:
            return np.empty((len(index), 0), np.float32)
        inside = (index >= 0) & (index < len(self))
        return np.where(inside[:, None], self.predictors[index * inside], np.float32(np.nan))

    def targets(self, origins: np.ndarray, leads: np.ndarray, places: np.ndarray | None = None) -> np.ndarray:
        """The `(O, J, n, K)` values that forecasts from these origins aim at."""
        width = len(self.columns) * (self.layout.size if places is None else len(places))
        parts = []
        # Origins can lie far apart in a store, whose steps between must not all be read at once.
        for some in np.split(origins, 1 + np.flatnonzero(np.diff(origins // max(1, _VALUES_AT_ONCE // max(width, 1))))):
            steps = some[:, None] + leads
            values = self.read(range(steps.min(), steps.max() + 1), places)
            parts.append(values[steps - steps.min(), :, : len(self.layout.variables)])
        return np.concatenate(parts)

    def run(self, tasks: Iterable[Task[Result]]) -> Iterator[Result]:
        """Each task's result, in order. Lazy data is read and worked on by Dask, on the current cluster if any."""
        return iter(long_pass(self._results(iter(tasks))))

    def _results(self, pending: Iterator[Task[Result]]) -> Iterator[Result]:
        if not self.is_lazy:
            with ThreadPoolExecutor(_local_threads()) as pool:
                while wave := list(islice(pending, _local_threads())):
                    yield from pool.map(lambda task: task[2](self.read(*task[:2])), wave)
            return
        dask = require("dask", "dask", "Chunked data")
        # A few at a time: given every task at once, Dask would hold each chunk until its last tile was done.
        while wave := list(islice(pending, _threads())):
            blocks = [dask.delayed(_stack)(*self._block(steps, places)) for steps, places, _ in wave]
            yield from dask.compute(*(dask.delayed(task[2])(block) for task, block in zip(wave, blocks, strict=True)))

    def _block(self, steps: range, places: np.ndarray) -> tuple[list[xr.Variable], "_Plan"]:
        first, stop = (int(np.clip(end, 0, len(self))) for end in (steps.start, steps.stop))
        axes = [np.unique(index, return_inverse=True) for index in np.unravel_index(places, self.layout.shape)]
        index = {dim: _as_slice(kept) for dim, (kept, _) in zip(self.layout.dims, axes, strict=True)}
        within = np.ravel_multi_index([inverse for _, inverse in axes], [len(kept) for kept, _ in axes])
        index["time"] = slice(first, stop)
        columns = [self.data.variables[name].isel(index, missing_dims="ignore") for name in self.columns]
        sizes = {
            "time": stop - first,
            **{dim: len(kept) for dim, (kept, _) in zip(self.layout.dims, axes, strict=True)},
        }
        return columns, _Plan(sizes, within, first - steps.start, len(steps))


@dataclass(frozen=True)
class _Plan:
    sizes: dict[str, int]
    places: np.ndarray
    padding: int
    steps: int


def _stack(columns: list[xr.Variable], plan: _Plan) -> np.ndarray:
    steps, *space = plan.sizes.values()
    values: np.ndarray = np.empty((steps, *space, len(columns)), np.float32)
    for k, column in enumerate(columns):
        values[..., k] = column.set_dims(plan.sizes).transpose(*plan.sizes).values
    values = values.reshape(steps, int(np.prod(space)), len(columns))
    if not np.array_equal(plan.places, np.arange(values.shape[1])):
        values = values.take(plan.places, 1)
    if len(values) == plan.steps:
        return values
    padded = np.full((plan.steps, *values.shape[1:]), np.nan, np.float32)
    padded[plan.padding : plan.padding + len(values)] = values
    return padded


def _as_slice(index: np.ndarray) -> slice | np.ndarray:
    return slice(index[0], index[-1] + 1) if index[-1] - index[0] + 1 == len(index) else index


def _threads() -> int:
    try:
        from distributed import get_client

        return max(1, sum(get_client().nthreads().values()))
    except (ImportError, ValueError):
        return _local_threads()


def _local_threads() -> int:
    return min(4, os.cpu_count() or 1)  # Each holds a block in memory.
