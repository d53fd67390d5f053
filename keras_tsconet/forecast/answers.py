"""What the questions share: marginals from joint samples, and putting a question again at other places."""

from collections.abc import Callable
from functools import cache
from typing import cast

import numpy as np

from keras_tsconet.errors import DataError
from keras_tsconet.forecast.distribution import AnyForecast, JointDistribution
from keras_tsconet.forecast.tabulated import Table, Tally

Transform = Callable[[int, np.ndarray], np.ndarray]
"""Turns the values `(..., T, N)` of the parent's variable `k` into those of the answer."""

# Samples trade time for noise: a tercile's chance is good to 0.005 from the most, and to 0.02 from the fewest.
_VALUES_TO_DRAW, _FEWEST_SAMPLES, _MOST_SAMPLES = 30_000_000, 500, 10_000
# Smaller chunks take less memory, and see less of the tails.
_VALUES_TO_HOLD, _SMALLEST_CHUNK = 50_000_000, 125


def sampled_tables(parent: JointDistribution, transform: Transform) -> Callable[[int], Table]:
    """The table of each transformed variable. All come from the same draws, made once, when one is first asked for."""

    @cache
    def tables() -> list[Table]:
        n = int(np.clip(_VALUES_TO_DRAW // parent.values_drawn, _FEWEST_SAMPLES, _MOST_SAMPLES))
        shape = (len(parent.marginals), *transform(0, np.zeros((len(parent.times), parent.layout.size))).shape)
        size = n // -(-n // max(_SMALLEST_CHUNK, _VALUES_TO_HOLD // int(np.prod(shape))))
        tallies, held = [Tally(period) for period in parent.periods], np.empty((*shape, size), np.float32)
        for chunk in range(n // size):
            for first, batch in parent.batches(size, (parent.seed or 0) + chunk):
                for k, values in enumerate(batch):
                    held[k, ..., first : first + len(values)] = np.moveaxis(transform(k, values), 0, -1)
            for tally, samples in zip(tallies, held, strict=True):
                tally.add(samples)
        return [tally.table() for tally in tallies]

    return lambda k: tables()[k]


def transformed_draws(
    parent: JointDistribution, transform: Transform, count: int, rng: np.random.Generator
) -> np.ndarray:
    """The parent's own draws, transformed: with its first two arguments given, a `Sampler`."""
    return np.stack([transform(k, values) for k, values in enumerate(parent.draw(count, rng))])


def from_the_root(forecast: AnyForecast, change: Callable[[AnyForecast], AnyForecast]) -> AnyForecast:
    """Apply a `change` of places to the forecast that the questions began from, and put them again."""
    derivation = forecast.derivation
    if derivation is None:
        return change(forecast)
    if derivation.repeat is None:
        raise DataError("This forecast is of regions. Ask for other places first, and aggregate those to regions.")
    return cast(AnyForecast, derivation.repeat(from_the_root(cast(AnyForecast, derivation.parent), change)))
