"""The reference period: what was observed in its years at the same time of year. `Y` counts those years."""

from collections.abc import Callable

import numpy as np

from keras_tsconet.data.sphere import as_angles, as_vectors
from keras_tsconet.data.timeaxis import DAY, from_ticks, position, position_after, show, to_ticks
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.distribution import JointDistribution
from keras_tsconet.wording import count, listing

Statistic = Callable[[np.ndarray, float | None], list[np.ndarray]]
"""`P` arrays `(S, N)` from one variable's values `(Y, S, N)`, NaN where unknown, and its period."""

NORMAL_YEARS = 30
ENOUGH_YEARS = 20  # With fewer, the terciles are so noisy that the user should be told.
_VALUES_AT_ONCE = 4_000_000


def reference_period(forecast: JointDistribution) -> tuple[str, str]:
    """The first and last time of the reference period that the record holds."""
    first, last = from_ticks(np.array(_bounds(forecast)), forecast.known_step.unit, forecast.times)
    return show(first), show(last)


def over_reference(forecast: JointDistribution, ticks: np.ndarray, statistic: Statistic) -> np.ndarray:
    """`(K, P, M, N)`: a `statistic` of the reference years at the time of year of each of `M` ticks.

    A year is left out if its window takes in a step that the forecast for that tick is about, so that no forecast is
    judged by a normal that knows the outcome.
    """
    if forecast.derivation and forecast.derivation.standardises:
        source, index = forecast.derivation.standardises
        return over_reference(source, ticks, lambda values, period: statistic(index(values), period))
    return _over_years(forecast, ticks, statistic, *_bounds(forecast))


def over_past(forecast: JointDistribution, ticks: np.ndarray, statistic: Statistic) -> np.ndarray:
    """The same over the years up to the first origin, whatever the reference period."""
    last = int(forecast.origin_ticks.min())
    return _over_years(forecast, ticks, statistic, _years_before(forecast, last), last)


def _over_years(
    forecast: JointDistribution, ticks: np.ndarray, statistic: Statistic, first: int, last: int
) -> np.ndarray:
    step, origin, now = forecast.known_step.count, forecast.origin_ticks.min(), ticks[:, None]
    years = _in_other_years(forecast, ticks, first, last)
    unknown_from = np.maximum(now - forecast.leads.max() * step, origin)
    judged = (now > origin) & (years > unknown_from) & (years < now + forecast.window * step)
    left_out = first - 1
    years[(years < first) | (years > last) | judged] = left_out
    # Most ticks share their years with others: a monthly hindcast has twelve different sets.
    distinct, which = np.unique(years, return_inverse=True, axis=0)
    size = max(1, _VALUES_AT_ONCE // (years.shape[1] * len(forecast.marginals) * forecast.layout.size))
    read, results = forecast.reader(), []
    for block in np.split(distinct, range(size, len(distinct), size)):
        needed, rows = np.unique(block.T, return_inverse=True)
        values = read(needed)
        values[:, needed == left_out] = np.nan
        results.append(
            [statistic(x[rows.reshape(block.T.shape)], p) for x, p in zip(values, forecast.periods, strict=True)]
        )
    return np.concatenate(results, 2)[:, :, which.ravel()]


def mean_and_years(values: np.ndarray, period: float | None) -> list[np.ndarray]:
    """A `Statistic`: the mean, which is circular for a direction, and the number of years behind it."""
    years = np.isfinite(values).sum(0)
    mean = as_angles(np.nansum(as_vectors(values, period), 0) / np.maximum(years, 1), period)
    return [np.where(years > 0, mean, np.nan), years]


def check_length(forecast: JointDistribution, years: np.ndarray) -> None:
    """Tell of series with few reference years. `years` is `(K, T, N)`."""
    first, last = reference_period(forecast)
    forecast_made = np.isfinite([marginal.mean() for marginal in forecast.marginals])
    if not years.any():
        raise DataError(
            f"The reference period, {first} to {last}, has no other year with values for the times forecast. "
            "Give a longer record, or choose another with reference=."
        )
    if (short := forecast_made & (years < ENOUGH_YEARS)).any():
        names = listing(np.array(forecast.layout.variables)[short.any((1, 2))])
        notice(
            f"The reference period, {first} to {last}, is short for {names} at "
            f"{count(short.any((0, 1)).sum(), 'place')}: as few as {count(int(years[short].min()), 'year')}, "
            f"where {NORMAL_YEARS} are usual. Normals, terciles and SPI are uncertain there."
        )


def _bounds(forecast: JointDistribution) -> tuple[int, int]:
    """The first and last tick of the reference period."""
    if forecast.record is None or forecast.known_step.unit == "index":
        raise DataError("A normal needs an observed record with dates, and this forecast has none.")
    step, times = forecast.known_step, forecast.record["time"].values
    known = to_ticks(times, step.unit)
    if forecast.reference is None:
        last = int(forecast.root.origin_ticks.min())
        return max(_years_before(forecast, last), int(known[0])), last
    start, end = forecast.reference
    earlier = from_ticks(known[:1] - step.count, step.unit, times)
    held = known[position(times, start, step) : position_after(times, end, step)]
    if not held.size or position(earlier, start, step) == 0:
        raise DataError(
            f"The model does not hold its reference period, {start} to {end}: its record begins at {show(times[0])}. "
            "Give forecast() a history that covers it."
        )
    return int(held[0]), int(held[-1])


def _years_before(forecast: JointDistribution, last: int) -> int:
    """The first tick of the `NORMAL_YEARS` that end with `last`."""
    return int(_shifted(forecast, np.array([last]), np.array([[-NORMAL_YEARS]]))[0, 0]) + forecast.known_step.count


def _in_other_years(forecast: JointDistribution, ticks: np.ndarray, first: int, last: int) -> np.ndarray:
    """`(M, Y)`: each tick moved into every calendar year from that of `first` to that of `last`."""
    unit, every = forecast.known_step.unit, np.r_[first, last, ticks]
    years = every if unit == "index" else to_ticks(from_ticks(every, unit, forecast.times), "month") // 12
    return _shifted(forecast, ticks, np.arange(years[0], max(years[:2]) + 1) - years[2:, None])


def _shifted(forecast: JointDistribution, ticks: np.ndarray, years: np.ndarray) -> np.ndarray:
    """`(M, Y)`: the step nearest to the same date so many `years` on. 29 February becomes the 28th where it must."""
    step, like = forecast.known_step, forecast.times
    if step.unit == "second":

        def seconds(months: np.ndarray) -> np.ndarray:
            distinct, which = np.unique(months, return_inverse=True)
            return to_ticks(from_ticks(distinct, "month", like), "second")[which.reshape(months.shape)]

        month = to_ticks(from_ticks(ticks, "second", like), "month")[:, None]
        start = seconds(month + 12 * years)
        moved = start + ticks[:, None] - seconds(month)
        shift = moved - DAY * (moved >= seconds(month + 12 * years + 1)) - ticks[:, None]
    else:
        shift = years * (12 if step.unit == "month" else step.count)  # Numbered steps have no seasons.
    return ticks[:, None] + np.round(shift / step.count).astype(np.int64) * step.count
